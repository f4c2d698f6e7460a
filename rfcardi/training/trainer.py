"""Lightning's Trainer for one run, from the `trainer` and `callbacks` keys."""

import math
import os
import re
from collections.abc import Mapping
from typing import Any

import torch
from pytorch_lightning import Callback, Trainer
from pytorch_lightning.accelerators import CUDAAccelerator, MPSAccelerator
from pytorch_lightning.callbacks import Checkpoint, EarlyStopping
from pytorch_lightning.callbacks import ProgressBar as AnyProgressBar
from pytorch_lightning.loggers import Logger
from pytorch_lightning.plugins import CheckpointIO, ClusterEnvironment
from pytorch_lightning.plugins.environments import LightningEnvironment, SLURMEnvironment
from pytorch_lightning.utilities.exceptions import MisconfigurationException

from rfcardi.errors import InputError
from rfcardi.origins import passed_through_user
from rfcardi.specs import build_nested
from rfcardi.training import cluster
from rfcardi.training.callbacks import AtomicCheckpointIO, Keeper, SameVerbosity, progress
from rfcardi.training.recipe import Recipe
from rfcardi.training.window_scores import WindowScores

_VALIDATIONS = 8
_MOST_STEPS_BETWEEN_CHECKPOINTS = 1000
_MOST_WORKERS_PER_CORE = 4


def make_trainer(recipe: Recipe, steps: int, steps_per_epoch: int, keeper: Keeper, tracker: Logger) -> Trainer:
    """A Trainer for one pass of `steps` steps. No process is started yet."""
    out = keeper.folder
    settings: dict[str, Any] = {
        # Under Slurm, Lightning would resume from any such file in its root folder, whoever wrote it.
        "default_root_dir": out / "logs" if any(out.glob("hpc_ckpt_*")) else out,
        "logger": tracker,
        "num_sanity_val_steps": 0,
        "enable_model_summary": False,
    }
    settings |= {key: build_nested(value) for key, value in recipe.trainer.items() if value is not None}
    # The windows are shared among the processes already. Each validates on all, and so reaches the same choice.
    settings["use_distributed_sampler"] = False
    settings.pop("max_time", None)
    try:
        settings |= _one_pass(settings, steps, recipe.epoch_steps(steps_per_epoch), keeper)
        settings["callbacks"] = _callbacks(recipe, settings, keeper)
        settings.setdefault("enable_checkpointing", any(isinstance(c, Checkpoint) for c in settings["callbacks"]))
        _place(settings, recipe)
        trainer = Trainer(**settings)
        if trainer.strategy.launcher:
            trainer.strategy.cluster_environment.validate_settings(trainer.num_devices, trainer.num_nodes)  # type: ignore[attr-defined]
    except InputError:
        raise
    except (MisconfigurationException, TypeError, ValueError, RuntimeError) as error:
        if passed_through_user(error):
            raise
        raise InputError(f"The trainer keys cannot be used: {error}") from error
    return trainer


def scoring_device(trainer: Mapping[str, Any]) -> str:
    """The first device that these trainer keys train on, or the CPU where it is absent, as on a login node."""
    accelerator, devices = trainer.get("accelerator"), trainer.get("devices")
    best = torch.accelerator.current_accelerator(check_available=True)
    if not best or accelerator not in ("auto", "gpu", best.type):
        return "cpu"
    index = devices[0] if isinstance(devices, list) and devices else 0
    return f"{best.type}:{index}" if index < torch.accelerator.device_count() else "cpu"


def _one_pass(settings: dict[str, Any], steps: int, epoch_steps: int, keeper: Keeper) -> dict[str, Any]:
    """The keys that count epochs, turned into steps: to Lightning the whole run is one epoch."""
    batches = settings.get("accumulate_grad_batches", 1)
    keeper.every = min(math.ceil(steps / _VALIDATIONS), _MOST_STEPS_BETWEEN_CHECKPOINTS)
    interval = settings.get("val_check_interval")
    if isinstance(interval, float) or (interval is None and "check_val_every_n_epoch" in settings):
        epochs = (interval or 1) * settings.get("check_val_every_n_epoch", 1)
        interval = max(1, round(epochs * epoch_steps)) * batches
    if interval is None or isinstance(interval, int):
        # Whole steps, since a checkpoint within a step would lose its gradients.
        interval = min(keeper.every if interval is None else math.ceil(interval / batches), steps) * batches
    least = max(settings.get("min_steps", 0), settings.get("min_epochs", 0) * epoch_steps)
    return {
        "max_steps": steps,
        "max_epochs": 1,
        "min_steps": min(least, steps) or None,
        "min_epochs": None,
        "limit_train_batches": None,
        "overfit_batches": 0,
        "val_check_interval": interval,
        "check_val_every_n_epoch": 1,
    }


