"""A person who breathes at any rate and holds their breath, with the truth of both."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rfcardi.recording import RateLog, Recording
from rfcardi.signal.resample import resample
from rfcardi.simulate.chest import DEPTH_SPREAD, PACE_SPREAD, WANDER_HZ, breath_shape, coloured_noise, radians_per_m
from rfcardi.simulate.heart import Subject, simulate_heart

_HEART_RATE_HZ = 250.0
_CARRIER_HZ = 60e9


def simulate_pauses(
    subject: Subject,
    duration_s: float,
    rng: np.random.Generator,
    pauses_s: Sequence[tuple[float, float]] = (),
    *,
    rate_hz: float = 50.0,
    noise_m: float = 5e-6,
    sway_m: float = 40e-6,
) -> Recording:
    """Simulate the phase of a chest whose breathing stops now and then.

    Args:
        subject: Gives the heart, and the rate and depth of breathing.
        duration_s: The recording's length.
        rng: The source of all randomness.
        pauses_s: Each pause's earliest start and its length. It begins when the breath under way is fully in or out.
        rate_hz: The radar's rate.
        noise_m: The receiver's white noise in each sample.
        sway_m: The body's own slow motion, which goes on in a pause, as the heartbeat does.

    Returns:
        A recording with its true beats, and a `breath_log` of the true rate, which is 0 in a pause.
    """
    samples = round(duration_s * rate_hz)
    pace, depth = (coloured_noise(samples, rate_hz, WANDER_HZ, 8, rng) for _ in range(2))
    bpm, first_turn = subject.breath_bpm * np.exp(PACE_SPREAD * pace), rng.random()
    for start_s, length_s in sorted(pauses_s):
        halves = np.floor(2 * (first_turn + np.cumsum(bpm) / 60 / rate_hz))
        start = np.searchsorted(halves, halves[min(round(start_s * rate_hz), samples - 1)], side="right")
        bpm[start : start + round(length_s * rate_hz)] = 0
    turns = first_turn + np.cumsum(bpm) / 60 / rate_hz
    # The depth wanders only while the person breathes.
    depth = np.exp(DEPTH_SPREAD * depth[np.maximum(np.cumsum(bpm > 0) - 1, 0)])
    breath = breath_shape(2 * np.pi * turns, rng)
    heart = simulate_heart(subject, duration_s, _HEART_RATE_HZ, rng)
    chest_m = subject.breath_depth_m / 2 * depth * breath + noise_m * rng.normal(size=samples)
    chest_m += resample(heart.displacement_m, _HEART_RATE_HZ, rate_hz, samples=samples)
    chest_m += sway_m * coloured_noise(samples, rate_hz, 0.7, rng.uniform(3, 4.5), rng)
    phase_rad = radians_per_m(_CARRIER_HZ) * chest_m
    recording = Recording("simulated", phase_rad[None], rate_hz, "phase", carrier_hz=_CARRIER_HZ, beats_s=heart.beats_s)
    return replace(recording, breath_log=RateLog(recording.times_s, bpm))
