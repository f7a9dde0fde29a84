import tracemalloc
from functools import partial

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter, maximum_filter

from tsingy.blocks.arrays import apply
from tsingy.errors import TsingyError
from tsingy.formats.rsf import read_rsf, write_rsf
from tsingy.metrics import score_faults, score_image
from tsingy.operations.orientation import Orientation, estimate_orientation, orientation
from tsingy.operations.smoothing import (
    diffuse,
    diffuse_with_features,
    diffusion,
    implicit_smoothing,
    smooth_implicitly,
)
from tsingy.synthetic.generator import synthesize

MODES = ("fault", "reflection", "channel", "both")
METHODS = {mode: partial(diffuse, mode=mode) for mode in MODES} | {"implicit": smooth_implicitly}


@pytest.fixture(scope="module")
def faulted():
    return synthesize((36, 90, 100), recipe="faultseg", noise=0.4, nfault=2, seed=1)


@pytest.fixture(scope="module")
def small(faulted):
    return faulted.image[:19, 30:56, 30:71]


def share_off(a, b, by=0.01):
    return np.mean(np.abs(a - b) > by)


def test_keeping_faults_beats_smoothing_across_them(faulted):
    result = diffuse_with_features(faulted.image)
    snr = score_image(result.smooth, faulted.clean).snr
    assert snr > 13
    assert snr > score_image(diffuse(faulted.image, mode="reflection"), faulted.clean).snr + 2
    assert score_faults(result.fault, faulted.fault, tol=1, threshold=0.5).f1 > 0.7
    # Thin: never three traces wide along both lateral axes.
    on = result.fault > 0
    assert not (on[1:-1, 1:-1] & on[1:-1, 2:] & on[1:-1, :-2] & on[2:, 1:-1] & on[:-2, 1:-1]).any()


def test_channel_mode_keeps_a_meandering_channel():
    i3, i2, i1 = np.indices((50, 44, 36))
    across = np.abs(i2 - 22 - 7 * np.sin(i3 / 8))
    body = np.exp(-((across / 3) ** 4) - ((i1 - 18) / 3) ** 2)
    clean = np.sin(0.7 * (i1 - 0.1 * i2)) + 1.5 * body
    image = clean + 0.3 * np.random.default_rng(0).standard_normal(clean.shape)
    kept = diffuse_with_features(image, mode="channel")
    lost = diffuse(image, mode="reflection")
    inside = body > 0.5
    assert np.abs(kept.smooth - clean)[inside].mean() < 0.4 * np.abs(lost - clean)[inside].mean()
    assert (kept.smooth - clean)[across > 10].std() < 0.12
    assert kept.channel[:, :, 18][np.abs(across[:, :, 18] - 3) < 0.5].mean() > 0.8
    assert kept.channel[across > 10].mean() < 0.01


def test_both_methods_spread_a_bump_by_the_same_variance():
    offset = np.arange(201) - 100
    wavelet = np.sin(0.02 * np.arange(400) + 1)
    bump = np.outer(np.exp(-(offset**2) / 8) + 1, wavelet)
    flat = np.stack([np.ones_like(bump), np.zeros_like(bump)])
    for result in (
        diffuse(bump, mode="reflection", time=32, normal=flat),
        smooth_implicitly(bump, sigma=8, normal=flat, tolerance=1e-6),
    ):
        profile = result[:, 185] / wavelet[185] - 1
        assert profile @ offset**2 / profile.sum() == pytest.approx(4 + 64, rel=0.02)


@pytest.mark.parametrize("method", METHODS)
def test_flips_transposes_and_gain_carry_through(small, method):
    smooth = METHODS[method]
    expected = smooth(small)
    for turn in (lambda x: x[::-1, :, ::-1], lambda x: x[:, ::-1], lambda x: x.swapaxes(0, 1)):
        np.testing.assert_allclose(turn(smooth(turn(small))), expected, atol=0.005)
    np.testing.assert_allclose(smooth(-3000 * small) / -3000, expected, atol=0.005)
    assert expected.mean() == pytest.approx(small.mean(), abs=1e-5)


