"""The FFT peak of Shin et al., "FMCW Radar-based Vital Signal Monitoring Technique Using Adaptive
Range-bin Selection"."""

from dataclasses import dataclass

import numpy as np
from jaxtyping import Float
from scipy import signal

from rfcardi.rates.interface import Estimate, Settings, Windows
from rfcardi.rates.lines import Lines
from rfcardi.rates.traces import phase
from rfcardi.rates.tracking import Tracker
from rfcardi.recording import Recording

_PADDING = 16


@dataclass(frozen=True)
class Fft(Settings):
    """The highest peak of the phase's spectrum in each band."""

    tracker: Tracker
    rate_hz: float

    def __call__(self, recording: Recording, windows: Windows) -> Estimate:
        segments = windows.cut(phase(recording, self.rate_hz), self.rate_hz)
        return self.tracker(Lines.of_spectrum(*periodogram(x, self.rate_hz)) for x in segments)


def periodogram(
    x: Float[np.ndarray, "time"], rate_hz: float
) -> tuple[Float[np.ndarray, "bin"], Float[np.ndarray, "bin"]]:
    """Frequencies and power, after detrending, a Hann window and zero padding."""
    return signal.periodogram(x, rate_hz, "hann", _PADDING * len(x), detrend="linear")
