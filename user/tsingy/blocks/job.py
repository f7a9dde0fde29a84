"""The three steps that every executor takes for a block: read, compute, write."""

import math
import zlib
from collections.abc import Mapping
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

    def write(self, block: Block, cores: Arrays, missing: int) -> Receipt:
        for name, volume in self.outputs.items():
            volume[(..., *block.core)] = cores[name]
        return Receipt(missing, self._checksum(cores) if self.checksums else 0)

    def finish(self, block: Block) -> Receipt:
        arrays, missing = self.read(block)
        return self.write(block, compute_block(self.operation, block, arrays), missing)

    def is_written(self, block: Block, receipt: Receipt) -> bool:
        """Whether the outputs still hold what the receipt was issued for."""
        cores = {name: volume[(..., *block.core)] for name, volume in self.outputs.items()}
        return self._checksum(cores) == receipt.checksum

    def _checksum(self, cores: Arrays) -> int:
        checksum = 0
        for name, volume in self.outputs.items():
            for index in np.ndindex(cores[name].shape[:-2]):
                plane = np.ascontiguousarray(cores[name][index], volume.dtype)
                checksum = zlib.crc32(plane.data, checksum)
        return checksum
