"""The block operations that an RGT is made by, and the views of the survey that they read.

The network examines every `stride`-th inline and crossline, the horizons are fitted where those
cross, and each further phase puts them on a grid twice as fine. Until the last, times are on the
network's samples.
"""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import torch

from tsingy.amplitude import Amplitudes, condition
from tsingy.blocks.job import read_samples
from tsingy.blocks.operation import WHOLE, Operation, Output, Volume
from tsingy.horizons import fine
from tsingy.horizons.balance import balance, balance_traces, loudness
from tsingy.horizons.coarse import node_count
from tsingy.horizons.cuts import Barriers
from tsingy.horizons.evidence import Estimate, Findings, examine_section, with_faults
from tsingy.horizons.jumps import sharpen, sharpen_stack
from tsingy.horizons.picks import tie_section
from tsingy.horizons.resample import read_linear
from tsingy.horizons.stack import rgt_at, sample_levels
from tsingy.networks.inference import Predictor
from tsingy.networks.resampling import Resampling
from tsingy.networks.rgt.predict import predict_both_ways, predict_section

# Bytes per sample: of a section that the small network is working on, and of a finer grid's block.
NETWORK_BYTES = 260
FINE_BYTES = 48
# Samples in a block: some seconds of work, so that progress shows and little is lost to a kill.
_NETWORK_BLOCK, _FINE_BLOCK = 2**21, 2**24
# How far the horizons on every trace may slide, in samples. On coarser grids they may go further.
_LAG = 6
#: A section that does not fit in memory is examined in pieces, each with this many more traces on
#: either side.
OVERLAP = 128


@dataclass(frozen=True)
class Preparation:
    """Between the survey's traces and the network's, which have unit RMS and are 0 where dead."""

    amplitudes: Amplitudes
    resampling: Resampling

    @property
    def length(self) -> int:
        return len(self.resampling.positions)

    def __call__(self, traces: np.ndarray) -> np.ndarray:
        image, live = condition(traces, self.amplitudes)
        image = self.resampling.forward(image)
        image[image == 0] = 1e-12
        return image * self.resampling.nearest(live)

    def restore(self, field: np.ndarray, gradient: float = 0) -> np.ndarray:
        """Back on the survey's samples. Linear interpolation keeps an RGT increasing."""
        if self.resampling.stride == 1:
            return field
        positions = np.arange(self.resampling.count) / self.resampling.stride
        return read_linear(field, positions, gradient)


