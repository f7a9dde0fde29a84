import csv
import re
from functools import partial
from pathlib import Path

import meshio
import numpy as np
import pytest
from scipy import ndimage

from tsingy import extract_fault_surfaces
from tsingy.attributes.angles import normal_from_angles
from tsingy.blocks.arrays import apply
from tsingy.errors import TsingyError
from tsingy.formats.rsf import write_rsf
from tsingy.formats.survey_map import SurveyMap
from tsingy.operations.surfaces import fault_ridges

SHAPE = (50, 64, 71)
I3, I2, I1 = np.indices(SHAPE)


def distance(strike, dip, through=(35, 32, 25)):
    offsets = np.stack([I1, I2, I3], axis=-1) - through
    return offsets @ normal_from_angles(np.array(strike), np.array(dip))


def attribute(*distances):
    return np.float32(0.9 * np.exp(-(np.min(np.abs(distances), axis=0) ** 2) / 2))


def angle_between(fault, strike, dip):
    normals = normal_from_angles(np.array([fault.strike, strike]), np.array([fault.dip, dip]))
    return np.degrees(np.arccos(min(abs(normals[:, 0] @ normals[:, 1]), 1)))


@pytest.mark.parametrize(
    "planes",
    [
        [(10, 70), (100, 80)],
        [(0, 65), (180, 65)],
        [(20, 85), (50, 85)],
        [(0, 60), (125, 75), (230, 80)],
    ],
)
def test_crossing_faults_come_out_whole_and_apart(planes):
    distances = [distance(*plane) for plane in planes]
    image = attribute(*distances)
    assert ndimage.label(image > 0.5)[1] == 1
    labels, faults = extract_fault_surfaces(image)
    assert len(faults) == len(planes)
    assert [f.samples for f in faults] == sorted(np.bincount(labels.ravel())[1:], reverse=True)
    for plane, away in zip(planes, distances, strict=True):
        (fault,) = (f for f in faults if angle_between(f, *plane) < 1)
        assert np.mean(np.abs(away[labels == fault.number]) < 1.5) > 0.99
        assert fault.area == pytest.approx(np.sum(np.abs(away) < 0.5), rel=0.1)


def test_close_parallel_faults_stay_apart():
    away = distance(30, 70)
    assert len(extract_fault_surfaces(attribute(away - 2.5, away + 2.5)).faults) == 2


def test_a_displaced_fault_is_rejoined_within_offset():
    young = distance(90, 80)
    image = attribute(young, distance(0, 70) + 4 * np.sign(young))
    faults = extract_fault_surfaces(image).faults
    assert len(faults) == 2
    assert min(angle_between(fault, 0, 70) for fault in faults) < 1
    assert len(extract_fault_surfaces(image, offset=4).faults) == 3


def test_small_gaps_are_bridged_and_specks_dropped():
    image = attribute(distance(0, 75))
    image[:, :, 30:35] = 0
    image[5:11, 3, 50:58] = 0.9
    labels, (fault,) = extract_fault_surfaces(image)
    assert not labels[:, 3].any()
    assert fault.area == pytest.approx(49 * 70 / np.sin(np.radians(75)), rel=0.03)
    image[:, :, 25:45] = 0
    assert len(extract_fault_surfaces(image).faults) == 2
    assert len(extract_fault_surfaces(image, minsize=30).faults) == 3


def test_mesh_and_sticks_follow_a_curved_fault():
    def surface(i1, i3):
        return 15 + 0.004 * i1**2 + 0.012 * (i3 - 25) ** 2

    (fault,) = extract_fault_surfaces(attribute(I2 - surface(I1, I3))).faults
    for i1, i2, i3 in fault.vertices.T, np.vstack(fault.sticks).T:
        assert np.sqrt(np.mean((i2 - surface(i1, i3)) ** 2)) < 0.4
    assert all((np.diff(stick[:, 0]) >= 0).all() for stick in fault.sticks)
    a, b, c = fault.vertices[fault.triangles.T]
    assert len(set(np.sign(np.cross(b - a, c - a)[:, 1]))) == 1


