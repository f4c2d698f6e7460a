"""A second Python process for work that threads cannot share, since they would wait for the interpreter's lock.

The process only saves time: whatever fails in it is done again in the first, so errors are the same without it.
"""

import gc
import importlib
import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any, TypeVar

_Result = TypeVar("_Result")
# A large argument then passes in few turns. It is the most that Linux allows by default.
_PIPE_BYTES = 2**20
_PROGRAM = f"import sys; sys.path[:] = sys.argv[2:]; from {__name__} import _serve; _serve(sys.argv[1])"


class SecondProcess:
    """Starts if there is a core for it, with `environment` added to ours, and imports `module` at once."""

    def __init__(self, module: str, environment: Mapping[str, str] | None = None) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        if cores > 1 and sys.executable:
            with suppress(OSError):
                self._process = subprocess.Popen(
                    [sys.executable, "-c", _PROGRAM, module, *sys.path],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    stderr=subprocess.DEVNULL,
                    pipesize=_PIPE_BYTES,
                    env={**os.environ, **(environment or {})},
                )

    @property
    def is_running(self) -> bool:
        return self._process is not None

    def send(self, function: Callable[..., Any], *arguments: Any) -> None:
        """Have the process begin this call. `receive` must come before the next."""
        if (process := self._process) and process.stdin:
            try:
                pickle.dump((function, arguments), process.stdin, pickle.HIGHEST_PROTOCOL)
                process.stdin.flush()
            except (OSError, ValueError):
                self.stop()

    def receive(self, otherwise: Callable[[], _Result]) -> _Result:
        """The result of the call that was sent; if the process has failed or never ran, that of `otherwise`."""
        if (process := self._process) and process.stdout:
            try:
                return pickle.load(process.stdout)
            except (OSError, ValueError, EOFError, pickle.UnpicklingError):
                self.stop()
        return otherwise()

    def stop(self) -> None:
        process, self._process = self._process, None
        if process:
            with suppress(OSError), process:
                process.kill()


def _serve(module: str) -> None:
    """Answer until any error, such as the end of the input when the first process has gone."""
    answers = os.fdopen(os.dup(1), "wb")
    # What a library prints must not get among the answers.
    os.dup2(2, 1)
    gc.disable()
    importlib.import_module(module)
    gc.freeze()
    gc.enable()
    while True:
        function, arguments = pickle.load(sys.stdin.buffer)
        pickle.dump(function(*arguments), answers)
        answers.flush()
