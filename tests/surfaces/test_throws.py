"""Throws against models whose answer is known by construction, made without the generator."""

import csv
import re
import tracemalloc
from pathlib import Path

import meshio
import numpy as np
import pytest
from matplotlib.image import imread

from tsingy import extract_fault_surfaces
from tsingy.amplitude import measure_amplitudes
from tsingy.errors import TsingyError
from tsingy.formats.rsf import read_rsf, write_rsf
from tsingy.formats.survey import open_survey
from tsingy.formats.survey_map import SurveyMap
from tsingy.operations.framework import edit_faults
from tsingy.surfaces.raster import MeshNumbers
from tsingy.surfaces.throws import matching_bytes, measure_throw
from tsingy.surfaces.walls import Scene

SHAPE = (30, 70, 101)


def layers(age, period=9.0, noise=0.3):
    """Random reflections at these ages: waves weighted by the spectrum of a Ricker wavelet."""
    random = np.random.default_rng(1)
    frequency, phase = random.uniform(0.2, 2.2, (80, 1)), random.uniform(0, 7, (80, 1))
    ages = np.arange(age.min(), age.max() + 1, 0.25)
    waves = np.cos(2 * np.pi * frequency * ages / period + phase)
    trace = (frequency**2 * np.exp(-(frequency**2)) * waves).sum(axis=0)
    image = np.interp(age, ages, trace / trace.std())
    return np.float32(image + noise * random.standard_normal(age.shape))


def model(throw, *, shape=SHAPE, lean=0.3, skew=0.25, bend=0.0, slope=0.0, **options):
    """One fault, which deepens along axis 2. `throw(i1, i3)` is that midway between the cutoffs."""
    i3, i2, i1 = np.indices(shape, float)
    n3, n2, n1 = shape

    def fault(time):
        return n2 / 2 + lean * (time - n1 / 2) + skew * (i3 - n3 / 2) + bend * (i3 - n3 / 2) ** 2

    beyond = i2 - fault(i1)
    # Follow each reflection to the fault, and there undo its side's half of the throw.
    cutoff = i1 - slope * beyond / (1 - slope * lean)
    age = cutoff
    for _ in range(4):
        age = cutoff - np.where(beyond > 0, 0.5, -0.5) * throw(age, i3)
    return np.float32(np.exp(-(beyond**2) / 2)), layers(age, **options)


def constant(size):
    return lambda i1, i3: np.full(np.shape(i1), float(size))


def bell(i1, i3):
    return 11 * np.exp(-(((i1 - 50) / 60) ** 2) - ((i3 - 12) / 30) ** 2)


def error(fault, throw):
    return np.abs(fault.throw - throw(fault.vertices[:, 0], fault.vertices[:, 2]))


@pytest.mark.parametrize(
    ("throw", "options"),
    [
        (constant(1.5), {}),
        (constant(6.5), {"slope": 0.5}),
        (constant(-7), {"slope": -0.6}),
        (constant(9), {"lean": 0.02, "noise": 0.8}),
        (constant(8), {"lean": 1.0, "shape": (20, 140, 101)}),
        (constant(5), {"period": 5}),
        (constant(65), {"shape": (20, 90, 220)}),
        (constant(100), {"shape": (20, 70, 400), "lean": 0.1, "period": 36}),
        (bell, {"bend": 0.02, "slope": 0.2}),
        (constant(12), {"shape": (1, 90, 151), "skew": 0, "slope": -0.3}),
    ],
)
def test_throws_are_within_0_7_samples(throw, options):
    probability, image = model(throw, **options)
    (fault,) = extract_fault_surfaces(probability, image=image).faults
    true = throw(fault.vertices[:, 0], fault.vertices[:, 2])
    assert error(fault, throw).mean() < 0.7
    assert fault.throw_mean == pytest.approx(np.abs(true).mean(), abs=0.4)
    assert fault.throw_max == pytest.approx(np.abs(true).max(), abs=0.7, rel=0.02)
    assert fault.sense == ("normal" if true.mean() > 0 else "reverse")
    assert fault.throw_match > 0.7


@pytest.mark.parametrize(
    "change",
    [
        lambda a: a[:, ::-1],
        lambda a: a.transpose(1, 0, 2),
        lambda a: a[::-1, :, ::-1],
        lambda a: a[15][:, None],
    ],
)
def test_a_normal_fault_is_normal_whichever_way_it_faces(change):
    probability, image = map(change, model(constant(6)))
    (fault,) = extract_fault_surfaces(probability, image=1e-9 * (image + 40)).faults
    assert np.abs(fault.throw - 6).mean() < 0.4


