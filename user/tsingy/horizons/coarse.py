"""A grid of every so many traces, for a survey whose horizons do not fit in memory on its own.

Nodes lie on traces 0, stride, 2 × stride and so on along both lateral axes, and each trace belongs
to the cell of its nearest node.
"""

import numpy as np


def node_count(size: int, stride: int) -> int:
    return (size - 1) // stride + 1


def over_cells(section: np.ndarray, stride: int, *, greatest: bool = False) -> np.ndarray:
    """The mean, or the greatest, of the traces [n2, n1] in each cell."""
    starts, counts = _cells(len(section), stride)
    if greatest:
        return np.maximum.reduceat(section, starts)
    return np.add.reduceat(section, starts) / counts[:, None].astype(np.float32)


def coarse_picks(picks: np.ndarray, stride: int) -> np.ndarray:
    """Picks [horizon, n3, n2] on the nodes. A node that has none takes the mean of its cell."""
    nodes = picks[:, ::stride, ::stride].copy()
    for horizon, coarse in zip(picks, nodes, strict=True):
        picked = ~np.isnan(horizon)
        total, count = np.where(picked, horizon, 0), picked.astype(np.float32)
        for axis, size in enumerate(horizon.shape):
            starts = _cells(size, stride)[0]
            total, count = (np.add.reduceat(part, starts, axis) for part in (total, count))
        np.divide(total, count, out=coarse, where=np.isnan(coarse) & (count > 0))
    return nodes


def fine_section(nodes: np.ndarray, stride: int, line: int, n2: int) -> np.ndarray:
    """One line [n2, k] of a field on the nodes, by linear interpolation."""
    if stride == 1:
        return nodes[line]
    section = _interpolate(nodes, np.array([line / stride]))[0]
    return _interpolate(section, np.arange(n2) / stride)


def _cells(size: int, stride: int) -> tuple[np.ndarray, np.ndarray]:
    """The first trace of each cell, and how many it has."""
    starts = np.maximum(np.arange(0, size, stride) - stride // 2, 0)
    return starts, np.diff(starts, append=size)


def _interpolate(values: np.ndarray, positions: np.ndarray) -> np.ndarray:
    """Along the first axis. The last interval is carried on to the edge of the survey."""
    before = np.minimum(positions.astype(int), max(len(values) - 2, 0))
    after = np.minimum(before + 1, len(values) - 1)
    share = (positions - before).astype(np.float32).reshape(-1, *[1] * (values.ndim - 1))
    return values[before] + share * (values[after] - values[before])
