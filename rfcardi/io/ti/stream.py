"""The bytes that the radar sent, put together from the DCA1000's files and packets."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import accumulate
from pathlib import Path
from typing import NamedTuple

import numpy as np
from jaxtyping import Int, UInt8

from rfcardi.errors import InputError
from rfcardi.io.fmcw.settings import integer
from rfcardi.io.fmcw.settings_files import settings_named
from rfcardi.io.text import read_text

PAYLOAD_BYTES = 1456
MAX_RUNS = 2**20
MAX_SPAN_RATIO = 16
_HEADER = np.dtype([("sequence", "<u4"), ("length", "<u4"), ("count_low", "<u4"), ("count_high", "<u2")])
_BATCH_PACKETS = 1024
# Wherever a lost packet lies, it covers one aligned half packet.
_HALF_PACKET = PAYLOAD_BYTES // 2
# Fewer zeros than this next to a lost packet are samples.
_STRAY_BYTES = 16
_PART = re.compile(r"(.*?)(_Raw)?_(0|[1-9][0-9]*)", re.IGNORECASE)

Span = tuple[int, int]


class _Run(NamedTuple):
    """Bytes `start` to `stop` of the stream, at `position` in a file, with headers `payload` bytes apart."""

    start: int
    stop: int
    path: Path
    position: int
    payload: int = 0


class CardLog(NamedTuple):
    """What a `_Raw_LogFile.csv` says."""

    lanes: int | None = None
    lost: tuple[Span, ...] = ()
    packets: int = 0
    unreadable_rows: int = 0
    first_packet: int = 1


class Stream:
    """Random access to the stream. Bytes that never arrived are zero.

    Files without packet headers start with `first_packet`.
    """

    def __init__(self, parts: Sequence[Path], first_packet: int = 1) -> None:
        self.has_headers = _has_headers(parts[0])
        self.skipped = 0 if self.has_headers else (first_packet - 1) * PAYLOAD_BYTES
        self._parts, self._runs = list(parts), list[_Run]()
        self.grow(parts)
        if self.size > MAX_SPAN_RATIO * (stored := sum(part.stat().st_size for part in parts)):
            raise InputError(
                f"{parts[0]}: its packets span {self.size:,} bytes, but only {stored:,} were saved. "
                "The file is damaged or nearly all packets were lost; record again."
            )

    def grow(self, parts: Sequence[Path], needed_from: int = 0) -> None:
        """Take in what has been written since. Bytes before `needed_from` may read as zero from now on."""
        # While a part is just as long as the one before it, it does not look like a part.
        parts = self._parts = max(list(parts), self._parts, key=len)
        if not self.has_headers:
            runs = list(_plain_runs(parts, self.skipped))
        elif self._runs:
            # The last run on disk may have been cut short, so it is read again.
            last = max(self._runs, key=lambda run: (parts.index(run.path), run.position))
            runs = [run for run in self._runs if run is not last and run.stop > needed_from]
            runs += _packet_runs(parts[parts.index(last.path) :], last.position - _HEADER.itemsize)
        else:
            runs = list(_packet_runs(parts))
        self._runs = sorted(runs)
        self._starts = [run.start for run in self._runs]
        self._reached = list(accumulate((run.stop for run in self._runs), max))
        self.size = max(self._reached, default=0)

    def read_into(self, out: UInt8[np.ndarray, "byte"], start: int) -> None:
        stop, filled = start + len(out), start
        for run in self._runs[bisect_right(self._reached, start) : bisect_left(self._starts, stop)]:
            low, high = max(filled, run.start), min(stop, run.stop)
            if low < high:
                out[filled - start : low - start] = 0
                _read_run(run, low - run.start, out[low - start : high - start])
                filled = high
        out[filled - start :] = 0

    def read(self, start: int, count: int) -> UInt8[np.ndarray, "byte"]:
        out = np.empty(count, np.uint8)
        self.read_into(out, start)
        return out

    def lost(self, first: int = 0, last: int | None = None) -> list[Span]:
        """Bytes between packets, and runs of zeros as long as a packet, which no live ADC gives.

        Only the bytes from `first` to `last` need be searched.
        """
        if self.has_headers:
            return [(a, b) for a, b in zip([0, *self._reached], self._starts, strict=False) if a < b]
        end = self.size if last is None else min(self.size, last + 2 * PAYLOAD_BYTES)
        return list(self._zero_runs(max(first // PAYLOAD_BYTES - 1, 0) * PAYLOAD_BYTES, end))

    def _zero_runs(self, first: int, end: int) -> Iterator[Span]:
        half = _HALF_PACKET
        # Most of the time goes into copying the file, which two threads can share.
        middle = first + (end - first) // PAYLOAD_BYTES * half
        with ThreadPoolExecutor(1) as other:
            later = other.submit(self._zero_halves, middle, end)
            zeros = np.concatenate([self._zero_halves(first, middle), later.result()])
        edges = np.setxor1d(zeros, zeros + half, assume_unique=True).tolist()
        for start, stop in zip(edges[::2], edges[1::2], strict=True):
            before, after = self.read(max(start - half, 0), min(start, half)), self.read(stop, half)
            start -= len(before) - len(before.tobytes().rstrip(b"\0"))
            stop = min(stop + half - len(after.tobytes().lstrip(b"\0")), self.size)
            if stop - start >= PAYLOAD_BYTES:
                # Zeros of the samples next to a lost packet must not cost their frames too.
                aligned = -(-start // PAYLOAD_BYTES) * PAYLOAD_BYTES, stop // PAYLOAD_BYTES * PAYLOAD_BYTES
                yield aligned if max(aligned[0] - start, stop - aligned[1]) < _STRAY_BYTES else (start, stop)

    def _zero_halves(self, first: int, end: int) -> Int[np.ndarray, "half"]:
        """Where each half packet that holds only zeros begins."""
        buffer, found = np.empty(_HALF_PACKET * _BATCH_PACKETS, np.uint8), [np.empty(0, int)]
        for start in range(first, end, len(buffer)):
            chunk = buffer[: min(len(buffer), (end - start) // _HALF_PACKET * _HALF_PACKET)]
            self.read_into(chunk, start)
            halves = chunk.reshape(-1, _HALF_PACKET).view(np.uint64)
            if len(likely := np.flatnonzero(halves[:, 0] == 0)):
                found.append(start + _HALF_PACKET * likely[~halves[likely].any(axis=1)])
        return np.concatenate(found)


def capture_stems(path: Path) -> list[str]:
    """The file's stem, then that of the capture that it may be part of."""
    part = _PART.fullmatch(path.stem)
    return [path.stem, part[1]] if part else [path.stem]