def test_dead_and_missing_traces_take_the_throw_of_their_neighbours():
    probability, image = model(constant(7))
    image[10:18], image[:, :, :20], image[25, 30:40] = 0, 0, np.nan
    (fault,) = extract_fault_surfaces(probability, image=image).faults
    assert error(fault, constant(7)).max() < 0.7


@pytest.mark.parametrize("scale", [0, 1])
def test_no_throw_is_made_up_without_reflections(scale):
    probability, _ = model(constant(7))
    image = scale * np.random.default_rng(0).standard_normal(SHAPE)
    with pytest.warns(UserWarning, match="no throw could be measured"):
        (fault,) = extract_fault_surfaces(probability, image=image).faults
    assert fault.throw is fault.throw_mean is fault.throw_max is fault.sense is None


def test_a_long_fault_is_matched_without_seams_in_bounded_memory():
    def wave(i1, i3):
        return 7 + 4 * np.sin(i3 / 40)

    probability, image = model(wave, shape=(800, 36, 64), lean=0.15, skew=0)
    labels, (fault,) = extract_fault_surfaces(probability)
    scene = Scene(image, measure_amplitudes(image), labels)
    tracemalloc.start()
    fault = measure_throw(fault, scene)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert error(fault, wave).max() < 0.7
    assert peak < matching_bytes(image.shape)


def three_faults():
    """Throws of 2, 8 and -5 samples, on faults of falling size."""
    i3, i2, i1 = np.indices((24, 110, 90), float)
    beyond = [i2 - place - 0.2 * i1 for place in (15, 45, 75)]
    age = i1 - sum(throw * (side > 0) for throw, side in zip((2, 8, -5), beyond, strict=True))
    seen = [np.exp(-(side**2) / 2) * (i3 < 24 - 4 * rank) for rank, side in enumerate(beyond)]
    return np.float32(sum(seen)), layers(age)


def test_a_fault_within_reach_of_the_wall_does_not_add_its_throw():
    _, i2, i1 = np.indices((20, 60, 90), float)
    near, far = i2 - 20 - 0.15 * i1, i2 - 27 - 0.15 * i1
    image = layers(i1 - 5 * (near > 0) - 3 * (far > 0), noise=0.1)
    faults = extract_fault_surfaces(np.exp(-(near**2)) + np.exp(-(far**2)), image=image).faults
    assert sorted(fault.throw_mean for fault in faults) == pytest.approx([3, 5], abs=0.3)


def test_minthrow_drops_small_faults_and_closes_the_numbers():
    probability, image = three_faults()
    every, faults = extract_fault_surfaces(probability, image=image)
    assert [round(fault.throw.mean()) for fault in faults] == [2, 8, -5]
    labels, faults = extract_fault_surfaces(probability, image=image, minthrow=4)
    assert [(fault.number, round(fault.throw_mean)) for fault in faults] == [(1, 8), (2, 5)]
    np.testing.assert_array_equal(labels, np.maximum(every - 1, 0))

    image[:, 68:] = 0
    with pytest.warns(UserWarning, match="could not be measured: 1 of 3"):
        assert len(extract_fault_surfaces(probability, image=image, minthrow=4).faults) == 1


def test_bad_arguments_are_refused():
    zeros = np.zeros((4, 5))
    with pytest.raises(TsingyError, match="give image="):
        extract_fault_surfaces(zeros, minthrow=2)
    with pytest.raises(TsingyError, match="out of range"):
        extract_fault_surfaces(zeros, image=zeros, minthrow=np.nan)
    with pytest.raises(TsingyError, match=r"shape \(5, 4\)"):
        extract_fault_surfaces(zeros, image=zeros.T)


MAP = SurveyMap((600_000, 25, 0), (6_080_000, 0, 25), "m").header()


def table(name):
    return list(csv.DictReader(Path(name).read_text().splitlines()))


