"""The papers' own comparisons, simulated: python experiments/rates_simulated.py [sun] [ye]"""

import sys
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd

from rfcardi.evaluation.rate_scores import CONSTANT_GUESS_BPM, RateTrack, score_tracks
from rfcardi.rates import Tracker, estimate_rates, load_estimator
from rfcardi.rates.traces import phase
from rfcardi.simulate.doppler import simulate_desk, simulate_lines

RESULTS = Path(__file__).parent / "results"
SUN = (("fft", 100), ("music", 100), ("music", 20), ("relax", 20), ("anm", 4), ("stanm", 4))
YE = ("focuss", "za_slms", "iza_slms", "iza_slms_twv", "default")


@dataclass(frozen=True)
class Peeking(Tracker):
    """Also notes the line nearest the true rate: whether a method resolves the heart, apart from picking it."""

    nearest_errors_bpm: list[float] = field(default_factory=list)

    def __call__(self, windows):
        windows = list(windows)
        self.nearest_errors_bpm.extend(np.abs(lines.bpm - 65).min() for lines in windows)
        return super().__call__(windows)


def sun() -> pd.DataFrame:
    """Figs. 2 to 4. Every frame has its own phases and noise, and is sampled at the method's rate."""
    rows = []
    for window_s in (5.12, 6.5, 8, 10, 12, 14.4):
        for name, rate_hz in SUN:
            rng, tracker = np.random.default_rng(1), Peeking(heart_band_bpm=(48, 120))
            estimator = load_estimator(name, rate_hz=rate_hz, tracker=tracker)
            frames = [simulate_lines(window_s, rate_hz, rng) for _ in range(200 if window_s == 6.5 else 60)]
            tracks = [RateTrack.of(frame, estimate_rates(frame, estimator, window_s)) for frame in frames]
            breath_bpm = np.concatenate([track.rates.breath_bpm for track in tracks])
            rows.append(
                {"estimator": name, "rate_hz": rate_hz, "window_s": window_s}
                | score_tracks(tracks)
                | {"nearest_line_rmse_bpm": np.sqrt(np.mean(np.square(tracker.nearest_errors_bpm)))}
                | {"breath_within_5_percent": np.mean(np.abs(breath_bpm / 19 - 1) < 0.05)}
            )
    return pd.DataFrame(rows)


def ye() -> pd.DataFrame:
    """Tables IV and V: five people, a minute of each activity."""
    rows = []
    for typing in (False, True):
        people = [simulate_desk(60, np.random.default_rng(person), typing=typing) for person in range(5)]
        for name in YE:
            tracks = [RateTrack.of(person, estimate_rates(person, name)) for person in people]
            rows.append({"activity": people[0].name, "estimator": name} | score_tracks(tracks))
        phases = [replace(person, samples=phase(person, person.rate_hz)[None], signal="phase") for person in people]
        tracks = [RateTrack.of(person, estimate_rates(person, "za_slms")) for person in phases]
        rows.append({"activity": people[0].name, "estimator": "za_slms on the phase"} | score_tracks(tracks))
        guess = score_tracks(tracks, CONSTANT_GUESS_BPM)
        rows.append({"activity": people[0].name, "estimator": "constant_guess"} | guess)
    return pd.DataFrame(rows)


if __name__ == "__main__":
    studies = {"sun": sun, "ye": ye}
    for study in sys.argv[1:] or studies:
        table = studies[study]().round(3)
        table.to_csv(RESULTS / f"rates_{study}.csv", index=False)
        print(table.to_string(index=False))
