"""TI DCA1000 captures: little-endian 16-bit words, frame by frame, loop by loop, chirp by chirp."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from jaxtyping import Bool, Complex, Inexact, Int16

from rfcardi.errors import InputError
from rfcardi.io.atomic import atomic
from rfcardi.io.fmcw import capture_checks as checks
from rfcardi.io.fmcw.frames import Frames, require_intact
from rfcardi.io.fmcw.settings import Settings
from rfcardi.io.ti.stream import PAYLOAD_BYTES, CardLog, Span, Stream, find_card_log, find_parts, read_card_log
from rfcardi.radar.chirp import Chirp

# Small enough for the words and their floats to stay in the CPU's cache over the strided passes.
_BLOCK_BYTES = 2**20
_PROBE_BYTES = 2**18
# Even a tone at full scale is only four times as often near the ends of the scale as near its middle.
_ENDS_OVER_MIDDLE = 10
# As shares of full scale: what counts as near, and as clipped.
_NEAR, _CLIPPED = 1 / 8, 0.999
_MOST_JOINED = 8
_SAME_QUESTION = "Is this the config that the capture was made with?"


@dataclass(frozen=True)
class _Reader:
    """Decodes the stream in the layout of `settings`. Of four lanes, `live` carry a receiver."""

    stream: Stream
    settings: Settings
    live: tuple[int, ...] = (0, 1, 2, 3)

    @property
    def parts(self) -> int:
        return 2 if self.settings.is_complex else 1

    @property
    def loop_bytes(self) -> int:
        stored_rx = 4 if self.settings.lanes == 4 else len(self.settings.rx)
        return 2 * self.parts * self.settings.samples * stored_rx * len(self.settings.tx_order)

    @property
    def frame_bytes(self) -> int:
        return self.loop_bytes * self.settings.loops

    def frames(self, start: int, stop: int) -> Inexact[np.ndarray, "frame loop channel sample"]:
        loops = self.loops(start * self.settings.loops, (stop - start) * self.settings.loops)
        return loops.reshape(stop - start, self.settings.loops, *loops.shape[1:])

    def loops(self, first: int, count: int) -> Inexact[np.ndarray, "loop channel sample"]:
        dtype = np.complex64 if self.settings.is_complex else np.float32
        out = np.empty((count, self.settings.channels, self.settings.samples), dtype)
        step = max(_BLOCK_BYTES // self.loop_bytes, 1)
        for at in range(0, count, step):
            block = out[at : at + step]
            self._decode(self.words(first + at, len(block)), block.view(np.float32))
        return out

    def words(self, first: int, count: int) -> Int16[np.ndarray, "word"]:
        """Those loops' words with their signs corrected, in the order in which they came off the lanes."""
        start, size, group = first * self.loop_bytes, count * self.loop_bytes, 4 * self.settings.lanes
        is_shuffled = self.settings.reorder and not self.settings.is_complex
        before, after = (start % group, -(start + size) % group) if is_shuffled else (0, 0)
        words = self.stream.read(start - before, before + size + after).view("<i2")
        if is_shuffled:
            # The capture tool turns groups of two words a lane, which need not end with a chirp.
            words = words.reshape(-1, self.settings.lanes, 2).swapaxes(1, 2).ravel()[before // 2 :][: size // 2]
        if unused := 16 - self.settings.bits:
            words <<= unused
        if self.settings.offset_binary:
            # Lost packets and idle lanes stay zero.
            np.bitwise_xor(words, np.int16(-(2**15)), out=words, where=words != 0)
        if unused:
            words >>= unused
        return words

    def by_lane(self, words: Int16[np.ndarray, "word"]) -> Int16[np.ndarray, "group part lane"]:
        """The card takes a word from each lane in turn: first each lane's I, then each lane's Q."""
        if self.settings.reorder:
            return words.reshape(-1, self.settings.lanes, self.parts).swapaxes(1, 2)
        return words.reshape(-1, self.parts, self.settings.lanes)

    def probe(self, frames: Sequence[int]) -> Inexact[np.ndarray, "loop channel sample"]:
        return np.concatenate([self.loops(frame * self.settings.loops, 1) for frame in frames])

    def _decode(self, words: Int16[np.ndarray, "word"], out: np.ndarray) -> None:
        if self.settings.lanes == 2 and (not self.settings.is_complex or self.settings.iq_order == "iq"):
            flat = out.reshape(-1)
            flat[:] = words
            if self.settings.is_complex and not self.settings.reorder:
                # Of I I Q Q, only the middle two words are out of place.
                flat[1::4], flat[2::4] = words[2::4], words[1::4]
            return
        source = self.by_lane(words)[:, :: -1 if self.settings.iq_order == "qi" else 1]
        lanes: tuple[int, ...]
        if self.settings.lanes == 2:
            # The two lanes carry a receiver's even and odd samples.
            lanes, target = (0, 1), out.reshape(1, -1, 2, 2).swapaxes(1, 2)
        else:
            lanes, target = self.live, out.reshape(-1, len(self.live), self.settings.samples, self.parts)
        # One long pass for each word of a group: one transposed copy would move two words at a time.
        for slot, lane in enumerate(lanes):
            for part in range(self.parts):
                target[:, slot, :, part] = source[:, part, lane].reshape(len(target), -1)


def open_bin(path: Path, settings: Settings, config: str, growing: bool = False) -> Frames:
    """Frames of a `.bin`, of any further parts of it, and what its card log adds. A `growing` one may end anywhere."""
    if settings.stream_fault:
        raise InputError(f"{path} with {config}: {settings.stream_fault}")
    parts, log_path = find_parts(path), find_card_log(path)
    log = read_card_log(log_path) if log_path else CardLog()
    if log.lanes and "lanes" not in settings.fixed:
        settings = replace(settings, lanes=log.lanes)
    if len(settings.rx) > 4 or (settings.lanes == 2 and settings.is_complex and settings.samples % 2):
        raise InputError(
            f"{config} describes {len(settings.rx)} RX and {settings.samples} samples a chirp, but a DCA1000 "
            f"stores at most 4 RX, and on two lanes an even number of samples. {_SAME_QUESTION}"
        )
    stream = Stream(parts, log.first_packet)
    reader = _Reader(stream, replace(settings, lanes=4) if _has_idle_lanes(stream, settings) else settings)
    name = f"{path} with its {len(parts) - 1} further parts" if parts[1:] else str(path)
    notes = [f"Joined {len(parts)} files, {parts[0].name} to {parts[-1].name}."] if parts[1:] else []
    notes += [] if growing and stream.size >= reader.frame_bytes else _check_size(reader, name, config, log)
    if log.unreadable_rows:
        notes.append(f"{log_path} has rows that are not an offset and a length; gaps were found by their zeros.")
    missing = _missing_frames(reader, log)
    require_intact(path, missing)
    probes = checks.probe_frames(missing)
    if stream.skipped:
        notes.append(f"{log_path}: the first packet that arrived was number {log.first_packet:,}.")
    if "offset_binary" not in settings.fixed and _is_offset_binary(reader, probes):
        settings, reader = replace(settings, offset_binary=True), _with(reader, offset_binary=True)
        notes.append(f"The words are offset binary, which {config} does not say, and were read so.")
    reader = _find_live_lanes(reader, probes, name, config)
    notes += _check_repetition(reader, missing, name, config)
    reader = _clearest_layout(reader, probes)
    if reader.settings != settings:
        found = f"`lanes: {reader.settings.lanes}` and `reorder: {str(reader.settings.reorder).lower()}`"
        notes.append(f"The data is laid out as {found}, which {config} does not say, and was read so.")
    if settings.is_complex:
        iq_order, note = checks.settle_iq_order(reader.probe(probes), settings)
        reader = _with(reader, iq_order=iq_order)
        notes.append(note)
    return Frames(reader.frames, missing, notes, partial(_more_frames, reader, path))


def _more_frames(
    reader: _Reader, path: Path, first: int, most: int, ended: bool
) -> tuple[Bool[np.ndarray, "frame"], int]:
    stream, size = reader.stream, reader.frame_bytes
    stream.grow(find_parts(path), first * size - PAYLOAD_BYTES)
    # The last zeros may be the start of a lost packet, and the last packet may have overtaken another.
    settled = stream.size if ended else stream.size - 2 * PAYLOAD_BYTES
    count = min(max(settled // size - first, 0), most)
    end = (first + count) * size
    return _covered(stream.lost(first * size, end) if count else [], size, first, count), stream.size - end


def _with(reader: _Reader, **changes: Any) -> _Reader:
    return replace(reader, settings=replace(reader.settings, **changes))


def _first_loops(reader: _Reader, frames: Sequence[int]) -> Int16[np.ndarray, "word"]:
    return np.concatenate([reader.words(frame * reader.settings.loops, 1) for frame in frames])


def _is_offset_binary(reader: _Reader, probes: Sequence[int]) -> bool:
    """Read with a sign, small samples around the middle of the scale come out at both its ends."""
    words = _first_loops(reader, probes).astype(int)
    sizes = np.abs(words[words != 0]) / 2 ** (reader.settings.bits - 1)
    ends, middle = np.sum(sizes > 1 - _NEAR), np.sum(sizes < _NEAR)
    # A clipped signal jumps between the ends too, but it does not leave the rest of the scale empty.
    clipped = np.sum(sizes > _CLIPPED) if middle else 0
    return bool(ends - clipped > _ENDS_OVER_MIDDLE * middle)


def _has_idle_lanes(stream: Stream, settings: Settings) -> bool:
    """Fewer than four receivers on four lanes leave the same words of every eight at zero."""
    if len(settings.rx) == 4 or "lanes" in settings.fixed:
        return False
    # Zero is 0x8000 in offset binary.
    live = (stream.read(stream.skipped, _PROBE_BYTES).view("<i2") & 0x7FFF).reshape(-1, 8).any(axis=0)
    return bool(live.sum() == 2 * len(settings.rx))


def _describe(reader: _Reader) -> str:
    settings = reader.settings
    stored = "4 lanes" if settings.lanes == 4 else f"{len(settings.rx)} RX"
    kind = "complex" if settings.is_complex else "real"
    return (
        f"frames of {reader.frame_bytes:,} bytes "
        f"({settings.chirps_per_frame} chirps × {stored} × {settings.samples} {kind} samples)"
    )


def _check_size(reader: _Reader, name: str, config: str, log: CardLog) -> list[str]:
    size, planned = reader.stream.size, reader.settings.frames
    frames, rest = divmod(size, reader.frame_bytes)
    if not frames:
        raise InputError(f"{name} holds {size:,} bytes, but {config} describes {_describe(reader)}. {_SAME_QUESTION}")
    # The card may pad its last packet.
    if planned and size >= planned * reader.frame_bytes + min(PAYLOAD_BYTES, reader.frame_bytes):
        raise InputError(
            f"{name} holds {size:,} bytes, but {config} describes only {planned * reader.frame_bytes:,}: "
            f"{planned:,} {_describe(reader)}. {_SAME_QUESTION} If it is, set `frames: 0` in a YAML config."
        )
    notes = []
    if rest:
        notes.append(f"The capture ends inside a frame, as when stopped by hand; its last {rest:,} bytes are unused.")
    if frames < planned:
        _refuse_joined_loops(reader, name, config)
        notes.append(
            f"The capture holds {frames:,} of the {planned:,} frames that {config} asks for. "
            "Unless it was stopped early, that is the wrong config."
        )
    if size < (log.packets - 1) * PAYLOAD_BYTES:
        notes.append(f"The card logged {log.packets:,} packets, more than these {size:,} bytes. Is a file missing?")
    return notes


def _refuse_joined_loops(reader: _Reader, name: str, config: str) -> None:
    """Settings for too many samples or channels still divide the file into the planned frames, but smaller ones."""
    size, settings = reader.stream.size, reader.settings
    true_loop, rest = divmod(size, settings.frames * settings.loops)
    if rest or true_loop * _MOST_JOINED < reader.loop_bytes:
        return
    words = reader.stream.read(0, min(_PROBE_BYTES, size) // 2 * 2).view("<i2").astype(float)
    period = checks.repeat_words(words, shortest=max(true_loop // 2 // settings.channels, 2))
    if period and true_loop % (2 * period) == 0:
        raise InputError(
            f"{name} holds {size:,} bytes, which make exactly {settings.frames:,} frames of "
            f"{true_loop * settings.loops:,} and repeat so, but {config} describes {_describe(reader)}. "
            f"{_SAME_QUESTION} If it is, set `frames: 0` in a YAML config."
        )


def _missing_frames(reader: _Reader, log: CardLog) -> Bool[np.ndarray, "frame"]:
    skipped = reader.stream.skipped
    logged = [] if reader.stream.has_headers else [(start + skipped, stop + skipped) for start, stop in log.lost]
    return _covered([*reader.stream.lost(), *logged], reader.frame_bytes, 0, reader.stream.size // reader.frame_bytes)


def _covered(spans: Iterable[Span], frame_bytes: int, first: int, count: int) -> Bool[np.ndarray, "frame"]:
    """Which of `count` frames from `first` on hold a byte of these spans."""
    missing = np.zeros(count, bool)
    for start, stop in spans:
        missing[max(start // frame_bytes - first, 0) : max(-(-stop // frame_bytes) - first, 0)] = True
    return missing


def _find_live_lanes(reader: _Reader, probes: Sequence[int], name: str, config: str) -> _Reader:
    settings = reader.settings
    if settings.lanes == 2 or len(settings.rx) == 4:
        return reader
    reorders = [settings.reorder] if "reorder" in settings.fixed else [settings.reorder, not settings.reorder]
    for reorder in reorders:
        candidate = _with(reader, reorder=reorder)
        words = _first_loops(candidate, probes)
        live = np.flatnonzero(candidate.by_lane(words).any(axis=0).all(axis=0))
        if len(live) == len(settings.rx):
            return replace(candidate, live=tuple(live.tolist()))
    raise InputError(
        f"{name}: {config} describes {len(settings.rx)} RX on four lanes, but data fills "
        f"{reader.by_lane(_first_loops(reader, probes)).any(axis=(0, 1)).sum()} lanes. {_SAME_QUESTION} "
        "For an xWR16xx, 18xx or 68xx, set `lanes: 2` in a YAML config."
    )


def _check_repetition(reader: _Reader, missing: Bool[np.ndarray, "frame"], name: str, config: str) -> list[str]:
    """Catch a wrong loop size, which a file's length alone cannot tell from a capture stopped by hand."""
    first, loops = int(missing.argmin()), reader.settings.loops
    intact = int(np.append(missing[first:], True).argmax())
    count = min(intact * loops, max(_PROBE_BYTES // reader.loop_bytes, 4))
    if count < 4 or checks.loops_agree(reader.loops(first * loops, count)):
        return []
    period = checks.repeat_words(reader.words(first * loops, count))
    if not period or 2 * period == reader.loop_bytes:
        return []
    finding = (
        f"{name} holds {reader.stream.size:,} bytes that repeat every {2 * period:,}, but {config} "
        f"describes {_describe(reader)}, which repeat every {reader.loop_bytes:,}. {_SAME_QUESTION}"
    )
    if loops == 1:
        # A whole frame period passes between loops, so the scene itself may have changed.
        return [finding]
    raise InputError(finding)


def _clearest_layout(reader: _Reader, probes: Sequence[int]) -> _Reader:
    """No radar settings hold `reorderEnable`, and not all hold the lanes: let the echoes decide."""
    settings = reader.settings
    if settings.samples % 2 or (settings.lanes == 4 and len(settings.rx) < 4):
        return reader
    is_open = settings.is_complex and len(settings.rx) == 4 and "lanes" not in settings.fixed
    all_lanes = [2, 4] if is_open else [settings.lanes]
    reorders = [settings.reorder] if "reorder" in settings.fixed else [False, True]
    layouts = [replace(settings, lanes=lanes, reorder=reorder) for lanes in all_lanes for reorder in reorders]
    readers = [reader, *(replace(reader, settings=layout) for layout in layouts if layout != settings)]
    other_lanes = [one.settings.lanes != settings.lanes for one in readers]
    return readers[checks.clearest([one.probe(probes) for one in readers], decimating=other_lanes)]


def write_capture(
    path: Path,
    blocks: Iterable[Complex[np.ndarray, "frame loop channel sample"]],
    chirp: Chirp,
    rate_hz: float,
    tx_order: Sequence[int] = (1, 3, 2),
    rx: Sequence[int] = (1, 2, 3, 4),
    *,
    idle_s: float = 10e-6,
    adc_start_s: float = 6e-6,
    ramp_s: float | None = None,
) -> Path:
    """Stream frames to a two-lane `.bin`, write the SDK `.cfg` beside it, and return that file's path.

    Samples are in ADC counts: they are rounded, and saturate at 16 bits. Antennas are numbered from 1.
    The ramp begins `adc_start_s` before `chirp.start_hz` and by default ends with the last sample.
    Zhang's Table 3.1 is `Chirp(77.39e9, 65e12, 5e6, 256)`, `rate_hz=200`, `ramp_s=60e-6` and two loops.
    """
    if chirp.samples % 2:
        raise InputError(f"{path}: the DCA1000 stores samples in pairs, so {chirp.samples} a chirp cannot be.")
    frames, loops, config = 0, 0, path.with_suffix(".cfg")
    with atomic(path) as scratch, scratch.open("wb") as file:
        for block in blocks:
            loops = loops or block.shape[1]
            expected = (loops, len(tx_order) * len(rx), chirp.samples)
            if block.shape[1:] != expected:
                raise InputError(f"{path}: frames have shape {block.shape[1:]}, not {expected}.")
            values = np.rint(np.ascontiguousarray(block, np.complex64).view(np.float32)).reshape(-1, 4)
            words = values.clip(-(2**15), 2**15 - 1, out=values).astype("<i2")
            words[:, 1], words[:, 2] = words[:, 2], words[:, 1].copy()
            file.write(words.data)
            frames += len(block)
        if not frames:
            raise InputError(f"{path}: there are no frames to write.")
        masks = [1 << number - 1 for number in tx_order]
        start_hz = chirp.start_hz - chirp.slope_hz_per_s * adc_start_s
        ramp_s = ramp_s or adc_start_s + chirp.samples / chirp.sample_rate_hz
        timing = [start_hz / 1e9, idle_s * 1e6, adc_start_s * 1e6, ramp_s * 1e6]
        sampling = [chirp.slope_hz_per_s / 1e12, 1, chirp.samples, chirp.sample_rate_hz / 1e3]
        commands: list[tuple[str, Sequence[float]]] = [
            ("dfeDataOutputMode", [1]),
            ("channelCfg", [sum(1 << number - 1 for number in rx), sum(set(masks)), 0]),
            ("adcCfg", [2, 1]),
            ("adcbufCfg", [-1, 0, 0, 1, 1]),
            ("profileCfg", [0, *timing, 0, 0, *sampling, 0, 0, 30]),
            *(("chirpCfg", [index, index, 0, 0, 0, 0, 0, mask]) for index, mask in enumerate(masks)),
            # The chip counts frames in 16 bits; 0 is endless.
            ("frameCfg", [0, len(masks) - 1, loops, frames if frames < 2**16 else 0, 1e3 / rate_hz, 1, 0]),
            ("lvdsStreamCfg", [-1, 0, 1, 0]),
        ]
        lines = [" ".join([name, *(f"{value:.12g}" for value in values)]) + "\n" for name, values in commands]
        with atomic(config) as text:
            text.write_text("".join(lines), encoding="ascii")
    return config
