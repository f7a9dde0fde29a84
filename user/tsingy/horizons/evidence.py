"""What the sections of a survey say about its horizons, gathered on the grid of the fit."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tsingy.horizons.coarse import node_count, over_cells
from tsingy.horizons.throws import Throws, find_throws, join_throws


class Estimate(NamedTuple):
    """What is found in one section alone, each [trace, n1]."""

    #: In samples.
    rgt: np.ndarray
    fault: np.ndarray
    #: Samples per trace.
    slope: np.ndarray
    #: How far to trust the slope, from 0 in dead zones to 1.
    quality: np.ndarray


@dataclass(frozen=True)
class Evidence:
    """Fields [n3, n2, n1] on every `stride`-th trace along both lateral axes."""

    #: Balanced to about unit RMS.
    image: np.ndarray
    #: Samples per trace of the survey, by array axis, for those that have more than one node.
    slopes: dict[int, np.ndarray]
    quality: np.ndarray
    fault: np.ndarray
    #: Their traces are numbered through the grid.
    throws: Throws
    stride: int


def gather_evidence(
    predict: Callable[[tuple], tuple[np.ndarray, Estimate]], shape: tuple[int, ...], stride: int
) -> tuple[Evidence, np.ndarray]:
    """The evidence of the grid's inlines and crosslines, and an RGT to start from.

    `predict` takes the index of a section in the survey, and gives its image and its estimate.
    """
    grid = node_count(shape[0], stride), node_count(shape[1], stride), shape[2]
    image, quality, fault, rgt = (np.zeros(grid, np.float32) for _ in range(4))
    slopes = {axis: np.zeros(grid, np.float32) for axis in (0, 1) if grid[axis] > 1}
    numbers = np.arange(grid[0] * grid[1]).reshape(grid[:2])
    throws = []
    # The longer sections come last, so that theirs is the RGT that is kept.
    for axis in sorted(slopes, key=grid.__getitem__) or [1]:
        across = (slice(None),) * (1 - axis)
        for node in range(grid[1 - axis]):
            section, found = predict((*across, node * stride))
            nodes: tuple[slice | int, ...] = (*across, node)
            image[nodes], rgt[nodes] = section[::stride], found.rgt[::stride]
            if axis in slopes:
                slopes[axis][nodes] = over_cells(found.slope, stride)
                quality[nodes] += over_cells(found.quality, stride) / len(slopes)
                fault[nodes] = np.maximum(
                    fault[nodes], over_cells(found.fault, stride, greatest=True)
                )
                own = find_throws(section, found.slope, found.fault, found.rgt, stride)
                throws.append(own._replace(traces=numbers[nodes][own.traces]))
    return Evidence(image, slopes, quality, fault, join_throws(throws), stride), rgt
