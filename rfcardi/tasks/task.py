"""What all training tasks share: the loop's steps, the optimiser and its schedule."""

import inspect
import logging
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any, ClassVar, Self, TypedDict

import numpy as np
import torch
from jaxtyping import Float
from pytorch_lightning import LightningModule
from torch import Tensor
from torch.utils.data import Subset

from rfcardi.datasets.datamodule import RadarDataModule
from rfcardi.datasets.features import Features
from rfcardi.datasets.labels import ecg_targets
from rfcardi.datasets.windows import WindowDataset
from rfcardi.errors import InputError
from rfcardi.models import storage
from rfcardi.models.network import Network, Outputs
from rfcardi.specs import KeepsArguments, Spec, build, default_spec, spec_of
from rfcardi.tasks.description import Description

_OPTIMIZER = {"_target_": "torch.optim.AdamW", "lr": 2e-3, "weight_decay": 0.05}
# These arguments are stored in a checkpoint's card, and not among its hyperparameters.
_OF_THE_NETWORK = ("network", "features", "traces")

logger = logging.getLogger(__name__)


class Batch(TypedDict):
    """A network's inputs, and its targets at 200 Hz. A target is NaN where it has no label."""

    inputs: Float[Tensor, "batch trace row frame"]
    ecg: Float[Tensor, "batch time"]
    beat: Float[Tensor, "batch time"]