@pytest.mark.parametrize(
    "factory",
    [
        partial(diffusion, mode="reflection"),
        partial(diffusion, names=("smooth", "fault")),
        partial(diffusion, mode="both", names=("smooth", "channel")),
        partial(diffusion, time=2),
        partial(implicit_smoothing, sigma=6),
    ],
)
def test_blocks_change_next_to_nothing(faulted, factory):
    image = faulted.image.transpose(1, 0, 2)[:, :20] / faulted.image.std()
    image[:40, :9, :37] = 0
    whole, split = apply(factory, image), apply(factory, image, block=(20, 20, 12))
    assert np.any(whole["smooth"] != split["smooth"])
    for name in whole:
        assert share_off(whole[name], split[name]) <= 1e-4


@pytest.mark.parametrize("method", ["both", "implicit"])
def test_threads_change_nothing(faulted, method):
    image = faulted.image.transpose(1, 0, 2)
    one, two = (METHODS[method](image, threads=threads) for threads in (1, 2))
    np.testing.assert_allclose(one, two, atol=1e-4)


def test_dead_zones_stay_dead_and_make_no_faults(faulted):
    quiet = synthesize(faulted.image.shape, recipe="faultseg", noise=0.4, nfault=0, seed=2)
    i3, i2, i1 = np.indices(quiet.image.shape)
    dead = (i1 < 10 + 0.3 * i2) | (i2 + i3 + 3 * (i3 % 3) < 25) | ((i2 == 50) & (i3 == 20))
    result = diffuse_with_features(np.where(dead, 0, quiet.image))
    assert not result.smooth[dead].any()
    assert np.mean(result.fault > 0.5) < 0.001
    rim = maximum_filter(dead, 5) & ~dead
    assert (result.smooth - quiet.clean)[rim].std() < 0.7 * (quiet.image - quiet.clean)[rim].std()
    found = diffuse_with_features(np.where(dead, 0, faulted.image)).fault
    assert score_faults(found, faulted.fault * ~dead, tol=1, threshold=0.5).f1 > 0.7


def test_a_tenfold_decay_hides_no_faults(faulted):
    decay = np.logspace(0, -1, faulted.image.shape[2])
    result = diffuse_with_features(faulted.image * decay)
    assert score_image(result.smooth / decay, faulted.clean).snr > 13
    assert score_faults(result.fault[..., 60:], faulted.fault[..., 60:], tol=1).f1 > 0.7


@pytest.mark.parametrize("method", ["fault", "implicit"])
def test_missing_samples_and_spikes_do_not_spread(small, method):
    spoilt = small.copy()
    places = (4, 9, 14), (5, 12, 20), (10, 20, 30)
    spoilt[places] = np.nan, 1e30, 1e9
    with pytest.warns(UserWarning, match="2 samples"):
        result = METHODS[method](spoilt)
    assert not result[places].any()
    assert share_off(result, METHODS[method](small), by=0.1 * small.std()) < 0.002


@pytest.mark.parametrize("method", ["fault", "implicit"])
@pytest.mark.parametrize("shape", [(1, 1), (1, 30), (30, 1), (2, 2, 2), (5, 1, 9), (3, 4, 20)])
def test_tiny_and_constant_images(method, shape):
    for value in 0, 7:
        np.testing.assert_array_equal(METHODS[method](np.full(shape, value)), value)
    image = np.random.default_rng(0).standard_normal(shape)
    assert METHODS[method](image).std() <= image.std() + 1e-5


def test_given_normals_steer_whatever_their_sign_and_length(small):
    normal = estimate_orientation(small).normal
    own, given = diffuse(small, mode="reflection"), diffuse(small, mode="reflection", normal=normal)
    assert np.std(own - given) < 0.02 * small.std()
    signs = np.random.default_rng(0).choice([-2, 2], small.shape)
    turned = diffuse(small, mode="reflection", normal=normal * signs)
    np.testing.assert_allclose(turned, given, atol=1e-3)
    normal[1, 3, 4, 5] = np.nan
    assert np.isfinite(diffuse(small, normal=normal)).all()
    across = np.zeros_like(normal)
    across[1] = 1
    assert diffuse(small, mode="reflection", normal=across).std() < 0.5 * own.std()


