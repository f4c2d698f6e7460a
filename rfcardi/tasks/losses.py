"""Losses, one value per window. A NaN in a target marks a sample without a label."""

import math

import torch
from jaxtyping import Float
from torch import Tensor
from torch.nn import functional

Wave = Float[Tensor, "*batch time"]
Loss = Float[Tensor, "*batch"]


def hoyer_penalty(x: Wave) -> Loss:
    """0 for a single spike, 1 for a flat signal (Hoyer 2004). All zeros count as flat."""
    magnitude = x.abs() + 1e-8
    return (magnitude.sum(-1) / magnitude.norm(dim=-1) - 1) / (math.sqrt(x.shape[-1]) - 1)


def squared_error(output: Wave, target: Wave) -> Loss:
    return _labelled_mean((output - target.nan_to_num()) ** 2, target)


def beat_error(logits: Wave, target: Wave) -> Loss:
    """Cross-entropy against the bumps on the beats."""
    truth = target.nan_to_num().clamp(0, 1)
    return _labelled_mean(functional.binary_cross_entropy_with_logits(logits, truth, reduction="none"), target)


def unit_range(target: Wave) -> Wave:
    """Scale each window's labelled samples to 0..1."""
    low = target.nan_to_num(math.inf).amin(-1, keepdim=True)
    high = target.nan_to_num(-math.inf).amax(-1, keepdim=True)
    return (target - low) / (high - low).clamp(min=1e-6)


def _labelled_mean(error: Wave, target: Wave) -> Loss:
    # Over the whole length, so that a labelled second weighs the same in every window.
    return torch.where(target.isnan(), 0, error).mean(-1)
