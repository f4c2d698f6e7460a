import numpy as np
import pytest

from rfcardi import Ecg, InputError, Recording


def test_a_crop_keeps_radar_ecg_and_beats_together():
    clock_s = np.arange(1000) / 100
    whole = Recording(
        "r", clock_s[None], 100, "phase", ecg=Ecg(1.5 + np.arange(2000) / 250, 250, 1.5), beats_s=np.arange(10.0)
    )
    part = whole.crop(2.5, 6)
    np.testing.assert_allclose(part.samples[0], part.times_s + 2.5)
    np.testing.assert_allclose(part.ecg.samples, part.ecg.times_s + 2.5)
    assert (part.duration_s, part.beats_s.tolist(), whole.crop(0, 1).ecg) == (3.5, [0.5, 1.5, 2.5], None)


@pytest.mark.parametrize(
    ("samples", "rate_hz", "signal", "message"),
    [
        (np.ones(9), 100, "phase", "channels, time"),
        (np.ones((1, 9)), 0, "phase", "rate_hz=0"),
        (np.ones((1, 9)), 100, "iq", "complex"),
        (np.ones((1, 9)), 100, "volts", "displacement"),
        (np.full((1, 9), np.nan), 100, "phase", "NaN"),
    ],
)
def test_impossible_recordings_are_refused(samples, rate_hz, signal, message):
    with pytest.raises(InputError, match=message):
        Recording("r", samples, rate_hz, signal)
