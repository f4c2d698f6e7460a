"""The continuous wavelet transform's strongest scale."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from jaxtyping import Float
from scipy import fft

from rfcardi.rates.interface import Estimate, Settings, Windows
from rfcardi.rates.lines import Lines
from rfcardi.rates.traces import band_limited, phase
from rfcardi.rates.tracking import Tracker
from rfcardi.recording import Recording

_VOICES = 24


@dataclass(frozen=True)
class Cwt(Settings):
    """The peak of a Morlet scalogram's mean over the window, for each band of the phase."""

    tracker: Tracker
    rate_hz: float
    omega0: float

    def __call__(self, recording: Recording, windows: Windows) -> Estimate:
        segments = windows.cut(phase(recording, self.rate_hz), self.rate_hz)
        return self.tracker(Lines.of_bands(partial(self._lines, x), *self.tracker.bands_bpm) for x in segments)

    def _lines(self, segment: Float[np.ndarray, "time"], band_bpm: Sequence[float]) -> Lines:
        hz = 2 ** np.arange(np.log2(band_bpm[0] / 70), np.log2(band_bpm[1] / 50), 1 / _VOICES)
        padded = fft.next_fast_len(4 * len(segment))
        wavelets = np.exp(-0.5 * (self.omega0 * (fft.fftfreq(padded, 1 / self.rate_hz) / hz[:, None] - 1)) ** 2)
        spectrum = fft.fft(band_limited(segment, self.rate_hz, band_bpm), padded)
        return Lines.of_spectrum(hz, np.abs(fft.ifft(wavelets * spectrum)[:, : len(segment)]).mean(axis=1))
