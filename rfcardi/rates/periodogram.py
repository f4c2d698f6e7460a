"""The FFT peak of Shin et al., "FMCW Radar-based Vital Signal Monitoring Technique Using Adaptive
Range-bin Selection"."""

from dataclasses import dataclass

import numpy as np
from jaxtyping import Float
from scipy import signal

from rfcardi.rates.lines import Lines
from rfcardi.rates.traces import phase
from rfcardi.rates.windowed import Windowed

_PADDING = 16


@dataclass(frozen=True)
class Fft(Windowed):
    """The highest peak of the phase's spectrum in each band."""

    trace = phase

    def lines(self, segment: Float[np.ndarray, "time"]) -> Lines:
        padded = _PADDING * len(segment)
        return Lines.of_spectrum(*signal.periodogram(segment, self.rate_hz, "hann", padded, detrend="linear"))
