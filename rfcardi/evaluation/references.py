"""The reference rows, which use no learning: a mean beat, placed in three ways."""

from collections.abc import Iterable

import numpy as np
from jaxtyping import Float

from rfcardi.beats.envelope import radar_beats
from rfcardi.datasets.labels import LONGEST_DELAY_S, USUAL_DELAY_S, USUAL_INTERVAL_S, Truth
from rfcardi.evaluation.metrics import match_beats
from rfcardi.inference.mean_beat import BEAT_SAMPLES, MeanBeat, cut_beats
from rfcardi.inference.prediction import Prediction, beat_intervals_s
from rfcardi.recording import Recording
from rfcardi.signal.cardiac import RATE_HZ


def fit_mean_beat(
    examples: Iterable[tuple[Float[np.ndarray, "time"], Float[np.ndarray, "beat"], Float[np.ndarray, "found"]]],
) -> MeanBeat:
    """From each recording's ECG (NaN where unlabelled), R peaks and envelope peaks."""
    total, count, intervals_s, delays_s = np.zeros(BEAT_SAMPLES), np.zeros(BEAT_SAMPLES), [], []
    for ecg, beats_s, found_s in examples:
        waves = cut_beats(ecg, beats_s)
        total += np.nansum(waves, axis=0)
        count += np.isfinite(waves).sum(axis=0)
        intervals_s += [interval for interval in beat_intervals_s(beats_s) if np.isfinite(interval)]
        true, found = match_beats(beats_s, found_s, tolerance_s=LONGEST_DELAY_S)
        delays_s += list(found_s[found] - beats_s[true])
    return MeanBeat(
        (total / np.maximum(count, 1)).tolist(),
        float(np.mean(intervals_s or USUAL_INTERVAL_S)),
        float(np.median(delays_s or USUAL_DELAY_S)),
    )


def reference_predictions(mean_beat: MeanBeat, recording: Recording, truth: Truth) -> dict[str, Prediction]:
    """The three rows that stand in every ECG table."""
    samples = len(truth.ecg)
    steady_s = np.arange(mean_beat.interval_s / 2, samples / RATE_HZ, mean_beat.interval_s)
    return {
        "mean beat, no radar": mean_beat.place(steady_s, samples),
        "mean beat at envelope peaks": mean_beat.place(radar_beats(recording) - mean_beat.delay_s, samples),
        "mean beat at true peaks": mean_beat.place(truth.beats_s, samples),
    }
