"""Lines along which several horizons step the same way with no fault there: one may be missing.

A step is the rise of a horizon over a few traces, less what the dip on either side accounts for.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import ndimage, sparse
from scipy.spatial import KDTree

from tsingy.framework.checks import Check, Height, Place, worst_first
from tsingy.surfaces.fault import Fault
from tsingy.surfaces.raster import points_on

#: A step rises over twice this many traces, by at least this many samples, along this many traces.
HALF_WIDTH, LEAST_STEP, LEAST_LENGTH = 2, 2.5, 15
#: A fault accounts for steps within this many samples of it.
FAULT_REACH = 8
#: Steps in two horizons are one line if they are this many traces apart, and this many more for a
#: sample between the horizons, up to a limit.
NEAR, LEAN, FARTHEST = 3, 0.6, 25
MOST_CHECKS = 5


class _Line(NamedTuple):
    horizon: int
    #: `[count, 3]` positions, the mean size of the step, and the way down it along axes 2 and 3.
    points: np.ndarray
    step: float
    way: np.ndarray


def check_step_lines(
    horizons: np.ndarray, names: Sequence[str], faults: Sequence[Fault]
) -> list[Check]:
    on_faults = KDTree(np.vstack([np.full((1, 3), -1e6), *map(points_on, faults)]))
    lines = [
        line
        for number, horizon in enumerate(horizons)
        for line in _lines(number, horizon, on_faults)
    ]
    if not lines:
        return []
    centres = np.array([line.points.mean(axis=0) for line in lines])
    reach = np.array([np.linalg.norm(np.ptp(line.points[:, 1:], axis=0)) for line in lines])
    links = sparse.lil_array((len(lines), len(lines)))
    for index, line in enumerate(lines):
        apart = np.linalg.norm(centres[:index, 1:] - centres[index, 1:], axis=1)
        for other in np.flatnonzero(apart < reach[:index] + reach[index] + FARTHEST):
            links[index, other] = _are_stacked(line, lines[other])
    count, group = sparse.csgraph.connected_components(links.tocsr(), directed=False)
    stacks = [[lines[k] for k in np.flatnonzero(group == each)] for each in range(count)]
    least = max(2, min(3, len(horizons) // 2))
    checks = [_check(own, names) for own in stacks if len({x.horizon for x in own}) >= least]
    return worst_first(checks)[:MOST_CHECKS]


def _steps(horizon: np.ndarray, axis: int) -> np.ndarray:
    """The step along one axis. It is 0 where the horizon only bends, or is blank."""
    width, length = 2 * HALF_WIDTH, horizon.shape[axis]
    padded = np.pad(
        np.moveaxis(horizon, axis, 0), ((3 * HALF_WIDTH,) * 2, (0, 0)), constant_values=np.nan
    )
    rise = padded[width:] - padded[:-width]
    before, middle, after = (rise[k * width : k * width + length] for k in range(3))
    # The middle rise must exceed both of its neighbours', in one sense.
    step = middle - np.clip(middle, np.minimum(before, after), np.maximum(before, after))
    return np.moveaxis(np.nan_to_num(step), 0, axis)


def _lines(number: int, horizon: np.ndarray, on_faults: KDTree) -> list[_Line]:
    steps = np.array([_steps(horizon, axis) for axis in (1, 0)])
    size = np.abs(steps).max(axis=0)
    i3, i2 = np.nonzero((size >= LEAST_STEP) & np.isfinite(horizon))
    points = np.column_stack([horizon[i3, i2], i2, i3])
    is_free = np.isinf(on_faults.query(points, distance_upper_bound=FAULT_REACH)[0])
    marked = np.zeros(horizon.shape, bool)
    marked[i3[is_free], i2[is_free]] = True
    labels, _ = ndimage.label(marked, np.ones((3, 3)))
    lines = []
    for i3, i2 in ndimage.value_indices(labels, ignore_value=0).values():
        if np.hypot(np.ptp(i2), np.ptp(i3)) + 1 >= min(LEAST_LENGTH, *horizon.shape):
            way = steps[:, i3, i2].mean(axis=1)
            points = np.column_stack([horizon[i3, i2], i2, i3])
            lines.append(_Line(number, points, size[i3, i2].mean(), way / (np.hypot(*way) or 1)))
    return lines


def _are_stacked(first: _Line, second: _Line) -> bool:
    if first.horizon == second.horizon or first.way @ second.way < 0.7:
        return False
    shorter, longer = sorted((first.points, second.points), key=len)
    distance = KDTree(longer[:, 1:]).query(shorter[:, 1:])[0]
    between = abs(shorter[:, 0].mean() - longer[:, 0].mean())
    return bool(np.median(distance) <= min(NEAR + LEAN * between, FARTHEST))


def _check(lines: list[_Line], names: Sequence[str]) -> Check:
    main = max(lines, key=lambda line: line.step * len(line.points))
    middle = main.points[np.linalg.norm(main.points - main.points.mean(axis=0), axis=1).argmin()]
    length = np.linalg.norm(np.ptp(main.points[:, 1:], axis=0)) + 1
    count = len({line.horizon for line in lines})
    weight = count * main.step * length
    return Check(
        "missing_fault",
        "{count} horizons step with no fault there: {horizon} by {size} at {place}; if it is a "
        "fault, draw it as sticks",
        Place(*middle),
        Height(main.step),
        rank=0.3 + 0.5 * weight / (weight + 500),
        horizon=names[main.horizon],
        values={"count": count},
    )
