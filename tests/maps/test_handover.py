"""Exports of a turned survey, read back by GDAL and by xtgeo."""

import csv
import json
import shutil
import subprocess

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

import tsingy
from tsingy.errors import TsingyError
from tsingy.formats.gis.outlines import read_outlines
from tsingy.formats.velocity_table import read_velocity_table
from tsingy.formats.well_tops import read_well_tops
from tsingy.jobs.maps.handover import Stems

NAME = "Topp ø <b>/../$(x)"
needs_gdal = pytest.mark.skipif(not shutil.which("ogr2ogr"), reason="GDAL is not installed")


@pytest.fixture(scope="module")
def depths(world):
    horizons = tsingy.Horizons(world.times, ["Top", "Base"], world.grid, "ms")
    mapped = tsingy.fill_horizons(horizons, polygons=world.rings, faults=[world.fault])
    return tsingy.convert_to_depth(mapped, 3000)


@pytest.fixture(scope="module")
def folder(depths, tmp_path_factory):
    folder = tmp_path_factory.mktemp("delivery")
    tsingy.export_maps(folder, depths, crs="EPSG:23031")
    return folder


def gdal(*words, text=None):
    done = subprocess.run(
        list(map(str, words)), input=text, capture_output=True, text=True, check=True
    )
    return done.stdout


def features(path):
    return json.loads(gdal("ogr2ogr", "-f", "GeoJSON", "/vsistdout/", path))


def rows_of(path):
    with path.open(newline="") as stream:
        return list(csv.DictReader(stream))


def places_of(world, xy):
    """The inverse of the fixture's own map."""
    origin = world.xy(0, 0)
    return np.linalg.solve((world.xy([1, 0], [0, 1]) - origin).T, (xy - origin).T)


def true_depth(world, xy):
    """Of the top, in the footwall."""
    return 1.5 * world.dome(*places_of(world, xy))


@needs_gdal
def test_geotiff(world, folder):
    path, (row, column) = folder / "grids/Top-depth.tif", np.indices((41, 57)).reshape(2, -1)
    about = json.loads(gdal("gdalinfo", "-json", path))
    assert 'ID["EPSG",23031]' in about["coordinateSystem"]["wkt"]
    assert about["bands"][0]["unit"] == "m"
    # Each pixel reaches almost half a bin either way from its trace.
    for shift in -0.45, 0.45:
        points = "".join(f"{x} {y}\n" for x, y in world.xy(column + shift, row + shift))
        found = np.array(
            gdal("gdallocationinfo", "-geoloc", "-valonly", path, text=points).split(), float
        )
        found[found == about["bands"][0]["noDataValue"]] = np.nan
        np.testing.assert_allclose(found, 1.5 * world.times[0].ravel(), atol=1e-3)


@needs_gdal
def test_shapefiles(world, folder, depths):
    (fault,) = (read := features(folder / "shapes/Top-depth-faults.shp"))["features"]
    assert read["crs"]["properties"]["name"].endswith("23031")
    assert fault["properties"] == {"horizon": "Top", "fault": "Fault_1", "sense": "normal"}
    inside = shapely.contains_xy(
        shapely.geometry.shape(fault["geometry"]), *world.xy(*np.indices((57, 41))).T
    )
    np.testing.assert_array_equal(inside, np.isnan(world.times[0]))

    closure = features(folder / "shapes/Top-depth-closures.shp")["features"][0]
    known = next(each for each in tsingy.find_closures(depths) if each.horizon == "Top")
    shape = shapely.geometry.shape(closure["geometry"])
    assert shape.is_valid
    assert shape.area == pytest.approx(known.area, rel=0.02)
    assert closure["properties"]["volume"] == pytest.approx(known.volume)

    checked = 0
    for contour in features(folder / "shapes/Top-depth-contours.shp")["features"]:
        points = np.array(contour["geometry"]["coordinates"])
        points = points[places_of(world, points[:, :2])[0] < 36]
        np.testing.assert_allclose(
            true_depth(world, points[:, :2]), contour["properties"]["level"], atol=0.05
        )
        checked += len(points)
    assert checked > 500


@needs_gdal
def test_names_stay_text_and_no_system_is_guessed(world, tmp_path):
    horizons = tsingy.Horizons(world.times[:1], [NAME], world.grid, "ms")
    files = tsingy.export_maps(tmp_path, horizons, formats=["shp", "tif"], negative=True)
    assert {path.parent.parent for path in files} == {tmp_path}
    assert not list(tmp_path.rglob("*.prj"))
    contour = features(tmp_path / "shapes/Topp_ø_b_x-time-contours.shp")["features"][0]
    assert contour["properties"]["horizon"] == NAME
    assert contour["properties"]["level"] < -1000
    about = json.loads(gdal("gdalinfo", "-json", tmp_path / "grids/Topp_ø_b_x-time.tif"))
    assert not about.get("coordinateSystem", {}).get("wkt")


@pytest.mark.parametrize(
    ("suffix", "form"), [("irap", "irap_ascii"), ("gri", "irap_binary"), ("zmap", "zmap_ascii")]
)
def test_grids_in_xtgeo(world, folder, suffix, form):
    xtgeo = pytest.importorskip("xtgeo")
    surface = xtgeo.surface_from_file(folder / f"grids/Top-depth.{suffix}", fformat=form)
    xy = np.stack(
        [np.ma.getdata(each).ravel() for each in surface.get_xy_values(asmasked=False)], -1
    )
    values, (column, row) = surface.values.filled(np.nan).ravel(), places_of(world, xy)
    footwall = (column > -0.01) & (column < 37) & (row > -0.01) & (row < 40.01)
    assert footwall.sum() > 1400
    np.testing.assert_allclose(values[footwall], true_depth(world, xy[footwall]), atol=0.2)
    nearest = np.rint([row, column]).astype(int) + 100
    expected = np.pad(np.isnan(world.times[0]), 100, constant_values=True)[*nearest]
    assert np.mean(np.isnan(values) != expected) < 0.002


