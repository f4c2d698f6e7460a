import runpy
from pathlib import Path

import numpy as np
import pytest
from scipy import signal

from rfcardi.focus.cft import Cft
from rfcardi.focus.cost import HeartCost, distortion
from rfcardi.focus.template import ENVELOPE_HZ, SPACING, first_vibrations, fit_template, release_cost, smooth, vibration
from rfcardi.signal.filters import bandpass, second_derivative

TIMES_S = np.arange(450) / ENVELOPE_HZ


def beats(period_s, delay_s=0.3, width_s=0.03):
    lags_s = TIMES_S - np.arange(0.2, 4.2, period_s).round(2)[:, None]
    first, second = (np.exp(-0.5 * ((lags_s - shift_s) / width_s) ** 2) for shift_s in (0, delay_s))
    return (first + 0.4 * second).sum(axis=0)


def misfit(*envelopes):
    return fit_template(np.array(envelopes, np.float32)).cost


@pytest.mark.parametrize(("bpm", "delay_s"), [(42, 0.38), (60, 0.3), (120, 0.24), (176, 0.16)])
def test_the_template_fits_its_own_shape_at_any_rate_and_scale(bpm, delay_s):
    envelope = beats(60 / bpm, delay_s)
    assert misfit(envelope, 1e4 * envelope).max() < 0.003


def test_neither_noise_nor_a_lone_bump_nor_silence_beats_a_noisy_heart():
    noise = smooth(np.abs(np.random.default_rng(0).normal(size=(200, 450, 2)) @ [1, 1j]).astype(np.float32))
    heart = misfit(beats(0.8) + 0.15 * noise[0])[0]
    bumps = noise + 30 * np.exp(-0.5 * ((TIMES_S - 2) / 0.03) ** 2)
    assert misfit(*noise, *bumps, np.zeros(450)).min() > 2 * heart


def test_the_released_cost_is_the_rmse_times_the_maximum_over_the_peaks():
    # Five beats that the template fits, and a bump in diastole that is too low to be a peak.
    bump = 0.2 * np.exp(-0.5 * ((TIMES_S - 0.85) / 0.03) ** 2)
    envelope = 7 * (beats(0.9, width_s=0.0326) + bump)
    expected = np.sqrt(np.mean(bump**2)) * 7 / 5
    assert release_cost(np.array([envelope], np.float32)) == pytest.approx([expected], rel=0.02)


def test_the_released_cost_rejects_fewer_than_three_peaks():
    envelopes = np.array([beats(1.5), beats(2.5), np.zeros(450)], np.float32)
    assert np.isinf(release_cost(envelopes)).tolist() == [False, True, True]
    assert np.isinf(release_cost(envelopes[2:])).all()


def test_peaks_are_scipys():
    envelopes = smooth(np.random.default_rng(1).random((20, 450), np.float32))
    found = first_vibrations(envelopes)
    for row, envelope in enumerate(envelopes):
        expected = signal.find_peaks(envelope, distance=SPACING * found.periods[row])[0]
        assert found.peaks[found.rows == row].tolist() == expected.tolist()


@pytest.mark.parametrize("rate_hz", [100, 200, 1000])
def test_vibration_is_the_time_domain_chain_at_200_hz(rate_hz):
    def phase(rate_hz):
        times_s = np.arange(4 * rate_hz) / rate_hz
        return np.sin(1.5 * times_s) + 0.1 * np.exp(-0.5 * ((times_s - 2) / 0.03) ** 2) * np.cos(130 * times_s)

    expected = second_derivative(bandpass(phase(200), 200, 0.5, 50), 200)[::2]
    found = vibration(np.diff(phase(rate_hz))[None], rate_hz)[0].real
    np.testing.assert_allclose(found[50:-50], expected[50:-50], atol=0.01 * expected.max())


def test_the_fast_cost_agrees_with_a_direct_sum_and_a_scipy_fit(simulated):
    direct = runpy.run_path(str(Path(__file__).parents[2] / "experiments" / "speed_focus.py"))
    capture, focus = simulated(4)[1], Cft()
    view = focus.view(focus.survey(capture), 0)
    points_m = np.random.default_rng(0).uniform(view.low_m, view.high_m, (45, 3))
    echoes = np.array([direct["direct_echo"](capture, point_m, focus.taper) for point_m in points_m])
    np.testing.assert_allclose(view.echoes(points_m), echoes, atol=0.003 * np.abs(echoes).max())
    expected = np.array([direct["direct_misfit"](echo, 200) for echo in echoes])
    assert np.median(np.abs(HeartCost(view).fit(view.echoes(points_m)).cost / expected - 1)) < 0.1


def test_distortion_of_a_circle_beside_a_still_echo_has_its_closed_form():
    still = np.array([0, 0.5, 3])
    echoes = still[:, None] + np.exp(2j * np.pi * np.arange(360) / 360)
    np.testing.assert_allclose(distortion(echoes), (1 + still**2) ** 2 / np.abs(1 - still**2), rtol=1e-6)


def test_the_cost_is_the_mean_squared_difference_from_the_template():
    noise = smooth(np.random.default_rng(2).random((20, 450), np.float32))
    fit = fit_template(np.vstack([noise**4, beats(0.35, 0.16), beats(1.4)]).astype(np.float32))
    np.testing.assert_allclose(fit.cost, np.mean((fit.envelope - fit.template) ** 2, axis=1), rtol=1e-4, atol=1e-7)
