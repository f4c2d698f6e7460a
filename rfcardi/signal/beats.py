"""Beat times from evidence of beats, with no reference and no learning."""

import numpy as np
from jaxtyping import Float, Int
from scipy import ndimage, signal

from rfcardi.signal.filters import bandpass, envelope
from rfcardi.signal.rpeaks import refine_peaks

_SHORTEST_S, _LONGEST_S = 0.3, 2.0
# A change of interval costs its size in these units, up to a cap: an irregular beat stays affordable.
_USUAL_CHANGE, _CHANGE_CAP = 0.1, 2.5
_RESTART = 2 * _CHANGE_CAP
_BANDS_HZ = ((8.0, 18.0), (18.0, 35.0), (35.0, 70.0))


def follow_rhythm(times_s: Float[np.ndarray, "peak"], evidence: Float[np.ndarray, "peak"]) -> Int[np.ndarray, "beat"]:
    """The candidates that best trade their evidence (log odds) against changes of interval.

    A Viterbi search over pairs of successive beats. The chain may break, so a pause invents no beat.
    """
    times, gains = times_s.tolist(), evidence.tolist()
    # A state is (score, log interval or None, candidate, previous state).
    ended: tuple = (0.0, None, -1, None)
    recent: list[list[tuple]] = []
    for index, (time, gain) in enumerate(zip(times, gains, strict=True)):
        while recent and time - times[recent[0][0][2]] > _LONGEST_S:
            ended = max(ended, *recent.pop(0), key=_score)
        states: list[tuple] = [(ended[0] + gain - (_RESTART if ended[3] else 0), None, index, ended)]
        for earlier in recent:
            interval_s = time - times[earlier[0][2]]
            if interval_s < _SHORTEST_S:
                break
            log_interval = float(np.log(interval_s))
            score, best = max(((state[0] - _change(state[1], log_interval), state) for state in earlier), key=_score)
            states.append((score + gain, log_interval, index, best))
        recent.append(states)
    state = max([ended, *(state for states in recent for state in states)], key=_score)
    chosen = []
    while state[3]:
        chosen.append(state[2])
        state = state[3]
    return np.array(chosen[::-1], dtype=int)


def band_powers(
    acceleration: Float[np.ndarray, "trace time"], rate_hz: float, smooth_s: float
) -> Float[np.ndarray, "band time"]:
    """The power of the heart's vibrations in three bands over all traces, 1 being the local average."""
    powers = []
    for band_hz in _BANDS_HZ:
        power = envelope(bandpass(acceleration, rate_hz, *band_hz, order=2), rate_hz, smooth_s) ** 2
        floor = 1e-6 * np.median(power) + np.finfo(np.float32).tiny
        typical = np.exp(ndimage.uniform_filter1d(np.log(power + floor), round(3 * rate_hz)))
        powers.append((power / typical).mean(axis=0))
    return np.array(powers)


def envelope_beats(
    acceleration: Float[np.ndarray, "trace time"], rate_hz: float
) -> tuple[Float[np.ndarray, "beat"], Float[np.ndarray, "beat"]]:
    """Time in seconds and height of each beat's first vibration, from the radar alone."""
    strength = np.sqrt(band_powers(acceleration, rate_hz, smooth_s=0.012).mean(axis=0))
    level = np.log(strength + 1e-3)
    # The first vibration follows the quiet of diastole and opens the noisy systole; the second does not.
    lag_s = np.arange(-round(0.4 * rate_hz), round(0.4 * rate_hz) + 1) / rate_hz
    shape = np.exp(-0.5 * (lag_s / 0.03) ** 2) + 0.25 * np.exp(-0.5 * ((lag_s - 0.18) / 0.12) ** 2)
    shape -= 0.3 * np.exp(-0.5 * ((lag_s + 0.17) / 0.08) ** 2)
    match = ndimage.correlate1d(level, shape - shape.mean())
    match /= np.sqrt(ndimage.uniform_filter1d(match**2, round(4 * rate_hz)).clip(0)) + 1e-6
    peaks = signal.find_peaks(match, height=0, distance=max(1, round(0.1 * rate_hz)))[0]
    peaks = peaks[follow_rhythm(peaks / rate_hz, 3 * (match[peaks] - 0.8))]
    return refine_peaks(match, peaks) / rate_hz, strength[peaks]


def _score(state: tuple) -> float:
    return state[0]


def _change(before: float | None, after: float) -> float:
    return _CHANGE_CAP / 2 if before is None else min(abs(after - before) / _USUAL_CHANGE, _CHANGE_CAP)
