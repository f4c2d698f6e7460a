"""The reference rows, which use no learning: a mean beat, placed in three ways."""

from collections.abc import Iterable

import numpy as np

from rfcardi.beats.envelope import radar_beats
from rfcardi.datasets.label_average import Example, average_labels
from rfcardi.datasets.labels import Truth
from rfcardi.inference.mean_beat import MeanBeat
from rfcardi.inference.prediction import Prediction
from rfcardi.recording import Recording
from rfcardi.signal.cardiac import RATE_HZ


def fit_mean_beat(examples: Iterable[Example]) -> MeanBeat:
    """From each recording's ECG (NaN where unlabelled), R peaks and envelope peaks."""
    return MeanBeat.of_average(**average_labels(examples))


def reference_predictions(mean_beat: MeanBeat, recording: Recording, truth: Truth) -> dict[str, Prediction]:
    """The three rows that stand in every ECG table."""
    samples = len(truth.ecg)
    steady_s = np.arange(mean_beat.interval_s / 2, samples / RATE_HZ, mean_beat.interval_s)
    return {
        "mean beat, no radar": mean_beat.place(steady_s, samples),
        "mean beat at envelope peaks": mean_beat.place(radar_beats(recording) - mean_beat.delay_s, samples),
        "mean beat at true peaks": mean_beat.place(truth.beats_s, samples),
    }
