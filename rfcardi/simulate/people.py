"""People as varied as real ones: any rate from 40 to 180 bpm, any rhythm, and chests that differ widely."""

from dataclasses import replace
from typing import Literal

import numpy as np
from jaxtyping import Float

from rfcardi.simulate.heart import Subject, Wave, draw_subject

Rhythm = Literal["sinus", "premature", "bigeminy", "fibrillation", "pauses"]
RHYTHM_SHARES: dict[Rhythm, float] = {
    "sinus": 0.7,
    "premature": 0.1,
    "bigeminy": 0.03,
    "fibrillation": 0.11,
    "pauses": 0.06,
}
HEART_RANGE_BPM = (40.0, 180.0)
FIRST_VIBRATION_M_PER_S2 = 0.1
_SHORTEST_INTERVAL_S = 0.3


def log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def draw_person(rng: np.random.Generator, heart_bpm: float | None = None) -> Subject:
    """A random person. Three in four are at rest, and the others at any rate."""
    if heart_bpm is None:
        resting = rng.random() < 0.75
        heart_bpm = 76 * np.exp(0.2 * rng.normal()) if resting else log_uniform(rng, *HEART_RANGE_BPM)
    return replace(
        draw_subject(rng),
        heart_bpm=float(np.clip(heart_bpm, *HEART_RANGE_BPM)),
        r_to_t_s=rng.uniform(0.25, 0.33),
        wall=_draw_wall(rng),
        breath_bpm=rng.uniform(7, 22) * max(1, heart_bpm / 100) ** rng.uniform(0, 1.5),
        breath_depth_m=log_uniform(rng, 0.5e-3, 6e-3),
    )


def draw_beats(
    subject: Subject, duration_s: float, rng: np.random.Generator, rhythm: Rhythm | None = None
) -> Float[np.ndarray, "beat"]:
    """R-peak times from before the start to after the end. By default the rhythm is drawn too."""
    rhythm = rhythm or list(RHYTHM_SHARES)[rng.choice(len(RHYTHM_SHARES), p=list(RHYTHM_SHARES.values()))]
    mean_s = 60 / subject.heart_bpm
    # The rate swings with breathing, with blood pressure, and more slowly still. A fast heart swings less.
    swing_hz = np.array([subject.breath_bpm / 60, rng.uniform(0.06, 0.13), rng.uniform(0.01, 0.03)])
    swing = np.array([log_uniform(rng, 0.008, top) for top in (0.11, 0.06, 0.06)]) * min(1, mean_s / 0.8) ** 1.5
    phases_rad = rng.uniform(0, 2 * np.pi, 3)
    jitter = rng.uniform(0.12, 0.28) if rhythm == "fibrillation" else log_uniform(rng, 0.004, 0.03) * min(1, mean_s)
    early_share = {"premature": rng.uniform(0.04, 0.3), "bigeminy": 0.95}.get(rhythm, 0.0)
    usual_early, made_up = rng.uniform(0.2, 0.42), rng.uniform(0.3, 1)
    beats_s, early = [-2 - rng.uniform(0, mean_s)], 0.0
    while beats_s[-1] < duration_s + 1:
        change = swing @ np.sin(2 * np.pi * swing_hz * beats_s[-1] + phases_rad) + jitter * rng.normal()
        # An early beat is followed by a late one, and never by another early one.
        late = made_up * early
        early = rng.normal(usual_early, 0.03) if not early and rng.random() < early_share else 0.0
        length = 1 - early + late
        if rhythm == "pauses" and rng.random() < 0.07:
            length = 2.0 if rng.random() < 0.5 else rng.uniform(1.5, 4)
        beats_s.append(beats_s[-1] + max(mean_s * np.exp(change) * length, _SHORTEST_INTERVAL_S))
    return np.array(beats_s)


def _draw_wall(rng: np.random.Generator) -> tuple[Wave, ...]:
    between = rng.uniform

    def wave(strength: float, delay_s: float, width_s: float, systole: float, hz: float) -> Wave:
        amplitude_m = FIRST_VIBRATION_M_PER_S2 * strength / ((2 * np.pi * hz) ** 2 + width_s**-2)
        return Wave(amplitude_m, delay_s, width_s, systole, hz, between(0, 2 * np.pi))

    def ripple(strength: float, delay_s: float, systole: float, low_hz: float, high_hz: float) -> Wave:
        hz = log_uniform(rng, low_hz, high_hz)
        return wave(strength, delay_s, between(0.25, 0.65) / hz, systole, hz)

    ejection = log_uniform(rng, 0.2, 2.0)
    waves = [
        # The two vibrations, and the valve sounds that ride on them.
        wave(1.0, between(0.04, 0.08), between(0.018, 0.04), 0, log_uniform(rng, 10, 30)),
        wave(log_uniform(rng, 0.15, 0.9), between(0.04, 0.09), between(0.012, 0.03), 1, log_uniform(rng, 13, 36)),
        wave(log_uniform(rng, 0.05, 0.8), between(0.04, 0.065), between(0.012, 0.02), 0, between(32, 60)),
        wave(log_uniform(rng, 0.03, 0.6), between(0.05, 0.08), between(0.008, 0.014), 1, between(38, 65)),
        # Ejection rocks the wall. At a low frame rate little else is left of a beat.
        ripple(ejection, 0.0, between(0.25, 0.55), 4.5, 12),
        ripple(ejection * log_uniform(rng, 0.1, 0.7), 0.02, between(0.4, 1.0), 2.5, 7),
        ripple(ejection * log_uniform(rng, 0.15, 0.7), 0.03, between(0.8, 1.25), 5, 14),
        # The atria before the beat, and filling after it.
        ripple(log_uniform(rng, 0.03, 0.3), between(-0.12, -0.04), 0, 4, 18),
        ripple(log_uniform(rng, 0.02, 0.2), 0.04, between(1.4, 1.8), 3, 14),
        *(ripple(log_uniform(rng, 0.1, 0.7), 0.04, between(0.05, 1.1), 5, 28) for _ in range(rng.integers(4))),
    ]
    pulse_m = rng.choice([-1, 1]) * log_uniform(rng, 30e-6, 400e-6)
    return (*waves, Wave(pulse_m, 0.04, between(0.06, 0.14), systole=between(0.4, 1.1)))
