"""Faults that the user drew as sticks, made into surfaces that outrank those that were found.

Between its sticks a drawn fault is the user's alone. A found fault that coincides with it gives up
that part, and adds the rest of itself.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy.spatial import KDTree

from tsingy.attributes.angles import normal_from_angles
from tsingy.framework.checks import Check, Place
from tsingy.surfaces.fault import SPACING, Fault
from tsingy.surfaces.raster import along_line, points_on
from tsingy.surfaces.remeshing import bridge, fault_through, span_points, thinned

#: A found fault is the drawn one if it is this near, in samples, at this many of its points, and
#: their planes are within this many degrees.
NEAR, LEAST_POINTS, LARGEST_ANGLE = 5.0, 15, 35
#: Sticks on just one line of a volume are widened by this many traces each way.
WIDENING = 4


def add_drawn_faults(
    found: Sequence[Fault], sticks: Iterable[tuple[str, np.ndarray]], shape: tuple[int, ...]
) -> tuple[list[Fault], list[Check]]:
    """`sticks` are a fault's name and points `[count, 3]`. The faults are not numbered again."""
    lines: dict[str, list[np.ndarray]] = {}
    for name, points in sticks:
        if len(line := _inside(along_line(np.asarray(points, float), 1), shape)) > 1:
            lines.setdefault(name, []).append(line)
    drawn = {name: _surface_points(own, shape) for name, own in lines.items()}
    trees = {name: KDTree(points) for name, points in drawn.items()}

    faults, checks = [], []
    additions: dict[str, list[np.ndarray]] = {name: [] for name in drawn}
    for fault in found:
        points = points_on(fault)
        same = [name for name, tree in trees.items() if _coincides(fault, points, tree)]
        if not same:
            faults.append(fault)
            continue
        distance = np.array([trees[name].query(points)[0] for name in same])
        for index, name in enumerate(same):
            is_added = (distance.argmin(axis=0) == index) & (distance[index] > 2 * NEAR)
            if is_added.sum() >= 3:
                additions[name].append(points[is_added])

    for name, points in drawn.items():
        is_flat = min(shape[:2]) > 1 and _is_on_one_line(points) and not additions[name]
        if is_flat:
            points = _widened(points, shape)
        spans = [bridge(points, added, shape) for added in additions[name]]
        fault = fault_through(np.vstack([points, *additions[name], *spans]), shape)
        faults.append(replace(fault, given_name=name, kept=True, fixed=True))
        checks += _checks(faults[-1], np.vstack(lines[name]), is_flat)
    return faults, checks


def _inside(points: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    last = np.array(shape[::-1]) - 1
    return points[((points >= -0.5) & (points <= last + 0.5)).all(axis=1)].clip(0, last)


def _lateral_axes(points: np.ndarray) -> np.ndarray:
    """The directions, as columns, in which points spread least and most on the map."""
    offsets = points[:, 1:] - points[:, 1:].mean(axis=0)
    return np.linalg.eigh(offsets.T @ offsets)[1]


def _is_on_one_line(points: np.ndarray) -> bool:
    """Whether points leave the strike open, as one stick does. A vertical wall does not."""
    offsets = points - points.mean(axis=0)
    _, middle, _ = np.linalg.eigh(offsets.T @ offsets)[1].T
    is_in_section = np.ptp(points[:, 1:] @ _lateral_axes(points)[:, 0]) < 1
    area = len(thinned(points)) * (SPACING / 2) ** 2
    is_thin = area < 3 * SPACING * np.linalg.norm(np.ptp(points, axis=0))
    return bool(np.ptp(offsets @ middle) < 1 or (is_in_section and is_thin))


def _widened(points: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """Square to the section that the points are on, or up and down from a time slice."""
    way = np.append(0, _lateral_axes(points)[:, 0]) if np.ptp(points[:, 0]) >= 1 else np.eye(3)[0]
    steps = np.arange(-WIDENING, WIDENING + 1)
    return _inside((points + steps[:, None, None] * way).reshape(-1, 3), shape)


def _surface_points(lines: list[np.ndarray], shape: tuple[int, ...]) -> np.ndarray:
    points = np.vstack(lines)
    if min(shape[:2]) == 1 or len(lines) == 1:
        return points
    if min(np.ptp(line[:, 0]) for line in lines) < 1:
        piece = np.repeat(range(len(lines)), [len(line) for line in lines])
        return np.vstack([points, span_points(points, piece)])
    # Straight rulings join each stick to the next along strike, top to top and foot to foot.
    centres = np.array([line.mean(axis=0) for line in lines])
    order = np.argsort(centres[:, 1:] @ _lateral_axes(centres)[:, 1])
    downward = [lines[k][:: 1 if lines[k][-1, 0] > lines[k][0, 0] else -1] for k in order]
    rulings = [points]
    for pair in pairwise(downward):
        count = max(map(len, pair)) // 2 + 2
        ends = np.stack([along_line(line, count=count) for line in pair], axis=1)
        if np.ptp(np.vstack(pair)[:, 1:], axis=0).min() >= 1 or _side_by_side(*pair):
            rulings += [along_line(each, SPACING / 2) for each in ends]
    return thinned(np.vstack(rulings))


def _side_by_side(first: np.ndarray, second: np.ndarray) -> bool:
    """Whether two sticks share some times, and are not one above the other on a section."""
    return bool(max(first[0, 0], second[0, 0]) < min(first[-1, 0], second[-1, 0]) - SPACING)


def _coincides(fault: Fault, points: np.ndarray, drawn: KDTree) -> bool:
    if (fault.bounds[0] > drawn.maxes + NEAR).any() or (fault.bounds[1] < drawn.mins - NEAR).any():
        return False
    distance, nearest = drawn.query(points)
    is_near = distance < NEAR
    if is_near.sum() < (LEAST_POINTS if fault.triangles.size else 2):
        return False
    # A fault that crosses the drawn one, or branches from it, soon lies beside it.
    normal = normal_from_angles(np.array(fault.strike), np.array(fault.dip))
    is_beside = np.abs((points - drawn.data[nearest]) @ normal) > np.maximum(0.85 * distance, NEAR)
    if np.sum(is_beside & (distance > 1.5 * NEAR) & (distance < 3 * NEAR)) > 0.3 * is_near.sum():
        return False
    # Every way in which the drawn fault runs there must lie in the found one's plane.
    near = drawn.data[drawn.query(points[is_near], min(100, drawn.n))[1].ravel()]
    spread, ways = np.linalg.eigh(np.cov(near.T))
    ways = ways[:, 1:] if spread[1] > 4 * spread[0] + 2 else ways[:, 2:]
    sine = np.linalg.norm(normal @ ways)
    return bool(sine < np.sin(np.radians(LARGEST_ANGLE)))


def _checks(fault: Fault, drawn: np.ndarray, is_flat: bool) -> list[Check]:
    if is_flat:
        template = (
            "{fault} is drawn on one line only, at {place}; draw it on another for its strike"
        )
        return [Check("sticks", template, Place(*fault.centre), 1, 0.4, fault=fault.name)]
    distance = KDTree(points_on(fault)).query(drawn)[0]
    if distance.max() <= NEAR:
        return []
    template = (
        "no one surface holds all the sticks of {fault}: it misses {place} by {size:.0f} samples; "
        "give each branch a name of its own"
    )
    place = Place(*drawn[distance.argmax()])
    return [Check("sticks", template, place, float(distance.max()), 0.7, fault=fault.name)]
