"""Real traces of the chest's motion, whatever kind of signal a recording holds."""

import numpy as np
from jaxtyping import Bool, Complex, Float

from rfcardi.errors import InputError
from rfcardi.recording import Recording
from rfcardi.signal.demodulate import centre_and_test, demodulate
from rfcardi.signal.filters import bandpass, bridge, second_derivative
from rfcardi.signal.prepared import remembered
from rfcardi.signal.resample import resample


@remembered
def motion(recording: Recording) -> Float[np.ndarray, "trace time"]:
    """One trace per channel, in the recording's own unit, with gaps bridged.

    I/Q gives its phase in radians. If any channel is AC-coupled, all give their I and Q instead, two
    traces per channel, each of which follows small motions linearly.
    """
    if recording.signal == "spectrogram":
        raise InputError(
            f"{recording.name} is a ready-made spectrogram, and this step needs the signal itself. "
            "It serves only supervised training and scoring, with model=rfcardi pretrain=false."
        )
    known = slice(None) if recording.missing is None else ~recording.missing
    traces = recording.samples[:, known]
    if recording.signal == "iq" and traces.size:
        phases = [phase for phase in map(demodulate, traces) if phase is not None]
        if len(phases) == len(traces):
            traces = np.array(phases)
        else:
            traces = np.array([part for channel in traces for part in (channel.real, channel.imag)])
    if recording.missing is None:
        return traces.astype(float, copy=False)
    gapped = np.full((len(traces), len(recording.missing)), np.nan)
    gapped[:, known] = traces.real
    return np.array([bridge(trace) for trace in gapped])


def acceleration(
    recording: Recording,
    rate_hz: float | None = None,
    low_hz: float | None = 0.5,
    high_hz: float | None = 50.0,
) -> Float[np.ndarray, "trace time"]:
    """The thesis's cardiac signal: band-passed and differentiated twice, at `rate_hz` if given."""
    rate_hz = rate_hz or recording.rate_hz
    traces = bandpass(motion(recording), recording.rate_hz, low_hz, high_hz)
    traces = resample(traces, recording.rate_hz, rate_hz)
    return traces if recording.signal == "acceleration" else second_derivative(traces, rate_hz)


def echoes(recording: Recording) -> Complex[np.ndarray, "channel time"]:
    """I/Q about the centre of its arc or, where it follows none, about its mean. Gaps are bridged."""
    return _centred(recording)[0]


def follows_arc(recording: Recording) -> Bool[np.ndarray, "channel"]:
    """Whether each channel of I/Q lies on an arc. Only then is the angle of its echo the chest's motion."""
    return _centred(recording)[1]


@remembered
def _centred(recording: Recording) -> tuple[Complex[np.ndarray, "channel time"], Bool[np.ndarray, "channel"]]:
    known = slice(None) if recording.missing is None else ~recording.missing
    centred = np.full(recording.samples.shape, np.nan, dtype=complex)
    on_arc = np.zeros(recording.channels, bool)
    for index, channel in enumerate(recording.samples[:, known].astype(complex)):
        if channel.size:
            centred[index, known], on_arc[index] = centre_and_test(channel)
    return np.array([bridge(row) for row in centred]), on_arc
