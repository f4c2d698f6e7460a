"""Tables that grow by a row at a time, so that a run that is killed loses nothing."""

import csv
import os
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from pathlib import Path

import numpy as np
from jaxtyping import Float

from rfcardi.inference.stream import WINDOW_S, Update

_COLUMNS = {
    "rates.csv": (
        "time_s",
        "heart_bpm",
        "breath_bpm",
        "confidence",
        "breath_confidence",
        "quality",
        "range_m",
        "reason",
    ),
    "beats.csv": ("time_s", "confidence"),
    "notes-live.csv": ("time_s", "note"),
}


class LiveFiles(ExitStack):
    """Each row is on the disk when its method returns."""

    def __init__(self, out: Path) -> None:
        super().__init__()
        out.mkdir(parents=True, exist_ok=True)
        self._files = {
            name: self.enter_context((out / name).open("w", encoding="utf-8", errors="replace", newline=""))
            for name in _COLUMNS
        }
        for name, columns in _COLUMNS.items():
            self._add(name, [columns])

    def add_update(self, update: Update) -> None:
        """As in `rfcardi rates`, a rate's time is its window's centre, and the first window is a whole one."""
        self.add_beats(update.beats_s, update.beat_confidence)
        if round(update.time_s) >= WINDOW_S:
            rates = update.heart_bpm, update.breath_bpm, update.confidence, update.breath_confidence
            range_m = update.sight and update.sight.range_m
            self._add("rates.csv", [(update.time_s - WINDOW_S / 2, *rates, update.quality, range_m, update.reason)])

    def add_beats(self, times_s: Float[np.ndarray, "beat"], confidence: Float[np.ndarray, "beat"]) -> None:
        self._add("beats.csv", zip(times_s, confidence, strict=True))

    def add_note(self, time_s: float, note: str) -> None:
        self._add("notes-live.csv", [(time_s, note)])

    def _add(self, name: str, rows: Iterable[Sequence[object]]) -> None:
        if cells := [[_cell(value) for value in row] for row in rows]:
            csv.writer(file := self._files[name], lineterminator="\n").writerows(cells)
            file.flush()
            os.fsync(file.fileno())


def _cell(value: object) -> object:
    if isinstance(value, float):
        return round(float(value), 4) if np.isfinite(value) else ""
    return value
