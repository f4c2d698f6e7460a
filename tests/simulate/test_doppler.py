import numpy as np
import pytest

from rfcardi.signal.filters import bandpass
from rfcardi.simulate.doppler import simulate_desk, simulate_lines


def test_lines_have_suns_amplitudes_and_noise():
    spectrum = np.fft.fft(simulate_lines(600, 4, np.random.default_rng(0)).samples[0], norm="forward")
    bins = [190, 380, 570, 760, 650]
    assert np.abs(spectrum[bins]) == pytest.approx([10, 4, 1.2, 1, 1], abs=0.08)
    assert np.sum(np.abs(np.delete(spectrum, bins)) ** 2) == pytest.approx(119.44 / 100, rel=0.08)


def test_typing_disturbs_the_same_heart():
    sitting, typing = (simulate_desk(30, np.random.default_rng(0), typing=busy) for busy in (False, True))
    np.testing.assert_array_equal(sitting.beats_s, typing.beats_s)
    quiet, loud = (bandpass(each.samples, each.rate_hz, 2, 5).std() for each in (sitting, typing))
    assert loud > 2 * quiet
