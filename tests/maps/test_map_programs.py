"""The `sf` programs, from horizons and polygons to depths, closures, slices and figures."""

import csv
import io
from pathlib import Path

import numpy as np
import pytest
from matplotlib.image import imread

from tsingy.formats.rsf import read_rsf, write_rsf

SMALL = ("width=4", "dpi=60")
COLUMN = np.arange(57)


def table(path):
    with open(path, newline="", encoding="utf-8") as stream:
        return list(csv.DictReader(stream))


def test_from_holed_horizons_to_a_depth_map_with_closures(run, world):
    holed = world.times / 1000
    holed[0, 17:24, 14:22] = holed[1, 5:12, 41:53] = np.nan
    write_rsf("holed.rsf", holed, world.maps)
    said = run(
        "sfhorfill", world.polygons, "filled=f.rsf", stdin="holed.rsf", stdout="w.rsf"
    ).stderr
    np.testing.assert_allclose(read_rsf("w.rsf")[0] * 1000, world.times, atol=0.7)
    np.testing.assert_array_equal(read_rsf("f.rsf")[0], np.isnan(holed) & np.isfinite(world.times))
    assert f"Top: {56 / np.isfinite(world.times[0]).sum():.1%} is filled in" in said

    keys = world.polygons, "velocity=3000", "converted=deep.csv"
    depths, header = run("sfhordepth", *keys, stdin="w.rsf", stdout="d.rsf").rsf()
    assert header["unit"] == "m"
    np.testing.assert_allclose(depths, 1.5 * world.times, atol=1)
    before = [float(row["z"]) for row in table(world.folder / "polygons.csv")]
    assert [float(row["z"]) / 1.5 for row in table("deep.csv")] == pytest.approx(before)

    keys = "polygons=deep.csv", "filled=f.rsf"
    run("sfclosures", *keys, "table=c.csv", "base=Base", stdin="d.rsf", stdout="c.rsf")
    first = next(row for row in table("c.csv") if row["horizon"] == "Top")
    assert list(first)[:6] == ["horizon", "closure", "crest", "spill", "area", "volume"]
    # Two half ellipses, 20 ms high, in bins of 500 m².
    area = 500 * np.pi * 20 * (np.sqrt(20 / 0.1) + np.sqrt(20 / 0.05)) / 2
    found = [float(first[key]) for key in ("crest", "spill", "area", "volume")]
    assert found[:2] == pytest.approx([1590, 1620], abs=0.3)
    assert found[2:] == pytest.approx([area, area * 15], rel=0.015)
    assert [float(first[f"crest_{key}"]) for key in "xy"] == pytest.approx(
        world.xy(18, 20), abs=0.01
    )
    assert (first["crest_inline"], first["crest_crossline"]) == ("120", "336")
    assert (first["area_unit"], first["volume_unit"], first["flags"]) == ("m2", "m3", "edge")
    assert float(first["infill"]) == pytest.approx(56 * 500 / area, rel=0.03)

    svg = run("sffigure", *keys, "closures=c.rsf", "format=svg", stdin="d.rsf").stdout.decode()
    for words in "Top: depth structure", "Fault_1", "C1", "Depth (m)", "Filled, not picked", "3000":
        assert words in svg


def test_a_map_has_north_up_and_equal_scales(run, world):
    spot = np.zeros((1, 41, 57))
    corners = [(8, 6), (48, 10), (20, 34)]
    for value, (column, row) in enumerate(corners, 1):
        spot[0, row - 1 : row + 2, column - 1 : column + 2] = value
    write_rsf("spots.rsf", spot, world.maps | {"mapkind": "attribute"})
    keys = "color=Set1", "minval=-0.5", "maxval=8.5", "width=5", "dpi=100"
    picture = imread(io.BytesIO(run("sffigure", *keys, stdin="spots.rsf").stdout))[:, :400, :3]
    found = []
    for color in (55, 126, 184), (77, 175, 74), (152, 78, 163):
        down, across = np.nonzero(np.abs(picture * 255 - color).max(axis=-1) < 3)
        found.append(np.median(across) - 1j * np.median(down))
    true = world.xy(*np.transpose(corners)) @ [1, 1j]
    scale = np.diff(found) / np.diff(true)
    assert np.angle(scale) == pytest.approx([0, 0], abs=0.02)
    assert abs(scale[0]) == pytest.approx(abs(scale[1]), rel=0.02)


