"""Between a map's places, which are fractional indices along axes 2 and 3, and X and Y."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tsingy.formats.faults.geometry import Geometry
from tsingy.formats.survey_grid import Grid
from tsingy.formats.survey_map import is_transposed


@dataclass(frozen=True, eq=False)
class MapFrame:
    """With no map, X and Y are the values of axes 2 and 3, and these are usually line numbers."""

    grid: Grid

    @cached_property
    def geometry(self) -> Geometry:
        return Geometry(self.grid.axes, self.grid.map)

    @property
    def shape(self) -> tuple[int, int]:
        return self.grid.shape[:2]

    @property
    def has_coordinates(self) -> bool:
        return self.grid.map is not None

    @property
    def length_unit(self) -> str:
        """The unit of `steps`: empty if it is not known, and `lines` if they are no lengths."""
        if self.geometry.is_geographic:
            return "m"
        return self.geometry.horizontal_unit or ("" if self.geometry.is_mapped else "lines")

    @cached_property
    def length_per_xy(self) -> np.ndarray:
        """What turns steps in X and Y into lengths. It is 1, unless they are angles."""
        return self.geometry.length_per_xy(np.array([0, self.shape[1], self.shape[0]]) / 2)

    @cached_property
    def affine(self) -> np.ndarray:
        """X and Y of a step along axis 2, of one along axis 3, and of the first trace, `[3, 2]`."""
        along, across, origin = self.xy(np.array([[1.0, 0], [0, 1], [0, 0]]))
        return np.array([along - origin, across - origin, origin])

    @property
    def steps(self) -> np.ndarray:
        """The lengths east and north of a step along axis 2, and of one along axis 3."""
        return self.affine[:2] * self.length_per_xy

    @property
    def bin_area(self) -> float:
        return abs(float(np.linalg.det(self.steps)))

    def xy(self, places: np.ndarray) -> np.ndarray:
        return self.geometry.xyz(np.insert(np.asarray(places, float), 0, 0, axis=-1))[..., :2]

    def places(self, xy: np.ndarray) -> np.ndarray:
        values = np.asarray(xy, float)
        if self.grid.map:
            values = np.stack(self.grid.map.to_lines(values[..., 0], values[..., 1]), axis=-1)
        return self._places_of_values(values)

    def lines(self, places: np.ndarray) -> np.ndarray:
        """The inline and the crossline of each place."""
        values = self.geometry.values(np.insert(np.asarray(places, float), 0, 0, axis=-1))[..., 1:]
        return values if self._is_transposed else values[..., ::-1]

    def places_of_lines(self, lines: np.ndarray) -> np.ndarray:
        """The inverse of `lines`."""
        return self._places_of_values(lines if self._is_transposed else lines[..., ::-1])

    def holds(self, places: np.ndarray) -> np.ndarray:
        return np.all((places >= -0.5) & (places <= np.array(self.shape[::-1]) - 0.5), axis=-1)

    @property
    def _is_transposed(self) -> bool:
        return is_transposed(self.grid.along.label, self.grid.across.label)

    def _places_of_values(self, values: np.ndarray) -> np.ndarray:
        along, across = self.grid.along, self.grid.across
        return (values - [along.o, across.o]) / [along.d or 1, across.d or 1]
