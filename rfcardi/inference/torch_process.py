"""A second process that imports torch while this one imports everything else, and then does the work that needs torch.

Importing takes most of a short prediction's time, and threads cannot share it.
"""

from collections.abc import Callable, Iterator
from contextlib import chdir, contextmanager
from pathlib import Path
from typing import Any, TypeVar

from rfcardi.second_process import SecondProcess

_Result = TypeVar("_Result")
_process: SecondProcess | None = None


@contextmanager
def started() -> Iterator[None]:
    """Run the process during this block, if there is a core for it."""
    global _process
    _process = SecondProcess("rfcardi.models.network")
    try:
        yield
    finally:
        _process.stop()


def is_running() -> bool:
    return _process is not None and _process.is_running


def call(function: Callable[..., _Result], *arguments: Any) -> _Result:
    """The function's result, from that process if it runs. Arguments and result must hold no object of torch's."""
    if _process is None or not _process.is_running:
        return function(*arguments)
    _process.send(_call_in, Path.cwd(), function, arguments)
    return _process.receive(otherwise=lambda: function(*arguments))


def _call_in(folder: Path, function: Callable[..., _Result], arguments: tuple[Any, ...]) -> _Result:
    with chdir(folder):
        return function(*arguments)
