"""What an FMCW radar samples when point scatterers move in front of it."""

from dataclasses import dataclass

import numpy as np
from jaxtyping import Complex, Float
from scipy.constants import speed_of_light

from rfcardi.radar.array import VirtualArray
from rfcardi.radar.boards import virtual_array
from rfcardi.radar.chirp import Chirp


@dataclass(frozen=True)
class Sensor:
    """A radar and its settings; by default those of Zhang's Table 3.1. Antennas are numbered from 1."""

    chirp: Chirp = Chirp(77.39e9, 65e12, 5e6, 256)  # noqa: RUF009
    rate_hz: float = 200.0
    loops: int = 2
    board: str = "awr1843"
    tx_order: tuple[int, ...] = (1, 3, 2)
    rx: tuple[int, ...] = (1, 2, 3, 4)

    @classmethod
    def reduced(cls, samples: int = 64, loops: int = 1, rate_hz: float = 200.0) -> "Sensor":
        """The default ramp sampled more slowly: the same resolution, less reach and smaller files."""
        full = cls().chirp
        sample_rate_hz = full.sample_rate_hz * samples / full.samples
        return cls(Chirp(full.start_hz, full.slope_hz_per_s, sample_rate_hz, samples), rate_hz, loops)

    @property
    def array(self) -> VirtualArray:
        return virtual_array(self.board, self.tx_order, self.rx, self.chirp.wavelength_m)

    @property
    def reach_m(self) -> float:
        return self.chirp.samples * self.chirp.range_resolution_m


def echo(
    points_m: Float[np.ndarray, "frame point 3"],
    strength: Complex[np.ndarray, "point"],
    chirp: Chirp,
    array: VirtualArray,
) -> Complex[np.ndarray, "frame channel sample"]:
    """The sum of all echoes along their true paths. `strength` is an echo's amplitude from 1 m away.

    With the points' mean delay taken out, the sum varies slowly along the ramp. It is computed at a few
    Chebyshev nodes and interpolated, so a compact body costs the same at any number of samples.
    """
    out_m, back_m = _distances(points_m, array.tx_m), _distances(points_m, array.rx_m)
    paths_m = out_m + back_m
    middle_m = (paths_m[:, 0].max(axis=1) + paths_m[:, 0].min(axis=1)) / 2
    offsets_m = (paths_m - middle_m[:, None, None]).astype(np.float32)
    rad_per_m = 2 * np.pi / speed_of_light * np.array([chirp.carrier_hz, chirp.bandwidth_hz / 2])
    ramp = 2 * np.arange(chirp.samples) / chirp.samples - 1

    order = int(1.15 * rad_per_m[1] * np.abs(offsets_m).max()) + 8
    nodes = np.polynomial.chebyshev.chebpts1(order)
    at_nodes = np.empty((*paths_m.shape[:2], order), np.complex64)
    weighted = _phasors(offsets_m * np.float32(rad_per_m[0]))
    weighted *= (strength / (out_m * back_m)).astype(np.complex64)
    # The nodes come in mirrored pairs, which share their sines and cosines.
    parts = np.stack([weighted.real, weighted.imag], axis=-1)
    half = nodes[: (order + 1) // 2].astype(np.float32)
    angles = np.float32(rad_per_m[1]) * half[:, None] * offsets_m[:, :, None, :]
    even, odd = ((wave(angles) @ parts).view(np.complex64)[..., 0] for wave in (np.cos, np.sin))
    at_nodes[..., : len(half)] = even + 1j * odd
    at_nodes[..., : -len(half) - 1 : -1] = even - 1j * odd

    vander = np.polynomial.chebyshev.chebvander
    interpolate = np.linalg.solve(vander(nodes, order - 1).T, vander(ramp, order - 1).T)
    at_nodes *= array.gain.astype(np.complex64)[:, None]
    samples = (at_nodes.reshape(-1, order) @ interpolate.astype(np.complex64)).reshape(*paths_m.shape[:2], -1)
    carrier = np.outer(middle_m, rad_per_m[0] + rad_per_m[1] * ramp) % (2 * np.pi)
    samples *= _phasors(carrier.astype(np.float32))[:, None]
    return samples


def _distances(
    points_m: Float[np.ndarray, "frame point 3"], antennas_m: Float[np.ndarray, "channel 3"]
) -> Float[np.ndarray, "frame channel point"]:
    distinct_m, channel = np.unique(antennas_m, axis=0, return_inverse=True)
    squared = np.einsum("fpx,fpx->fp", points_m, points_m)[:, None] - 2 * distinct_m @ points_m.mT
    return np.sqrt(squared + (distinct_m**2).sum(axis=1)[:, None])[:, channel.ravel()]


def _phasors(angles_rad: Float[np.ndarray, "*shape"]) -> Complex[np.ndarray, "*shape"]:
    return np.stack([np.cos(angles_rad), np.sin(angles_rad)], axis=-1).view(np.complex64)[..., 0]
