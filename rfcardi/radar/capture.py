"""Raw FMCW data, read on demand."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from jaxtyping import Bool, Inexact

from rfcardi.radar.array import VirtualArray
from rfcardi.radar.chirp import Chirp


@dataclass(frozen=True, eq=False)
class Capture:
    """Raw chirps with their settings.

    `read(start, stop)` gives those frames as complex64, or float32 from a real-only ADC, and keeps none
    in memory. Channels run over the chirps of a loop, then the receivers. A reflector with round-trip
    delay τ appears as gain · exp(+2πjτ(start_hz + slope · t)), whatever the file's I/Q order.
    `array` is None where the board is unknown.
    """

    name: str
    read: Callable[[int, int], Inexact[np.ndarray, "frame loop channel sample"]]
    missing: Bool[np.ndarray, "frame"]
    loops: int
    channels: int
    chirp: Chirp
    rate_hz: float
    array: VirtualArray | None = None
    notes: tuple[str, ...] = ()

    @property
    def frames(self) -> int:
        return len(self.missing)

    @property
    def duration_s(self) -> float:
        return self.frames / self.rate_hz
