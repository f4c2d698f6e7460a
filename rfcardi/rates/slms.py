"""Ye et al.'s zero-attracting sign LMS, its adaptive penalty and time-window variation."""

from dataclasses import dataclass
from functools import lru_cache

import numba
import numpy as np
from jaxtyping import Complex, Float

from rfcardi.rates.lines import sinusoids
from rfcardi.rates.sparse import ATOMS_HZ, RATE_HZ, SparseSpectrum


@dataclass(frozen=True)
class ZaSlms(SparseSpectrum):
    """Table II, with the step size `mu`, the zero attraction `gamma` and C `iterations`."""

    mu: float
    gamma: float
    iterations: int

    def power(self, y: Complex[np.ndarray, "time"]) -> Float[np.ndarray, "atom"]:
        real, imag = _adapt(*_dictionary(len(y)), y, float(self.mu), self.attraction(y), self.iterations)
        return real**2 + imag**2

    def attraction(self, y: Complex[np.ndarray, "time"]) -> float:
        """The γ for this window."""
        return float(self.gamma)


@dataclass(frozen=True)
class IzaSlms(ZaSlms):
    """Eq. 11: the attraction falls as the window's amplitude varies more."""

    delta: float

    def attraction(self, y: Complex[np.ndarray, "time"]) -> float:
        root_sigma = np.sqrt(np.abs(y).std())
        return float(self.gamma * (self.delta + root_sigma) / (root_sigma or np.inf))


@dataclass(frozen=True)
class IzaSlmsTwv(IzaSlms):
    """Fig. 6: the sum of the spectra of `lengths` windows, each `shorten_s` shorter than the last."""

    lengths: int
    shorten_s: float

    def power(self, y: Complex[np.ndarray, "time"]) -> Float[np.ndarray, "atom"]:
        starts = np.round(np.arange(self.lengths) * self.shorten_s * RATE_HZ).astype(int)
        return np.sum([IzaSlms.power(self, y[start:]) for start in starts[starts <= len(y) // 2]], axis=0)


def _dictionary(samples: int) -> tuple[Float[np.ndarray, "time atom"], Float[np.ndarray, "time atom"]]:
    # Rounded up, so that all lengths of a varied window share one.
    return _rows(1 << (samples - 1).bit_length())


@lru_cache(maxsize=2)
def _rows(samples: int) -> tuple[Float[np.ndarray, "time atom"], Float[np.ndarray, "time atom"]]:
    atoms = sinusoids(np.arange(samples), ATOMS_HZ / RATE_HZ)
    return atoms.real.copy(), atoms.imag.copy()


@numba.njit(cache=True, fastmath=True, error_model="numpy")
def _adapt(
    cos: np.ndarray, sin: np.ndarray, y: np.ndarray, mu: float, gamma: float, iterations: int
) -> tuple[np.ndarray, np.ndarray]:
    """Real and imaginary parts are kept apart so that both inner loops vectorise."""
    real, imag = np.zeros(cos.shape[1]), np.zeros(cos.shape[1])
    for n in range(iterations):
        j = n % len(y)
        c, s = cos[j], sin[j]
        error_real, error_imag = y[j].real, y[j].imag
        for k in range(len(real)):
            error_real -= c[k] * real[k] - s[k] * imag[k]
            error_imag -= c[k] * imag[k] + s[k] * real[k]
        gain = mu / np.sqrt(error_real**2 + error_imag**2 + 1e-300)
        push_real, push_imag = gain * error_real, gain * error_imag
        for k in range(len(real)):
            pull = gamma / np.sqrt(real[k] ** 2 + imag[k] ** 2 + 1e-300)
            real[k] += push_real * c[k] + push_imag * s[k] - pull * real[k]
            imag[k] += push_imag * c[k] - push_real * s[k] - pull * imag[k]
    return real, imag
