"""Contours that stop at faults, and the outlines of areas. Lines are `[count, 2]` places."""

from collections.abc import Sequence
from typing import NamedTuple

import contourpy
import numpy as np
import shapely

from tsingy.errors import TsingyError
from tsingy.framework.polygon import FaultPolygon
from tsingy.mapping.breaks import find_breaks, polygon_shape

#: About this many contours span a map, unless an interval is given.
USUAL_COUNT = 20
MOST_CONTOURS = 500
#: A contour is carried on this many traces, at most, to meet a fault's polygon.
_REACH = 2.5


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
    values: np.ndarray, polygons: Sequence[FaultPolygon] = (), interval: float | None = None
) -> Contours:
    """Contours at multiples of `interval`, or of a round one. They end on faults."""
    breaks = find_breaks(polygons, values.shape)
    present = np.isfinite(values) & (breaks.gaps == 0)
    step = interval or round_interval(values[present])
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
    multiples = [] if is_flat else np.arange(np.ceil(low / step), np.floor(high / step) + 1)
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
    ends = np.flatnonzero(np.diff(kept, prepend=False, append=False)).reshape(-1, 2)
    lines = (points[first : last + 1] for first, last in ends)
    return [line for line in lines if np.any(line != line[0])]


def _carried_to_faults(
    lines: list[np.ndarray], polygons: Sequence[FaultPolygon]
) -> list[np.ndarray]:
    """Cells end up to a trace short of a polygon, so each open end goes straight on to it."""
    ends = np.array([[line[0], line[-1]] for line in lines])
    behind = np.array([[line[:3][-1], line[-3:][0]] for line in lines])
    heading = (ends - behind) / np.maximum(np.linalg.norm(ends - behind, axis=-1), 1e-12)[..., None]
    heading[np.all(ends[:, 0] == ends[:, 1], axis=1)] = 0
    rays = shapely.linestrings(np.stack([ends, ends + _REACH * heading], axis=2).reshape(-1, 2, 2))
    shapes = np.array([polygon_shape(polygon) for polygon in polygons])
    ray, shape = shapely.STRtree(shapes).query(rays, "intersects")
    met = shapely.intersection(rays[ray], shapes[shape])
    lengths = np.full(len(rays), np.nan)
    np.fmin.at(lengths, ray, shapely.distance(shapely.points(ends.reshape(-1, 2)[ray]), met))
    tips = ends + lengths.reshape(-1, 2, 1) * heading
    joined = (np.vstack([tip[0], line, tip[1]]) for line, tip in zip(lines, tips, strict=True))
    return [line[np.isfinite(line[:, 0])] for line in joined]


def outlines(mask: np.ndarray) -> list[shapely.Polygon]:
    """The areas where a map is true. Their edges pass halfway between traces."""
    return areas_above(np.pad(mask, 1).astype(np.float32), 0.499, (-1, -1))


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
