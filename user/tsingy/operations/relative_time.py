"""Relative geologic time (RGT) from the network, section by section, and its refinement.

The refinement is global. Its evidence is gathered from the inlines and crosslines of a grid as fine
as the memory allows, the horizons are fitted there, and the operation that results only has to
turn them into an RGT on each section.
"""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from tsingy.amplitude import Amplitudes, condition, measure_amplitudes
from tsingy.blocks.arrays import Array, apply
from tsingy.blocks.job import read_samples
from tsingy.blocks.machine import MEGABYTE, resolve_memsize
from tsingy.blocks.operation import WHOLE, Operation, Output, Volume
from tsingy.errors import TsingyError
from tsingy.networks.resampling import Resampling, stride_for
from tsingy.networks.storage import find_weights

if TYPE_CHECKING:
    import torch

    from tsingy.horizons.evidence import Estimate
    from tsingy.horizons.refine import Stack
    from tsingy.networks.inference import Predictor

# Bytes per sample: of a section that the small network is working on, and of the fit's grid.
NETWORK_BYTES = 260
FIT_BYTES = 110
# The most lines that the first, unconstrained pass looks at for each horizon.
_SURVEYED_LINES = 6


class RelativeTime(NamedTuple):
    """What the RGT network finds, on the image's grid."""

    #: Grows down each trace. It is in samples: a horizon's value is about its mean depth.
    rgt: Array
    #: The probability of a fault.
    fault: Array


def predict_rgt(
    image: Array,
    *,
    horizons: np.ndarray | None = None,
    refine: bool = True,
    model: str | os.PathLike[str] = "rgt",
    period: float | None = None,
    device: str = "auto",
    precision: str = "auto",
    threads: int | None = None,
    memsize: float | None = None,
) -> RelativeTime:
    """Relative geologic time and faults of a section `[n2, n1]` or a volume (Yang et al., 2023).

    Parameters
    ----------
    horizons
        Picks to honour, `[horizon, n2]` or `[horizon, n3, n2]`, in samples and NaN where unpicked.
    refine
        Fit the network's result to the slopes and to the throws at faults, in both directions.
    model, period, device, precision
        As for `predict_faults`.
    threads, memsize
        Limits on threads and on working memory in MB. With too little memory for every trace,
        the fit is made on a coarser grid.
    """
    if horizons is not None:
        horizons = np.ma.filled(np.ma.asarray(horizons, np.float32), np.nan)
        lateral = np.shape(image)[:-1]
        if lateral not in (horizons.shape[1:], horizons.shape):
            raise TsingyError(
                f"the horizons have shape {horizons.shape}, but the image needs "
                f"(count, {', '.join(map(str, lateral))})"
            )
        horizons = horizons.reshape(-1, *(1, *lateral)[-2:])
    factory = partial(
        relative_time, picks=horizons, refine=refine, model=model, period=period,
        device=device, precision=precision, memsize=memsize,
    )  # fmt: skip
    return RelativeTime(**apply(factory, image, threads=threads, memsize=memsize))


def relative_time(
    volume: Volume,
    *,
    picks: np.ndarray | None = None,
    names: Sequence[str] | None = None,
    refine: bool = True,
    want_fault: bool = True,
    model: str | os.PathLike[str] = "rgt",
    period: float | None = None,
    device: str = "auto",
    precision: str = "auto",
    memsize: float | None = None,
    tell: Callable[[str], None] | None = None,
) -> Operation:
    """Do the global part of the work, and return the operation that writes rgt and fault.

    `picks` is [horizon, n3, n2] in samples. `tell` hears when the fit needs a coarser grid.
    """
    from tsingy.horizons.picks import horizons_above, keep_inside, order_values
    from tsingy.networks.hardware import choose_precision
    from tsingy.networks.inference import Predictor

    stored = find_weights(model)
    if stored.model != "rgt":
        raise TsingyError(f"these weights are for model={stored.model}, not model=rgt")
    if period is not None and not 0 <= period < math.inf:
        raise TsingyError(f"period={period} is out of range; give samples per cycle, or 0")
    n3, n2, n1 = volume.shape
    picks = np.empty((0, n3, n2), np.float32) if picks is None else picks
    names = names or [str(number + 1) for number in range(len(picks))]
    picks = keep_inside(picks, names, n1)
    above = horizons_above(picks, names)
    amplitudes = measure_amplitudes(volume)
    resampling = Resampling(stride_for(amplitudes.period if period is None else period), 0, n1)
    # The integral layer needs float32, so the weights stay in it and the rest is autocast.
    predictor = Predictor.of(stored, device, "fp32")
    dtype = choose_precision(precision, predictor.device)
    picks /= resampling.stride
    sections = _Sections(predictor, dtype, amplitudes, resampling, picks, np.zeros(0, np.float32))

    padded = ((max(n2, n3) if refine else n2) + 31) * (len(resampling.positions) + 31)
    width = 4 if stored.size == "paper" else 1
    operation = Operation(
        function=dict,
        outputs=dict.fromkeys(["rgt", "fault"][: 1 + want_fault], Output()),
        halo=(0, WHOLE, WHOLE),
        bytes_per_sample=8,
        overhead=NETWORK_BYTES * width * padded + 2 * picks.nbytes,
        wants_origin=True,
        largest_block=2**22,
    )
    stride = _choose_stride(sections, operation, volume.shape, resolve_memsize(memsize), refine)
    sections = replace(sections, values=order_values(_first_values(sections, volume), above))
    if not refine:
        return replace(operation, function=partial(_network_block, sections=sections))
    if tell and stride > 1:
        tell(f"to fit in memsize=, the horizons are fitted on one trace in {stride} each way")
    stack = _fit(sections, volume, stride)
    return replace(
        operation,
        function=partial(
            _refined_block, sections=sections, stack=stack, stride=stride, want_fault=want_fault
        ),
        overhead=operation.overhead + stack.times.nbytes + stack.fixed.nbytes,
    )


