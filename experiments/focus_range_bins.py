"""Shin et al. on simulated captures: PPD against MPC on a moving person, and PRF unwrapping against plain.

Writes results/focus_range_bins.csv and focus_unwrapping.csv.
"""

from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import periodogram

from rfcardi.evaluation.rate_scores import reference_rates
from rfcardi.focus.cft import Cft
from rfcardi.focus.range_bins import Mpc, Peak, Ppd, prf_unwrap
from rfcardi.radar.chirp import Chirp
from rfcardi.rates.estimate import estimate_rates
from rfcardi.recording import Recording
from rfcardi.signal.filters import bandpass
from rfcardi.simulate import Scene, Sensor, SimulatedCapture
from rfcardi.simulate.chest import breathing_m
from rfcardi.simulate.heart import draw_subject

RESULTS = Path(__file__).parent / "results"
# The paper's Table I: 6 GHz around 61 GHz, 80 frames/s, one TX and three RX.
SENSOR = Sensor(Chirp(58e9, 6e9 / 276e-6, 128 / 276e-6, 128), 80.0, 1, "bgt60tr13c", (1,), (1, 2, 3))
DURATION_S, TRIALS, GUESS_BPM = 42, 24, 75.0
METHODS = {
    "ppd": Ppd(),
    "mpc": Mpc(),
    "peak": Peak(),
    "ppd tolerance_deg=180": Ppd(tolerance_deg=180),
    "cft": Cft(),
}


def errors_bpm(recording: Recording, beats_s: np.ndarray) -> dict[str, float]:
    """Mean errors of the paper's estimate, an FFT peak every 3 s, and of the default estimator's."""
    rates = estimate_rates(recording, window_s=9, step_s=3)
    frames = bandpass(recording.samples[0].astype(float), recording.rate_hz, 0.8, 2.5).reshape(DURATION_S // 3, -1)
    hz, power = periodogram(frames, recording.rate_hz, "hann", nfft=4096)
    band = (hz >= 0.8) & (hz <= 2.5)
    true_bpm = np.interp(
        np.arange(1.5, DURATION_S, 3), (beats_s[3:] + beats_s[:-3]) / 2, 180 / (beats_s[3:] - beats_s[:-3])
    )
    paper = np.abs(60 * hz[band][power[:, band].argmax(axis=1)] - true_bpm)
    default = np.abs(np.nan_to_num(rates.heart_bpm, nan=GUESS_BPM) - reference_rates(beats_s, rates.windows))
    return {
        "fft_3s_bpm": paper.mean(),
        "fft_3s_reliability": np.maximum(1 - paper / 16, 0).mean(),
        "default_bpm": np.nanmean(default),
        "constant_bpm": np.abs(GUESS_BPM - true_bpm).mean(),
    }


def compare_methods() -> pd.DataFrame:
    rows = []
    for patch_m, drift_m in product((0.06, 0.5), (0.0, 0.03)):
        for seed in range(TRIALS):
            rng = np.random.default_rng(seed)
            scene = Scene(
                rng.uniform(1.0, 1.3), posture_every_s=None, drift_m=drift_m, patch_m=patch_m, second_mover=False
            )
            truth = SimulatedCapture(draw_subject(rng), DURATION_S, rng, scene, SENSOR)
            capture = truth.capture()
            rows += [
                {"patch_m": patch_m, "drift_m": drift_m, "method": name, "seed": seed}
                | errors_bpm(method(capture).recording, truth.beats_s)
                for name, method in METHODS.items()
            ]
    trials = pd.DataFrame(rows).set_index(["patch_m", "drift_m", "method", "seed"])
    table = trials.groupby(["patch_m", "drift_m", "method"], sort=False).mean()
    for column in ("fft_3s_bpm", "default_bpm"):
        by_method = trials[column].unstack("method")
        excess = by_method.sub(by_method["ppd"], axis=0).stack().groupby(["patch_m", "drift_m", "method"])
        table[f"{column}_over_ppd_se"] = excess.sem()
    return table.round(2)


def compare_unwrapping() -> pd.DataFrame:
    """Slips of a whole turn in a minute of breathing under noise, with the paper's tolerance and with π."""
    rows = []
    for rate_hz in (40, 80, 200):
        for snr_db in (0, 5, 10, 20):
            slips = []
            for rng in np.random.default_rng(0).spawn(100):
                true_rad = 4 * np.pi / SENSOR.chirp.wavelength_m * breathing_m(draw_subject(rng), 60, rate_hz, rng)
                noise = rng.normal(size=(len(true_rad), 2)) @ [1, 1j] * np.sqrt(0.5) * 10 ** (-snr_db / 20)
                wrapped = np.angle(np.exp(1j * true_rad) + noise)
                unwrapped = np.array([prf_unwrap(wrapped, np.radians(73 * 80 / rate_hz)), np.unwrap(wrapped)])
                slips.append(np.count_nonzero(np.diff(np.round((unwrapped - true_rad) / (2 * np.pi))), axis=1))
            prf, plain = np.transpose(slips)
            counts = {"prf_slips": prf.mean(), "plain_slips": plain.mean(), "trials_prf_better": np.sum(prf < plain)}
            rows.append({"rate_hz": rate_hz, "snr_db": snr_db} | counts | {"trials_prf_worse": np.sum(prf > plain)})
    return pd.DataFrame(rows).set_index(["rate_hz", "snr_db"])


if __name__ == "__main__":
    for name, compare in (("unwrapping", compare_unwrapping), ("range_bins", compare_methods)):
        result = compare()
        result.to_csv(RESULTS / f"focus_{name}.csv")
        print(result.to_string())
