"""The shipped RGT model, end to end."""

import numpy as np
import pytest
from scipy import signal

import tsingy
from tsingy.errors import TsingyError
from tsingy.formats.rsf import read_rsf, write_rsf

MADE = tsingy.synthesize((141, 99), recipe="multitask", seed=3, nfault=0, noise=0.3)


def test_faulted_sections_meet_the_targets():
    errors, found, labels = [], [], []
    for seed in range(4):
        made = tsingy.synthesize((256, 128), recipe="rgt", seed=seed, nfault=3, noise=0.3)
        free = tsingy.predict_rgt(made.image, precision="fp32")
        picks = tsingy.extract_horizons(made.rgt, n=2)
        tied = tsingy.predict_rgt(made.image, horizons=picks, precision="fp32")
        errors.append([tsingy.score_rgt(each.rgt, made.rgt) for each in (free, tied)])
        found.append(free.fault[None])
        labels.append(made.fault[None])
    # The network alone has a median of 1.25, and a fit that ignored the picks a mean of 0.99.
    assert np.median(errors, axis=0)[0] < 1
    assert (np.mean(errors, axis=0) < (1.25, 0.85)).all()
    assert tsingy.score_faults(np.stack(found), np.stack(labels), tol=1).f1 > 0.92


@pytest.mark.parametrize("refine", [True, False])
def test_picks_are_honoured_even_against_the_reflections(refine):
    picks = tsingy.extract_horizons(MADE.rgt, n=2)[::-1].copy()
    picks[0] += np.linspace(0, 6, 141)
    picks[1, 90:] = np.nan
    rgt = tsingy.predict_rgt(MADE.image, horizons=picks, refine=refine).rgt
    found = tsingy.extract_horizons(rgt, through=[(40, horizon[40]) for horizon in picks])
    assert np.nanmean(np.abs(found - picks)) < 0.2
    assert np.diff(rgt).min() > 0


def test_amplitude_scale_and_sampling_do_not_matter():
    rgt = tsingy.predict_rgt(MADE.image, precision="fp32").rgt
    assert tsingy.score_rgt(rgt, MADE.rgt) < 0.5
    scaled = tsingy.predict_rgt(MADE.image * 3e5 + 10, precision="fp32").rgt
    np.testing.assert_allclose(scaled, rgt, atol=0.05)
    fine = tsingy.predict_rgt(signal.resample_poly(MADE.image, 4, 1, axis=1)).rgt
    assert tsingy.score_rgt(fine[:, ::4], MADE.rgt) < 0.5


@pytest.mark.filterwarnings("ignore:.*treated as missing")
def test_dead_zones_make_no_faults_and_bend_no_horizons():
    image = MADE.image.copy()
    image[np.arange(99) < 10 + 0.15 * np.arange(141)[:, None]] = 0
    image[60:64], image[130:] = 0, np.nan
    image[20, 50], image[100, 70] = 1e9, 1e30
    rgt, fault = tsingy.predict_rgt(image)
    assert (fault > 0.5).mean() < 0.001
    assert np.diff(rgt).min() > 0
    assert tsingy.score_rgt(rgt[:130, 35:], MADE.rgt[:130, 35:]) < 0.7


@pytest.mark.parametrize("shape", [(1, 1), (1, 40), (2, 3), (37, 1), (3, 1, 9), (2, 5, 33)])
@pytest.mark.parametrize("refine", [True, False])
def test_tiny_images_give_an_rgt(shape, refine):
    image = np.random.default_rng(0).standard_normal(shape)
    rgt, fault = tsingy.predict_rgt(image, refine=refine)
    assert rgt.shape == fault.shape == shape
    assert np.isfinite(rgt).all()
    assert (np.diff(rgt) > 0).all()


def test_an_empty_image_has_level_layers():
    rgt, fault = tsingy.predict_rgt(np.zeros((70, 50)))
    assert np.ptp(rgt, axis=0).max() < 0.1
    assert not fault.any()


def test_a_volume_holds_together_on_any_grid(run):
    made = tsingy.synthesize((21, 62, 96), recipe="multitask", seed=2, nfault=0, noise=0.3)
    write_rsf("cube.rsf", made.image)
    whole, _ = run("sfcnnpredict", "model=rgt", stdin="cube.rsf").rsf()
    assert tsingy.score_rgt(whole, made.rgt) < 0.4
    assert np.abs(np.diff(whole, 2, axis=0)).mean() < 0.05
    outcome = run("sfcnnpredict", "model=rgt", "memsize=25", stdin="cube.rsf")
    assert "fitted on one trace in 2" in outcome.stderr
    assert tsingy.score_rgt(outcome.rsf()[0], whole) < 0.3
    with pytest.raises(TsingyError, match=r"memsize=\d+ would do"):
        tsingy.predict_rgt(made.image, memsize=1)


def test_picks_go_from_text_to_the_rgt(run, workdir):
    write_rsf("image.rsf", MADE.image, {"o1": 0.5, "d1": 0.004, "unit1": "s", "o2": 1})
    rows = [f"Top {x + 1} {700 + x / 4}\nBase {x + 1} {800 + x / 4}\n" for x in range(0, 141, 5)]
    (workdir / "picks.dat").write_text("".join(rows))
    run("sfpicks", "file=picks.dat", stdin="image.rsf", stdout="picks.rsf")
    keys = ("model=rgt", "horizons=picks.rsf")
    run("sfcnnpredict", *keys, "fault=fault.rsf", stdin="image.rsf", stdout="rgt.rsf")
    times, _ = run("sfrgthorizon", "through=0.7,1", stdin="rgt.rsf").rsf()
    np.testing.assert_allclose(times.ravel()[::5], 0.7 + np.arange(0, 141, 5) / 4000, atol=0.001)
    assert read_rsf("fault.rsf")[0].shape == (141, 99)

    (workdir / "picks.dat").write_text("".join(rows) + "Top 3 810\nBase 3 700\n")
    run("sfpicks", "file=picks.dat", stdin="image.rsf", stdout="picks.rsf")
    run("sfcnnpredict", *keys, stdin="image.rsf", fails="horizons Top and Base cross")
    write_rsf("image.rsf", MADE.image, {"o2": 300})
    run("sfcnnpredict", *keys, stdin="image.rsf", fails="not on the image's grid")
