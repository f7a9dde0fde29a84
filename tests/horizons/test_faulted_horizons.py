"""Geologic time and horizons that know the faults, on surveys whose answers are known."""

import pickle
import re
import runpy
from pathlib import Path

import numpy as np
import pytest
from scipy import ndimage

import tsingy
from tsingy.blocks.arrays import apply
from tsingy.blocks.runner import Runner
from tsingy.horizons import plate
from tsingy.horizons.cuts import Barriers
from tsingy.horizons.jumps import sharpen
from tsingy.operations.relative_time import relative_time
from tsingy.operations.revision import revising
from tsingy.operations.tracking import Seed, Tracker
from tsingy.surfaces.fault import describe_fault

GENERATOR = runpy.run_path(Path(__file__).parents[2] / "book" / "benchmarks" / "_prospect.py")
prospect, score = GENERATOR["prospect"], GENERATOR["score"]

LEVEL, THROW = 40, 9
BEDS = ndimage.gaussian_filter1d(np.random.default_rng(5).standard_normal(300), 1.5, order=2)
BEDS /= BEDS.std()


def imaged(rgt, noise=0.15):
    """Random beds, with a bright peak at `LEVEL`."""
    squared = (np.pi * 0.12 * (rgt - LEVEL)) ** 2
    image = ndimage.map_coordinates(BEDS, [rgt + 100]) * (1 - np.exp(-squared / 8))
    image += 3 * (1 - 2 * squared) * np.exp(-squared)
    return (image + noise * np.random.default_rng(0).standard_normal(rgt.shape)).astype(np.float32)


class Blocks:
    """Two tilted blocks, on either side of a dipping fault that runs right through."""

    def __init__(self, n3=27, n2=70, n1=90, throw=THROW):
        y, x, t = np.ogrid[:n3, :n2, :n1]
        self.distance = x - 0.45 * n2 - 0.21 * y - 0.3 * (t - LEVEL) + 0.13
        self.rgt = np.float32(t - 0.08 * x - 0.1 * y - throw * (self.distance > 0))
        self.image, self.sure = imaged(self.rgt), np.ones_like(self.rgt)
        place = np.argwhere(abs(self.distance) <= 0.5)[:, ::-1].astype(float)
        ones = np.ones(len(place))
        self.faults = [describe_fault(1, place, ones, ones.astype(int), self.rgt.shape, 6)]
        self.horizon = tsingy.extract_horizons(self.rgt, through=[(0, 0, LEVEL)])[0]
        self.clear = abs(x - 0.45 * n2 - 0.21 * y)[..., 0] > 8

    def picks(self, *places, below=0):
        picks = np.full((1, *self.horizon.shape), np.nan, np.float32)
        at = tuple(np.transpose(places))
        picks[0][at] = self.horizon[at] + below
        return picks

    def interpret(self, rgt, picks, confidence=None):
        confidence = self.sure if confidence is None else confidence
        tracker = Tracker(self.image, rgt, confidence, self.faults)
        return tracker.interpret(tracker.through(picks), picks, ["Top"], least=0.35)

    def revised(self, rgt, confidence=None, block=None, **changes):
        sides = {"rgt": rgt, "confidence": self.sure if confidence is None else confidence}
        made = revising(self.image, *sides.values(), faults=self.faults, **changes)
        return made and apply(
            lambda _: pickle.loads(pickle.dumps(made)), self.image, sides, block=block
        )


VOLUME, LINE = Blocks(), Blocks(n3=1, n2=150)


def first_run(image, **keys):
    found = apply(lambda volume: relative_time(volume, want_fault=False, **keys), image)
    return found["rgt"], found["confidence"]


@pytest.mark.parametrize("made", [VOLUME, LINE])
@pytest.mark.parametrize("stride", [1, 4])
def test_cuts_lie_where_the_plane_passes_between_samples(made, stride):
    distance = made.distance[::stride, ::stride]
    cuts = Barriers.of(made.faults, made.rgt.shape).cuts((0, 0), distance.shape, stride)
    for axis in range(3):
        found = np.delete(cuts & (1 << axis) > 0, -1, axis)
        crossed = np.diff(distance > 0, axis=axis)
        ends = np.minimum(*(abs(np.delete(distance, end, axis)) for end in (0, -1)))
        # The mesh is fitted to whole samples, and so is a little off the plane.
        assert (found != crossed)[ends > 0.5].sum() <= 0.03 * crossed.sum()
        assert found.sum() == pytest.approx(crossed.sum(), rel=0.1)


