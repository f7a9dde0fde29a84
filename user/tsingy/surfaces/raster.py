"""Points spread over a fault's mesh, and the samples that a mesh passes through."""

from collections.abc import Sequence

import numpy as np

from tsingy.surfaces.fault import Fault

#: Points this many samples apart leave out no sample of a surface.
_FINE = 0.6
_CHUNK = 2000


def spread_points(corners: np.ndarray, step: float) -> np.ndarray:
    """Points `[triangle, point, 3]` at most `step` apart, on triangles `[triangle, corner, 3]`."""
    longest = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2).max(initial=step)
    count = int(np.ceil(longest / step))
    first, second = np.triu_indices(count + 1)
    return np.column_stack([first, second - first, count - second]) / count @ corners


def along_line(line: np.ndarray, step: float = _FINE, count: int | None = None) -> np.ndarray:
    """Points evenly along a line `[count, 3]`: `count` of them, or else at most `step` apart."""
    distance = np.append(0, np.linalg.norm(np.diff(line, axis=0), axis=1).cumsum())
    even = np.linspace(0, distance[-1], count or int(np.ceil(distance[-1] / step)) + 1)
    return np.column_stack([np.interp(even, distance, axis) for axis in line.T])


def points_on(fault: Fault) -> np.ndarray:
    """Points `[count, 3]` over the fault, a few samples apart."""
    if not fault.triangles.size:
        return np.vstack([fault.vertices, *(along_line(stick, 1) for stick in fault.sticks)])
    return np.vstack([fault.vertices, fault.vertices[fault.triangles].mean(axis=1)])


def fault_samples(fault: Fault, shape: tuple[int, ...]) -> np.ndarray:
    """The sorted flat indices in `[n3, n2, n1]` of a sheet that is one sample thick."""
    if not fault.triangles.size:
        found = [_on_curve(along_line(stick, 0.2)) for stick in fault.sticks]
        return _flat(np.vstack([np.empty((0, 3)), *found]), shape)
    parts = []
    for start in range(0, len(fault.triangles), _CHUNK):
        corners = fault.vertices[fault.triangles[start : start + _CHUNK]]
        nearest = np.rint(spread_points(corners, _FINE))
        normal = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
        away = np.einsum("tpi,ti->tp", nearest - corners[:, :1], normal)
        parts.append(_flat(nearest[2 * np.abs(away) <= np.abs(normal).max(axis=1)[:, None]], shape))
    return np.unique(np.concatenate(parts))


def _on_curve(points: np.ndarray) -> np.ndarray:
    """For each whole step along the curve's longest axis, the nearest sample."""
    axis = points[:, np.ptp(points, axis=0).argmax()]
    order = np.argsort(np.abs(axis - np.rint(axis)))
    return np.rint(points[order[np.unique(np.rint(axis[order]), return_index=True)[1]]])


def _flat(samples: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    return np.unique(np.ravel_multi_index(tuple(samples.astype(int).T[::-1]), shape, mode="clip"))


class MeshNumbers:
    """The volume of fault numbers that meshes would give, made only where it is sliced."""

    dtype = np.dtype(np.int32)

    def __init__(self, faults: Sequence[Fault], shape: tuple[int, ...]) -> None:
        self.shape = shape
        self._faults = sorted(faults, key=lambda fault: -fault.number)
        self._samples = [fault_samples(fault, shape) for fault in self._faults]
        self._bounds = np.reshape([fault.bounds[:, ::-1] for fault in self._faults], (-1, 2, 3))

    def __getitem__(self, window: tuple[slice, ...]) -> np.ndarray:
        """Takes three slices. Where faults cross, the lower number wins."""
        low, high, _ = np.transpose([s.indices(n) for s, n in zip(window, self.shape, strict=True)])
        box = np.zeros(high - low, self.dtype)
        planes = np.array([low[0], high[0]]) * self.shape[1] * self.shape[2]
        touches = (self._bounds[:, 0] < high + 1) & (self._bounds[:, 1] > low - 2)
        for index in np.flatnonzero(touches.all(axis=1)):
            samples = self._samples[index]
            samples = samples[slice(*np.searchsorted(samples, planes))]
            place = np.transpose(np.unravel_index(samples, self.shape))
            place = place[((place >= low) & (place < high)).all(axis=1)] - low
            box[tuple(place.T)] = self._faults[index].number
        return box
