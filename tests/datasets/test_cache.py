from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from rfcardi.datasets.cache import store
from rfcardi.datasets.features import Spectrogram, Waveform
from rfcardi.io import Entry


def test_a_recording_comes_back_whole(person, tmp_path):
    original = replace(person(0, signal="iq"), missing=np.arange(2400) < 7, notes=("clipped",))
    loaded = store(original, folder=tmp_path).load()
    for name in ("samples", "missing", "beats_s", "rate_hz", "signal", "carrier_hz", "subject", "notes", "name"):
        np.testing.assert_array_equal(getattr(loaded, name), getattr(original, name))
    np.testing.assert_array_equal(loaded.ecg.times_s, original.ecg.times_s)


def test_changed_bytes_or_settings_are_never_served_stale(tmp_path):
    path = tmp_path / "radar.npy"
    entry = Entry("a", str(path), signal="phase", rate_hz=200)
    for seed in (0, 1):
        samples = np.random.default_rng(seed).normal(size=1000)
        np.save(path, samples)
        cached = store(entry, folder=tmp_path)
        np.testing.assert_array_equal(cached.load().samples[0], samples)
    assert store(replace(entry, rate_hz=100), folder=tmp_path).duration_s == 10
    for features in (Spectrogram(), Spectrogram(method="stft"), Waveform()):
        expected = np.concatenate(list(features.blocks(cached.load())), axis=-1)
        track = cached.track(features.blocks, features)
        np.testing.assert_array_equal(track.read(), expected)
        np.testing.assert_array_equal(track.read(30, 90), expected[..., 30:90])


def test_work_is_done_once_and_a_broken_write_is_not_trusted(person, tmp_path):
    cached, calls = store(person(0), folder=tmp_path), []

    def make(recording):
        calls.append(1)
        yield np.ones((2, 5))
        if len(calls) == 1:
            raise KeyboardInterrupt
        yield np.zeros((2, 3))

    with pytest.raises(KeyboardInterrupt):
        cached.track(make, None)
    with ThreadPoolExecutor(4) as pool:
        lengths = [track.length for track in pool.map(lambda _: cached.track(make, None), range(4))]
    assert (lengths, len(calls)) == ([8] * 4, 2)
