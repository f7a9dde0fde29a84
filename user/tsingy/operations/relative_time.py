"""Relative geologic time (RGT): the network's estimate of each section, and its refinement.

The refinement is global, so it runs in phases; see `rgt_phases`. The factory runs all but the
last, which is the operation that it returns.
"""

from __future__ import annotations

import itertools
import math
import os
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from tsingy.amplitude import measure_amplitudes
from tsingy.blocks.job import read_samples
from tsingy.blocks.operation import Operation, Volume
from tsingy.blocks.runner import Runner
from tsingy.compute.machine import MEGABYTE
from tsingy.errors import TsingyError
from tsingy.horizons.coarse import node_count
from tsingy.networks.resampling import Resampling, stride_for
from tsingy.networks.storage import find_weights
from tsingy.operations.method_keys import NetworkKeys
from tsingy.operations.tracking import USUAL_PERIOD

if TYPE_CHECKING:
    from tsingy.horizons.cuts import Barriers
    from tsingy.operations.rgt_phases import Fitted, Network, Preparation
    from tsingy.surfaces.fault import Fault

STRIDES = (1, 2, 4, 8, 16, 32, 64)
#: Bytes per sample of the fit's grid: 140 on F3, and more where the relief needs more horizons.
FIT_BYTES = 200
# The samples of the fit's grid, at most. Up to the first number it costs less than starting the
# program; the second keeps it within 1.7 GB and a minute or so.
_CHEAP_FIT, _LARGEST_FIT = 2**20, 2**23
# The least stride at which the network and the fit cost about as much as finding faults.
_USUAL_STRIDE = 4
# The most lines that the first, unconstrained pass looks at for each horizon.
_SURVEYED_LINES = 6
# Bytes per sample of a section, beside the network's; and the fewest traces in a piece of one.
_SECTION_BYTES, _SHORTEST_PIECE = 64, 512


def check_fit(
    model: str | os.PathLike[str], period: float | None, stride: int | None, refine: bool
) -> None:
    """For a job to refuse these before the work that precedes geologic time."""
    NetworkKeys(period=period)
    if stride is not None and (stride not in STRIDES or not refine):
        raise TsingyError(
            f"stride= takes one of {', '.join(map(str, STRIDES))}, and needs refine=y"
        )
    if (kind := find_weights(model).model) != "rgt":
        raise TsingyError(f"these weights are for model={kind}, not model=rgt")


def relative_time(
    volume: Volume,
    *,
    picks: np.ndarray | None = None,
    names: Sequence[str] | None = None,
    faults: Sequence[Fault] = (),
    refine: bool = True,
    want_fault: bool = True,
    stride: int | None = None,
    model: str | os.PathLike[str] = "rgt",
    period: float | None = None,
    device: str = "auto",
    precision: str = "auto",
    runner: Runner | None = None,
) -> Operation:
    """Do the global part of the work, and return the operation that writes the rest.

    That gives `rgt`, `fault` if it is wanted, and with `refine` the `confidence`. `picks` is
    [horizon, n3, n2] in samples. The RGT jumps at the `faults`.
    """
    from tsingy.horizons.cuts import Barriers
    from tsingy.horizons.picks import horizons_above, keep_inside, order_values
    from tsingy.operations import rgt_phases

    check_fit(model, period, stride, refine)
    n3, n2, n1 = volume.shape
    picks = np.empty((0, n3, n2), np.float32) if picks is None else picks
    names = names or [str(number + 1) for number in range(len(picks))]
    picks = keep_inside(picks, names, n1)
    above = horizons_above(picks, names)
    amplitudes = measure_amplitudes(volume)
    period = amplitudes.period if period is None else period
    resampling = Resampling(stride_for(period), 0, n1)
    prepare = rgt_phases.Preparation(amplitudes, resampling)
    picks /= resampling.stride
    longest = max(n2, n3) if refine else n2
    network = _load(model, device, precision, (longest, prepare.length), both_ways=1 in (n3, n2))
    runner = runner or Runner()
    whole = network.memory + _SECTION_BYTES * longest * prepare.length + 2 * picks.nbytes
    if not refine:
        _require_room(whole, runner)
        values = order_values(_first_values(volume, prepare, network, picks), above)
        return rgt_phases.predicting(prepare, network, picks, values)

    # A horizon of one pick says nothing of the RGT.
    if not (several := np.count_nonzero(~np.isnan(picks), (1, 2)) > 1).all():
        picks = picks[several]
        above = horizons_above(picks, list(itertools.compress(names, several)))
    barriers = Barriers.of(faults, volume.shape).stretched(1 / resampling.stride)
    held, shape = 2 * picks.nbytes + barriers.corners.nbytes, (n3, n2, prepare.length)
    piece_bytes = _SECTION_BYTES + math.ceil(network.memory / longest / prepare.length)
    piece = _SHORTEST_PIECE * prepare.length * (piece_bytes + _SECTION_BYTES) + held
    stride = _choose_stride(shape, stride, held, min(whole, piece), runner)
    if not _has_room(whole, runner):
        runner.say("to fit in memsize=, each line is examined in pieces")
        network = replace(network, piece_bytes=piece_bytes)
    findings = {}
    for axis, title in (1, "inlines"), (0, "crosslines"):
        if node_count(volume.shape[axis], stride) > 1 or (axis == 1 and n3 <= stride):
            work = rgt_phases.examining(volume, prepare, network, barriers, stride, axis)
            findings[axis] = runner.phase(f"{title}, one in {stride}", *work)["findings"]
    finder = findings.get(1, network) if stride == 1 else network
    period = (period or USUAL_PERIOD) / resampling.stride
    fitted = _fit(findings, stride, picks, above, barriers, period, runner)
    while fitted.stride > 2:
        stride = fitted.stride // 2
        work = rgt_phases.halving(volume, prepare, fitted)
        times = runner.phase(f"one trace in {stride}", *work)["times"]
        fitted = replace(fitted, times=times, stride=stride)
    return rgt_phases.finishing(prepare, fitted, picks, finder if want_fault else None)


