from functools import partial

import numpy as np
import pytest

from tsingy.blocks.arrays import apply
from tsingy.errors import TsingyError
from tsingy.formats.rsf import read_rsf, write_rsf
from tsingy.operations.orientation import (
    Orientation,
    estimate_orientation,
    estimate_slopes,
    orientation,
)


def plane_wave(shape=(21, 34, 60)):
    i3, i2, i1 = np.indices(shape)
    return np.float32(np.sin(0.6 * (i1 - 0.3 * i2 + 0.5 * i3) + 0.1))


def test_blocks_change_nothing():
    image = np.random.default_rng(0).standard_normal((23, 26, 70), np.float32)
    image[:9, :13, :33] = 0
    factory = partial(orientation, sigma=(2, 1, 1), names=Orientation._fields)
    whole, split = apply(factory, image), apply(factory, image, block=(5, 7, 11))
    for name in Orientation._fields:
        np.testing.assert_allclose(split[name], whole[name], rtol=1e-3, atol=1e-4)


@pytest.mark.parametrize(("gain", "offset"), [(1e-20, 0), (3000, 0), (50, 128)])
def test_dead_zones_missing_samples_and_gain_do_not_bend_slopes(gain, offset):
    image = plane_wave() * gain + offset
    i3, i2, i1 = np.indices(image.shape)
    dead = (i1 < 9 + 0.7 * i2) | (i2 + i3 < 9)
    image[dead] = offset
    image[12, 20, 30:] = offset
    image[8, 15, 40], image[15, 9, 50], image[5, 25, 45] = np.nan, 1e30, 1e9 * gain
    with pytest.warns(UserWarning, match="2 samples"):
        found = estimate_orientation(image)
    assert all(np.isfinite(field).all() for field in found)
    np.testing.assert_allclose(found.slope[0][~dead], 0.3, atol=0.06)
    np.testing.assert_allclose(found.slope[1][~dead], -0.5, atol=0.06)
    assert not found.slope[:, :, :, :5].any()
    with pytest.warns(UserWarning):
        np.testing.assert_array_equal(estimate_slopes(image), found.slope)
    assert not found.planarity[:, :, :5].any()


@pytest.mark.parametrize("value", [0, 7])
@pytest.mark.parametrize("shape", [(3, 4, 20), (5, 3), (1, 1)])
def test_constant_input_is_flat(value, shape):
    found = estimate_orientation(np.full(shape, value))
    assert not found.slope.any()
    np.testing.assert_allclose(found.normal[0], 1, atol=1e-6)


def test_a_bad_window_is_refused():
    with pytest.raises(TsingyError, match="sigma2=nan is out of range"):
        estimate_slopes(plane_wave(), sigma=(1, np.nan))


def test_program_on_a_volume(run):
    write_rsf("a.rsf", plane_wave(), {"d1": 0.004})
    keys = "normal=n.rsf", "v=v.rsf", "w=w.rsf", "planarity=p.rsf"
    slope, header = run("sforient", *keys, stdin="a.rsf").rsf()
    assert float(header["d1"]) == 0.004
    np.testing.assert_allclose(slope.mean((1, 2, 3)), (0.3, -0.5), atol=0.01)
    u, v, w, planarity = (read_rsf(f"{name}.rsf")[0] for name in "nvwp")
    np.testing.assert_allclose(-u[1:] / u[0], slope, atol=1e-6)
    np.testing.assert_allclose(np.cross(u, v, axis=0), w, atol=1e-6)
    assert planarity.min() > 0.99


def test_program_on_a_section(run):
    write_rsf("a.rsf", plane_wave()[0])
    slope, _ = run("sforient", "normal=n.rsf", stdin="a.rsf").rsf()
    assert slope.shape == (34, 60)
    np.testing.assert_allclose(slope, 0.3, atol=0.02)
    assert read_rsf("n.rsf")[0].shape == (2, 1, 34, 60)
    run("sforient", "w=w.rsf", stdin="a.rsf", fails="needs a volume")
