"""The `file:name` form that picks a variable or column."""

import os
from pathlib import Path

from rfcardi.errors import InputError


def split_source(source: str) -> tuple[Path, str | None]:
    """The file and the name picked in it. A colon that belongs to the file's own name stays there."""
    file, picked = source, None
    while not os.path.exists(file):
        file, colon, _ = file.rpartition(":")
        if not colon:
            raise InputError(f"{source} does not exist. Check the path.")
        picked = source[len(file) + 1 :]
    return Path(file), picked
