"""Every rate estimator on the real sets: python experiments/rates_real.py [ESTIMATOR ...]

The default was designed on the first, third, fifth... row of each manifest; the other rows are held out.
Naming estimators replaces their rows only.
"""

import os
import sys
from pathlib import Path

import numpy as np
import pandas as pd

from rfcardi import io
from rfcardi.evaluation.rate_scores import (
    CONSTANT_GUESS_BPM,
    RateTrack,
    aae_interval,
    score_rates,
    score_tracks,
)
from rfcardi.rates import estimate_rates, estimator_names

RESULTS = Path(__file__).parent / "results"
SETS = ("rangebin-36hz", "cw-60ghz", "phase-130hz")
PARTS = {"development": slice(0, None, 2), "held_out": slice(1, None, 2), "whole": slice(None)}


def by_confidence(tracks: list[RateTrack]) -> pd.DataFrame:
    confidence, found, true = np.hstack([(t.rates.confidence, t.rates.heart_bpm, t.reference_bpm) for t in tracks])
    bands = np.digitize(confidence, [0.5, 0.9])
    labels = ("below 0.5", "0.5 to 0.9", "above 0.9")
    return pd.DataFrame(
        {"confidence": label} | score_rates(found[bands == k], true[bands == k]) for k, label in enumerate(labels)
    )


def main(names: list[str]) -> None:
    folder = Path(os.environ["RFCARDI_TEST_DATA"])
    sets = {name: [io.read_recording(e) for e in io.list_entries(folder / name / "manifest.csv")] for name in SETS}
    rows, held_out = [], []
    for estimator in names:
        for name, recordings in sets.items():
            tracks = [RateTrack.of(recording, estimate_rates(recording, estimator)) for recording in recordings]
            for part, chosen in PARTS.items():
                key = {"estimator": estimator, "set": name, "part": part}
                interval = dict(zip(("aae_low_bpm", "aae_high_bpm"), aae_interval(tracks[chosen]), strict=True))
                rows.append(key | score_tracks(tracks[chosen]) | interval)
                rows.append(key | {"estimator": "constant_guess"} | score_tracks(tracks[chosen], CONSTANT_GUESS_BPM))
            if estimator == "default":
                held_out += tracks[PARTS["held_out"]]
    if held_out:
        by_confidence(held_out).round(3).to_csv(RESULTS / "rates_confidence.csv", index=False)
    path = RESULTS / "rates_real.csv"
    table = pd.concat([pd.read_csv(path) if path.exists() else None, pd.DataFrame(rows).round(3)])
    table = table.drop_duplicates(["estimator", "set", "part"], keep="last").sort_values(["estimator", "set", "part"])
    table.to_csv(path, index=False)
    print(table[table.estimator.isin(names)].to_string(index=False))


if __name__ == "__main__":
    main(sys.argv[1:] or estimator_names())
