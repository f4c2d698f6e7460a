"""Octave bands of the cardiac signal, and measures of their level."""

from collections.abc import Iterable, Iterator

import numpy as np
from jaxtyping import Complex, Float
from scipy import fft, ndimage

from rfcardi.signal.cardiac import RATE_HZ, Traces

# The standard deviation of a band's Gaussian. Its width at half height is then one octave.
_WIDTH_OCTAVES = 0.42
# A band is used if its centre is below this share of the recording's rate: its lower half is then still carried.
_CARRIED_SHARE = 2 / 3
# A spike's power is measured over this time. Its damping grows with this exponent of the power.
_SPIKE_S, _DAMPING_EXPONENT = 0.03, 0.75
# The usual power is taken from every fourth sample, without those below this share of the mean.
_MEDIAN_STEP, _SILENT_SHARE = 4, 1e-7


def octave_bands(
    traces: Traces, centres_hz: Iterable[float], recorded_hz: float
) -> Iterator[tuple[float, Complex[np.ndarray, "trace time"]]]:
    """The centre and analytic signal of each band that a recording sampled at `recorded_hz` carries."""
    size = fft.next_fast_len(traces.shape[1] + 2 * RATE_HZ)
    spectrum = fft.rfft(traces, size)
    octaves = np.log2(fft.rfftfreq(size, 1 / RATE_HZ).clip(1e-3)).astype(np.float32)
    for centre_hz in centres_hz:
        if centre_hz <= _CARRIED_SHARE * recorded_hz:
            shape = np.exp(-0.5 * ((octaves - float(np.log2(centre_hz))) / _WIDTH_OCTAVES) ** 2)
            yield centre_hz, fft.ifft(spectrum * shape, size)[:, : traces.shape[1]]


def spike_damping(traces: Traces, loudest: float) -> Traces:
    """A factor that weakens the traces where their power over 30 ms is more than `loudest` times the usual."""
    return np.hypot(1, relative_power(smooth(traces**2, _SPIKE_S * RATE_HZ)) / loudest) ** -_DAMPING_EXPONENT


def relative_power(power: Float[np.ndarray, "row time"]) -> Float[np.ndarray, "row time"]:
    """Each row divided by its median. Silent samples, as in a gap, take no part in that."""
    sparse = power[:, ::_MEDIAN_STEP]
    usual = [np.median(row[row >= _SILENT_SHARE * row.mean()]) if row.max() > 0 else 1 for row in sparse]
    return power.clip(0) / np.array(usual, power.dtype).clip(1e-25)[:, None]


def smooth(x: Float[np.ndarray, "*row time"], deviation: float) -> Float[np.ndarray, "*row time"]:
    """A triangular mean whose standard deviation is so many samples."""
    width = round(deviation * np.sqrt(6)) | 1
    return ndimage.uniform_filter1d(ndimage.uniform_filter1d(x, width), width)
