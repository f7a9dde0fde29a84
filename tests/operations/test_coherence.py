from functools import partial

import numpy as np
import pytest

from tsingy.attributes.coherence import window_coherence
from tsingy.attributes.windows import Window
from tsingy.blocks.arrays import apply
from tsingy.formats.rsf import read_rsf, write_rsf
from tsingy.metrics import score_faults
from tsingy.operations.coherence import MODES, coherence, scanned_coherence, steered_coherence
from tsingy.operations.spectral import dominant_amplitude
from tsingy.synthetic.generator import synthesize


@pytest.fixture(scope="module")
def faulted():
    return synthesize((34, 45, 61), recipe="faultseg", seed=1, noise=0.3, freq=28, nfault=2)


@pytest.mark.parametrize(
    "keys",
    [
        "mode=c1 twod=n",
        "mode=c2 twod=n ntw=4 nxw=1 nyw=1",
        "mode=c3 twod=n ntw=4 nxw=1 nyw=1 np1=3 op1=-1 dp1=1 np2=3 op2=-1 dp2=1",
    ],
)
def test_madagascars_modes_are_reproduced(run, shared, keys):
    result, _ = run("sfcoherence", *keys.split(), stdin=shared / "rsf/f3-small.rsf").rsf()
    np.testing.assert_allclose(
        result, read_rsf(shared / f"rsf/coherence-{keys[5:7]}.rsf")[0], atol=1e-4
    )


def test_madagascars_defaults_treat_each_inline_alone(run, faulted):
    write_rsf("a.rsf", faulted.image[:3])
    write_rsf("b.rsf", faulted.image[1])
    volume, _ = run("sfcoherence", "mode=c2", "idip=i.rsf", "xdip=x.rsf", stdin="a.rsf").rsf()
    section, _ = run("sfcoherence", "mode=c2", "ntw=5", "nxw=5", stdin="b.rsf").rsf()
    np.testing.assert_allclose(volume[1], section, atol=1e-5)
    assert set(np.unique(read_rsf("i.rsf")[0])) <= set(np.arange(-2, 2.5, 0.5))
    assert not read_rsf("x.rsf")[0].any()


@pytest.mark.parametrize("mode", MODES)
def test_faults_are_found_whatever_the_scale_and_offset(faulted, mode):
    result = coherence(faulted.image, mode=mode)
    assert 0 <= result.min() < result.max() <= 1
    assert score_faults(1 - result, faulted.fault).f1 > 0.3
    np.testing.assert_allclose(coherence(faulted.image * 3e-9 + 2e-8, mode=mode), result, atol=2e-3)


def test_a_spectral_amplitude_keeps_its_mean(faulted):
    amplitude = dominant_amplitude(faulted.image)[0]
    expected = window_coherence(
        amplitude, amplitude > 0, None, Window(4, 1, 1), eigen=True, analytic=True
    )
    np.testing.assert_allclose(coherence(amplitude, steer=False), expected, atol=1e-4)


@pytest.mark.parametrize("section", [False, True])
def test_given_slopes_steer(run, section):
    x3, x2, x1 = np.indices((1 if section else 4, 9, 60))
    slope = np.multiply.outer([1.5, -1], np.ones(x1.shape))
    write_rsf("a.rsf", np.cos(2 * np.pi * (x1 - 1.5 * x2 + x3) / 10))
    write_rsf("right.rsf", slope[0] if section else slope)
    write_rsf("wrong.rsf", -slope[0] if section else -slope)
    assert run("sfcoherence", "slope=right.rsf", stdin="a.rsf").rsf()[0].min() > 0.999
    assert run("sfcoherence", "slope=wrong.rsf", stdin="a.rsf").rsf()[0].mean() < 0.8


@pytest.mark.parametrize("steer", [True, False])
@pytest.mark.parametrize("mode", MODES)
def test_blocks_change_nothing(faulted, mode, steer):
    image = faulted.image.copy()
    image[10:13, 20:22] = 0
    factory = partial(steered_coherence, mode=mode, steer=steer, window=(3, 2, 1))
    parts = apply(factory, image, block=(12, 21, 61))
    np.testing.assert_allclose(parts["coherence"], apply(factory, image)["coherence"], atol=2e-4)


@pytest.mark.parametrize("mode", ["c1", "c2", "c3"])
def test_blocks_change_nothing_in_a_dip_scan(faulted, mode):
    trials = {"slopes2": np.array([-1.5, 0.25]), "slopes3": np.array([0.0, 2.0])}
    factory = partial(scanned_coherence, mode=mode, window=(3, 1, 1), **trials)
    image = faulted.image[:6, :9].copy()
    image[:, 4:, 10:22] = 0
    parts, whole = apply(factory, image, block=(2, 4, 9)), apply(factory, image)
    for name in whole:
        np.testing.assert_array_equal(parts[name], whole[name])


@pytest.mark.parametrize("spectral", [False, True])
@pytest.mark.parametrize("mode", MODES)
def test_dead_zones_make_no_faults(mode, spectral):
    if spectral and mode == "planarity":
        pytest.skip("an envelope has no planes")
    image = synthesize((24, 31, 80), recipe="faultseg", seed=2, nfault=0, noise=0.1, freq=28).image
    x3, x2, x1 = np.indices(image.shape)
    dead = (
        (x1 < 9 + 0.7 * x2) | (x3 + x2 + 2 * (x3 % 2) > 42) | ((x3 == 5) & (x2 == 7)) | (x3 == 12)
    )
    image[dead] = 0
    image[8, 8, 50], image[3, 20, 60], image[17, 9, 40] = np.nan, 1e30, 1e9
    with pytest.warns(UserWarning, match="2 samples are"):
        result = coherence(dominant_amplitude(image)[0] if spectral else image, mode=mode)
    assert (result[dead] == 1).all()
    assert np.quantile(result, 0.001) > (0.5 if spectral else 0.75)


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("shape", [(1, 1), (3, 2), (2, 1, 5), (4, 5, 20)])
def test_constant_and_tiny_input(mode, shape):
    for value in (0, 128):
        assert (coherence(np.full(shape, value), mode=mode) == 1).all()
    result = coherence(np.random.default_rng(0).standard_normal(shape), mode=mode)
    assert ((result >= 0) & (result <= 1)).all()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("mode=c2 steer=y", "mode=c2 takes no steer="),
        ("idip=i.rsf", "mode=eigen takes no idip="),
        ("slope=a.rsf steer=n", "slope= is for steering"),
    ],
)
def test_refusals(run, keys, message):
    write_rsf("a.rsf", np.ones((3, 9)))
    run("sfcoherence", *keys.split(), stdin="a.rsf", fails=message)
