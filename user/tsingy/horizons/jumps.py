"""Making an RGT jump exactly at the faults, where a coarse grid and smoothing left ramps.

In each time slice the RGT τ is carried toward each fault from a few traces away, a trace at a time
and never across a cut. With g the gradient that is carried along, a sample expects

    τ' = τ(neighbour) + g,

and keeps its own value only as far as that is near τ'. So a fold or drag, whose dip changes
slowly, stays, and a ramp does not. Arrays are [n3, n2, n1].
"""

import numpy as np

from tsingy.compute.kernels import compiled, kernel
from tsingy.horizons.cuts import NEXT_SAMPLE
from tsingy.horizons.picks import keep_in_order
from tsingy.horizons.resample import find_positions
from tsingy.horizons.stack import STEP, in_order, inside, sample_levels

#: How far from a fault the RGT is redone, in traces of its grid.
REACH = 6
# The surprise, in samples, at which a sample gives up its own value: where flat, and per unit dip.
TOLERANCE, DIP_TOLERANCE = 0.5, 0.4
# The share of an accepted surprise that goes into the gradient.
GAIN = 0.25
# An RGT grows by at least this from each sample to the next.
LEAST_GROWTH = 0.01
# The same reach on a coarser grid, where a fit's ramps are as many traces wide but fewer nodes.
COARSE_REACH = 3
_FAR = 255


def sharpen(
    rgt: np.ndarray,
    cuts: np.ndarray,
    confidence: np.ndarray | None = None,
    reach: int = REACH,
    spacing: int = 1,
    around: np.ndarray | None = None,
) -> np.ndarray:
    """Redo an RGT in place, on traces `spacing` apart, and return which traces changed.

    The `confidence` is carried up to the faults too, since a step that is explained is no doubt.
    `around` holds the cuts near which to do so, if not all.
    """
    distance = np.full(rgt.shape, _FAR, np.uint8)
    order = np.empty(rgt.size, np.int32 if rgt.size < 2**31 else np.int64)
    order = order[: _spread(cuts if around is None else around, reach, distance, order)]
    changed = (distance != _FAR).any(-1)
    if not len(order):
        return changed
    before = rgt[changed]
    slot = np.full(changed.shape, -1, np.int32)
    slot[changed] = np.arange(len(before))
    gradient = np.zeros((*before.shape, 2), np.float32)
    sure = np.zeros((0, 0, 0), np.float32) if confidence is None else confidence
    _march(rgt, sure, cuts, distance, order, slot, gradient, TOLERANCE * spacing**0.5)
    del gradient
    change, joined = rgt[changed] - before, cuts[changed][:, :-1] & NEXT_SAMPLE == 0
    after = before + change
    # Each slice was on its own, so what it added is evened out down the trace, within each wall.
    for _ in range(3):
        growth = np.diff(after)
        even = joined & (abs(growth - 1) < 2) & ((abs(change[:, 1:]) + abs(change[:, :-1])) > 0.1)
        bend = np.diff(growth) * (even[:, 1:] & even[:, :-1])
        after[:, 1:-1] += bend / 4
    rgt[changed] = keep_in_order(after, np.zeros(1, bool), LEAST_GROWTH)
    return changed


def sharpen_stack(times: np.ndarray, cuts: np.ndarray, spacing: int) -> np.ndarray:
    """The same for a `stack` of horizons on a coarse grid."""
    if not cuts.any():
        return times
    rgt = STEP * sample_levels(times, cuts.shape[-1])
    changed = sharpen(rgt, cuts, reach=COARSE_REACH, spacing=spacing)
    old, new = times[changed], find_positions(rgt[changed], STEP * np.arange(times.shape[-1]), 1)
    times[changed] = in_order(np.where(inside(new, cuts.shape[-1]) > 0, new, old))
    return times


@compiled(inline="always")
def _is_joined(cuts: np.ndarray, i: int, j: int, t: int, axis: int, step: int) -> bool:
    """Whether there is a neighbour `step` (1 or -1) along `axis`, with no fault between."""
    ni, nj = i + step * (1 - axis), j + step * axis
    if not (0 <= ni < cuts.shape[0] and 0 <= nj < cuts.shape[1]):
        return False
    return not cuts[min(i, ni), min(j, nj), t] & (1 << axis)


