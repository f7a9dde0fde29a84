from functools import partial

import numpy as np
import pytest

from tsingy.blocks.arrays import apply
from tsingy.formats.rsf import read_rsf, write_rsf
from tsingy.metrics import score_faults
from tsingy.operations.attributes import (
    fault_likelihood,
    likelihood_scan,
    surface_voting,
    thin_faults,
    thinning,
    vote_faults,
)
from tsingy.operations.coherence import coherence
from tsingy.synthetic.generator import synthesize

SHAPE = (37, 44, 51)
ORIENTATIONS = [(0, 70), (60, 80), (130, 65), (205, 75), (270, 68)]


def distance_to_plane(strike, dip, shape=SHAPE):
    """Signed, from a plane through the middle; written out apart from `attributes.angles`."""
    x3, x2, x1 = (
        axis - (size - 1) / 2 for axis, size in zip(np.indices(shape), shape, strict=True)
    )
    strike, dip = np.radians([strike, dip])
    return (x2 * np.cos(strike) - x3 * np.sin(strike)) * np.sin(dip) - x1 * np.cos(dip)


def assert_oriented(result, on_fault, strike, dip):
    assert np.median(np.abs((result.strike[on_fault] - strike + 180) % 360 - 180)) < 8
    assert np.median(np.abs(result.dip[on_fault] - dip)) < 4


@pytest.fixture(scope="module")
def faulted():
    return synthesize((48, 56, 64), recipe="faultseg", seed=1, noise=0.4, freq=28, nfault=3)


@pytest.mark.parametrize(("strike", "dip"), ORIENTATIONS)
def test_likelihood_finds_a_fault_and_its_angles(strike, dip):
    distance = distance_to_plane(strike, dip)
    image = np.cos((np.arange(SHAPE[2]) + 4 * (distance > 0)) * 0.7)
    result = fault_likelihood(image)
    on_fault = np.abs(distance) < 0.5
    assert np.median(result.fault[on_fault]) > 0.75
    assert np.median(result.fault[np.abs(distance) > 12]) < 0.35
    assert_oriented(result, on_fault, strike, dip)


@pytest.mark.parametrize(("strike", "dip"), ORIENTATIONS)
def test_votes_bridge_a_gap_and_drop_specks(strike, dip):
    distance = distance_to_plane(strike, dip)
    attribute = 0.6 * np.exp(-(distance**2) / 2)
    attribute[..., 22:28] = 0
    attribute[np.random.default_rng(0).random(SHAPE) < 0.003] = 1
    result = vote_faults(attribute)
    on_fault = np.abs(distance) < 0.5
    assert np.median(result.fault[..., 23:27][on_fault[..., 23:27]]) > 0.25
    assert result.fault[np.abs(distance) > 5].max() < 0.2
    assert_oriented(result, on_fault, strike, dip)


def test_votes_follow_a_curved_fault_on_a_section():
    x2, x1 = np.indices((50, 120))
    position = 25 + 5 * np.sin(x1[0] / 15)
    votes = vote_faults(0.5 * np.exp(-((x2 - position) ** 2) / 2)).fault
    assert np.abs(votes.argmax(axis=0) - position).max() < 1.5


def test_accuracy_on_a_synthetic(faulted):
    breaks = 1 - coherence(faulted.image, mode="planarity")
    attributes = breaks, fault_likelihood(faulted.image).fault, vote_faults(breaks).fault
    plain, likelihood, votes = (score_faults(each, faulted.fault).f1 for each in attributes)
    assert likelihood > 0.55
    assert votes > max(plain + 0.1, 0.6)


def test_a_noisy_layer_is_no_fault():
    distance = distance_to_plane(60, 80, (30, 44, 90))
    image = np.cos((np.arange(90) + 4 * (distance > 0)) * 0.7)
    image[..., :40] *= 0.1
    image += 0.25 * np.random.default_rng(0).standard_normal(image.shape)
    votes = vote_faults(1 - coherence(image, mode="planarity")).fault
    for attribute in (fault_likelihood(image).fault, votes):
        layer = attribute[..., :35][np.abs(distance[..., :35]) > 8]
        fault = attribute[..., 50:][np.abs(distance[..., 50:]) < 0.5]
        assert np.quantile(layer, 0.9) < 0.5 < np.quantile(fault, 0.1)


def test_the_rim_of_a_noisy_survey_gets_no_votes():
    attribute = np.random.default_rng(0).uniform(0.1, 0.3, SHAPE)
    attribute[distance_to_plane(50, 90) > 0] = 0
    assert vote_faults(attribute).fault.max() < 0.1


def test_the_scans_beat_their_authors_scores_on_the_reference_volume(shared):
    image, truth = (read_rsf(shared / f"synthetic/plain{end}.rsf")[0] for end in ("", "-faults"))
    assert score_faults(fault_likelihood(image).fault, truth).f1 > 0.47
    assert score_faults(vote_faults(1 - coherence(image, mode="planarity")).fault, truth).f1 > 0.58


