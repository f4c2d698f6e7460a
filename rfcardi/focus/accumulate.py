"""Accumulation: an interpretation of De-ViMo (Liu et al.) from its summary in Zhang's thesis."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import fft

from rfcardi.focus.base import BoxFocus, Choice, View
from rfcardi.focus.cost import MICRO_MOTION_HZ, distortion, micro_motion, micro_motion_edge_hz
from rfcardi.focus.template import BAND_HZ, EDGE_POWER


@dataclass(frozen=True, kw_only=True)
class Accumulate(BoxFocus):
    """Find the steady cell with most echo power above `micro_motion_hz`, and add its neighbours' phases.

    Cells are summed over chirps and antennas, and lie on a grid of `counts` points. Those within `radius_m`
    count by their power at each moment, with their vibrations' signs aligned. Gives one channel.
    """

    counts: Sequence[int] = (9, 9, 3)
    micro_motion_hz: float = MICRO_MOTION_HZ
    radius_m: float = 0.03

    def __post_init__(self) -> None:
        super().__post_init__()
        self.require_axes("counts", 1)
        self.require_at_least(micro_motion_hz=0.5, radius_m=0.0)

    def choose(self, view: View, previous: Choice | None, rng: np.random.Generator) -> Choice:
        cells_m = view.grid(self.counts)
        echoes = view.echoes(cells_m)
        merit = micro_motion(echoes, view.rate_hz, self.micro_motion_hz) / distortion(view.measured(echoes))
        costs = np.median(merit) / (merit + 1e-30)
        distances_m = np.linalg.norm(cells_m - cells_m[costs.argmin()], axis=1)
        near = np.argsort(distances_m)[: np.count_nonzero(distances_m <= self.radius_m)]

        steps_rad = view.steps(echoes[near])
        hz = np.arange(steps_rad.shape[1]) * view.rate_hz / (2 * steps_rad.shape[1])
        slow = 1 / (1 + (hz / micro_motion_edge_hz(view.rate_hz, self.micro_motion_hz)) ** EDGE_POWER)
        fast = fft.dct(steps_rad) * (1 - slow)
        opposed = fast @ (fast[0] * (hz <= BAND_HZ[1])) < 0
        # Only the vibration turns over; breathing has one sign everywhere.
        steps_rad -= 2 * opposed[:, None] * fft.idct(fast)
        power = np.abs(echoes[near, 1:] * echoes[near, :-1]) + 1e-30
        total = np.average(steps_rad, axis=0, weights=power)
        return Choice(total[None], cells_m[near[:1]], float(costs.min()), len(costs), True, cells_m, costs)
