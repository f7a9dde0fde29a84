"""Where fault surfaces pass between the samples of a grid.

A volume of cuts is uint8 [n3, n2, n1]. Bit `1 << axis` of a sample is set where a fault lies
between it and the next sample along that array axis.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from tsingy.compute.kernels import kernel
from tsingy.surfaces.fault import Fault

NEXT_LINE, NEXT_TRACE, NEXT_SAMPLE = 1, 2, 4
# A mesh that ends this near to a side of the survey is taken to reach it, in samples.
_EDGE = 1.5
# Moves a drawn fault off the samples that it runs through, which would be on neither side.
_NUDGE = np.array([0.011, 0.017, 0.003])


@dataclass(frozen=True)
class Barriers:
    """The triangles of all faults: [triangle, corner, 3] indices in array order."""

    corners: np.ndarray

    @classmethod
    def of(cls, faults: Iterable[Fault], shape: Sequence[int]) -> "Barriers":
        """In a survey of this shape."""
        parts = [np.zeros((0, 3, 3))]
        for fault in faults:
            if len(fault.triangles):
                parts.append(fault.vertices[fault.triangles][..., ::-1])
            else:
                parts += [_ribbon(stick[:, ::-1], shape) for stick in fault.sticks]
        corners, last = np.concatenate(parts), np.array(shape) - 1
        for axis in np.flatnonzero(last > 4 * _EDGE):
            place = corners[..., axis]
            np.minimum(place, -0.05, out=place, where=place < _EDGE)
            np.maximum(place, last[axis] + 0.05, out=place, where=place > last[axis] - _EDGE)
        return cls(np.ascontiguousarray(corners + _NUDGE, np.float32))

    def stretched(self, factor: float) -> "Barriers":
        """On a grid with this many samples for each of the present one."""
        return self if factor == 1 else Barriers(self.corners * np.array([1, 1, factor], "f4"))

    def __bool__(self) -> bool:
        return len(self.corners) > 0

    def cuts(self, origin: Sequence[int], shape: Sequence[int], stride: int = 1) -> np.ndarray:
        """On a block of the grid of every `stride`-th line and trace, from node `origin` on."""
        cuts = np.zeros(tuple(shape), np.uint8)
        if self:
            start, step = np.array([*origin[:2], 0.0]), np.array([stride, stride, 1.0])
            _cut(self.corners, start, step, cuts)
        return cuts

    def section(self, axis: int, line: int, first: int, shape: Sequence[int]) -> np.ndarray:
        """True on both sides of each fault, in a section along `axis`, from trace `first` on."""
        origin, block = ((first, line), (shape[0], 1, shape[1]))
        if axis == 1:
            origin, block = (line, first), (1, shape[0], shape[1])
        cuts = self.cuts(origin, block).reshape(shape)
        across, down = (cuts & bit > 0 for bit in (1 << axis, NEXT_SAMPLE))
        beside = across | down
        beside[1:] |= across[:-1]
        beside[:, 1:] |= down[:, :-1]
        return beside


def _ribbon(stick: np.ndarray, shape: Sequence[int]) -> np.ndarray:
    """A curve as triangles, one line wide."""
    spread = np.ptp(stick[:, :2], axis=0)
    thin = int(shape[1] == 1 or (shape[0] > 1 and spread[1] < spread[0]))
    near, far = (stick + np.eye(3)[thin] * side for side in (-0.5, 0.5))
    return np.concatenate(
        [np.stack([near[:-1], near[1:], far[1:]], 1), np.stack([near[:-1], far[1:], far[:-1]], 1)]
    )


@kernel
def _cut(corners: np.ndarray, start: np.ndarray, step: np.ndarray, cuts: np.ndarray) -> None:
    """Send a ray along each row of the grid through each triangle."""
    p, low, high, at = np.empty((3, 3)), np.empty(3), np.empty(3), np.empty(3, np.int64)
    for triangle in range(len(corners)):
        is_outside = False
        for axis in range(3):
            for corner in range(3):
                p[corner, axis] = corners[triangle, corner, axis] / step[axis] - start[axis]
            low[axis] = min(p[0, axis], p[1, axis], p[2, axis])
            high[axis] = max(p[0, axis], p[1, axis], p[2, axis])
            if high[axis] < 0 or low[axis] >= cuts.shape[axis]:
                is_outside = True
                break
        if is_outside:
            continue
        for axis in range(3):
            u, v = (axis + 1) % 3, (axis + 2) % 3
            u1, v1 = p[1, u] - p[0, u], p[1, v] - p[0, v]
            u2, v2 = p[2, u] - p[0, u], p[2, v] - p[0, v]
            area = u1 * v2 - u2 * v1
            if abs(area) < 1e-9:
                continue
            for i in range(max(int(np.ceil(low[u])), 0), min(int(high[u]) + 1, cuts.shape[u])):
                for j in range(max(int(np.ceil(low[v])), 0), min(int(high[v]) + 1, cuts.shape[v])):
                    a = ((i - p[0, u]) * v2 - (j - p[0, v]) * u2) / area
                    b = ((j - p[0, v]) * u1 - (i - p[0, u]) * v1) / area
                    if min(a, b, 1 - a - b) < -1e-6:
                        continue
                    place = p[0, axis] + a * (p[1, axis] - p[0, axis])
                    place += b * (p[2, axis] - p[0, axis])
                    if 0 <= place < cuts.shape[axis]:
                        at[axis], at[u], at[v] = int(place), i, j
                        cuts[at[0], at[1], at[2]] |= 1 << axis
