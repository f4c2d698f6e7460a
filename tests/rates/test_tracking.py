from itertools import product

import numpy as np
import pytest

from rfcardi.rates import Lines, Tracker
from rfcardi.rates.tracking import posterior


def lines(*strongest_first):
    return Lines(np.array(strongest_first, dtype=float), -np.arange(len(strongest_first)))


def test_each_band_gets_its_strongest_line():
    estimate = Tracker()([lines(200, 15, 70, 30, 90), lines(130), lines(12)])
    np.testing.assert_equal(estimate.heart_bpm, [70, 130, np.nan])
    np.testing.assert_equal(estimate.breath_bpm, [15, np.nan, 12])


def test_a_jump_is_doubted_until_it_lasts():
    windows = [lines(70), lines(110, 73), lines(72), lines(110), lines(), lines(110), lines(110), lines(110)]
    found = Tracker(max_jump_bpm=10, patience=2)(windows).heart_bpm
    np.testing.assert_equal(found, [70, 73, 72, 72, np.nan, 72, 110, 110])


def test_posterior_equals_the_sum_over_all_paths():
    log_likelihood = np.random.default_rng(0).normal(size=(4, 3))
    expected = np.zeros((4, 3))
    for path in product(range(3), repeat=4):
        steps = np.diff(path) / 0.8
        expected[range(4), path] += np.exp(log_likelihood[range(4), path].sum() - 0.5 * steps @ steps)
    assert posterior(log_likelihood, 0.8) == pytest.approx(expected / expected.sum(axis=1, keepdims=True))
