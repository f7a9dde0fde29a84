import heapq

import numpy as np
import pytest
from scipy import ndimage

from tsingy.mapping.breaks import find_breaks
from tsingy.mapping.closures import find_traps
from tsingy.mapping.gaps import polygons_from_blanks

ROW, COLUMN = np.indices((121, 161), float)
# An elliptic paraboloid. Its nearest edge is 60 rows from the crest, and 36 lower.
DOME = 1000 + 0.01 * (ROW - 60) ** 2 + 0.02 * (COLUMN - 80) ** 2


def traps_of(horizon, polygons=(), **options):
    return find_traps(horizon, find_breaks(polygons, horizon.shape), **options)[0]


def cap(height):
    """The area and the volume of the dome's top `height`."""
    area = np.pi * height / np.sqrt(0.01 * 0.02)
    return area, area * height / 2


def test_an_analytic_dome():
    (trap,) = traps_of(DOME)
    assert (trap.crest, trap.spill, trap.crest_place) == (1000, 1036, (80, 60))
    assert (trap.traces, trap.volume) == pytest.approx(cap(36), rel=0.005)
    assert sum(part.area for part in trap.outline) == pytest.approx(cap(36)[0], rel=0.005)
    assert (trap.limit, trap.leans_on_blank, trap.faults) == ("edge", False, [])
    assert trap.spill_place in [(80, 0), (80, 120)]


def test_a_contact_and_a_base_limit_the_volume():
    (trap,) = traps_of(DOME, contact=1020)
    assert (trap.spill, trap.limit) == (1020, "contact")
    assert (trap.traces, trap.volume) == pytest.approx(cap(20), rel=0.005)
    (trap,) = traps_of(DOME, base=DOME + 10)
    assert trap.volume == pytest.approx(cap(36)[1] - cap(26)[1], rel=0.003)
    assert traps_of(DOME, contact=990) == []


@pytest.mark.parametrize("width", [0.2, 6])
def test_a_fault_seals_even_where_it_holds_no_trace(fault, width):
    # The crest lies beyond the fault, where the horizon is higher and rises to the edge.
    horizon = np.where(COLUMN <= 70, DOME, 900 - COLUMN)
    polygons = [fault(70.4, 70.4 + width)]
    (trap,) = traps_of(horizon, polygons)
    assert (trap.crest, trap.spill, trap.faults) == (1002, 1038, ["F"])
    assert traps_of(horizon) == traps_of(horizon, polygons, leaking=["F"]) == []


def test_a_leaking_fault_sets_the_spill_point(fault):
    (trap,) = traps_of(DOME, [fault(100.5, 103.5)], leaking=["F"])
    assert (trap.spill, trap.limit, trap.spill_place) == (1008, "fault", (100, 60))


def test_blanks_are_flagged():
    hole, cut = DOME.copy(), np.where(COLUMN > 100, np.nan, DOME)
    hole[40:50, 90:100] = np.nan
    (trap,) = traps_of(hole)
    assert (trap.spill, trap.leans_on_blank) == (1036, True)
    (trap,) = traps_of(cut)
    assert (trap.spill, trap.limit, trap.leans_on_blank) == (1008, "blank", True)
    (trap,) = traps_of(cut, live=COLUMN <= 100)
    assert (trap.limit, trap.leans_on_blank) == ("edge", False)


def test_a_block_inside_faults_has_no_spill_point(fault):
    walls = [fault(x, x + 0.2, 39, 81) for x in (59.4, 100.4)]
    walls += [fault(59, 101, y, y + 0.2) for y in (39.4, 80.4)]
    inner = next(trap for trap in traps_of(DOME, walls) if trap.crest == 1000)
    assert (inner.limit, inner.spill_place, inner.spill) == ("enclosed", None, 1012)


def test_spill_levels_are_those_of_a_plain_flood():
    depth = ndimage.gaussian_filter(np.random.default_rng(3).normal(size=(50, 70)), 2.5)
    spill = np.full(depth.shape, np.nan)
    queue = [(depth[i], i) for i in np.ndindex(depth.shape) if i[0] in (0, 49) or i[1] in (0, 69)]
    heapq.heapify(queue)
    while queue:
        level, (row, column) = heapq.heappop(queue)
        if np.isnan(spill[row, column]):
            spill[row, column] = level
            for i in (row - 1, column), (row + 1, column), (row, column - 1), (row, column + 1):
                if 0 <= i[0] < 50 and 0 <= i[1] < 70:
                    heapq.heappush(queue, (max(level, depth[i]), i))
    groups, _ = ndimage.label(spill > depth)
    volumes = np.bincount(groups.ravel(), (spill - depth).ravel())[1:]
    expected = np.sort(volumes[np.bincount(groups.ravel())[1:] >= 25])[::-1]
    assert len(expected) > 2
    assert [trap.volume for trap in traps_of(depth)] == pytest.approx(expected)


def test_the_prospects_true_closures(shared):
    known = [
        [(1138.7, 1183.3, 0.973, 14.89), (1184.7, 1190.1, 0.234, 0.40)],
        [(1269.7, 1323.2, 2.146, 49.63), (1321.1, 1333.7, 0.369, 1.64)],
        [(1409.3, 1470.7, 3.172, 78.04), (1464.7, 1485.3, 0.472, 3.49)],
    ]
    for horizon, rows in zip(np.load(shared / "prospect/horizons.npy"), known, strict=True):
        traps = traps_of(horizon, polygons_from_blanks(horizon, ""), least_relief=1)
        found = np.array([(t.crest, t.spill, t.traces, t.volume) for t in traps])
        np.testing.assert_allclose(found[:, :2], np.array(rows)[:, :2], atol=0.06)
        np.testing.assert_allclose(found[:, 2:] * 625e-6, np.array(rows)[:, 2:], rtol=0.01)