def test_an_edge_stops_the_implicit_smoothing():
    i2, i1 = np.indices((40, 50))
    image = np.sin(0.6 * i1 + 2 * (i2 > 20))
    flat = np.stack([np.ones_like(image), np.zeros_like(image)])
    kept = smooth_implicitly(image, edge=i2 == 20, normal=flat)
    np.testing.assert_allclose(kept, image, atol=1e-5)
    assert np.abs(smooth_implicitly(image, normal=flat) - image).max() > 0.5


@pytest.mark.parametrize(
    "factory",
    [
        diffusion,
        partial(diffusion, mode="reflection"),
        partial(diffusion, mode="both", names=("smooth", "fault", "channel", "diff")),
        partial(diffusion, mode="reflection", names=("smooth", "fault")),
        implicit_smoothing,
        partial(orientation, sigma=(6, 2, 2), names=["slope"]),
        partial(orientation, sigma=(6, 2, 2), names=Orientation._fields),
    ],
)
@pytest.mark.parametrize("section", [False, True])
def test_memory_stays_within_what_is_declared(faulted, factory, section):
    image = np.tile(faulted.image[:32, :40], (4, 1, 1))
    image[:9, :9] = 0
    image = image.reshape(1, -1, image.shape[2]) if section else image
    if section and {"channel", "w"} & set(getattr(factory, "keywords", {}).get("names", ())):
        factory = partial(diffusion, names=("smooth", "fault", "diff"))
    operation = factory(image)
    operation.function(image[:3, :12].copy())
    tracemalloc.start()
    operation.function(image)
    peak = tracemalloc.get_traced_memory()[1] / image.size
    tracemalloc.stop()
    assert peak <= operation.bytes_per_sample
    assert section or peak < 19 * 4


@pytest.mark.parametrize(
    "options", [{"mode": "faults"}, {"time": -1}, {"time": np.nan}, {"cycles": 0}, {"cycles": 1.5}]
)
def test_bad_options_are_refused(small, options):
    with pytest.raises(TsingyError, match=f"{next(iter(options))}="):
        diffuse(small, **options)


def test_programs_give_what_the_functions_give(run, small):
    write_rsf("a.rsf", small)
    keys = "mode=both", "time=8", "fault=f.rsf", "channel=c.rsf", "diff=d.rsf"
    smooth, _ = run("sffed", *keys, stdin="a.rsf").rsf()
    expected = diffuse_with_features(small, mode="both", time=8)
    fault, channel, difference = (read_rsf(f"{name}.rsf")[0] for name in "fcd")
    np.testing.assert_array_equal([smooth, fault, channel], expected)
    np.testing.assert_allclose(smooth + difference, small, atol=1e-6)
    run("sforient", "normal=n.rsf", stdin="a.rsf")
    smooth, _ = run("sfsosmooth", "sigma=4", "edge=f.rsf", "normal=n.rsf", stdin="a.rsf").rsf()
    normal = read_rsf("n.rsf")[0]
    np.testing.assert_array_equal(
        smooth, smooth_implicitly(small, sigma=4, edge=fault, normal=normal)
    )


@pytest.mark.parametrize("key", ["mode=channel", "mode=both", "channel=c.rsf"])
def test_channels_need_a_volume(run, small, key):
    write_rsf("a.rsf", small[0])
    run("sffed", key, stdin="a.rsf", fails="needs a volume")


def test_f3_loses_noise_and_keeps_its_faults(shared):
    image, _ = read_rsf(shared / "field" / "f3-faults.rsf")
    result, blurred = diffuse_with_features(image), diffuse(image, mode="reflection")
    removed = image - result.smooth
    # What was removed has no reflections: little of it survives smoothing along them.
    normal = estimate_orientation(image).normal
    assert diffuse(removed, mode="reflection", normal=normal).var() < 0.1 * removed.var()
    assert removed.std() > 0.2 * image.std()
    on_faults = gaussian_filter(result.fault, 0.5) > 0.5
    sharp, soft = (
        np.abs(np.gradient(x, axis=0))[on_faults].mean() for x in (result.smooth, blurred)
    )
    assert sharp > 2 * soft