@dataclass(frozen=True)
class _Sections:
    """All that is needed to predict any one section. Times are on the network's grid."""

    predictor: Predictor
    dtype: torch.dtype
    amplitudes: Amplitudes
    resampling: Resampling
    picks: np.ndarray
    #: The RGT of each horizon; while there are none, the network sees no picks.
    values: np.ndarray

    def predict(self, section: np.ndarray, place: tuple) -> tuple[np.ndarray, Estimate]:
        """The balanced image and the network's estimate; `place` indexes the section's traces."""
        from tsingy.horizons.balance import balance
        from tsingy.horizons.picks import tie_section
        from tsingy.networks.rgt.predict import predict_both_ways, predict_section

        image, live = condition(section, self.amplitudes)
        live = self.resampling.nearest(live)
        image = balance(self.resampling.forward(image)[None], live[None])[0]
        picks = self.picks[: len(self.values), *place]
        # A lone section has no neighbours to average with, and takes little time.
        predict = predict_both_ways if 1 in self.picks.shape[1:] else predict_section
        found = predict(self.predictor.network(), image, live, picks, self.values, self.dtype)
        return image, found._replace(rgt=tie_section(found.rgt, picks, self.values))

    def restore(self, field: np.ndarray, gradient: float = 0) -> np.ndarray:
        """Back on the image's samples. Linear interpolation keeps an RGT increasing."""
        from tsingy.horizons.resample import read_linear

        if self.resampling.stride == 1:
            return field
        positions = np.arange(self.resampling.count) / self.resampling.stride
        return read_linear(field, positions, gradient)


def _choose_stride(
    sections: _Sections, operation: Operation, shape: tuple[int, ...], memsize: float, refine: bool
) -> int:
    """The finest grid on which the fit, and before it the evidence and its blocks, have room."""
    from tsingy.horizons.coarse import node_count

    n3, n2, n1 = shape
    length = len(sections.resampling.positions)
    blocks = operation.overhead + 24 * n2 * max(n1, length) + 2 * MEGABYTE
    for stride in range(1, max(2, min(max(n3, n2) // 4, 64))):
        nodes = node_count(n3, stride) * node_count(n2, stride) * length * refine
        needed = max(FIT_BYTES * nodes + 2 * sections.picks.nbytes, 28 * nodes + blocks) / 0.8
        if needed <= memsize * MEGABYTE:
            return stride
    raise TsingyError(
        f"memsize={memsize:.6g} (MB) is too small for the RGT, which needs whole sections; "
        f"memsize={math.ceil(needed / MEGABYTE)} would do, or window the input"
    )


def _first_values(sections: _Sections, volume: Volume) -> np.ndarray:
    """Picks carry no RGT, so each horizon takes its mean in a first, unconstrained pass."""
    from tsingy.horizons.resample import read_linear

    lines: set[int] = set()
    for horizon in sections.picks:
        picked = np.flatnonzero(~np.isnan(horizon).all(1))
        lines.update(
            part[len(part) // 2] for part in np.array_split(picked, _SURVEYED_LINES) if len(part)
        )
    found = [
        read_linear(
            sections.predict(read_samples(volume, (line,)), (line,))[1].rgt,
            sections.picks[:, line].T,
        )
        for line in map(int, sorted(lines))
    ]
    return np.nanmean(np.concatenate(found), 0) if found else np.zeros(0)


def _fit(sections: _Sections, volume: Volume, stride: int) -> Stack:
    from tsingy.horizons.coarse import coarse_picks
    from tsingy.horizons.evidence import gather_evidence
    from tsingy.horizons.refine import refine_stack, stack_from_rgt

    shape = (*volume.shape[:2], len(sections.resampling.positions))
    evidence, rgt = gather_evidence(
        lambda place: sections.predict(read_samples(volume, place), place), shape, stride
    )
    stack = stack_from_rgt(rgt, coarse_picks(sections.picks, stride), sections.values)
    del rgt
    return refine_stack(stack, evidence)


def _network_block(
    image: np.ndarray, *, origin: tuple[int, ...], sections: _Sections
) -> dict[str, np.ndarray]:
    fault = np.empty_like(image)
    for index, section in enumerate(image):
        _, found = sections.predict(section, (origin[0] + index,))
        section[:] = sections.restore(found.rgt, 1) * sections.resampling.stride
        fault[index] = sections.restore(found.fault)
    return {"rgt": image, "fault": fault}


def _refined_block(
    image: np.ndarray,
    *,
    origin: tuple[int, ...],
    sections: _Sections,
    stack: Stack,
    stride: int,
    want_fault: bool,
) -> dict[str, np.ndarray]:
    from tsingy.horizons.coarse import fine_section
    from tsingy.horizons.picks import keep_in_order, tie_section
    from tsingy.horizons.refine import THINNEST, rgt_from_times

    results = _network_block(image, origin=origin, sections=sections) if want_fault else {}
    scale = np.float32(sections.resampling.stride)
    values = stack.values * scale
    picked = values[stack.picked][np.argsort(np.argsort(sections.values))]
    for line, section in enumerate(image, origin[0]):
        times = fine_section(stack.times, stride, line, len(section))
        times = keep_in_order(times, np.zeros(1, bool), THINNEST) * scale
        rgt = rgt_from_times(times, values, section.shape[1])
        # This only restores what a coarse grid, or an RGT that bends between samples, took away.
        section[:] = tie_section(rgt, sections.picks[:, line] * scale, picked, stride)
    return results | {"rgt": image}
