from dataclasses import replace

import numpy as np
import pytest
from scipy import ndimage

from tsingy.errors import TsingyError
from tsingy.formats.rsf import read_rsf
from tsingy.synthetic.generator import synthesize
from tsingy.synthetic.orientation import normals_from_time
from tsingy.synthetic.recipes import RECIPES

SHAPE = (30, 41, 67)


@pytest.mark.parametrize("recipe", RECIPES)
@pytest.mark.parametrize("shape", [SHAPE, (50, 33), (1, 1, 1), (2, 3, 5), (7, 1, 40)])
def test_any_size_has_the_noise_asked_for(recipe, shape):
    made = synthesize(shape, recipe=recipe, seed=3, noise=0.4, nchannel=1)
    assert made.image.shape == made.fault.shape == made.rgt.shape == shape
    assert made.image.dtype == made.normal.dtype == np.float32
    assert np.sqrt(np.mean(made.clean**2)) == pytest.approx(1, rel=1e-4)
    assert np.sqrt(np.mean((made.image - made.clean) ** 2)) == pytest.approx(0.4, rel=1e-3)
    assert set(np.unique(made.fault)) <= {0, 1}
    np.testing.assert_allclose(np.linalg.norm(made.normal, axis=0), 1, atol=1e-5)
    assert (made.normal[0] > 0).all()


def test_a_seed_gives_the_same_bytes_whatever_the_threads():
    first, again = (synthesize(SHAPE, seed=5, threads=threads).image for threads in (1, 2))
    assert first.tobytes() == again.tobytes()
    assert abs(np.corrcoef(first.ravel(), synthesize(SHAPE, seed=6).image.ravel())[0, 1]) < 0.3


@pytest.mark.parametrize("seed", range(4))
def test_time_jumps_at_the_labels_and_nowhere_else(seed):
    made = synthesize(SHAPE, recipe="faultseg", seed=seed, nfault=3)
    jumps = np.abs(np.diff(made.rgt, 2, axis=1)) > 1.5
    beside_fault = ndimage.binary_dilation(made.fault, np.ones((1, 3, 1)))[:, 1:-1]
    assert jumps.sum() > 500
    assert beside_fault[jumps].mean() > 0.995
    assert not synthesize(SHAPE, recipe="faultseg", seed=seed, nfault=0).fault.any()


@pytest.mark.parametrize("recipe", ["faultseg", "multitask"])
def test_the_image_is_constant_along_the_slopes(recipe):
    made = synthesize(SHAPE, recipe=recipe, seed=1, nfault=0, freq=15)
    along3, along2, down = np.gradient(made.clean)
    for lateral, slope in zip((along2, along3), made.slope, strict=True):
        assert np.std(lateral + slope * down) < 0.35 * np.std(lateral)


def test_normals_are_exact_beside_a_jump():
    x3, x2, x1 = np.indices((9, 12, 15), dtype=np.float32)
    time = x1 - 0.3 * x2 + 0.01 * x3**2 + 7 * (x2 > 5.5)
    normal = normals_from_time(time)
    np.testing.assert_allclose(-normal[1] / normal[0], 0.3, atol=1e-4)
    np.testing.assert_allclose(-normal[2] / normal[0], -0.02 * x3, atol=1e-4)


def test_normals_are_exact_in_slivers_between_jumps_and_edges():
    _, x2, x1 = np.indices((5, 30, 20), dtype=np.float32)
    time = x1 - 0.3 * x2 + 7 * (x2 > 0.5 * x1 + 0.2) + 16 * (x2 > 12.2 - 0.4 * x1)
    normal = normals_from_time(time)
    np.testing.assert_allclose(-normal[1] / normal[0], 0.3, atol=1e-4)


@pytest.mark.parametrize("seed", range(3))
def test_true_slopes_have_no_spikes_at_faults(seed):
    made = synthesize((48, 48, 64), recipe="faultseg", seed=seed, nfault=6)
    assert np.abs(made.slope).max() <= 3
    assert np.mean(np.abs(made.slope) > 1.5) < 1e-4


@pytest.mark.parametrize(("freq", "d1"), [(20, 0.004), (45, 0.002)])
def test_the_spectrum_is_rickers(freq, d1):
    flat = replace(RECIPES["faultseg"], relief=(0, 0))
    made = synthesize((1, 2000), recipe=flat, nfault=0, freq=freq, d1=d1)
    squared = (np.pi * freq * d1 * np.arange(-40, 41)) ** 2
    expected = np.convolve(made.stages[3, 0], (1 - 2 * squared) * np.exp(-squared), "same")
    assert np.corrcoef(expected[40:-40], made.clean[0, 40:-40])[0, 1] > 0.9999


def test_channels_change_the_image_only_where_they_lie():
    plain, cut = (
        synthesize((60, 70, 64), recipe="faultseg", nfault=0, nchannel=count) for count in (0, 1)
    )
    bed = cut.channel.any(axis=2)
    change = (cut.stages[3] - plain.stages[3]) ** 2
    assert not plain.channel.any()
    assert 0.03 < bed.mean() < 0.6
    assert change[bed].sum() > 0.95 * change.sum()


@pytest.mark.parametrize(
    ("keys", "cause"),
    [({"recipe": "x"}, "recipe=x"), ({"freq": 200}, "freq=200"), ({"noise": -1}, "noise=-1")],
)
def test_bad_options_are_named(keys, cause):
    with pytest.raises(TsingyError, match=cause):
        synthesize(SHAPE, **keys)


@pytest.mark.parametrize(("n3", "normals", "slopes"), [(1, (2, 1), ()), (6, (3, 6), (2, 6))])
def test_the_program_writes_every_truth(run, n3, normals, slopes):
    names = ("fault", "clean", "normal", "slope", "rgt", "channel", "stages")
    keys = [f"{name}={name}.rsf" for name in names]
    image, header = run("sfsynthfault", "n1=40", "n2=25", f"n3={n3}", "d1=0.002", *keys).rsf()
    np.testing.assert_array_equal(image, synthesize((n3, 25, 40), d1=0.002).image.squeeze())
    assert float(header["d1"]) == 0.002
    assert read_rsf("normal.rsf")[0].shape == (*normals, 25, 40)
    assert read_rsf("slope.rsf")[0].shape == (*slopes, 25, 40)
    np.testing.assert_array_equal(read_rsf("stages.rsf")[0][5].squeeze(), image)
