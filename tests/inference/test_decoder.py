from collections import Counter
from unittest import mock

import numpy as np
import pytest

import rfcardi
from rfcardi.cli.config import compose
from rfcardi.evaluation.metrics import match_beats
from rfcardi.inference.decoder import Draft, JointBeats
from rfcardi.signal import cardiac, demodulate


def test_a_checkpoint_records_its_decoder_and_keys_change_it(cli, manifest, tiny, tmp_path):
    checkpoint = rfcardi.train(manifest, tiny("decoder.polish=null"), tmp_path / "run")
    decoder = rfcardi.load_model(checkpoint).decoder
    assert decoder.polish is None and decoder.gate is not None
    noise = tmp_path / "noise.npy"
    np.save(noise, np.random.default_rng(0).normal(size=2400))
    for words, flat in (((), True), (("decoder.gate=null",), False), (("decoder=none",), False)):
        out = tmp_path / str(words)
        assert (
            cli("predict", noise, "signal=phase", "rate_hz=200", f"checkpoint={checkpoint}", *words, f"out={out}") == 0
        )
        assert (np.ptp(np.loadtxt(out / "ecg.csv", delimiter=",", skiprows=1, usecols=1)) == 0) == flat


def test_with_no_decoder_the_ecg_is_the_networks_own(person):
    model, recording = rfcardi.load_model(decoder=compose("predict", ["decoder=none"])["decoder"]), person(7)
    prediction = model(recording)
    np.testing.assert_array_equal(prediction.ecg, model.outputs(recording)[0]["ecg"])
    assert np.abs(prediction.beats_s[:, None] - recording.beats_s).min(axis=1).max() < 0.05


@pytest.mark.parametrize("job", ["predict", "evaluate"])
def test_a_recording_is_demodulated_and_filtered_once(job, person):
    recording, model, calls = person(7, signal="iq", channels=1), rfcardi.load_model(), Counter()

    def counted(module, name):
        real = getattr(module, name)
        return mock.patch.object(module, name, lambda *arguments: calls.update([name]) or real(*arguments))

    with counted(demodulate, "correct_iq"), counted(cardiac, "bandpass"):
        model(recording) if job == "predict" else rfcardi.evaluate([recording], model)
    assert calls == {"correct_iq": 1, "bandpass": 1}


def test_the_bundled_network_takes_over_where_a_trained_one_leads_to_doubtful_beats(person):
    model, recording = rfcardi.load_model(), person(7)
    bundled = model.outputs(recording)[0]["beat"]
    late = np.roll(bundled, round(np.median(np.diff(recording.beats_s)) / 2 * 200))
    found_s = JointBeats()(Draft(recording, {"beat": late}, {}, model.mean_beat, lambda: bundled)).beats_s
    assert len(match_beats(recording.beats_s, found_s)[0]) >= len(recording.beats_s) - 1
