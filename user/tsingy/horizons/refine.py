"""Fitting an RGT to the reflections: to local slopes, throws, distant correlations and picks.

The unknowns are the times h(x, k) of a stack of horizons a few samples apart, which is the
inverse of the RGT. Gauss-Newton steps (Lomask et al., 2006; Wu and Fomel, 2018) minimise the
weighted squares of four kinds of misfit, along both lateral axes, with h held on the picks:

    ∂h/∂x - p(x, h)                     slopes, whose weight falls to nothing at faults
    h(right wall) - h(left wall) - d    throws, from `throws`
    h(x + L) - h(x) - d                 matches between distant traces of the flattened image
    ∂h/∂k (x + L) - ∂h/∂k (x)           thickness, which carries horizons through poor data

Each weight shrinks where its equation disagrees with the rest, as at an unconformity.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from tsingy.horizons.evidence import Evidence
from tsingy.horizons.matching import match_traces
from tsingy.horizons.picks import keep_in_order
from tsingy.horizons.resample import find_positions, read_linear
from tsingy.horizons.solve import Bridges, Links, link_ends, solve_links
from tsingy.horizons.throws import Throws

# Samples between horizons, on average.
STEP = 3
# Where layers pinch out, horizons stay this far apart, so that the RGT stays a function.
THINNEST = 0.05
# The distances between matched traces in each round. Near ones mend the throws one by one, and
# far ones, whose errors add up less, then take out the drift.
ROUNDS = ((), (12, 32), (12, 32))
STEPS_PER_ROUND = 3
ITERATIONS = 20
# The prices of the path of lags between distant traces; see `matching`.
LARGEST_LAG = 20
BEND = 0.35
JUMP = 3.0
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
MATCHES = Trust(0.1, 2.0)
NEAR_THICKNESS = Trust(1.0, 0.2)
FAR_THICKNESS = Trust(0.5, 1.0)
# What holds neighbouring traces together when nothing else does.
LEAST_WEIGHT = 0.003


class _Match(NamedTuple):
    """How much deeper each horizon should lie `distance` traces along `axis`, and how surely."""

    axis: int
    distance: int
    offset: np.ndarray
    confidence: np.ndarray


@dataclass(frozen=True)
class Stack:
    """Horizons [n3, n2, k] in samples, their RGT, and which of their times are picks."""

    times: np.ndarray
    values: np.ndarray
    fixed: np.ndarray

    @property
    def picked(self) -> np.ndarray:
        """Which horizons have picks, from the top down."""
        return np.flatnonzero(self.fixed.any((0, 1)))


def stack_from_rgt(rgt: np.ndarray, picks: np.ndarray, values: np.ndarray) -> Stack:
    """Contours that span an RGT, with the picked horizons [horizon, n3, n2] among them."""
    levels, picked = _choose_levels(float(rgt[..., 0].min()), float(rgt[..., -1].max()), values)
    times = find_positions(rgt, levels, gradient=1)
    fixed = np.zeros(times.shape, bool)
    for index, horizon in zip(picked, picks, strict=True):
        fixed[..., index] = ~np.isnan(horizon)
        np.copyto(times[..., index], horizon, where=fixed[..., index])
    return Stack(keep_in_order(times, fixed, THINNEST), levels, fixed)


def rgt_from_times(times: np.ndarray, values: np.ndarray, n1: int) -> np.ndarray:
    """The RGT [..., n1] that has these values on horizons [..., k]."""
    between = find_positions(times, np.arange(n1), gradient=STEP)
    return read_linear(values[None], between.reshape(1, -1), STEP).reshape(between.shape)


def refine_stack(stack: Stack, evidence: Evidence) -> Stack:
    """Fit the stack, which is overwritten. Each horizon's RGT becomes its mean depth."""
    if not evidence.slopes:
        return stack
    for number, distances in enumerate(ROUNDS):
        if number == 1:
            stack = _respace(stack, evidence.image.shape[-1])
        matches = _match_traces(stack, evidence, distances)
        for step in range(STEPS_PER_ROUND):
            # A new equation may be far from met and still be right, so at first it counts in full.
            change = solve_links(
                _local_links(stack.times, evidence)
                + [_match_links(stack.times, match, doubting=step > 0) for match in matches],
                _bridges(stack.times, evidence.throws, doubting=number > 0 or step > 1),
                stack.fixed,
                ITERATIONS,
            )
            stack.times[:] = keep_in_order(stack.times + change, stack.fixed, THINNEST)
        del matches
    return Stack(stack.times, _mean_depths(stack.times), stack.fixed)


