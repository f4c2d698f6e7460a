"""Score a checkpoint on recordings with ECG, beside three methods that learn nothing.

  rfcardi evaluate test.csv checkpoint=trained/best.ckpt

  checkpoint=bundled      the model to score
  robustness=true         also score it under constant noise and bursts
  skip_bad=true           leave out recordings that cannot be read

Writes metrics.json, predictions/, tables/ and report.html.
"""

from pathlib import Path

from rfcardi.cli.config import Config
from rfcardi.cli.source import cached, fingerprints
from rfcardi.workflows.evaluating import RESULT_FILES, test, write_results
from rfcardi.workflows.predicting import GENERIC_NOTE
from rfcardi.workflows.predictor import load_model
from rfcardi.workflows.robustness import noise_rows
from rfcardi.workflows.sources import labelled

WRITES = RESULT_FILES


def run(config: Config, out: Path) -> Config:
    model = load_model(config["checkpoint"], config["trust"], config["device"])
    recordings = labelled(cached(config))
    results = test(model, recordings)
    noise = noise_rows(model, recordings, config["seed"]) if config["robustness"] else []
    lead, warnings = f"The model is {config['checkpoint']}.", [GENERIC_NOTE] * model.card.generic
    write_results(results, out, lead, warnings, config["logger"], noise)
    return fingerprints(recordings)
