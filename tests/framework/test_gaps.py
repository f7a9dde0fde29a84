"""Horizons cut by plane faults, whose gaps and throws follow from plain geometry."""

import csv
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import ndimage

from tsingy.errors import TsingyError
from tsingy.figures.canvas import canvas
from tsingy.figures.throw_profiles import draw_throw_profiles, throw_picture
from tsingy.formats.faults.geometry import Geometry
from tsingy.formats.faults.polygons import read_polygons, write_polygons
from tsingy.formats.faults.throw_table import read_throws, write_throws
from tsingy.formats.rsf.header import Axis
from tsingy.formats.survey_map import SurveyMap
from tsingy.operations.framework import cut_horizons
from tsingy.surfaces.fault import describe_fault

SHAPE = (60, 76, 90)
LEVEL, LEAN = 40, 0.5


def frame(shape, turn):
    """Each trace's place across a fault through the middle, and along it."""
    i3, i2 = np.indices(shape[:2]) - np.reshape(shape[:2], (2, 1, 1)) // 2
    cosine, sine = np.cos(np.radians(turn)), np.sin(np.radians(turn))
    return i2 * cosine - i3 * sine + 0.3, i2 * sine + i3 * cosine


def plane(across, where=True, number=1, lean=LEAN):
    """The fault that is at `across` = 0 at `LEVEL`."""
    beyond = across[..., None] - lean * (np.arange(SHAPE[2]) - LEVEL)
    place = np.argwhere((np.abs(beyond) < 0.5) & np.expand_dims(where, -1))[:, ::-1]
    ones = np.ones(len(place))
    return describe_fault(number, place, ones, ones, beyond.shape, 6)


def faulted(across, throw, dip=0.0):
    """The hanging wall has moved straight down, and is what is seen where there are both."""
    foot = LEVEL + dip * across
    hanging = foot + throw
    walls = across > LEAN * (hanging - LEVEL), across <= LEAN * (foot - LEVEL)
    return np.select(walls, [hanging, foot], np.nan)


def smeared(horizon):
    """As a tracker gives it: with a ramp in place of the gap."""
    nearest = ndimage.distance_transform_edt(np.isnan(horizon), return_indices=True)[1]
    return ndimage.gaussian_filter(horizon[tuple(nearest)], 0.8, mode="nearest")


def cut(horizon, *faults, **options):
    return cut_horizons(horizon[None], ["Top"], faults, n1=SHAPE[2], **options)


def overlap(first, second):
    return (first & second).sum() / (first | second).sum()


def within(polygon, shape=SHAPE):
    ring = shapely.Polygon(polygon.vertices[:, 1:])
    assert ring.is_valid and (polygon.vertices[0] == polygon.vertices[-1]).all()
    return shapely.contains_xy(ring, *np.indices(shape[:2])[::-1])


def lens(along):
    return 12 * np.clip(1 - (along / 24) ** 2, 0, 1)


@pytest.mark.parametrize("turn", [0, 45, 110, 200])
@pytest.mark.parametrize("spoil", [smeared, np.copy])
def test_the_gap_is_blank_and_outlined_and_the_walls_are_right(turn, spoil):
    across, along = frame(SHAPE, turn)
    true = faulted(across, lens(along), dip=0.25)
    gap = np.isnan(true)
    given = spoil(true)
    if np.isnan(given).any():
        given[ndimage.binary_dilation(gap, iterations=3)] = np.nan
    model = cut(given, plane(across, np.abs(along) < 22))
    (horizon,), (polygon,), (throw,) = model[:3]
    assert overlap(np.isnan(horizon), gap) > 0.85
    assert overlap(within(polygon), gap) > 0.85
    assert (np.abs(horizon - true)[~ndimage.binary_dilation(gap)] < 1).mean() > 0.997
    assert throw.largest == pytest.approx(12, abs=0.4)
    # The cut-offs lie farther apart than the walls have moved, since the layers dip.
    step = np.ptp([throw.footwall[:, 0], throw.hanging_wall[:, 0]], axis=0).max()
    assert step == pytest.approx(12 / (1 - 0.25 * LEAN), abs=0.5)
    assert (
        polygon.vertices[polygon.hanging, 0].mean() > polygon.vertices[~polygon.hanging, 0].mean()
    )
    assert not model.checks


def test_a_fault_that_moves_nothing_or_is_not_there_changes_nothing():
    across, along = frame(SHAPE, 20)
    horizon = np.float32(LEVEL + 0.3 * across + 3 * np.sin(along / 9))
    deep = plane(across)
    deep = replace(deep, vertices=deep.vertices[deep.vertices[:, 0] > 75])
    for model in cut(horizon, plane(across)), cut(horizon), cut(horizon + 9 * (across > 0), deep):
        assert not model.polygons and np.isfinite(model.horizons).all()
    np.testing.assert_array_equal(cut(horizon, plane(across)).horizons[0], horizon)
    assert not cut(horizon * np.nan, plane(across)).polygons


def test_a_fault_that_ends_on_another_is_sealed_to_it():
    across, along = frame(SHAPE, 0)
    branch = np.where(across > 0, faulted(along - 10 * LEAN, 6) - LEVEL, 0)
    true = faulted(across, 10 + branch)
    model = cut(smeared(true), plane(across), plane(along, across > 9, number=2))
    assert [throw.fault for throw in model.throws] == ["Fault_1", "Fault_2"]
    assert [throw.largest for throw in model.throws] == pytest.approx([16, 6], abs=1)
    first, second = (shapely.Polygon(polygon.vertices[:, 1:]) for polygon in model.polygons)
    assert first.intersects(second) and second.bounds[0] > first.bounds[0] - 2
    assert overlap(np.isnan(model.horizons[0]), np.isnan(true)) > 0.8


