"""radarODE's interval estimator, and its network that turns single cycles into a long ECG (arXiv 2408.01672)."""

from collections.abc import Sequence

import torch
from jaxtyping import Float
from torch import Tensor, nn
from torch.nn import functional

from rfcardi.datasets.labels import CYCLE_LENGTHS_S, CYCLE_SAMPLES, R_IN_CYCLE
from rfcardi.models.rfcardi import Encoding, WaveDecoder
from rfcardi.signal.cardiac import RATE_HZ

Energy = Float[Tensor, "batch trace frame"]

# A peak is the highest point this far to either side, which hides the beat's second vibration.
_APART_S = 0.4
# The standard deviation of the density's kernel, and the step of the intervals that are tried.
_KERNEL_S, _GRID_S = 0.05, 0.005
# Dilations of 1 to 256 samples, which together see about 5 s.
_LAYERS, _WIDTH = 9, 8


def estimate_interval(energy: Energy, frame_hz: float) -> Float[Tensor, "batch"]:
    """The interval between beats in seconds: the mode of a kernel density over all traces' peak-to-peak intervals."""
    frames, reach = energy.shape[-1], round(_APART_S * frame_hz)
    highest = functional.max_pool1d(energy, 2 * reach + 1, stride=1, padding=reach)
    is_peak = (energy == highest) & (energy > energy.mean(-1, keepdim=True))
    index = torch.arange(frames, device=energy.device, dtype=energy.dtype)
    # The peaks in order of time, and then `frames` in each place that is left over.
    peaks = torch.where(is_peak, index, frames).topk(frames // reach + 1, largest=False).values
    intervals_s, real = (peaks[..., 1:] - peaks[..., :-1]) / frame_hz, peaks[..., 1:] < frames
    grid_s = torch.arange(CYCLE_LENGTHS_S[0], CYCLE_LENGTHS_S[-1], _GRID_S, device=energy.device)
    kernels = torch.exp(-0.5 * ((intervals_s[..., None] - grid_s) / _KERNEL_S) ** 2)
    return grid_s[(kernels * real[..., None]).sum((1, 2)).argmax(-1)]


def repeat_cycle(
    cycle: Float[Tensor, "batch cycle"],
    interval_s: Float[Tensor, "batch"],
    beat_s: Float[Tensor, "batch"],
    samples: int,
) -> Float[Tensor, "batch time"]:
    """The cycle stretched to the interval and repeated, with one R peak at `beat_s`."""
    time_s = torch.arange(samples, device=cycle.device) / RATE_HZ
    position = ((time_s - beat_s[:, None]) / interval_s[:, None] + R_IN_CYCLE) * CYCLE_SAMPLES
    whole = position.floor()
    before, after = (cycle.gather(-1, (whole.long() + step) % CYCLE_SAMPLES) for step in (0, 1))
    return before + (after - before) * (position - whole).to(cycle.dtype)


class LongEcg(nn.Module):
    """Dilated convolutions that combine the repeated cycle, for the shape, with a decoded wave, for the timing."""

    def __init__(self, width: int, decoder_widths: Sequence[int], samples: int) -> None:
        super().__init__()
        self.samples = samples
        self.timing = WaveDecoder(width, decoder_widths, samples)
        self.first, self.last = nn.Conv1d(2, _WIDTH, 1), nn.Conv1d(_WIDTH, 1, 1)
        self.layers = nn.ModuleList(
            nn.Conv1d(_WIDTH, _WIDTH, 3, padding=2**layer, dilation=2**layer) for layer in range(_LAYERS)
        )

    def forward(
        self, inputs: Float[Tensor, "batch trace row frame"], encoding: Encoding, cycle: Float[Tensor, "batch cycle"]
    ) -> Float[Tensor, "batch time"]:
        energy = inputs.float().square().sum(2)
        frames = energy.shape[-1]
        frame_hz = frames * RATE_HZ / self.samples
        # The cycle is that of the window's middle, so the strongest vibration near there places its R peak.
        nearness = 1 - torch.linspace(-1, 1, frames, device=energy.device).abs()
        beat_s = (energy.sum(1) * nearness).argmax(-1) / frame_hz
        shape = repeat_cycle(cycle, estimate_interval(energy, frame_hz), beat_s, self.samples)
        timing = self.timing(encoding)["ecg"]
        fused = self.first(torch.stack([shape, timing], dim=1))
        for layer in self.layers:
            fused = fused + layer(functional.relu(fused)) / _LAYERS**0.5
        return timing + self.last(fused)[:, 0]
