from dataclasses import replace
from functools import partial

import numpy as np
import pytest
import torch
from scipy import ndimage, signal

import tsingy
from tsingy import predict_faults, predict_structure, score_faults, synthesize
from tsingy.blocks.arrays import apply
from tsingy.formats.rsf import read_rsf, write_rsf
from tsingy.metrics import score_image
from tsingy.networks.detection import VIEWS
from tsingy.networks.hardware import choose_precision
from tsingy.operations.faults import FAULT_MODELS, fault_detection


@pytest.fixture(scope="module")
def cube():
    return synthesize((45, 58, 75), recipe="faultseg", seed=11, nfault=3, noise=0.4, freq=28)


@pytest.fixture(scope="module")
def section():
    return synthesize((301, 203), recipe="faultseg", seed=4, nfault=6, noise=0.3, freq=28)


@pytest.mark.parametrize("model", FAULT_MODELS)
def test_shipped_models_find_the_faults(model, cube, section):
    assert score_faults(predict_faults(cube.image, model=model), cube.fault).f1 > 0.72
    assert score_faults(predict_faults(section.image, model=model), section.fault, tol=1).f1 > 0.72


@pytest.mark.parametrize("model", FAULT_MODELS)
@pytest.mark.parametrize("shape", [(1, 1, 1), (3, 2), (2, 9, 17), (17, 1, 30), (5, 7, 3)])
def test_any_size_gives_probabilities(model, shape):
    fault = predict_faults(np.random.default_rng(0).standard_normal(shape), model=model, views=3)
    assert fault.shape == shape
    assert ((fault >= 0) & (fault <= 1)).all()


def test_a_line_along_either_axis_gives_the_same_faults(section):
    along3 = predict_faults(section.image[:, None])[:, 0]
    np.testing.assert_array_equal(along3, predict_faults(section.image))


@pytest.mark.parametrize(("scale", "offset"), [(1e-12, 0), (3000, 0), (30, 128)])
def test_amplitude_scale_and_offset_do_not_matter(cube, scale, offset):
    plain, scaled = (
        predict_faults(image, precision="fp32")
        for image in (cube.image, cube.image * scale + offset)
    )
    np.testing.assert_allclose(scaled, plain, atol=2e-3)


def test_finer_sampling_and_decay_cost_little():
    made = synthesize((48, 56, 128), recipe="faultseg", seed=7, nfault=3, noise=0.3, freq=25)
    plain = score_faults(predict_faults(made.image), made.fault).f1
    fine = predict_faults(signal.resample_poly(made.image, 2, 1, axis=2))[..., ::2]
    faded = predict_faults(made.image * np.logspace(0, -1, 128))
    assert min(score_faults(each, made.fault).f1 for each in (fine, faded)) > plain - 0.03


@pytest.mark.parametrize(
    ("model", "shape", "block", "keys"),
    [
        ("fault", (150, 40, 48), (24, 40, 48), {}),
        ("fault", (24, 32, 420), (24, 32, 104), {"period": 23.0, "views": 4}),
        ("fault", (1, 400, 300), (1, 104, 96), {"views": 3}),
        ("faultseg", (16, 130, 32), (16, 48, 32), {}),
        ("multitask", (16, 16, 150), (16, 16, 56), {"wanted": ("fault", "smooth", "normal")}),
    ],
)
def test_blocks_leave_no_seams(model, shape, block, keys):
    image = synthesize(shape, seed=3, nfault=4, noise=0.3).image
    detection = partial(fault_detection, model=model, precision="fp32", **keys)
    whole, split = apply(detection, image), apply(detection, image, block=block)
    for name in whole:
        assert np.mean(np.abs(split[name] - whole[name]) > 0.01) <= 1e-4, name


