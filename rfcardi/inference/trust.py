"""Which seconds of a prediction can be trusted, and why the others cannot."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby
from typing import TypedDict

import numpy as np
from jaxtyping import Bool, Float
from scipy import ndimage

from rfcardi.inference.prediction import Prediction
from rfcardi.signal.cardiac import RATE_HZ

NO_SIGNAL, MOTION, NO_HEART, WEAK_HEART = "no signal", "too much motion", "no heartbeat found", "weak heartbeat"
ADVICE = {
    NO_SIGNAL: "Samples are missing or constant there. Check the cable and the capture's log.",
    MOTION: "Sit or lie still, do not talk, and fix the radar to something that does not shake.",
    NO_HEART: "Check that a person is in the beam and at rest, that this is the range of their chest, and rate_hz.",
    WEAK_HEART: "Aim at the chest from 0.3 to 1 m, wear thin clothes, and record 100 frames per second or more.",
}
# A second with no beat is a pause if its two neighbouring beats are no further apart. At an end there is only one.
_LONGEST_PAUSE_S, _LONGEST_END_S = 4.0, 1.5
# Where the mean confidence over this time is below this, there may be no heart at all.
_HEART_SPAN_S, _NO_HEART_CONFIDENCE = 15, 0.55
MOTION_QUALITY = 0.8
"""Below this signal quality, motion is the reason why a second or its neighbour is not trusted."""
# No beat is trusted inside this time of a signal quality below this.
_DROWNED_S, _DROWNED_QUALITY = 3, 0.2
# The ECG fades out over so many samples before a second that is not trusted.
_FADE_SAMPLES = 11


class Untrusted(TypedDict):
    """A run of seconds that are not trusted for one reason."""

    start_s: int
    stop_s: int
    reason: str


def second_confidence(
    beats_s: Float[np.ndarray, "beat"], confidence: Float[np.ndarray, "beat"], seconds: int
) -> Float[np.ndarray, "second"]:
    """That of each second's least sure beat, or of the less sure neighbour if it has none."""
    if not len(beats_s):
        return np.zeros(seconds)
    starts_s = np.arange(seconds)
    after = np.searchsorted(beats_s, starts_s)
    before_s, after_s = (beats_s.take(index, mode="clip") for index in (after - 1, after))
    at_end = (after == 0) | (after == len(beats_s))
    near = np.where(at_end, np.abs(after_s - starts_s - 0.5) <= _LONGEST_END_S, after_s - before_s <= _LONGEST_PAUSE_S)
    between = near * np.minimum(*(confidence.take(index, mode="clip") for index in (after - 1, after)))
    lowest = np.full(seconds, np.inf)
    np.minimum.at(lowest, beats_s.astype(int).clip(0, seconds - 1), confidence)
    return np.where(np.isfinite(lowest), lowest, between)


def drowned(quality: Float[np.ndarray, "second"]) -> Bool[np.ndarray, "second"]:
    """The seconds inside a long burst of motion. The rhythm can bridge a short one, but would only guess here."""
    return ndimage.maximum_filter1d(quality, _DROWNED_S) < _DROWNED_QUALITY


def withhold(whole: Prediction, trusted: Bool[np.ndarray, "second"]) -> Prediction:
    """The prediction with no ECG and no beats outside these seconds."""
    ecg = whole.ecg
    if not trusted.all():
        gate = np.repeat(trusted, RATE_HZ)[: len(ecg)].astype(np.float32)
        gate *= ndimage.uniform_filter1d(ndimage.minimum_filter1d(gate, _FADE_SAMPLES), _FADE_SAMPLES)
        baseline = ecg.mean()
        ecg = baseline + (ecg - baseline) * gate
    kept = trusted.take(whole.beats_s.astype(int), mode="clip")
    confidence = None if whole.beat_confidence is None else whole.beat_confidence[kept]
    return replace(whole, ecg=ecg, beats_s=whole.beats_s[kept], trusted=trusted, beat_confidence=confidence)


def explain_doubt(
    prediction: Prediction, present: Bool[np.ndarray, "second"], quality: Float[np.ndarray, "second"]
) -> tuple[str, ...]:
    """The reason of each second. `present` is False where there is no signal, and `quality` falls with motion."""
    assert prediction.trusted is not None
    confidence = quality if prediction.confidence is None else prediction.confidence
    absent = ndimage.uniform_filter1d(confidence, _HEART_SPAN_S) < _NO_HEART_CONFIDENCE
    moving = ndimage.minimum_filter1d(np.where(present, quality, 1), 3) < MOTION_QUALITY
    reasons = np.select([prediction.trusted, ~present, moving, absent], [0, 1, 2, 3], 4)
    return tuple(("", NO_SIGNAL, MOTION, NO_HEART, WEAK_HEART)[number] for number in reasons)


def untrusted_runs(reasons: Sequence[str]) -> list[Untrusted]:
    """The seconds' reasons, as runs."""
    runs: list[Untrusted] = []
    start_s = 0
    for reason, seconds in groupby(reasons):
        stop_s = start_s + len(list(seconds))
        if reason:
            runs.append({"start_s": start_s, "stop_s": stop_s, "reason": reason})
        start_s = stop_s
    return runs
