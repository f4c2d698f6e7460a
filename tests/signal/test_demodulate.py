import numpy as np
import pytest

import rfcardi
from rfcardi.signal.demodulate import demodulate
from rfcardi.signal.filters import bandpass
from rfcardi.signal.motion import motion

TIMES_S = np.arange(4000) / 200


def mixer(phase_rad, gain=1.0, skew_rad=0.0, noise=0.002):
    real, imaginary = noise * np.random.default_rng(0).normal(size=(2, len(phase_rad)))
    return np.cos(phase_rad) + 3 + real + 1j * (gain * np.sin(phase_rad + skew_rad) - 2 + imaginary)


@pytest.mark.parametrize(("depth_rad", "gain", "skew_rad"), [(9, 1, 0), (9, 1.4, 0.3), (2, 0.8, -0.2), (0.5, 1, 0)])
def test_phase_survives_offset_and_imbalance(depth_rad, gain, skew_rad):
    true_rad = depth_rad * np.sin(2 * np.pi * 0.25 * TIMES_S)
    error_rad = demodulate(mixer(true_rad, gain, skew_rad)) - true_rad
    assert error_rad.std() < 0.01


def test_ac_coupled_iq_gives_its_two_parts():
    phase_rad = 0.3 * bandpass(np.random.default_rng(1).normal(size=4000), 200, 3, 40) + 0.3 * TIMES_S
    coupled = bandpass(mixer(phase_rad), 200, 2, None) + 0.6 + 0.6j
    traces = motion(rfcardi.Recording("ac", coupled[None], 200, "iq"))
    np.testing.assert_array_equal(traces, [coupled.real, coupled.imag])


def test_real_ac_coupled_recordings_are_recognised(real_data):
    for entry in rfcardi.read_manifest(real_data / "cw-60ghz" / "manifest.csv"):
        assert demodulate(rfcardi.read(entry).samples[0]) is None, entry.recording


def test_filler_in_a_gap_does_not_reach_the_phase():
    true_rad = 5 * np.sin(2 * np.pi * 0.25 * TIMES_S)
    samples, missing = mixer(true_rad), (TIMES_S > 7) & (TIMES_S < 7.1)
    samples[missing] = 0
    assert (motion(rfcardi.Recording("gap", samples[None], 200, "iq", missing))[0] - true_rad).std() < 0.01
