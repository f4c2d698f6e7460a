"""The lag at which a signal best repeats."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from jaxtyping import Float
from scipy import signal

from rfcardi.rates.interface import Estimate, Settings, Windows
from rfcardi.rates.lines import Lines
from rfcardi.rates.traces import band_limited, phase
from rfcardi.rates.tracking import Tracker
from rfcardi.recording import Recording


@dataclass(frozen=True)
class Autocorrelation(Settings):
    """The highest peak of the autocorrelation, for each band of the phase."""

    tracker: Tracker
    rate_hz: float

    def __call__(self, recording: Recording, windows: Windows) -> Estimate:
        segments = windows.cut(phase(recording, self.rate_hz), self.rate_hz)
        return self.tracker(Lines.of_bands(partial(self._lines, x), *self.tracker.bands_bpm) for x in segments)

    def _lines(self, segment: Float[np.ndarray, "time"], band_bpm: Sequence[float]) -> Lines:
        x = band_limited(segment, self.rate_hz, band_bpm)
        # Left biased: the fall with the lag favours a period over its multiples.
        correlation = signal.correlate(x, x)[len(x) :]
        return Lines.of_spectrum(self.rate_hz / np.arange(1, len(x)), correlation)
