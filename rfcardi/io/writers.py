"""Result files. Each is written whole or not at all, and a name in one stays text."""

import csv
import hashlib
import json
import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rfcardi.io.atomic import atomic

_BLOCK_ROWS = 2**14
# Apostrophes in front count too, so that the guard can always be taken off again.
_FORMULA = re.compile(r"['\s]*[=+\-@]")
_ORDINARY_NAME = re.compile(r"\w([\w .,+=()\[\]-]*[\w)\]])?")
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d) *(\..*)?", re.IGNORECASE)


def write_csv(path: Path, columns: Mapping[str, ArrayLike]) -> None:
    """One column a key, as UTF-8. None and NaN become empty cells."""
    arrays = [c if isinstance(c, np.ndarray) else np.asarray(c, dtype=object) for c in columns.values()]
    lengths = {len(array) for array in arrays}
    if len(lengths) > 1:
        raise ValueError(f"The columns of {path} differ in length: {sorted(lengths)}.")
    with (
        atomic(Path(path)) as scratch,
        scratch.open("w", encoding="utf-8", errors="replace", newline="") as file,
    ):
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(_cell, columns))
        for start in range(0, max(lengths, default=0), _BLOCK_ROWS):
            writer.writerows(zip(*(_cells(a[start : start + _BLOCK_ROWS]) for a in arrays), strict=True))


def write_json(path: Path, mapping: Mapping[str, Any]) -> None:
    """Strict JSON: arrays become lists, and NaN and infinity become null."""
    with atomic(Path(path)) as scratch:
        text = json.dumps(_plain(mapping), indent=2, ensure_ascii=False, allow_nan=False)
        scratch.write_text(text + "\n", encoding="utf-8", errors="replace")


def safe_name(name: str) -> str:
    """A file stem that stays inside its folder on every system. Different names give different stems."""
    encoded = name.encode(errors="surrogatepass")
    if _ORDINARY_NAME.fullmatch(name) and len(encoded) <= 200 and not _WINDOWS_DEVICE.fullmatch(name):
        return name
    # No ordinary name holds a tilde, so these stems cannot meet an unchanged one.
    return re.sub(r"\W+", "_", name)[:40] + "~" + hashlib.sha256(encoded).hexdigest()[:16]


def unguard(cell: str) -> str:
    """The text that `write_csv` was given for this cell."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def _cells(values: np.ndarray) -> list[Any]:
    if values.dtype.kind != "f" or np.isnan(values).any():
        return [_cell(value) for value in values]
    return list(map("{:.9g}".format, values.tolist())) if values.itemsize < 8 else values.tolist()


def _cell(value: Any) -> Any:
    if isinstance(value, str | Path):
        return f"'{value}" if _FORMULA.match(str(value)) else str(value)
    return None if isinstance(value, float | np.floating) and math.isnan(value) else value


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return str(value) if isinstance(value, Path) else value
