"""A few points and normals of a horizon or a mesh, for a modelling program; and a mesh's true dip.

Points are `[count, 3]` lengths east, north and up. Normals are unit vectors that point upward.
"""

import numpy as np
from scipy import ndimage

from tsingy.mapping.breaks import Breaks

#: A horizon's dip is measured over so many traces on either side, which no fault may cut.
_REACH = 2


def spread_out(points: np.ndarray, count: int) -> np.ndarray:
    """The indices of up to `count` points, each as far as can be from those before it."""
    if not len(points):
        return np.empty(0, int)
    candidates = np.random.default_rng(0).permutation(len(points))[: 40 * count]
    points = points[candidates]
    chosen = [int(np.argmin(np.sum((points - points.mean(axis=0)) ** 2, axis=1)))]
    distance = np.full(len(points), np.inf)
    while len(chosen) < count:
        distance = np.minimum(distance, np.sum((points - points[chosen[-1]]) ** 2, axis=1))
        if not distance.any():
            break
        chosen.append(int(np.argmax(distance)))
    return candidates[chosen]


def clear_places(depth: np.ndarray, breaks: Breaks) -> np.ndarray:
    """The places of the traces that have no fault, blank or edge near them."""
    clear = np.isfinite(depth)
    clear.ravel()[breaks.contacts()[0]] = False
    return np.argwhere(ndimage.binary_erosion(clear, np.ones((3, 3)), _REACH))[:, ::-1]


def horizon_normals(depth: np.ndarray, places: np.ndarray, steps: np.ndarray) -> np.ndarray:
    """At some `clear_places`. `steps` are the lengths east and north of a step along each axis."""
    column, row = places.T
    per_trace = [
        depth[row, column + _REACH] - depth[row, column - _REACH],
        depth[row + _REACH, column] - depth[row - _REACH, column],
    ]
    east, north = np.linalg.solve(steps, np.array(per_trace, float) / (2 * _REACH))
    return _unit(np.column_stack([east, north, np.ones(len(places))]))


def triangle_normals(points: np.ndarray, triangles: np.ndarray) -> np.ndarray:
    """Each as long as its triangle's area, and all on the side of the mesh that faces up."""
    a, b, c = points[triangles.T]
    normals = np.cross(b - a, c - a) / 2
    side = np.linalg.eigh(normals.T @ normals)[1][:, -1]
    return normals * np.where(normals @ side * np.copysign(1, side[2]) < 0, -1, 1)[:, None]


def mesh_normals(points: np.ndarray, triangles: np.ndarray, count: int) -> np.ndarray:
    """Up to `count` rows of a point and the mean normal of the part of the mesh around it."""
    centres, normals = points[triangles].mean(axis=1), triangle_normals(points, triangles)
    chosen = centres[spread_out(centres, count)]
    part = np.argmin(np.sum((centres[:, None] - chosen) ** 2, axis=-1), axis=1)
    sums = np.column_stack([np.bincount(part, each, len(chosen)) for each in normals.T])
    return np.hstack([chosen, _unit(sums)])


def strike_dip_area(points: np.ndarray, triangles: np.ndarray) -> tuple[float, float, float]:
    """A mesh's mean strike and dip in degrees, by the right-hand rule; and its area."""
    normals = triangle_normals(points, triangles)
    east, north, up = normals.sum(axis=0)
    strike, dip = np.degrees([np.arctan2(east, north), np.arctan2(np.hypot(east, north), up)])
    return float((strike - 90) % 360), float(dip), float(np.linalg.norm(normals, axis=1).sum())


def _unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-30)
