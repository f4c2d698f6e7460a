"""A long ECG from single cycles, stretched and placed at the beats."""

import numpy as np
from jaxtyping import Float

from rfcardi.datasets.labels import CYCLE_SAMPLES, R_IN_CYCLE
from rfcardi.inference.prediction import TRUSTED
from rfcardi.signal.cardiac import RATE_HZ

Beats = Float[np.ndarray, "beat"]
# An interval hides a beat if it is within so many expected cycles of two.
_MISSED_SLACK = 0.3


def fill_missed(beats_s: Beats, confidence: Beats, lengths_s: Beats) -> tuple[Beats, Beats]:
    """Add a doubtful beat in the middle of each interval that is about two expected cycles long."""
    gaps = np.flatnonzero(np.abs(np.diff(beats_s) / lengths_s[:-1] - 2) < _MISSED_SLACK)
    middles_s = (beats_s[gaps] + beats_s[gaps + 1]) / 2
    return np.insert(beats_s, gaps + 1, middles_s), np.insert(confidence, gaps + 1, TRUSTED)


def assemble(
    cycles: Float[np.ndarray, "window cycle"],
    centres_s: Float[np.ndarray, "window"],
    beats_s: Beats,
    samples: int,
) -> Float[np.ndarray, "time"]:
    """Give each beat the cycle of the nearest window, its R on the beat and its ends stretched to the neighbours."""
    if len(beats_s) < 2:
        return np.zeros(samples, dtype=np.float32)
    knots_s = np.concatenate([[2 * beats_s[0] - beats_s[1]], beats_s, [2 * beats_s[-1] - beats_s[-2]]])
    turns = np.interp(np.arange(samples) / RATE_HZ, knots_s, np.arange(-1, len(beats_s) + 1)) + R_IN_CYCLE
    chain = cycles[np.interp(beats_s, centres_s, np.arange(len(cycles))).round().astype(int)].ravel()
    return np.interp(turns * CYCLE_SAMPLES, np.arange(len(chain)), chain).astype(np.float32)
