"""The `file:name` form that picks a variable or column."""

import os
from pathlib import Path

from rfcardi.errors import InputError


def split_source(source: str) -> tuple[Path, str | None]:
    """The file and the name picked in it. A colon that belongs to the file's own name stays there."""
    found = locate(source)
    if not found:
        raise InputError(f"{source} does not exist. Check the path; in a manifest it counts from that file.")
    if not (found[0].is_file() or found[0].is_dir()):
        raise InputError(f"{found[0]} is a device or a pipe. Save the data to a file first.")
    return found


def locate(source: str) -> tuple[Path, str | None] | None:
    """As `split_source`, but None where there is no such file."""
    file = source
    while file:
        # Unlike Path.exists, this also answers for a name that is too long.
        if os.path.exists(file):  # noqa: PTH110
            return Path(file), source[len(file) + 1 :] or None
        file = file.rpartition(":")[0]
    return None
