"""Training of the models that give one cycle per window."""

from typing import Any

import torch
from jaxtyping import Float
from torch import Tensor
from torch.nn import functional

from rfcardi.datasets.labels import CYCLE_LENGTHS_S, CYCLE_SAMPLES, R_IN_CYCLE
from rfcardi.datasets.windows import BUMP_TOP
from rfcardi.errors import InputError, require_choice
from rfcardi.limits import require_number, require_positive
from rfcardi.models.network import Outputs
from rfcardi.signal.cardiac import RATE_HZ
from rfcardi.tasks.ega import Eccentricity, align_gradients
from rfcardi.tasks.losses import Wave, beat_error, squared_error
from rfcardi.tasks.task import Batch, Task

# The cycle, the R peaks and the cycle's length.
_EGA_TASKS = 3
_ANCHOR_LOSSES = {"cross_entropy": beat_error, "mse": lambda logits, target: squared_error(logits.sigmoid(), target)}


def middle_cycle(ecg: Wave, beat: Wave) -> tuple[Float[Tensor, "batch cycle"], Float[Tensor, "batch"]]:
    """The cycle of the R peak nearest the centre, and its length in seconds. NaN where a neighbour is unknown."""
    samples, bumps = beat.shape[-1], beat.nan_to_num()
    index = torch.arange(samples, device=beat.device)
    is_peak = (bumps > BUMP_TOP) & (bumps >= bumps.roll(1, -1)) & (bumps > bumps.roll(-1, -1))
    middle = torch.where(is_peak, (index - samples // 2).abs(), samples).argmin(-1, keepdim=True)
    before = torch.where(is_peak & (index < middle), index, -1).amax(-1, keepdim=True)
    after = torch.where(is_peak & (index > middle), index, samples).amin(-1, keepdim=True)
    known = (before >= 0) & (after < samples)
    turn = torch.arange(CYCLE_SAMPLES, device=beat.device) / CYCLE_SAMPLES - R_IN_CYCLE
    position = (middle + turn * torch.where(turn < 0, middle - before, after - middle)).clamp(0, samples - 2)
    cycle = torch.lerp(ecg.gather(-1, position.long()), ecg.gather(-1, position.long() + 1), position.frac())
    length_s = (position[:, -1] - position[:, 0]) / RATE_HZ * CYCLE_SAMPLES / (CYCLE_SAMPLES - 1)
    return torch.where(known, cycle, torch.nan), torch.where(known[:, 0], length_s, torch.nan)


class CycleTask(Task):
    """The cycle's shape, and what else the model gives: the long ECG, or R peaks and cycle length.

    Args:
        balance: `equal`, or `ega` for eccentric gradient alignment of three heads.
        warmup_epoch: The epoch whose losses EGA compares later ones with.
        temperature: Of EGA's softmax over the tasks.
        anchor_loss: Of the R peaks' head: `cross_entropy`, or `mse` as its authors have it.
        **common: The arguments of `Task`. `network` must be a radarODE.

    Example:
        >>> recipe = load_recipe("experiment=radarode")
        >>> task = CycleTask(network=recipe.model, features=recipe.features, traces=2)
    """

    def __init__(
        self,
        balance: str = "equal",
        warmup_epoch: int = 4,
        temperature: float = 1.0,
        anchor_loss: str = "cross_entropy",
        **common: Any,
    ) -> None:
        super().__init__(**common)
        require_choice("task.balance", balance, ("equal", "ega"))
        require_choice("task.anchor_loss", anchor_loss, _ANCHOR_LOSSES)
        if balance == "ega":
            require_number("task.warmup_epoch", warmup_epoch, 1)
            require_positive("task.temperature", temperature)
        self.anchor_loss = anchor_loss
        self.eccentricity = Eccentricity(_EGA_TASKS, warmup_epoch, temperature) if balance == "ega" else None

    def losses(self, outputs: Outputs, batch: Batch) -> dict[str, Tensor]:
        if "cycle" not in outputs or (self.eccentricity and "length" not in outputs):
            raise InputError("This task does not fit the model's heads. Use experiment=radarode or radarode_mtl.")
        cycle, length_s = middle_cycle(batch["ecg"], batch["beat"])
        terms = {"cycle": squared_error(outputs["cycle"], cycle)}
        if "ecg" in outputs:
            terms["ecg"] = squared_error(outputs["ecg"], batch["ecg"])
        if "beat" in outputs:
            terms["beat"] = _ANCHOR_LOSSES[self.anchor_loss](outputs["beat"], batch["beat"])
        if "length" in outputs:
            classes = (length_s.nan_to_num()[:, None] - length_s.new_tensor(CYCLE_LENGTHS_S)).abs().argmin(-1)
            terms["length"] = (
                functional.cross_entropy(outputs["length"], classes, reduction="none") * length_s.isfinite()
            )
        return terms

    def objective(self, batch: Batch) -> tuple[Tensor, Tensor]:
        if self.eccentricity is None:
            return super().objective(batch)
        shared = list(self.network.backbone.parameters())
        encoding = self.network.backbone(batch["inputs"])
        # The heads learn from their own losses alone; the backbone from the aligned gradients alone.
        cut = encoding.detach().requires_grad_()
        terms = self.terms(self.network.decoder(cut), batch)
        # In 16-bit floats small gradients vanish unless they are scaled up as the final backward pass will be.
        scaler = getattr(self.trainer.precision_plugin, "scaler", None)
        scale, rows = scaler.get_scale() if scaler else 1.0, []
        for term in terms:
            upstream = torch.autograd.grad(term * scale, cut, retain_graph=True)
            gradients = torch.autograd.grad(encoding, shared, upstream, retain_graph=True)
            rows.append(torch.cat([gradient.flatten() for gradient in gradients]).float() / scale)
        mean = self.trainer.strategy.reduce
        with torch.autocast(self.device.type, enabled=False):
            stacked = torch.as_tensor(mean(torch.stack(rows)))
            # An overflow is passed on, so that the scaler skips this step and lowers its scale.
            aligned = align_gradients(stacked) if stacked.isfinite().all() else stacked
            update = self.eccentricity.weights.float() @ aligned
        self.eccentricity.observe(torch.as_tensor(mean(terms.detach().clone())), *self.batch_in_run())
        # The gradient of this product is the update, so that Lightning's one backward pass does the rest.
        pull = (torch.cat([weight.flatten() for weight in shared]) * update).sum()
        return terms.sum() + pull, terms.sum()