@dataclass(frozen=True)
class Network:
    """All that is needed to predict any one section."""

    predictor: Predictor
    dtype: torch.dtype
    #: A lone section has no neighbours to average with, and takes little time.
    both_ways: bool
    #: Bytes, for the longest section.
    memory: int
    #: If that is too much, the bytes per sample of a piece of one.
    piece_bytes: int = 0

    def needs(self, operation: Operation, halo: int, stride: int = 1) -> Operation:
        """An operation that runs the network along axis 2, on traces folded by `stride`."""
        return replace(
            operation,
            halo=(halo, -(-OVERLAP // stride) if self.piece_bytes else WHOLE, WHOLE),
            bytes_per_sample=operation.bytes_per_sample + stride * self.piece_bytes,
            overhead=operation.overhead + (0 if self.piece_bytes else self.memory),
            device_memory=self.predictor.device_memory,
        )

    def predict(
        self, section: np.ndarray, picks: np.ndarray | None = None, values: np.ndarray | None = None
    ) -> tuple[np.ndarray, Estimate]:
        """A prepared section balanced, and the estimate given picks [horizon, n2] and their RGT."""
        if picks is None or values is None:
            picks, values = np.zeros((0, len(section))), np.zeros(0)
        live = section != 0
        image = balance(section[None], live[None])[0]
        predict = predict_both_ways if self.both_ways else predict_section
        found = predict(self.predictor.network(), image, live, picks, values, self.dtype)
        return image, found._replace(rgt=tie_section(found.rgt, picks, values))


@dataclass(frozen=True)
class _Sections:
    """Every `stride`-th section along `axis`, prepared, as [trace of a cell, section, node, n1].

    Folded so, they have the grid of their findings.
    """

    volume: Volume
    prepare: Preparation
    stride: int
    axis: int
    dtype = np.dtype(np.float32)

    @property
    def shape(self) -> tuple[int, ...]:
        sizes = self.volume.shape[1 - self.axis], self.volume.shape[self.axis]
        return self.stride, *(node_count(n, self.stride) for n in sizes), self.prepare.length

    def __getitem__(self, key: Any) -> np.ndarray:
        *_, sections, nodes, samples = key
        chosen = _every(sections, self.stride)
        traces = slice(nodes.start * self.stride, nodes.stop * self.stride)
        window = (chosen, traces) if self.axis else (traces, chosen)
        block = self.prepare(read_samples(self.volume, window))
        block = block if self.axis else block.swapaxes(0, 1)
        block = np.pad(block, ((0, 0), (0, -block.shape[1] % self.stride), (0, 0)))
        folded = block.reshape(len(block), -1, self.stride, block.shape[-1])
        return np.moveaxis(folded, 2, 0)[..., samples]


@dataclass(frozen=True)
class _Nodes:
    """Every `stride`-th trace each way, prepared, and padded to `length` samples."""

    volume: Volume
    prepare: Preparation
    stride: int
    length: int
    dtype = np.dtype(np.float32)

    @property
    def shape(self) -> tuple[int, ...]:
        return *(node_count(n, self.stride) for n in self.volume.shape[:2]), self.length

    def __getitem__(self, key: Any) -> np.ndarray:
        *_, lines, traces, samples = key
        window = _every(lines, self.stride), _every(traces, self.stride)
        block = self.prepare(read_samples(self.volume, window))
        return np.pad(block, ((0, 0), (0, 0), (0, self.length - block.shape[-1])))[..., samples]


@dataclass(frozen=True)
class Fitted:
    """Horizons on every `stride`-th trace each way, and what finer grids need of their fit."""

    #: [n3, n2, k], where k may be more than the number of values.
    times: Volume
    stride: int
    values: np.ndarray
    guide: fine.Guide
    #: The places in the stack of the picked horizons.
    picked: np.ndarray
    #: The known faults, on the network's samples.
    barriers: Barriers

    @property
    def nbytes(self) -> int:
        held = self.times.nbytes if isinstance(self.times, np.ndarray) else 0
        return held + self.guide.flat.nbytes + self.barriers.corners.nbytes

    def on(self, image: np.ndarray, origin: tuple[int, ...], stride: int) -> np.ndarray:
        """The horizons on a balanced block of the grid of this stride, or of half of it."""
        ratio = self.stride // stride
        window = (
            slice(start // ratio, start // ratio + node_count(size, ratio))
            for start, size in zip(origin[:2], image.shape, strict=False)
        )
        times = read_samples(self.times, (*window, slice(len(self.values))))
        return times if ratio == 1 else fine.halve_spacing(times, image)

    def guide_on(self, shape: tuple[int, ...], origin: tuple[int, ...], stride: int) -> np.ndarray:
        return self.guide.at(*(stride * (origin[axis] + np.arange(shape[axis])) for axis in (0, 1)))


def examining(
    volume: Volume,
    prepare: Preparation,
    network: Network,
    barriers: Barriers,
    stride: int,
    axis: int,
) -> tuple[Operation, Volume]:
    """The operation that gives the `findings` of the sections along an axis, and its image."""
    size = volume.shape[axis]
    operation = Operation(
        function=partial(_examine_block, network=network, barriers=barriers, axis=axis, size=size),
        outputs={"findings": Output(len(Findings._fields))},
        halo=(0, WHOLE, WHOLE),
        bytes_per_sample=4 * len(Findings._fields) + 20 * stride,
        overhead=barriers.corners.nbytes,
        wants_origin=True,
        largest_block=max(1, _NETWORK_BLOCK // stride),
    )
    return network.needs(operation, 0, stride), _Sections(volume, prepare, stride, axis)


def halving(volume: Volume, prepare: Preparation, fitted: Fitted) -> tuple[Operation, Volume]:
    """The operation that gives the `times` on a grid twice as fine, and its image."""
    operation = _fine_operation(
        partial(_halve_block, fitted=fitted, length=prepare.length), ["times"], fitted, prepare
    )
    return operation, _Nodes(
        volume, prepare, fitted.stride // 2, max(prepare.length, len(fitted.values))
    )


def finishing(
    prepare: Preparation, fitted: Fitted, picks: np.ndarray, faults: Network | Volume | None
) -> Operation:
    """The operation that gives the `rgt` and its `confidence` on the survey's own grid.

    With `faults`, which is the network or the findings of every inline, it gives `fault` too.
    """
    function = partial(_finish_block, prepare=prepare, fitted=fitted, picks=picks, faults=faults)
    names = ["rgt", "confidence", *["fault"] * (faults is not None)]
    operation = _fine_operation(function, names, fitted, prepare, picks.nbytes)
    return faults.needs(operation, fine.REACH) if isinstance(faults, Network) else operation


def predicting(
    prepare: Preparation, network: Network, picks: np.ndarray, values: np.ndarray
) -> Operation:
    """The operation that gives the network's own `rgt` and `fault`, inline by inline."""
    return Operation(
        function=partial(
            _predict_block, prepare=prepare, network=network, picks=picks, values=values
        ),
        outputs=dict.fromkeys(["rgt", "fault"], Output()),
        halo=(0, WHOLE, WHOLE),
        bytes_per_sample=8,
        overhead=network.memory + 2 * picks.nbytes,
        wants_origin=True,
        largest_block=_NETWORK_BLOCK,
        device_memory=network.predictor.device_memory,
    )


def _every(window: slice, stride: int) -> slice:
    return slice(window.start * stride, window.stop * stride, stride)


def _fine_operation(
    function: Any, names: list[str], fitted: Fitted, prepare: Preparation, held: int = 0
) -> Operation:
    # A stack with much relief has more horizons than the image has room for.
    length = max(3 * len(fitted.values), prepare.length)
    return Operation(
        function=function,
        outputs=dict.fromkeys(names, Output()),
        halo=(fine.REACH, fine.REACH, WHOLE),
        bytes_per_sample=16 + FINE_BYTES * length / min(prepare.length, prepare.resampling.count),
        overhead=fitted.nbytes + held,
        alignment=(2, 2, 1),
        wants_origin=True,
        largest_block=_FINE_BLOCK,
    )


def _examine_block(
    image: np.ndarray,
    *,
    origin: tuple[int, ...],
    network: Network,
    barriers: Barriers,
    axis: int,
    size: int,
) -> dict[str, np.ndarray]:
    stride, *grid = image.shape
    first = stride * origin[1]
    findings = np.empty((len(Findings._fields), *grid), np.float32)
    for index in range(grid[0]):
        section = image[:, index].swapaxes(0, 1).reshape(-1, grid[-1])[: size - first]
        balanced, found = network.predict(section)
        beside = barriers.section(axis, stride * (origin[0] + index), first, section.shape)
        found = with_faults(found, beside)
        findings[:, index] = examine_section(balanced, loudness(section), found, stride)
    return {"findings": findings}


def _halve_block(
    image: np.ndarray, *, origin: tuple[int, ...], fitted: Fitted, length: int
) -> dict[str, np.ndarray]:
    balanced, stride = balance_traces(image[..., :length]), fitted.stride // 2
    times = fitted.on(balanced, origin, stride)
    times = fine.slide(times, balanced, fitted.guide_on(image.shape, origin, stride), _LAG + stride)
    cuts = fitted.barriers.cuts(origin, balanced.shape, stride)
    times = sharpen_stack(times, cuts, stride)
    image[..., : times.shape[-1]] = times
    return {"times": image}


def _finish_block(
    image: np.ndarray,
    *,
    origin: tuple[int, ...],
    prepare: Preparation,
    fitted: Fitted,
    picks: np.ndarray,
    faults: Network | Volume | None,
) -> dict[str, np.ndarray]:
    n1, scale = image.shape[-1], np.float32(prepare.resampling.stride)
    window = [slice(origin[axis], origin[axis] + image.shape[axis]) for axis in (0, 1)]
    image, results = prepare(image), {}
    live = prepare.restore((image != 0).astype(np.float32)) > 0.5
    if isinstance(faults, Network):
        results["fault"] = np.stack([prepare.restore(faults.predict(s)[1].fault) for s in image])
    elif faults is not None:
        results["fault"] = prepare.restore(faults[Findings._fields.index("fault"), *window])

    image, picks = balance_traces(image), picks[:, *window]
    times, guide = fitted.on(image, origin, 1), fitted.guide_on(image.shape, origin, 1)
    # Before the warping, which would make even noise look like the guide.
    confidence = fine.confidence(times, image, guide)
    times = fine.lock_phase(fine.slide(times, image, guide, _LAG), image, guide)
    if len(picks):
        times = fine.honour_picks(times, fitted.picked, picks)
    del image, guide
    levels = sample_levels(times * scale, n1)
    rgt = rgt_at(levels, fitted.values * scale)
    confidence = read_linear(confidence, levels) * live
    del times, levels
    sharpen(rgt, fitted.barriers.stretched(float(scale)).cuts(origin, rgt.shape), confidence)
    for line, section in enumerate(rgt):
        # This only restores what an RGT that bends between samples took away.
        section[:] = tie_section(
            section, picks[:, line] * scale, fitted.values[fitted.picked] * scale, fade=0.5
        )
    return results | {"rgt": rgt, "confidence": confidence}


def _predict_block(
    image: np.ndarray,
    *,
    origin: tuple[int, ...],
    prepare: Preparation,
    network: Network,
    picks: np.ndarray,
    values: np.ndarray,
) -> dict[str, np.ndarray]:
    fault = np.empty_like(image)
    for index, section in enumerate(image):
        _, found = network.predict(prepare(section), picks[:, origin[0] + index], values)
        section[:] = prepare.restore(found.rgt, 1) * prepare.resampling.stride
        fault[index] = prepare.restore(found.fault)
    return {"rgt": image, "fault": fault}