def test_a_reverse_fault_leaves_no_gap_and_is_reported():
    across, _ = frame(SHAPE, 30)
    true = faulted(across, -8)
    model = cut(smeared(true), plane(across))
    (check,), (polygon,) = model.checks, model.polygons
    assert np.isfinite(model.horizons).all()
    assert (check.kind, check.horizon, check.fault) == ("repeated", "Top", "Fault_1")
    assert check.size == pytest.approx(8, abs=1) and "reverse" in check.message()
    assert polygon.reverse and overlap(within(polygon), (across > -4) & (across < 0)) > 0.8


def test_a_vertical_fault_has_a_valid_polygon_and_no_gap():
    across, _ = frame(SHAPE, 0)
    model = cut(LEVEL + 5.0 * (across > 0), plane(across, lean=0))
    assert np.isfinite(model.horizons).all() and not model.checks
    assert within(*model.polygons).sum() < 61
    assert model.throws[0].largest == pytest.approx(5, abs=0.1)


@pytest.mark.parametrize(("shape", "turn"), [((1, 76), 0), ((1, 76), 180), ((76, 1), 90)])
def test_a_section_has_two_cutoffs(shape, turn):
    across, _ = frame(shape, turn)
    true = faulted(across, 10)
    model = cut(smeared(true), plane(across))
    (polygon,) = model.polygons
    assert overlap(np.isnan(model.horizons[0]), np.isnan(true)) > 0.8
    assert polygon.hanging.tolist() == [False, True] and not polygon.is_ring
    assert polygon.vertices[:, 0] == pytest.approx([LEVEL, LEVEL + 10], abs=0.2)
    assert np.ptp(polygon.vertices[:, 1:], axis=0).max() == pytest.approx(5, abs=0.3)
    assert throw_picture(model.throws, GEOMETRY).startswith(b"\x89PNG")


def test_picks_and_dead_traces_are_left_alone():
    across, _ = frame(SHAPE, 0)
    horizon, picks = smeared(faulted(across, 12)), np.full((1, *SHAPE[:2]), np.nan)
    live = np.ones(SHAPE[:2], bool)
    live[10:14, 36:38] = False
    horizon[~live], picks[0, 30, 41] = np.nan, horizon[30, 41]
    (result,) = cut(horizon, plane(across), picks=picks, live=live).horizons
    np.testing.assert_allclose(result[29:32, 40:43], horizon[29:32, 40:43], rtol=1e-6)
    assert np.isnan(result[20, 40:43]).all() and np.isnan(result[~live]).all()


# Bins of 20 m along axis 2 and 30 m along axis 3, turned on the map.
GEOMETRY = Geometry.of(
    [Axis(90, 1, 0.004, unit="s"), Axis(76, 300), Axis(60, 100, 2)],
    SurveyMap((600_000, 16, -9), (6_080_000, 12, 12), "m").header(),
)


@pytest.fixture(scope="module")
def model():
    across, along = frame(SHAPE, 0)
    return cut(smeared(faulted(across, lens(along))), plane(across, np.abs(along) < 22))


def test_the_table_of_throws_is_in_the_surveys_units(model, workdir):
    write_throws(Path("t.csv"), model.throws, GEOMETRY)
    assert Path("t.csv").read_text().startswith("horizon,fault,length,mean_throw,largest_throw,la")
    (row,) = read_throws("t.csv")
    assert row[2:6] == pytest.approx([48 * 30, 32, 48, 6 * 20], rel=0.08)
    assert row[6:9] == ("ms", "m", "normal")
    assert GEOMETRY.positions(np.array(row[-3:])) == pytest.approx([46, 41, 30], abs=1.5)


def test_the_picture_shows_each_throw_along_strike(model):
    with canvas(9, 3) as figure:
        draw_throw_profiles(figure, model.throws, GEOMETRY)
    distance, throw = figure.axes[0].lines[0].get_data()
    assert (distance.max(), throw.max()) == pytest.approx((48 * 30, 48), rel=0.06)
    assert throw_picture([], GEOMETRY).startswith(b"\x89PNG")


@settings(max_examples=25, deadline=None, derandomize=True, database=None)
@given(st.text(st.sampled_from("='+-@ \t\r\n\",;é断1"), min_size=1, max_size=6))
def test_polygons_come_back_with_their_names_and_none_is_a_formula(model, tmp_path_factory, name):
    path, (polygon,) = tmp_path_factory.getbasetemp() / "p.csv", model.polygons
    write_polygons(path, [replace(polygon, horizon=name, fault=name)] * 2, GEOMETRY)
    with path.open(newline="", encoding="utf-8") as stream:
        assert not any(row[0].startswith(tuple("=+-@\t\r")) for row in csv.reader(stream))
    _, back = read_polygons(path, GEOMETRY)
    assert back.horizon == back.fault == name
    np.testing.assert_allclose(back.vertices, polygon.vertices, atol=1e-3)
    np.testing.assert_array_equal(back.hanging, polygon.hanging)


def test_polygons_are_read_as_a_spreadsheet_saves_them_and_refused_if_broken(model, workdir):
    write_polygons(Path("p.csv"), model.polygons, GEOMETRY)
    text = Path("p.csv").read_text()
    saved = text.replace(",", ";").replace(".", ",").replace("\n", "\r\n")
    Path("p.csv").write_bytes(saved.encode("utf-8-sig"))
    (back,) = read_polygons("p.csv", GEOMETRY)
    np.testing.assert_allclose(back.vertices, model.polygons[0].vertices, atol=1e-3)
    for broken, cause in ("", "no column"), (text + "Top,A,2,east,1,1\n", "is no row"):
        Path("p.csv").write_text(broken)
        with pytest.raises(TsingyError, match=cause):
            read_polygons("p.csv", GEOMETRY)
