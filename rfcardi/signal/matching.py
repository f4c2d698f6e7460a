"""Finer beat times from a recording's own mean vibration."""

import numpy as np
from jaxtyping import Float
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from rfcardi.signal.filters import bandpass
from rfcardi.signal.rpeaks import refine_peaks

_BAND_HZ = (4.0, 45.0)
_BEFORE_S, _AFTER_S, _REACH_S = 0.05, 0.25, 0.06
_FEWEST_BEATS = 8
# About how many independent samples one beat's waveform holds.
_EVIDENCE = 3.0


def sharpen_beats(
    acceleration: Float[np.ndarray, "trace time"],
    rate_hz: float,
    beats_s: Float[np.ndarray, "beat"],
    probability: Float[np.ndarray, "time"],
) -> Float[np.ndarray, "beat"]:
    """Move each beat to where it best matches the mean of the others, with `probability` as the prior.

    The match counts in proportion to how alike the beats are, so where their waveform does not repeat,
    as in AC-coupled I/Q, they stay put. The typical delay is kept.
    """
    before, after, reach = (round(seconds * rate_hz) for seconds in (_BEFORE_S, _AFTER_S, _REACH_S))
    centres = np.round(beats_s * rate_hz).astype(int)
    whole = (centres >= before + reach) & (centres < acceleration.shape[1] - after - reach)
    if whole.sum() < _FEWEST_BEATS:
        return beats_s
    centres, beat = centres[whole], np.arange(whole.sum())
    traces = bandpass(acceleration, rate_hz, *_BAND_HZ, order=2)
    traces /= np.sqrt(ndimage.uniform_filter1d((traces**2).mean(axis=0), round(rate_hz)).clip(1e-30))
    around = traces[:, centres[:, None] + np.arange(-before - reach, after + reach)]
    shifted = sliding_window_view(around, before + after, axis=-1).transpose(1, 2, 0, 3)
    size = np.linalg.norm(shifted[:, reach], axis=(1, 2))
    prior = np.log(probability.take(centres[:, None] + np.arange(-reach, reach + 1), mode="clip") + 1e-4)
    best = np.full(len(beat), reach)
    for _ in range(3):
        others = shifted[beat, best].sum(axis=0) - shifted[beat, best]
        match = (
            np.einsum("blct,bct->bl", shifted, others) / (size * np.linalg.norm(others, axis=(1, 2)) + 1e-30)[:, None]
        )
        likeness = np.clip(np.median(match[beat, best]), 0, 0.99)
        posterior = prior + _EVIDENCE * likeness / (1 - likeness**2) * match
        best = posterior[:, 1:-1].argmax(axis=1) + 1
    rows = beat * posterior.shape[1]
    shifts_s = (centres + refine_peaks(posterior.ravel(), rows + best) - rows - reach) / rate_hz - beats_s[whole]
    sharpened_s = beats_s.copy()
    sharpened_s[whole] += shifts_s - np.median(shifts_s)
    return sharpened_s