def test_a_ramp_becomes_a_jump():
    ramp = np.clip(VOLUME.distance / 6 + 0.5, 0, 1) - (VOLUME.distance > 0)
    rgt = np.float32(VOLUME.rgt - THROW * ramp)
    off_plane = abs(VOLUME.distance) > 0.5
    assert abs(rgt - VOLUME.rgt)[off_plane].max() > 3
    sharpen(rgt, Barriers.of(VOLUME.faults, rgt.shape).cuts((0, 0), rgt.shape))
    assert np.quantile(abs(rgt - VOLUME.rgt)[off_plane], 0.999) < 0.5
    assert np.diff(rgt).min() > 0


def test_the_plate_agrees_with_dense_least_squares(monkeypatch):
    monkeypatch.setattr(plate, "REAL_ROUGHNESS", 1e9)
    random = np.random.default_rng(0)
    times, weight = random.uniform(0.5, 1.5, (2, 6, 9)).astype(np.float32)
    joined = np.ones((5, 9), bool), np.tile(np.arange(8) != 3, (6, 1))
    unknowns = np.eye(54).reshape(6, 9, 54)
    bends = np.diff(unknowns, 2, 0), np.delete(np.diff(unknowns, 2, 1), [2, 3], 1)
    bending = sum(rows.reshape(-1, 54).T @ rows.reshape(-1, 54) for rows in bends)
    matrix = np.diag(weight.ravel()) + plate.STIFFNESS * bending
    expected = np.linalg.solve(matrix, (weight * times).ravel())
    np.testing.assert_allclose(
        plate.smooth_plate(times, weight, joined, 8).ravel(), expected, atol=2e-3
    )


@pytest.mark.parametrize("stride", [4, 8])
def test_a_prospects_horizons_are_smooth_and_right_up_to_its_faults(stride):
    made = prospect(3, (37, 66, 96))
    volumes = first_run(made.image, faults=made.faults, picks=made.seeds, stride=stride)
    tracker = Tracker(made.image, *volumes, made.faults)
    found = tracker.interpret(tracker.through(made.seeds), made.seeds, least=0.35)
    scores = score(found.times, made.horizons, made.gaps)
    assert scores["near"] > 0.98
    assert scores["elsewhere"] > 0.995
    assert scores["jitter"] < 0.1
    assert found.checks == []


def test_a_seed_off_the_peak_is_kept_and_leaves_no_pit():
    picks = VOLUME.picks((13, 15), below=0.9)
    error = VOLUME.interpret(VOLUME.rgt, picks).times[0] - VOLUME.horizon
    assert error[13, 15] == pytest.approx(0.9, abs=1e-4)
    assert error[12:15, 14:17].min() > 0.8
    assert abs(error[:, 50:]).max() < 0.15


def test_a_horizon_is_not_blank_around_its_picks():
    times = VOLUME.interpret(VOLUME.rgt, VOLUME.picks((13, 15)), 0.1 * VOLUME.sure).times[0]
    assert abs(times - VOLUME.horizon)[9:18, 11:20].max() < 0.2
    assert np.isnan(times[:, 30:]).all()


def test_a_click_follows_the_nearest_reflection():
    tracker = Tracker(VOLUME.image, VOLUME.rgt, faults=VOLUME.faults)
    times = tracker.from_point((5, 9, VOLUME.horizon[5, 9] + 1.2))
    assert abs(times - VOLUME.horizon)[VOLUME.clear].max() < 0.2


def test_a_horizon_ends_at_an_unconformity_and_at_the_base_of_the_record():
    x, t = np.ogrid[:160, :70]
    dipping = t + 10 - 0.5 * (x - 40)
    rgt = np.float32(np.where(t < 20, t - 70, dipping))[None]
    rgt = np.maximum.accumulate(rgt, -1)
    (times,) = Tracker(imaged(rgt), rgt).follow([Seed(LEVEL, 1)], least=0.35)[:, 0]
    truth = LEVEL - 10 + 0.5 * (x[:, 0] - 40)
    assert np.isnan(times[(truth < 18) | (truth > 69)]).all()
    assert abs(times - truth)[(truth > 23) & (truth < 66)].max() < 0.3