def _choose_levels(first: float, last: float, picked: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Evenly spaced values that give way to the picked ones, and the places of those."""
    levels = np.arange(first - STEP, last + 2 * STEP, STEP, dtype=np.float32)
    clear = (abs(levels[:, None] - picked) > STEP / 2).all(1)
    levels = np.union1d(levels[clear], picked).astype(np.float32)
    return levels, np.searchsorted(levels, picked)


def _mean_depths(times: np.ndarray) -> np.ndarray:
    return times.mean((0, 1), dtype=np.float64).astype(np.float32)


def _respace(stack: Stack, n1: int) -> Stack:
    """Evenly spaced horizons that span the image again, after the first fit has moved them."""
    depths = _mean_depths(stack.times)
    picked = stack.picked
    ends = find_positions(stack.times, np.array([0, n1 - 1]), gradient=STEP)
    first, last = read_linear(depths, np.array([ends.min(), ends.max()]), STEP)
    levels, places = _choose_levels(first, last, depths[picked])
    times = read_linear(stack.times, find_positions(depths, levels, gradient=STEP), STEP)
    fixed = np.zeros(times.shape, bool)
    fixed[..., places] = stack.fixed[..., picked]
    return Stack(times, levels, fixed)


def _inside(times: np.ndarray, n1: int) -> np.ndarray:
    return np.clip(np.minimum(times, n1 - 1 - times) + 1, 0, 1)


def _local_links(times: np.ndarray, evidence: Evidence) -> list[Links]:
    """The equations of slope and of thickness."""
    stride = evidence.stride
    inside = _inside(times, evidence.image.shape[-1])
    unbroken = np.square(np.square(1 - read_linear(evidence.fault, times) * inside))
    quality = read_linear(evidence.quality, times) * inside * unbroken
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

    links = []
    for axis, slopes in evidence.slopes.items():
        near, far = link_ends(times, axis, 1)
        slope = np.add(*link_ends(read_linear(slopes, times), axis, 1)) / 2
        misfit = slope * stride - (far - near)
        weight = SLOPES.given(misfit / stride) * np.minimum(*link_ends(quality, axis, 1))
        adjacent = thickness(axis, 1, NEAR_THICKNESS, stride)
        adjacent.pull += weight * misfit
        adjacent.weight = weight + LEAST_WEIGHT
        links.append(adjacent)
        if (distance := max(1, round(PARALLEL_DISTANCE / stride))) < times.shape[axis]:
            links.append(thickness(axis, distance, FAR_THICKNESS, 1))
    return links


def _match_traces(stack: Stack, evidence: Evidence, distances: tuple[int, ...]) -> list[_Match]:
    """What is left to flatten between the traces at each of these distances."""
    if not distances:
        return []
    times, stride = stack.times, evidence.stride
    count, n1 = times.shape[-1], evidence.image.shape[-1]
    flat = np.empty((*times.shape[:2], count * STEP), np.float32)
    for line, horizons in enumerate(times):
        dense = read_linear(horizons, (np.arange(count * STEP) - (STEP - 1) / 2) / STEP, STEP)
        clear = evidence.image[line] * (1 - evidence.fault[line])
        flat[line] = read_linear(clear, dense) * _inside(dense, n1)
    ndimage.gaussian_filter(flat, 1 / stride, output=flat, mode="nearest", axes=(0, 1))
    fault = read_linear(evidence.fault, times) * _inside(times, n1)
    fault = ndimage.maximum_filter1d(fault, 5, axis=-1)
    levels = np.arange(count, dtype=np.float32)
    matches = []
    for axis in evidence.slopes:
        crossed = np.cumsum(fault * stride, axis, dtype=np.float32)
        for distance in sorted({max(1, round(each / stride)) for each in distances}):
            if distance >= times.shape[axis]:
                continue
            # A large lag needs a fault between the traces, and none is allowed against picks.
            caution = 0.01 + 0.05 * np.exp(np.subtract(*link_ends(crossed, axis, distance)))
            caution[np.logical_and(*link_ends(stack.fixed, axis, distance))] = 1
            lag, correlation, margin = match_traces(
                *link_ends(flat, axis, distance), np.zeros_like(caution), caution,
                LARGEST_LAG, BEND, JUMP,
            )  # fmt: skip
            near, far = link_ends(times, axis, distance)
            offset = read_linear(far, levels + lag / STEP, STEP) - near
            confidence = np.clip((correlation - 0.4) / 0.5, 0, 1) ** 2 * np.minimum(margin / 2, 1)
            matches.append(_Match(axis, distance, offset, confidence * (10 / distance)))
    return matches


def _match_links(times: np.ndarray, match: _Match, doubting: bool) -> Links:
    near, far = link_ends(times, match.axis, match.distance)
    misfit = match.offset - (far - near)
    weight = match.confidence * MATCHES.given(misfit * doubting)
    return Links(match.axis, match.distance, weight * misfit, weight)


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
