"""`tsingy horizons` and `track_horizons`, on layers whose every horizon is known."""

import os
import pickle
from pathlib import Path

import numpy as np
import pytest
import segyio
from scipy import ndimage

import tsingy
from tsingy.blocks.arrays import apply
from tsingy.commands.horizons import main
from tsingy.formats.rsf import read_rsf, write_rsf
from tsingy.operations import rgt_phases
from tsingy.operations.relative_time import relative_time

#: The RGT and the strength of the three reflections that stand out.
BRIGHT = {25: 4.0, 45: -4.0, 66: 4.0}
AXES = {"o1": 1, "d1": 0.004, "unit1": "s", "o2": 200, "d2": 2, "o3": 50, "label3": "Inline"}


def layers(n3=19, n2=58, n1=104, throw=7, dip=0.3):
    """An image, and how far below its RGT each horizon lies. The fault is vertical and oblique."""
    random = np.random.default_rng(3)
    y, x, t = np.ogrid[:n3, :n2, :n1]
    relief = 2.5 * np.sin(x / 12) + dip * y + throw * (x > 26.5 + 0.3 * y)
    reflectivity = dict.fromkeys(range(-40, n1 + 10, 3), 0) | BRIGHT
    image = 0.15 * random.standard_normal((n3, n2, n1))
    for level, strength in reflectivity.items():
        if strength or min(abs(level - bright) for bright in BRIGHT) > 5:
            squared = (np.pi * 0.11 * (t - relief - level)) ** 2
            image += (strength or random.normal(0, 0.8)) * (1 - 2 * squared) * np.exp(-squared)
    return image.astype(np.float32), relief[..., 0]


IMAGE, RELIEF = layers()


