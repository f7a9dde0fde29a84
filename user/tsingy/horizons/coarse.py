"""A grid of every so many traces, on which the horizons of a whole survey are fitted at once.

Nodes lie on traces 0, stride, 2 × stride and so on along both lateral axes, and each trace belongs
to the cell of its nearest node.
"""

import numpy as np


def node_count(size: int, stride: int) -> int:
    return (size - 1) // stride + 1


def cell_of(places: np.ndarray, stride: int, nodes: np.ndarray | int) -> np.ndarray:
    """The nearest of so many nodes to each of these traces."""
    return np.minimum((places + stride // 2) // stride, nodes - 1)


def greatest_in_cells(section: np.ndarray, stride: int) -> np.ndarray:
    """The greatest of the traces [n2, n1] in each cell."""
    starts = np.maximum(np.arange(0, len(section), stride) - stride // 2, 0)
    return np.maximum.reduceat(section, starts)


def between_nodes(
    nodes: np.ndarray, stride: int, lines: np.ndarray, traces: np.ndarray
) -> np.ndarray:
    """A field [n3, n2, k] on the nodes, at these lines and traces of the survey, bilinearly."""
    for axis, places in enumerate((lines, traces)):
        last = nodes.shape[axis] - 1
        before = np.minimum(places // stride, last)
        share = (places % stride / stride).astype(np.float32).reshape(-1, *[1] * (2 - axis))
        near, far = nodes.take(before, axis), nodes.take(np.minimum(before + 1, last), axis)
        far -= near
        far *= share
        nodes = np.add(near, far, out=near)
    return nodes
