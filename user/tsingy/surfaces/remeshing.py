"""New faults from old ones: several merged into one, a part of one, and all numbered again."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.spatial import Delaunay, KDTree, QhullError

from tsingy.surfaces.fault import SPACING, Fault, describe_fault
from tsingy.surfaces.raster import along_line, points_on, spread_points

#: A bridge takes in what lies within this many times the least distance between two pieces.
BRIDGE_SPREAD = 1.5


def fault_through(points: np.ndarray, shape: tuple[int, ...], like: Fault | None = None) -> Fault:
    """Mesh points that lie at most a few samples apart. The number and name are those of `like`."""
    ones = np.ones(len(points))
    fault = describe_fault(like.number if like else 0, points, ones, ones, shape, SPACING)
    size = fault.area if fault.triangles.size else np.linalg.norm(np.ptp(fault.bounds, axis=0))
    fault = replace(fault, samples=max(round(size), 1))
    if like is None:
        return fault
    inherited = "probability", "given_name", "kept", "fixed"
    return replace(fault, **{name: getattr(like, name) for name in inherited})


def span_points(points: np.ndarray, piece: np.ndarray, longest: float = np.inf) -> np.ndarray:
    """Points on the triangles that join different pieces, as seen square to their mean plane."""
    offsets = points - points.mean(axis=0)
    plane = np.linalg.eigh(offsets.T @ offsets)[1][:, 1:]
    try:
        triangles = Delaunay(offsets @ plane).simplices
    except QhullError:
        return np.empty((0, 3))
    corners = points[triangles[np.ptp(piece[triangles], axis=1) > 0]]
    sides = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2).max(axis=1)
    spread = [spread_points(each[None], SPACING / 2)[0] for each in corners[sides <= longest]]
    return thinned(np.vstack([np.empty((0, 3)), *spread]))


def thinned(points: np.ndarray) -> np.ndarray:
    """One point from each small cube, so that crowded points do not outweigh the rest."""
    cubes = np.floor(points / (SPACING / 2)).astype(int)
    return points[np.unique(cubes, axis=0, return_index=True)[1]]


def bridge(first: np.ndarray, second: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """Points across the gap between two sets of points."""
    distance, nearest = KDTree(second).query(first)
    ends = np.array([first[distance.argmin()], second[nearest[distance.argmin()]]])
    line = along_line(ends, 1)
    if min(shape[:2]) == 1:
        return line
    piece = np.repeat([0, 1], [len(first), len(second)])
    longest = BRIDGE_SPREAD * distance.min() + 4 * SPACING
    return np.vstack([line, span_points(np.vstack([first, second]), piece, longest)])


def merge_faults(faults: Sequence[Fault], shape: tuple[int, ...]) -> Fault:
    """One mesh through all of them and across the gaps. It has no throw yet."""
    largest, *rest = sorted(faults, key=lambda fault: -fault.samples)
    if not rest:
        return largest
    points, pieces = points_on(largest), [points_on(fault) for fault in rest]
    while pieces:
        tree = KDTree(points)
        piece = pieces.pop(int(np.argmin([tree.query(each)[0].min() for each in pieces])))
        points = np.vstack([points, piece, bridge(points, piece, shape)])
    sizes = [fault.samples for fault in faults]
    return replace(
        fault_through(points, shape, largest),
        samples=sum(sizes),
        probability=float(np.average([fault.probability for fault in faults], weights=sizes)),
        given_name=next((fault.given_name for fault in faults if fault.given_name), ""),
        kept=any(fault.kept for fault in faults),
        fixed=any(fault.fixed for fault in faults),
    )


def renumbered(faults: Sequence[Fault]) -> list[Fault]:
    """From 1 for the largest. A name that is taken already gets a letter."""
    ordered = sorted(faults, key=lambda fault: -fault.samples)
    ordered = [replace(fault, number=number) for number, fault in enumerate(ordered, 1)]
    taken: set[str] = set()
    for index in sorted(range(len(ordered)), key=lambda index: not ordered[index].given_name):
        name = ordered[index].name
        while name in taken:
            name += "b"
        if name != ordered[index].name:
            ordered[index] = replace(ordered[index], given_name=name)
        taken.add(name)
    return ordered
