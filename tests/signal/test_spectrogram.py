import numpy as np
import pytest

from rfcardi.signal.spectrogram import cwt, log_grid, sst, stft

GRID_HZ = log_grid(100, 10, 71)
TIMES_S = np.arange(4000) / 200


@pytest.mark.parametrize("transform", [sst, cwt, stft])
def test_a_tone_lies_on_its_row_whatever_the_length(transform):
    for samples in (800, 4000):
        found = transform(np.cos(2 * np.pi * 25 * TIMES_S[None, :samples]), 200, GRID_HZ, 30)
        assert found.shape == (1, 71, samples * 30 // 200)
        assert (found[0, :, 20:-20].argmax(axis=0) == 20).all()


def test_cwt_equals_a_direct_convolution():
    x = np.random.default_rng(0).normal(size=4000)
    found = cwt(x[None], 200, GRID_HZ, 30)[0]
    for row in (15, 30, 50):
        width_s = 6 / (2 * np.pi * GRID_HZ[row])
        lag_s = (300 + np.array([-0.5, 0, 0.5]))[:, None] / 30 - TIMES_S
        wavelet = np.exp(2j * np.pi * GRID_HZ[row] * lag_s - 0.5 * (lag_s / width_s) ** 2)
        direct = np.abs(wavelet @ x) * 2 / (200 * width_s * np.sqrt(2 * np.pi))
        assert found[row, 300] == pytest.approx(direct @ [0.25, 0.5, 0.25], rel=1e-3)


def test_squeezing_gathers_a_tone_into_one_row():
    x = np.cos(2 * np.pi * 12.5 * TIMES_S[None])
    share = {f: (m := f(x, 200, GRID_HZ, 30)[0, :, 300])[30] / m.sum() for f in (sst, cwt)}
    assert share[sst] > 0.99 > 0.3 > share[cwt]


def test_a_burst_is_not_delayed():
    x = np.cos(2 * np.pi * 25 * TIMES_S) * np.exp(-0.5 * ((TIMES_S - 10) / 0.03) ** 2)
    assert sst(x[None], 200, GRID_HZ, 30)[0].sum(axis=0).argmax() == 300
