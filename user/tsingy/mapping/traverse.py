"""A vertical section along a polyline: its traces, and where horizons and faults meet it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from tsingy.amplitude import is_missing
from tsingy.blocks.operation import Volume
from tsingy.errors import TsingyError
from tsingy.framework.polygon import FaultPolygon
from tsingy.mapping.breaks import polygon_shape
from tsingy.mapping.sampling import corner_weights, map_at

MOST_TRACES = 50_000


@dataclass(frozen=True, eq=False)
class Traverse:
    """A polyline of `corners`, which are places, and the distance along it of each."""

    corners: np.ndarray
    turns: np.ndarray
    #: The count of evenly spaced traces, from one end to the other.
    count: int

    @classmethod
    def through(cls, corners: np.ndarray, steps: np.ndarray) -> "Traverse":
        """`steps` `[2, 2]` are the lengths east and north of a step along axis 2 and axis 3."""
        corners = corners[np.append(True, np.any(np.diff(corners, axis=0), axis=1))]
        if len(corners) < 2:
            raise TsingyError("path= needs at least two different points")
        turns = np.append(0, np.linalg.norm(np.diff(corners, axis=0) @ steps, axis=1).cumsum())
        count = round(turns[-1] / np.linalg.norm(steps, axis=1).min()) + 1
        if count > MOST_TRACES:
            raise TsingyError(f"path= is {count} traces long, and the limit is {MOST_TRACES}")
        return cls(corners, turns, max(count, 2))

    @property
    def distances(self) -> np.ndarray:
        return np.linspace(0, self.turns[-1], self.count)

    @property
    def places(self) -> np.ndarray:
        return np.column_stack([np.interp(self.distances, self.turns, x) for x in self.corners.T])

    def traces(self, volume: Volume, nearest: bool = False) -> np.ndarray:
        """`[count, n1]`: bilinear between the volume's traces, or the nearest; NaN outside it."""
        places, sizes = self.places.round(0 if nearest else 6), np.array(volume.shape[1::-1])
        inside = np.flatnonzero(np.all((places >= -0.5) & (places <= sizes - 0.5), axis=1))
        if not inside.size:
            raise TsingyError("path= lies outside the survey")
        corners = corner_weights(np.clip(places[inside], 0, sizes - 1), sizes)
        columns, rows, weights = (np.concatenate(each) for each in zip(*corners, strict=True))
        targets = np.tile(inside, len(corners))
        section = np.full((self.count, volume.shape[-1]), np.nan, np.float32)
        section[inside] = 0
        for row in np.unique(rows[weights > 0]):
            own = (rows == row) & (weights > 0)
            first = columns[own].min()
            read = np.array(volume[row, first : columns[own].max() + 1], np.float32)
            read = read[columns[own] - first]
            read[is_missing(read)] = np.nan
            np.add.at(section, targets[own], weights[own, None] * read)
        return section

    def horizon(self, horizon: np.ndarray, polygons: Sequence[FaultPolygon] = ()) -> np.ndarray:
        """A horizon at each trace. It is blank beside a fault, so that its walls are not joined."""
        places = self.places
        levels = map_at(horizon, places)
        if polygons:
            tree = shapely.STRtree([polygon_shape(polygon) for polygon in polygons])
            levels[tree.query(shapely.points(places), "dwithin", 0.75)[0]] = np.nan
        return levels

    def cut(self, vertices: np.ndarray, triangles: np.ndarray) -> np.ndarray:
        """Where a mesh meets the section: segments `[count, 2, 2]` of distance and level.

        Vertices are `[count, 3]`: a level, then a place.
        """
        segments = [np.empty((0, 2, 2))]
        steps = np.diff(self.corners, axis=0)
        for leg, (start, step) in enumerate(zip(self.corners[:-1], steps, strict=True)):
            offset = vertices[:, 1:] - start
            side = (offset @ [step[1], -step[0]])[triangles]
            point = np.column_stack([offset @ step / (step @ step), vertices[:, 0]])[triangles]
            next_side, next_point = np.roll(side, 1, axis=1), np.roll(point, 1, axis=1)
            # A triangle has either two edges that cross, or none.
            crosses = (side > 0) != (next_side > 0)
            share = side[crosses] / (side - next_side)[crosses]
            ends = point[crosses] + share[:, None] * (next_point - point)[crosses]
            ends = ends.reshape(-1, 2, 2)
            ends = ends[(ends[..., 0].max(axis=1) > 0) & (ends[..., 0].min(axis=1) < 1)]
            along, run = np.clip(ends[..., 0], 0, 1), np.diff(ends, axis=1)
            slope = run[..., 1] / np.where(run[..., 0] == 0, np.inf, run[..., 0])
            distance = self.turns[leg] + along * np.diff(self.turns)[leg]
            segments.append(np.stack([distance, ends[..., 1] + slope * (along - ends[..., 0])], -1))
        return np.concatenate(segments)