@pytest.mark.parametrize(
    ("suffix", "axis", "unit", "step"),
    [
        ("ts", {"d1": 0.004, "unit1": "s"}, "ms", 4),
        ("obj", {"d1": 20, "unit1": "ft"}, "ft", 20),
        ("ply", {"d1": 2, "unit1": "ms"}, "ms", 2),
        ("vtk", {"d1": 5, "unit1": "m"}, "m", 5),
        ("vtu", {}, "", 1),
    ],
)
def test_the_table_and_the_meshes_carry_throws(run, suffix, axis, unit, step):
    probability, image = three_faults()
    image[:, :40] = 0
    write_rsf("p.rsf", probability, axis | MAP)
    write_rsf("i.rsf", image, axis | MAP)
    run("sffaultsurf", "image=i.rsf", "table=t.csv", f"mesh=m.{suffix}", stdin="p.rsf")
    unknown, *rows = table("t.csv")
    assert unknown["throw_mean"] == unknown["sense"] == ""
    for row, throw, sense in zip(rows, (8, 5), ("normal", "reverse"), strict=True):
        assert (row["sense"], row["throw_unit"]) == (sense, unit)
        for name in "throw_mean", "throw_max":
            assert float(row[name]) == pytest.approx(throw, abs=0.7)
            assert float(row[f"{name}_z"]) == pytest.approx(float(row[name]) * step)

    if suffix == "ts":
        points = np.loadtxt(re.findall(r"PVRTX \d+ (.*)", Path("m.ts").read_text()))
        throws = points[:, 3]
    else:
        mesh = meshio.read(f"m.{suffix}")
        points = mesh.points
        throws = mesh.point_data["obj:vt"][:, 0] if suffix == "obj" else mesh.point_data["throw"]
    expected = np.array([np.nan, 8, -5])[((points[:, 0] - 600_000) / 25 - 9).astype(int) // 30]
    throws = np.where(throws == -99999, np.nan, throws)
    np.testing.assert_allclose(throws / step, expected, atol=0.7)


def test_the_released_columns_are_unchanged_by_throws(run):
    for name, volume in zip("pi", three_faults(), strict=True):
        write_rsf(f"{name}.rsf", volume, MAP)
    run("sffaultsurf", "table=a.csv", stdin="p.rsf")
    run("sffaultsurf", "table=b.csv", "image=i.rsf", stdin="p.rsf")
    without, measured = ([list(row.items()) for row in table(f"{name}.csv")] for name in "ab")
    assert without == [row[:21] for row in measured]
    assert ",".join(name for name, _ in measured[0][:21]) == (
        "fault,samples,area,strike,dip,length,height,probability,min1,max1,min2,max2,min3,max3,"
        "x,y,z,map_strike,map_length,true_dip,true_area"
    )


def test_the_program_refuses_what_cannot_give_throws(run):
    write_rsf("p.rsf", np.zeros((4, 5, 6)))
    write_rsf("i.rsf", np.zeros((4, 6, 5)))
    run("sffaultsurf", "minthrow=1", stdin="p.rsf", fails="give image=")
    run("sffaultsurf", "image=i.rsf", stdin="p.rsf", fails="i.rsf has")
    run("tsingy faults", "p.rsf", "minthrow=1", fails="needs surfaces=y")


def test_the_command_measures_throws_on_the_faults_that_it_finds(run):
    _, image = model(constant(7), shape=(32, 64, 96))
    write_rsf("a.rsf", image, MAP)
    run("tsingy faults", "a.rsf", "surfaces=y", "minthrow=3")
    (row,) = table("a-surfaces.csv")
    assert float(row["throw_mean"]) == pytest.approx(7, abs=0.7)
    assert row["sense"] == "normal"
    assert read_rsf("a-surfaces.rsf")[0].max() == 1
    assert len(imread("a-surfaces.png")) > len(imread("a-faults.png")) + 500


def test_a_wide_hole_in_the_attribute_is_bridged_where_the_walls_still_step():
    probability, image = model(constant(7), shape=(64, 56, 80))
    probability[20:44] = 0
    labels, (fault,) = extract_fault_surfaces(probability, image=image)
    assert fault.samples == np.count_nonzero(labels == 1) == np.count_nonzero(labels)
    assert error(fault, constant(7)).mean() < 0.4
    assert len(extract_fault_surfaces(probability, image=image, gap=0).faults) == 2
    image[20:44] = model(constant(0), shape=image.shape)[1][20:44]
    assert len(extract_fault_surfaces(probability, image=image).faults) == 2


@pytest.mark.parametrize("step", [4, 8])
def test_a_small_fault_of_f3_has_the_same_throw_at_either_sampling(shared, step):
    image = np.float32(open_survey(shared / f"cases/throw-{step}ms.sgy").volume[...])
    # Milliseconds, crossline and inline: the fault is given, so that no network has a say.
    ends = [
        [[256, 86, 0], [376, 89, 0]],
        [[232, 73, 24], [376, 79, 24]],
        [[256, 68, 47], [376, 71, 47]],
    ]
    sticks = [("A", stick) for stick in np.divide(ends, [step, 1, 1])]
    (fault,), _ = edit_faults([], image.shape, sticks=sticks)
    scene = Scene(image, measure_amplitudes(image), MeshNumbers([fault], image.shape))
    assert step * measure_throw(fault, scene).throw_mean == pytest.approx(10, abs=3)