def exported(name, shape=RELIEF.shape):
    """Horizons in samples by name, read without Tsingy's own reader."""
    found = {}
    for row in Path(name).read_text().splitlines()[1:]:
        title, *_, inline, crossline, time = row.split("\t")
        horizon = found.setdefault(title.strip('"'), np.full(shape, np.nan))
        horizon[int(inline) - 50, (int(crossline) - 200) // 2] = (float(time) - 1000) / 4
    return found


def test_a_segy_survey_gives_its_strongest_reflections(run):
    spec = segyio.spec()
    spec.ilines, spec.xlines = range(50, 69), range(200, 316, 2)
    spec.samples, spec.format, spec.sorting = 1000 + 4 * np.arange(104), 5, 2
    with segyio.create("a.sgy", spec) as file:
        for number, (y, x) in enumerate(np.ndindex(RELIEF.shape)):
            file.header[number] = {189: 50 + y, 193: 200 + 2 * x, 109: 1000, 117: 4000}
            file.trace[number] = IMAGE[y, x]
    outcome = run(main, "a.sgy", "n=3", "stride=4", "out=results")
    names = ["a-confidence.sgy", "a-horizons.dat", "a-horizons.png", "a-rgt.sgy"]
    assert sorted(os.listdir("results")) == sorted([*names, "a-breaks.npz", "a-record.json"])
    assert all(name.encode() in outcome.stdout for name in names)
    assert (np.diff(segyio.tools.cube("results/a-rgt.sgy")) > 0).all()
    found = exported("results/a-horizons.dat")
    assert list(found) == ["H1_peak", "H2_trough", "H3_peak"]
    for horizon, level in zip(found.values(), BRIGHT, strict=True):
        error = abs(horizon - RELIEF - level)
        # The fit sees one trace in 16, and 7% of the traces lie in its cells that the fault cuts.
        assert np.isfinite(error).mean() > 0.9
        assert np.nanquantile(error, 0.975) < 0.5


def test_one_point_completes_each_horizon_whatever_its_line(run):
    # Down the dip, the upper horizon's point is deeper than the lower one's.
    image, relief = layers(n3=26, n2=40, n1=120, throw=0, dip=1)
    write_rsf("a.rsf", image, AXES)
    points = {"Top": (25, 9, 25), "Base": (1, 30, 45)}
    rows = [
        f"{name} {50 + y} {200 + 2 * x} {1000 + 4 * (level + relief[y, x] + 0.6)}\n"
        for name, (y, x, level) in points.items()
    ]
    Path("picks.dat").write_text("".join(rows))
    run(main, "a.rsf", "picks=picks.dat", "stride=4")
    found = exported("a-horizons.dat", relief.shape)
    for name, (y, x, level) in points.items():
        error = found[name] - relief - level
        assert error[y, x] == pytest.approx(0.6, abs=0.001)
        assert np.isfinite(error).mean() > 0.95
        assert np.nanmean(abs(error)) < 0.15


def test_a_pick_on_each_side_of_a_fault_overrules_its_throw():
    image, relief = layers(n3=1, n2=120, throw=0)
    image[0, 60:] = np.roll(image[0, 60:], 6, -1)
    picks = np.full(120, np.nan)
    picks[[15, 100]] = 25 + relief[0, 15], 51 + relief[0, 100]
    rgt = tsingy.predict_rgt(image[0], horizons=picks).rgt
    error = tsingy.extract_horizons(rgt, through=[(15, picks[15])])[0] - relief[0]
    assert abs(error[:50] - 25).max() < 1.5
    assert abs(error[70:] - 51).max() < 1.5


def test_horizons_are_blank_where_there_are_no_layers():
    image, relief = layers(n3=1, n2=200, throw=0)
    chaos = ndimage.gaussian_filter(np.random.default_rng(0).standard_normal((60, 104)), 1.3)
    image[0, 70:130] = chaos / chaos.std()
    image[0, 190:] = 0
    found = tsingy.track_horizons(image[0], n=3)
    assert np.isnan(found.horizons[:, 75:125]).mean() > 0.8
    assert np.isnan(found.horizons[:, 190:]).all()
    assert abs(found.horizons[:, :60] - relief[0, :60] - np.c_[list(BRIGHT)]).max() < 0.5
    assert 0 <= found.confidence.min() < found.confidence.max() <= 1
    assert np.isfinite(tsingy.track_horizons(image[0], n=3, minconfidence=0).horizons).all()


def test_the_last_phase_pickles_and_does_not_depend_on_its_blocks():
    image, relief = layers(n3=61, n2=78, n1=48)
    picks = np.full((1, 61, 78), np.nan, np.float32)
    picks[0, ::9, ::5] = 16 + relief[::9, ::5]
    made = relative_time(image, picks=picks, stride=8, want_fault=False)
    whole = apply(lambda _: made, image)
    split = apply(lambda _: pickle.loads(pickle.dumps(made)), image, block=(8, 16, 48))
    for name in "rgt", "confidence":
        np.testing.assert_allclose(split[name], whole[name], atol=0.01)


def test_an_interrupted_run_resumes_in_its_phase(run, monkeypatch):
    write_rsf("a.rsf", IMAGE, AXES)
    monkeypatch.setattr(rgt_phases, "_NETWORK_BLOCK", 1)
    examine, calls, stop = rgt_phases.examine_section, [], None

    def counted(*arguments):
        calls.append(1)
        if len(calls) == stop:
            raise tsingy.TsingyError("stopped")
        return examine(*arguments)

    monkeypatch.setattr(rgt_phases, "examine_section", counted)
    run(main, "a.rsf", "stride=8", "n=2", "out=whole")
    assert len(calls) == 3 + 8
    calls, stop = [], 9
    run(main, "a.rsf", "stride=8", "n=2", fails="stopped")
    assert not os.path.exists("a-horizons.dat")
    calls, stop = [], None
    outcome = run(main, "a.rsf", "stride=8", "n=2", "resume=y")
    assert "crosslines, one in 8: resuming after" in outcome.stderr
    assert len(calls) < 6
    np.testing.assert_array_equal(read_rsf("a-rgt.rsf")[0], read_rsf("whole/a-rgt.rsf")[0])
    assert not [name for name in os.listdir() if name.endswith((".part", ".journal"))]


def test_the_programs_snap_and_blank_as_the_command_does(run):
    write_rsf("a.rsf", IMAGE[0], AXES)
    run("sfcnnpredict", "model=rgt", "confidence=c.rsf", stdin="a.rsf", stdout="rgt.rsf")
    sides = "image=a.rsf", "confidence=c.rsf"
    times = run("sfrgthorizon", "n=3", *sides, stdin="rgt.rsf").rsf()[0][:, 0]
    assert np.nanmedian(abs((times - 1) / 0.004 - RELIEF[0] - np.c_[list(BRIGHT)])) < 0.1
    near = run("sfrgthorizon", f"through={times[1, 5] + 0.003},210", *sides, stdin="rgt.rsf")
    assert np.nanmedian(abs(near.rsf()[0] - times[1])) < 0.0002
    assert np.isnan(run("sfrgthorizon", *sides, "minconfidence=1", stdin="rgt.rsf").rsf()[0]).all()


@pytest.mark.parametrize("shape", [(1, 1), (30, 1), (1, 40), (2, 3, 20), (9, 1, 33), (40, 50)])
def test_tiny_and_empty_images_give_what_horizons_they_have(run, shape):
    np.save("a.npy", np.random.default_rng(0).standard_normal(shape) * (shape != (40, 50)))
    run(main, "a.npy")
    assert np.isfinite(np.load("a-rgt.npy")).all()
    assert np.load("a-confidence.npy").shape == shape


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (["picks=p.dat", "n=3"], "give one of them"),
        (["picks=absent.dat"], "absent.dat"),
        (["unit=ms"], "give picks= too"),
        (["stride=3"], "stride= takes one of 1, 2, 4"),
        (["model=fault"], "not model=rgt"),
        (["map=11"], "give 1 to 10"),
        (["memsize=2"], "would do"),
    ],
)
def test_bad_keys_leave_nothing_behind(run, keys, message):
    write_rsf("a.rsf", IMAGE, AXES)
    before = os.listdir()
    run(main, "a.rsf", *keys, fails=message)
    assert os.listdir() == before
