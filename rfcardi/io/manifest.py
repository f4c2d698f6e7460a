"""The manifest: a CSV with a row a recording."""

import csv
import os
from collections.abc import Iterable
from dataclasses import fields
from pathlib import Path
from typing import Any

from rfcardi.io.entry import Entry
from rfcardi.io.source import split_source
from rfcardi.io.text import read_text
from rfcardi.io.writers import unguard, write_csv

_PATHS = ("radar", "config", "ecg", "beats")
_NUMBERS = ("rate_hz", "carrier_hz", "ecg_rate_hz", "offset_s", "clock_scale")


def list_entries(path: Path | str, **described: Any) -> list[Entry]:
    """The rows of a manifest, or the one row of a bare file."""
    file, _ = split_source(str(path))
    if file.suffix.lower() == ".csv":
        with file.open("rb") as stream:
            if b"recording" in stream.readline():
                return read_manifest(file, **described)
    return [Entry(**{"recording": file.stem, "radar": str(path)} | described)]


def read_manifest(path: Path | str, **described: Any) -> list[Entry]:
    """The manifest's rows. `described` fills its empty cells."""
    entries = []
    for row in csv.DictReader(read_text(path).splitlines()):
        cells: dict[str, Any] = {f.name: unguard(row[f.name]) for f in fields(Entry) if row.get(f.name)}
        cells |= {key: str(Path(path).absolute().parent / cells[key]) for key in _PATHS if key in cells}
        cells |= {key: float(cells[key]) for key in _NUMBERS if key in cells}
        entries.append(Entry(**described | cells))
    return entries


def write_manifest(path: Path | str, entries: Iterable[Entry]) -> None:
    """Write entries so that they read back the same."""
    rows, folder = list(entries), os.path.abspath(Path(path).parent) + os.sep
    columns = {f.name: [getattr(row, f.name) for row in rows] for f in fields(Entry)}
    for key in _PATHS:
        columns[key] = [cell and os.path.abspath(cell).removeprefix(folder) for cell in columns[key]]
    write_csv(Path(path), columns)
