from dataclasses import replace

import numpy as np
import pytest

from rfcardi import Ecg, InputError, Recording
from rfcardi.datasets.cache import store
from rfcardi.signal.motion import motion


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


def test_a_mask_of_zeros_and_ones_means_what_a_boolean_one_does(person):
    recording = person(0)
    gap = np.abs(recording.times_s - 6) < 0.5
    expected = motion(replace(recording, missing=gap))
    for mask in (gap.astype(int), gap.astype(float), gap.astype(np.uint8).tolist()):
        np.testing.assert_array_equal(motion(replace(recording, missing=mask)), expected)


def test_lists_and_numpy_numbers_survive_the_cache():
    lead = Ecg([[0], [1], [0]], np.int32(250), np.float32(0.5))
    given = Recording("r", [[1, 2, 3]], np.int64(100), "phase", None, np.float32(6e10), 7, lead, [2, 0.5], "a note")
    loaded = store(given).load()
    assert loaded.samples.dtype == float
    assert (loaded.rate_hz, loaded.beats_s.tolist(), loaded.subject, loaded.notes) == (100, [0.5, 2], "7", ("a note",))
    assert (loaded.ecg.samples.tolist(), loaded.ecg.rate_hz, loaded.ecg.start_s) == ([0, 1, 0], 250, 0.5)


@pytest.mark.parametrize(
    ("field", "message"),
    [
        ({"missing": [2, 5]}, "each of the 9 samples"),
        ({"missing": np.arange(9)}, "True or 1"),
        ({"beats_s": [1.0, np.nan]}, "finite times"),
        ({"beats_s": np.ones((2, 2))}, "one time per beat"),
        ({"ecg": np.ones(9)}, "rfcardi.Ecg"),
        ({"rate_hz": "100"}, "rate_hz='100'"),
        ({"carrier_hz": -1}, "carrier_hz=-1"),
        ({"samples": [[1, 2], [3]]}, "array of numbers"),
        ({"samples": [["a"]]}, "Give numbers"),
        ({"samples": np.ma.masked_less([[1.0, 2.0]], 2)}, "mark them as missing"),
    ],
)
def test_a_field_that_cannot_be_used_is_named(field, message):
    with pytest.raises(InputError, match=message):
        Recording(**{"name": "r", "samples": np.ones((1, 9)), "rate_hz": 100, "signal": "phase"} | field)