@pytest.mark.parametrize(
    ("shape", "slab", "keys"),
    [
        ((131, 21, 45), 1, {}),
        ((64, 16, 24), 1, {}),
        ((97, 24, 40), 24 * 24 * 40, {}),
        ((73, 13, 90), 1, {"period": 23.0}),
        ((50, 9, 30), 1, {"period": 3.0}),
    ],
)
def test_a_streamed_block_equals_a_whole_one(monkeypatch, shape, slab, keys):
    monkeypatch.setattr("tsingy.blocks.operation.SLAB_SAMPLES", slab)
    image = synthesize(shape, seed=3, nfault=4, noise=0.3).image
    image[20:45, :5], image[-3:, :, :10] = 0, 0
    operation = fault_detection(image, precision="fp32", **keys)
    streamed = apply(lambda _: replace(operation, function=None), image)["fault"]
    whole = apply(lambda _: replace(operation, stream=None), image)["fault"]
    assert whole.std() > 0.01
    np.testing.assert_allclose(streamed, whole, atol=1e-4)


def test_streamed_blocks_leave_no_seams(monkeypatch):
    monkeypatch.setattr("tsingy.blocks.operation.SLAB_SAMPLES", 1)
    image = synthesize((170, 16, 330), seed=3, nfault=4, noise=0.3).image
    operation = fault_detection(image, precision="fp32", period=17.0)
    split = apply(lambda _: replace(operation, function=None), image, block=(32, 16, 64))["fault"]
    whole = apply(lambda _: replace(operation, stream=None), image)["fault"]
    assert np.mean(np.abs(split - whole) > 0.01) <= 1e-4


def with_dead_zones(image):
    x3, x2, x1 = np.indices(image.shape)
    ragged = x3 + x2 < 22 + 5 * np.sin(1.3 * x3)
    dead = (x1 < 8 + 0.35 * x2 + 0.15 * x3) | ragged | ((x3 == 30) & (x2 % 9 == 0))
    return np.where(dead, 0, image), dead


@pytest.mark.parametrize("recipe", ["faultseg", "field"])
def test_mutes_and_ragged_edges_make_no_faults(recipe):
    made = synthesize((56, 64, 96), recipe=recipe, seed=2, nfault=0, noise=0.3, freq=28)
    assert (predict_faults(with_dead_zones(made.image)[0]) > 0.5).mean() < 1e-3


def cut_shapes(shape):
    x3, x2, x1 = np.indices(shape)
    return {
        "slanting": 0.94 * x3 + 0.34 * x2 < 36,
        "round": (np.hypot(x3 - 20, x2 - 24) < 21) & (np.hypot(x3 - 18, x2 - 26) > 6),
        "muted": x1 > 3 * (x2 - 24) + x3,
    }


def rim_of(live):
    return live & ndimage.binary_dilation(~live, np.ones((5, 5, 1)))


@pytest.mark.parametrize("model", FAULT_MODELS)
def test_an_outline_of_any_shape_is_no_fault(model):
    image = synthesize((40, 48, 56), recipe="faultseg", seed=2, nfault=0, noise=0.3, freq=28).image
    for name, live in cut_shapes(image.shape).items():
        assert (predict_faults(image * live, model=model)[rim_of(live)] > 0.5).mean() < 0.003, name


def test_a_fault_that_meets_the_outline_stays(cube):
    for name, live in cut_shapes(cube.image.shape).items():
        found = ndimage.maximum_filter(predict_faults(cube.image * live) > 0.5, 3)
        assert found[rim_of(live) & (cube.fault > 0)].mean() > 0.75, name


def test_dead_and_missing_samples_hide_no_faults(cube):
    image, dead = with_dead_zones(cube.image)
    image[20, 30, 50:53] = [np.nan, 1e30, 1e9]
    with pytest.warns(UserWarning, match="2 samples are NaN"):
        fault = predict_faults(image)
    assert not fault[dead].any()
    assert score_faults(fault, cube.fault * ~dead).f1 > 0.75


@pytest.mark.parametrize("value", [0, 7])
def test_constant_data_have_no_faults_and_stay_as_they_are(value):
    structure = predict_structure(np.full((9, 12, 20), value, np.int16))
    assert not structure.fault.any()
    assert not structure.slope.any()
    assert (structure.smooth == value).all()


@pytest.mark.parametrize("views", [1, 4])
def test_multitask_smooths_in_the_inputs_units_and_finds_slopes(cube, views):
    structure = predict_structure(1000 * cube.image + 50, views=views)
    assert score_image((structure.smooth - 50) / 1000, cube.clean).snr > 12
    assert np.median(np.abs(structure.slope - cube.slope)) < 0.05
    np.testing.assert_allclose(np.linalg.norm(structure.normal, axis=0), 1, atol=1e-5)


