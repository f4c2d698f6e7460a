from dataclasses import replace

import numpy as np
import pytest

from rfcardi import io
from rfcardi.evaluation.rate_scores import RateTrack, score_tracks
from rfcardi.focus import load_recording
from rfcardi.rates import estimate_rates
from rfcardi.recording import Recording
from rfcardi.simulate.chest import simulate_recording
from rfcardi.simulate.heart import draw_subject


def person(heart_bpm, **radar):
    rng = np.random.default_rng(7)
    subject = replace(draw_subject(rng), heart_bpm=heart_bpm, irregularity=0.01, premature_share=0, breath_bpm=14)
    return simulate_recording(subject, 30, rng, **radar)


@pytest.mark.parametrize("heart_bpm", [50, 75, 140])
@pytest.mark.parametrize(
    "radar",
    [
        {"signal": "phase"},
        {"signal": "iq", "rate_hz": 20, "carrier_hz": 60e9},
        {"signal": "iq", "rate_hz": 500, "carrier_hz": 24e9, "ac_coupling_hz": 5},
        {"signal": "acceleration"},
    ],
    ids=["phase", "20 frames", "AC-coupled", "acceleration"],
)
def test_follows_a_simulated_heart(heart_bpm, radar):
    recording = person(heart_bpm, **radar)
    assert score_tracks([RateTrack.of(recording, estimate_rates(recording))])["aae_bpm"] < 1.5


def test_follows_simulated_breathing():
    assert estimate_rates(person(70)).breath_bpm.mean() == pytest.approx(14, abs=1)


@pytest.mark.parametrize("heart_bpm", [48, 170])
def test_follows_a_heart_without_harmonics(heart_bpm):
    times_s = np.arange(3000) / 100
    x = 3 * np.sin(1.6 * times_s) + 0.2 * np.sin(2 * np.pi * heart_bpm / 60 * times_s)
    x += 0.02 * np.random.default_rng(0).normal(size=3000)
    assert estimate_rates(Recording("sine", x[None], 100, "phase")).heart_bpm.mean() == pytest.approx(
        heart_bpm, abs=1.5
    )


def test_follows_a_recovery_from_150_to_80():
    times_s = np.arange(6000) / 100
    cycles = np.cumsum(150 - 70 * times_s / 60) / 6000
    x = 0.1 * np.exp(4 * np.cos(2 * np.pi * cycles) - 4) + 2 * np.sin(1.6 * times_s)
    rates = estimate_rates(
        Recording("ramp", (x + 0.01 * np.random.default_rng(0).normal(size=6000))[None], 100, "phase")
    )
    assert rates.heart_bpm == pytest.approx(150 - 70 * rates.times_s / 60, abs=3)


@pytest.mark.parametrize("rate_hz", [5, 20, 200])
@pytest.mark.parametrize("copies", [1, 10])
def test_noise_is_not_believed_however_often_it_is_copied(rate_hz, copies):
    noise = np.random.default_rng(0).normal(size=40 * rate_hz)
    assert estimate_rates(Recording("noise", np.tile(noise, (copies, 1)), rate_hz, "phase")).confidence.mean() < 0.35


def test_a_clear_heart_is_believed():
    assert estimate_rates(person(70)).confidence.min() > 0.9


@pytest.mark.parametrize(("name", "most_bpm"), [("rangebin-36hz", 3.2), ("cw-60ghz", 2.0), ("phase-130hz", 1.0)])
def test_error_on_real_recordings(real_data, name, most_bpm):
    recordings = map(io.read_recording, io.list_entries(real_data / name / "manifest.csv"))
    scores = score_tracks([RateTrack.of(recording, estimate_rates(recording)) for recording in recordings])
    assert scores["coverage"] == 1
    assert scores["aae_bpm"] <= most_bpm


def test_a_real_capture_at_20_frames_a_second(real_data):
    folder = real_data / "dca1000-person"
    (entry,) = io.list_entries(folder / "adc_data.bin", config=str(folder / "radar.cfg"), board="iwr6843isk-ods")
    rates = estimate_rates(load_recording(entry))
    assert rates.heart_bpm == pytest.approx(69.6, abs=3)
    assert rates.breath_bpm == pytest.approx(15.2, abs=1.5)
