import numpy as np
import pytest

from tsingy.mapping.sampling import map_at, measure_between, stratal_levels, values_at
from tsingy.mapping.traverse import Traverse
from tsingy.spectral.stransform import amplitudes_at, voice_amplitudes

SAMPLE = np.arange(90.0)
LEVEL = np.random.default_rng(0).uniform(20, 60, (3, 5))
WAVE = np.broadcast_to(np.sin(2 * np.pi * SAMPLE / 10), (3, 5, 90))
RAMP = np.broadcast_to(SAMPLE, (3, 5, 90))


def test_values_between_samples():
    np.testing.assert_allclose(values_at(WAVE, LEVEL), np.sin(2 * np.pi * LEVEL / 10), atol=0.005)
    level = np.array([-0.1, 0, 0.3, 88.6, 89, 89.2, np.nan])
    expected = [np.nan, 0, 0.3, 88.6, 89, np.nan, np.nan]
    np.testing.assert_allclose(values_at(np.tile(SAMPLE, (7, 1)), level), expected, atol=1e-5)


def test_a_probability_stays_within_its_bounds():
    step = np.tile((SAMPLE > 40) * 1.0, (3, 1))
    assert values_at(step, np.array([39.5, 40.5, 41.5])).tolist() == [0, 0.5, 1]


@pytest.mark.parametrize(
    ("statistic", "of_wave", "of_ramp"),
    [("mean", 0, 10), ("rms", 0.5**0.5, None), ("min", -1, 0), ("max", 1, 20), ("value", None, 10)],
)
def test_windows(statistic, of_wave, of_ramp):
    if of_wave is not None:
        found = measure_between(WAVE, LEVEL, LEVEL + 20, statistic)
        np.testing.assert_allclose(found, of_wave, atol=0.05 if abs(of_wave) == 1 else 1e-6)
    if of_ramp is not None:
        found = measure_between(RAMP, LEVEL, LEVEL + 20, statistic)
        np.testing.assert_allclose(found, LEVEL + of_ramp, atol=1e-4)
    np.testing.assert_allclose(measure_between(RAMP, LEVEL, LEVEL, statistic), LEVEL, atol=1e-4)
    for top, base in (LEVEL, LEVEL - 1), (LEVEL + 100, LEVEL + 110), (LEVEL * np.nan, LEVEL):
        assert np.isnan(measure_between(RAMP, top, base, statistic)).all()


def test_stratal_slices_follow_geologic_time():
    top, base, shares = LEVEL - 15, LEVEL + 20, [0.25, 0.5]
    np.testing.assert_allclose(stratal_levels(top, base, shares)[0], top + 8.75, atol=1e-4)
    expected = [np.sqrt(top**2 + share * (base**2 - top**2)) for share in shares]
    np.testing.assert_allclose(stratal_levels(top, base, shares, RAMP**2), expected, atol=0.02)
    assert np.isnan(stratal_levels(base, top, shares, RAMP)).all()


def test_amplitudes_at_a_level_are_the_s_transforms():
    traces = np.random.default_rng(1).normal(size=(3, 5, 90)).astype("f4")
    frequencies, level = (0.05, 0.1, 0.2), LEVEL.round()
    whole = voice_amplitudes(traces, frequencies, 0.7, 400)
    expected = np.take_along_axis(whole, level.astype(int)[None, ..., None], -1)[..., 0]
    np.testing.assert_allclose(amplitudes_at(traces, level, frequencies, 0.7), expected, atol=1e-3)
    np.testing.assert_allclose(amplitudes_at(WAVE, LEVEL, (0.1,), 0.5), 1, atol=1e-3)


def test_a_map_between_its_traces():
    plane = np.add.outer(10.0 * np.arange(4), np.arange(6))
    plane[0, 0] = np.nan
    found = map_at(plane, np.array([[2.5, 1.25], [5, 3], [0.2, 0.2], [7, 1]]))
    np.testing.assert_allclose(found, [15, 35, np.nan, np.nan])


def test_a_traverse_of_a_linear_volume_and_a_plane():
    row, column, sample = np.indices((20, 30, 8), float)
    steps = np.array([[0, 10.0], [20, 0]])
    path = Traverse.through(np.array([[2.0, 3], [26, 3], [26, 3], [8, 15]]), steps)
    assert path.turns.tolist() == [0, 240, 540]
    places = path.places
    expected = (places @ [1, 100])[:, None] + 0.1 * np.arange(8)
    np.testing.assert_allclose(path.traces(100 * row + column + 0.1 * sample), expected, atol=1e-3)

    # The plane column = 10 + level, which the path meets on both of its legs.
    vertices = np.array([[0, 10, -5], [8, 18, -5], [0, 10, 25], [8, 18, 25.0]])
    distance, level = path.cut(vertices, np.array([[0, 1, 2], [1, 3, 2]])).reshape(-1, 2).T
    np.testing.assert_allclose(np.interp(distance, path.turns, path.corners[:, 0]), 10 + level)
    assert (distance.min(), distance.max()) == pytest.approx((80, 240 + 300 * 16 / 18))
