"""Zero-phase filters: none of them moves a peak."""

from functools import lru_cache

import numpy as np
import scipy  # It loads a part on first use, so the models can import this module quickly.
from jaxtyping import Float, Inexact

# A filter can have an edge up to this share of the sampling rate.
_TOP_OF_BAND = 0.45
_SECOND_DERIVATIVE = np.array([1, 2, -1, -4, -1, 2, 1]) / 16


def bandpass(
    x: Inexact[np.ndarray, "*channel time"],
    rate_hz: float,
    low_hz: float | None,
    high_hz: float | None,
    order: int = 4,
) -> Inexact[np.ndarray, "*channel time"]:
    """Butterworth, forward and backward. An upper edge that the rate cannot carry is left open."""
    if high_hz is not None and high_hz > _TOP_OF_BAND * rate_hz:
        high_hz = None
    if low_hz is not None and low_hz > _TOP_OF_BAND * rate_hz:
        return np.zeros_like(x)
    edges_hz = [edge for edge in (low_hz, high_hz) if edge is not None]
    if not edges_hz:
        return x
    kind = "lowpass" if low_hz is None else "highpass" if high_hz is None else "bandpass"
    sections = _butterworth(order, tuple(edges_hz), kind, float(rate_hz))
    # SciPy's default padding is a few samples, far less than a low edge rings for.
    padding = min(x.shape[-1] - 1, round(3 * rate_hz / edges_hz[0]))
    return scipy.signal.sosfiltfilt(sections, x, padlen=padding)


@lru_cache(maxsize=256)
def _butterworth(order: int, edges_hz: tuple[float, ...], kind: str, rate_hz: float) -> Float[np.ndarray, "section 6"]:
    return scipy.signal.butter(order, np.squeeze(edges_hz), kind, fs=rate_hz, output="sos")


def second_derivative(x: Float[np.ndarray, "*channel time"], rate_hz: float) -> Float[np.ndarray, "*channel time"]:
    """The seven-point, noise-robust differentiator of Chen et al. (MMECG)."""
    padded = np.pad(x, [(0, 0)] * (x.ndim - 1) + [(3, 3)], mode="reflect", reflect_type="odd")
    return scipy.ndimage.convolve1d(padded, _SECOND_DERIVATIVE * rate_hz**2)[..., 3:-3]


def envelope(
    x: Float[np.ndarray, "*channel time"], rate_hz: float, smooth_s: float
) -> Float[np.ndarray, "*channel time"]:
    """The Hilbert envelope under a Gaussian whose standard deviation is `smooth_s`."""
    samples = x.shape[-1]
    magnitude = np.abs(scipy.signal.hilbert(x, scipy.fft.next_fast_len(samples))[..., :samples])
    return scipy.ndimage.gaussian_filter1d(magnitude, smooth_s * rate_hz) if smooth_s else magnitude


def bridge(x: Float[np.ndarray, "time"]) -> Float[np.ndarray, "time"]:
    """Join the two sides of every NaN run with a straight line."""
    known = np.flatnonzero(np.isfinite(x))
    if len(known) == len(x):
        return x
    return np.interp(np.arange(len(x)), known, x[known]) if len(known) else np.zeros_like(x)


def running_percentile(x: Float[np.ndarray, "time"], size: int, percent: float = 50) -> Float[np.ndarray, "time"]:
    """The median, or another percentile, of the `size` values around each one. The ends are mirrored."""
    if not len(x):
        return x
    # SciPy's own mirroring gives wrong values where the window is much longer than the array.
    return scipy.ndimage.percentile_filter(np.pad(x, size, mode="reflect"), percent, size)[size:-size]