def test_a_ring_comes_out_as_arcs_that_each_have_a_mesh():
    faults = extract_fault_surfaces(attribute(np.hypot(I2 - 32, I3 - 25) - 21)).faults
    assert 3 <= len(faults) <= 7
    assert sum(f.area for f in faults) == pytest.approx(2 * np.pi * 21 * 70, rel=0.15)
    for fault in faults:
        radius = np.hypot(fault.vertices[:, 1] - 32, fault.vertices[:, 2] - 25)
        assert np.mean(np.abs(radius - 21)) < 0.6


@pytest.mark.parametrize("lines", [25, np.s_[24:26]])
def test_a_section_gives_curves(lines):
    labels, faults = extract_fault_surfaces(attribute(distance(0, 60), distance(180, 75))[lines])
    assert labels.shape[-2:] == SHAPE[1:]
    np.testing.assert_allclose(
        sorted((f.strike, f.dip) for f in faults), [(0, 60), (180, 75)], atol=1
    )
    assert all(np.ptp(fault.sticks[0][:, 0]) > 65 for fault in faults)


@pytest.mark.parametrize("shape", [(1, 1), (2, 3, 4), (9, 1, 30), (24, 30, 33)])
def test_flat_attributes_and_noise_have_no_faults(shape):
    for image in np.zeros(shape), np.ones(shape), np.random.default_rng(0).random(shape):
        labels, faults = extract_fault_surfaces(image)
        assert not faults
        assert not labels.any()


def test_missing_samples_are_no_faults():
    image = attribute(distance(0, 80))
    image[:, 5], image[20, 32, 35] = 1e30, np.nan
    with pytest.warns(UserWarning, match="missing"):
        assert len(extract_fault_surfaces(image).faults) == 1


def test_blocks_change_nothing():
    image = attribute(distance(10, 70), distance(100, 80))
    factory = partial(fault_ridges, threshold=0.5)
    split = apply(factory, image, block=(15, 20, 20))["ridges"]
    np.testing.assert_array_equal(split, apply(factory, image)["ridges"])


@pytest.mark.parametrize("options", [{"threshold": 0}, {"minsize": 0}, {"gap": np.nan}])
def test_bad_options_are_refused(options):
    with pytest.raises(TsingyError, match="out of range"):
        extract_fault_surfaces(np.zeros((3, 4)), **options)


# Crosslines grow to the south in steps of 20 m, and inlines to the west in steps of 30 m.
MAP = SurveyMap((600_000, 0, -15), (6_080_000, -20, 0), "m")
HEADER = {"o1": 1, "d1": 0.004, "unit1": "s", "o2": 300, "o3": 100, "d3": 2, **MAP.header()}


def table(name="t.csv"):
    return list(csv.DictReader(Path(name).read_text().splitlines()))


def misfit_in_samples(x, y, milliseconds):
    """How far map positions lie from the plane of `distance(0, 60)`."""
    i2, i1 = (6_080_000 - y) / 20 - 300, (milliseconds - 1000) / 4
    assert (x > 600_000 - 15 * 198 - 0.01).all() and (x < 600_000 - 15 * 100 + 0.01).all()
    return np.abs(i2 - 32 - (i1 - 35) / np.sqrt(3)).max()


def test_table_and_sticks_are_on_the_map(run):
    write_rsf("a.rsf", attribute(distance(0, 60)), HEADER)
    keys = "table=t.csv", "sticks=s.txt", "velocity=2500"
    labels, header = run("sffaultsurf", *keys, stdin="a.rsf").rsf()
    assert header["mapx"] == HEADER["mapx"]
    (row,) = ({key: float(value) for key, value in row.items()} for row in table())
    assert row["samples"] == np.count_nonzero(labels == 1)
    # A sample down is 5 m, and 20 m / √3 across. Dipping south, the fault strikes east.
    across = 20 / np.sqrt(3)
    expected = {
        "dip": 60,
        "probability": 0.87,
        "length": 49,
        "height": 70,
        "min1": 1,
        "max1": 1.28,
        "max3": 198,
        "map_strike": 90,
        "map_length": 49 * 30,
        "true_dip": np.degrees(np.arctan2(5, across)),
        "true_area": 49 * 30 * 70 * np.hypot(5, across),
    }
    assert {key: row[key] for key in expected} == pytest.approx(expected, rel=0.02)
    lines = Path("s.txt").read_text().splitlines()
    assert all(re.fullmatch(r"INLINE-( +\d+){2}( +[\d.]+){3} Fault_1 +\d+", line) for line in lines)
    inline, crossline, x, y, z, stick = np.loadtxt(lines, usecols=(1, 2, 3, 4, 5, 7)).T
    assert misfit_in_samples(x, y, z) < 0.7
    np.testing.assert_allclose(MAP.to_lines(x, y), (crossline, inline), atol=1)
    assert set(np.diff(stick)) == {0, 1}


