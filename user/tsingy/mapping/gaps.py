"""Fault polygons for a horizon that has none, from the blanks across which it steps.

Each run of blanks along a row or a column lies between two picks. It *steps* if their difference is
not what the dip on either side would give. Any other blank is a hole, which may be filled.
"""

import numpy as np
import shapely
from scipy import ndimage
from scipy.spatial import KDTree

from tsingy.framework.polygon import FaultPolygon
from tsingy.mapping.contours import smooth_outlines
from tsingy.mapping.filling import nearest_values

#: A wider blank, in traces, is taken for missing picks: the dip cannot be carried so far.
WIDEST = 40
#: A step must be this many times as steep as the horizon beside it.
STEEPER = 2
#: The fewest traces in a gap.
FEWEST = 6
_DIP_REACH = 3


def polygons_from_blanks(horizon: np.ndarray, name: str) -> list[FaultPolygon]:
    """Outline each blank across which the horizon steps, as `Gap_1` for the largest and so on."""
    blank = np.isnan(horizon)
    if min(horizon.shape) < 2 or blank.all() or not blank.any():
        return []
    # A step must stand out from the jitter of the picks, and from the map's own relief.
    bends = np.abs(np.append(np.diff(horizon, 2), np.diff(horizon, 2, axis=0)))
    jitter = np.median(bends[np.isfinite(bends)]) if np.isfinite(bends).any() else 0
    least_step = 4 * jitter + 0.01 * np.ptp(np.percentile(horizon[~blank], [1, 99]))
    steps = _stepping(horizon, least_step) | _stepping(horizon.T, least_step).T
    # Toward its tips a gap steps too little to be told by that.
    holes, _ = ndimage.label(blank, np.ones((3, 3)))
    is_gap = 2 * np.bincount(holes.ravel(), steps.ravel()) > np.bincount(holes.ravel())
    gaps, _ = ndimage.label(steps | is_gap[holes], np.ones((3, 3)))
    sizes, boxes = np.bincount(gaps.ravel())[1:], ndimage.find_objects(gaps)
    if not np.any(sizes >= FEWEST):
        return []
    walls = nearest_values(horizon)
    polygons: list[FaultPolygon] = []
    for number, index in enumerate(np.argsort(-sizes, kind="stable")[: np.sum(sizes >= FEWEST)], 1):
        box = boxes[index]
        for shape in smooth_outlines(gaps[box] == index + 1):
            for ring in _without_islands(shape):
                places = ring + np.array([box[1].start, box[0].start])
                polygons.append(walled_polygon(name, f"Gap_{number}", places, walls))
    return polygons


def _without_islands(shape: shapely.Polygon) -> list[np.ndarray]:
    """Rings that cover a shape. A ring has no holes, so the shape is split through each."""
    if not shape.interiors:
        return [np.array(shape.exterior.coords)]
    west, south, east, north = shape.bounds
    middle = np.floor(shapely.Polygon(shape.interiors[0]).representative_point().x + 0.5) + 0.25
    halves = shapely.box([west, middle], south, [middle, east], north)
    parts = shapely.get_parts(shapely.intersection(shape, halves))
    return [ring for part in parts if part.area > 0 for ring in _without_islands(part)]


def walled_polygon(horizon: str, fault: str, ring: np.ndarray, walls: np.ndarray) -> FaultPolygon:
    """From a closed ring of places, and a map with no blanks."""
    z, outward = wall_levels(ring, walls), WIDEST * _outward(ring)
    # A wall is the hanging one if it is deeper than the nearest wall that faces the other way.
    facing = KDTree(np.column_stack([ring, outward])).query(np.column_stack([ring, -outward]))[1]
    return FaultPolygon(horizon, fault, np.column_stack([z, ring]), z > z[facing])


def wall_levels(ring: np.ndarray, walls: np.ndarray) -> np.ndarray:
    """The values of a map just outside each vertex of a closed ring."""
    outside = np.clip(np.rint(ring + 0.9 * _outward(ring)), 0, np.array(walls.shape[::-1]) - 1)
    return walls[*outside.astype(int).T[::-1]]


def _outward(ring: np.ndarray) -> np.ndarray:
    tangent = np.vstack([ring[1:], ring[1:2]]) - np.vstack([ring[-2:-1], ring[:-1]])
    turn = 1 if shapely.is_ccw(shapely.linestrings(ring)) else -1
    return turn * tangent[:, ::-1] * [1, -1] / np.maximum(np.hypot(*tangent.T), 1e-9)[:, None]


def _stepping(horizon: np.ndarray, least_step: float) -> np.ndarray:
    """True in the runs of blanks along the rows that step."""
    padded = np.pad(horizon, [(0, 0), (_DIP_REACH + 1,) * 2], constant_values=np.nan)
    z = padded.ravel()
    picks = np.flatnonzero(np.isfinite(z))
    before, after = picks[:-1], picks[1:]
    width, rows = after - before, padded.shape[1]
    runs = (width > 1) & (width <= WIDEST) & (before // rows == after // rows)
    before, after, width = before[runs], after[runs], width[runs]
    dips = np.array([z[before] - z[before - _DIP_REACH], z[after + _DIP_REACH] - z[after]])
    drop = np.abs(z[after] - z[before])
    # A run with no dip on either side, as among scattered picks, compares false.
    expected = np.fmax(*np.abs(dips)) / _DIP_REACH * width
    steps = drop > STEEPER * expected + least_step
    marks = np.zeros(z.size, np.int8)
    marks[before[steps] + 1], marks[after[steps]] = 1, -1
    return marks.cumsum().reshape(padded.shape)[:, _DIP_REACH + 1 : -_DIP_REACH - 1] > 0
