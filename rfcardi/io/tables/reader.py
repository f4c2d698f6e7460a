"""Text tables of numbers, read a block at a time."""

import itertools
import math
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import TextIO

import numpy as np
from jaxtyping import Inexact

from rfcardi.errors import InputError
from rfcardi.io.fmcw.settings_files import is_settings_file
from rfcardi.io.tables.cells import clock_s, number, split
from rfcardi.io.tables.header import header_rate_hz
from rfcardi.io.tables.layout import CLOCK, EMPTY, NUMBER, TEXT, Layout, find_layout, is_blank
from rfcardi.io.tables.monitor import find_monitor
from rfcardi.io.text import encoding_of
from rfcardi.io.ti.demo import refuse_demo_stream
from rfcardi.io.variable import Variable, require_size

MAX_LINE_CHARACTERS = 2**27
_HEAD_LINES = 512
_BLOCK_CHARACTERS = 2**20
_BLOCK_ROWS = 2**14
_HEADER_LINES = 8
# A first row may give the number of samples, if that is at least this.
_FEWEST_COUNTED = 50
_DAY_S = 86_400


def open_table(path: Path) -> list[Variable]:
    """One variable per column, or one matrix where the columns have no names."""
    if path.suffix.lower() in (".xls", ".xlsx", ".ods"):
        raise InputError(f"{path} is a workbook. Save its sheet as CSV.")
    if is_settings_file(path):
        raise InputError(f"{path} holds a radar's settings, and no signal. Name the capture, and give config={path}.")
    with path.open(encoding=encoding_of(path), errors="replace") as file:
        blocks = _blocks(path, file)
        first = next(blocks, [])
        if any("\0" in line for line in first[:4]):
            refuse_demo_stream(path)
            raise InputError(f"{path} is not text, nor of another format that is read. docs/formats.md lists them.")
        head = first[:_HEAD_LINES]
        if monitor := find_monitor(head):
            rows = monitor.table(itertools.chain(first, itertools.chain.from_iterable(blocks)))
            blocks = iter(lambda: list(itertools.islice(rows, _BLOCK_ROWS)), [])
            first = next(blocks)
        layout = find_layout(path, first[:_HEAD_LINES])
        parts, done = [], layout.start
        for lines in itertools.chain([first[done:]], blocks):
            parts.append(_parse(path, lines, done, layout))
            done += len(lines)
            require_size(path, (done, len(layout.kinds)))
    values = np.concatenate(parts).T
    parts.clear()
    filled = ~np.isnan(values)
    values = values[:, : values.shape[1] - int(np.argmax(filled.any(axis=0)[::-1]))]
    notes = [
        f"{path.name}: column {name or n + 1} holds text and was left out."
        for n, name in enumerate(layout.names or ("",) * len(values))
        if layout.kinds[n] == TEXT
    ]
    if monitor and monitor.skipped:
        notes.append(f"{path.name}: {monitor.skipped:,} line(s) did not have the form of the others and were not read.")
    if layout.start and _starts_with_counts(values):
        values = values[:, 1:]
        notes.append(f"{path.name}: its first row gives the number of samples, and was not read as one.")
    above = [line for line in head if "=" in line or ":" in line][:_HEADER_LINES] if monitor else head[: layout.start]
    header_hz = header_rate_hz(above, [split(line, layout.delimiter) for line in above])
    names = layout.names or ("",) * len(values)
    kept = [n for n, name in enumerate(names) if layout.kinds[n] != TEXT and (name or filled[n].any())]
    variable = partial(Variable, notes=tuple(notes), header_hz=header_hz)
    if not layout.names and CLOCK not in layout.kinds:
        matrix = (values if len(kept) == len(values) else values[kept]).T
        return [variable("", matrix.shape, lambda: matrix, places=tuple(n + 1 for n in kept))]
    columns = [(n, _column(values[n], layout.kinds[n] == CLOCK)) for n in kept]
    return [
        variable(names[n], x.shape, x.view, column=True, is_clock=layout.kinds[n] == CLOCK, places=(n + 1,))
        for n, x in columns
    ]