@pytest.mark.parametrize("suffix", ["obj", "PLY", "vtk", "vtu", "ts"])
def test_meshes_read_back(run, suffix):
    write_rsf("a.rsf", attribute(distance(0, 60)) * (np.abs(I3 - 25) > 9), HEADER)
    run("sffaultsurf", f"mesh=m.{suffix}", stdin="a.rsf")
    if suffix == "ts":
        text = Path("m.ts").read_text()
        assert text.count("GOCAD TSurf 1") == text.count("\nEND\n") == text.count('"ms"') == 2
        last = text.split("TFACE")[-1]
        points = np.loadtxt(re.findall(r"VRTX \d+ (.*)", last))
        triangles = np.loadtxt(re.findall(r"TRGL (.*)", last), int) - 1
    else:
        mesh = meshio.read(f"m.{suffix}")
        points, triangles = mesh.points * [1, 1, -1], np.vstack([c.data for c in mesh.cells])
        assert suffix == "obj" or set(mesh.point_data["fault"]) == {1, 2}
    assert misfit_in_samples(*points.T) < 0.7
    assert set(triangles.ravel()) == set(range(len(points)))
    assert np.ptp(points[triangles], axis=1).max() < 130


@pytest.mark.parametrize("suffix", ["obj", "ply", "vtk", "vtu", "ts"])
def test_no_faults_gives_empty_files_and_a_warning(run, suffix):
    write_rsf("a.rsf", np.zeros((4, 5, 6)))
    done = run("sffaultsurf", "table=t.csv", "sticks=s.txt", f"mesh=m.{suffix}", stdin="a.rsf")
    assert "no fault was found" in done.stderr
    assert table() == []


def test_a_section_without_a_map(run):
    write_rsf("a.rsf", attribute(distance(0, 60))[0])
    done = run("sffaultsurf", "table=t.csv", "sticks=s.txt", stdin="a.rsf")
    assert "no map coordinates" in done.stderr
    (row,) = table()
    assert float(row["length"]) == pytest.approx(70 / np.sin(np.radians(60)), abs=1.5)
    assert row["area"] == row["map_strike"] == row["true_dip"] == ""
    run("sffaultsurf", "mesh=m.obj", stdin="a.rsf", fails="needs a volume")
    run("sffaultsurf", "velocity=2000", stdin="a.rsf", fails="velocity= needs")


def test_refusals_leave_nothing(run):
    write_rsf("a.rsf", np.stack([attribute(distance(0, 60))[:9]] * 2))
    run("sffaultsurf", "table=t.csv", stdin="a.rsf", fails="describe one volume")
    labels, _ = run("sffaultsurf", stdin="a.rsf").rsf()
    assert labels.max(axis=(1, 2, 3)).tolist() == [1, 1]
    write_rsf("b.rsf", np.zeros((4, 5, 6)))
    run("sffaultsurf", "table=t.csv", "mesh=m.stl", stdin="b.rsf", fails="no known suffix")
    run("sffaultsurf", "table=b.rsf", stdin="b.rsf", fails="also an input")
    run("sffaultsurf", "table=t.csv", "sticks=t.csv", stdin="b.rsf", fails="t.csv")
    assert not Path("t.csv").exists()


def test_a_seismic_image_gets_a_warning(run):
    write_rsf("a.rsf", 3 * np.sin(I1[:3]))
    assert "should be a fault attribute" in run("sffaultsurf", stdin="a.rsf").stderr


def test_a_branch_is_a_fault_of_its_own():
    trunk = I2 - 20.0
    branch = trunk - 0.012 * np.maximum(I1 - 20, 0) ** 2
    labels, faults = extract_fault_surfaces(attribute(trunk, branch))
    assert len(faults) == 2
    assert set(labels[:, :, 60].ravel()) == {0, 1, 2}
