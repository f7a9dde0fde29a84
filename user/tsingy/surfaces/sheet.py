"""A fault unrolled onto a sheet of vertical profiles, square to its strike.

Fine values are `[profile, time]`, and coarse ones have one value for each cell of a few of those.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from tsingy.surfaces.fault import Fault

#: The traces between profiles, and the profiles and times in a cell.
PROFILE_SPACING = 2
CELL = (2, 4)
#: Degrees. A flatter surface has no sides to compare.
GENTLEST_DIP = 15
#: Square cells added to the spread of a plane's data, so that a thin strip cannot tilt it.
_DAMPING = 0.3
#: Past its ends, a fault follows its own trend for this many cells.
_CARRIED = 3


@dataclass(frozen=True)
class Sheet:
    """A fault over its profiles and times, carried on past its edges to fill the rectangle."""

    #: Unit vectors along axes 2 and 3: along strike, and toward the hanging wall.
    along: np.ndarray
    across: np.ndarray
    #: Each profile's place along strike, and each time as an index along axis 1.
    profiles: np.ndarray
    times: np.ndarray
    #: For each cell: the fault's place across strike, and whether the fault itself is there.
    offset: np.ndarray
    present: np.ndarray
    #: The traces that the mean plane moves across strike for each sample down.
    lean: float

    @property
    def cell(self) -> tuple[int, int]:
        return len(self.profiles) // len(self.offset), CELL[1]

    def stretch(self, columns: slice) -> "Sheet":
        """The part of the sheet in these columns of cells."""
        profiles = self.profiles.reshape(len(self.offset), -1)[columns].ravel()
        offset, present = self.offset[columns], self.present[columns]
        return replace(self, profiles=profiles, offset=offset, present=present)

    def to_points(self, cells: np.ndarray) -> np.ndarray:
        """Interpolate a value for each cell to each profile and time."""
        return ndimage.zoom(cells, self.cell, order=1, mode="nearest", grid_mode=True)

    def to_cells(self, points: np.ndarray) -> np.ndarray:
        """Average a value for each profile and time over each cell."""
        wide, tall = self.cell
        return points.reshape(len(self.offset), wide, -1, tall).mean(axis=(1, 3))

    def from_vertices(self, position: np.ndarray, values: np.ndarray) -> np.ndarray:
        """A value for each cell, from one for each vertex at the `position` that `unroll` gives."""
        shape = self.offset.shape
        totals, counts = (_cell_sums(position, each, shape) for each in (values, None))
        return _local_means(totals, counts, 0.5)

    def offset_at(self, along: np.ndarray, time: np.ndarray) -> np.ndarray:
        """The fault's place across strike, at any place along strike and any time."""
        column, row = self._cells_at(along, time)
        inside = row.clip(0, self.offset.shape[1] - 1)
        carried = np.pad(self.offset, ((_CARRIED, _CARRIED), (0, 0)), "reflect", reflect_type="odd")
        offset = ndimage.map_coordinates(
            carried, [column + _CARRIED, inside], order=1, mode="nearest"
        )
        return offset + self.lean * (row - inside) * self._cell_size[1]

    def distance_at(self, along: np.ndarray, time: np.ndarray) -> np.ndarray:
        """About how many samples lie, within the sheet, between each place and the fault itself."""
        cells = np.array(self._cells_at(along, time))
        inside = np.array([x.clip(0, n - 1) for x, n in zip(cells, self.offset.shape, strict=True)])
        distance = ndimage.distance_transform_edt(~self.present, self._cell_size)
        beyond = np.hypot(*((cells - inside).T * self._cell_size).T)
        to_centre = ndimage.map_coordinates(distance, inside, order=1) + beyond
        return np.maximum(to_centre - min(self._cell_size) / 2, 0)

    def places_of(self, cells: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The place along strike and the time of cells `[2, ...]`, which may lie past the edges."""
        (wide, tall), (width, height) = self.cell, self._cell_size
        along = self.profiles[:wide].mean() + width * cells[0]
        return along, self.times[:tall].mean() + height * cells[1]

    def positions(self, along: np.ndarray, across: np.ndarray, time: np.ndarray) -> np.ndarray:
        """Indices `[..., 3]` along axes 1, 2 and 3."""
        place = along[..., None] * self.along + across[..., None] * self.across
        return np.concatenate([time[..., None], place], axis=-1)

    @property
    def _cell_size(self) -> tuple[float, float]:
        spacing = self.profiles[1] - self.profiles[0] if len(self.profiles) > 1 else CELL[1]
        return self.cell[0] * spacing, CELL[1] * (self.times[1] - self.times[0])

    def _cells_at(self, along: np.ndarray, time: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        (start, top), (width, height) = self.places_of(np.zeros(2)), self._cell_size
        column, row = np.broadcast_arrays((along - start) / width, (time - top) / height)
        return column, row


def unroll(fault: Fault, step: float, margin: int) -> tuple[Sheet, np.ndarray]:
    """Return the fault's sheet, and the place of each vertex on it, `[2, count]`, in cells.

    Times are `step` samples apart, and `margin` of them lie past the fault's top and bottom.
    """
    strike = np.radians(fault.strike)
    along = np.array([np.sin(strike), np.cos(strike)]).round(12)
    across = np.array([along[1], -along[0]])
    time, place = fault.vertices[:, 0], fault.vertices[:, 1:]
    length = np.ptp(place @ along)
    count = int(np.ceil((length + 0.5) / (PROFILE_SPACING * CELL[0])))
    edges = np.linspace(0, length, count * CELL[0] + 1 if length > 0.5 else 2)
    profiles = (place @ along).min() + (edges[1:] + edges[:-1]) / 2
    cells = int(np.ceil((np.ptp(time) / step + 2 * margin + 1) / CELL[1]))
    times = np.floor(time.min()) + step * (np.arange(cells * CELL[1]) - margin)
    position = np.stack(
        [
            (place @ along - (place @ along).min()) * count / max(length, 1) - 0.5,
            ((time - times[0]) / step + 0.5) / CELL[1] - 0.5,
        ]
    )
    shape = count, cells

    # The mean plane is taken out, so that it is what the fault follows past its edges.
    lean = 1 / np.tan(np.radians(fault.dip))
    bulge, weight = place @ across - lean * time, _cell_sums(position, None, shape)
    offset = np.full(shape, bulge.mean())
    for sigma in 2, 1, 0.7, 0.7:
        misfit = bulge - ndimage.map_coordinates(offset, position, order=1, mode="nearest")
        offset += _local_means(_cell_sums(position, misfit, shape), weight, sigma)
    offset += lean * times.reshape(cells, -1).mean(axis=1)
    present = ndimage.grey_closing(weight > 0, (2, 2 if step >= 1 else 3)) | (weight > 0)
    return Sheet(along, across, profiles, times, offset, present, float(lean)), position


def _cell_sums(
    position: np.ndarray, values: np.ndarray | None, shape: tuple[int, ...]
) -> np.ndarray:
    cell = np.ravel_multi_index(tuple(np.rint(position).astype(int)), shape, mode="clip")
    return np.bincount(cell, values, np.prod(shape)).reshape(shape).astype(float)


def fit_trend(values: np.ndarray, weight: np.ndarray, sigma: float) -> np.ndarray:
    """At each cell, the value of the plane that best fits the cells around it."""
    x, y = np.indices(values.shape)
    terms = np.stack([x, y, values, x * x, y * y, x * y, x * values, y * values])
    mean_x, mean_y, mean, xx, yy, xy, xv, yv = _local_means(weight * terms, weight, sigma)
    xx, yy, xy = xx - mean_x**2 + _DAMPING, yy - mean_y**2 + _DAMPING, xy - mean_x * mean_y
    xv, yv = xv - mean_x * mean, yv - mean_y * mean
    rise = (yy * xv - xy * yv) * (x - mean_x) + (xx * yv - xy * xv) * (y - mean_y)
    return mean + rise / (xx * yy - xy**2)


def _local_means(totals: np.ndarray, weight: np.ndarray, sigma: float) -> np.ndarray:
    """`totals / weight` over a window, and far from any weight the nearest such ratio."""
    totals, weight = (
        ndimage.gaussian_filter(x, sigma, mode="constant", axes=(-2, -1)) for x in (totals, weight)
    )
    empty = weight < 0.05 * weight.max()
    i, j = ndimage.distance_transform_edt(empty, return_distances=False, return_indices=True)
    return totals[..., i, j] / weight[i, j]
