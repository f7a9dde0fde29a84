"""Where faults break a map: the traces in their gaps, and the links between traces that they cut.

Near its tips a fault's polygon is thinner than a trace and holds none, so blanks alone would leak.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from scipy import ndimage

from tsingy.framework.polygon import FaultPolygon


@dataclass(frozen=True, eq=False)
class Breaks:
    """Each array holds a fault's place in `faults`, counted from 1, and 0 for none."""

    faults: list[str]
    #: `[n3, n2]`: the traces inside a polygon.
    gaps: np.ndarray
    #: `[n3, n2 - 1]` and `[n3 - 1, n2]`: the links to the next trace along axes 2 and 3.
    cuts2: np.ndarray
    cuts3: np.ndarray

    def links(self, present: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Which links along axes 2 and 3 join two `present` traces of one fault block."""
        return (
            present[:, :-1] & present[:, 1:] & (self.cuts2 == 0),
            present[:-1] & present[1:] & (self.cuts3 == 0),
        )

    def contacts(self) -> tuple[np.ndarray, np.ndarray]:
        """The flat index of each trace that is beside a fault, and that fault. Both may repeat."""
        index = np.arange(self.gaps.size).reshape(self.gaps.shape)
        traces, faults = [], []
        for cuts, (first, second) in zip((self.cuts2, self.cuts3), link_ends(index), strict=True):
            traces += [first[cuts > 0], second[cuts > 0]]
            faults += [cuts[cuts > 0]] * 2
        return np.concatenate(traces), np.concatenate(faults)


def link_ends(values: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
    """A map's values at both ends of its links: along axis 2, then along axis 3."""
    return [(values[:, :-1], values[:, 1:]), (values[:-1], values[1:])]


def linked_groups(links: Sequence[np.ndarray]) -> np.ndarray:
    """A map of numbers from 1, which are equal where traces are joined by `Breaks.links`."""
    # On a grid twice as fine, each link is a cell between its two traces.
    fine = np.zeros((2 * len(links[0]) - 1, 2 * links[1].shape[1] - 1), bool)
    fine[::2, ::2], fine[::2, 1::2], fine[1::2, ::2] = True, *links
    return ndimage.label(fine)[0][::2, ::2].copy()


def polygon_shape(polygon: FaultPolygon) -> shapely.Geometry:
    """A polygon as a valid shape in places, which is a line where it has no width."""
    places = polygon.vertices[:, 1:]
    if len(places) < 4:
        return shapely.LineString(places)
    return shapely.make_valid(shapely.Polygon(places))


def find_breaks(polygons: Sequence[FaultPolygon], shape: tuple[int, ...]) -> Breaks:
    """Lay one horizon's polygons on a map of this shape."""
    n3, n2 = shape
    faults = list(dict.fromkeys(polygon.fault for polygon in polygons))
    gaps, cuts2, cuts3 = (np.zeros(size, np.int32) for size in (shape, (n3, n2 - 1), (n3 - 1, n2)))
    for polygon in polygons:
        number, places = faults.index(polygon.fault) + 1, polygon.vertices[:, 1:]
        if min(shape) == 1:  # On a section, the gap is the stretch between the cut-offs.
            low, high = places.min(axis=0), places.max(axis=0)
            axis = int(n3 > n2)
            low[1 - axis], high[1 - axis] = -1, 1
            places = shapely.get_coordinates(shapely.box(*low, *high))
        _mark_crossings(cuts2, places, number)
        _mark_crossings(cuts3.T, places[:, ::-1], number)
        # Where a reverse fault repeats the horizon, its upper sheet is mapped.
        if len(places) > 3 and not polygon.reverse:
            _mark_inside(gaps, places, number)
    for cuts, (first, second) in zip((cuts2, cuts3), link_ends(gaps), strict=True):
        np.copyto(cuts, np.maximum(first, second), where=cuts == 0)
    return Breaks(faults, gaps, cuts2, cuts3)


def _mark_inside(gaps: np.ndarray, ring: np.ndarray, number: int) -> None:
    low = np.maximum(np.ceil(ring.min(axis=0)), 0).astype(int)
    high = np.minimum(np.floor(ring.max(axis=0)) + 1, gaps.shape[::-1]).astype(int)
    if np.all(high > low):
        box = np.s_[low[1] : high[1], low[0] : high[0]]
        # A trace is inside if the ring crosses its row an odd number of times before it.
        row, column = _crossings(ring, len(gaps))
        crossed = np.zeros((high[1] - low[1], high[0] - low[0] + 1), np.int8)
        np.add.at(crossed, (row - low[1], np.clip(column + 1 - low[0], 0, high[0] - low[0])), 1)
        gaps[box][crossed.cumsum(axis=1, dtype=np.int8)[:, :-1] % 2 == 1] = number


def _mark_crossings(cuts: np.ndarray, line: np.ndarray, number: int) -> None:
    row, column = _crossings(line, len(cuts))
    inside = (column >= 0) & (column < cuts.shape[1])
    cuts[row[inside], column[inside]] = number


def _crossings(line: np.ndarray, rows: int) -> tuple[np.ndarray, np.ndarray]:
    """Each row that a line of (column, row) points crosses, and the last trace before it there."""
    (x0, y0), (x1, y1) = line[:-1].T, line[1:].T
    first, end = np.clip(np.ceil(np.sort([y0, y1], axis=0)), 0, rows).astype(int)
    counts = end - first
    edge = np.repeat(np.arange(len(counts)), counts)
    row = first[edge] + np.arange(len(edge)) - (counts.cumsum() - counts)[edge]
    x = x0[edge] + (row - y0[edge]) * (x1 - x0)[edge] / (y1 - y0)[edge]
    # A line through a trace itself passes before it, along both axes.
    return row, np.ceil(x.clip(-2, 1e9)).astype(int) - 1
