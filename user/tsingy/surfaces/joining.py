"""Joining the pieces of a fault across stretches that the detector missed.

Two pieces are one fault if they line up, throw the same side down, and the layers step in that same
sense across the gap between them. The last keeps apart two faults that merely point at each other.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial

import numpy as np
from scipy.spatial import KDTree

from tsingy.attributes.angles import normal_from_angles
from tsingy.surfaces.fault import SPACING, Fault
from tsingy.surfaces.raster import points_on
from tsingy.surfaces.remeshing import merge_faults
from tsingy.surfaces.sheet import GENTLEST_DIP
from tsingy.surfaces.throws import Slip, with_slip

#: The widest gap, in samples, and the most by which the mean planes may differ, in degrees.
WIDEST_GAP, LARGEST_TURN = 40, 50
#: The end of a piece is what lies within this many samples of its point nearest the other.
END_RADIUS = 12
#: The most by which the ends may differ in degrees; and lie off line, in samples and per sample.
END_TURN, OFFSET, OFFSET_GROWTH = 30, 2.5, 0.15
#: The joined mesh must pass within `SPACING` of this share of each piece.
LEAST_FIT = 0.85
#: The step in the gap must be this many samples, and this share of the throw at the ends.
LEAST_STEP, STEP_SHARE = 1.0, 0.4
#: Without geologic time, the walls must correlate this well there, and better than with no throw.
LEAST_MATCH, LEAST_GAIN = 0.55, 0.1

Measure = Callable[[Fault], Slip]
Mapper = Callable[[Callable, Sequence], Iterable]


def join_pieces(
    faults: Sequence[Fault],
    shape: tuple[int, ...],
    measure: Measure,
    *,
    by_time: bool = False,
    each: Mapper = map,
) -> dict[Fault, list[int]]:
    """Return the whole faults, each with the numbers of its pieces.

    `measure` gives the slip of a trial fault: guided by geologic time, if `by_time`. `each` maps
    over trials, which are independent. A fault that the user has kept is left as it is.
    """
    whole = {fault: [fault.number] for fault in faults}
    tried: set[frozenset[Fault]] = set()
    attempt = partial(_attempt, shape=shape, measure=measure, by_time=by_time)
    candidates = list(_candidates(list(whole), list(whole), shape))
    while True:
        # Each fault is in one trial at a time, the shortest gaps first.
        trials: list[tuple[Fault, Fault]] = []
        free = set(whole)
        for _, *pair in sorted(candidates, key=lambda candidate: candidate[0]):
            if free.issuperset(pair) and frozenset(pair) not in tried:
                free.difference_update(pair)
                tried.add(frozenset(pair))
                trials.append((pair[0], pair[1]))
        if not trials:
            return whole
        new = []
        for (first, second), joined in zip(trials, list(each(attempt, trials)), strict=True):
            if joined:
                whole[joined] = whole.pop(first) + whole.pop(second)
                new.append(joined)
        candidates += _candidates(new, list(whole), shape)


def _normal(fault: Fault) -> np.ndarray:
    return normal_from_angles(np.array(fault.strike), np.array(fault.dip))


def _candidates(
    new: list[Fault], faults: list[Fault], shape: tuple[int, ...]
) -> Iterator[tuple[float, Fault, Fault]]:
    """The gap and the two faults, for each pair with a `new` one that lines up."""
    faults = [fault for fault in faults if not fault.kept and fault.dip >= GENTLEST_DIP]
    if not faults:
        return
    bounds = np.array([fault.bounds for fault in faults])
    normals = np.array([_normal(fault) for fault in faults])
    is_open, is_new = np.ones(len(faults), bool), set(new)
    for index in np.flatnonzero([fault in is_new for fault in faults]):
        first, is_open[index] = faults[index], False
        apart = np.maximum(bounds[:, 0] - first.bounds[1], first.bounds[0] - bounds[:, 1])
        cosine = normals @ normals[index]
        is_near = is_open & (np.linalg.norm(apart.clip(0), axis=1) <= WIDEST_GAP)
        for other in np.flatnonzero(is_near & (np.abs(cosine) > np.cos(np.radians(LARGEST_TURN)))):
            second = faults[other]
            # Near the vertical a piece may lean the other way, which swaps its walls.
            if _sure_throw(first) * _sure_throw(second) * cosine[other] < 0:
                continue
            if (gap := _gap_in_line(first, second, shape)) is not None:
                yield gap, first, second


def _sure_throw(fault: Fault) -> float:
    return 0.0 if fault.throw is None or fault.throw_doubtful else float(fault.throw.mean())


def _gap_in_line(first: Fault, second: Fault, shape: tuple[int, ...]) -> float | None:
    """The distance between two faults, if one smooth surface can hold their facing ends."""
    points = points_on(first), points_on(second)
    distance, nearest = KDTree(points[1]).query(points[0], distance_upper_bound=WIDEST_GAP)
    gap = distance.min()
    if gap > min(WIDEST_GAP, *(np.linalg.norm(np.ptp(own, axis=0)) for own in points)):
        return None
    centres, normals = [], []
    for own, end in zip(points, (distance.argmin(), nearest[distance.argmin()]), strict=True):
        patch = own[np.linalg.norm(own - own[end], axis=1) < END_RADIUS]
        # A section stands for faults that run on through it.
        spread = np.cov(patch.T, bias=True) + 100 * np.diag([0, shape[1] < 3, shape[0] < 3])
        centres.append(patch.mean(axis=0))
        normals.append(np.linalg.eigh(spread)[1][:, 0])
    cosine, chord = normals[0] @ normals[1], centres[1] - centres[0]
    # The chord of an arc is square to the mean of the normals at its ends.
    mean = normals[0] + np.copysign(1, cosine) * normals[1]
    offset = abs(chord @ mean) / np.linalg.norm(mean)
    is_in_line = offset < OFFSET + OFFSET_GROWTH * np.linalg.norm(chord)
    return float(gap) if is_in_line and abs(cosine) > np.cos(np.radians(END_TURN)) else None


def _attempt(
    pair: tuple[Fault, Fault], *, shape: tuple[int, ...], measure: Measure, by_time: bool
) -> Fault | None:
    """The two as one fault, if the evidence bears that out."""
    joined = merge_faults(pair, shape)
    points, mesh = [points_on(fault) for fault in pair], KDTree(points_on(joined))
    if min(np.mean(mesh.query(own)[0] < SPACING) for own in points) < LEAST_FIT:
        return None
    slip = measure(joined)
    if slip.throw is None:
        return None
    distance = np.array([KDTree(own).query(joined.vertices)[0] for own in points])
    # The vertices that lie most nearly between the two, on the bridge or where they touch.
    is_between = distance.sum(axis=0) < distance.sum(axis=0).min() + 3 * SPACING
    in_gap = is_between & (distance.min(axis=0) >= 0.5 * distance.min(axis=0)[is_between].max())
    ends = [
        slip.throw[(own < SPACING) & (other < other[own < SPACING].min() + END_RADIUS)]
        for own, other in (distance, distance[::-1])
    ]
    step = np.median(slip.throw[in_gap])
    least = min(np.sign(step) * np.median(end) for end in ends)
    if least < LEAST_STEP or abs(step) < max(LEAST_STEP, STEP_SHARE * least):
        return None
    match, unmoved = slip.match[in_gap].mean(), slip.unmoved[in_gap].mean()
    is_borne_out = match > unmoved if by_time else match > max(LEAST_MATCH, unmoved + LEAST_GAIN)
    return with_slip(joined, slip) if is_borne_out else None
