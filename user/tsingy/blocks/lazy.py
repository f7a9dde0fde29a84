"""An operation over Dask arrays, as Dask arrays that compute nothing until asked."""

import dataclasses
import threading
from collections.abc import Mapping
from typing import Any

import dask
import dask.array
import dask.base
import dask.threaded
import numpy as np

from tsingy.blocks.job import compute_block, read_samples
from tsingy.blocks.operation import Operation
from tsingy.blocks.plan import Block, Plan
from tsingy.compute.machine import limit_threads

# Dask holds several blocks at once, so they are kept well below the memory.
LARGEST_BLOCK = 2**24

# Each block has every thread, and Numba's fallback thread pool aborts if it is entered twice.
_one_block_at_a_time = threading.Lock()


def with_small_blocks(operation: Operation) -> Operation:
    largest = min(operation.largest_block, LARGEST_BLOCK)
    return dataclasses.replace(operation, largest_block=largest, stream=None)


def run_lazily(
    operation: Operation, inputs: Mapping[str, Any], plan: Plan, threads: int | None
) -> dict[str, dask.array.Array]:
    """Each result, in chunks that are the cores of the plan's blocks."""
    sources = {name: dask.array.asarray(array) for name, array in inputs.items()}
    shared = dask.delayed(operation, traverse=False)
    pieces = tuple(split.pieces for split in plan.splits)
    chunks = {name: np.empty(pieces, object) for name in operation.outputs}
    for place, block in zip(np.ndindex(pieces), plan, strict=True):
        arrays = {name: source[(..., *block.outer)] for name, source in sources.items()}
        cores = dask.delayed(_compute)(shared, dask.delayed(block, traverse=False), arrays, threads)
        grid = tuple(core.stop - core.start for core in block.core)
        for name, output in operation.outputs.items():
            chunks[name][place] = dask.array.from_delayed(
                cores[name], output.shape(grid), output.dtype
            )
    return {name: dask.array.block(nested.tolist()) for name, nested in chunks.items()}


def gather(array: dask.array.Array, target: np.ndarray) -> None:
    """Compute each chunk once, on the scheduler in use, into an array that is in this process."""
    scheduler = dask.base.get_scheduler(collections=[array])
    client: Any = getattr(scheduler, "__self__", None)
    places = dask.array.core.slices_from_chunks(array.chunks)
    if hasattr(client, "futures_of"):
        from distributed import as_completed

        # Workers cannot write here. Each chunk is let go once it has been fetched.
        waiting = as_completed()
        wanted: dict[object, list[tuple[slice, ...]]] = {}
        for future, place in zip(
            client.compute(list(array.to_delayed().flat)), places, strict=True
        ):
            wanted.setdefault(future.key, []).append(place)
            waiting.add(future)
        for future in waiting:
            for place in wanted.pop(future.key, []):
                target[place] = future.result()
    else:
        # Other processes would each fill a copy of the target.
        is_here = scheduler in (dask.threaded.get, dask.get)
        array.store(target, scheduler=scheduler if is_here else "threads")


def _compute(
    operation: Operation, block: Block, arrays: Mapping[str, np.ndarray], threads: int | None
) -> dict[str, np.ndarray]:
    with _one_block_at_a_time, limit_threads(threads):
        copies = {name: read_samples(array) for name, array in arrays.items()}
        cores = compute_block(operation, block, copies)
        return {name: core.astype(operation.outputs[name].dtype) for name, core in cores.items()}
