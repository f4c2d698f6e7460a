"""Antenna geometry. x is azimuth, y points away from the board, z is elevation."""

from dataclasses import dataclass

import numpy as np
from jaxtyping import Complex, Float


@dataclass(frozen=True, eq=False)
class VirtualArray:
    """The TX and RX position behind each virtual channel, and the channel's complex gain."""

    tx_m: Float[np.ndarray, "channel 3"]
    rx_m: Float[np.ndarray, "channel 3"]
    gain: Complex[np.ndarray, "channel"]
