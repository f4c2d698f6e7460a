"""Where a heart could have been heard at all, judged on the radar signal alone."""

import numpy as np
from jaxtyping import Float

from rfcardi.datasets.features import RATE_HZ, Waveform
from rfcardi.recording import Recording

# Between these ratios to the usual power at 8–50 Hz, a second goes from clear to drowned by motion.
_CLEAR_DB, _DROWNED_DB = 13.0, 23.0


def audibility(recording: Recording) -> Float[np.ndarray, "second"]:
    """1 for an ordinary second; 0 for one that is mostly missing, constant, or far louder than the usual."""
    seconds = -(-round(recording.duration_s * RATE_HZ) // RATE_HZ)
    edges = (np.arange(seconds) * recording.rate_hz).astype(int).clip(max=recording.samples.shape[1] - 1)
    moved = np.zeros(recording.samples.shape[1], dtype=bool)
    for channel in recording.samples:
        moved[1:] |= channel[1:] != channel[:-1]
    heard = np.logical_or.reduceat(moved, edges)
    if recording.missing is not None:
        heard &= 2 * np.add.reduceat(recording.missing, edges, dtype=int) <= np.diff(edges, append=len(moved))
    if recording.signal == "spectrogram" or not heard.any():
        return heard.astype(float)
    blocks = (block[:, 0] ** 2 for block in Waveform(low_hz=8.0).blocks(recording))
    power = (
        np.hstack([np.add.reduceat(block, np.arange(0, block.shape[1], RATE_HZ), axis=1) for block in blocks]) + 1e-30
    )
    # The median over traces, so that one bad channel among many spoils nothing.
    loudness_db = np.median(10 * np.log10(power / np.median(power[:, heard], axis=1, keepdims=True)), axis=0)
    return heard * np.interp(loudness_db, [_CLEAR_DB, _DROWNED_DB], [1, 0])
