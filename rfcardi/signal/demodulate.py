"""From I/Q samples to phase."""

import numpy as np
from jaxtyping import Complex, Float

# About so many samples are used for a fit.
_FIT_POINTS = 20_000
# The largest median distance from the fitted ring, as a share of that from the mean. Gaussian noise gives 0.4.
_RING_SPREAD = 0.25
# The least ratio of an ellipse's short axis to its long one.
_FLATTEST_ELLIPSE = 0.4
# A model with more parameters must reduce the distance to this share, since a short arc fits almost any ellipse.
_NEEDED_GAIN = 0.8


def demodulate(iq: Complex[np.ndarray, "time"]) -> Float[np.ndarray, "time"] | None:
    """Unwrapped phase in radians after DC and ellipse correction.

    None where the samples lie on no ring, as AC-coupled I/Q does: its arctangent would be wrong.
    """
    corrected = correct_iq(iq)
    return None if corrected is None else np.unwrap(np.angle(corrected))


def centred_iq(iq: Complex[np.ndarray, "time"]) -> Complex[np.ndarray, "time"]:
    """I/Q about the centre of its arc or, where it follows none, about its mean."""
    return centre_and_test(iq)[0]


def centre_and_test(iq: Complex[np.ndarray, "time"]) -> tuple[Complex[np.ndarray, "time"], bool]:
    """`centred_iq`, and whether the samples follow an arc."""
    corrected = correct_iq(iq)
    return (iq - iq.mean(), False) if corrected is None else (corrected, True)


def correct_iq(iq: Complex[np.ndarray, "time"]) -> Complex[np.ndarray, "time"] | None:
    """The samples moved and sheared onto the unit circle, or None if they follow no arc."""
    scale = np.median(np.abs(iq - iq.mean()))
    if scale == 0:
        return None
    origin = -iq.mean() / scale
    centred = iq / scale + origin
    points = centred[:: max(1, len(centred) // _FIT_POINTS)]
    best, best_spread = None, np.inf
    for centre, shear in ((origin, 0j), _fit_circle(points), _fit_ellipse(points)):
        radii = np.abs(_straighten(points - centre, shear))
        radius = np.median(radii)
        distance = np.median(np.abs(radii - radius))
        if np.isfinite(distance) and distance < min(_NEEDED_GAIN * best_spread, _RING_SPREAD):
            best, best_spread = _straighten(centred - centre, shear) / radius, distance
    return best


def _straighten(z: Complex[np.ndarray, "time"], shear: complex) -> Complex[np.ndarray, "time"]:
    return z + shear * z.conj()


def _fit_circle(z: Complex[np.ndarray, "point"]) -> tuple[complex, complex]:
    """Taubin's fit, which unlike the plain algebraic one does not shrink a short arc's circle."""
    power = np.abs(z) ** 2
    norm = 2 * np.sqrt(power.mean())
    design = np.column_stack([(power - power.mean()) / norm, z.real, z.imag])
    a, b, c = np.linalg.eigh(design.T @ design)[1][:, 0]
    return (-complex(b, c) * norm / (2 * a) if a else complex(np.nan)), 0j


def _fit_ellipse(z: Complex[np.ndarray, "point"]) -> tuple[complex, complex]:
    """Least squares on |z|² + Re(q z²) + Re(l z) + k = 0."""
    design = np.column_stack([(z**2).real, -(z**2).imag, z.real, -z.imag, np.ones(len(z))])
    fit = np.linalg.lstsq(design, -(np.abs(z) ** 2))[0]
    quadratic, linear = complex(*fit[:2]), complex(*fit[2:4])
    if abs(quadratic) >= (1 - _FLATTEST_ELLIPSE**2) / (1 + _FLATTEST_ELLIPSE**2):
        return complex(np.nan), 0j
    centre = (quadratic.conjugate() * linear - linear.conjugate()) / (2 * (1 - abs(quadratic) ** 2))
    return centre, quadratic.conjugate() / (1 + np.sqrt(1 - abs(quadratic) ** 2))