def test_sampling_thickness_and_slices(run, world):
    horizons, strength = f"horizons={world.horizons}", (1 + COLUMN / 57) + 0 * world.times
    clear = np.isfinite(world.times).all(axis=0) & (np.abs(COLUMN - 44) > 8)
    values, _ = run("sfhorsample", horizons, stdin=world.image).rsf()
    np.testing.assert_allclose(values[:, clear], strength[:, clear], atol=0.01)
    np.testing.assert_array_equal(np.isnan(values), np.isnan(world.times))
    values, header = run("sfhorsample", horizons, "window=10,15", stdin=world.image).rsf()
    np.testing.assert_allclose(values[0, clear], strength[0, clear] / 2**0.5, atol=0.01)
    assert header["label"] == "RMS amplitude"
    keys = "between=Top,Base", "stat=min"
    values, header = run("sfhorsample", horizons, *keys, stdin=world.image).rsf()
    np.testing.assert_allclose(values.reshape(41, 57)[clear], -strength[0, clear], rtol=0.04)
    assert header["horizon1"] == "Top to Base"
    values, _ = run("sfhorthick", stdin=world.horizons).rsf()
    np.testing.assert_allclose(values.reshape(41, 57)[clear], 0.1, atol=1e-6)

    rgt = f"rgt={world.folder / 'rgt.rsf'}"
    run("sfstratal", "n=3", rgt, stdin=world.horizons, stdout="slices.rsf")
    values, header = run(
        "sfhorsample", "horizons=slices.rsf", stdin=world.image, stdout="a.rsf"
    ).rsf()
    expected = np.outer([-1, 1, -1], strength[0, clear])
    np.testing.assert_allclose(values[:, clear], expected, atol=0.01)
    svg = run("sffigure", "frame3=2", "format=svg", stdin="a.rsf").stdout.decode()
    assert "Top to Base at 75%: amplitude" in svg


def test_a_blend_finds_the_images_frequency(run, world):
    keys = f"horizons={world.horizons}", "freq=10,20,45"
    amplitudes, _ = run("sfhorblend", *keys, stdin=world.image, stdout="blend.rsf").rsf()
    np.testing.assert_allclose(amplitudes[1, 1, 20, :30], 1 + COLUMN[:30] / 57, atol=0.02)
    assert amplitudes[[0, 2], 1, 20, :30].max() < 0.4
    assert "45 Hz" in run("sffigure", "name=Base", "format=svg", stdin="blend.rsf").stdout.decode()
    assert " 20, " in run("sfhorblend", keys[0], stdin=world.image).stderr


def test_a_traverse_by_lines_or_by_coordinates(run, world):
    section, header = run(
        "sftraverse", "path=105,310,105,350,135,350", stdin=world.image, stdout="s.rsf"
    ).rsf()
    assert (float(header["d2"]), header["unit2"], section.shape) == (
        pytest.approx(20),
        "m",
        (56, 80),
    )
    np.testing.assert_allclose(section[25:], read_rsf(world.image)[0][5:36, 25], atol=1e-4)
    np.savetxt("path.txt", world.xy([5, 25, 25], [5, 5, 35]))
    lines, _ = run("sftraverse", "path=path.txt", stdin=world.horizons, stdout="l.rsf").rsf()
    np.testing.assert_allclose(lines[:, 0, 25:] * 1000, world.times[:, 5:36, 25], atol=1e-3)
    assert run("sffigure", "horizons=l.rsf", *SMALL, stdin="s.rsf").stdout.startswith(b"\x89PNG")


def in_depth(run, world, *keys):
    done = run("sfhordepth", *keys, stdin=world.horizons)
    return done.rsf()[0], done.stderr


def test_each_way_to_give_a_velocity(run, world):
    seconds = world.times / 1000
    curved = 1800 / 0.4 * np.expm1(0.2 * seconds)
    depths, said = in_depth(run, world, "velocity=1800,0.4", "datum=25")
    np.testing.assert_allclose(depths, curved - 25, atol=0.01)
    assert "zero 25 m above sea level" in said

    pairs = [f"{1800 / 0.4 * np.expm1(t / 5000) / 0.3048};{t / 2}" for t in range(10, 1500, 10)]
    Path("pairs.csv").write_text("\n".join(["Depth (ft);OWT [ms]", *pairs]).replace(".", ","))
    np.testing.assert_allclose(in_depth(run, world, "velocity=pairs.csv")[0], curved, atol=0.02)

    # A coarser volume, of average velocities.
    t = 0.02 * np.arange(1, 80)
    coarse = world.header | {"o1": 0.02, "d1": 0.02, "d2": 28, "d3": 10}
    write_rsf("v.rsf", np.broadcast_to(9000 * np.expm1(0.2 * t) / t, (5, 5, 79)), coarse)
    depths, said = in_depth(run, world, "velocity=v.rsf", "kind=average")
    np.testing.assert_allclose(depths, curved, atol=0.02)
    assert "average velocities" in said

    layered = np.array([1000 * seconds[0], 1000 * seconds[0] + 1500 * (seconds[1] - seconds[0])])
    for text in "Base V0 k\nTop 2000 0\nBase 3000\n", "top,v0\ndatum,2000\nTop,3000\n":
        Path("layers.txt").write_text(text)
        depths, _ = in_depth(run, world, "velocity=layers.txt")
        np.testing.assert_allclose(depths[:, :, :35], layered[:, :, :35], atol=0.01)


