"""Separate, numbered fault surfaces from a fault attribute: `sffaultsurf`."""

import warnings
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from tsingy.amplitude import is_missing
from tsingy.blocks.arrays import Array, apply, as_volume, like_input
from tsingy.blocks.machine import limit_threads
from tsingy.blocks.operation import Operation, Output, Volume, WritableVolume
from tsingy.errors import TsingyError
from tsingy.surfaces.fault import Fault

#: Peak memory of the linking, for each sample on a ridge and for each trace.
BYTES_PER_POINT = 120
BYTES_PER_TRACE = 8


class FaultSurfaces(NamedTuple):
    """The fault number of each sample, 0 off faults, and the faults in that order."""

    labels: Array
    faults: list[Fault]


def _ridge_block(image: np.ndarray, *, threshold: float) -> dict[str, np.ndarray]:
    from tsingy.attributes.thinning import crossing_axis, fault_normal, find_ridges

    image[is_missing(image)] = 0
    np.clip(image, 0, 1, out=image)
    strong = image >= threshold
    if strong.any():
        strong &= find_ridges(image, crossing_axis(fault_normal(image)))
    image *= strong
    return {"ridges": image}


def fault_ridges(volume: Volume, *, threshold: float) -> Operation:
    """Build the operation that keeps an attribute on its ridges, where it reaches `threshold`."""
    from tsingy.attributes.thinning import NORMAL_REACH, NORMAL_SIGMA
    from tsingy.structure.tensors import sweep_bytes

    if not 0 < threshold <= 1:
        raise TsingyError(f"threshold={threshold} is out of range; give a value above 0, up to 1")
    middle = np.asarray(volume[volume.shape[0] // 2])
    if np.mean((np.abs(middle - 0.5) > 0.6) & ~is_missing(middle)) > 0.02:
        warnings.warn(
            "the input has many values outside 0 to 1, which are clipped; it should be a fault "
            "attribute, as from sfcnnpredict",
            stacklevel=2,
        )
    return Operation(
        function=partial(_ridge_block, threshold=threshold),
        outputs={"ridges": Output()},
        halo=NORMAL_REACH[::-1],
        bytes_per_sample=max(34, 14 + sweep_bytes(volume.shape, NORMAL_SIGMA)),
    )


def check_linking(minsize: int | None, gap: float, offset: float) -> None:
    if minsize is not None and not minsize >= 1:
        raise TsingyError(f"minsize={minsize} is out of range; give 1 or more samples")
    for name, value, most in ("gap", gap, 20), ("offset", offset, 100):
        if not 0 <= value <= most:
            raise TsingyError(f"{name}={value} is out of range; give 0 to {most} samples")


def number_ridges(
    volume: WritableVolume,
    *,
    minsize: int | None = None,
    gap: float = 6,
    offset: float = 15,
    require_memory: Callable[[float], None] | None = None,
) -> list[Fault]:
    """Replace the output of `fault_ridges` by fault numbers, and return the faults.

    Only the samples on ridges are held in memory; `require_memory` hears the bytes they need.
    """
    from tsingy.surfaces.extraction import extract_faults
    from tsingy.surfaces.points import gather_points, scatter_points

    n3, n2, _ = volume.shape
    if minsize is None:
        minsize = 20 * min(n2, n3, 15)
    if require_memory:
        count = sum(int(np.count_nonzero(volume[i3])) for i3 in range(n3))
        require_memory(BYTES_PER_POINT * count + BYTES_PER_TRACE * n2 * n3)
    points = gather_points(volume)
    numbers, faults = extract_faults(points, volume.shape, minsize=minsize, gap=gap, offset=offset)
    scatter_points(points, numbers, volume)
    return faults


def extract_fault_surfaces(
    probability: Array,
    *,
    threshold: float = 0.5,
    minsize: int | None = None,
    gap: float = 6,
    offset: float = 15,
    threads: int | None = None,
    memsize: float | None = None,
) -> FaultSurfaces:
    """Thin a fault attribute and link its samples into separate faults, numbered by size.

    Parameters
    ----------
    probability
        A fault attribute from 0 to 1: a section ``[n2, n1]`` or a volume ``[n3, n2, n1]``.
    threshold
        The least value that counts as a fault.
    minsize
        The fewest thinned samples of a fault: by default 300, or 20 on a section.
    gap
        The widest gap in a fault that is bridged, in samples.
    offset
        How far another fault may have displaced two pieces that still count as one, in samples.
    threads, memsize
        The threads, and the megabytes for thinning; by default, what the machine has.
    """
    check_linking(minsize, gap, offset)
    factory = partial(fault_ridges, threshold=threshold)
    labels = as_volume(apply(factory, probability, threads=threads, memsize=memsize)["ridges"])
    with limit_threads(threads):
        faults = number_ridges(labels, minsize=minsize, gap=gap, offset=offset)
    return FaultSurfaces(like_input(labels.astype(np.int32), probability), faults)
