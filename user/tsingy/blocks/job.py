"""The three steps that every executor takes for a block: read, compute, write."""

import math
import re
import zlib
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from tsingy.amplitude import NULL_MAGNITUDE, is_missing
from tsingy.blocks.operation import Operation, Volume, WritableVolume
from tsingy.blocks.plan import Block, NoRoomError, Plan, choose_plan
from tsingy.boxes import Box, box_shape, whole_box, widened
from tsingy.compute.machine import MEGABYTE
from tsingy.errors import TsingyError

Arrays = Mapping[str, np.ndarray]

# How CUDA and Metal, and cuDNN and cuBLAS, say that the GPU's memory has run out.
_DEVICE_FULL = re.compile("out of memory|_STATUS_ALLOC_FAILED")


class Receipt(NamedTuple):
    """What is known of a finished block."""

    missing: int
    checksum: int


def working_type(dtype: np.dtype) -> np.dtype:
    return np.dtype(np.complex64 if dtype.kind == "c" else np.float32)


def read_samples(volume: Volume, key: tuple = (...,)) -> np.ndarray:
    """A private C-ordered copy of `volume[key]`, in the working type."""
    samples = volume[key]
    # A double beyond float32 becomes infinite, and so counts as missing.
    with np.errstate(over="ignore", invalid="ignore"):
        borrowed = isinstance(volume, np.ndarray) or not samples.flags.owndata
        return np.array(samples, working_type(samples.dtype), order="C", copy=borrowed or None)


def count_missing(samples: np.ndarray) -> int:
    # Plane by plane, so that the masks stay small. Most have none, which their extremes show.
    return sum(
        int(np.count_nonzero(is_missing(plane)))
        for plane in samples.real
        if plane.size and not -NULL_MAGNITUDE / 2 < plane.min() <= plane.max() < NULL_MAGNITUDE / 2
    )


def is_device_full(error: BaseException) -> bool:
    return isinstance(error, RuntimeError) and bool(_DEVICE_FULL.search(str(error)))


def compute_block(operation: Operation, block: Block, arrays: Arrays) -> dict[str, np.ndarray]:
    """The core of each result."""
    grid = arrays["image"].shape[-3:]
    place = {"origin": tuple(s.start for s in block.outer)} if operation.wants_origin else {}
    results = operation.function(**arrays, **place)
    cores = {}
    for name, output in operation.outputs.items():
        if results[name].shape != output.shape(grid):
            raise RuntimeError(
                f"{name} has shape {results[name].shape}, but {output.shape(grid)} was declared"
            )
        cores[name] = block.crop(results[name])
    return cores


