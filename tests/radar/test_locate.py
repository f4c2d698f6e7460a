import numpy as np
import pytest

from rfcardi.radar.beamform import Beamformer
from rfcardi.radar.boards import virtual_array
from rfcardi.radar.capture import Capture
from rfcardi.radar.locate import survey
from rfcardi.radar.range_angle import angle_power, look_directions, range_fft
from rfcardi.simulate import Sensor
from rfcardi.simulate.scene_echo import echo

SENSOR = Sensor.reduced(64, rate_hz=50.0)
TIMES_S = np.arange(1000) / SENSOR.rate_hz
BREATHING_M = 2e-3 * np.sin(1.6 * TIMES_S)


def capture_of(*things):
    """Each thing is a position, its motion along y and its strength."""
    points_m = np.stack([np.outer(moved_m + 0 * TIMES_S, [0, 1, 0]) + at_m for at_m, moved_m, _ in things], axis=1)
    frames = echo(points_m, np.array([thing[2] for thing in things], complex), SENSOR.chirp, SENSOR.array)
    frames += np.random.default_rng(0).normal(0, 0.02, (*frames.shape, 2)) @ [1, 1j]
    missing = np.zeros(len(frames), bool)
    return Capture("room", lambda a, b: frames[a:b, None], missing, 1, 12, SENSOR.chirp, 50.0, SENSOR.array)


def test_the_person_is_the_mover_and_the_thesis_rule_takes_the_furniture():
    scene = survey(capture_of(([0.3, 0.9, 0.1], BREATHING_M, 1), ([-0.2, 0.5, 0], 0, 3), ([0, 2, 0], 0, 9)))
    np.testing.assert_allclose(scene.person_m(2), [0.3, 0.9, 0.1], atol=0.03)
    np.testing.assert_allclose(scene.first_reflector_m(), [-0.2, 0.5, 0], atol=0.03)
    np.testing.assert_allclose(scene.reflectors_m, [0.539, 2], atol=0.01)


def test_a_brighter_passer_by_does_not_steal_the_track():
    passing_m = np.where((TIMES_S > 8) & (TIMES_S < 12), 5 * BREATHING_M, 0)
    scene = survey(capture_of(([0, 0.8, 0], BREATHING_M, 1), ([0, 1.6, 0], passing_m, 10)))
    np.testing.assert_allclose(scene.ranges_m[scene.bins], 0.8, atol=0.02)


def test_range_limits_choose_between_two_people():
    capture = capture_of(([0, 0.8, 0], BREATHING_M, 1), ([0, 1.6, 0], -BREATHING_M, 1))
    assert survey(capture).range_m == pytest.approx(0.8, abs=0.02)
    assert survey(capture, min_range_m=1.2).range_m == pytest.approx(1.6, abs=0.02)


@pytest.mark.parametrize(
    ("moved_m", "found"),
    [(0, False), (4e-5 * np.sin(2 * np.pi * 9 * TIMES_S), False), (6e-5 * np.sin(7.5 * TIMES_S), True)],
    ids=["still", "shaking", "held breath"],
)
def test_only_slow_or_wide_motion_is_a_person(moved_m, found):
    assert (survey(capture_of(([0, 0.8, 0], moved_m, 1))).range_m is not None) == found


def test_the_range_fft_has_the_echos_range_and_amplitude():
    ranges_m, spectrum = range_fft(capture_of(([0, 1.25, 0], 0, 2)).read(0, 1)[0, 0, 0], SENSOR.chirp)
    assert ranges_m[np.abs(spectrum).argmax()] == pytest.approx(1.25, abs=0.006)
    assert np.abs(spectrum).max() == pytest.approx(2 / 1.25**2, rel=0.02)


def test_angle_power_on_an_even_row_is_the_padded_fft():
    array = virtual_array("awr1642", (1, 2), (1, 2, 3, 4), 4e-3)
    snapshot = np.random.default_rng(0).normal(size=(8, 2)) @ [1, 1j]
    bins = np.rint(100 * look_directions(array)[0, :, 0]).astype(int)
    expected = np.abs(np.fft.fft(snapshot, 200)[-bins] / 8) ** 2
    np.testing.assert_allclose(angle_power(snapshot[None, :, None], array, 4e-3).ravel(), expected, atol=1e-5)


def test_the_beamformer_separates_two_motions_at_one_range():
    other_m = 1e-3 * np.sin(5 * TIMES_S)
    places_m = np.array([[0.2, 0.8, 0], [-0.2, 0.8, 0]])
    focus = Beamformer(capture_of((places_m[0], BREATHING_M, 1), (places_m[1], other_m, 1)), 0, 1000, 0.7, 0.9)
    moved_m = np.unwrap(np.angle(focus(places_m))) * SENSOR.chirp.wavelength_m / (4 * np.pi)
    radial_m = np.array([BREATHING_M, other_m]) * 0.8 / np.hypot(0.2, 0.8)
    assert np.std(moved_m - radial_m, axis=1).max() < 6e-5
    with pytest.raises(ValueError, match="outside"):
        focus(np.array([[0, 1.5, 0]]))
