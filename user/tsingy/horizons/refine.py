"""Fitting an RGT to the reflections: to local slopes, throws, distant correlations and picks.

The unknowns are the times h(x, k) of a `stack` of horizons. Gauss-Newton steps (Lomask et al.,
2006; Wu and Fomel, 2018) minimise the weighted squares of four kinds of misfit, along both
lateral axes, with h held on the picks:

    ∂h/∂x - p(x, h)                     slopes, whose weight falls to nothing at faults
    h(right wall) - h(left wall) - d    throws, from `throws`
    h(x + L) - h(x) - d                 matches between `distant` traces of the flattened image
    ∂h/∂k (x + L) - ∂h/∂k (x)           thickness, which carries horizons through poor data

Each weight shrinks where its equation disagrees with the rest, as at an unconformity.
"""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from tsingy.horizons.coarse import cell_of
from tsingy.horizons.distant import OVERRULED, Tie, tie_distant_traces
from tsingy.horizons.evidence import Evidence
from tsingy.horizons.markers import tie_markers
from tsingy.horizons.picks import order_values
from tsingy.horizons.resample import find_positions, read_linear
from tsingy.horizons.seeds import FEW, outvoted
from tsingy.horizons.solve import Bridges, Links, link_ends, solve_links
from tsingy.horizons.stack import (
    STEP,
    Stack,
    in_order,
    inside,
    mean_depths,
    respace,
    rgt_at,
    sample_levels,
    stack_from_rgt,
)
from tsingy.horizons.throws import Throws, along_planes

# The distances between matched traces in each round.
DISTANCES = (12, 32, 80, 200)
ROUNDS = ((), DISTANCES, DISTANCES)
STEPS_PER_ROUND = 3
ITERATIONS = 20
# The distance over which layers are expected to keep their thickness, in traces.
PARALLEL_DISTANCE = 16


class Trust(NamedTuple):
    """The weight of a kind of equation, and the misfit in samples that halves it."""

    weight: float
    scale: float

    def given(self, misfit: np.ndarray) -> np.ndarray:
        return self.weight / (1 + (misfit / self.scale) ** 2)


SLOPES = Trust(1.0, 0.3)
THROWS = Trust(1.0, 4.0)
MATCHES = Trust(0.2, 2.0)
NEAR_THICKNESS = Trust(1.0, 0.2)
FAR_THICKNESS = Trust(0.5, 2.0)
# What holds neighbouring traces together when nothing else does.
LEAST_WEIGHT = 0.003
# In the last round, the misfit that halves the weight of a sure slope grows by this many times.
# A horizon that still cuts across clear reflections then is wrong, and is pulled off them.
INSISTENCE = 9
# A spike is at most this many traces wide, and at least this many samples tall.
SPIKE_WIDTH, SPIKE_HEIGHT = 4, 2
# Picks that all lie within this many samples of the stack, as single seeds do, need no second fit.
AGREED = 0.5


def step_count(with_picks: bool) -> int:
    """How often `fit_stack` calls `advance`."""
    return (len(ROUNDS) + with_picks) * STEPS_PER_ROUND


def fit_stack(
    rgt: np.ndarray,
    evidence: Evidence,
    picks: np.ndarray,
    above: dict[int, list[int]],
    advance: Callable[[], object] = int,
    period: float = 8,
) -> Stack:
    """Fit the contours of an RGT, and then picks [horizon, n3, n2] on every trace of the survey.

    `above` is from `horizons_above`. Each horizon's RGT becomes its mean depth. Picks that bend
    nothing are set to NaN: misties (see `seeds`), and lone picks too near a fault for the grid.
    """
    stack, n1 = stack_from_rgt(rgt), rgt.shape[-1]
    throws = along_planes(evidence.throws, rgt.shape[1], evidence.stride)
    for number, distances in enumerate(ROUNDS):
        if distances and (ties := tie_markers(stack.times, evidence)):
            bent = _bend(stack, evidence, ties)
            throws = _overruled(throws, stack.times - bent, bent)
            stack = respace(stack.times, n1)
        ties = tie_distant_traces(stack, evidence, distances) if distances else []
        insisting = number == len(ROUNDS) - 1
        _descend(stack, evidence, ties, throws, advance, doubting=number > 0, insisting=insisting)
        del ties
        stack = respace(stack.times, n1)
    if len(picks):
        # Only now is it known which horizon a pick is on, and so how far-apart picks are ordered.
        nodes = _picks_on_nodes(picks, evidence)
        _drop_misties(picks, nodes, stack, evidence, period)
        stack = respace(stack.times, n1, order_values(_picked_depths(stack.times, nodes), above))
        misfit = nodes - np.moveaxis(stack.times[..., stack.picked], -1, 0)
        if not (abs(misfit) > AGREED).any():
            for _ in range(STEPS_PER_ROUND):
                advance()
            return replace(stack, values=mean_depths(stack.times))
        bent = _bend_to_picks(stack, evidence, nodes)
        throws = _overruled(throws, stack.times - bent, bent)
        ties = tie_distant_traces(stack, evidence, DISTANCES, bent)
        _descend(stack, evidence, ties, throws, advance, doubting=True, insisting=True)
    return replace(stack, values=mean_depths(stack.times))


