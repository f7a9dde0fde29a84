"""Moving fault blocks of an RGT that is already made, so that it ties as picks or walls say.

A reflection stays on a contour if a constant is added to the RGT, so the change is constant in
each block. On the contour of the picks, each trace takes the change of the pick to which it is best
connected (a minimum spanning forest). That is carried up and down each trace, and then sideways,
never across a fault. It dies away above and below, where the blocks are no longer apart.
Arrays are [n3, n2, n1], and the RGT is in samples.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import ndimage, sparse
from scipy.sparse import csgraph

from tsingy.compute.kernels import kernel
from tsingy.horizons.cuts import NEXT_SAMPLE
from tsingy.horizons.plate import ends, steps
from tsingy.horizons.resample import find_positions, read_linear
from tsingy.horizons.seeds import APART, group_by_level, waveforms

# The most that a change dies away in a sample, which keeps the RGT growing.
FADING = 0.4
# An RGT that grows this much in a sample jumps there.
JUMP = 4
# Blocks are apart at a level where this share of their border is a fault, or has this confidence.
APART_SHARE, UNSURE = 0.4, 0.35


class Scene(NamedTuple):
    """A survey on a coarse grid."""

    image: np.ndarray
    rgt: np.ndarray
    confidence: np.ndarray
    cuts: np.ndarray
    period: float

    def contour(self, value: float) -> np.ndarray:
        """Its times, which stay on the first or last sample where it leaves the image."""
        times = find_positions(self.rgt, np.array([value]), 1)[..., 0]
        return times.clip(0, self.rgt.shape[-1] - 1)


def changes_of_picks(values: np.ndarray, period: float) -> tuple[float, np.ndarray]:
    """The RGT of a horizon whose picks have these values, and what each lacks of it, or 0."""
    groups, values = group_by_level(values, APART * period), values.copy()
    for group in groups:
        if np.ptp(values[group]) < 2 * APART * period:
            values[group] = np.median(values[group])
    level = float(np.median(values[groups[0]]))
    return level, np.where(abs(level - values) > APART * period, level - values, 0)


def move_blocks(
    scene: Scene, level: float, places: np.ndarray, changes: np.ndarray, held: Sequence[float] = ()
) -> np.ndarray:
    """What to add to the RGT, so that traces `places` [count, 2] gain `changes` around `level`.

    The contours of the `held` values stay.
    """
    change = np.full(scene.rgt.shape, np.nan, np.float32)
    times = scene.contour(level)
    # Thick walls first, since a mesh has small holes and may be a trace off the RGT's own jump.
    walls = scene.cuts > 0
    walls[..., :-1] |= np.diff(scene.rgt) > JUMP
    walls = ndimage.maximum_filter(walls, (3, 3, int(scene.period) | 1)) * np.uint8(7)
    sheets = [(scene.contour(value), np.zeros(times.shape)) for value in held]
    for contour, sheet in *sheets, (times, changes[_owners(scene, times, places)]):
        at = (*np.indices(contour.shape), contour.astype(int))
        change[at] = np.where(walls[at], np.nan, sheet)
    _fill_traces(change, walls)
    flood(change, walls)
    flood(change, scene.cuts)
    np.nan_to_num(change, copy=False)
    return change * _fade(scene, walls, change, level, float(abs(changes).max()))


def flood(field: np.ndarray, cuts: np.ndarray) -> None:
    """Give each NaN the nearest value that can be reached without crossing a fault."""
    unknown = np.isnan(field)
    shore = np.zeros_like(unknown)
    for axis in range(3):
        near, far = unknown.swapaxes(0, axis), shore.swapaxes(0, axis)
        far[1:] |= near[:-1]
        far[:-1] |= near[1:]
    first = np.flatnonzero(shore & ~unknown)
    queue = np.empty(len(first) + np.count_nonzero(unknown), np.int64)
    queue[: len(first)] = first
    _flood(field.reshape(-1), cuts.reshape(-1), np.array(field.shape), queue, len(first))


def _owners(scene: Scene, times: np.ndarray, places: np.ndarray) -> np.ndarray:
    """For each trace of a contour, the index of the place to which it is best connected."""
    number, root = np.arange(times.size).reshape(times.shape), times.size
    cuts = np.take_along_axis(scene.cuts, times.astype(int)[..., None], -1)[..., 0]
    doubt = 1 - read_linear(scene.confidence, times[..., None])[..., 0]
    doubt += (cuts & NEXT_SAMPLE > 0) * 4.0
    waves = waveforms(scene.image, times, 1.5 * scene.period)
    marked = number[*places.T]
    edges = [(np.full(len(marked), root), marked, np.full(len(marked), 1e-6))]
    for axis in 0, 1:
        cost = 1.01 - np.multiply(*ends(waves, axis)).sum(-1) + np.maximum(*ends(doubt, axis)) / 2
        cost += 2 * steps(times, axis) / scene.period + 2 * ends(cuts & (1 << axis) > 0, axis)[0]
        near, far = ends(number, axis)
        edges.append((near.ravel(), far.ravel(), cost.ravel()))
    near, far, cost = map(np.concatenate, zip(*edges, strict=True))
    tree = csgraph.minimum_spanning_tree(sparse.csr_matrix((cost, (near, far)), (root + 1,) * 2))
    count, part = csgraph.connected_components(tree[:root, :root], directed=False)
    owner = np.zeros(count, int)
    owner[part[marked]] = np.arange(len(marked))
    return owner[part].reshape(times.shape)


def _fade(
    scene: Scene, walls: np.ndarray, change: np.ndarray, level: float, largest: float
) -> np.ndarray:
    """1 on the levels around `level` at which the moved blocks are apart, falling to 0 beyond."""
    levels = scene.rgt + change
    first = float(levels.min())
    bins = (levels - first).astype(int)
    border, broken = np.zeros((2, bins.max() + 1))
    for axis in 0, 1:
        differs = abs(np.subtract(*ends(change, axis))) > APART * scene.period
        is_broken = ends(walls, axis)[0][differs] > 0
        is_broken |= np.minimum(*(end[differs] for end in ends(scene.confidence, axis))) < UNSURE
        for end in ends(bins, axis):
            border += np.bincount(end[differs], minlength=len(border))
            broken += np.bincount(end[differs], is_broken, len(border))
    border, broken = (ndimage.gaussian_filter1d(each, scene.period) for each in (border, broken))
    ages = first + np.arange(len(border))
    joined = ages[
        (broken < APART_SHARE * border - 0.01 * border.max()) & (abs(ages - level) > scene.period)
    ]
    top, base = joined[joined < level].max(initial=-1e9), joined[joined > level].min(initial=1e9)
    beyond = np.maximum(np.float32(top) - levels, levels - np.float32(base))
    return (1 - beyond * np.float32(FADING / largest)).clip(0, 1)


@kernel
def _fill_traces(field: np.ndarray, cuts: np.ndarray) -> None:
    """Between one fault and the next, interpolate a trace's values and repeat the outer ones."""
    n3, n2, n1 = field.shape
    for i in range(n3):
        for j in range(n2):
            trace, start, known = field[i, j], 0, -1
            for t in range(n1):
                if trace[t] == trace[t]:
                    for k in range(max(start, known + 1), t):
                        share = (t - k) / (t - known)
                        trace[k] = trace[t]
                        if known >= start:
                            trace[k] += share * (trace[known] - trace[t])
                    known = t
                if t == n1 - 1 or cuts[i, j, t] & NEXT_SAMPLE:
                    if known >= start:
                        for k in range(known + 1, t + 1):
                            trace[k] = trace[known]
                    start = t + 1


@kernel
def _flood(
    field: np.ndarray, cuts: np.ndarray, shape: np.ndarray, queue: np.ndarray, count: int
) -> None:
    done = 0
    while done < count:
        index, step = queue[done], 1
        done += 1
        for axis in range(2, -1, -1):
            place = index // step % shape[axis]
            for way in range(-1, 2, 2):
                other = index + way * step
                if not 0 <= place + way < shape[axis] or field[other] == field[other]:
                    continue
                if not cuts[min(index, other)] & (1 << axis):
                    field[other], queue[count] = field[index], other
                    count += 1
            step *= shape[axis]
