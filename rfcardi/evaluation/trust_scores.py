"""Scores of a method that may withhold its answers: its trusted beats, and the calibration of its confidence."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from jaxtyping import Bool, Float

from rfcardi.datasets.labels import Truth
from rfcardi.evaluation.metrics import calibration_error
from rfcardi.evaluation.scores import judge_beats
from rfcardi.inference.prediction import Prediction


@dataclass(frozen=True, eq=False)
class RatedBeats:
    """Every beat that was found where the reference can judge it. `confidence` is NaN if the method gives none."""

    confidence: Float[np.ndarray, "found"]
    true: Bool[np.ndarray, "found"]
    trusted: Bool[np.ndarray, "found"]
    true_beats: int
    trusted_seconds: Bool[np.ndarray, "second"]


def rate_beats(truth: Truth, prediction: Prediction) -> RatedBeats:
    """Judge the prediction's beats, the withheld ones too."""
    every = prediction.every_answer or prediction
    _, found_index, judged = judge_beats(truth, every.beats_s)
    true = np.isin(np.arange(len(judged)), found_index)
    confidence = np.full(len(judged), np.nan) if every.beat_confidence is None else every.beat_confidence
    trusted = np.isin(every.beats_s, prediction.beats_s)
    seconds = np.ones(1, bool) if prediction.trusted is None else prediction.trusted
    return RatedBeats(confidence[judged], true[judged], trusted[judged], len(truth.beats_s), seconds)


def pool_beats(recordings: Sequence[RatedBeats]) -> RatedBeats:
    """The beats of all these recordings."""
    confidence, true, trusted, seconds = (
        np.concatenate([getattr(one, name) for one in recordings])
        for name in ("confidence", "true", "trusted", "trusted_seconds")
    )
    return RatedBeats(confidence, true, trusted, sum(one.true_beats for one in recordings), seconds)


def trust_scores(recordings: Sequence[RatedBeats]) -> dict[str, float]:
    """F1 with every beat kept; the precision and coverage of the trusted beats; and the calibration error."""
    beats = pool_beats(recordings)
    hits, rated = np.sum(beats.true & beats.trusted), np.isfinite(beats.confidence)
    return {
        "every_beat_f1": _share(2 * beats.true.sum(), len(beats.true) + beats.true_beats),
        "trusted_precision": _share(hits, beats.trusted.sum()),
        "trusted_coverage": _share(hits, beats.true_beats),
        "trusted_share": float(beats.trusted_seconds.mean()),
        "calibration_error": calibration_error(beats.confidence[rated], beats.true[rated]),
    }


def precision_by_coverage(beats: RatedBeats) -> tuple[Float[np.ndarray, "found"], Float[np.ndarray, "found"]]:
    """The share of true beats that are found, and the share of found beats that are true, as the limit falls."""
    hits = np.cumsum(beats.true[np.argsort(-beats.confidence, kind="stable")])
    return hits / max(1, beats.true_beats), hits / np.arange(1, len(hits) + 1)


def _share(part: float, whole: float) -> float:
    return float(part / whole) if whole else np.nan
