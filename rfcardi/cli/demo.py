"""Run the whole pipeline on simulated raw captures, in a few minutes.

  rfcardi demo

It simulates people 0.5 to 0.8 m from a radar, finds each heart with CFT, pre-trains and fine-tunes a model,
and scores it on people it has not met.

  subjects=10 tested=2 duration_s=30

It takes the keys of `train`, and writes data/, the checkpoints and the files of `evaluate`.
"""

from pathlib import Path

from rfcardi.cli.config import Config
from rfcardi.cli.source import fingerprints
from rfcardi.limits import require_number
from rfcardi.simulate import write_captures
from rfcardi.workflows.evaluating import RESULT_FILES, test, write_results
from rfcardi.workflows.predictor import load_model
from rfcardi.workflows.recipe import Recipe
from rfcardi.workflows.sources import gather
from rfcardi.workflows.training import pretrain, train

WRITES = ("data", "pretrain", "train", *RESULT_FILES)
RESUMES = True
_SIMULATED = "All data here is simulated. These scores show that the pipeline works, not how it does on people."


def run(config: Config, out: Path) -> Config:
    recipe, subjects, tested = Recipe.from_config(config), config["subjects"], config["tested"]
    require_number("subjects", subjects, 2)
    require_number("tested", tested, 1, subjects - 1)
    print(f"1/5 Simulating raw captures of {subjects} people", flush=True)
    manifest = write_captures(out / "data", subjects, config["duration_s"], seed=recipe.seed, range_m=(0.5, 0.8))
    print("2/5 Finding each heart", flush=True)
    recordings = gather(manifest, recipe.focus, recipe.cache)
    print("3/5 Pre-training without labels", flush=True)
    pretrained = pretrain(recordings[:-tested], recipe, out / "pretrain", config["init"])
    print("4/5 Fine-tuning", flush=True)
    trained = train(recordings[:-tested], recipe, out / "train", pretrained)
    print(f"5/5 Scoring on {tested} new people", flush=True)
    results = test(load_model(trained, trust=True), recordings[-tested:])
    write_results(results, out, f"model={recipe.model_name}, from raw captures.", [_SIMULATED], recipe.logger)
    print(f"{_SIMULATED}\nOpen {out / 'report.html'}")
    return fingerprints(recordings)
