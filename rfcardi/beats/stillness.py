"""Where the echo moves too fast for a heartbeat to show. Steps and swinging arms have a heart's rhythm."""

import math

import numpy as np
from jaxtyping import Bool, Float
from scipy import ndimage

from rfcardi.recording import Recording
from rfcardi.signal.cardiac import RATE_HZ
from rfcardi.signal.filters import bandpass
from rfcardi.signal.motion import echoes, follows_arc, motion

# Above breathing, a still chest turns the phase of a 60 GHz echo by a few radians per second, and a walker by hundreds.
_BAND_HZ, _FASTEST_RAD_PER_S = (0.8, 8.0), 20.0
# The speed is a median over this time, so that a slip of the phase does not count.
_LASTING_S = 5


def is_still(recording: Recording, span: slice) -> Bool[np.ndarray, "second"]:
    """For each second of these samples at 200 Hz: False if the phase of every channel moves too fast."""
    seconds, rate_hz = math.ceil((span.stop - span.start) / RATE_HZ), recording.rate_hz
    steps = _steps_rad(recording, slice(int(span.start * rate_hz / RATE_HZ), int(span.stop * rate_hz / RATE_HZ)))
    if steps is None or not steps.size:
        return np.ones(seconds, bool)
    speeds = np.abs(bandpass(steps * rate_hz, rate_hz, *_BAND_HZ, order=2))
    edges = (np.arange(seconds) * rate_hz).astype(int).clip(max=speeds.shape[1] - 1)
    means = np.add.reduceat(speeds, edges, axis=1) / rate_hz
    return ndimage.median_filter(means.min(axis=0), _LASTING_S, mode="mirror") < _FASTEST_RAD_PER_S


def _steps_rad(recording: Recording, part: slice) -> Float[np.ndarray, "channel step"] | None:
    """The change of phase from each sample to the next. None if the signal cannot be turned into radians."""
    if recording.signal == "iq" and follows_arc(recording).all():
        echo = echoes(recording)[:, part]
        return np.angle(echo[:, 1:] * echo[:, :-1].conj())
    if recording.signal == "phase":
        steps = np.diff(motion(recording)[:, part])
        # A step of more than half a turn shows that the phase is in another unit.
        return steps if np.abs(steps).max(initial=0) <= np.pi else None
    return None
