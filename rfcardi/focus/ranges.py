"""From a pulsed radar's frames × ranges to the phase at the person's range."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
from jaxtyping import Complex, Float

from rfcardi.errors import InputError
from rfcardi.radar.locate import PRESENT_SHARE, follow_mover, moves_like_a_person
from rfcardi.recording import Recording
from rfcardi.signal.echo_phase import echo_phase
from rfcardi.signal.filters import bridge

CHANNELS = 3
_WINDOW_S = 4.0
# The spacing that is assumed, for following the person, where the file gives none.
_USUAL_STEP_M = 0.05
# Channels lie this far apart at least, and no farther than the second figure from the best.
_SPACING_M, _BODY_M = 0.02, 0.2
# A range that moves by less than this share of the best one's power adds only noise.
_WEAKEST_SHARE = 0.25
_PLACES_NAMED = 5


def focus_ranges(recording: Recording, min_range_m: float = 0.2, max_range_m: float | None = None) -> Recording:
    """Follow the strongest mover as in a raw capture, and give the phase of its best ranges, best first.

    Args:
        recording: Complex channels that are range bins, as its `ranges_m` says.
        min_range_m: Where the search starts, if the ranges are known.
        max_range_m: Where it ends.

    Returns:
        A recording with `CHANNELS` channels of phase, and a note on where the person is. If fewer ranges
        move, the best one is repeated.
    """
    assert recording.ranges_m is not None
    is_known = bool(np.isfinite(recording.ranges_m).all())
    ranges_m = recording.ranges_m if is_known else _USUAL_STEP_M * np.arange(recording.channels)
    allowed = (ranges_m >= min_range_m) & (ranges_m <= (max_range_m or np.inf)) | (not is_known)
    order = np.argsort(ranges_m, kind="stable")
    known = np.arange(recording.samples.shape[1]) if recording.missing is None else np.flatnonzero(~recording.missing)
    echoes, ranges_m, allowed = recording.samples[np.ix_(order, known)], ranges_m[order], allowed[order]
    windows = int(np.clip(round(len(known) / recording.rate_hz / _WINDOW_S), 1, max(len(known) // 2, 1)))
    edges = np.linspace(0, len(known), windows + 1).round().astype(int)
    still, moving, change = np.array([_powers(echoes[:, low:high]) for low, high in pairwise(edges)]).swapaxes(0, 1)
    # A person can fill most of a short sweep, and then only the change from frame to frame measures the noise.
    noise = np.minimum(np.median(moving, axis=1, keepdims=True), change)
    alive = moves_like_a_person(still, moving, change, noise) & allowed
    bins = follow_mover(moving, alive, allowed, ranges_m)
    present = alive[np.arange(windows), bins]
    if present.mean() <= PRESENT_SHARE:
        raise InputError(
            f"{recording.name}: no person found: none of its {allowed.sum()} ranges in the search moves as a person "
            "does. Check the radar's aim, time_axis, and focus.min_range_m and focus.max_range_m."
        )
    phase_rad, places = np.full((CHANNELS, recording.samples.shape[1]), np.nan), []
    for first, last in _stays(ranges_m[bins]):
        near = allowed & (np.abs(ranges_m - np.median(ranges_m[bins[first:last]])) <= _BODY_M)
        near[bins[first:last]] = True
        chosen = _best_bins(np.median(moving[first:last], axis=0) * near, ranges_m)
        frames = slice(edges[first], edges[last])
        part = np.array([echo_phase(echo, recording.rate_hz) for echo in echoes[chosen, frames]])
        # A stay goes on from where the one before ended, without a step.
        phase_rad[:, known[frames]] = part - part[:, :1] + (phase_rad[:, known[frames.start - 1], None] if first else 0)
        places.append(f"{ranges_m[chosen[0]]:.2f} m" if is_known else f"range bin {order[chosen[0]] + 1}")
    notes = [*recording.notes, f"A person was found at {', then at '.join(places[:_PLACES_NAMED])}."]
    if not present.all():
        notes.append(f"No one seems to move in {(~present).sum()} of {windows} windows. The signal there may be noise.")
    samples = np.array([bridge(channel) for channel in phase_rad])
    return replace(recording, samples=samples, signal="phase", notes=tuple(notes), ranges_m=None)


def _powers(echoes: Complex[np.ndarray, "range frame"]) -> Float[np.ndarray, "3 range"]:
    """What stands still, what moves, and what changes from frame to frame."""
    change = np.sum(np.abs(np.diff(echoes)) ** 2, axis=1) / max(2 * echoes.shape[1] - 2, 1)
    return np.array([np.abs(echoes.mean(axis=1)) ** 2, echoes.var(axis=1), change])


def _stays(path_m: Float[np.ndarray, "window"]) -> list[tuple[int, int]]:
    """The runs of windows in which the person stays at one place."""
    starts = [0]
    for window, range_m in enumerate(path_m):
        if abs(range_m - path_m[starts[-1]]) > _BODY_M:
            starts.append(window)
    return list(pairwise([*starts, len(path_m)]))


def _best_bins(moving: Float[np.ndarray, "range"], ranges_m: Float[np.ndarray, "range"]) -> list[int]:
    chosen = [int(moving.argmax())]
    left = moving * (moving >= _WEAKEST_SHARE * moving.max())
    while len(chosen) < CHANNELS:
        left = left * (np.abs(ranges_m - ranges_m[chosen[-1]]) >= _SPACING_M)
        chosen.append(int(left.argmax()) if left.any() else chosen[0])
    return chosen
