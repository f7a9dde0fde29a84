"""Bringing a stored RGT up to date with new picks and new faults, without the network or the fit.

Blocks are moved on a coarse grid; see `horizons.moves`. The operation carries that change to every
trace, and makes the RGT jump at the new faults.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from tsingy.amplitude import Amplitudes, condition, measure_amplitudes
from tsingy.blocks.job import read_samples
from tsingy.blocks.operation import WHOLE, Operation, Output, Volume
from tsingy.blocks.runner import Runner
from tsingy.compute.machine import MEGABYTE
from tsingy.horizons import fine
from tsingy.horizons.balance import balance_traces
from tsingy.horizons.coarse import between_nodes, cell_of, node_count
from tsingy.horizons.cuts import Barriers
from tsingy.horizons.jumps import LEAST_GROWTH, sharpen
from tsingy.horizons.moves import Scene, changes_of_picks, flood, move_blocks
from tsingy.horizons.picks import horizons_above, keep_in_order, keep_inside
from tsingy.horizons.resample import find_positions, read_linear
from tsingy.horizons.seeds import APART, outvoted
from tsingy.horizons.stack import sample_levels, stack_from_rgt
from tsingy.horizons.throws import match_known_fault
from tsingy.operations.tracking import USUAL_PERIOD
from tsingy.surfaces.fault import Fault

#: How far from a new fault the RGT is redone, in traces.
NEW_FAULT_REACH = 10
# Bytes per sample of the coarse grid, and its samples at most: in any case, and below stride 4.
_SCENE_BYTES, _LARGEST_SCENE, _CHEAP_SCENE = 80, 2**23, 2**20
# A new fault's walls are matched on this many sections, with this many traces to either side.
_MATCHED_SECTIONS, _MATCHED_MARGIN = 8, 32
# They overrule the RGT if this share of all matches is this sure, and this share of those disagree.
_MATCHED_SHARE, _SURE, _MAJORITY = 0.3, 0.6, 0.7


@dataclass(frozen=True)
class _Demand:
    """Traces [count, 2] whose points at these `times` should have one RGT."""

    places: np.ndarray
    times: np.ndarray
    #: The stored RGT there.
    values: np.ndarray
    is_picked: bool


@dataclass(frozen=True)
class _Moved:
    """On every `stride`-th trace: what is added to the RGT, and the confidence afterwards."""

    change: np.ndarray
    confidence: np.ndarray
    stride: int


def revising(
    image: Volume,
    rgt: Volume,
    confidence: Volume,
    *,
    picks: np.ndarray | None = None,
    names: Sequence[str] | None = None,
    faults: Sequence[Fault] = (),
    added: Sequence[Fault] = (),
    runner: Runner | None = None,
) -> Operation | None:
    """The operation from the stored `rgt` and `confidence` to new ones; None if they would stay.

    `picks` [horizon, n3, n2] and `faults` are all that there are now, and `added` holds the faults
    that the RGT was made without. The operation's inputs are `image`, `rgt` and `confidence`.
    """
    amplitudes = measure_amplitudes(image)
    period = amplitudes.period or USUAL_PERIOD
    barriers, new = Barriers.of([*faults, *added], image.shape), Barriers.of(added, image.shape)
    demands = [each for fault in added for each in _of_walls(fault, image, rgt, amplitudes, period)]
    if picks is not None:
        names = names or [str(number + 1) for number in range(len(picks))]
        picks = keep_inside(picks, names, image.shape[-1])
        horizons_above(picks, names)
        demands += _of_picks(picks, rgt)
    moved = None
    if any(changes_of_picks(demand.values, period)[1].any() for demand in demands):
        stride = _choose_stride(image.shape, runner or Runner())
        nodes = np.s_[::stride, ::stride]
        coarse = balance_traces(condition(read_samples(image, nodes), amplitudes)[0])
        cuts = barriers.cuts((0, 0), coarse.shape, stride)
        ages, sure = (read_samples(volume, nodes) for volume in (rgt, confidence))
        moved = _move(Scene(coarse, ages, sure, cuts, period), demands, stride)
    if moved is None and not new:
        return None
    halo = NEW_FAULT_REACH + 4 if new else 0
    halo += moved.stride if moved else 0
    return Operation(
        function=partial(_revise_block, moved=moved, barriers=barriers, new=new),
        outputs={"rgt": Output(), "confidence": Output()},
        halo=(halo, halo, WHOLE),
        bytes_per_sample=40,
        overhead=2 * barriers.corners.nbytes + (2 * moved.change.nbytes if moved else 0),
        wants_origin=True,
        largest_block=2**24,
    )


def _of_picks(picks: np.ndarray, rgt: Volume) -> Iterator[_Demand]:
    values = np.full_like(picks, np.nan)
    for line in np.flatnonzero(~np.isnan(picks).all((0, 2))).tolist():
        values[:, line] = read_linear(read_samples(rgt, (line,)), picks[:, line].T).T
    for times, own in zip(picks, values, strict=True):
        if len(places := np.argwhere(np.isfinite(own))) > 1:
            yield _Demand(places, times[*places.T], own[*places.T], is_picked=True)


def _of_walls(
    fault: Fault, image: Volume, rgt: Volume, amplitudes: Amplitudes, period: float
) -> Iterator[_Demand]:
    """Points of one reflection on both sides of a fault, if its walls surely match another way."""
    barriers, (low, high) = Barriers.of([fault], image.shape), fault.bounds[:, :0:-1]
    is_across = abs(np.cos(np.radians(fault.strike))) > 0.7
    axis = int(image.shape[0] == 1 or (image.shape[1] > 1 and is_across))
    first = max(int(low[axis]) - _MATCHED_MARGIN, 0)
    along = slice(first, int(high[axis]) + _MATCHED_MARGIN)
    lines = np.linspace(low[1 - axis], high[1 - axis], _MATCHED_SECTIONS + 2)[1:-1]
    pairs, count = [], 0
    for line in np.unique(np.rint(lines).clip(0, image.shape[1 - axis] - 1)).astype(int).tolist():
        window = (line, along) if axis else (along, line)
        section, ages = (
            condition(read_samples(image, window), amplitudes)[0],
            read_samples(rgt, window),
        )
        found = match_known_fault(section, ages, barriers.section(axis, line, first, section.shape))
        sure, count = found.confidence > _SURE, count + len(found.confidence)
        traces, times = found.traces[:, sure], found.times[:, sure]
        values = read_linear(ages[traces], times[..., None], 1)[..., 0]
        pairs.append(np.stack([np.full_like(traces, line), first + traces, times, values], -1))
    sides = np.concatenate(pairs, 1)
    misfit = sides[1, :, 3] - sides[0, :, 3]
    if len(misfit) <= _MATCHED_SHARE * count:
        return
    usual = np.median(misfit)
    agree = (misfit * np.sign(usual) > APART * period) & (abs(misfit - usual) < period / 2)
    if agree.mean() > _MAJORITY:
        sides = sides[:, agree]
        level = np.quantile(sides[0, :, 3], 0.5, method="lower")
        sides = sides[:, abs(sides[0, :, 3] - level) < period / 2]
        sides[0, :, 3], sides[1, :, 3] = level, level + usual
        points = sides.reshape(-1, 4)
        places = points[:, [1 - axis, axis]].astype(int)
        yield _Demand(places, points[:, 2], points[:, 3].astype(np.float32), is_picked=False)


def _choose_stride(shape: tuple[int, ...], runner: Runner) -> int:
    stride = 1
    while True:
        samples = node_count(shape[0], stride) * node_count(shape[1], stride) * shape[2]
        most = _LARGEST_SCENE if stride >= 4 else _CHEAP_SCENE
        if samples <= min(most, runner.memsize * MEGABYTE / _SCENE_BYTES) or stride >= 64:
            runner.require_memory(samples * _SCENE_BYTES)
            return stride
        stride *= 2


def _move(scene: Scene, demands: list[_Demand], stride: int) -> _Moved | None:
    """Meet each demand that is not met, and hold it while meeting those that this has upset."""
    total = np.zeros_like(scene.rgt)
    held: list[float] = []
    grid = np.array(total.shape[:2])
    waiting = [replace(each, places=cell_of(each.places, stride, grid)) for each in demands]
    waiting = [
        _without_misties(each, scene, stride) if each.is_picked else each for each in waiting
    ]
    while True:
        for index, demand in enumerate(waiting):
            gained = read_linear(total[*demand.places.T], demand.times[:, None])[:, 0]
            level, changes = changes_of_picks(demand.values + gained, scene.period)
            if changes.any():
                del waiting[index]
                break
        else:
            break
        change = move_blocks(scene, level, demand.places, changes, held)
        total += change
        rgt = keep_in_order(scene.rgt + change, np.zeros(1, bool), LEAST_GROWTH)
        scene = scene._replace(rgt=rgt)
        held += [level] * demand.is_picked
    if not total.any():
        return None
    # A wrong tie made both of its sides unlike their mean, and so unsure.
    times = stack_from_rgt(scene.rgt).times
    guide = fine.Guide.of(times, scene.image, stride)
    flat = guide.at(*(stride * np.arange(size) for size in grid))
    sure = fine.confidence(times, scene.image, flat, stride)
    return _Moved(total, read_linear(sure, sample_levels(times, total.shape[-1])), stride)


def _without_misties(demand: _Demand, scene: Scene, stride: int) -> _Demand:
    picks = np.full(scene.rgt.shape[:2], np.nan, np.float32)
    traces = scene.rgt[*demand.places.T]
    picks[*demand.places.T] = find_positions(traces, demand.values[:, None], 1)[:, 0]
    kept = ~outvoted(picks, scene.rgt, scene.image, scene.period, stride)[*demand.places.T]
    return _Demand(demand.places[kept], demand.times[kept], demand.values[kept], is_picked=True)


def _revise_block(
    image: np.ndarray,
    rgt: np.ndarray,
    confidence: np.ndarray,
    *,
    origin: tuple[int, ...],
    moved: _Moved | None,
    barriers: Barriers,
    new: Barriers,
) -> dict[str, np.ndarray]:
    cuts = barriers.cuts(origin, rgt.shape)
    if moved:
        places = [origin[axis] + np.arange(rgt.shape[axis]) for axis in (0, 1)]
        change = between_nodes(moved.change, moved.stride, *places)
        # Between nodes that disagree, a trace follows the one on its own side of the faults.
        variance = between_nodes(np.square(moved.change), moved.stride, *places) - change**2
        change[variance > 0.25] = np.nan
        del variance
        flood(change, cuts)
        np.nan_to_num(change, copy=False)
        changed = change.any(-1)
        rgt[changed] = keep_in_order(
            rgt[changed] + change[changed], np.zeros(1, bool), LEAST_GROWTH
        )
        del change
        sure = between_nodes(moved.confidence, moved.stride, *places)
        np.maximum(confidence, sure, out=confidence, where=confidence > 0)
    if new:
        sharpen(rgt, cuts, confidence, NEW_FAULT_REACH, around=new.cuts(origin, rgt.shape))
    return {"rgt": rgt, "confidence": confidence}
