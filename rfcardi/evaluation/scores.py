"""Scores of one recording, and their pooling with intervals."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from jaxtyping import Float
from numpy.lib.stride_tricks import sliding_window_view

from rfcardi.datasets.labels import Truth
from rfcardi.evaluation import metrics
from rfcardi.inference.prediction import Prediction, rhythm
from rfcardi.signal.cardiac import RATE_HZ
from rfcardi.signal.times import beat_intervals_s

WINDOW = round(metrics.WINDOW_S * RATE_HZ)
_RATE_WINDOW_S = 8
# The best lag is sought within the tolerance of a beat's match.
_LARGEST_LAG = round(metrics.MATCH_TOLERANCE_S * RATE_HZ)
# A beat's samples, from 0.25 s before its R peak to 0.45 s after it.
_BEAT_LAGS = np.arange(-50, 90)
# Fewer subjects give no usable interval, and NeuroKit2 needs so many beats.
_FEWEST_SUBJECTS, _FEWEST_BEATS = 5, 4
# The earliest and the latest time of each wave's peak, counted from R.
_WAVE_SPANS_S = {"q": (-0.12, 0.0), "s": (0.0, 0.15), "t": (0.1, 0.5)}

Ratio = tuple[float, float]


@dataclass(frozen=True, eq=False)
class Scores:
    """One method on one recording. Each metric is a sum and a count, so recordings pool exactly."""

    recording: str
    subject: str | None
    ratios: dict[str, Ratio]
    window_starts: np.ndarray
    window_pcc: Float[np.ndarray, "window"]
    peak_errors_ms: Float[np.ndarray, "match"]
    heart_bpm: Float[np.ndarray, "stretch 2"]


def score(name: str, subject: str | None, truth: Truth, prediction: Prediction, waves: bool = False) -> Scores:
    """Score every whole 4 s window from the reference's start on, and every beat. `waves` adds Q, S and T."""
    starts = window_starts(truth)
    index = starts[:, None] + np.arange(WINDOW)
    true, found = truth.ecg[index], prediction.ecg[index]
    window_pcc = metrics.pcc(true, found)
    shifted = sliding_window_view(np.pad(prediction.ecg, _LARGEST_LAG, mode="edge"), WINDOW)
    lagged = [metrics.pcc(true, shifted[starts + lag]) for lag in range(2 * _LARGEST_LAG + 1)]

    true_index, found_index, judged = judge_beats(truth, prediction.beats_s)
    hits, beats, claimed = len(true_index), len(truth.beats_s), int(judged.sum())
    pairs_s = truth.beats_s[true_index], prediction.beats_s[found_index]
    errors_ms = 1000 * np.abs(pairs_s[0] - pairs_s[1])

    true_s, found_s = beat_intervals_s(truth.beats_s), np.where(judged, prediction.intervals_s, np.nan)
    stretches = int(len(truth.ecg) / RATE_HZ / _RATE_WINDOW_S) + 1
    heart_bpm = np.column_stack(
        [_rates(truth.beats_s, true_s, stretches), _rates(prediction.beats_s, found_s, stretches)]
    )
    heart_bpm = heart_bpm[np.isfinite(heart_bpm[:, 0])]
    true_rhythm, found_rhythm = rhythm(true_s), _judged_part(prediction, judged).variability()
    ratios = {
        "pcc": _mean(window_pcc),
        "mse": _mean(metrics.mse(true, found)),
        "peak_error_ms": _mean(errors_ms),
        "mdr": (beats - hits, beats),
        "false_beats": (claimed - hits, claimed),
        "f1": (2 * hits, beats + claimed),
        "pcc_per_beat": _mean(_per_beat_pcc(truth.ecg, prediction.ecg, *pairs_s)),
        "pcc_best_lag": _mean(np.max(lagged, axis=0)),
        "heart_error_bpm": _mean(np.abs(heart_bpm[:, 0] - heart_bpm[:, 1])),
        "heart_coverage": (np.isfinite(heart_bpm[:, 1]).sum(), len(heart_bpm)),
        "sdnn_error_ms": _mean(np.abs([true_rhythm["sdnn_ms"] - found_rhythm["sdnn_ms"]])),
        "rmssd_error_ms": _mean(np.abs([true_rhythm["rmssd_ms"] - found_rhythm["rmssd_ms"]])),
    }
    if waves:
        true_waves, found_waves = (
            _delineate(truth.ecg, truth.beats_s),
            _delineate(prediction.ecg, prediction.beats_s),
        )
        for wave in "qrst":
            gaps_ms = 1000 * np.abs(true_waves[wave][true_index] - found_waves[wave][found_index])
            ratios[f"{wave}_error_ms"] = _mean(gaps_ms)
            ratios[f"{wave}_coverage"] = (np.isfinite(gaps_ms).sum(), beats)
    return Scores(name, subject, ratios, starts, window_pcc, errors_ms, heart_bpm)