@kernel
def _spread(cuts: np.ndarray, reach: int, distance: np.ndarray, order: np.ndarray) -> int:
    """List the samples within `reach` steps of a fault in their slice, the nearest first."""
    n3, n2, n1 = cuts.shape
    count = 0
    for i in range(n3):
        for j in range(n2):
            for t in range(n1):
                bits = cuts[i, j, t] & 3
                bits |= cuts[i - 1, j, t] & 1 if i else 0
                bits |= cuts[i, j - 1, t] & 2 if j else 0
                if bits:
                    distance[i, j, t], order[count] = 0, (i * n2 + j) * n1 + t
                    count += 1
    done = 0
    while done < count:
        index = order[done]
        i, j, t = index // (n2 * n1), index // n1 % n2, index % n1
        done += 1
        if distance[i, j, t] >= reach:
            break
        for way in range(4):
            axis, step = way // 2, 2 * (way % 2) - 1
            ni, nj = i + step * (1 - axis), j + step * axis
            if 0 <= ni < n3 and 0 <= nj < n2 and distance[ni, nj, t] == _FAR:
                distance[ni, nj, t], order[count] = distance[i, j, t] + 1, (ni * n2 + nj) * n1 + t
                count += 1
    return count


@kernel
def _usual_gradient(
    rgt: np.ndarray, cuts: np.ndarray, i: int, j: int, t: int, axis: int, steps: np.ndarray
) -> float:
    """The median of the differences within three traces, on this side of any fault."""
    count = 0
    for step in range(-1, 2, 2):
        a, b = i, j
        for _ in range(3):
            if not _is_joined(cuts, a, b, t, axis, step):
                break
            na, nb = a + step * (1 - axis), b + step * axis
            value, k = step * (rgt[na, nb, t] - rgt[a, b, t]), count
            while k and steps[k - 1] > value:
                steps[k] = steps[k - 1]
                k -= 1
            steps[k], a, b = value, na, nb
            count += 1
    return (steps[(count - 1) // 2] + steps[count // 2]) / 2 if count > 2 else 0.0


@kernel
def _march(
    rgt: np.ndarray,
    confidence: np.ndarray,
    cuts: np.ndarray,
    distance: np.ndarray,
    order: np.ndarray,
    slot: np.ndarray,
    gradient: np.ndarray,
    tolerance: float,
) -> None:
    _, n2, n1 = rgt.shape
    steps = np.empty(6)
    for index in order[::-1]:
        i, j, t = index // (n2 * n1), index // n1 % n2, index % n1
        count = 0
        expected = along0 = along1 = sure = toward0 = toward1 = 0.0
        for way in range(4):
            axis, step = way // 2, 2 * (way % 2) - 1
            if not _is_joined(cuts, i, j, t, axis, step):
                continue
            ni, nj = i + step * (1 - axis), j + step * axis
            if distance[i, j, t] < distance[ni, nj, t] < _FAR:
                own = slot[ni, nj]
                expected += rgt[ni, nj, t] - step * gradient[own, t, axis]
                along0, along1 = along0 + gradient[own, t, 0], along1 + gradient[own, t, 1]
                toward0, toward1 = toward0 - step * (1 - axis), toward1 - step * axis
                sure += confidence[ni, nj, t] if confidence.size else 0
                count += 1
        own = slot[i, j]
        if not count:
            for axis in range(2):
                gradient[own, t, axis] = _usual_gradient(rgt, cuts, i, j, t, axis, steps)
            continue
        expected, along0, along1 = expected / count, along0 / count, along1 / count
        surprise = rgt[i, j, t] - expected
        surprise /= (
            1 + (surprise / (tolerance + DIP_TOLERANCE * np.sqrt(along0**2 + along1**2))) ** 4
        )
        rgt[i, j, t] = expected + surprise
        gradient[own, t, 0] = along0 + GAIN * surprise * toward0 / count
        gradient[own, t, 1] = along1 + GAIN * surprise * toward1 / count
        if confidence.size and confidence[i, j, t] > 0:
            confidence[i, j, t] = max(confidence[i, j, t], sure / count)