def test_a_seed_on_another_reflection_is_a_mistie_and_bends_nothing():
    picks = VOLUME.picks((4, 6), (22, 8), (13, 21), below=[0, 0, 14])
    assert VOLUME.revised(VOLUME.rgt, picks=picks) is None
    rgt, confidence = first_run(VOLUME.image, faults=VOLUME.faults, picks=picks, stride=4)
    found = VOLUME.interpret(rgt, picks, confidence)
    (check,) = found.checks
    assert (check.kind, check.horizon, check.size) == ("mistie", "Top", pytest.approx(14, abs=0.3))
    assert re.search(r"\(13, 21\) is 1[34].\d samples below .* \(22, 8\)", check.message())
    assert found.times[0, 13, 21] == picks[0, 13, 21]
    assert (abs(found.times[0] - VOLUME.horizon) < 0.3)[VOLUME.clear].mean() > 0.97


def test_seeds_in_blocks_that_are_not_tied_make_one_horizon():
    rgt = VOLUME.rgt - 11 * np.float32(VOLUME.distance > 0)
    found = VOLUME.interpret(rgt, VOLUME.picks((4, 6), (20, 60)))
    assert abs(found.times[0] - VOLUME.horizon)[VOLUME.clear].max() < 0.3
    assert "own fault block" in found.checks[0].message()


def test_a_block_a_cycle_off_and_a_pick_on_no_data_are_reported():
    made = Blocks(n3=1, n2=200)
    made.image[0, :4] = 0
    rgt = made.rgt - 8 * np.float32(made.distance > 40)
    checks = {each.kind: each for each in made.interpret(rgt, made.picks((0, 1), (0, 30))).checks}
    assert checks["dead"].place[1:] == (1, 0)
    assert checks["cycle"].place.i2 > 135
    assert checks["cycle"].size == pytest.approx(8, abs=2)
    assert "higher" in checks["cycle"].message()


@pytest.mark.parametrize("made", [VOLUME, LINE, Blocks(n3=75, n2=170, n1=84)])
def test_one_pick_moves_a_whole_block_of_stored_time(made):
    rgt = made.rgt - 8 * np.float32(made.distance > 0)
    assert made.revised(rgt, picks=made.picks((0, 6))) is None
    picks = made.picks((0, 6), (0, 9), (0, made.rgt.shape[1] - 5))
    found = made.revised(rgt, 0.1 * made.sure, picks=picks)
    assert np.quantile(abs(found["rgt"] - made.rgt)[abs(made.distance) > 1], 0.995) < 0.3
    assert np.median(found["confidence"]) > 0.7
    split = made.revised(rgt, 0.1 * made.sure, picks=picks, block=(32, 48, 90))
    np.testing.assert_allclose(split["rgt"], found["rgt"], atol=0.01)


@pytest.mark.parametrize("made", [VOLUME, LINE])
@pytest.mark.parametrize("found_throw", [THROW, 1])
def test_a_new_fault_gets_its_jump_and_its_throw(made, found_throw):
    ramp = np.clip(made.distance / 8 + 0.5, 0, 1)
    rgt = np.float32(made.rgt + THROW * (made.distance > 0) - found_throw * ramp)
    error = made.revised(rgt, added=made.faults)["rgt"] - made.rgt
    assert np.quantile(abs(error - np.median(error))[abs(made.distance) > 1], 0.99) < 1


def test_a_bright_marker_is_tied_across_a_growth_fault():
    x, t = np.ogrid[:260, :190]
    hanging = x - 130 < -0.25 * (t - 95)
    # The walls share no waveforms, only a marker.
    image = 0.4 * ndimage.map_coordinates(BEDS, [np.where(hanging, t + 0.0, 299.0 - t)])
    squared = (np.pi * 0.12 * (t - np.where(hanging, 165, 85))) ** 2
    image += 5 * (1 - 2 * squared) * np.exp(-squared)
    image += 0.05 * np.random.default_rng(0).standard_normal(image.shape)
    (contour,) = tsingy.extract_horizons(tsingy.predict_rgt(image).rgt, through=[(20, 165)])
    assert abs(contour[:100] - 165).max() < 1
    assert abs(contour[145:] - 85).max() < 1


def test_a_long_line_runs_in_pieces_with_the_memory_that_is_advised():
    x, t = np.ogrid[:1500, :48]
    truth = np.float32(t + 15 - 6 * np.sin(x / 90))
    image, said = imaged(truth)[None], []
    with pytest.raises(tsingy.TsingyError, match="would do") as refusal:
        relative_time(image, runner=Runner(memsize=2))
    memsize = int(re.search(r"memsize=(\d+) would", str(refusal.value))[1])
    runner = Runner(memsize=memsize, tell=said.append)
    found = runner.phase("", relative_time(image, runner=runner), image)
    assert any("in pieces" in each for each in said)
    assert tsingy.score_rgt(found["rgt"][0], truth) < 0.2
