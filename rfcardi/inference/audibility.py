"""Signal quality of each second: 0 where it is missing, constant or dominated by motion."""

import numpy as np
from jaxtyping import Bool, Float

from rfcardi.recording import Recording
from rfcardi.signal.cardiac import RATE_HZ, cardiac_signal
from rfcardi.signal.filters import bandpass
from rfcardi.signal.prepared import remembered

_VIBRATION_BAND_HZ = (8.0, 50.0)
# Between these ratios to the usual power at 8–50 Hz, a second goes from clear to drowned by motion.
_CLEAR_DB, _DROWNED_DB = 13.0, 23.0


@remembered
def has_signal(recording: Recording) -> Bool[np.ndarray, "second"]:
    """False for a second that is mostly missing, or constant."""
    seconds = -(-round(recording.duration_s * RATE_HZ) // RATE_HZ)
    edges = (np.arange(seconds) * recording.rate_hz).astype(int).clip(max=recording.samples.shape[1] - 1)
    moved = np.zeros(recording.samples.shape[1], dtype=bool)
    for channel in recording.samples:
        moved[1:] |= channel[1:] != channel[:-1]
    present = np.logical_or.reduceat(moved, edges)
    if recording.missing is not None:
        present &= 2 * np.add.reduceat(recording.missing, edges, dtype=int) <= np.diff(edges, append=len(moved))
    return present


def audibility(recording: Recording) -> Float[np.ndarray, "second"]:
    """1 for an ordinary second; 0 for one that is mostly missing, constant, or far louder than the usual."""
    present = has_signal(recording)
    if recording.signal == "spectrogram" or not present.any():
        return present.astype(float)
    vibration = (bandpass(trace, RATE_HZ, *_VIBRATION_BAND_HZ) for trace in cardiac_signal(recording))
    power = np.array([np.add.reduceat(trace**2, np.arange(0, len(trace), RATE_HZ)) for trace in vibration]) + 1e-30
    # The median over traces, so that one bad channel among many spoils nothing.
    loudness_db = np.median(10 * np.log10(power / np.median(power[:, present], axis=1, keepdims=True)), axis=0)
    return present * np.interp(loudness_db, [_CLEAR_DB, _DROWNED_DB], [1, 0])
