"""Fitting a trained model to a new person or room."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from rfcardi.datasets.cache import Cached
from rfcardi.datasets.features import RATE_HZ, SHORTEST_S
from rfcardi.datasets.labels import truth
from rfcardi.evaluation.results import Result
from rfcardi.evaluation.scores import score
from rfcardi.limits import require_number
from rfcardi.workflows.evaluating import test
from rfcardi.workflows.predictor import load_model
from rfcardi.workflows.recipe import Recipe
from rfcardi.workflows.sources import gather, labelled
from rfcardi.workflows.training import train


def adapt(
    recordings: list[Cached], recipe: Recipe, out: Path, start: str | Path, labelled_s: float | None
) -> list[Result]:
    """Fine-tune on the first `labelled_s` of each reference into out/best.ckpt, and test on what is left."""
    if labelled_s is not None:
        require_number("labelled_s", labelled_s, SHORTEST_S)
    first, rest = [], []
    for cached in labelled(recordings):
        recording = cached.load()
        known = truth(recording).known
        cut_s = np.argmax(known) / RATE_HZ + (labelled_s or recording.duration_s)
        first.append(recording.crop(0, cut_s))
        if known[round(cut_s * RATE_HZ) :].sum() > SHORTEST_S * RATE_HZ:
            rest.append(recording.crop(cut_s))
    steps = {**recipe.steps, "train": recipe.steps["adapt"]}
    adapted = load_model(train(first, replace(recipe, steps=steps), out, start), trust=True)
    if not rest:
        return []
    before, held_out = load_model(start, recipe.trust), gather(rest, cache=recipe.cache)
    results = test(adapted, held_out)
    for result, cached in zip(results, held_out, strict=True):
        beats_s, samples = result.prediction.beats_s, len(result.truth.ecg)
        rivals = {"mean beat at the model's peaks": adapted.mean_beat.place(beats_s, samples)}
        if before.card.stage == "train":
            rivals["model before adapting"] = before(cached.load())
        for method, prediction in rivals.items():
            result.scores[method] = score(cached.name, cached.subject, result.truth, prediction, waves=True)
    return results
