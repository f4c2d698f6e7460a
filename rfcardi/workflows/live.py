"""Follow a recording while it is made: show its rates, and write them and its beats as they come."""

import logging
from collections.abc import Iterator
from contextlib import nullcontext, suppress
from pathlib import Path

import numpy as np

from rfcardi.errors import InputError
from rfcardi.focus import load_recording
from rfcardi.inference.stream import ADVICE, Stream, Update
from rfcardi.io import captures
from rfcardi.io.entry import Entry
from rfcardi.io.formats import BUILT_IN, SignalFormat
from rfcardi.io.live import feeds
from rfcardi.io.live.capture import CaptureFeed
from rfcardi.io.live.text import TextFeed, split_growing
from rfcardi.limits import require_number, require_positive
from rfcardi.radar.capture import Capture
from rfcardi.recording import Recording
from rfcardi.reporting.live_files import LiveFiles
from rfcardi.reporting.live_page import LivePage
from rfcardi.specs import Spec

logger = logging.getLogger(__name__)
# Binary formats can be read only after their writer has closed the file. A .dat file may be text.
_FINISHED_ONLY = {suffix for kind in BUILT_IN if isinstance(kind, SignalFormat) for suffix in kind.suffixes} - {".dat"}


def live(
    entry: Entry,
    out: Path,
    *,
    focus: Spec | None = None,
    replay: bool = False,
    speed: float = 1.0,
    idle_s: float | None = None,
    page: bool = False,
    port: int = 0,
    min_confidence: float | None = None,
) -> None:
    """Run until the input ends or Ctrl-C is pressed. The arguments are the keys of `rfcardi live`."""
    for name, value in (("replay", replay), ("page", page)):
        if not isinstance(value, bool):
            raise InputError(f"{name}={value} is neither true nor false. Give one of them.")
    if min_confidence is not None:
        require_number("min_confidence", min_confidence, 0.0, 1.0)
    pieces = _replayed(entry, focus, speed) if replay else _followed(entry, idle_s)
    with LivePage(entry.recording, port) if page else nullcontext() as shown, LiveFiles(out) as files:
        if shown:
            logger.info("Open %s", shown.url)
        stream, time_s, reason = None, 0.0, None
        with suppress(KeyboardInterrupt):
            for piece in pieces:
                for note in piece.notes:
                    files.add_note(time_s, note)
                    logger.info("Note: %s", note)
                    if shown:
                        shown.note(note, piece.stalled)
                if piece.like is None or piece.data is None:
                    continue
                stream = stream or _stream(piece.like, focus, min_confidence)
                for update in stream.push(piece.data, piece.missing):
                    # The files come first, so that nothing is shown that a kill could lose.
                    files.add_update(update)
                    logger.info("%s", _line(update, advise=update.reason != reason))
                    time_s, reason = update.time_s, update.reason
                    if shown:
                        shown.show(update)
        if stream:
            files.add_beats(*stream.finish())


def _replayed(entry: Entry, focus: Spec | None, speed: float) -> Iterator[feeds.Piece]:
    require_positive("speed", speed)
    source = captures.read_capture(entry) if captures.is_capture(entry) else load_recording(entry, focus)
    return feeds.replay(source, speed)


def _followed(entry: Entry, idle_s: float | None) -> Iterator[feeds.Piece]:
    if idle_s is not None:
        require_positive("idle_s", idle_s)
    path, _ = split_growing(entry.radar)
    if (suffix := path.suffix.lower()) in _FINISHED_ONLY or path.is_dir():
        raise InputError(f"{path} cannot be followed: only text and a DCA1000's .bin can. Add replay=true to play it.")
    if not path.parent.is_dir():
        raise InputError(f"{path.parent} does not exist. Check the path.")
    return feeds.follow(CaptureFeed(entry) if suffix == ".bin" else TextFeed(entry), idle_s)


def _stream(like: Capture | Recording, focus: Spec | None, min_confidence: float | None) -> Stream:
    if isinstance(like, Capture):
        return Stream.of_frames(like, focus, min_confidence=min_confidence)
    return Stream(like.rate_hz, like.signal, carrier_hz=like.carrier_hz, min_confidence=min_confidence)


def _line(update: Update, advise: bool) -> str:
    def shown(value: float, form: str) -> str:
        return format(value, form) if np.isfinite(value) else "-".rjust(len(format(0, form)))

    parts = [
        f"{update.time_s:5.0f} s",
        f"heart {shown(update.heart_bpm, '3.0f')} bpm",
        f"confidence {shown(update.confidence, '.2f')}",
        f"breathing {shown(update.breath_bpm, '2.0f')}/min",
        f"quality {shown(update.quality, '.2f')}",
    ]
    if update.sight and update.sight.range_m is not None:
        parts.append(f"at {update.sight.range_m:.2f} m")
    if update.reason:
        parts.append(f"{update.reason}. {ADVICE[update.reason]}" if advise else update.reason)
    return "  ".join(parts)