def _callbacks(recipe: Recipe, settings: dict[str, Any], keeper: Keeper) -> list[Callback]:
    own = [*_listed(settings.get("callbacks")), *(build_nested(spec) for spec in recipe.callbacks.values() if spec)]
    for callback in own:
        if not isinstance(callback, Callback):
            raise InputError(f"callbacks holds {callback!r}. Give each a name, and under it a Callback's _target_.")
        if isinstance(callback, EarlyStopping):
            # It must check at each validation, as there is no epoch's end. All validations then compete.
            callback._check_on_train_epoch_end, keeper.settled = False, 0.0
    shown = []
    if settings.get("enable_progress_bar", True) and not any(isinstance(c, AnyProgressBar) for c in own):
        shown = [progress(keeper.card.stage)]
        settings["enable_progress_bar"] = isinstance(shown[0], AnyProgressBar)
    # The keeper comes last, to see whether any other has ended the run.
    return [SameVerbosity(), WindowScores(), *own, *shown, keeper]


def _place(settings: dict[str, Any], recipe: Recipe) -> None:
    """Check the number of processes, and decide who starts them. By default, Lightning trusts Slurm's variables."""
    devices, nodes = _count_devices(settings), settings.get("num_nodes", 1)
    processes, tasks, cores = devices * nodes, cluster.srun_tasks(), os.cpu_count() or 1
    if recipe.workers > _MOST_WORKERS_PER_CORE * cores:
        raise InputError(f"workers={recipe.workers} is too many processes for {cores} core(s). Use up to {cores}.")
    if processes > 0 and recipe.batch_size % processes:
        raise InputError(f"batch_size={recipe.batch_size} does not divide among {processes} processes. Change it.")
    plugins = settings["plugins"] = _listed(settings.get("plugins"))
    if not any(isinstance(plugin, CheckpointIO) for plugin in plugins):
        plugins.append(AtomicCheckpointIO())
    if any(isinstance(plugin, ClusterEnvironment) for plugin in plugins):
        return
    started = processes > 1 and (cluster.under_torchrun() or tasks > 1)
    if isinstance(strategy := settings.get("strategy", "auto"), str):
        if started:
            settings["strategy"] = strategy.replace("ddp_spawn", "ddp")
        elif processes > 1 and cluster.must_spawn.get():
            settings["strategy"] = re.sub(r"^(auto|ddp)(?=$|_find)", "ddp_spawn", strategy)
    if started and cluster.under_torchrun():
        return
    if (started and tasks != processes) or (cluster.batch_job() and nodes > 1 and tasks == 1):
        raise InputError(
            f"Slurm has started {tasks} task(s), but trainer.devices and trainer.num_nodes ask for {processes}. "
            f"Start the command with srun --nodes={nodes} --ntasks-per-node={devices}."
        )
    plugins.append(SLURMEnvironment(auto_requeue=False) if started else LightningEnvironment())


def _count_devices(settings: Mapping[str, Any]) -> int:
    accelerator, devices = settings.get("accelerator", "auto"), settings.get("devices", "auto")
    gpus = [kind for kind in (CUDAAccelerator, MPSAccelerator) if accelerator != "cpu" and kind.is_available()]
    if devices in ("auto", -1, "-1"):
        return gpus[0].auto_device_count() if gpus else 1
    if isinstance(devices, str) and "," in devices:
        return len(list(filter(None, devices.split(","))))
    count, cores = len(devices) if isinstance(devices, list) else int(devices), os.cpu_count() or 1
    if not gpus and accelerator in ("auto", "cpu") and count > cores:
        raise InputError(
            f"trainer.devices={devices} would start {count} processes on {cores} CPU core(s). Use up to {cores}."
        )
    return count


def _listed(value: Any) -> list[Any]:
    if isinstance(value, list):
        return list(value)
    return [value] if value else []