def test_lines_in_xtgeo(world, folder):
    xtgeo = pytest.importorskip("xtgeo")
    read = xtgeo.polygons_from_file(folder / "lines/Top-depth-faults.pol").get_dataframe()
    level, column, row = world.rings[0].vertices.T
    expected = np.column_stack([world.xy(column, row), 1.5 * (1000 + 4 * level)])
    np.testing.assert_allclose(read[["X_UTME", "Y_UTMN", "Z_TVDSS"]], expected, atol=1e-2)
    read = xtgeo.polygons_from_file(folder / "lines/Top-depth-contours.pol").get_dataframe()
    assert (read.groupby("POLY_ID")["Z_TVDSS"].nunique() == 1).all()
    assert read["POLY_ID"].nunique() > 10


def test_a_fault_gets_its_true_dip_and_still_meets_its_polygons(world, folder):
    # It moves one trace, 25 m, in 20 ms, which is 30 m.
    (fault,) = rows_of(folder / "faults/faults-depth.csv")
    assert float(fault["dip"]) == pytest.approx(np.degrees(np.arctan2(30, 25)), abs=0.5)
    assert float(fault["strike"]) == pytest.approx(330, abs=0.5)
    sticks = np.loadtxt(folder / "faults/sticks-depth.txt", usecols=(3, 4, 5))
    cutoffs = [
        [float(row[key]) for key in "xyz"] for row in rows_of(folder / "faults/polygons-depth.csv")
    ]
    for points in sticks, np.array(cutoffs):
        column = places_of(world, points[:, :2])[0]
        assert np.median(np.abs(column - 40.3137 - (points[:, 2] / 1.5 - 1100) / 20)) < 0.01


def test_points_and_orientations(world, folder):
    rows = rows_of(folder / "modelling/gempy-orientations.csv")
    table = np.array([list(row.values())[:5] for row in rows if row["formation"] == "Top"], float)
    table = table[places_of(world, table[:, :2])[0] < 38]
    xy, (up, azimuth, dip) = table[:, :2], table[:, 2:].T
    assert len(xy) > 10
    np.testing.assert_allclose(-up, true_depth(world, xy), atol=0.01)
    gradient = [
        (true_depth(world, xy + step) - true_depth(world, xy - step)) / 2 for step in np.eye(2)
    ]
    found = np.tan(np.radians(dip)) * np.array(
        [np.sin(np.radians(azimuth)), np.cos(np.radians(azimuth))]
    )
    np.testing.assert_allclose(found, gradient, atol=0.004)
    assert {row["formation"] for row in rows_of(folder / "modelling/gempy-points.csv")} == {
        "Fault_1",
        "Top",
        "Base",
    }
    loop = rows_of(folder / "modelling/loopstructural.csv")
    values = {row["name"]: float(row["val"]) for row in loop if row["val"]}
    assert values["Top"] - values["Base"] == pytest.approx(150, abs=15)


@pytest.mark.parametrize("file", ["shapes/Top-depth-faults.shp", "lines/Top-depth-faults.pol"])
def test_another_programs_polygons_find_their_downthrown_side(world, folder, file):
    through = np.nan_to_num(world.times[:1], nan=1130)
    horizon = tsingy.Horizons(through, ["Top"], world.grid, "ms")
    mapped = tsingy.fill_horizons(horizon, polygons={"Top": folder / file})
    np.testing.assert_allclose(mapped.times, world.times[:1], atol=1e-3)
    (polygon,) = mapped.polygons
    _, column, row = polygon.vertices.T
    middle = np.abs(row - 20) < 4
    np.testing.assert_array_equal(polygon.hanging[middle], column[middle] > column[middle].mean())


def test_file_names_differ_where_case_does_not():
    assert list(map(Stems(), ["Top A", "top-a", "Top A", "///"])) == [
        "Top_A",
        "top_a_2",
        "Top_A",
        "unnamed",
    ]


WORDS = [
    "Top",
    "datum",
    "twt",
    "depth",
    "well",
    "x",
    "y",
    "horizon",
    "0",
    "-5",
    "999",
    "1e400",
    "2,5",
    '"',
    "",
]
LINES = st.lists(
    st.tuples(st.sampled_from(" \t,;"), st.lists(st.sampled_from(WORDS), max_size=6)), max_size=5
)


@given(LINES)
def test_any_table_is_read_or_refused(tmp_path, lines):
    path = tmp_path / "table.txt"
    path.write_text("\n".join(mark.join(words) for mark, words in lines))
    readers = (
        lambda: read_velocity_table(path, ["Top"], "m")[0],
        lambda: [top.depth for top in read_well_tops(path, "m", len)],
        lambda: np.vstack([line for _, line in read_outlines(path)]),
    )
    for read in readers:
        try:
            assert np.isfinite(read()).all()
        except TsingyError as error:
            assert "\n" not in str(error)


@given(
    st.lists(st.integers(1, 60), min_size=1, max_size=8), st.sampled_from(" \t,;"), st.booleans()
)
def test_pairs_of_time_and_depth_read_back(tmp_path, steps, mark, is_turned):
    times, path = 100 * np.cumsum(steps), tmp_path / "pairs.txt"
    rows = [["TWT_ms", "TVDSS"], *([str(-t), str(-1.25 * t)] for t in times)]
    path.write_text("\n".join(mark.join(row[:: 1 - 2 * is_turned]) for row in rows))
    table = read_velocity_table(path, [], "m")
    np.testing.assert_allclose(table[:2], np.outer([1e-3, 1.25], [0, *times]))
