"""Paired slow-time recordings: a breathing, moving chest seen by a noisy radar."""

from typing import Literal

import numpy as np
from jaxtyping import Float
from scipy import fft
from scipy.constants import speed_of_light

from rfcardi.errors import require_choice
from rfcardi.recording import Ecg, Recording
from rfcardi.signal.filters import bandpass
from rfcardi.signal.resample import resample
from rfcardi.simulate.heart import Subject, render, seen_from_elsewhere, simulate_heart

_ECG_RATE_HZ = 250.0
PACE_SPREAD, DEPTH_SPREAD, WANDER_HZ = 0.07, 0.12, 0.08
"""The standard deviations of the logarithms of a breath's pace and depth, and how fast they change."""


def radians_per_m(carrier_hz: float) -> float:
    """The change of an echo's phase for one metre of motion. The wave travels that way twice."""
    return 4 * np.pi * carrier_hz / speed_of_light


def breath_shape(angle_rad: Float[np.ndarray, "time"], rng: np.random.Generator) -> Float[np.ndarray, "time"]:
    """One breath for each turn of the angle, with the harmonics of a quick rise and a pause."""
    return np.cos(angle_rad) + 0.2 * np.cos(2 * angle_rad + rng.uniform(0, 1.5)) + 0.04 * np.cos(3 * angle_rad)


def breathing_m(
    subject: Subject, duration_s: float, rate_hz: float, rng: np.random.Generator
) -> Float[np.ndarray, "time"]:
    """Breaths whose rate and depth change slowly."""
    samples = round(duration_s * rate_hz)
    pace, depth = (coloured_noise(samples, rate_hz, WANDER_HZ, 8, rng) for _ in range(2))
    angle = 2 * np.pi * (np.cumsum(subject.breath_bpm / 60 * np.exp(PACE_SPREAD * pace)) / rate_hz + rng.random())
    return subject.breath_depth_m / 2 * np.exp(DEPTH_SPREAD * depth) * breath_shape(angle, rng)


def body_motion_m(
    duration_s: float, rate_hz: float, bursts_per_min: float, rng: np.random.Generator
) -> Float[np.ndarray, "time"]:
    """Bursts of 1 to 3 s in which the body moves by millimetres."""
    times_s = np.arange(round(duration_s * rate_hz)) / rate_hz
    gate = np.zeros(len(times_s))
    for _ in range(rng.poisson(bursts_per_min * duration_s / 60)):
        position = (times_s - rng.uniform(0, duration_s)) / rng.uniform(1, 3)
        gate += rng.uniform(0.3e-3, 2e-3) * np.cos(np.pi * np.clip(position, -0.5, 0.5)) ** 2
    return gate * coloured_noise(len(times_s), rate_hz, 1.5, rng.uniform(3.5, 5), rng)


def coloured_noise(
    samples: int, rate_hz: float, corner_hz: float, slope: float, rng: np.random.Generator
) -> Float[np.ndarray, "time"]:
    """Unit-variance noise whose power falls as frequency to the -`slope` above the corner."""
    padded = fft.next_fast_len(samples + round(2 * rate_hz / corner_hz))
    gain = (1 + (fft.rfftfreq(padded, 1 / rate_hz) / corner_hz) ** 2) ** (-slope / 4)
    noise = fft.irfft(fft.rfft(rng.normal(size=padded)) * gain, padded)
    return noise[:samples] / np.sqrt(np.mean(gain**2))


def simulate_recording(
    subject: Subject,
    duration_s: float,
    rng: np.random.Generator,
    *,
    name: str = "simulated",
    subject_name: str | None = None,
    rate_hz: float = 200.0,
    channels: int = 2,
    signal: Literal["iq", "phase", "displacement", "acceleration"] = "phase",
    carrier_hz: float = 77e9,
    noise_m: float = 1.5e-6,
    sway_m: float = 40e-6,
    bursts_per_min: float = 0.5,
    ac_coupling_hz: float | None = None,
) -> Recording:
    """A recording with its ECG and true beats.

    `noise_m` is the receiver's white noise per sample, and `sway_m` the body's own slow motion, mostly below
    1 Hz. `ac_coupling_hz` high-passes I/Q as many CW front ends do.
    """
    require_choice("signal", signal, ("iq", "phase", "displacement", "acceleration"))
    fine_hz = max(rate_hz, _ECG_RATE_HZ)
    heart = simulate_heart(subject, duration_s, fine_hz, rng)
    samples = len(heart.ecg)
    shared_m = breathing_m(subject, duration_s, fine_hz, rng)
    shared_m += body_motion_m(duration_s, fine_hz, bursts_per_min, rng)
    shared_m += sway_m * coloured_noise(samples, fine_hz, 0.7, rng.uniform(3, 4.5), rng)
    walls = [seen_from_elsewhere(subject.wall, 0.3, rng) for _ in range(channels - 1)]
    beating_m = [render(wall, heart.beats_s, heart.t_waves_s, samples, fine_hz, rng, 0.12) for wall in walls]
    chest_m = np.array([heart.displacement_m, *beating_m]) + rng.uniform(0.7, 1.2, (channels, 1)) * shared_m
    chest_m = resample(chest_m, fine_hz, rate_hz)
    chest_m += noise_m * rng.normal(size=chest_m.shape)

    rad_per_m = radians_per_m(carrier_hz)
    if signal == "iq":
        echo = np.exp(1j * (rad_per_m * chest_m + rng.uniform(0, 2 * np.pi, (channels, 1))))
        echo *= 1 + rad_per_m * noise_m * rng.normal(size=echo.shape)
        # A real mixer adds an offset, and its I and Q differ in gain and angle.
        offset, imbalance = rng.normal(size=(2, channels, 2)) @ np.array([1, 1j])
        echo += 0.04 * imbalance[:, None] * echo.conj()
        observed = bandpass(echo, rate_hz, ac_coupling_hz, None, order=1) + 0.5 * offset[:, None]
    elif signal == "acceleration":
        observed = np.gradient(np.gradient(chest_m, axis=1), axis=1) * rate_hz**2
    else:
        observed = chest_m * (rad_per_m if signal == "phase" else 1)
    lead = resample(heart.ecg, fine_hz, _ECG_RATE_HZ)
    lead = lead + 0.008 * rng.normal(size=len(lead)) + 0.05 * coloured_noise(len(lead), _ECG_RATE_HZ, 0.2, 6, rng)
    return Recording(
        name,
        observed,
        rate_hz,
        signal,
        carrier_hz=carrier_hz,
        subject=subject_name,
        ecg=Ecg(lead, _ECG_RATE_HZ),
        beats_s=heart.beats_s,
    )
