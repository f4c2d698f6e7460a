"""Changes of sampling rate, by any ratio."""

import numpy as np
import scipy  # It loads a part on first use, so the models can import this module quickly.
from jaxtyping import Float, Inexact

from rfcardi.signal.filters import bandpass

# A long signal is filtered in pieces of about so many samples, since the filter makes several copies of each.
_PIECE = 2**18
# After so many of the new samples, the filter has forgotten a piece's edge to within rounding.
_SETTLED = 100
# Before a rate is lowered, all above this share of the new rate is filtered out.
_KEPT_SHARE = 0.42


def resample(
    x: Inexact[np.ndarray, "*channel time"],
    from_hz: float,
    to_hz: float,
    first: float = 0.0,
    samples: int | None = None,
) -> Inexact[np.ndarray, "*channel resampled"]:
    """The same stretch of time at another rate, or `samples` of it from the position `first` on."""
    if from_hz == to_hz and not first:
        return x[..., :samples]
    samples = round(x.shape[-1] * to_hz / from_hz) if samples is None else samples
    positions = first + np.arange(samples) * (from_hz / to_hz)
    if to_hz >= from_hz:
        return sample_at(x, positions)
    pieces, margin, length = [], _SETTLED * from_hz / to_hz, x.shape[-1]
    for wanted in np.array_split(positions, max(1, min(length // _PIECE, samples))):
        start, stop = 0, length
        if len(wanted) < samples:
            start, stop = int(max(min(wanted[0], length) - margin, 0)), int(wanted[-1] + margin)
        filtered = bandpass(x[..., start:stop], from_hz, None, _KEPT_SHARE * to_hz, order=8)
        pieces.append(sample_at(filtered, wanted - start))
    return np.concatenate(pieces, axis=-1)


def sample_at(
    x: Inexact[np.ndarray, "*channel time"], positions: Float[np.ndarray, "position"]
) -> Inexact[np.ndarray, "*channel position"]:
    """Values at fractional sample positions, by a quintic spline."""
    rows = x.reshape(-1, x.shape[-1])
    values = [scipy.ndimage.map_coordinates(row, positions[None], order=5, mode="nearest") for row in rows]
    return np.reshape(values, (*x.shape[:-1], len(positions)))
