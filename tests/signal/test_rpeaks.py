import numpy as np
import pytest

import rfcardi
from rfcardi.signal.rpeaks import polarity, r_peaks

BEATS_S = np.array([0.12, 0.9, 1.75, 2.3, 3.4, 4.2, 5.05, 5.9, 6.7, 7.55, 8.4, 9.2, 9.9])


def lead(rate_hz, s_depth=0.25, t_height=0.3):
    lag_s = np.arange(10 * rate_hz)[:, None] / rate_hz - BEATS_S
    waves = ((1, 0, 0.011), (-s_depth, 0.04, 0.012), (t_height, 0.26, 0.055))
    return sum(height * np.exp(-0.5 * ((lag_s - at) / width) ** 2).sum(1) for height, at, width in waves)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("rate_hz", "s_depth", "t_height"), [(500, 0.25, 0.3), (130, 1.5, 1.1)])
def test_every_r_peak_is_found_on_either_polarity(sign, rate_hz, s_depth, t_height):
    ecg = sign * lead(rate_hz, s_depth, t_height) + 40
    assert polarity(ecg, rate_hz) == sign
    np.testing.assert_allclose(r_peaks(sign * ecg, rate_hz), BEATS_S, atol=0.003)


def test_no_peaks_in_a_flat_lead_or_a_gap():
    assert len(r_peaks(np.ones(2000), 200)) == 0
    ecg = lead(200)
    ecg[780:1100] = np.nan
    np.testing.assert_allclose(r_peaks(ecg, 200), np.delete(BEATS_S, [5, 6]), atol=0.003)


def test_real_lead_with_deep_s_and_tall_t(real_data):
    for entry in rfcardi.read_manifest(real_data / "phase-130hz" / "manifest.csv")[:4]:
        ecg = rfcardi.read(entry).ecg
        assert (polarity(ecg.samples, ecg.rate_hz), polarity(-ecg.samples, ecg.rate_hz)) == (1, -1)
        intervals_s = np.diff(r_peaks(ecg.samples, ecg.rate_hz))
        assert 0.6 < intervals_s.min() < intervals_s.max() < 1.2
