"""Horcrux (Zhang 1.4): mask a beat in the harmonic part of a spectrogram and leave time untouched."""

from dataclasses import dataclass, fields

import numpy as np
from scipy import ndimage, signal

from rfcardi.beats.envelope import envelope_beats
from rfcardi.datasets.augment import Augment, Targets
from rfcardi.datasets.features import Features, Frames, Spectrogram
from rfcardi.signal.cardiac import RATE_HZ, Traces

# The mask covers the rows nearest to this frequency.
_SECOND_VIBRATION_HZ = 22.5
# The STFT's window and hop in samples, and the median filters' length in frames and in bins.
_WINDOW, _HOP, _MEDIAN = 64, 16, 9


def split_harmonic(traces: Traces) -> tuple[Traces, Traces]:
    """The steady and the percussive part, which sum to the signal (median filtering, Fitzgerald 2010)."""
    transform = signal.ShortTimeFFT(signal.windows.hann(_WINDOW, sym=False), hop=_HOP, fs=RATE_HZ)
    spectrum = transform.stft(traces)
    steady, sudden = (ndimage.median_filter(np.abs(spectrum), size) ** 2 for size in ((1, 1, _MEDIAN), (1, _MEDIAN, 1)))
    harmonic = transform.istft(spectrum * steady / np.maximum(steady + sudden, 1e-30), k1=traces.shape[1])
    return harmonic, traces - harmonic


@dataclass(frozen=True)
class Horcrux(Augment):
    """With `probability`, zero `time_s` × `rows` of the harmonic part at one beat, and add the two parts."""

    probability: float = 0.5
    time_s: float = 0.4
    rows: int = 6

    def view(self, features: Features) -> Features:
        self._require(features, Spectrogram)
        settings = {field.name: getattr(features, field.name) for field in fields(features)}
        return _Parts(**settings, patch_s=self.time_s, patch_rows=self.rows)

    def __call__(self, frames: Frames, targets: Targets, rng: np.random.Generator) -> tuple[Frames, Targets]:
        whole, harmonic, percussive = np.split(frames[:-1], 3)
        beats = np.unique(frames[-1].max(axis=0))
        if rng.random() >= self.probability or not beats.any():
            return whole, targets
        return harmonic * (frames[-1] != rng.choice(beats[beats > 0])) + percussive, targets


@dataclass(frozen=True)
class _Parts(Spectrogram):
    """The whole, harmonic and percussive spectrograms, then one plane that numbers each beat's patch."""

    patch_s: float = 0.4
    patch_rows: int = 6

    def transform(self, traces: Traces) -> Frames:
        parts = super().transform(np.concatenate([traces, *split_harmonic(traces)]))
        patches = np.zeros_like(parts[:1])
        rows = np.argsort(np.abs(np.log(self.grid_hz / _SECOND_VIBRATION_HZ)))[: self.patch_rows]
        for number, beat_s in enumerate(envelope_beats(traces, RATE_HZ)[0], start=1):
            first, last = (max(0, round((beat_s + side * self.patch_s / 2) * self.frame_hz)) for side in (-1, 1))
            patches[0, rows, first:last] = number
        return np.concatenate([parts, patches])
