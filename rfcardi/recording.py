"""Slow-time signals with their reference: what every reader makes and every method takes."""

from dataclasses import dataclass, replace
from typing import Literal, get_args

import numpy as np
from jaxtyping import Bool, Float, Inexact

from rfcardi.errors import InputError, require_choice

SignalKind = Literal["iq", "phase", "displacement", "acceleration", "spectrogram"]


@dataclass(frozen=True, eq=False)
class Ecg:
    """A reference lead on the radar's clock. Missing samples are NaN."""

    samples: Float[np.ndarray, "time"]
    rate_hz: float
    start_s: float = 0.0

    @property
    def times_s(self) -> Float[np.ndarray, "time"]:
        return self.start_s + np.arange(len(self.samples)) / self.rate_hz


@dataclass(frozen=True, eq=False)
class Recording:
    """Channels over slow time. All times are seconds from the first radar sample.

    `samples` is complex for `iq` and real otherwise, and always finite: where `missing` is set, it holds
    filler. A `spectrogram` is ready-made model input, its rows being channel by frequency, flattened.
    `notes` tells the user what was repaired or assumed on the way here.
    """

    name: str
    samples: Inexact[np.ndarray, "channel time"]
    rate_hz: float
    signal: SignalKind
    missing: Bool[np.ndarray, "time"] | None = None
    carrier_hz: float | None = None
    subject: str | None = None
    ecg: Ecg | None = None
    beats_s: Float[np.ndarray, "beat"] | None = None
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        require_choice("signal", self.signal, get_args(SignalKind))
        if self.samples.ndim != 2 or self.samples.size == 0:
            raise InputError(f"{self.name}: samples have shape {self.samples.shape}. Give (channels, time).")
        if not 0 < self.rate_hz < np.inf:
            raise InputError(f"{self.name}: rate_hz={self.rate_hz}. Give the sampling rate, above zero.")
        if np.iscomplexobj(self.samples) != (self.signal == "iq"):
            raise InputError(
                f"{self.name}: signal={self.signal} does not fit {self.samples.dtype} samples. "
                "Use signal=iq for complex samples, and only for them."
            )
        if not np.isfinite(self.samples).all():
            raise InputError(f"{self.name}: samples hold NaN or infinity. Fill them and mark them as missing.")

    @property
    def channels(self) -> int:
        return self.samples.shape[0]

    @property
    def duration_s(self) -> float:
        return self.samples.shape[1] / self.rate_hz

    @property
    def times_s(self) -> Float[np.ndarray, "time"]:
        return np.arange(self.samples.shape[1]) / self.rate_hz

    def crop(self, start_s: float, stop_s: float = np.inf) -> "Recording":
        """That stretch with its part of the reference, on a clock that starts with it."""
        first, last = (round(np.clip(time_s, 0, self.duration_s) * self.rate_hz) for time_s in (start_s, stop_s))
        start_s, stop_s = first / self.rate_hz, last / self.rate_hz
        ecg, beats_s = self.ecg, self.beats_s
        if ecg is not None:
            low, high = np.searchsorted(ecg.times_s, [start_s, stop_s])
            shift_s = ecg.start_s + low / ecg.rate_hz - start_s
            ecg = Ecg(ecg.samples[low:high], ecg.rate_hz, float(shift_s)) if high > low else None
        if beats_s is not None:
            beats_s = beats_s[(beats_s >= start_s) & (beats_s < stop_s)] - start_s
        missing = None if self.missing is None else self.missing[first:last]
        return replace(self, samples=self.samples[:, first:last], missing=missing, ecg=ecg, beats_s=beats_s)
