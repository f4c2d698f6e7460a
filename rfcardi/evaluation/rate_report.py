"""The files and the summary of a run of a rate estimator."""

import logging
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from rfcardi.errors import InputError
from rfcardi.evaluation.rate_scores import CONSTANT_GUESS_BPM, RateTrack, aae_interval, score_tracks
from rfcardi.io.writers import safe_name, write_csv, write_json
from rfcardi.rates import Estimator, estimate_rates
from rfcardi.recording import Recording

_log = logging.getLogger(__name__)
_LOW_CONFIDENCE = 0.5


def report_rates(
    recordings: Iterable[Recording],
    out: Path,
    estimator: Estimator | str | None = None,
    window_s: float = 8,
    step_s: float = 1,
    *,
    plots: bool = True,
    seed: int = 0,
) -> list[RateTrack]:
    """Estimate every recording's rates, score those with a reference, and write it all into `out`."""
    tracks = []
    for recording in recordings:
        tracks.append(RateTrack.of(recording, estimate_rates(recording, estimator, window_s, step_s)))
        _describe(tracks[-1])
        if not tracks[-1].has_reference and (recording.ecg is not None or recording.beats_s is not None):
            _log.warning("%s is not scored: its reference has too few beats in every window.", recording.name)
    if not tracks:
        raise InputError("There is no recording to estimate rates from. Check the manifest's rows.")
    _write_rates(tracks, out / "rates.csv")
    scored = [track for track in tracks if track.has_reference]
    if scored:
        _write_scores(scored, out, seed)
    if plots:
        from rfcardi.evaluation.rate_plots import plot_bland_altman, plot_track

        for track in tracks:
            plot_track(track, out / "tracks" / f"{safe_name(track.recording)}.png")
        if scored:
            plot_bland_altman(scored, out / "bland_altman.png")
    return tracks


def _describe(track: RateTrack) -> None:
    rates = track.rates
    columns = {
        "heart {:.1f} bpm": rates.heart_bpm,
        "breathing {:.1f} a minute": rates.breath_bpm,
        "confidence {:.2f}": rates.confidence,
    }
    medians = [text.format(np.nanmedian(x)) for text, x in columns.items() if np.isfinite(x).any()]
    _log.info("%s: %s", track.recording, ", ".join(medians) or "no estimate")
    for reason, count in Counter(filter(None, rates.reasons)).items():
        _log.warning("%s: %d of %d windows are empty (%s).", track.recording, count, len(rates.windows), reason)
    if 2 * np.sum(rates.confidence < _LOW_CONFIDENCE) > np.isfinite(rates.confidence).sum():
        _log.warning("%s shows no clear heartbeat in most windows. Do not rely on its rate.", track.recording)


def _write_rates(tracks: Sequence[RateTrack], path: Path) -> None:
    parts = [
        {
            "recording": np.full(len(track.reference_bpm), track.recording, dtype=object),
            "time_s": track.rates.times_s.round(6),
            "heart_bpm": track.rates.heart_bpm.round(3),
            "breath_bpm": track.rates.breath_bpm.round(3),
            "confidence": track.rates.confidence.round(3),
            "reference_bpm": track.reference_bpm.round(3),
            "reason": np.array(track.rates.reasons, dtype=object),
        }
        for track in tracks
    ]
    write_csv(path, {name: np.concatenate([part[name] for part in parts]) for name in parts[0]})


def _write_scores(tracks: Sequence[RateTrack], out: Path, seed: int) -> None:
    rows = [
        {"recording": track.recording, "method": method, **score_tracks([track], guess_bpm)}
        for track in tracks
        for method, guess_bpm in (("estimator", None), ("constant_guess", CONSTANT_GUESS_BPM))
    ]
    write_csv(out / "scores.csv", {name: np.array([row[name] for row in rows]) for name in rows[0]})
    scores, guess = score_tracks(tracks), score_tracks(tracks, CONSTANT_GUESS_BPM)
    extras = {
        "aae_interval_bpm": aae_interval(tracks, seed),
        "constant_guess": {"bpm": CONSTANT_GUESS_BPM} | guess,
    }
    write_json(out / "metrics.json", {"format_version": 1, **scores, **extras})
    for label, row in (("Estimator", scores), (f"Always {CONSTANT_GUESS_BPM:g}", guess)):
        _log.info(
            f"{label}: AAE {row['aae_bpm']:.2f} bpm, AAEP {row['aaep']:.1%}, RMSE {row['rmse_bpm']:.2f} bpm, "
            f"within 5 % {row['within_5_percent']:.0%}, reliability {row['reliability']:.0%}"
        )
    if 0 < scores["coverage"] < 1:
        _log.info(
            f"Empty windows count as the worst answer. The {scores['coverage']:.1%} that were answered "
            f"have an AAE of {scores['answered_aae_bpm']:.2f} bpm."
        )