def find_parts(path: Path) -> list[Path]:
    """The files of a capture that was split into `_0`, `_1`, …, in order."""
    name = _PART.fullmatch(path.stem)
    if not name:
        return [path]
    prefix = path.stem[: name.start(3)]
    numbered = {
        int(match[3]): file
        for file in path.parent.iterdir()
        if file.suffix == path.suffix and (match := _PART.fullmatch(file.stem)) and file.stem == prefix + match[3]
    }
    parts = [numbered[index] for index in sorted(numbered)]
    if not name[2] and not (0 in numbered and _look_split(parts)):
        return [path]
    if absent := next((f"{prefix}{n}{path.suffix}" for n in range(len(parts)) if n not in numbered), None):
        raise InputError(f"{path} is part of a split capture, but {absent} is missing. Put it beside the others.")
    if path != parts[0]:
        raise InputError(
            f"{path} continues a split capture. Name {parts[0].name}, and the rest are joined to it; "
            "or rename the file if it is a capture of its own."
        )
    return parts


def find_card_log(path: Path) -> Path | None:
    logs = (path.with_name(f"{stem}_Raw_LogFile.csv") for stem in capture_stems(path))
    return next((log for log in logs if log.is_file()), None)


def read_card_log(path: Path) -> CardLog:
    """Read the last recording in a `_Raw_LogFile.csv`."""
    text = re.split(r"(?i)Start record configuration", read_text(path))[-1]
    # A spreadsheet may have quoted the cells and grouped their digits.
    text = re.sub(r'"([^"\n]*)"', lambda cell: cell[1].replace(",", ""), text)
    lanes = re.search(r"(?i)lane mode\s*:\s*([24])", text)
    packets = re.search(r"(?i)Last Packet ID\s*-\s*([0-9]{1,12})", text)
    first = re.search(r"(?i)First Packet ID\s*-\s*([0-9]{1,12})", text)
    lost, unreadable = [], 0
    for row in re.findall(r"(?m)^[,;\t ]*+(\d.*)", text):
        try:
            offset, length = (integer(cell, "a gap") for cell in re.split(r"[,;\t]", row)[:2])
        except ValueError:
            unreadable += 1
            continue
        if length > 0:
            lost.append((offset, offset + length))
    counts = int(packets[1]) if packets else 0, unreadable, max(int(first[1]), 1) if first else 1
    return CardLog(int(lanes[1]) if lanes else None, tuple(lost), *counts)


