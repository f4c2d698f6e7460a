"""What is usual in the training labels: their mean beat, its interval, and its delay to the radar."""

from collections.abc import Iterable
from typing import TypedDict

import numpy as np
from jaxtyping import Float

from rfcardi.signal.cardiac import RATE_HZ
from rfcardi.signal.times import beat_intervals_s, nearest_index

Example = tuple[Float[np.ndarray, "time"], Float[np.ndarray, "beat"], Float[np.ndarray, "found"]]
"""An ECG that is NaN where it has no label, its R peaks, and the radar's envelope peaks, in seconds."""

# The mean ECG reaches one second to either side of R.
_LAGS = np.arange(-RATE_HZ, RATE_HZ + 1)
# A peak of the radar's envelope belongs to an R peak within this time.
_LONGEST_DELAY_S = 0.25
# These are used where the labels give no interval, or no delay.
_USUAL_INTERVAL_S, _USUAL_DELAY_S = 0.8, 0.05


class LabelAverage(TypedDict):
    """The mean ECG with R in its middle, the mean beat interval, and the median delay from R to the radar's peak."""

    wave: list[float]
    interval_s: float
    delay_s: float


def average_labels(examples: Iterable[Example]) -> LabelAverage:
    """The average over all beats of all examples."""
    total, count, intervals_s, delays_s = np.zeros(len(_LAGS)), np.zeros(len(_LAGS)), [], []
    for ecg, beats_s, found_s in examples:
        waves = np.interp(beats_s[:, None] * RATE_HZ + _LAGS, np.arange(len(ecg)), ecg, np.nan, np.nan)
        total += np.nansum(waves, axis=0)
        count += np.isfinite(waves).sum(axis=0)
        intervals_s += [gap_s for gap_s in beat_intervals_s(beats_s) if np.isfinite(gap_s)]
        if len(found_s):
            nearest_s = found_s[nearest_index(found_s, beats_s)]
            delays_s += [gap_s for gap_s in nearest_s - beats_s if abs(gap_s) <= _LONGEST_DELAY_S]
    return {
        "wave": (total / np.maximum(count, 1)).tolist(),
        "interval_s": float(np.mean(intervals_s or _USUAL_INTERVAL_S)),
        "delay_s": float(np.median(delays_s or _USUAL_DELAY_S)),
    }
