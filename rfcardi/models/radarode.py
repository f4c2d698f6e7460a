"""radarODE's single-cycle generator and radarODE-MTL's three heads (Zhang 1.4), on RFcardi's backbone."""

from collections.abc import Sequence

import torch
from jaxtyping import Float
from torch import Tensor, nn

from rfcardi.datasets.labels import CYCLE_LENGTHS_S, CYCLE_SAMPLES
from rfcardi.models.ecg_ode import cycle_from_changes
from rfcardi.models.long_ecg import LongEcg
from rfcardi.models.network import Network, Outputs
from rfcardi.models.rfcardi import DeformableResNet, Encoding, WaveDecoder

# Brings the ECG model's default beat to about unit deviation, like the targets.
_ODE_GAIN = 100.0
# The length of the encoding from which the convolutional decoder draws a cycle.
_SEED_STEPS = 11
# An amplitude, a width and an angle for each of P, Q, R, S and T.
_ODE_PARAMETERS = 15


class RadarOde(Network):
    """The window's middle cycle. `multitask` adds the heads for R-peak positions and cycle length.

    `beat_head` adds the one for R peaks alone. `long_ecg` adds the interval estimator and the network that gives the
    whole window's ECG; with `multitask`, the heads do that work instead.
    """

    def __init__(
        self,
        traces: int,
        rows: int,
        samples: int,
        widths: Sequence[int],
        decoder_widths: Sequence[int],
        deform: str,
        multitask: bool,
        beat_head: bool = False,
        long_ecg: bool = False,
    ) -> None:
        heads: list[nn.Module] = [_CycleHead(widths[-1], decoder_widths)]
        if multitask or beat_head:
            heads.append(WaveDecoder(widths[-1], decoder_widths, samples, "beat"))
        if multitask:
            heads.append(_LengthHead(widths[-1]))
        super().__init__(DeformableResNet(traces, rows, widths, deform), _Heads(heads))
        self.long_ecg = LongEcg(widths[-1], decoder_widths, samples) if long_ecg and not multitask else None

    def forward(self, inputs: Float[Tensor, "batch trace row frame"]) -> Outputs:
        encoding = self.backbone(inputs)
        outputs = self.decoder(encoding)
        if self.long_ecg is not None:
            outputs["ecg"] = self.long_ecg(inputs, encoding, outputs["cycle"])
        return outputs


class _Heads(nn.ModuleList):
    def forward(self, encoding: Encoding) -> Outputs:
        return {name: output for head in self for name, output in head(encoding).items()}


class _Summary(nn.Sequential):
    """One vector for the whole window."""

    def __init__(self, width: int) -> None:
        super().__init__(nn.Conv1d(width, width, 9, stride=2, bias=False), nn.BatchNorm1d(width), nn.ReLU())

    def forward(self, encoding: Encoding) -> Tensor:
        return super().forward(encoding).mean(-1)


class _CycleHead(nn.Module):
    """The ECG model's cycle, fused with a convolutional decoder's."""

    def __init__(self, width: int, decoder_widths: Sequence[int]) -> None:
        super().__init__()
        self.summary = _Summary(width)
        self.changes = nn.Sequential(nn.Linear(width, _ODE_PARAMETERS), nn.Tanh())
        self.seed = nn.Sequential(nn.Linear(width, width * _SEED_STEPS), nn.Unflatten(1, (width, _SEED_STEPS)))
        self.drawn = WaveDecoder(width, decoder_widths, CYCLE_SAMPLES, "cycle")
        self.fuse = nn.Sequential(nn.Conv1d(2, 16, 9, padding=4), nn.ReLU(), nn.Conv1d(16, 1, 5, padding=2))

    def forward(self, encoding: Encoding) -> Outputs:
        summary = self.summary(encoding)
        modelled = _ODE_GAIN * cycle_from_changes(self.changes(summary).float())
        return {"cycle": self.fuse(torch.stack([modelled, self.drawn(self.seed(summary))["cycle"]], dim=1))[:, 0]}


class _LengthHead(nn.Sequential):
    def __init__(self, width: int) -> None:
        super().__init__(_Summary(width), nn.Linear(width, len(CYCLE_LENGTHS_S)))

    def forward(self, encoding: Encoding) -> Outputs:
        return {"length": super().forward(encoding)}
