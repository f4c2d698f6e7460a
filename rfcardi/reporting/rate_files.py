"""The tables of a run of a rate estimator."""

import logging
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from rfcardi.evaluation.rate_scores import CONSTANT_GUESS_BPM, RateTrack, aae_interval, score_breathing, score_tracks
from rfcardi.io.writers import write_csv, write_json

logger = logging.getLogger(__name__)


def write_rates(tracks: Sequence[RateTrack], path: Path) -> None:
    parts = [
        {
            "recording": np.full(len(track.reference_bpm), track.recording, dtype=object),
            "time_s": track.rates.times_s.round(6),
            "heart_bpm": track.rates.heart_bpm.round(3),
            "breath_bpm": track.rates.breath_bpm.round(3),
            "confidence": track.rates.confidence.round(3),
            "reference_bpm": track.reference_bpm.round(3),
            "reason": np.array(track.rates.reasons, dtype=object),
            "raw_heart_bpm": track.rates.raw_heart_bpm.round(3),
            "raw_breath_bpm": track.rates.raw_breath_bpm.round(3),
            "breath_confidence": track.rates.breath_confidence.round(3),
            "reference_breath_bpm": _breath_reference(track).round(3),
            "breath_reason": np.array(track.rates.breath_reasons, dtype=object),
        }
        for track in tracks
    ]
    write_csv(path, {name: np.concatenate([part[name] for part in parts]) for name in parts[0]})


def write_pauses(tracks: Sequence[RateTrack], path: Path) -> None:
    names = [track.recording for track in tracks for _ in track.rates.pauses_s]
    start_s, end_s = np.vstack([track.rates.pauses_s for track in tracks]).T.round(1)
    write_csv(path, {"recording": names, "start_s": start_s, "end_s": end_s, "length_s": (end_s - start_s).round(1)})


def _write_breath_scores(tracks: Sequence[RateTrack], path: Path) -> dict[str, float]:
    """Write each track's scores, and return those of all together."""
    rows = [{"recording": track.recording, **score_breathing([track])} for track in tracks]
    write_csv(path, {name: [row[name] for row in rows] for name in rows[0]})
    scores = score_breathing(tracks)
    if scores["trusted_coverage"] > 0:
        logger.info(
            f"Breathing: {scores['within_1_bpm']:.0%} of windows are within 1 per minute. The trusted "
            f"{scores['trusted_coverage']:.1%} have an AAE of {scores['trusted_aae_bpm']:.2f} per minute."
        )
    return scores


def write_scores(tracks: Sequence[RateTrack], out: Path, seed: int) -> None:
    """Score the heart rates and the breathing rates that have a reference."""
    metrics: dict[str, object] = {}
    if hearts := [track for track in tracks if track.has_reference]:
        metrics |= _write_heart_scores(hearts, out / "scores.csv", seed)
    if breaths := [track for track in tracks if np.isfinite(_breath_reference(track)).any()]:
        metrics["breathing"] = _write_breath_scores(breaths, out / "breath_scores.csv")
    if metrics:
        write_json(out / "metrics.json", {"format_version": 1} | metrics)


def _breath_reference(track: RateTrack) -> np.ndarray:
    return (
        np.full(len(track.reference_bpm), np.nan) if track.reference_breath_bpm is None else track.reference_breath_bpm
    )


def _write_heart_scores(tracks: Sequence[RateTrack], path: Path, seed: int) -> dict[str, object]:
    rows = [
        {"recording": track.recording, "method": method, **score_tracks([track], guess_bpm)}
        for track in tracks
        for method, guess_bpm in (("estimator", None), ("constant_guess", CONSTANT_GUESS_BPM))
    ]
    write_csv(path, {name: np.array([row[name] for row in rows]) for name in rows[0]})
    scores, guess = score_tracks(tracks), score_tracks(tracks, CONSTANT_GUESS_BPM)
    extras = {
        "aae_interval_bpm": aae_interval(tracks, seed),
        "constant_guess": {"bpm": CONSTANT_GUESS_BPM} | guess,
    }
    for label, row in (("Estimator", scores), (f"Always {CONSTANT_GUESS_BPM:g}", guess)):
        logger.info(
            f"{label}: AAE {row['aae_bpm']:.2f} bpm, AAEP {row['aaep']:.1%}, RMSE {row['rmse_bpm']:.2f} bpm, "
            f"within 5 % {row['within_5_percent']:.0%}, reliability {row['reliability']:.0%}"
        )
    if 0 < scores["coverage"] < 1:
        logger.info(
            f"Empty windows count as the worst answer. The {scores['coverage']:.1%} that were answered "
            f"have an AAE of {scores['answered_aae_bpm']:.2f} bpm."
        )
    if 0 < scores["trusted_coverage"] < scores["coverage"]:
        logger.info(
            f"These scores keep every answer. The {scores['trusted_coverage']:.1%} that were not withheld have an AAE "
            f"of {scores['trusted_aae_bpm']:.2f} bpm, and {scores['trusted_within_5_percent']:.0%} are within 5 %."
        )
    return {**scores, **extras}
