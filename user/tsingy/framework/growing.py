"""A fault followed on from where the detector lost it, for as long as geologic time steps.

The fault grows a ring of cells at a time. Each new cell looks along a level line, square to the
strike, near the place that its neighbours point to. It joins if geologic time steps there, in the
fault's own sense and by more than the dips beside it account for. Growth ends on another fault.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from tsingy.blocks.operation import Volume
from tsingy.surfaces.fault import SPACING, Fault
from tsingy.surfaces.raster import points_on
from tsingy.surfaces.remeshing import fault_through
from tsingy.surfaces.sheet import GENTLEST_DIP, fit_trend, unroll

#: The least step that is followed, in samples, and the most rings.
LEAST_STEP, RINGS = 4.0, 30
#: In traces: how far a cell may stray from the trend, half a step's width, and the dips beside it.
STRAY, HALF_WIDTH, BESIDE = 3, 2, (6, 11)
#: The window of the trend, in cells, and how near in samples another fault stops the growth.
TREND_SIGMA, CONTACT = 2.5, 3.0
#: The share of its stray that a cell keeps, which holds the surface smooth.
PLIANCY = 0.6
#: Holes narrower than this many cells are closed.
CLOSED = 7
#: A fault that gains fewer cells than this share of its own is left as it was.
LEAST_GAIN = 0.05
#: Geologic time is read in boxes of this size, which take less memory than matching walls does.
_BOX, _BOXES_KEPT = np.array([128, 48, 48]), 16

Reader = Callable[[np.ndarray], np.ndarray]


def grow_faults(
    faults: Sequence[Fault], rgt: Volume, advance: Callable[[], object] = int
) -> Iterator[Fault]:
    """Yield each fault, with no throw if it has grown. The earlier takes a step that two could."""
    points = [points_on(fault) for fault in faults]
    bounds, read = np.array([fault.bounds for fault in faults], float), _reader(rgt)
    for index, fault in enumerate(faults):
        if (
            (fault.throw is not None or fault.kept)
            and fault.dip >= GENTLEST_DIP
            and not fault.fixed
        ):
            low, high = fault.bounds + np.array([[-1], [1]]) * 2 * RINGS * SPACING
            near = (bounds[:, 0] < high).all(axis=1) & (bounds[:, 1] > low).all(axis=1)
            others = [points[other] for other in np.flatnonzero(near) if other != index]
            added = _new_points(fault, read, KDTree(np.vstack([[-1e6] * 3, *others])), rgt.shape)
            if len(added) > max(LEAST_GAIN * len(fault.vertices), 2):
                grown = fault_through(np.vstack([points[index], added]), rgt.shape, fault)
                fault = replace(grown, samples=max(grown.samples, fault.samples))
                points[index], bounds[index] = points_on(fault), fault.bounds
        advance()
        yield fault


def _reader(rgt: Volume) -> Reader:
    """A function for the nearest samples to positions `[..., 3]`."""

    @lru_cache(_BOXES_KEPT)
    def box(*corner: int) -> np.ndarray:
        window = (slice(at * side, (at + 1) * side) for at, side in zip(corner, _BOX, strict=True))
        return np.asarray(rgt[tuple(window)[::-1]], np.float32).T

    def read(positions: np.ndarray) -> np.ndarray:
        nearest = np.rint(positions).astype(int).clip(0, np.array(rgt.shape[::-1]) - 1)
        corners, within = np.divmod(nearest.reshape(-1, 3), _BOX)
        keys, found = corners @ [1, 2**20, 2**40], np.empty(len(corners))
        for key in np.unique(keys):
            own = keys == key
            found[own] = box(*corners[own.argmax()].tolist())[tuple(within[own].T)]
        return found.reshape(positions.shape[:-1])

    return read


def _new_points(fault: Fault, read: Reader, others: KDTree, shape: tuple[int, ...]) -> np.ndarray:
    sheet, _ = unroll(fault, 1, margin=0)
    wider = RINGS if len(sheet.profiles) > 1 else 0
    present = np.pad(sheet.present, ((wider, wider), (RINGS, RINGS)))
    along, time = sheet.places_of(np.indices(present.shape) - np.array([[[wider]], [[RINGS]]]))
    bulge = np.pad(sheet.offset, ((wider, wider), (RINGS, RINGS))) - sheet.lean * time

    def positions(cells: np.ndarray, bulge: np.ndarray) -> np.ndarray:
        return sheet.positions(along[cells], (bulge + sheet.lean * time)[cells], time[cells])

    sense, last = -1 if fault.sense == "reverse" else 1, np.array(shape[::-1]) - 1
    first, tried, is_source = present.copy(), present.copy(), present.copy()
    strays = np.arange(-STRAY, STRAY + 1)
    # A fault may run on for as far again as it is long or tall.
    for _ in range(min(RINGS, max(sheet.present.shape))):
        sources = ndimage.convolve(is_source.astype(int), np.ones((3, 3), int), mode="constant")
        ring = ~tried & (sources >= (2 if wider else 1))
        if not ring.any():
            break
        trend = fit_trend(bulge, present.astype(float), TREND_SIGMA)
        centres = positions(ring, trend)
        steps = np.maximum(sense * _steps(read, centres, np.append(0, sheet.across)), 0)
        weights = steps**2 * np.exp(-0.5 * (strays / STRAY) ** 2)
        stray = weights @ strays / (weights.sum(axis=1) + 1e-9)
        centres[:, 1:] += np.outer(stray, sheet.across)
        joins = steps[np.arange(len(stray)), np.rint(stray).astype(int) + STRAY] >= LEAST_STEP
        joins &= _is_inside(centres, last)
        is_free = np.isinf(others.query(centres, distance_upper_bound=CONTACT)[0])
        bulge[ring], present[ring], is_source[ring] = (
            trend[ring] + PLIANCY * stray,
            joins,
            joins & is_free,
        )
        tried |= ring
    # Thin fingers are noise, and so is all that hangs on them.
    solid = first | ndimage.binary_opening(present, np.ones((3 if wider else 1, 3)))
    solid = ndimage.binary_propagation(first, mask=solid)
    if (solid & ~first).any():
        bulge = np.where(solid, bulge, fit_trend(bulge, solid.astype(float), TREND_SIGMA))
        solid |= ndimage.binary_closing(solid, np.ones((CLOSED if wider else 1, CLOSED)))
    added = positions(solid & ~first, bulge)
    return added[_is_inside(added, last)].clip(0, last)


def _is_inside(positions: np.ndarray, last: np.ndarray) -> np.ndarray:
    """Whether the cells around these centres reach into the volume."""
    return ((positions >= -SPACING / 2) & (positions <= last + SPACING / 2)).all(axis=1)


def _steps(read: Reader, centres: np.ndarray, across: np.ndarray) -> np.ndarray:
    """The throw in samples that geologic time shows at each stray from each centre."""
    reach = STRAY + BESIDE[1]
    line = centres[:, None] + np.arange(-reach, reach + 1)[:, None] * across
    down = np.array([SPACING, 0, 0])
    above, ages, below = (read(line + side * down) for side in (-1, 0, 1))
    # The median, since a trace that crosses the fault sees its step too.
    rate = np.median(np.maximum(below - ages, ages - above), axis=1, keepdims=True) / SPACING

    def slope(first: int, last: int) -> np.ndarray:
        at = reach + np.arange(-STRAY, STRAY + 1)
        return (ages[:, at + last] - ages[:, at + first]) / (last - first)

    middle = slope(-HALF_WIDTH, HALF_WIDTH)
    beside = slope(-BESIDE[1], -BESIDE[0]), slope(*BESIDE)
    excess = middle - np.clip(middle, np.fmin(*beside), np.fmax(*beside))
    # On a steep flank, small changes of dip would pass for steps.
    excess *= np.abs(excess) > np.abs(middle) / 2
    return np.nan_to_num(-2 * HALF_WIDTH * excess / np.where(rate > 0, rate, np.nan))
