"""The chest's mean vibration around R, which tells where in a recording's own mean vibration R lies."""

from collections.abc import Iterable

import numpy as np
from jaxtyping import Float
from numpy.lib.stride_tricks import sliding_window_view
from scipy.interpolate import CubicSpline

from rfcardi.beats.sharpening import FEWEST_BEATS, Beats, Traces, Views, beat_views
from rfcardi.signal.cardiac import RATE_HZ

Vibration = Float[np.ndarray, "row lag"]
"""Each trace's wave, and then the envelope of each band, from 0.05 s before R to 0.25 s after it."""

_LAGS = np.arange(-10, 50)
# The bands of `band_powers`.
_ENVELOPES = 3
# Envelopes count from the start of the first vibration, and fade out between these times. What follows it depends on
# the person and the aim.
_ONSET = np.interp(_LAGS / RATE_HZ, [0.08, 0.16], [1, 0])
# A network's steady error on a new recording has about this deviation, and is sought within this many samples.
_USUAL_ERROR_S, _REACH = 0.015, 10
# About how many independent samples a mean vibration holds.
_EVIDENCE = 10.0
# Another person's waves fit at some shift by chance, up to about the first likeness. Their weight rises from there.
_CHANCE_TO_SAME, _WAVE_WEIGHTS = (0.7, 0.85), (0.25, 1.0)
_STEP_S = 0.0005


def vibration_rows(acceleration: Traces) -> Float[np.ndarray, "row time"]:
    """The rows of a `Vibration` at all times, from the cardiac signal at 200 Hz."""
    return np.vstack(beat_views(acceleration, RATE_HZ))


def mean_vibration(examples: Iterable[tuple[Float[np.ndarray, "row time"], Beats]]) -> Vibration | None:
    """From each stretch's `vibration_rows` and R peaks. Where the traces differ in number, only envelopes are kept."""
    sums = [_sum_at_beats(rows, beats_s, _LAGS) for rows, beats_s in examples]
    count = sum(count for _, count in sums)
    if count < FEWEST_BEATS:
        return None
    first = 0 if len({len(total) for total, _ in sums}) == 1 else -_ENVELOPES
    return np.sum([total[first:] for total, _ in sums], axis=0) / count


def find_shift(views: Views, beats_s: Beats, known: Vibration) -> tuple[float, float]:
    """The seconds to add to all beats so that their mean vibration fits the `known` one.

    Waves and envelopes each count by how well they fit, so an unknown kind of signal is hardly moved. Also returns
    the waves' likeness, 0 to 1, which is high for the same person and radar.
    """
    lags = np.arange(_LAGS[0] - _REACH, _LAGS[-1] + _REACH + 1)
    own, count = _sum_at_beats(np.vstack(views), beats_s, lags)
    if count < FEWEST_BEATS:
        return 0.0, 0.0
    shifts_s = np.arange(-_REACH / RATE_HZ, _REACH / RATE_HZ, _STEP_S)
    envelopes = _likeness(own[-_ENVELOPES:], known[-_ENVELOPES:], shifts_s, _ONSET)
    waves = _likeness(own[:-_ENVELOPES], known[:-_ENVELOPES], shifts_s) if len(own) == len(known) else 0 * envelopes
    wave_weight = np.interp(waves.max(), _CHANCE_TO_SAME, _WAVE_WEIGHTS)
    misfit = wave_weight * np.log(1 - waves**2) + np.log(1 - envelopes**2)
    posterior = -_EVIDENCE * misfit - (shifts_s / _USUAL_ERROR_S) ** 2
    best = posterior.argmax()
    return float(shifts_s[best]), float(waves[best])


def _sum_at_beats(rows: Float[np.ndarray, "row time"], beats_s: Beats, lags: np.ndarray) -> tuple[Vibration, int]:
    """The sum over the beats that lie whole inside the rows, and their number."""
    places, index = beats_s[:, None] * RATE_HZ + lags, np.arange(rows.shape[1])
    places = places[(places[:, 0] >= 0) & (places[:, -1] <= len(index) - 1)]
    return np.array([np.interp(places, index, row).sum(axis=0) for row in rows]), len(places)


def _likeness(
    own: Vibration,
    known: Vibration,
    shifts_s: Float[np.ndarray, "shift"],
    weights: Float[np.ndarray, "lag"] | float = 1.0,
) -> Float[np.ndarray, "shift"]:
    """The correlation at each shift, from 0 to just under 1."""
    shifted, known = sliding_window_view(own, known.shape[1], axis=1) * weights, known * weights
    sizes = np.linalg.norm(shifted, axis=(0, 2)) * np.linalg.norm(known)
    likeness = np.einsum("rst,rt->s", shifted, known) / (sizes + 1e-30)
    return CubicSpline(np.arange(-_REACH, _REACH + 1) / RATE_HZ, likeness)(shifts_s).clip(0, 0.99)
