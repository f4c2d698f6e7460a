"""How a text table is laid out, judged from its first lines."""

import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from statistics import mode

from rfcardi.errors import InputError
from rfcardi.io.tables.cells import DELIMITERS, clock_s, number, split
from rfcardi.io.tables.header import channel_titles, listed_names
from rfcardi.io.tables.timing import SECONDS_PER_UNIT, is_time_name
from rfcardi.io.text import words_of

NUMBER, CLOCK, TEXT, EMPTY = "number", "clock", "text", "empty"
COMMENT_MARKS = ("#", "%", "//", "```")
_UNITS = {
    *SECONDS_PER_UNIT,
    *("v", "volt", "volts", "mv", "uv", "μv", "m", "mm", "um", "μm", "g", "rad", "deg", "°", "a", "u", "au", "2"),
    *("yyyy", "dd", "hh", "ss", "mmm", "000", "unit", "units", "sequence"),
}
_HEADER_ROWS = 4
_SAMPLE_LINES = 64
_WIDEST_SAMPLE = 2**16


@dataclass(frozen=True)
class Layout:
    """`start` counts the lines above the data. `names` is empty for a table with no header."""

    delimiter: str | None
    start: int
    kinds: tuple[str, ...]
    names: tuple[str, ...]


def is_blank(line: str) -> bool:
    """Whether a line is empty or a comment. A spreadsheet's `#N/A` is a value."""
    line = line.strip()
    return not line or (line.startswith(COMMENT_MARKS) and not re.match(r"#(N/A|[A-Z/0]+[!?])", line))


def find_layout(path: Path, head: list[str]) -> Layout:
    """Tell the data from the titles, names and units above it."""
    lines = {index: line.rstrip("\n") for index, line in enumerate(head) if not is_blank(line)}
    numeric = [line[:_WIDEST_SAMPLE] for line in lines.values() if re.search(r"\d", line)][-_SAMPLE_LINES:]
    delimiter = max((*DELIMITERS, None), key=lambda mark: _fit(numeric, mark))
    if delimiter == "," and _has_decimal_commas(path, list(lines.values()), numeric):
        delimiter = None
    rows = {index: split(line, delimiter) for index, line in lines.items()}
    cell_kinds = {index: [_kind(cell) for cell in row] for index, row in rows.items()}
    valued = [kinds for kinds in cell_kinds.values() if {NUMBER, CLOCK} & set(kinds)][-_SAMPLE_LINES:]
    if not valued:
        raise InputError(f"{path} has no rows of numbers. Give a table with one row per sample; see docs/formats.md.")
    width = mode(len(kinds) for kinds in reversed(valued))
    kinds = [_usual(column) for column in zip(*(k for k in valued if len(k) == width), strict=True)]
    start = _first_data_line(rows, cell_kinds, kinds)
    names = _names(path, head[:start], delimiter, kinds)
    _refuse_thousands_marks(path, [row for index, row in rows.items() if index >= start])
    return Layout(delimiter, start, tuple(kinds), tuple(names))


def _kind(cell: str) -> str:
    value = number(cell)
    if value is None:
        return TEXT if clock_s(cell) is None else CLOCK
    return NUMBER if value == value else EMPTY


def _usual(kinds: tuple[str, ...]) -> str:
    counts = Counter(kinds)
    counts[TEXT] //= 4  # A column with a fair share of numbers is one of numbers, with faults to refuse.
    likeliest = max((TEXT, NUMBER, CLOCK), key=counts.__getitem__)
    return likeliest if counts[EMPTY] < len(kinds) else EMPTY


def _fit(lines: list[str], delimiter: str | None) -> tuple[bool, bool]:
    rows = [split(line, delimiter) for line in lines]
    parted = sum(len(row) > 1 or delimiter is None for row in rows)
    # `1,5 2,5` can be split at its commas too, but into cells such as `5 2`.
    torn = sum(any(re.fullmatch(r'[-+\d.,e"]+\s+[-+\d.e"]+', cell) for cell in row) for row in rows)
    return 2 * parted > len(rows), delimiter != "," or 2 * torn < len(rows)


def _has_decimal_commas(path: Path, lines: list[str], numeric: list[str]) -> bool:
    """Whether lines such as `12,5` are one column and not two."""
    parts = [m for line in lines if (m := re.fullmatch(r"\s*([-+]?\d+),(\d+)([eE][-+]?\d+)?\s*", line))]
    with_comma = [line for line in numeric if "," in line]
    header = [line for line in lines[:_SAMPLE_LINES] if _kind(split(line, ",")[0]) == TEXT][-1:]
    if len(parts) < len(with_comma) or any("," in line for line in header):
        return False
    if any(re.fullmatch(r",|\s*[-+\d.e]+,\s*[-+]\S+\s*", line) for line in lines):
        return False
    padded = any(re.match(r"0\d", part[1]) for part in parts)
    if not padded and any(part[1] == "-0" or re.match(r"0\d", part[2]) or part[3] for part in parts):
        return True
    if header or (len(parts) >= _SAMPLE_LINES and all(len(part[2]) == 1 for part in parts)):
        raise InputError(
            f"{path}: `{parts[0][0].strip()}` could be one number with a decimal comma, or two columns. "
            "Save it with decimal points, or put a name over each of the two columns."
        )
    return False