def _load(
    model: str | os.PathLike[str],
    device: str,
    precision: str,
    section: tuple[int, int],
    *,
    both_ways: bool,
) -> Network:
    from tsingy.networks.hardware import choose_precision
    from tsingy.networks.inference import Predictor
    from tsingy.operations.rgt_phases import NETWORK_BYTES, Network

    stored = find_weights(model)
    # The integral layer needs float32, so the weights stay in it and the rest is autocast.
    predictor = Predictor.of(stored, device, "fp32")
    padded = math.prod(size + 31 for size in section)
    memory = NETWORK_BYTES * (4 if stored.size == "paper" else 1) * padded
    return Network(predictor, choose_precision(precision, predictor.device), both_ways, memory)


def _has_room(needed: float, runner: Runner) -> bool:
    return needed <= 0.9 * runner.memsize * MEGABYTE


def _require_room(needed: float, runner: Runner, remedy: str = "window the input") -> None:
    runner.require_memory(needed / 0.9, "the RGT", remedy)


def _choose_stride(
    shape: tuple[int, int, int], asked: int | None, held: int, section: int, runner: Runner
) -> int:
    """The size alone decides, so that results do not depend on the memory, unless that is short.

    A refusal allows for the bytes that the network needs for a `section`, too.
    """

    def samples(stride: int) -> int:
        return node_count(shape[0], stride) * node_count(shape[1], stride) * shape[2]

    def is_usual(stride: int) -> bool:
        is_cheap = stride >= _USUAL_STRIDE or 1 in shape[:2]
        return samples(stride) <= (_LARGEST_FIT if is_cheap else _CHEAP_FIT)

    usual = stride = asked or next(filter(is_usual, STRIDES), STRIDES[-1])
    while not asked and stride < STRIDES[-1]:
        if _has_room(FIT_BYTES * samples(stride) + held, runner):
            break
        stride *= 2
    fit = FIT_BYTES * samples(stride) + held
    remedy = "raise stride=" if asked and fit > section else "window the input"
    _require_room(max(fit, section), runner, remedy)
    if stride != usual:
        runner.say(f"to fit in memsize=, the horizons are fitted on one trace in {stride} each way")
    return stride


def _first_values(
    volume: Volume, prepare: Preparation, network: Network, picks: np.ndarray
) -> np.ndarray:
    """Picks carry no RGT, so each horizon takes its mean in a first, unconstrained pass."""
    from tsingy.horizons.resample import read_linear

    lines: set[int] = set()
    for horizon in picks:
        picked = np.flatnonzero(~np.isnan(horizon).all(1))
        lines.update(
            part[len(part) // 2] for part in np.array_split(picked, _SURVEYED_LINES) if len(part)
        )
    found = [
        read_linear(
            network.predict(prepare(read_samples(volume, (line,))))[1].rgt, picks[:, line].T
        )
        for line in map(int, sorted(lines))
    ]
    return np.nanmean(np.concatenate(found), 0) if found else np.zeros(0)


def _fit(
    findings: dict[int, Volume],
    stride: int,
    picks: np.ndarray,
    above: dict[int, list[int]],
    barriers: Barriers,
    period: float,
    runner: Runner,
) -> Fitted:
    from tsingy.horizons.evidence import join_findings
    from tsingy.horizons.fine import Guide
    from tsingy.horizons.jumps import sharpen_stack
    from tsingy.horizons.refine import fit_stack, step_count
    from tsingy.operations.rgt_phases import Fitted

    with runner.steps("fitting", step_count(len(picks) > 0)) as advance:
        evidence, rgt = join_findings(findings, stride)
        findings.clear()
        stack = fit_stack(rgt, evidence, picks, above, advance, period)
    times, guide = stack.times, Guide.of(stack.times, evidence.image, stride)
    if stride > 1:
        times = sharpen_stack(times, barriers.cuts((0, 0), rgt.shape, stride), stride)
    return Fitted(times, stride, stack.values, guide, stack.picked, barriers)
