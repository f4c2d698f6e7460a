"""A recovered ECG with its beats, and what follows from the beats."""

from dataclasses import dataclass

import numpy as np
from jaxtyping import Bool, Float

from rfcardi.signal.cardiac import RATE_HZ
from rfcardi.signal.times import beat_intervals_s

CONFIDENT = 0.5
"""With no other limit given, a beat of at least this confidence counts toward heart rate."""
TRUSTED = 0.2
"""The confidence of a doubtful beat in `decoder=network`."""
# One wrong beat spoils a measure of variability, so it takes only runs of this many intervals between sure beats,
# and needs this many intervals in all.
_SURE, _SHORTEST_RUN, _FEWEST_INTERVALS = 0.9, 10, 20


@dataclass(frozen=True, eq=False)
class Prediction:
    """An ECG at 200 Hz from the first radar sample on, in arbitrary units, and its R-peak times.

    Attributes:
        ecg: Flat in seconds that are not trusted.
        beats_s: There are none in seconds that are not trusted.
        trusted: One value per second.
        confidence: One value per second: that of its least sure beat.
        beat_confidence: The probability that each beat is true, that is within 150 ms of an R peak.
        reasons: Why each second is not trusted, and "" if it is.
        min_confidence: The confidence from which a beat is trusted.
        every_answer: The prediction before anything was withheld for its low confidence.

    Example:
        >>> prediction = load_model()(recording)
        >>> heart_bpm = 60 / prediction.intervals_s
    """

    ecg: Float[np.ndarray, "time"]
    beats_s: Float[np.ndarray, "beat"]
    trusted: Bool[np.ndarray, "second"] | None = None
    confidence: Float[np.ndarray, "second"] | None = None
    beat_confidence: Float[np.ndarray, "beat"] | None = None
    reasons: tuple[str, ...] | None = None
    min_confidence: float = CONFIDENT
    every_answer: "Prediction | None" = None

    @property
    def times_s(self) -> Float[np.ndarray, "time"]:
        """The time of each sample of the ECG."""
        return np.arange(len(self.ecg)) / RATE_HZ

    @property
    def intervals_s(self) -> Float[np.ndarray, "beat"]:
        """Time since the beat before; NaN where either beat is in doubt or some were lost between them."""
        return self._intervals_s(self.min_confidence)

    def variability(self) -> dict[str, float]:
        """`sdnn_ms` and `rmssd_ms` over the long runs of sure beats. They are NaN if those hold too few."""
        intervals_s = self._intervals_s(max(self.min_confidence, _SURE) if self.min_confidence else 0.0)
        runs = np.cumsum(np.isnan(intervals_s))
        intervals_s[np.bincount(runs)[runs] <= _SHORTEST_RUN] = np.nan
        found = rhythm(intervals_s if np.isfinite(intervals_s).sum() >= _FEWEST_INTERVALS else np.empty(0))
        return {key: found[key] for key in ("sdnn_ms", "rmssd_ms")}

    def _intervals_s(self, min_confidence: float) -> Float[np.ndarray, "beat"]:
        intervals_s = beat_intervals_s(self.beats_s)
        if self.beat_confidence is not None:
            doubtful = self.beat_confidence < min_confidence
            intervals_s[doubtful | np.roll(doubtful, 1)] = np.nan
        if self.trusted is not None:
            lost = np.cumsum(~self.trusted).take(self.beats_s.astype(int), mode="clip")
            intervals_s[np.diff(lost, prepend=0) > 0] = np.nan
        return intervals_s


def rhythm(intervals_s: Float[np.ndarray, "beat"]) -> dict[str, float]:
    """Mean heart rate, SDNN and RMSSD; NaN where there are too few intervals."""
    steps_s = np.diff(intervals_s)
    known_s, steps_s = intervals_s[np.isfinite(intervals_s)], steps_s[np.isfinite(steps_s)]
    return {
        "heart_bpm": 60 / known_s.mean() if len(known_s) else np.nan,
        "sdnn_ms": 1000 * known_s.std(ddof=1) if len(known_s) > 1 else np.nan,
        "rmssd_ms": 1000 * np.sqrt(np.mean(steps_s**2)) if len(steps_s) else np.nan,
    }