@pytest.mark.parametrize("given", [False, True])
@pytest.mark.parametrize(("strike", "dip"), ORIENTATIONS)
def test_thinning_keeps_one_sample_in_each_row(strike, dip, given):
    distance = distance_to_plane(strike, dip)
    # A flat top with ripples, as a confident network gives.
    attribute = np.minimum(3 * np.exp(-(distance**2) / 3), 1).astype(np.float32)
    attribute *= np.random.default_rng(0).uniform(0.99, 1, SHAPE).astype(np.float32)
    angles = {"strike": np.full(SHAPE, strike), "dip": np.full(SHAPE, dip)} if given else {}
    thin = thin_faults(attribute, **angles)
    kept = thin > 0.01
    np.testing.assert_array_equal(thin[kept], attribute[kept])
    assert np.abs(distance[kept]).max() < 1.5
    across = 1 if abs(np.cos(np.radians(strike))) > 0.7 else 0
    crossed = np.abs(distance).take(range(3, SHAPE[across] - 3), across).min(axis=across) < 0.3
    assert np.mean(kept.sum(axis=across)[crossed] == 1) > 0.99


def test_thinning_leaves_a_thin_fault_and_halves_a_double_one():
    x2, x1 = np.indices((40, 60))
    offset = x2 - np.rint(10 + 0.3 * x1)
    single, double = (offset == 0).astype(np.float32), np.isin(offset, (0, 1)).astype(np.float32)
    np.testing.assert_array_equal(thin_faults(single), single)
    assert (thin_faults(double).sum(axis=0) == 1).all()


@pytest.mark.parametrize(
    ("shape", "block"),
    [((1, 260, 220), (1, 60, 48)), ((150, 20, 28), (30, 20, 28)), ((14, 150, 28), (14, 30, 28))],
)
@pytest.mark.parametrize(
    "factory",
    [
        partial(likelihood_scan, dip_sigma=8, want_angles=True),
        partial(surface_voting, radius=10, dipmin=70, want_angles=True),
        thinning,
    ],
)
def test_blocks_change_nothing(factory, shape, block):
    image = np.random.default_rng(6).random(shape, np.float32) ** 2
    image += np.cos(0.7 * np.arange(shape[2])) ** 2 / 2  # Pure noise has no stable slopes.
    image[..., 12:15, :20] = 0
    whole, parts = apply(factory, image), apply(factory, image, block=block)
    assert whole["fault"].std() > 1e-4
    for name in whole:
        np.testing.assert_allclose(parts[name], whole[name], atol=1e-5)


def test_dead_zones_make_no_faults():
    image = synthesize((30, 37, 80), recipe="faultseg", seed=2, nfault=0, noise=0.1, freq=28).image
    x3, x2, x1 = np.indices(image.shape)
    dead = (x1 < 9 + 0.7 * x2) | (x3 + x2 + 2 * (x3 % 2) > 50) | (x3 == 12)
    image[dead] = 0
    image[8, 8, 50], image[17, 9, 40] = np.nan, 1e9
    with pytest.warns(UserWarning, match="1 sample is"):
        likelihood, planar = fault_likelihood(image).fault, coherence(image, mode="planarity")
    assert not likelihood[dead].any()
    assert np.quantile(likelihood, 0.999) < 0.5
    assert vote_faults(1 - planar).fault.max() < 0.2


@pytest.mark.parametrize("shape", [(1, 1), (3, 2), (2, 1, 5), (7, 8, 20)])
def test_constant_and_tiny_input(shape):
    noise = np.random.default_rng(0).random(shape) / 2
    for function in (fault_likelihood, vote_faults):
        assert not function(np.zeros(shape)).fault.any()
        assert np.isfinite(function(noise)).all()
    for function in (
        lambda x: fault_likelihood(x).fault,
        lambda x: vote_faults(x).fault,
        thin_faults,
    ):
        assert not function(np.full(shape, 0.5)).any()


def test_the_programs_chain(run, faulted):
    write_rsf("a.rsf", faulted.image[20])
    angles = "strike=strike.rsf", "dip=dip.rsf"
    likelihood, _ = run("sffaultscan", *angles, stdin="a.rsf", stdout="l.rsf").rsf()
    np.testing.assert_array_equal(likelihood, fault_likelihood(faulted.image[20]).fault)
    assert set(np.unique(read_rsf("strike.rsf")[0])) == {0, 180}
    thin, _ = run("sffaultthin", *angles, stdin="l.rsf").rsf()
    assert 0 < np.mean(thin > 0) < 0.2

    planar, _ = run("sfcoherence", "mode=planarity", stdin="a.rsf", stdout="c.rsf").rsf()
    votes, _ = run("sffaultvote", "invert=y", stdin="c.rsf").rsf()
    np.testing.assert_allclose(votes, vote_faults(1 - planar).fault, atol=1e-6)
    assert "invert=y" in run("sffaultvote", stdin="c.rsf").stderr
    run("sffaultvote", stdin="a.rsf", fails="like seismic amplitudes")


def test_an_attribute_in_bytes_votes_as_one_from_0_to_1():
    attribute = (np.abs(distance_to_plane(0, 75, (1, 30, 40))) < 1).astype(np.uint8)
    np.testing.assert_allclose(vote_faults(attribute * 255).fault, vote_faults(attribute).fault)


@pytest.mark.parametrize("shape", ["round", "muted"])
def test_an_outline_of_any_shape_is_no_fault(shape):
    image = synthesize((30, 38, 46), recipe="faultseg", seed=2, nfault=0, noise=0.2).image
    x3, x2, x1 = np.indices(image.shape)
    live = np.hypot(x3 - 15, x2 - 18) < 14 if shape == "round" else x1 > 3 * (x2 - 20) + x3
    assert np.mean(fault_likelihood(image * live).fault[live] > 0.3) < 0.001
    assert np.mean(coherence(image * live)[live] < 0.7) < 0.001
