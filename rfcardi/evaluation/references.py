"""What can be had with no learning: a mean beat, placed in three ways."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from jaxtyping import Float

from rfcardi.datasets.features import RATE_HZ
from rfcardi.datasets.labels import Truth
from rfcardi.evaluation.metrics import match_beats
from rfcardi.evaluation.prediction import Prediction, beat_intervals_s
from rfcardi.recording import Recording
from rfcardi.signal.beats import envelope_beats
from rfcardi.signal.motion import acceleration

_BEFORE, _AFTER = 60, 110
_LAGS = np.arange(-_BEFORE, _AFTER + 1)
_TAPER = np.minimum(1, np.minimum(_LAGS + _BEFORE, _AFTER - _LAGS) / 12)


@dataclass(frozen=True, eq=False)
class MeanBeat:
    """The training labels' mean beat from -0.3 to 0.55 s, mean interval, and delay from R to the vibration."""

    wave: list[float]
    interval_s: float
    delay_s: float

    def place(self, beats_s: Float[np.ndarray, "beat"], samples: int) -> Prediction:
        """The mean beat at each of these times, cross-fading where two overlap."""
        beats_s = beats_s[(beats_s >= 0) & (beats_s < samples / RATE_HZ)]
        index = np.round(beats_s * RATE_HZ).astype(int)[:, None] + _LAGS
        values = np.interp(index - beats_s[:, None] * RATE_HZ, _LAGS, self.wave)
        inside = (index >= 0) & (index < samples)
        # Its own QRS outweighs a neighbour's tail.
        weights = np.broadcast_to(_TAPER * (1 + 20 * np.exp(-((_LAGS / 15) ** 2))), index.shape)
        total = np.bincount(index[inside], (weights * values)[inside], samples)
        weight = np.bincount(index[inside], weights[inside], samples)
        rest = np.maximum(1 - weight, 0)
        return Prediction((total + rest * np.mean(self.wave[:10])) / (weight + rest), beats_s)


def radar_beats(recording: Recording) -> Float[np.ndarray, "beat"]:
    """The envelope's peaks, in seconds. A ready-made spectrogram has none."""
    if recording.signal == "spectrogram":
        return np.empty(0)
    return envelope_beats(acceleration(recording, RATE_HZ, high_hz=80), RATE_HZ)[0]


def cut_beats(ecg: Float[np.ndarray, "time"], beats_s: Float[np.ndarray, "beat"]) -> Float[np.ndarray, "beat lag"]:
    """The stretch around each beat that a mean beat covers, NaN beyond the ends."""
    return np.interp(beats_s[:, None] * RATE_HZ + _LAGS, np.arange(len(ecg)), ecg, np.nan, np.nan)


def fit_mean_beat(
    examples: Iterable[tuple[Float[np.ndarray, "time"], Float[np.ndarray, "beat"], Float[np.ndarray, "found"]]],
) -> MeanBeat:
    """From each recording's ECG (NaN where unlabelled), R peaks and envelope peaks."""
    total, count, intervals_s, delays_s = np.zeros(len(_LAGS)), np.zeros(len(_LAGS)), [], []
    for ecg, beats_s, found_s in examples:
        waves = cut_beats(ecg, beats_s)
        total += np.nansum(waves, axis=0)
        count += np.isfinite(waves).sum(axis=0)
        intervals_s += [interval for interval in beat_intervals_s(beats_s) if np.isfinite(interval)]
        true, found = match_beats(beats_s, found_s, tolerance_s=0.25)
        delays_s += list(found_s[found] - beats_s[true])
    return MeanBeat(
        (total / np.maximum(count, 1)).tolist(),
        float(np.mean(intervals_s or 0.8)),
        float(np.median(delays_s or 0.05)),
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