@pytest.mark.parametrize("slope", [0.2, -0.8, 1.0])
def test_multitask_finds_the_slope_of_a_plane_wave(slope):
    random = np.random.default_rng(3)
    _, trace, time = np.mgrid[:32, :48, :64]
    waves = zip(random.uniform(0.4, 1.1, 20), random.uniform(0, 2 * np.pi, 20), strict=True)
    image = sum(np.cos(rate * (time - slope * trace) + phase) for rate, phase in waves)
    found = predict_structure(image).slope[:, 8:-8, 8:-8, 8:-8]
    assert np.median(found, axis=(1, 2, 3)) == pytest.approx([slope, 0], abs=0.1)


def test_multitask_slopes_survive_resampling():
    made = synthesize((90, 260), recipe="faultseg", seed=8, nfault=0, noise=0.1, freq=9)
    assert made.slope.std() > 0.15  # Gentler slopes are lost in the network's own error.
    slope = predict_structure(made.image).slope
    # The network sees a third of the samples, and so a third of the slope.
    assert np.sum(slope * made.slope) / np.sum(made.slope**2) == pytest.approx(1, abs=0.3)


def test_multitask_feeds_coherence_and_diffusion(run, cube):
    write_rsf("a.rsf", cube.image[:16, :24])
    run("sfcnnpredict", "model=multitask", "slope=p.rsf", "normal=u.rsf", stdin="a.rsf")
    smooth = run("sffed", "normal=u.rsf", stdin="a.rsf").rsf()[0]
    assert score_image(smooth, cube.clean[:16, :24]).snr > 9
    assert np.median(run("sfcoherence", "slope=p.rsf", stdin="a.rsf").rsf()[0]) > 0.7


def test_views_agree_more_where_the_answer_is_right(run, cube):
    write_rsf("a.rsf", cube.image, {"d1": 0.002, "label1": "Time"})
    fault, header = run("sfcnnpredict", "views=8", "spread=s.rsf", stdin="a.rsf").rsf()
    spread, wrong = read_rsf("s.rsf")[0], (fault > 0.5) != cube.fault
    assert (header["label1"], float(header["d1"])) == ("Time", 0.002)
    assert (
        score_faults(fault, cube.fault).f1 > score_faults(predict_faults(cube.image), cube.fault).f1
    )
    assert spread[wrong].mean() > 5 * spread[~wrong].mean()


def test_resampling_is_announced_and_can_be_turned_off(run):
    write_rsf("a.rsf", synthesize((60, 300), recipe="faultseg", freq=8, noise=0.1).image)
    assert "resampled" in run("sfcnnpredict", stdin="a.rsf").stderr
    assert run("sfcnnpredict", "period=0", stdin="a.rsf").stderr == ""


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        (["model=falt"], "neither a weights file nor a model"),
        (["smooth=s.rsf"], "model=multitask"),
        (["spread=s.rsf"], "views=2"),
        (["device=abacus"], "device=abacus is unknown"),
        (["device=cuda:99"], "not available"),
    ],
)
def test_keys_that_cannot_work_are_refused(run, keys, cause):
    write_rsf("a.rsf", np.ones((8, 9), np.float32))
    run("sfcnnpredict", *keys, stdin="a.rsf", fails=cause)


def test_emulated_bfloat16_is_never_chosen(monkeypatch):
    monkeypatch.setattr(torch.ops.mkldnn, "_is_mkldnn_bf16_supported", lambda: False)
    assert choose_precision("auto", torch.device("cpu")) == torch.float32


def test_every_view_can_be_asked_for_and_no_more():
    image = np.random.default_rng(0).standard_normal((24, 24), np.float32)
    assert tsingy.predict_faults(image, views=len(VIEWS)).shape == image.shape
    for keys in {"views": len(VIEWS) + 1}, {"period": -1}, {"period": np.inf}:
        with pytest.raises(tsingy.TsingyError, match="out of range"):
            tsingy.predict_faults(image, **keys)
