"""One real trace of motion from any complex echo, even one that follows no arc."""

import numpy as np
from jaxtyping import Complex, Float
from scipy import ndimage

from rfcardi.signal.demodulate import demodulate

# An echo whose path is this many times longer than wide moves along a line, and does not circle.
_LINE_RATIO = 3.0
# At this share of its mean power over these seconds, an echo's phase counts half.
_FADED_POWER, _NEARBY_S = 0.15, 4.0
# The centre of rotation is the mean over this time, which is longer than the slowest breath.
_CENTRE_S = 16.0


def echo_phase(echo: Complex[np.ndarray, "time"], rate_hz: float) -> Float[np.ndarray, "time"]:
    """The phase in radians along the echo's arc, or `phase_without_arc` if it follows none."""
    phase_rad = demodulate(echo.astype(complex))
    return phase_without_arc(echo, rate_hz) if phase_rad is None else phase_rad


def phase_without_arc(echo: Complex[np.ndarray, "time"], rate_hz: float) -> Float[np.ndarray, "time"]:
    """An approximate phase in radians, for an echo that follows no arc.

    An echo that moves along a line gives its position on that line. An echo that fades gives its rotation about its
    mean, with less weight where it is weak, because the phase slips there.
    """
    echo = echo.astype(complex)
    moving = echo - echo.mean()
    moving *= np.exp(-0.5j * np.angle(np.sum(moving**2)))
    if moving.real.std() >= _LINE_RATIO * moving.imag.std():
        return moving.real / (np.abs(echo).max() + np.finfo(float).tiny)
    # Other reflectors drift, and with them the point that the echo turns about.
    moving -= ndimage.uniform_filter1d(moving, max(round(_CENTRE_S * rate_hz), 2))
    turns = moving[1:] * moving[:-1].conj()
    # Compared with the power nearby. Otherwise a long fade would look like a chest at rest.
    nearby = ndimage.uniform_filter1d(np.abs(turns), max(round(_NEARBY_S * rate_hz), 1))
    weights = np.abs(turns) / (np.abs(turns) + _FADED_POWER * np.abs(nearby) + np.finfo(float).tiny)
    return np.append(0, np.cumsum(weights * np.angle(turns)))
