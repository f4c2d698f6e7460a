"""What each part of the default model adds, on splits that lie inside the real sets' training halves.

python experiments/ablation.py
"""

from contextlib import nullcontext
from unittest import mock

import numpy as np
import torch
from training_runs import RUNS, manifest, publish

import rfcardi
from rfcardi.evaluation import decoding
from rfcardi.evaluation.results import summarise
from rfcardi.models import pulsenet
from rfcardi.workflows.evaluating import test
from rfcardi.workflows.sources import gather

# Training recordings, and the end of the validation recordings that follow them.
SPLITS = {"phase-130hz": (5, 7), "cw-60ghz": (2, 4), "scg-256hz": (8, 12)}
COLD = "warm_start=false"


def only(inputs: slice) -> object:
    """Zero all of the front end's outputs but these."""
    forward, keep = pulsenet._Bands.forward, torch.zeros(21)
    keep[inputs] = 1
    return mock.patch.object(pulsenet._Bands, "forward", lambda self, traces: forward(self, traces) * keep)


def by_threshold(times_s: np.ndarray, evidence: np.ndarray) -> np.ndarray:
    """Keep the candidates of confidence 0.3 or more."""
    return np.flatnonzero(evidence > decoding._BEAT_BONUS + np.log(0.3 / 0.7))


# Name: the trained run that it uses, that run's overrides, and a patch.
VARIANTS = {
    "default": ("default", (), nullcontext()),
    "no polishing": ("default", (), mock.patch("rfcardi.workflows.predictor.polish", lambda r, e, p, b, c: (e, b, c))),
    "no rhythm prior": ("default", (), mock.patch("rfcardi.evaluation.decoding.follow_rhythm", by_threshold)),
    "cold start": ("cold", (COLD,), nullcontext()),
    "cold, no augmentation": ("plain", (COLD, "augment=none"), nullcontext()),
    "cold, waveforms only": ("waves", (COLD,), only(slice(0, 7))),
    "cold, envelopes only": ("envelopes", (COLD,), only(slice(7, 21))),
}

rows = []
for label, (folder, overrides, patch) in VARIANTS.items():
    row = {"variant": label}
    for name, (cut, end) in SPLITS.items():
        recordings = gather(manifest(name))
        recipe = rfcardi.load_recipe("trainer.max_steps=400", "trainer.enable_progress_bar=false", *overrides)
        with patch:
            model = rfcardi.load_model(rfcardi.train(recordings[:cut], recipe, RUNS / "ablation" / folder / name))
            metrics = summarise(test(model, recordings[cut:end], references=False, waves=False))
        row |= {f"{name} {key}": round(metrics[key], 3) for key in ("pcc", "f1")}
    rows.append(row)
publish("ablation", list(rows[0]), rows)
