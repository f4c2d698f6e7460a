"""The output folder and the record of the run that filled it."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path

from rfcardi.cli.config import Config


def dated_folder(command: str) -> Path:
    return Path("outputs") / f"{command}-{datetime.now():%Y-%m-%d-%H%M%S}"


@contextmanager
def claim(out: Path, command: str, config: Config, writes: Sequence[str]) -> Iterator[None]:
    out.mkdir(parents=True, exist_ok=True)
    yield
