import numpy as np
import pytest

import tsingy
from tsingy.errors import TsingyError
from tsingy.formats.rsf import write_rsf
from tsingy.horizons.resample import find_positions, read_linear

Y, X, T = np.ogrid[:5, :23, :61]
RELIEF, STRETCH = 4 * np.sin(X / 5) + 0.7 * Y, 1 + 0.01 * X
RGT = ((T - RELIEF) / STRETCH).astype(np.float32)
IMAGE = np.cos(0.7 * RGT)
AXES = {"o1": 1.0, "d1": 0.004, "label1": "Time", "unit1": "s", "o2": 100, "d2": 2, "o3": 7}


def test_resampling_is_numpy_interpolation():
    random = np.random.default_rng(0)
    traces = np.cumsum(random.uniform(0.1, 2, (3, 17)), axis=1)
    values = np.sort(random.uniform(-2, 22, (3, 30)))
    found, read = find_positions(traces, values), read_linear(traces, values)
    for index, (trace, at) in enumerate(zip(traces, values, strict=True)):
        inverse = np.interp(at, trace, np.arange(17), np.nan, np.nan)
        np.testing.assert_allclose(found[index], inverse, atol=1e-4)
        np.testing.assert_allclose(read[index], np.interp(at, np.arange(17), trace), atol=1e-4)


def test_seeded_horizons_are_exact_and_in_the_order_given():
    points = [(2, 9, 40.25), (0, 0, 1.5)]
    times = tsingy.extract_horizons(RGT, through=points)
    for horizon, (y, x, t) in zip(times, points, strict=True):
        exact = ((t - RELIEF[y, x, 0]) / STRETCH[0, x, 0] * STRETCH + RELIEF)[..., 0]
        np.testing.assert_allclose(horizon, np.where(exact < 0, np.nan, exact), atol=1e-4)
    assert np.isnan(times[1]).any()


def test_horizons_are_evenly_spaced_and_pass_over_missing_traces():
    rgt = RGT[0].copy()
    rgt[3], rgt[4] = np.nan, 1e30
    times = tsingy.extract_horizons(rgt, n=4)
    assert times.shape == (4, 23)
    assert np.isnan(times).sum(0).tolist() == [0] * 3 + [4, 4] + [0] * 18
    assert np.nanmax(np.abs(np.diff(times, 2, axis=0))) < 1e-3


def test_flattening_levels_the_layers_and_is_undone():
    flat = tsingy.flatten(IMAGE, RGT)
    levels = np.linspace(RGT.min(), RGT.max(), 61)
    np.testing.assert_allclose(flat[..., 14:40] - np.cos(0.7 * levels[14:40]), 0, atol=0.01)
    assert (flat[..., 0] == 0).mean() > 0.9
    back = tsingy.flatten(flat, RGT, inverse=True)
    np.testing.assert_allclose(back[..., 5:-5], IMAGE[..., 5:-5], atol=0.03)
    np.testing.assert_array_equal(tsingy.flatten(IMAGE, RGT, memsize=0.1), flat)


def test_an_image_is_not_taken_for_an_rgt():
    with pytest.raises(TsingyError, match="does not grow with time"):
        tsingy.flatten(RGT, IMAGE)


def test_programs_work_in_the_units_of_the_axes(run):
    write_rsf("rgt.rsf", RGT, AXES)
    write_rsf("image.rsf", IMAGE, AXES)
    times, keys = run("sfrgthorizon", "through=1.161,118,9", stdin="rgt.rsf").rsf()
    exact = tsingy.extract_horizons(RGT, through=[(2, 9, 40.25)])[0]
    np.testing.assert_allclose(times, 1 + 0.004 * exact, atol=1e-6)
    assert [float(keys[key]) for key in ("o1", "d1", "o2", "n3")] == [100, 2, 7, 1]
    run("sfrgthorizon", "through=1161,118,9", stdin="rgt.rsf", fails="axis 1 runs from 1 to 1.24")

    window = ("rgt=rgt.rsf", "first=10", "last=40")
    _, keys = run("sfrgtflatten", *window, stdin="image.rsf", stdout="flat.rsf").rsf()
    assert (float(keys["o1"]), float(keys["d1"])) == (10, 0.5)
    back, keys = run("sfrgtflatten", "rgt=rgt.rsf", "inv=y", stdin="flat.rsf").rsf()
    assert (float(keys["d1"]), keys["unit1"]) == (0.004, "s")
    inside = np.abs(RGT - 25) < 13
    np.testing.assert_allclose(back[inside], IMAGE[inside], atol=0.02)


@pytest.mark.parametrize("through", ["1.1,110,1.2,120,1.15,104", "1.1,110,7,1.2,120,7,1.15,104,7"])
def test_seeds_on_a_section_need_no_third_value(run, through):
    write_rsf("rgt.rsf", RGT[0], AXES)
    times, _ = run("sfrgthorizon", f"through={through}", stdin="rgt.rsf").rsf()
    np.testing.assert_allclose(times[[0, 1, 2], 0, [5, 10, 2]], [1.1, 1.2, 1.15], atol=1e-6)
