"""Contours that stop at faults, and the outlines of areas. Lines are `[count, 2]` places."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import contourpy
import numpy as np
import shapely
from scipy import ndimage

from tsingy.errors import TsingyError
from tsingy.framework.polygon import FaultPolygon
from tsingy.mapping.breaks import find_breaks

#: About this many contours span a map, unless an interval is given.
USUAL_COUNT = 20
MOST_CONTOURS = 500
#: A contour is carried on this many traces, at most, to meet a fault's polygon.
_REACH = 2.5
#: The shortest closed contour, as a share of the map's width.
_SHORTEST_LOOP = 0.02


def round_interval(values: np.ndarray, count: int = USUAL_COUNT) -> float:
    """1, 2, 2.5 or 5 times a power of ten, for about `count` contours. 2.5 itself is not used."""
    known = values[np.isfinite(values)]
    low, high = np.percentile(known, [0.5, 99.5]) if known.size else (0, 0)
    # A flat map varies by its rounding alone.
    wanted = max((high - low) / count, 1e-4 * max(abs(low), abs(high))) or 1.0
    power = 10.0 ** np.floor(np.log10(wanted))
    choices = power * np.array([1, 2, 2.5, 5, 10] if power >= 10 else [1, 2, 5, 10])
    return float(f"{choices[np.argmin(np.abs(np.log(choices / wanted)))]:.3g}")


class Contours(NamedTuple):
    interval: float
    #: Each line with its level.
    lines: list[tuple[float, np.ndarray]]

    def is_bold(self, level: float) -> bool:
        """Every fifth contour is, or every fourth if that gives rounder numbers."""
        every = 4 if f"{self.interval:e}".startswith("2.5") else 5
        return round(level / self.interval) % every == 0


def find_contours(
    values: np.ndarray,
    polygons: Sequence[FaultPolygon] = (),
    interval: float | None = None,
    count: int = USUAL_COUNT,
) -> Contours:
    """Contours at multiples of `interval`, or of a round one. They end on faults."""
    breaks = find_breaks(polygons, values.shape)
    present = np.isfinite(values) & (breaks.gaps == 0)
    step = interval or round_interval(values[present], count)
    if min(values.shape) < 2 or not present.any():
        return Contours(step, [])
    low, high = float(values[present].min()), float(values[present].max())
    if (high - low) / step > MOST_CONTOURS:
        if interval:
            raise TsingyError(
                f"interval={interval:g} would give over {MOST_CONTOURS} contours from {low:g} to "
                f"{high:g}; try interval={round_interval(values):g}"
            )
        step = round_interval(np.linspace(low, high), MOST_CONTOURS // 2)  # A few wild picks.
    along, across = breaks.links(present)
    whole = along[:-1] & along[1:] & across[:, :-1] & across[:, 1:]
    generator = contourpy.contour_generator(
        z=np.ma.array(values, mask=~present), corner_mask=False, line_type="ChunkCombinedNan"
    )
    # A map that is flat but for rounding has no contours.
    is_flat = high - low <= 1e-6 * abs(high)
    multiples = range(0) if is_flat else range(math.ceil(low / step), math.floor(high / step) + 1)
    found = [
        (level, line)
        for level in (round(float(step * multiple), 10) for multiple in multiples)
        for line in _within_cells(generator.lines(level)[0][0], whole)
    ]
    if polygons and found:
        lines = _carried_to_faults([line for _, line in found], polygons)
        found = [(level, line) for (level, _), line in zip(found, lines, strict=True)]
    return Contours(step, found)


def _within_cells(points: np.ndarray | None, whole: np.ndarray) -> list[np.ndarray]:
    """Split points at their NaN, and where a step leads through a cell that is not `whole`."""
    if points is None:
        return []
    middle = (points[:-1] + points[1:]) / 2
    cell = np.clip(np.nan_to_num(middle).astype(int), 0, np.array(whole.shape[::-1]) - 1)
    kept = np.isfinite(middle[:, 0]) & whole[cell[:, 1], cell[:, 0]]
    first, last = np.flatnonzero(np.diff(kept, prepend=False, append=False)).reshape(-1, 2).T
    distance = np.append(0, np.where(kept, np.hypot(*np.diff(points, axis=0).T), 0).cumsum())
    is_loop = np.all(points[first] == points[last], axis=1)
    # Jitter makes tiny loops, which would only be dots on the page.
    shortest = np.where(is_loop, _SHORTEST_LOOP * max(whole.shape), 0)
    shown = distance[last] - distance[first] > shortest
    return [points[start : end + 1] for start, end in zip(first[shown], last[shown], strict=True)]


def _carried_to_faults(
    lines: list[np.ndarray], polygons: Sequence[FaultPolygon]
) -> list[np.ndarray]:
    """Cells end up to a trace short of a polygon, so each open end goes straight on to it."""
    points, counts = np.vstack(lines), np.array([len(line) for line in lines])
    first, last = counts.cumsum() - counts, counts.cumsum() - 1
    ends = points[np.column_stack([first, last]).ravel()]
    behind = np.column_stack([np.minimum(first + 2, last), np.maximum(last - 2, first)]).ravel()
    heading = ends - points[behind]
    heading /= np.maximum(np.hypot(*heading.T), 1e-12)[:, None]
    loose = np.flatnonzero(np.repeat(np.any(points[first] != points[last], axis=1), 2))
    rays = shapely.linestrings(np.stack([ends, ends + _REACH * heading], axis=1)[loose])
    edges = np.vstack([np.stack([p.vertices[:-1, 1:], p.vertices[1:, 1:]], 1) for p in polygons])
    ray, edge = shapely.STRtree(shapely.linestrings(edges)).query(rays, "intersects")
    end, normal = loose[ray], np.diff(edges[edge], axis=1)[:, 0, ::-1] * [1, -1]
    closing = np.sum(heading[end] * normal, axis=1)
    apart = np.sum((edges[edge, 0] - ends[end]) * normal, axis=1)
    lengths = np.full(len(ends), np.nan)
    np.fmin.at(lengths, end, apart / np.where(closing == 0, np.nan, closing))
    met = np.flatnonzero(lengths > 0)
    places = np.column_stack([first, last + 1]).ravel()[met]
    points = np.insert(points, places, ends[met] + lengths[met, None] * heading[met], axis=0)
    return np.split(points, (counts + np.bincount(met // 2, minlength=len(lines))).cumsum()[:-1])


def outlines(mask: np.ndarray) -> list[shapely.Polygon]:
    """The areas where a map is true. Their edges pass halfway between traces."""
    return areas_above(np.pad(mask, 1).astype(np.float32), 0.499, (-1, -1))


def smooth_outlines(mask: np.ndarray) -> list[shapely.Polygon]:
    """Outlines without the steps of the grid, which still hold just the traces of the mask."""
    mask = np.pad(mask, 2)
    field = ndimage.gaussian_filter(mask.astype(np.float32), 1.2, mode="constant")
    return areas_above(np.where(mask, field.clip(0.56), field.clip(0, 0.44)), 0.499, (-2, -2))


def areas_above(
    field: np.ndarray, level: float, corner: tuple[float, float]
) -> list[shapely.Polygon]:
    """The areas where a map exceeds `level`. Its first trace is at the place `corner`."""
    generator = contourpy.contour_generator(z=field, fill_type="OuterOffset")
    shapes = []
    for points, offsets in zip(*generator.filled(level, np.inf), strict=True):
        outer, *inner = np.split(points + corner, offsets[1:-1])
        shapes.append(shapely.simplify(shapely.Polygon(outer, inner), 0.01))
    return shapes
