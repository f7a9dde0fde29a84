import numpy as np
import pytest
from scipy.integrate import solve_ivp

from tsingy.axis import Axis
from tsingy.errors import TsingyError
from tsingy.mapping.orientations import strike_dip_area
from tsingy.mapping.velocity import Layers, Tied, TimeDepth, VelocityVolume, spread_misties

PLACES = np.array([[0, 0], [2.5, 1.25], [6, 3]])
TIMES = np.array([[0.05, 0.9, 1.3], [1.1, 1.7, np.nan]])
ROW, COLUMN = np.indices((4, 7))


def test_layers_are_the_integral_of_their_velocities():
    boundary = 0.8 + 0.05 * COLUMN
    found = Layers([1600, 2400], [0.5, -0.1], [boundary]).depth(TIMES, PLACES)
    assert np.isnan(found[1, 2])
    for index in zip(*np.nonzero(np.isfinite(TIMES)), strict=True):
        change = 0.8 + 0.05 * PLACES[index[1], 0]
        ray = solve_ivp(
            lambda t, z, change=change: (1600 + 0.5 * z if t < change else 2400 - 0.1 * z) / 2,
            (0, TIMES[index]), [0], rtol=1e-8, atol=1e-8,
        )  # fmt: skip
        assert found[index] == pytest.approx(ray.y[0, -1], abs=0.01)
    np.testing.assert_allclose(Layers([2000], [0]).depth(TIMES, PLACES), 1000 * TIMES)


def test_a_table_goes_on_beyond_its_end():
    table = TimeDepth(np.array([0, 1, 1.5]), np.array([0, 900, 1500]))
    np.testing.assert_allclose(table.depth(TIMES, PLACES), [[45, 810, 1260], [1020, 1740, np.nan]])


@pytest.mark.parametrize("kind", ["interval", "average", "rms"])
def test_each_kind_of_volume_gives_the_same_depths(kind):
    time = Axis(200, 0, 0.01)
    v0, x = (1500.0 + 40 * COLUMN + 25 * ROW)[..., None], 0.2 * time.values + 1e-9
    growth = {"interval": np.exp(x), "average": np.expm1(x) / x}
    growth["rms"] = np.sqrt(np.expm1(2 * x) / (2 * x))
    model = VelocityVolume(v0 * growth[kind], time, kind, np.asarray, len)
    expected = (1500 + PLACES @ [40, 25]) * np.expm1(0.2 * TIMES) / 0.4
    np.testing.assert_allclose(model.depth(TIMES, PLACES), expected, atol=0.02)


def test_a_volume_that_starts_late_or_has_dead_traces():
    velocity = np.full((4, 7, 11), 2000.0)
    velocity[1, 2], velocity[3, 6, 4:] = 0, np.nan
    model = VelocityVolume(velocity, Axis(11, 0.5, 0.1), "interval", np.asarray, len)
    np.testing.assert_allclose(model.depth(TIMES, PLACES), 1000 * TIMES)


def test_rms_velocities_that_no_layers_could_give():
    velocity = np.tile([3000.0, 3000, 1500], (4, 7, 1))
    with pytest.raises(TsingyError, match=r"fall so fast at 1 s"):
        VelocityVolume(velocity, Axis(3, 0.5, 0.5), "rms", np.asarray, len).depth(TIMES, PLACES)


def test_a_tie_is_exact_at_wells_and_fades_upward():
    wells = np.array([[0.0, 0], [6, 3]])
    correction = spread_misties(np.array([10.0, -4]), wells, (4, 7), np.eye(2))
    assert (correction.min(), correction.max()) == pytest.approx((-4, 10))
    model = Tied(Layers([2000], [0]), [np.ones((4, 7))], [correction])
    found = model.depth(np.array([[0.5], [1], [2]]) * np.ones(2), wells)
    np.testing.assert_allclose(found, [[505, 498], [1010, 996], [2010, 1996]], atol=1e-6)


def test_a_plane_that_dips_east_strikes_north():
    points = np.array([[0, 0, 0], [0, 10, 0], [3, 0, -4], [3, 10, -4.0]])
    found = strike_dip_area(points, np.array([[0, 1, 2], [1, 2, 3]]))
    assert found == pytest.approx((0, np.degrees(np.arctan2(4, 3)), 50))
