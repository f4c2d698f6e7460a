"""A test set's results, and the tables and numbers that sum them up."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from rfcardi.datasets.labels import Truth
from rfcardi.evaluation import scores
from rfcardi.evaluation.metrics import overall
from rfcardi.evaluation.prediction import Prediction
from rfcardi.evaluation.scores import Scores
from rfcardi.evaluation.tables import Table

FORMAT_VERSION = 1
MODEL = "model"
HEADLINE = ("pcc", "mse", "peak_error_ms", "mdr", "false_beats", "f1")
_RHYTHM = (
    "heart_error_bpm",
    "heart_coverage",
    "sdnn_error_ms",
    "rmssd_error_ms",
    "pcc_per_beat",
    "pcc_best_lag",
)
_WAVES = tuple(f"{wave}_{what}" for wave in "qrst" for what in ("error_ms", "coverage"))
_NO_LEARNING = "mean beat at envelope peaks"


@dataclass(frozen=True, eq=False)
class Result:
    """One test recording: the model's output, and the scores of `model` and of each reference row."""

    name: str
    truth: Truth
    prediction: Prediction
    scores: dict[str, Scores]
    notes: tuple[str, ...] = ()


def summarise(results: Sequence[Result]) -> dict[str, Any]:
    """What metrics.json holds."""
    model = [result.scores[MODEL] for result in results]
    pairs = [(result.truth, result.prediction) for result in results]
    methods = [method for method in results[0].scores if method != MODEL]
    return {
        "format_version": FORMAT_VERSION,
        **scores.pool(model),
        "pcc_confident_70": scores.pcc_where_confident(pairs, 0.7),
        "windows": sum(len(s.window_pcc) for s in model),
        "beats": sum(len(result.truth.beats_s) for result in results),
        "intervals": scores.intervals(model),
        "interval_unit": scores.resampling_unit(model),
        "references": {method: scores.pool([result.scores[method] for result in results]) for method in methods},
        "recordings": {s.recording: scores.pool([s]) for s in model},
        "notes": [note for result in results for note in result.notes],
    }


def tabulate(results: Sequence[Result]) -> dict[str, Table]:
    """The report's tables, by file name."""
    rows: dict[str, dict[str, Any]] = {}
    for method in results[0].scores:
        of_method = [result.scores[method] for result in results]
        rows[method] = {"method": method, **scores.pool(of_method)}
        for key, (low, high) in scores.intervals(of_method).items():
            rows[method] |= {f"{key}_low": low, f"{key}_high": high}
    for row in rows.values():
        row["overall"] = overall(row, rows[_NO_LEARNING])
    model = [result.scores[MODEL] for result in results]
    subjects = [
        {"subject": subject or "unknown", **scores.pool([s for s in model if s.subject == subject])}
        for subject in dict.fromkeys(s.subject for s in model)
    ]
    recordings = [{"recording": s.recording, "subject": s.subject, **scores.pool([s])} for s in model]
    return {
        "scores": Table("Waveform and beats", ("method", *HEADLINE, "overall"), list(rows.values())),
        "rhythm": Table("Heart rate, variability and other PCCs", ("method", *_RHYTHM), list(rows.values())),
        "waves": Table("Q, R, S and T timing", ("method", *_WAVES), list(rows.values())),
        "subjects": Table("By subject", ("subject", *HEADLINE), subjects),
        "recordings": Table("By recording", ("recording", "subject", *HEADLINE), recordings),
    }
