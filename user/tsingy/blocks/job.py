"""The three steps that every executor takes for a block: read, compute, write."""

import math
import zlib
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tsingy.amplitude import is_missing
from tsingy.blocks.operation import Operation, Volume, WritableVolume
from tsingy.blocks.plan import Block, Plan, choose_plan

Arrays = Mapping[str, np.ndarray]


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
    # Plane by plane, so that the masks stay small.
    return sum(int(np.count_nonzero(is_missing(plane.real))) for plane in samples)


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

    def plan(self, steps: tuple[int, ...] | None, *, memsize: float, **room: int) -> Plan:
        """Its blocks; the options are those of `choose_plan`."""
        input_bytes = sum(
            math.prod(volume.shape[:-3]) * working_type(volume.dtype).itemsize
            for volume in self.inputs.values()
        )
        grid = tuple(self.inputs["image"].shape[-3:])
        return choose_plan(
            self.operation, grid, memsize=memsize, input_bytes=input_bytes, steps=steps, **room
        )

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
        if self.operation.planes_held(planes, n2 * n1) < planes:
            return self._stream(block, advance)
        arrays, missing = self.read(block)
        return self.write(block, compute_block(self.operation, block, arrays), missing)

    def is_written(self, block: Block, receipt: Receipt) -> bool:
        """Whether the outputs still hold what the receipt was issued for."""
        checksum = 0
        planes, *lateral = block.core
        for volume in self.outputs.values():
            # A plane at a time, since a streamed block does not fit in memory.
            for component in np.ndindex(volume.shape[:-3]):
                for plane in range(planes.start, planes.stop):
                    samples = volume[(*component, plane, *lateral)]
                    checksum = _checksum(samples, volume.dtype, checksum)
        return checksum == receipt.checksum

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
