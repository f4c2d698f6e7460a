from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from rfcardi import Ecg, InputError, Recording
from rfcardi.datasets.augment import Disturb, Masking
from rfcardi.datasets.features import Spectrogram, Waveform
from rfcardi.datasets.horcrux import Horcrux, split_harmonic
from rfcardi.datasets.labels import bumps, ecg_targets, pretext_targets, truth


@pytest.mark.parametrize("rate_hz", [130, 256.7])
def test_blocks_of_a_long_recording_join_into_its_second_derivative(rate_hz):
    wave = lambda times_s: np.sin(2 * np.pi * 7.3 * times_s)  # noqa: E731
    recording = Recording("long", wave(np.arange(round(250 * rate_hz)) / rate_hz)[None], rate_hz, "phase")
    found = np.concatenate(list(Waveform().blocks(recording)), axis=-1)[0, 0, 1500:-1500]
    expected = -wave(np.arange(50_000) / 200)[1500:-1500]
    np.testing.assert_allclose(found / found.std(), expected / expected.std(), atol=2e-3)


def test_the_papers_input_is_10_by_71_by_120_in_0_to_1(person):
    features = Spectrogram()
    window = features.scale(next(features.blocks(person(0, channels=10)))[..., :120])
    assert window.shape == (10, 71, 120)
    assert (window.min(axis=(1, 2)) == 0).all() and (window.max(axis=(1, 2)) == 1).all()


@pytest.mark.parametrize("settings", [{"window_s": 1}, {"frame_hz": 33}, {"method": "wigner"}, {"rows": 200}])
def test_impossible_features_are_refused_by_name(settings):
    with pytest.raises(InputError, match=next(iter(settings))):
        Spectrogram(**settings)


def test_the_reference_lands_on_the_radars_clock_upright(person):
    recording = person(0)
    lead = Ecg(-recording.ecg.samples, recording.ecg.rate_hz / 1.01, start_s=1.5)
    reference = truth(replace(recording, ecg=lead, beats_s=None))
    expected_s = 1.01 * recording.beats_s + 1.5
    np.testing.assert_allclose(reference.beats_s, expected_s[expected_s < 12], atol=0.002)
    assert np.isnan(reference.ecg[:300]).all() and reference.known[300:].all()
    assert (reference.ecg[np.round(reference.beats_s * 200).astype(int)] > 0.5).all()


def test_pretext_labels_ignore_the_ecg(person):
    recording = person(0)
    bare = pretext_targets(replace(recording, ecg=None, beats_s=None))
    np.testing.assert_array_equal(bare, pretext_targets(replace(recording, beats_s=recording.beats_s + 0.3)))
    assert (bare[0] < 0.01).mean() > 0.7
    assert np.median(bare[0, np.round((recording.beats_s[:-1] + 0.05) * 200).astype(int)]) > 0.6


def test_gaps_and_loose_electrodes_are_unlabelled(person):
    recording = person(0, 30)
    samples = recording.ecg.samples.copy()
    samples[2500:2600] += 50
    targets = ecg_targets(replace(recording, ecg=Ecg(samples, 250), missing=recording.times_s > 29))
    assert np.isnan(targets[:, 2000:2080]).all() and np.isnan(targets[:, -190:]).all()
    assert np.nanstd(targets[0, 3500:]) == pytest.approx(1, abs=0.25)


def test_stretching_moves_signal_and_labels_together():
    pulses = bumps(np.arange(0.5, 8, 0.9), 1.0, 1600).astype(np.float32)
    stretch = Disturb(stretch=0.3, rotate=0, noise=0, burst=0, empty=0)
    for seed in range(6):
        frames, targets = stretch(pulses[None, None], np.stack([pulses, pulses]), np.random.default_rng(seed))
        known = np.isfinite(targets[0])
        np.testing.assert_allclose(frames[0, 0, known], targets[0, known], atol=1e-6)
        assert known.mean() > 0.9 and np.abs(frames[0, 0] - pulses).max() > 0.5


def test_an_empty_window_has_no_beats():
    clicks = (np.arange(1600) % 170 == 0).astype(np.float32)[None, None]
    frames, targets = Disturb(empty=1, noise=0)(clicks, np.ones((2, 1600)), np.random.default_rng(0))
    assert stats.kurtosis(clicks.ravel()) > 100 and abs(stats.kurtosis(frames.ravel())) < 1 and not targets.any()


def test_masking_zeroes_one_stretch_and_one_band():
    frames, _ = Masking(probability=1)(np.ones((2, 71, 120)), np.zeros((2, 800)), np.random.default_rng(1))
    assert ((frames[0] == 0).all(axis=1).sum(), (frames[0] == 0).all(axis=0).sum()) == (6, 12)


def test_harmonic_split_parts_a_tone_from_clicks():
    tone, clicks = np.sin(np.arange(2000) * 0.7), 5.0 * (np.arange(2000) % 250 == 100)
    harmonic, percussive = split_harmonic((tone + clicks)[None])
    assert np.corrcoef(harmonic[0], tone)[0, 1] > 0.98 and np.corrcoef(percussive[0], clicks)[0, 1] > 0.85


def test_horcrux_masks_one_beat_near_22_hz_and_keeps_the_labels(person):
    recording, features, labels = person(0), Spectrogram(), np.arange(1600.0).reshape(2, 800)
    parts = next(Horcrux().view(features).blocks(recording))[..., 120:240]
    frames, targets = Horcrux(probability=1)(parts, labels, np.random.default_rng(0))
    rows, columns = np.nonzero((frames != parts[2:4] + parts[4:6]).any(axis=0))
    assert targets is labels and len(set(rows)) <= 6 and 8 <= np.ptp(columns) < 13
    assert 17 < features.grid_hz[rows].min() < features.grid_hz[rows].max() < 29
    assert np.abs(recording.beats_s + 0.05 - 4 - (columns.min() + columns.max()) / 60).min() < 0.1
    untouched, _ = Horcrux(probability=0)(parts, labels, np.random.default_rng(0))
    np.testing.assert_allclose(untouched, next(features.blocks(recording))[..., 120:240], atol=1e-4)