def test_wells_are_reported_and_tied(run, world):
    rows = ["Well name,Surface,X,Y,MD,TVDSS"]
    for well, name, at, off in ("=A", 0, (10, 8), 6), ("=A", 1, (10, 8), 9), ("B", 0, (52, 30), -4):
        x, y = world.xy(*at)
        rows.append(f"{well},{['Top', 'Base'][name]},{x},{y},1,{world.times[name][at[::-1]] + off}")
    Path("tops.csv").write_text("\n".join([*rows, "C,Top,0,0,1,1100", f"B,Deep,{x},{y},1,2000"]))
    keys = "velocity=2000", "tops=tops.csv", "misties=m.csv", "tie=y"
    depths, said = in_depth(run, world, *keys)
    found = [(row["well"], float(row["mistie"]), float(row["residual"])) for row in table("m.csv")]
    assert found == [("'=A", 6, 0), ("'=A", 9, 0), ("B", -4, 0)]
    moved = depths - world.times
    assert [moved[0, 8, 10], moved[1, 8, 10], moved[0, 30, 52]] == pytest.approx(
        [6, 9, -4], abs=0.01
    )
    assert "outside the survey: C" in said
    assert "no horizon here: Deep" in said


@pytest.mark.parametrize(
    ("program", "keys", "message"),
    [
        ("sfhordepth", [], "velocity= is missing"),
        ("sfhordepth", ["velocity=2"], "give it in m/s"),
        ("sfhordepth", ["velocity=9500"], "depthunit=ft"),
        ("sfhordepth", ["velocity=-2000"], "not between 300 and 8000"),
        ("sfhordepth", ["velocity=1800,4"], "not between 300 and 8000"),
        ("sfhordepth", ["velocity=1800,400"], "k is in 1/s"),
        ("sfhordepth", ["velocity=1,2,3"], "3 numbers"),
        ("sfhordepth", ["velocity=nan"], "neither a number"),
        (
            "sfhordepth",
            ["velocity=unknown.txt"],
            "'Mid', which is not one of the horizons: Top, Base",
        ),
        ("sfhordepth", ["velocity=upturned.txt"], "Top lies above Base"),
        ("sfhordepth", ["velocity=falling.txt"], "depth does not grow with time"),
        ("sfhordepth", ["velocity=2000", "tie=y"], "needs tops="),
        ("sfclosures", ["base=Nope"], "base= names 'Nope'"),
        ("sfclosures", ["base=Top"], "no horizon above it"),
        ("sfclosures", ["leak=Fault_9"], "not one of the faults"),
        ("sfclosures", ["contact=1.07"], "above every horizon"),
        ("sfhorthick", ["between=Base,Top"], "Top lies above Base"),
        ("sfstratal", ["between=Top"], "a top and a base"),
        ("sftraverse", ["path=1,2,3,4"], "outside the survey"),
        ("sfhandover", ["crs=UTM31"], "not an EPSG code"),
        ("sfhandover", ["crs=EPSG:4326"], "in degree"),
        ("sffigure", ["name=Nope"], "name= names 'Nope'"),
    ],
)
def test_bad_input_gets_one_line(run, world, program, keys, message):
    Path("unknown.txt").write_text("Mid 2000\nBase 2500\n")
    Path("upturned.txt").write_text("Base 2000\nTop 2500\nbelow 3000\n")
    Path("falling.txt").write_text("500 600\n1000 550\n")
    run(program, *keys, stdin=world.horizons, fails=message)


def test_crossing_horizons_are_placed(run, world):
    crossed = world.times / 1000
    crossed[1, 30:, :20] -= 0.2
    crossed[1, 35, 7] -= 0.1
    write_rsf("crossed.rsf", crossed, world.maps)
    message = "Top and Base cross at 10% of their traces, most at inline 135, crossline 314"
    run("sfhorthick", stdin="crossed.rsf", fails=message)
