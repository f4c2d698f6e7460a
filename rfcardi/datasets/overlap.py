"""Fingerprints of short stretches, by which a part of a recording is recognised."""

import numpy as np
from jaxtyping import Inexact
from scipy import ndimage

SHARED_S = 3.0
"""Two recordings with this much in common share a mark."""
# A mark covers this many samples, of which half must differ from the one before: a flat stretch could be anyone's.
_SAMPLES = 32
_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)
_NO_MARK = 2**48


def stretch_marks(samples: Inexact[np.ndarray, "channel time"], rate_hz: float) -> list[str]:
    """The lowest hash in each stretch, which is the same wherever the recording is cut (winnowing).

    Only exact copies match: a filtered or resampled copy has other marks.
    """
    if (starts := samples.shape[1] - _SAMPLES) < 1:
        return []
    moments = np.zeros(samples.shape[1], dtype=np.uint64)
    for channel in samples:
        bits = channel.astype(np.complex64).view(np.uint64)
        moments += _mix(bits)
    hashes = np.zeros(starts, dtype=np.uint64)
    for lag in range(_SAMPLES):
        hashes = _mix(hashes + moments[lag : lag + starts])
    changes = np.concatenate([[0], np.cumsum(moments[1:] != moments[:-1])])
    lively = changes[_SAMPLES:] - changes[:starts] >= _SAMPLES // 2
    values = np.where(lively, hashes >> np.uint64(16), _NO_MARK).astype(float)
    lowest = ndimage.minimum_filter1d(values, max(_SAMPLES, int(SHARED_S * rate_hz) - _SAMPLES))
    return [f"{int(value):012x}" for value in np.unique(lowest[lowest < _NO_MARK])]


def _mix(values: np.ndarray) -> np.ndarray:
    values = (values ^ (values >> np.uint64(32))) * _MULTIPLIER
    return values ^ (values >> np.uint64(29))
