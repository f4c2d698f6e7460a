"""Finds the windows from which no rate can be read."""

import numpy as np
from jaxtyping import Bool, Float, Inexact
from scipy import ndimage

from rfcardi.rates.interface import LOWEST_RATE_HZ, Windows
from rfcardi.recording import Recording

# A gap this long can hide a whole beat; shorter ones are bridged.
_GAP_S = 0.3
# A window is also refused if this share is missing, if it is constant for this time, or if this share is clipped.
_MISSING_SHARE, _FLAT_S, _CLIPPED_SHARE = 0.25, 1.0, 0.15


def screen(recording: Recording, windows: Windows) -> tuple[list[str], Bool[np.ndarray, "channel"]]:
    """Why each window is refused ("" if it is not), and the channels to use: those with fewest faults."""
    rate_hz, every_channel = recording.rate_hz, np.ones(recording.channels, dtype=bool)
    if recording.duration_s + 0.5 / rate_hz < windows.length_s:
        reason = f"too short: {recording.duration_s:.3g} s of signal for window_s={windows.length_s:g}"
        return [reason] * len(windows), every_channel
    if rate_hz < LOWEST_RATE_HZ:
        reason = f"sampled too slowly: {rate_hz:.3g} Hz where a heart needs {LOWEST_RATE_HZ:g}"
        return [reason] * len(windows), every_channel

    missing = np.zeros(recording.samples.shape[1], bool) if recording.missing is None else recording.missing
    gapped = (_share(missing, windows, rate_hz) > _MISSING_SHARE) | _lasts(missing, _GAP_S, windows, rate_hz)
    faults = np.array([_faults(channel, windows, rate_hz) for channel in recording.samples])
    counts = ((faults != "") & ~gapped).sum(axis=1)
    usable = counts == counts.min()
    reasons = [
        "gap: samples are missing" if gap else max(found)
        for gap, found in zip(gapped, faults[usable].T.tolist(), strict=True)
    ]
    return reasons, usable


def _faults(channel: Inexact[np.ndarray, "time"], windows: Windows, rate_hz: float) -> list[str]:
    held = np.append(False, channel[1:] == channel[:-1])
    stalled = _lasts(held, _FLAT_S, windows, rate_hz)
    faults = []
    for segment, stalls in zip(windows.cut(channel, rate_hz), stalled, strict=True):
        if max(_railed_share(segment.real), _railed_share(segment.imag)) > _CLIPPED_SHARE:
            faults.append("clipped or flat: the signal rests at its limit")
        else:
            faults.append("flat: the signal does not change" if stalls else "")
    return faults


def _railed_share(x: Float[np.ndarray, "time"]) -> float:
    low, high = x.min(), x.max()
    railed = ((x[1:] == low) | (x[1:] == high)) & (x[1:] == x[:-1])
    return float(railed.mean()) if low < high else 0.0


def _lasts(
    mask: Bool[np.ndarray, "time"], least_s: float, windows: Windows, rate_hz: float
) -> Bool[np.ndarray, "window"]:
    """Whether runs of at least `least_s` fill that much of each window."""
    samples = int(np.ceil(least_s * rate_hz))
    runs, _ = ndimage.label(mask)
    long = mask & (np.bincount(runs) >= samples)[runs]
    return np.array([np.count_nonzero(part) >= samples for part in windows.cut(long, rate_hz)])


def _share(mask: Bool[np.ndarray, "time"], windows: Windows, rate_hz: float) -> Float[np.ndarray, "window"]:
    return np.array([part.mean() for part in windows.cut(mask, rate_hz)])
