import os
import shutil
import subprocess
import sys
from http.client import HTTPConnection

import numpy as np
import pandas as pd
import pytest

from rfcardi.focus.following import Sight
from rfcardi.inference.stream import Update
from rfcardi.reporting.live_page import LivePage


def test_a_kill_loses_nothing_that_was_shown_and_a_replay_agrees(cli, person, tmp_path):
    np.savetxt(path := tmp_path / "phase.txt", person(1, 11, channels=1).samples[0, ::2])
    words = ["signal=phase", "rate_hz=100", "min_confidence=0"]
    command = [sys.executable, "-m", "rfcardi", "live", "-", *words, f"out={tmp_path / 'piped'}"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:
        process.stdin.write(path.read_text())
        process.stdin.flush()
        last = next(line for line in process.stdout if line.split()[:2] == ["11", "s"])
        process.kill()
    assert cli("live", path, *words, "replay=true", "speed=1000", f"out={tmp_path / 'played'}") == 0
    rates, beats = (pd.read_csv(tmp_path / "piped" / name) for name in ("rates.csv", "beats.csv"))
    assert rates.time_s.tolist() == [4, 5, 6, 7] and f"heart {rates.heart_bpm[3]:3.0f} bpm" in last
    assert rates.heart_bpm.tolist() == pytest.approx(pd.read_csv(tmp_path / "played/rates.csv").heart_bpm, abs=0.1)
    played_s = pd.read_csv(tmp_path / "played/beats.csv").time_s
    assert len(beats) > 2 and beats.time_s.tolist() == pytest.approx(played_s[: len(beats)], abs=0.01)


@pytest.mark.parametrize(
    ("words", "fix"),
    [
        *(([name], "replay=true") for name in ("a.npy", "a.flac", "a.bdf", "a.mat:data.RCG")),
        (["a.csv", "page=ture"], "true nor false"),
        ([], "No INPUT"),
    ],
)
def test_what_cannot_be_followed_is_refused_at_once(cli, words, fix, tmp_path, capsys):
    assert cli("live", *words, f"out={tmp_path}") == 2
    assert fix in capsys.readouterr().err


def test_the_page_answers_only_to_its_own_names():
    with LivePage("a") as page:

        def get(host, path="/state"):
            connection = HTTPConnection(*page.server_address)
            connection.request("GET", path, headers={"Host": f"{host}:{page.server_port}"})
            with connection.getresponse() as response:
                return response.status

        assert page.server_address[0] == "127.0.0.1"
        assert [get("127.0.0.1"), get("localhost"), get("other.test"), get("localhost", "/x")] == [200, 200, 403, 404]


def test_a_browser_shows_the_state_and_takes_names_as_text(tmp_path):
    if not (browser := shutil.which("chromium")):
        pytest.skip("chromium is not on PATH")
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking disable-component-update"
    flags += " disable-sync dump-dom virtual-time-budget=1000"
    flags += " no-sandbox" if hasattr(os, "geteuid") and os.geteuid() == 0 else ""
    sight = Sight(np.linspace(0, 2, 9), np.ones(9), np.ones(9), 0.75)
    with LivePage("<b>a</b>") as page:
        page.note("<i>b</i>", stalled=False)
        page.show(Update(9.0, "too much motion", breath_bpm=14.2, motion=np.arange(9.0), sight=sight))
        command = [browser, *(f"--{flag}" for flag in flags.split()), f"--user-data-dir={tmp_path}", page.url]
        shown = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120, check=True).stdout
    for text in ("&lt;b&gt;a&lt;/b&gt;", "&lt;i&gt;b", "Sit or lie still", ">14</dd>", "at 0.75 m", "<path"):
        assert text in shown