def _column(values: Inexact[np.ndarray, "row"], is_clock: bool) -> Inexact[np.ndarray, "row"]:
    if np.iscomplexobj(values) and not values.imag.any():
        values = values.real
    if is_clock:
        # A time of day that falls by almost a day has passed midnight.
        values = values + _DAY_S * np.cumsum(np.diff(values, prepend=values[:1]) < -0.9 * _DAY_S)
    return values


def _starts_with_counts(values: Inexact[np.ndarray, "column row"]) -> bool:
    """Whether the first row tells how many samples each column has."""
    counts, rows = values[:, 0].real, values.shape[1] - 1
    counts = counts[np.isfinite(counts)]
    if rows < _FEWEST_COUNTED or not len(counts) or counts.max() != rows:
        return False
    return bool((counts >= _FEWEST_COUNTED).all() and (counts % 1 == 0).all() and not (values[:, 1] >= rows - 1).all())


def _blocks(path: Path, file: TextIO) -> Iterator[list[str]]:
    while text := file.read(_BLOCK_CHARACTERS):
        rest = file.readline(MAX_LINE_CHARACTERS)
        if len(rest) == MAX_LINE_CHARACTERS:
            raise InputError(f"{path} has a line of over {len(rest):,} characters. Save it with one row per sample.")
        yield (text + rest).removesuffix("\n").split("\n")


def _parse(path: Path, lines: list[str], done: int, layout: Layout) -> Inexact[np.ndarray, "row column"]:
    """NumPy's parser where it can; else cell by cell, which knows every spelling and can name a fault."""
    if any(map(str.strip, lines)):
        try:
            return _parse_at_once(lines, layout)
        except ValueError:
            pass
    rows = [_parse_row(path, line, done + n, layout) for n, line in enumerate(lines, 1) if not is_blank(line)]
    return np.array(rows).reshape(-1, len(layout.kinds))


def _parse_at_once(lines: list[str], layout: Layout) -> Inexact[np.ndarray, "row column"]:
    if layout.delimiter != ",":
        lines = "\n".join(lines).replace(",", ".").split("\n")
    readers = {CLOCK: clock_s, TEXT: lambda _: math.nan, EMPTY: lambda cell: float(cell or "nan")}
    converters: dict[int | str, Callable[[str], float]] = {
        n: _strict(readers[kind]) for n, kind in enumerate(layout.kinds) if kind != NUMBER
    }
    values = np.loadtxt(
        lines,
        delimiter=layout.delimiter,
        comments=None,
        quotechar='"',
        ndmin=2,
        converters=converters or None,
    )
    if values.shape[1] != len(layout.kinds):
        raise ValueError("The rows have another width.")
    return values


def _strict(read: Callable[[str], float | None]) -> Callable[[str], float]:
    def convert(cell: str) -> float:
        value = read(cell.strip())
        if value is None:
            raise ValueError(cell)
        return value

    return convert


def _parse_row(path: Path, line: str, line_number: int, layout: Layout) -> list[float | complex]:
    cells, width = split(line, layout.delimiter), len(layout.kinds)
    if any(cells[width:]):
        raise InputError(
            f"{path}, line {line_number} has {len(cells)} cells where other rows have {width}. Correct it."
        )
    if layout.delimiter is None and len(cells) < width:
        return [math.nan] * width  # Spaces do not say which cell is the absent one.
    row: list[float | complex] = []
    for place, (cell, kind) in enumerate(itertools.zip_longest(cells[:width], layout.kinds, fillvalue="")):
        read = clock_s if kind == CLOCK and cell else number
        value = math.nan if kind == TEXT else read(cell)
        if value is None:
            raise InputError(
                f"{path}, line {line_number}, column {place + 1}: {cell[:40]!r} is not a "
                f"{'time' if kind == CLOCK else 'plain number'}. Correct it, or empty it to mark it missing."
            )
        row.append(value)
    return row
