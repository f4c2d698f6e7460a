"""A second process that imports torch while this one imports everything else, and then does the work that needs torch.

Importing takes most of a short prediction's time, and threads cannot share it. The process only saves time: whatever
fails in it is done again here, so an error is the same with and without it.
"""

import gc
import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar

_Result = TypeVar("_Result")
_PROGRAM = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import _serve; _serve()"
_process: "subprocess.Popen[bytes] | None" = None


@contextmanager
def started() -> Iterator[None]:
    """Run the process during this block, if there is a core for it."""
    global _process
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if cores > 1:
        with suppress(OSError):
            words, pipe = [sys.executable, "-c", _PROGRAM, *sys.path], subprocess.PIPE
            _process = subprocess.Popen(words, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL)
    try:
        yield
    finally:
        _stop()


def is_running() -> bool:
    return _process is not None


def call(function: Callable[..., _Result], *arguments: Any) -> _Result:
    """The function's result, from that process if it runs. Arguments and result must hold no object of torch's."""
    if _process and _process.stdin and _process.stdout:
        try:
            pickle.dump((Path.cwd(), function, arguments), _process.stdin)
            _process.stdin.flush()
            return pickle.load(_process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            _stop()
    return function(*arguments)


def _stop() -> None:
    global _process
    process, _process = _process, None
    if process:
        with suppress(OSError), process:
            process.kill()


def _serve() -> None:
    """Answer until any error, such as the end of the input when the first process has gone."""
    answers = os.fdopen(os.dup(1), "wb")
    # What a library prints must not get among the answers.
    os.dup2(2, 1)
    gc.disable()
    import rfcardi.models.network  # noqa: F401

    gc.freeze()
    gc.enable()
    while True:
        folder, function, arguments = pickle.load(sys.stdin.buffer)
        os.chdir(folder)
        pickle.dump(function(*arguments), answers)
        answers.flush()