def _descend(
    stack: Stack,
    evidence: Evidence,
    ties: list[Tie],
    throws: Throws,
    advance: Callable[[], object],
    *,
    doubting: bool,
    insisting: bool,
) -> None:
    for step in range(STEPS_PER_ROUND):
        if evidence.shifts:
            # A new equation may be far from met and still be right, so at first it counts in full.
            distant = (_tie_links(stack.times, tie, doubting=step > 0) for tie in ties)
            change = solve_links(
                itertools.chain(_local_links(stack.times, evidence, insisting), distant),
                _bridges(stack.times, throws, doubting=doubting or step > 1),
                stack.fixed,
                ITERATIONS,
            )
            stack.times[:] = in_order(stack.times + change, stack.fixed)
        advance()
    _remove_spikes(stack, evidence)


def _remove_spikes(stack: Stack, evidence: Evidence) -> None:
    """Beside a fault little holds a horizon, and a few traces may stray. A median keeps steps."""
    for axis in evidence.shifts:
        size = 1 + 2 * max(1, SPIKE_WIDTH // evidence.stride)
        usual = ndimage.median_filter(stack.times, size, mode="nearest", axes=axis)
        strays = abs(stack.times - usual) > SPIKE_HEIGHT + evidence.stride / 4
        stack.times[:] = in_order(np.where(strays & ~stack.fixed, usual, stack.times), stack.fixed)


def _local_links(times: np.ndarray, evidence: Evidence, insisting: bool = False) -> Iterator[Links]:
    """The equations of slope and of thickness."""
    stride = evidence.stride
    within = inside(times, evidence.image.shape[-1])
    unbroken = np.square(np.square(1 - read_linear(evidence.fault, times) * within))
    # On a fault's plane horizons run together, so there a layer has no thickness to keep.
    unbroken = np.minimum(unbroken[..., 1:], unbroken[..., :-1])

    def thickness(axis: int, distance: int, trust: Trust, scale: int) -> Links:
        near, far = link_ends(times, axis, distance)
        thickening = np.diff(far - near)
        coupling = trust.given(thickening / scale) * np.minimum(
            *link_ends(unbroken, axis, distance)
        )
        pull = np.diff(coupling * thickening, prepend=np.float32(0), append=np.float32(0))
        return Links(axis, distance, pull, coupling=coupling)

    for axis in evidence.shifts:
        near, far = link_ends(times, axis, 1)
        shifts, trusts = (
            np.ascontiguousarray(link_ends(field[axis], axis, 1)[0])
            for field in (evidence.shifts, evidence.trusts)
        )
        # The two ends of a link may lie on different reflections, and both have a say.
        forward = read_linear(shifts, near)
        misfit = (forward + read_linear(shifts, far - forward)) / 2 - (far - near)
        weight = np.minimum(read_linear(trusts, near), read_linear(trusts, far - forward))
        weight *= np.minimum(*link_ends(within, axis, 1))
        scale = stride * (1 + insisting * INSISTENCE * np.square(np.square(weight)))
        weight *= SLOPES.given(misfit / scale)
        adjacent = thickness(axis, 1, NEAR_THICKNESS, stride)
        yield adjacent._replace(pull=adjacent.pull + weight * misfit, weight=weight + LEAST_WEIGHT)
        if (distance := max(1, round(PARALLEL_DISTANCE / stride))) < times.shape[axis]:
            yield thickness(axis, distance, FAR_THICKNESS, 1)


def _tie_links(times: np.ndarray, tie: Tie, doubting: bool) -> Links:
    near, far = link_ends(times, tie.axis, tie.distance)
    misfit = tie.offset - (far - near)
    weight = tie.confidence * MATCHES.given(misfit * doubting)
    return Links(tie.axis, tie.distance, weight * misfit, weight)


def _bridges(times: np.ndarray, throws: Throws, doubting: bool) -> Bridges:
    """Each pair of points across a fault, as a link on the horizon nearest to it."""
    count = times.shape[-1]
    rows = times.reshape(-1, count)
    level, misfit = np.empty((2, len(throws.confidence)), np.float32)
    # In batches, since each pair takes a copy of both its traces.
    for start in range(0, len(level), 4096):
        part = slice(start, start + 4096)
        (near, far), points = rows[throws.traces[:, part]], throws.times[:, part]
        level[part] = find_positions(near, points[0, :, None], gradient=STEP)[:, 0]
        misfit[part] = points[1] - read_linear(far, level[part, None], STEP)[:, 0]
    weight = throws.confidence * THROWS.given(misfit * doubting)
    ends = throws.traces * count + np.rint(level).astype(int).clip(0, count - 1)
    return Bridges(ends, weight, weight * misfit)


def _overruled(throws: Throws, times: np.ndarray, bent: np.ndarray) -> Throws:
    """Without the throws whose ends were moved apart, when the stack at `times` was `bent`."""
    ends = _bridges(times, throws, doubting=False).ends
    kept = abs(np.subtract(*bent.reshape(-1)[ends])) < OVERRULED
    return throws._replace(confidence=throws.confidence * kept)


def _picks_on_nodes(picks: np.ndarray, evidence: Evidence) -> np.ndarray:
    """In each cell the pick nearest to the node, carried there along its reflection."""
    stride, (*grid, n1) = evidence.stride, evidence.image.shape
    nodes = np.full((len(picks), *grid), np.nan, np.float32)
    for horizon, coarse in zip(picks, nodes, strict=True):
        places = np.array(np.nonzero(~np.isnan(horizon)))
        nearest = cell_of(places, stride, np.array(grid)[:, None])
        offsets, times = places - nearest * stride, horizon[*places]
        samples = np.rint(times).astype(int).clip(0, n1 - 1)
        for axis, shifts in evidence.shifts.items():
            times = times - shifts[*nearest, samples] * offsets[axis] / stride
        order = np.argsort(-abs(offsets).sum(0), kind="stable")
        # A fault in the cell may lie between the pick and its node.
        is_clear = (evidence.fault[*nearest, samples] < 0.5) | ~offsets.any(0)
        if is_clear.any():
            order = order[is_clear[order]]
            if len(times) <= FEW:
                horizon[*places[:, ~is_clear]] = np.nan
        coarse[*nearest[:, order]] = times[order]
    return nodes


def _drop_misties(
    picks: np.ndarray, nodes: np.ndarray, stack: Stack, evidence: Evidence, period: float
) -> None:
    rgt = STEP * sample_levels(stack.times, evidence.image.shape[-1])
    sizes = zip(picks.shape[1:], rgt.shape, strict=False)
    cells = np.ix_(*(cell_of(np.arange(size), evidence.stride, count) for size, count in sizes))
    for horizon, coarse in zip(picks, nodes, strict=True):
        wrong = outvoted(coarse, rgt, evidence.image, period, evidence.stride)
        coarse[wrong] = horizon[wrong[cells]] = np.nan


def _picked_depths(times: np.ndarray, picks: np.ndarray) -> np.ndarray:
    """The mean depth of the horizon that most of each set of picks lies on."""
    depths, found = mean_depths(times), []
    for horizon in picks:
        picked = ~np.isnan(horizon)
        levels = find_positions(times[picked], horizon[picked][:, None], gradient=STEP)
        found.append(np.quantile(rgt_at(levels, depths), 0.5, method="lower"))
    return np.array(found)


def _bend_to_picks(stack: Stack, evidence: Evidence, picks: np.ndarray) -> np.ndarray:
    """Move the stack onto the picks, and return by how much."""
    bent = np.zeros_like(stack.times)
    for level, horizon in zip(stack.picked, picks, strict=True):
        stack.fixed[..., level] = ~np.isnan(horizon)
        bent[..., level] = np.nan_to_num(horizon - stack.times[..., level])
    return _bend(stack, evidence, [], bent)


def _bend(
    stack: Stack, evidence: Evidence, ties: list[Tie], start: np.ndarray | None = None
) -> np.ndarray:
    """Move the stack to meet the ties, and by `start` where it is fixed; return by how much.

    Without throws and distant matches to hold it, it gives way at the faults and in poor data.
    """
    bent = np.zeros_like(stack.times) if start is None else start
    if evidence.shifts:
        links = itertools.chain(
            (link._replace(pull=0 * link.pull) for link in _local_links(stack.times, evidence)),
            (_tie_links(stack.times, tie, doubting=False) for tie in ties),
        )
        nothing = Bridges(np.zeros((2, 0), int), *np.zeros((2, 0), np.float32))
        bent = solve_links(links, nothing, stack.fixed, 4 * ITERATIONS, start=bent)
    stack.times[:] = in_order(stack.times + bent, stack.fixed)
    return bent
