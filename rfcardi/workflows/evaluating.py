"""Scoring a checkpoint on test recordings, and writing the results."""

import logging
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from rfcardi.datasets.cache import Cached
from rfcardi.datasets.labels import Truth, truth
from rfcardi.errors import InputError
from rfcardi.evaluation import ecg_plots
from rfcardi.evaluation.references import reference_predictions
from rfcardi.evaluation.report import Report
from rfcardi.evaluation.results import HEADLINE, MODEL, Result, summarise, tabulate
from rfcardi.evaluation.scores import score
from rfcardi.evaluation.tables import Table
from rfcardi.io.writers import safe_name, write_csv, write_json
from rfcardi.specs import Spec
from rfcardi.workflows import tracking
from rfcardi.workflows.predicting import ecg_columns
from rfcardi.workflows.predictor import Predictor
from rfcardi.workflows.sources import Sources, gather, labelled

RESULT_FILES = ("metrics.json", "report.html", "predictions", "tables")
_METHOD = (
    "PCC and MSE are means over non-overlapping 4 s windows of the stitched output, at zero lag, against the ECG "
    "band-passed at 0.5–40 Hz. For MSE both are scaled to 0..1 in each window. Seconds that the model does not "
    "trust are flat, and are scored like any other.",
    "Beats match one to one within 150 ms. MDR is the share of true beats unmatched, false beats the share of "
    "found beats unmatched, and peak error the mean over matches.",
    "The three other rows use no learning: the training labels' mean beat is repeated at their mean rate, placed "
    "at the radar's envelope peaks, or placed at the true R peaks, which shows what timing alone can give.",
    "Overall is the mean relative gain in PCC, MSE, peak error and MDR over the envelope row.",
    "Heart rate is compared in 8 s stretches, SDNN and RMSSD over each recording. Coverage is the share of "
    "stretches, or of true beats, for which there was something to compare. Q, S and T come from NeuroKit2.",
)

logger = logging.getLogger(__name__)


def evaluate(sources: Sources, model: Predictor, out: str | Path | None = None) -> dict[str, Any]:
    """Score the model on the labelled recordings. Returns what metrics.json holds; `out` gets all files."""
    results = test(model, labelled(gather(sources, model.card.focus)))
    return summarise(results) if out is None else write_results(results, Path(out), f"The model is {model.path.name}.")


@lru_cache(maxsize=32)
def truth_of(recording: Cached) -> Truth:
    return truth(recording.load())


def test(model: Predictor, recordings: Sequence[Cached], references: bool = True, waves: bool = True) -> list[Result]:
    """Predict and score each recording; `references` adds the reference rows, `waves` Q, S and T timing."""
    results = []
    for cached in recordings:
        recording = cached.load()
        reference = truth_of(cached)
        if not reference.known.any():
            raise InputError(
                f"{cached.name}: its reference does not overlap the radar. Check offset_s and ecg_rate_hz."
            )
        predictions = {MODEL: model(recording)}
        if references:
            predictions |= reference_predictions(model.mean_beat, recording, reference)
        scores = {method: score(cached.name, cached.subject, reference, p, waves) for method, p in predictions.items()}
        notes: tuple[str, ...] = ()
        if cached.fingerprint in model.card.trained_on:
            notes = (f"{cached.name} took part in this model's training, so its scores are no test.",)
            logger.warning(notes[0])
        results.append(Result(cached.name, reference, predictions[MODEL], scores, notes))
    return results


def write_results(
    results: Sequence[Result],
    out: Path,
    lead: str,
    warnings: Sequence[str] = (),
    tracker: Spec | None = None,
    noise: Sequence[dict[str, Any]] = (),
) -> dict[str, Any]:
    """metrics.json, predictions/, tables/ and report.html, with any rows under added `noise`. Returns the metrics."""
    metrics, tables = summarise(results), tabulate(results)
    metrics["notes"] = [*warnings, *metrics["notes"]]
    for result in results:
        columns = ecg_columns(result.prediction) | {"reference": result.truth.ecg.astype(np.float32)}
        write_csv(out / "predictions" / f"{safe_name(result.name)}.csv", columns)
    size = f"{len(results)} test recording(s), {metrics['windows']} windows and {metrics['beats']} beats."
    spread = f" Brackets hold 95 % intervals from resampling {metrics['interval_unit']}s." * bool(metrics["intervals"])
    figures = {
        "Recovered against true ECG": ecg_plots.plot_windows(results),
        "Distributions, and agreement of heart rate": ecg_plots.plot_distributions(results),
    }
    if noise:
        metrics["noise"] = noise
        tables["noise"] = Table("Under added noise", ("noise", "snr_db", "burst_s", *HEADLINE), noise)
        figures["Scores under added noise"] = ecg_plots.plot_noise({MODEL: noise})
    report = Report("ECG recovered from radar", f"{lead} {size}{spread}", tables, figures, _METHOD, metrics["notes"])
    report.write(out)
    write_json(out / "metrics.json", metrics)
    if tracker:
        tracking.publish(tracker, out, metrics, report)
    logger.info("%s", Table("", tables["scores"].columns, [_bare(row) for row in tables["scores"].rows]).text())
    return metrics


def _bare(row: Any) -> dict[str, Any]:
    return {key: value for key, value in row.items() if not key.endswith(("_low", "_high"))}
