from dataclasses import replace

import numpy as np
import pytest

from rfcardi.simulate import Scene, Sensor, SimulatedCapture
from rfcardi.simulate.heart import draw_subject


@pytest.fixture(scope="session")
def simulated():
    """Makes (truth, capture) of a regular 72 bpm heart, by default in a kind scene."""

    def make(duration_s=12, seed=0, rate_hz=200.0, heart_bpm=72, **scene):
        rng = np.random.default_rng(seed)
        subject = replace(draw_subject(rng), heart_bpm=heart_bpm, irregularity=0.01, premature_share=0)
        room = Scene(**{"range_m": 0.7, "snr_db": 50, "posture_every_s": None} | scene)
        truth = SimulatedCapture(subject, duration_s, rng, room, Sensor.reduced(48, rate_hz=rate_hz))
        return truth, truth.capture()

    return make


@pytest.fixture(scope="session")
def seated(simulated):
    return simulated()