class Task(KeepsArguments, LightningModule):
    """A LightningModule around a network. A subclass gives `losses`.

    Args:
        network: A `Network`, or settings such as a recipe's `model`. By default the default model, untrained.
        optimizer: Settings with the `_target_` of a torch optimiser. The default is AdamW at 0.002.
        warmup: The learning rate rises over this share of the steps, and falls to zero as a cosine over all of
            them. It is constant if training has no end.
        features: What the network sees, as given to `RadarDataModule`. The default is the default model's.
        traces: The channels of a window, for a network that is built from settings.

    Example:
        >>> class Absolute(Task):
        ...     def losses(self, outputs, batch):
        ...         return {"ecg": (outputs["ecg"] - batch["ecg"].nan_to_num()).abs().mean(-1)}
    """

    stage: ClassVar[str] = "train"
    """`pretrain` for a task that sees no ECG."""

    def __init__(
        self,
        network: Network | Spec | None = None,
        optimizer: Spec | None = None,
        warmup: float = 0.05,
        *,
        features: Features | Spec | None = None,
        traces: int = 1,
    ) -> None:
        super().__init__()
        features = features or default_spec("features")
        seen: Features = build(features) if isinstance(features, Mapping) else features
        if isinstance(network, torch.nn.Module):
            model = spec_of(type(network), getattr(network, "plain_arguments", {}))
        else:
            rows = seen.transform(np.zeros((1, seen.window), dtype=np.float32)).shape[1]
            model = {**(network or default_spec("model")), "traces": traces, "rows": rows, "samples": seen.window}
        self.network: Network = network if isinstance(network, torch.nn.Module) else build(model)
        self.optimizer, self.warmup = optimizer or _OPTIMIZER, warmup
        self.description, self._terms = Description(model, seen), dict[str, Tensor]()
        self.hparams.update({key: value for key, value in self.plain_arguments.items() if key not in _OF_THE_NETWORK})

    def losses(self, outputs: Outputs, batch: Batch) -> dict[str, Tensor]:
        """Named terms, each with one value per window. Their sum is minimised."""
        raise NotImplementedError

    def objective(self, batch: Batch) -> tuple[Tensor, Tensor]:
        """What to differentiate, and the loss to report."""
        loss = self.terms(self(batch["inputs"]), batch).sum()
        return loss, loss

    def terms(self, outputs: Outputs, batch: Batch) -> Tensor:
        """The mean of each of the `losses`, in at least single precision."""
        exact: Any = _widened(batch)
        means = {name: term.mean() for name, term in self.losses(_widened(outputs), exact).items()}
        self._terms = {name: mean.detach() for name, mean in means.items()}
        return torch.stack(list(means.values()))

    def forward(self, inputs: Float[Tensor, "batch trace row frame"]) -> Outputs:
        """The network's outputs. `beat` holds logits."""
        return self.network(inputs)

    def training_step(self, batch: Batch, index: int) -> Tensor:
        self._require_fit(batch, index)
        self.description.observe(dict(batch))  # type: ignore[arg-type]
        objective, loss = self.objective(batch)
        if not torch.isfinite(loss):
            raise InputError(
                f"The loss became {loss.item()} at step {self.global_step}: training diverged. Checkpoints "
                "written before are intact. Lower optimizer.lr, or use trainer.precision=32, in a new out= folder."
            )
        self._log_losses("train", loss.detach(), batch)
        self.log("train/lr", self.trainer.optimizers[0].param_groups[0]["lr"], batch_size=len(batch["inputs"]))
        return objective

    def validation_step(self, batch: Batch, index: int, dataloader_idx: int = 0) -> Outputs:
        self._require_fit(batch, index)
        return self._score("val", batch)

    def test_step(self, batch: Batch, index: int, dataloader_idx: int = 0) -> Outputs:
        return self._score("test", batch)

    def predict_step(self, batch: Batch | Tensor, index: int, dataloader_idx: int = 0) -> Outputs:
        """The network's outputs for each window. `load_model` joins and decodes them for whole recordings."""
        return self(batch if isinstance(batch, Tensor) else batch["inputs"])

    def configure_optimizers(self) -> Any:
        optimizer = build(self.optimizer, params=self.network.parameters())
        # Estimating starts the loader, which in one pass must wait until it knows the step to resume from.
        steps = self.trainer.max_steps if self._one_pass else self.trainer.estimated_stepping_batches
        if not 0 < steps < math.inf:
            return optimizer
        rise = self.warmup * steps
        schedule = torch.optim.lr_scheduler.LambdaLR(
            optimizer,
            lambda step: min(1, (step + 1) / (rise + 1)) * (1 + math.cos(math.pi * min(step, steps) / steps)) / 2,
        )
        return {"optimizer": optimizer, "lr_scheduler": {"scheduler": schedule, "interval": "step"}}

    def batch_in_run(self) -> tuple[int, int]:
        """This training batch's number, counted from 0 over all epochs, and the batches of an epoch."""
        index = self.trainer.fit_loop.epoch_loop.batch_idx
        if self._one_pass and self._data:
            return index, self._data.steps_per_epoch
        if not math.isfinite(batches := self.trainer.num_training_batches):
            raise InputError("This task counts epochs. Give the dataset a length, or set limit_train_batches.")
        return self.current_epoch * int(batches) + index, int(batches)

    def setup(self, stage: str) -> None:
        if stage == "fit" and self._data:
            if self.stage == "pretrain" and self._data.make_targets is ecg_targets:
                raise InputError(
                    "Pre-training must see no ECG. Give RadarDataModule make_targets=pretext_targets, "
                    "from rfcardi.datasets.labels."
                )
            self._train_on(self._data.train_windows)

    def on_train_epoch_start(self) -> None:
        dataset = whole = getattr(self.trainer.train_dataloader, "dataset", None)
        while isinstance(dataset, Subset):
            dataset = dataset.dataset
        if isinstance(dataset, WindowDataset):
            self._train_on(dataset)
            # In a user's own DataLoader too, each epoch is augmented again. A subset must keep its windows.
            if isinstance(whole, WindowDataset) and not self._one_pass:
                whole.epoch = self.current_epoch

    def on_save_checkpoint(self, content: dict[str, Any]) -> None:
        if "rfcardi" not in content:
            if self._trainer is None:
                logger.warning(
                    "Spawned processes hand back only weights, so this checkpoint knows neither the labels' mean beat "
                    "nor the training recordings. Give load_model one that ModelCheckpoint wrote."
                )
            content |= self.description.header(self.stage)

    def on_load_checkpoint(self, content: dict[str, Any]) -> None:
        self.description.follow(content)

    @classmethod
    def load_from_checkpoint(  # type: ignore[override]
        cls, checkpoint_path: str | Path, map_location: Any = None, *, trust: bool = False, **settings: Any
    ) -> Self:
        """This task around a checkpoint's network. Nothing that the file names runs, unless it is trusted.

        Args:
            checkpoint_path: A checkpoint from `rfcardi train` or from any Trainer, or `bundled`.
            map_location: The device to put it on. The default is the CPU.
            trust: Let the checkpoint name classes from outside rfcardi. Loading runs their code.
            **settings: Arguments of the task, in place of those that the checkpoint holds.

        Returns:
            The task, in training mode.

        Example:
            >>> task = EcgTask.load_from_checkpoint("bundled", beat_weight=2.0)
        """
        path = storage.locate(checkpoint_path)
        content = storage.read(path)
        known = {
            name
            for kind in cls.__mro__
            if issubclass(kind, Task)
            for name in inspect.signature(kind.__init__).parameters
        }
        with storage.complete(path):
            model, features, shape = (content["rfcardi"][key] for key in ("model", "features", "shape"))
            weights = storage.network_weights(content)
            stored = {key: value for key, value in content.get("hyper_parameters", {}).items() if key in known}
        if not trust:
            for spec, base in ((model, Network), (features, Features), (shape, ()), (stored, torch.optim.Optimizer)):
                storage.require_own(path, spec, base)
        # These two are Lightning's own. The weights must always fit, and only plain values are ever read.
        settings = {key: value for key, value in settings.items() if key not in ("strict", "weights_only")}
        stored["network"] = storage.restore(path, model, shape, weights)
        task = cls(**stored | settings)
        task.description = Description({**model, **shape}, build(features))
        task.load_state_dict(content["state_dict"], strict=False)
        task.on_load_checkpoint(content)
        return task.to(map_location or "cpu")

    @property
    def _data(self) -> RadarDataModule | None:
        data = getattr(self.trainer, "datamodule", None)
        return data if isinstance(data, RadarDataModule) else None

    @property
    def _one_pass(self) -> bool:
        return bool(self._data and self._data.one_pass)

    def _train_on(self, windows: WindowDataset) -> None:
        self.description.features = windows.features
        self.description.windows = windows if windows.recordings else None

    def _require_fit(self, batch: Batch, index: int) -> None:
        if index == 0 and self.trainer.state.fn == "fit" and self.description.complete and not self._one_pass:
            self.description.require_fit(batch["inputs"], self.network.any_traces)

    def _score(self, split: str, batch: Batch) -> Outputs:
        outputs = self(batch["inputs"])
        self._log_losses(split, self.terms(outputs, batch).sum(), batch)
        return outputs

    def _log_losses(self, split: str, loss: Tensor, batch: Batch) -> None:
        options: dict[str, Any] = {"batch_size": len(batch["inputs"]), "sync_dist": split != "train"}
        self.log(f"{split}/loss", loss, prog_bar=True, **options)
        self.log_dict({f"{split}/{name}_loss": value for name, value in self._terms.items()}, **options)


def _widened(values: Mapping[str, Any]) -> dict[str, Any]:
    half = (torch.float16, torch.bfloat16)
    return {key: value.float() if getattr(value, "dtype", None) in half else value for key, value in values.items()}
