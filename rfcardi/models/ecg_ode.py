"""McSharry et al.'s dynamical ECG model (2003) over one cycle, differentiable."""

import math

import torch
from jaxtyping import Float
from torch import Tensor
from torch.nn import functional

from rfcardi.datasets.labels import CYCLE_SAMPLES, R_IN_CYCLE

Waves = Float[Tensor, "*batch 5"]

# P, Q, R, S and T of the default beat.
AMPLITUDES = (1.2, -5.0, 30.0, -7.5, 0.75)
WIDTHS_RAD = (0.25, 0.1, 0.1, 0.1, 0.4)
ANGLES_RAD = (-math.pi / 3, -math.pi / 12, 0.0, math.pi / 12, math.pi / 2)
# The network may change the amplitudes, and the widths and angles, by up to these shares.
_AMPLITUDE_CHANGE, _TIMING_CHANGE = 2, 0.6


def integrate_cycle(amplitudes: Waves, widths_rad: Waves, angles_rad: Waves) -> Float[Tensor, "*batch cycle"]:
    """Solve z' = -Σ a Δθ exp(-Δθ² / 2b²) - z from z = 0 over a cycle of 1 s.

    On the limit cycle θ is linear in time and the equation linear in z, so z = e⁻ᵗ ∫ eˢ f(s) ds: one
    cumulative sum by Simpson's rule, with no loop over time.
    """
    time_s = torch.arange(2 * CYCLE_SAMPLES - 1, device=amplitudes.device, dtype=amplitudes.dtype) / (2 * CYCLE_SAMPLES)
    gap_rad = (2 * math.pi * (time_s - R_IN_CYCLE) - angles_rad[..., None] + math.pi) % (2 * math.pi) - math.pi
    force = -(amplitudes[..., None] * gap_rad * torch.exp(-0.5 * (gap_rad / widths_rad[..., None]) ** 2)).sum(-2)
    grown = force * time_s.exp()
    steps = (grown[..., :-2:2] + 4 * grown[..., 1::2] + grown[..., 2::2]) / (6 * CYCLE_SAMPLES)
    return functional.pad(steps.cumsum(-1), (1, 0)) / time_s[::2].exp()


def cycle_from_changes(changes: Float[Tensor, "*batch 15"]) -> Float[Tensor, "*batch cycle"]:
    """The cycle for changes in -1..1 of the default beat's amplitudes, widths and angles."""
    amplitudes, widths_rad, angles_rad = (changes.new_tensor(values) for values in (AMPLITUDES, WIDTHS_RAD, ANGLES_RAD))
    taller, wider, later = changes.chunk(3, dim=-1)
    return integrate_cycle(
        amplitudes * (1 + _AMPLITUDE_CHANGE * taller),
        widths_rad * (1 + _TIMING_CHANGE * wider),
        angles_rad * (1 + _TIMING_CHANGE * later),
    )
