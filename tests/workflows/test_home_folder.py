"""From Python, as on the command line, a leading `~` is the home folder."""

import shutil

import pytest

import rfcardi
from rfcardi.io import write_manifest
from rfcardi.workflows.predict import predict
from rfcardi.workflows.rates import report_rates


@pytest.fixture
def home(manifest, tmp_path, monkeypatch):
    shutil.copytree(manifest.parent, tmp_path / "home")
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    monkeypatch.chdir(tmp_path)
    yield tmp_path / "home"
    assert not (tmp_path / "~").exists()


def test_inputs_are_found(home):
    entries = rfcardi.read_manifest("~/manifest.csv")
    assert entries == rfcardi.read_manifest(home / "manifest.csv")
    folder = f"~/recordings/{entries[0].recording}"
    recording = rfcardi.read(f"{folder}/radar.npy", signal="phase", rate_hz=200, beats=f"{folder}/beats.csv")
    assert recording.beats_s.tolist() == rfcardi.read(entries[0]).beats_s.tolist()


def test_results_are_written_there(home):
    entries = rfcardi.read_manifest(home)[:1]
    write_manifest("~/one.csv", entries)
    predict("~/one.csv", rfcardi.load_model(), "~/predicted")
    report_rates(map(rfcardi.read, entries), "~/rates", "fft", plots=False)
    assert (home / "predicted" / "beats.csv").is_file() and (home / "rates" / "rates.csv").is_file()
