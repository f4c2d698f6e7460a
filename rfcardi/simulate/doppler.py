"""The signals on which the published rate estimators were shown."""

from dataclasses import replace

import numpy as np

from rfcardi.recording import Recording
from rfcardi.signal.filters import bandpass
from rfcardi.simulate.chest import breathing_m, coloured_noise, radians_per_m
from rfcardi.simulate.heart import Subject, draw_subject, simulate_heart

_DESK_RATE_HZ = 250.0


def simulate_lines(
    duration_s: float,
    rate_hz: float,
    rng: np.random.Generator,
    *,
    breath_bpm: float = 19.0,
    heart_bpm: float = 65.0,
    snr_db: float = 20.0,
) -> Recording:
    """Section IV-A of Sun et al.: four harmonics of breathing and a heartbeat, with random phases.

    `snr_db` sets all five lines against the noise, so at 20 dB the heart is a little weaker than the noise.
    """
    hz = np.append(breath_bpm * np.arange(1, 5), heart_bpm) / 60
    amplitudes = np.array([10, 4, 1.2, 1, 1])
    times_s = np.arange(round(duration_s * rate_hz)) / rate_hz
    clean = np.exp(2j * np.pi * (np.outer(times_s, hz) + rng.random(len(hz)))) @ amplitudes
    sigma = np.linalg.norm(amplitudes) * 10 ** (-snr_db / 20)
    samples = clean + sigma * _complex_noise(len(clean), rng)
    return Recording("lines", samples[None], rate_hz, "iq", beats_s=np.arange(0, duration_s, 60 / heart_bpm))


def simulate_desk(
    duration_s: float,
    rng: np.random.Generator,
    *,
    typing: bool,
    subject: Subject | None = None,
    carrier_hz: float = 24e9,
    noise: float = 0.01,
    hands: float = 1 / 3,
) -> Recording:
    """A CW radar in front of a person who sits still or types: the setting of Ye et al., and at 2.475 GHz of Sun et al.

    Neither paper gives a model. Typing here shakes the chest by 0.1 mm and adds the echo of hands that move by
    3 mm, for about half of the time.

    Args:
        duration_s: Length of the recording.
        rng: Draws the beats, breaths, movements and noise.
        typing: Whether the person types.
        subject: Who sits there. By default a random adult with a regular rhythm.
        carrier_hz: The radar's frequency.
        noise: The receiver's noise in each sample, as a share of the chest's echo.
        hands: The echo of the hands, as such a share.

    Returns:
        I/Q at 250 Hz with its true beats. The chest's echo has an amplitude of 1.

    Example:
        >>> recording = simulate_desk(60, np.random.default_rng(0), typing=False, carrier_hz=2.475e9)
    """
    subject = subject or replace(draw_subject(rng), irregularity=0.015, premature_share=0.0)
    heart = simulate_heart(subject, duration_s, _DESK_RATE_HZ, rng)
    samples = len(heart.ecg)

    def unrest(corner_hz: float) -> np.ndarray:
        return coloured_noise(samples, _DESK_RATE_HZ, corner_hz, 4, rng)

    chest_m = heart.displacement_m + breathing_m(subject, duration_s, _DESK_RATE_HZ, rng) + 40e-6 * unrest(0.7)
    busy = typing * bandpass((unrest(0.1) > 0).astype(float), _DESK_RATE_HZ, None, 1.0, order=1)
    rad_per_m = radians_per_m(carrier_hz)
    chest = np.exp(1j * rad_per_m * (chest_m + 1e-4 * busy * unrest(2.0)))
    typist = hands * np.exp(1j * rad_per_m * 3e-3 * busy * unrest(2.0))
    echo = chest * np.exp(2j * np.pi * rng.random()) + typist + noise * _complex_noise(samples, rng)
    name = "typing" if typing else "sitting"
    return Recording(name, echo[None], _DESK_RATE_HZ, "iq", carrier_hz=carrier_hz, beats_s=heart.beats_s)


def _complex_noise(samples: int, rng: np.random.Generator) -> np.ndarray:
    return rng.normal(size=(samples, 2)) @ np.array([1, 1j]) / np.sqrt(2)
