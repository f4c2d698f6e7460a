from dataclasses import replace

import numpy as np
import pytest

from rfcardi import io
from rfcardi.simulate.chest import simulate_recording
from rfcardi.simulate.heart import draw_subject


def test_fills_the_manifest_and_leaves_no_unplaced_reference(cli, tmp_path, capsys):
    rng = np.random.default_rng(0)
    recording = simulate_recording(draw_subject(rng), 40, rng)
    files = {
        "radar": recording.samples,
        "noise": rng.normal(size=8000),
        "beats": (recording.beats_s - 4) / 1.003,
    }
    for name, values in files.items():
        np.save(tmp_path / f"{name}.npy", values)
    radar, noise, beats = (str(tmp_path / f"{name}.npy") for name in files)
    pair = io.Entry("pair", radar, signal="phase", rate_hz=200, beats=beats)
    hinted, alone = (
        replace(pair, recording="hinted", offset_s=1.5),
        replace(pair, recording="alone", beats=None),
    )
    empty = replace(pair, recording="empty", radar=noise)
    io.write_manifest(tmp_path / "manifest.csv", [pair, hinted, alone, empty])

    assert cli("align", tmp_path / "manifest.csv", f"out={tmp_path / 'out'}") == 0
    written = io.read_manifest(tmp_path / "out" / "manifest.csv")
    for entry in written[:2]:
        np.testing.assert_allclose(io.read_recording(entry).beats_s, recording.beats_s, atol=0.05)
    assert written[0].offset_s == pytest.approx(written[1].offset_s, abs=0.005)
    assert written[2:] == [alone, replace(empty, beats=None)]

    assert cli("align", noise, "signal=phase", "rate_hz=200", f"beats={beats}", f"out={tmp_path / 'no'}") == 2
    assert "no lag stands out" in capsys.readouterr().err
    assert not (tmp_path / "no" / "manifest.csv").exists()