def _first_data_line(rows: dict[int, list[str]], cell_kinds: dict[int, list[str]], kinds: list[str]) -> int:
    def is_data(index: int) -> bool:
        found = cell_kinds[index]
        clash = any(a != b and EMPTY not in (a, b) and b != TEXT for a, b in zip(found, kinds, strict=False))
        return not clash and _filled(kinds) <= len(found) and _filled(found) <= len(kinds)

    def is_words(index: int) -> bool:
        return TEXT in cell_kinds[index] and not {NUMBER, CLOCK} & set(cell_kinds[index])

    order = list(rows)
    for place, index in enumerate(order):
        row, below = rows[index], order[place + 1 : place + 3]
        above = cell_kinds[order[place - 1]] if place and is_words(order[place - 1]) else []
        is_named = _filled(kinds) <= _filled(above) <= len(kinds)
        is_header_below = any(map(is_words, below))
        # A faulty first row is still data, so that it is refused and not skipped as a title.
        decimals = sum(bool(re.search(r"\d\.\d", cell)) for cell in row)
        if decimals and not is_header_below and (is_named or decimals == len(kinds) > 1):
            return index
        if is_words(index) or not is_data(index) or all(re.fullmatch("-+", cell) for cell in row):
            continue
        if is_named and _filled(cell_kinds[index]):
            return index
        is_spacing = place and not is_named and not any(row)
        if not (is_header_below or is_spacing or _is_numbering(row, [rows[other] for other in below])):
            return index
    return next(index for index in order if not is_words(index))


def _is_numbering(row: list[str], below: list[list[str]]) -> bool:
    """Whether a row is the `0,1,2` or `,0,1` that pandas writes over unnamed columns."""
    names = row if row[0] else row[1:]
    # A lone `0` or `0,1` is more likely to be data, but `,0` is not.
    is_counting = len(row) > (2 if row[0] else 1) and names == [str(place) for place in range(len(names))]
    return is_counting and any("." in cell for other in below for cell in other)


def _filled(kinds: list[str]) -> int:
    return max((place + 1 for place, kind in enumerate(kinds) if kind != EMPTY), default=0)


def _names(path: Path, above: list[str], delimiter: str | None, kinds: list[str]) -> list[str]:
    if listed := listed_names(above, _filled(kinds)):
        return listed + [""] * (len(kinds) - len(listed))
    lines = [line for line in above if not re.match('```|"?sep=', line)]
    rows = [[cell.strip("'") for cell in split(line.strip("\n").lstrip("#%/ "), delimiter)] for line in lines]
    lines = [line for line, row in zip(lines, rows, strict=True) if any(cell.strip("-=") for cell in row)]
    rows = [row for row in rows if any(cell.strip("-=") for cell in row)]
    if not rows or (is_blank(lines[-1]) and _is_prose(rows[-1], kinds)):
        return []
    names = _joined_rows(rows, _filled(kinds))
    if len(titles := channel_titles(lines[:-1])) in (_filled(kinds), _filled(kinds) - 1):
        titles = [""] * (_filled(kinds) - len(titles)) + titles + [""] * len(names)
        names = [f"{name} {title}".strip() for name, title in zip(names, titles, strict=False)]
    used = max(place + 1 for place, name in enumerate(names) if name) if any(names) else 0
    if used > 1 and _kind(names[used - 1]) == NUMBER and names[0] and not is_time_name(names[0]):
        return []  # A detail such as `Rate,200`.
    if _filled(kinds) <= used and (used <= len(kinds) or delimiter):
        kinds += [EMPTY] * (used - len(kinds))
        return (names + [""] * len(kinds))[: len(kinds)]
    if used > 1 and delimiter:
        raise InputError(
            f"{path}: the header has {used} names, but the rows have {_filled(kinds)} cells. "
            "Name every column, and do not use commas both between and inside numbers."
        )
    return []


def _is_prose(cells: list[str], kinds: list[str]) -> bool:
    """Whether a comment is a remark that happens to hold the delimiter, and not the columns' names."""
    has_details = any(re.search(r"^\d.*[^\W\d]|[:=]|\w \w+ \w", cell) for cell in cells)
    return has_details and (len(cells) != _filled(kinds) or any(re.match(r"\d", cell) for cell in cells))


def _joined_rows(rows: list[list[str]], width: int) -> list[str]:
    """The last header row, with those above it for as long as it holds only units or repeats a name."""
    names = rows[-1]
    # An oscilloscope puts details to the right of its header, where the data has no columns.
    if len(rows) > 1 and any(_kind(cell) == NUMBER for cell in names[width:]) and _kind(names[0]) == TEXT:
        names, rows = names[:width], [row[:width] for row in rows]
    for row in rows[-2 : -_HEADER_ROWS - 1 : -1]:
        given = [name for name in names if name]
        is_whole = len(set(given)) == len(given) and not all(map(_is_unit, names))
        if is_whole or _is_iq(names) or len(row) != len(names):
            break
        names = [f"{name} {unit}".strip() for name, unit in zip(row, names, strict=True)]
    return names


def _is_unit(cell: str) -> bool:
    return cell.startswith(("(", "[")) or set(words_of(cell)) <= _UNITS


def _is_iq(names: list[str]) -> bool:
    return {"i", "q"} <= {name.lower() for name in names}


def _refuse_thousands_marks(path: Path, rows: list[list[str]]) -> None:
    for column in zip(*rows, strict=False):
        commas = [cell for cell in column if "," in cell and _kind(cell) == NUMBER]
        others = [cell for cell in column if "," not in cell and _kind(cell) == NUMBER]
        like_thousands = all(re.fullmatch(r"-?[1-9]\d{0,2},\d{3}", cell) for cell in commas)
        if commas and others and (like_thousands or any("." in cell for cell in others)):
            raise InputError(
                f"{path}: beside {others[0]}, the comma in {commas[0]} could mark decimals or thousands. "
                "Save the numbers without thousands marks."
            )
