"""Cuts through a volume that follow none of its axes."""

import itertools
import math
from typing import Any

import numpy as np

from tsingy.blocks.operation import Volume
from tsingy.errors import TsingyError

MOST_CORNERS, MOST_TRACES = 100, 20_000


def along_horizon(
    volume: Volume, samples: np.ndarray, rows: slice, columns: slice, *, nearest: bool
) -> np.ndarray:
    """The values at `samples` [n3, n2], in some rows and columns of the map."""
    lines = range(volume.shape[0])[rows]
    found = [_read_at(volume[line, columns], samples[line, columns], nearest) for line in lines]
    return np.array(found, np.float32)


def along_time(
    volume: Volume, rgt: Volume, level: float, rows: slice, columns: slice, *, nearest: bool
) -> np.ndarray:
    """The values where geologic time, which grows down each trace, reaches a level."""
    found = []
    for line in range(volume.shape[0])[rows]:
        ages = np.fmax.accumulate(rgt[line, columns], 1)  # Below a window it is zero.
        below, traces = (ages < level).sum(1), np.arange(len(ages))
        upper, lower = (ages[traces, i.clip(0, ages.shape[1] - 1)] for i in (below - 1, below))
        samples = below - 1 + (level - upper) / np.where(lower > upper, lower - upper, np.nan)
        found.append(_read_at(volume[line, columns], samples, nearest))
    return np.array(found, np.float32)


def _read_at(section: np.ndarray, samples: np.ndarray, nearest: bool) -> np.ndarray:
    last, traces = section.shape[1] - 1, np.arange(len(section))
    is_inside = (samples >= -0.5) & (samples <= last + 0.5)
    samples = np.where(is_inside, samples.round() if nearest else samples, 0).clip(0, last)
    upper, lower = (section[traces, whole(samples).astype(int)] for whole in (np.floor, np.ceil))
    return np.where(is_inside, upper + samples % 1 * (lower - upper), np.nan)


def along_line(volume: Volume, corners: Any) -> np.ndarray:
    """The nearest traces to a line through corners [i3, i2], as `traverse.js` counts them."""
    n3, n2, _ = volume.shape
    try:
        is_line = 2 <= len(corners) <= MOST_CORNERS and all(
            type(i3) is type(i2) is int and 0 <= i3 < n3 and 0 <= i2 < n2 for i3, i2 in corners
        )
    except (TypeError, ValueError):
        is_line = False
    if not is_line:
        raise TsingyError(f"a line needs 2 to {MOST_CORNERS} corners in the survey")
    traces = [corners[0]]
    for start, end in itertools.pairwise(corners):
        count = math.ceil(math.dist(start, end))
        for step in range(1, count + 1):
            pairs = zip(start, end, strict=True)
            traces.append([math.floor(a + (b - a) * step / count + 0.5) for a, b in pairs])
        if len(traces) > MOST_TRACES:
            raise TsingyError(f"the line is over {MOST_TRACES} traces long; draw a shorter one")
    return np.array([volume[i3, i2] for i3, i2 in traces], np.float32)