def judge_beats(truth: Truth, found_s: Float[np.ndarray, "found"]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The indices of the true and found beats that match, and which found beats could be matched or refuted."""
    true_index, found_index = metrics.match_beats(truth.beats_s, found_s)
    judged = truth.known.take(np.round(found_s * RATE_HZ).astype(int), mode="clip")
    judged[found_index] = True
    return true_index, found_index, judged


def window_starts(truth: Truth) -> np.ndarray:
    """First samples of the scored windows: all that hold some reference."""
    known = np.flatnonzero(np.isfinite(truth.ecg))
    starts = np.arange(known[0], known[-1] + 2 - WINDOW, WINDOW) if len(known) else known
    return starts[np.isfinite(truth.ecg[starts[:, None] + np.arange(WINDOW)]).any(axis=1)]


def pool(scores: Sequence[Scores]) -> dict[str, float]:
    """Each metric over all windows or beats of these recordings."""
    return dict(zip(scores[0].ratios, _divide(_table(scores).sum(axis=0)).tolist(), strict=True))


def resampling_unit(scores: Sequence[Scores]) -> str:
    """`subject` if there are enough subjects, and otherwise `recording`."""
    subjects = {s.subject for s in scores}
    return "subject" if None not in subjects and len(subjects) >= _FEWEST_SUBJECTS else "recording"


def intervals(scores: Sequence[Scores]) -> dict[str, tuple[float, float]]:
    """95 % bootstrap intervals from resampling subjects or recordings. One alone gives none."""
    unit = resampling_unit(scores)
    names, group = np.unique([getattr(s, unit) for s in scores], return_inverse=True)
    if len(names) < 2:
        return {}
    table = _table(scores)
    sums = np.stack([table[group == index].sum(axis=0) for index in range(len(names))])
    draws = np.random.default_rng(0).multinomial(len(names), np.full(len(names), 1 / len(names)), metrics.RESAMPLES)
    with warnings.catch_warnings(action="ignore"):
        bounds = np.nanpercentile(_divide(np.tensordot(draws, sums, 1)), [2.5, 97.5], axis=0)
    return {key: (low, high) for key, (low, high) in zip(scores[0].ratios, bounds.T.tolist(), strict=True)}


def pcc_where_confident(pairs: Sequence[tuple[Truth, Prediction]], share: float) -> float:
    """PCC over the `share` of scored seconds with the highest confidence, in the usual 4 s windows."""
    true, found, confidence = [], [], []
    for truth, prediction in pairs:
        if prediction.confidence is None:
            return np.nan
        index = window_starts(truth)[:, None] + np.arange(WINDOW)
        true.append(truth.ecg[index])
        found.append(prediction.ecg[index])
        confidence.append(prediction.confidence[index // RATE_HZ])
    reference, output, trust = map(np.concatenate, (true, found, confidence))
    if not reference.size:
        return np.nan
    kept = (trust >= np.quantile(trust, 1 - share)) & np.isfinite(reference)
    used = kept.any(axis=1)
    return float(
        np.average(metrics.pcc(np.where(kept, reference, np.nan)[used], output[used]), weights=kept[used].sum(1))
    )


def _judged_part(prediction: Prediction, judged: np.ndarray) -> Prediction:
    confidence = None if prediction.beat_confidence is None else prediction.beat_confidence[judged]
    return replace(prediction, beats_s=prediction.beats_s[judged], beat_confidence=confidence)


def _mean(values: np.ndarray) -> Ratio:
    return float(np.nansum(values)), int(np.isfinite(values).sum())


def _table(scores: Sequence[Scores]) -> Float[np.ndarray, "recording metric 2"]:
    return np.array([list(s.ratios.values()) for s in scores], dtype=float)


def _divide(ratios: Float[np.ndarray, "*any 2"]) -> Float[np.ndarray, "*any"]:
    return ratios[..., 0] / np.where(ratios[..., 1] > 0, ratios[..., 1], np.nan)


def _rates(beats_s: np.ndarray, intervals_s: np.ndarray, stretches: int) -> Float[np.ndarray, "stretch"]:
    known = np.isfinite(intervals_s)
    stretch = (beats_s[known] // _RATE_WINDOW_S).astype(int)
    sums = [
        60 * np.bincount(stretch, minlength=stretches),
        np.bincount(stretch, intervals_s[known], stretches),
    ]
    return _divide(np.column_stack(sums))


def _per_beat_pcc(true: np.ndarray, found: np.ndarray, true_s: np.ndarray, found_s: np.ndarray) -> np.ndarray:
    """Each matched beat against its partner, both centred on their own R peaks."""
    a, b = (
        wave.take(np.round(times_s * RATE_HZ).astype(int)[:, None] + _BEAT_LAGS, mode="clip")
        for wave, times_s in ((true, true_s), (found, found_s))
    )
    whole = np.isfinite(a).all(axis=1)
    return metrics.pcc(a[whole], b[whole])


def _delineate(ecg: np.ndarray, beats_s: np.ndarray) -> dict[str, Float[np.ndarray, "beat"]]:
    """Times of each beat's Q, R, S and T peaks by NeuroKit2, NaN where it finds none."""
    import neurokit2

    times_s = {wave: np.full(len(beats_s), np.nan) for wave in "qst"} | {"r": beats_s}
    if len(beats_s) < _FEWEST_BEATS or not np.isfinite(ecg).any():
        return times_s
    peaks = np.round(beats_s * RATE_HZ).astype(int).clip(0, len(ecg) - 1)
    with warnings.catch_warnings(action="ignore"):
        try:
            found = neurokit2.ecg_delineate(np.nan_to_num(ecg), peaks, RATE_HZ, method="prominence")[1]
        except (IndexError, ValueError):
            # It gives up on some waves that look nothing like an ECG; coverage then shows that.
            return times_s
    for wave, (earliest_s, latest_s) in _WAVE_SPANS_S.items():
        # Its lists may skip beats, so each point is assigned by its distance from R.
        points_s = np.sort(np.array(found[f"ECG_{wave.upper()}_Peaks"], dtype=float)) / RATE_HZ
        candidate_s = np.append(points_s, np.nan)[np.searchsorted(points_s, beats_s + earliest_s)]
        times_s[wave] = np.where(candidate_s <= beats_s + latest_s, candidate_s, np.nan)
    return times_s