@dataclass(frozen=True)
class Job:
    """An operation with its volumes. It pickles if they do, and then holds no samples."""

    operation: Operation
    inputs: Mapping[str, Volume]
    outputs: Mapping[str, WritableVolume]
    checksums: bool = False
    #: The part of the inputs whose results are wanted; None is all.
    region: Box | None = None

    def __post_init__(self) -> None:
        if self.operation.stream and len(self.inputs) > 1:
            object.__setattr__(self, "operation", replace(self.operation, stream=None))

    def without_stream(self) -> "Job":
        return replace(self, operation=replace(self.operation, stream=None))

    def plan(self, steps: tuple[int, ...] | None, *, memsize: float, **room: int) -> Plan:
        """Its blocks, to be computed on this machine; the options are those of `choose_plan`."""
        ask = self.operation.device_memory
        return self.plan_for(ask() if ask else None, steps, memsize=memsize, **room)

    def plan_for(
        self,
        device_memory: int | None,
        steps: tuple[int, ...] | None,
        *,
        memsize: float,
        **room: Any,
    ) -> Plan:
        """Its blocks, which also fit a GPU that has `device_memory` bytes free."""
        input_bytes = sum(
            math.prod(volume.shape[:-3]) * working_type(volume.dtype).itemsize
            for volume in self.inputs.values()
        )
        operation, grid = self.operation, self.inputs["image"].shape[-3:]
        box = widened(self.region or whole_box(grid), grid, operation.halo, operation.alignment)

        def choose(**limits: Any) -> Plan:
            plan = choose_plan(operation, box_shape(box), input_bytes=input_bytes, **room, **limits)
            return replace(plan, placement=(box, self.region)) if self.region else plan

        reserved = room.get("reserved", 0)
        # A resumed run keeps its blocks, and halves those that no longer fit the GPU.
        if steps or device_memory is None or device_memory + reserved >= memsize * MEGABYTE:
            return choose(memsize=memsize, steps=steps)
        try:
            return choose(memsize=(device_memory + reserved) / MEGABYTE)
        except NoRoomError as error:
            raise TsingyError(
                f"the GPU has too little free memory: one block needs {error.needed} MB, and it "
                f"can spare {device_memory // MEGABYTE}; free some, or use device=cpu"
            ) from None

    def read(self, block: Block) -> tuple[Arrays, int]:
        """The input blocks, and the number of missing samples in the image's core."""
        key = (..., *block.outer)
        arrays = {name: read_samples(volume, key) for name, volume in self.inputs.items()}
        return arrays, count_missing(block.crop(arrays["image"]))

    def write(self, block: Block, cores: Arrays, missing: int, checksum: int = 0) -> Receipt:
        """A slab of a streamed block continues the `checksum` of those before it."""
        for name, volume in self.outputs.items():
            volume[(..., *block.core)] = cores[name]
            if self.checksums:
                checksum = _checksum(cores[name], volume.dtype, checksum)
        return Receipt(missing, checksum)

    def finish(self, block: Block, advance: Callable[[float], None] | None = None) -> Receipt:
        """Read, compute and write. A stream tells `advance` what share of the block is done."""
        planes, n2, n1 = block.shape
        try:
            if self.operation.planes_held(planes, n2 * n1) < planes:
                return self._stream(block, advance)
            arrays, missing = self.read(block)
            return self.write(block, compute_block(self.operation, block, arrays), missing)
        except RuntimeError as error:
            if not is_device_full(error):
                raise
        # Outside the handler, whose traceback holds the tensors of the attempt.
        arrays = {}
        return self.finish_in_halves(block)

    def finish_in_halves(self, block: Block) -> Receipt:
        """Finish a block that did not fit the GPU. Its receipt is that of the whole block."""
        if not (halves := block.halves(self.operation)):
            raise TsingyError(
                "the GPU has too little free memory for the smallest block; "
                "free some, or use device=cpu"
            )
        unchecked = replace(self, checksums=False)
        missing = sum(unchecked.finish(half).missing for half in halves)
        return Receipt(missing, self._stored_checksum(block) if self.checksums else 0)

    def is_written(self, block: Block, receipt: Receipt) -> bool:
        """Whether the outputs still hold what the receipt was issued for."""
        return self._stored_checksum(block) == receipt.checksum

    def _stored_checksum(self, block: Block) -> int:
        checksum = 0
        planes, *lateral = block.core
        for volume in self.outputs.values():
            # A plane at a time, since a streamed block does not fit in memory.
            for component in np.ndindex(volume.shape[:-3]):
                for plane in range(planes.start, planes.stop):
                    samples = volume[(*component, plane, *lateral)]
                    checksum = _checksum(samples, volume.dtype, checksum)
        return checksum

    def _stream(self, block: Block, advance: Callable[[float], None] | None) -> Receipt:
        """Another thread reads the next slab, and writes the last, while one is computed."""
        assert self.operation.stream
        planes, n2, n1 = block.shape
        thickness = int(self.operation.slab_planes(n2 * n1))
        missing = checksum = done = 0

        def read(start: int) -> np.ndarray:
            nonlocal missing
            arrays, count = self.read(block.slab(start, start + thickness))
            missing += count
            return arrays["image"]

        def slabs() -> Iterator[np.ndarray]:
            reads = deque([disk.submit(read, 0)])
            for start in range(thickness, planes + thickness, thickness):
                if start < planes:
                    reads.append(disk.submit(read, start))
                yield reads.popleft().result()

        def write(slab: Block, result: np.ndarray) -> None:
            nonlocal checksum
            cores = dict.fromkeys(self.outputs, slab.crop(result))
            checksum = self.write(slab, cores, missing, checksum).checksum

        with ThreadPoolExecutor(1) as disk:
            writing: Future = disk.submit(int)
            origin = tuple(outer.start for outer in block.outer)
            for result in self.operation.stream.function(slabs(), shape=block.shape, origin=origin):
                writing.result()
                writing = disk.submit(write, block.slab(done, done + len(result)), result)
                done += len(result)
                if advance:
                    advance(done / planes)
            writing.result()
        if done != planes:
            raise RuntimeError(f"the stream gave {done} planes for a block of {planes}")
        return Receipt(missing, checksum)


def _checksum(samples: np.ndarray, dtype: np.dtype, checksum: int) -> int:
    for index in np.ndindex(samples.shape[:-2]):
        checksum = zlib.crc32(np.ascontiguousarray(samples[index], dtype).data, checksum)
    return checksum