def _look_split(parts: Sequence[Path]) -> bool:
    """Tell parts from numbered trials: the card fills each file to one size with whole packets."""
    *full, last = [part.stat().st_size for part in parts]
    if not full or len(set(full)) > 1 or last >= full[0] or settings_named(parts[1].parent, parts[1].stem):
        return False
    if _has_headers(parts[0]):
        return _first_headers(parts[1])[0][0] > 1 if last >= _HEADER.itemsize else True
    return full[0] % PAYLOAD_BYTES == 0


def _plain_runs(parts: Sequence[Path], start: int) -> Iterator[_Run]:
    for part in parts:
        yield _Run(start, start := start + part.stat().st_size, part, 0)


def _headers(data: bytes, stride: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Sequence number, payload length and bytes sent before, of packets that lie `stride` bytes apart."""
    found = np.ndarray(max((len(data) - _HEADER.itemsize) // stride + 1, 0), _HEADER, data, strides=stride)
    sequence, length, low, high = (found[name].astype(np.int64) for name in _HEADER.names or ())
    return sequence, length, low + (high << 32)


def _first_headers(path: Path) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    with path.open("rb") as file:
        data = file.read(2 * _HEADER.itemsize + PAYLOAD_BYTES)
    return _headers(data, _HEADER.itemsize + min(int.from_bytes(data[4:8], "little"), PAYLOAD_BYTES))


def _has_headers(path: Path) -> bool:
    sequence, length, count = _first_headers(path)
    if not len(length) or not 0 < length[0] <= PAYLOAD_BYTES:
        return False
    counted = count[0] in ((sequence[0] - 1) * length[0], (sequence[0] - 1) * PAYLOAD_BYTES)
    return counted or (len(length) > 1 and sequence[1] == sequence[0] + 1 and length[1] == length[0])


def _packet_runs(parts: Sequence[Path], first_position: int = 0) -> Iterator[_Run]:
    runs = 0
    for part in parts:
        position, batch, size = first_position if part == parts[0] else 0, 1, part.stat().st_size
        with part.open("rb") as file:
            while position + _HEADER.itemsize < size:
                file.seek(position)
                data = file.read(batch * (_HEADER.itemsize + PAYLOAD_BYTES))
                payload = int.from_bytes(data[4:8], "little")
                stride = _HEADER.itemsize + payload
                sequence, length, count = _headers(data, stride)
                if not 0 < payload <= PAYLOAD_BYTES or not (
                    sequence[0] - 1 <= count[0] <= (sequence[0] - 1) * PAYLOAD_BYTES
                ):
                    raise InputError(
                        f"{part}: the packet header at byte {position:,} is damaged (packet {sequence[0]}, "
                        f"{payload} bytes after {count[0]:,}). Copy the file again, or cut it at that byte."
                    )
                if (runs := runs + 1) > MAX_RUNS:
                    raise InputError(f"{part}: its packets break order over {MAX_RUNS:,} times. Record again.")
                follows = (length == payload) & (count == count[0] + payload * np.arange(len(count)))
                packets = len(follows) if follows.all() else int(follows.argmin())
                cut = max(position + packets * stride - size, 0)
                start = int(count[0])
                yield _Run(start, start + packets * payload - cut, part, position + _HEADER.itemsize, payload)
                position += packets * stride
                batch = min(4 * packets, _BATCH_PACKETS)


def _read_run(run: _Run, offset: int, out: UInt8[np.ndarray, "byte"]) -> None:
    if not run.payload:
        return _fill(run.path, run.position + offset, out)
    first, skipped = divmod(offset, run.payload)
    last, taken = divmod(offset + len(out) - 1, run.payload)
    packets = np.empty((last - first + 1, run.payload + _HEADER.itemsize), np.uint8)
    stride = packets.shape[1]
    _fill(run.path, run.position + first * stride, packets.reshape(-1)[: (last - first) * stride + taken + 1])
    out[:] = packets[:, : run.payload].reshape(-1)[skipped : skipped + len(out)]


def _fill(path: Path, position: int, out: UInt8[np.ndarray, "byte"]) -> None:
    # Plain reads, because the pages of a memory map would stay resident.
    with path.open("rb") as file:
        file.seek(position)
        if file.readinto(out.data) < len(out):
            raise InputError(f"{path} became shorter while it was being read. Let the copy or recording finish.")
