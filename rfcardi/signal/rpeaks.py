"""R peaks of a whole ECG lead."""

import numpy as np
from jaxtyping import Float, Int
from scipy import ndimage

from rfcardi.recording import Recording
from rfcardi.signal.filters import bandpass, bridge
from rfcardi.signal.resample import resample

ECG_BAND_HZ = (0.5, 40.0)
_RATE_HZ = 250.0
_QRS_REACH = 25
# R is the first deflection of the QRS complex to reach these shares of the largest. Most leads are
# upright, so a downward one needs more.
_UPWARD_R, _DOWNWARD_R = 0.25, 0.55


def reference_beats(recording: Recording) -> Float[np.ndarray, "beat"] | None:
    """The recording's R-peak times on the radar's clock: as given, else found in its ECG."""
    if recording.beats_s is not None or recording.ecg is None:
        return recording.beats_s
    ecg = recording.ecg
    return ecg.start_s + r_peaks(ecg.samples * polarity(ecg.samples, ecg.rate_hz), ecg.rate_hz)


def polarity(ecg: Float[np.ndarray, "time"], rate_hz: float) -> int:
    """1 for an upright lead and -1 for an inverted one. A deep S or a tall T does not turn it."""
    lead = _clean(ecg, rate_hz)
    steepness = ndimage.gaussian_filter1d(np.abs(np.gradient(lead)), _QRS_REACH / 4)
    centres = _climb(steepness, _detect(lead if lead.max() > -lead.min() else -lead), _QRS_REACH)
    if not len(centres):
        return 1
    reach = np.arange(-_QRS_REACH, _QRS_REACH + 1)
    complexes = bandpass(lead, _RATE_HZ, 2.0, None, order=2).take(centres[:, None] + reach, mode="clip")
    typical = np.median(complexes, axis=0)
    typical -= np.median(typical[:5])
    largest = np.abs(typical).max()
    first = np.argmax((typical >= _UPWARD_R * largest) | (typical <= -_DOWNWARD_R * largest))
    return -1 if typical[first] < 0 else 1


def r_peaks(ecg: Float[np.ndarray, "time"], rate_hz: float) -> Float[np.ndarray, "beat"]:
    """Seconds from the first sample to each R peak of an upright lead, finer than a sample."""
    lead = _clean(ecg, rate_hz)
    times_s = refine_peaks(lead, _detect(lead)) / _RATE_HZ
    return times_s[np.isfinite(ecg.take(np.round(times_s * rate_hz).astype(int), mode="clip"))]


def refine_peaks(x: Float[np.ndarray, "time"], peaks: Int[np.ndarray, "peak"]) -> Float[np.ndarray, "peak"]:
    """Fractional positions of local maxima, from a parabola through three samples."""
    before, top, after = (x.take(peaks + step, mode="clip") for step in (-1, 0, 1))
    curvature = np.minimum(before - 2 * top + after, -np.finfo(np.float32).tiny)
    return peaks + np.clip(0.5 * (before - after) / curvature, -0.5, 0.5)


def _clean(ecg: Float[np.ndarray, "time"], rate_hz: float) -> Float[np.ndarray, "resampled"]:
    lead = bridge(np.asarray(ecg, dtype=float))
    return resample(bandpass(lead - np.median(lead), rate_hz, *ECG_BAND_HZ), rate_hz, _RATE_HZ)


def _detect(lead: Float[np.ndarray, "time"]) -> Int[np.ndarray, "beat"]:
    import neurokit2

    if not lead.any():
        return np.empty(0, dtype=int)
    # NeuroKit2 skips the first 0.3 s. Mirrored padding keeps its threshold level at both ends.
    pad = round(_RATE_HZ)
    padded = np.pad(lead, pad, mode="reflect")
    fade = np.ones(len(padded))
    fade[:pad] = fade[-pad:] = 0.25
    padded = ndimage.gaussian_filter1d(padded, 1.0) * ndimage.uniform_filter1d(fade, 2 * _QRS_REACH)
    found = neurokit2.ecg_findpeaks(padded, sampling_rate=_RATE_HZ, mindelay=0.25)["ECG_R_Peaks"]
    peaks = _climb(lead, np.asarray(found, dtype=int) - pad, 2)
    peaks = peaks[(peaks > 0) & (peaks < len(lead) - 1)]
    if not len(peaks):
        return peaks
    # At an end, a P or T wave whose QRS was cut off passes for a beat, but is far less steep.
    steepness = ndimage.maximum_filter1d(np.abs(np.gradient(lead)), _QRS_REACH)[peaks]
    inner = (peaks > pad / 2) & (peaks < len(lead) - pad / 2)
    return peaks[inner | (steepness > 0.4 * np.median(steepness))]


def _climb(x: Float[np.ndarray, "time"], starts: Int[np.ndarray, "peak"], reach: int) -> Int[np.ndarray, "peak"]:
    around = starts[:, None] + np.arange(-reach, reach + 1)
    return starts - reach + x.take(around, mode="clip").argmax(axis=1)
