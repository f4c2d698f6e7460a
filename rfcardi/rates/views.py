"""Traces in which a heartbeat repeats, at one sampling rate and of even strength."""

import numpy as np
from jaxtyping import Complex, Float, Inexact
from scipy import ndimage

from rfcardi.rates.traces import centred_iq
from rfcardi.recording import Recording
from rfcardi.signal.filters import bandpass, envelope
from rfcardi.signal.resample import resample

VIEW_RATE_HZ = 32.0
_ACCELERATION_BAND_HZ = (1.5, 14.0)
_BURST_BANDS_HZ = ((4.0, 8.0), (8.0, 16.0), (16.0, 32.0), (32.0, 70.0))
_ENVELOPE_BAND_HZ = (0.9, 12.0)
_PULSE_BAND_HZ = (0.6, 3.0)
_DITHER = 1e-5
_TINY = 1e-30


def heart_views(
    recording: Recording,
) -> tuple[Float[np.ndarray, "channel time"], Float[np.ndarray, "view time"]]:
    """Each channel's slow pulse, and the views that are rich in harmonics.

    Those are each channel's acceleration and the envelope of each octave of bursts that the rate carries.
    """
    rate_hz = recording.rate_hz
    bands_hz = [band for band in _BURST_BANDS_HZ if 3 * band[0] <= rate_hz]
    pulses, views = [], []
    dither = np.random.default_rng(0)
    powers: list[np.ndarray | float] = [0.0] * len(bands_hz)
    for channel in recording.samples:
        trace = (channel - channel.mean()) / channel.std()
        # Whitening would make a rhythm of the rounding errors in a signal without noise.
        trace = trace + _DITHER * dither.normal(size=len(trace))
        if recording.signal == "iq":
            trace = centred_iq(trace)
            # The phase is the better trace unless the echo fades, where it leaps.
            if np.quantile(np.abs(trace), 0.01) > 0.5 * np.median(np.abs(trace)):
                trace = np.unwrap(np.angle(trace))
        shaking = trace if recording.signal == "acceleration" else np.pad(np.diff(trace, 2), 1)
        acceleration = _phase_acceleration(trace, rate_hz) if np.iscomplexobj(trace) else shaking
        pulses.append(resample(bandpass(acceleration, rate_hz, *_PULSE_BAND_HZ, order=2), rate_hz, VIEW_RATE_HZ))
        acceleration = bandpass(acceleration, rate_hz, *_ACCELERATION_BAND_HZ, order=2)
        views.append(resample(acceleration, rate_hz, VIEW_RATE_HZ))
        powers = [power + _burst_power(shaking, rate_hz, band) for power, band in zip(powers, bands_hz, strict=True)]
    for power in powers:
        height = np.maximum(resample(np.sqrt(power), rate_hz, VIEW_RATE_HZ), 0)
        # The logarithm makes a change of the echo's strength additive, so that the filter removes it.
        level = np.log(height + 0.5 * _smooth(height, VIEW_RATE_HZ, 1.0) + _TINY)
        views.append(bandpass(level, VIEW_RATE_HZ, *_ENVELOPE_BAND_HZ, order=2))
    return np.array([_soft_clip(pulse, 2.0) for pulse in pulses]), np.array([_soft_clip(view, 0.6) for view in views])


def _phase_acceleration(iq: Complex[np.ndarray, "time"], rate_hz: float) -> Float[np.ndarray, "time"]:
    """Weighted by the echo's power, because the phase leaps where the echo fades through the origin."""
    strength = ndimage.minimum_filter1d(np.abs(iq), 3)
    weight = (strength / (_smooth(strength, rate_hz, 2.0) + _TINY)) ** 2
    return weight * np.pad(np.diff(np.angle(iq[1:] * iq[:-1].conj())), 1)


def _burst_power(
    x: Inexact[np.ndarray, "time"], rate_hz: float, band_hz: tuple[float, float]
) -> Float[np.ndarray, "time"]:
    parts = np.array([x.real, x.imag] if np.iscomplexobj(x) else [x])
    power = (envelope(bandpass(parts, rate_hz, *band_hz, order=2), rate_hz, 0) ** 2).sum(axis=0)
    return power / (np.median(power) + _TINY)


def _soft_clip(view: Float[np.ndarray, "time"], span_s: float) -> Float[np.ndarray, "time"]:
    """Level the view over `span_s`, so that a movement counts no more than a quiet second."""
    return np.tanh(view / (2 * _smooth(np.abs(view), VIEW_RATE_HZ, span_s) + _TINY))


def _smooth(x: Float[np.ndarray, "time"], rate_hz: float, span_s: float) -> Float[np.ndarray, "time"]:
    return ndimage.gaussian_filter1d(x, span_s * rate_hz / np.sqrt(6), truncate=3)
