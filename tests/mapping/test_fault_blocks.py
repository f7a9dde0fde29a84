"""Filling and contouring, neither of which may cross a fault."""

import numpy as np
import pytest
import shapely

from tsingy.errors import TsingyError
from tsingy.mapping import filling
from tsingy.mapping.breaks import find_breaks, polygon_shape
from tsingy.mapping.contours import find_contours, round_interval
from tsingy.mapping.filling import fill_holes
from tsingy.mapping.gaps import polygons_from_blanks

ROW, COLUMN = np.indices((50, 70), float)
PLANE = 500 + 0.8 * ROW + 0.3 * COLUMN
ACROSS = COLUMN - 0.2 * ROW
STEPPED = PLANE + 60 * (ACROSS > 30.3)
NO_FAULTS = find_breaks([], PLANE.shape)


@pytest.mark.parametrize("width", [0.05, 4])
def test_a_hole_on_a_fault_is_filled_from_each_side(fault, width):
    breaks = find_breaks([fault(30.3, 30.3 + width, lean=0.2)], PLANE.shape)
    hole = np.hypot(ROW - 25, COLUMN - 36) < 9
    values, filled = fill_holes(np.where(hole, np.nan, STEPPED), breaks, 40)
    in_gap = (ACROSS > 30.3) & (30.3 + width > ACROSS)
    np.testing.assert_array_equal(filled, hole & ~in_gap)
    np.testing.assert_array_equal(np.isnan(values), in_gap)
    assert np.nanmax(np.abs(values - STEPPED)) < 0.6
    np.testing.assert_array_equal(values[~hole & ~in_gap], STEPPED[~hole & ~in_gap].astype("f4"))


def test_a_block_without_picks_stays_blank(fault):
    breaks = find_breaks([fault(30.4, 30.6), fault(36.4, 36.6)], PLANE.shape)
    between = (COLUMN > 30) & (COLUMN < 37)
    values, filled = fill_holes(np.where(between, np.nan, PLANE), breaks, 40)
    assert not filled.any()
    np.testing.assert_array_equal(np.isnan(values), between)


def test_a_crest_carries_on_into_a_hole():
    dome = 500 + 0.05 * ((ROW - 25) ** 2 + (COLUMN - 35) ** 2)
    values, _ = fill_holes(np.where(dome < 503, np.nan, dome), NO_FAULTS, 40)
    assert values.min() == pytest.approx(500, abs=0.3)


def test_wide_holes_and_the_margin_are_left():
    horizon = np.where((np.hypot(ROW - 25, COLUMN - 25) < 12) | (COLUMN > 65), np.nan, PLANE)
    values, _ = fill_holes(horizon, NO_FAULTS, 40)
    np.testing.assert_array_equal(np.isnan(values), COLUMN > 65)
    assert np.isnan(fill_holes(horizon, NO_FAULTS, 16)[0][25, 25])
    assert not fill_holes(horizon, NO_FAULTS, 0)[1].any()


def test_picks_on_every_tenth_line_by_both_solvers(monkeypatch):
    truth = PLANE + 5 * np.sin(ROW / 12) * np.cos(COLUMN / 9)
    picks = np.where(ROW % 10 == 0, truth, np.nan)
    direct, _ = fill_holes(picks, NO_FAULTS, 40)
    monkeypatch.setattr(filling, "_DIRECT", 0)
    np.testing.assert_allclose(fill_holes(picks, NO_FAULTS, 40)[0], direct, atol=0.01)
    assert np.abs(direct - truth)[:41, 1:-1].max() < 0.6


def test_a_blank_that_steps_is_a_fault_and_a_hole_is_not():
    gap = (ACROSS > 27) & (ACROSS < 31)
    horizon = np.where(gap | (np.hypot(ROW - 25, COLUMN - 55) < 6), np.nan, STEPPED)
    (polygon,) = polygons_from_blanks(horizon, "Top")
    np.testing.assert_array_equal(find_breaks([polygon], gap.shape).gaps > 0, gap)
    level, column, row = polygon.vertices.T
    walls = (row > 1) & (row < 48)
    deep = (column - 0.2 * row > 29)[walls]
    np.testing.assert_array_equal(polygon.hanging[walls], deep)
    np.testing.assert_allclose((level - 500 - 0.8 * row - 0.3 * column)[walls], 60 * deep, atol=1.5)


def test_a_ring_fault_leaves_its_island():
    radius = np.hypot(ROW - 25, COLUMN - 35)
    gap = (radius > 10) & (radius < 13)
    polygons = polygons_from_blanks(np.where(gap, np.nan, PLANE + 60 * (radius < 12)), "Top")
    np.testing.assert_array_equal(find_breaks(polygons, gap.shape).gaps > 0, gap)


@pytest.mark.parametrize("width", [0.05, 4])
def test_contours_end_on_the_fault(fault, width):
    polygon = fault(30.3, 30.3 + width, lean=0.2)
    contours, shape = find_contours(STEPPED, [polygon], 10), polygon_shape(polygon)
    meeting = 0
    for level, line in contours.lines:
        column, row = line.T
        is_down = np.median(column - 0.2 * row) > 30.3
        np.testing.assert_allclose(500 + 0.8 * row + 0.3 * column + 60 * is_down, level, atol=1e-6)
        assert shapely.LineString(line).intersection(shape).length < 1e-6
        for end in line[[0, -1]]:
            if 0.01 < end[0] < 68.99 and 0.01 < end[1] < 48.99:
                meeting += 1
                assert shape.distance(shapely.Point(end)) < 1e-6
    assert meeting >= 8


def test_intervals_are_round():
    found = [round_interval(np.linspace(1000, 1000 + span)) for span in (5, 45, 210, 520, 1900)]
    assert found == [0.2, 2, 10, 25, 100]
    assert find_contours(np.full((4, 5), 7.0)).lines == []
    with pytest.raises(TsingyError, match=r"interval=0\.01 would give over 500"):
        find_contours(PLANE, interval=0.01)
