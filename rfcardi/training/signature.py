"""What a run must share with the one in its folder to go on from it."""

import logging
import platform
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from importlib import metadata
from pathlib import Path
from typing import Any

from rfcardi.datasets.cache import Cached, digest
from rfcardi.datasets.code_digest import code_digest
from rfcardi.errors import OtherRunError
from rfcardi.inference.checkpoint import Checkpoint, bundled_checkpoint
from rfcardi.specs import resolve
from rfcardi.training.recipe import Recipe, deciding

Signature = dict[str, dict[str, str]]
"""Hashes by name: of the `settings` and data, of the `software`, and the `release` that the software belongs to."""

# These keys are compared through their effects: the data, the starting weights and the number of steps.
_INDIRECT = ("focus", "init", "warm_start", "steps", "pretrain", "trainer.max_steps", "trainer.max_epochs")

logger = logging.getLogger(__name__)


def sign(stage: str, recordings: list[Cached], recipe: Recipe, steps: int, start: Checkpoint | None) -> Signature:
    of_other_stage = ("task",) if stage == "pretrain" else ("pretext", "pretext_labels")
    unused = _INDIRECT + of_other_stage
    values = {key: value for key, value in asdict(recipe).items() if key not in unused}
    settings = {key: digest(value) for key, value in deciding(values).items() if key not in unused}
    settings |= {"stage": stage, "steps": str(steps), "data": digest([recording.content for recording in recordings])}
    software = {
        f"the code of {target}": code_digest(resolve(target), variables=False)
        for key, target in _targets(values)
        if key in settings
    }
    weights = digest(*(value.numpy() for value in start.weights.values())) if start else "random"
    if start and start.path == bundled_checkpoint():
        software["the bundled weights"], weights = weights, "bundled"
    release = {"rfcardi": metadata.version("rfcardi"), "Python": ".".join(platform.python_version_tuple()[:2])}
    return {"settings": settings | {"starting weights": weights}, "software": software, "release": release}


def require_same_run(
    out: Path, saved: Mapping[str, Any], signature: Signature, recordings: list[Cached], recipe: Recipe
) -> None:
    """Refuse a checkpoint from another run, and name what differs."""
    if isinstance(earlier := saved.get("signature"), dict):
        changed, software = (_differing(earlier[part], signature[part]) for part in ("settings", "software"))
        if earlier["release"] == signature["release"]:
            changed = changed or software
        elif software:
            began = " and ".join(f"{name} {version}" for name, version in earlier["release"].items())
            logger.warning("The run in %s began with %s, and its code may have changed since.", out, began)
    else:
        changed = _differing_from_format_1(saved, signature["settings"]["stage"], recordings, recipe)
    if changed:
        raise OtherRunError(
            f"{out} holds a training run with other data or settings: it differs in {', '.join(changed[:5])}. "
            "Undo the change or choose another out=. To replace that run, add overwrite=true on the command line."
        )


def _targets(values: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in values.items():
        if key == "_target_":
            yield f"{prefix}{key}", value
        elif isinstance(value, Mapping):
            yield from _targets(value, f"{prefix}{key}.")


def _differing(a: Mapping[str, str], b: Mapping[str, str]) -> list[str]:
    return [key for key in {**a, **b} if a.get(key) != b.get(key)]


def _differing_from_format_1(
    saved: Mapping[str, Any], stage: str, recordings: list[Cached], recipe: Recipe
) -> list[str]:
    """Its signature rests on that release's labels and bundled weights, so the parts that it stores are compared."""
    card, optimizers = saved["rfcardi"], saved.get("optimizer_states")
    same = {
        "stage": card["stage"] == stage,
        "model": card["model"].items() <= recipe.model.items(),
        "features": card["features"].items() <= recipe.features.items(),
        "data": {recording.fingerprint for recording in recordings} <= set(card["trained_on"]),
        "optimizer": optimizers and optimizers[0]["param_groups"][0]["initial_lr"] == recipe.optimizer.get("lr"),
    }
    return [key for key, holds in same.items() if not holds]
