from dataclasses import replace

import neurokit2
import numpy as np
import pytest

from rfcardi.signal.filters import bandpass, envelope
from rfcardi.signal.motion import motion
from rfcardi.simulate.heart import draw_subject, simulate_heart


def test_neurokit_finds_the_stated_r_and_t_times():
    rng = np.random.default_rng(0)
    heart = simulate_heart(draw_subject(rng), 30, 500, rng)
    peaks = neurokit2.ecg_findpeaks(heart.ecg, sampling_rate=500)["ECG_R_Peaks"]
    waves = neurokit2.ecg_delineate(heart.ecg, peaks, 500, method="peak")[1]
    for found, true_s in ((peaks, heart.beats_s), (waves["ECG_T_Peaks"][:-1], heart.t_waves_s)):
        assert np.abs(np.array(found)[:, None] / 500 - true_s).min(axis=1).max() < 0.01
    assert len(peaks) >= len(heart.beats_s) - 1


@pytest.mark.parametrize("heart_bpm", [50, 110])
def test_vibrations_follow_r_and_t(heart_bpm):
    rng = np.random.default_rng(1)
    subject = replace(draw_subject(rng), heart_bpm=heart_bpm)
    heart = simulate_heart(subject, 30, 500, rng)
    strength = envelope(bandpass(heart.displacement_m, 500, 22, None), 500, 0.005)
    lags = np.arange(-15, 70)
    for anchors_s, wave in ((heart.beats_s, subject.wall[0]), (heart.t_waves_s, subject.wall[1])):
        around = strength[np.round(anchors_s[1:-2] * 500).astype(int)[:, None] + lags].mean(axis=0)
        assert lags[around.argmax()] / 500 == pytest.approx(wave.delay_s, abs=0.02)
    assert 60 / np.diff(heart.beats_s).mean() == pytest.approx(heart_bpm, rel=0.05)
    assert np.diff(heart.beats_s).std() > 0.005


def test_every_kind_of_signal_shows_the_same_chest(person):
    metres = person(2, signal="displacement").samples[0]
    for kind in ("phase", "iq"):
        radians = motion(person(2, signal=kind))[0]
        assert np.polyfit(metres, radians, 1)[0] == pytest.approx(4 * np.pi * 77e9 / 299_792_458, rel=0.01)
