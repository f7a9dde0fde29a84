"""Placing fault positions, which are sample indices, in a survey's own coordinates."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from tsingy.errors import TsingyError
from tsingy.formats.rsf.header import Axis
from tsingy.formats.survey_map import Map, is_transposed, read_survey_map
from tsingy.units import DEPTH_UNITS, TIME_UNITS, standard_unit

#: Degrees in each unit of longitude and latitude, and metres in a degree on a round Earth.
_ANGLES = {"degree": 1.0, "arcsec": 1 / 3600}
_METRES_PER_DEGREE = 111_195


@dataclass(frozen=True)
class Geometry:
    """Axes 1, 2 and 3, and what turns them into distances. Positions are `[..., 3]` indices."""

    axes: Sequence[Axis]
    survey: Map | None = None
    #: For two-way time, in the horizontal unit per second.
    velocity: float | None = None

    @classmethod
    def of(
        cls, axes: Sequence[Axis], keys: Mapping[str, str], velocity: float | None = None
    ) -> "Geometry":
        geometry = cls(axes, read_survey_map(keys), velocity)
        if velocity and not (geometry.is_mapped and standard_unit(axes[0].unit) in TIME_UNITS):
            raise TsingyError(
                "velocity= needs unit1=s or ms, and either a map (mapx= and mapy=, as from "
                "sfsegycube) or one unit of length on axes 2 and 3; leave it out"
            )
        return geometry

    @property
    def horizontal_unit(self) -> str | None:
        """The unit of X and Y, if it is known to be one of length."""
        if self.survey:
            names = [self.survey.unit]
        else:
            names = [axis.unit for axis in self.axes[1:3] if axis.n > 1]
        units = set(map(standard_unit, names))
        return units.pop() if len(units) == 1 and units <= DEPTH_UNITS.keys() else None

    @property
    def is_mapped(self) -> bool:
        """Whether X and Y are distances, and not line numbers."""
        return bool(self.survey or self.horizontal_unit)

    @property
    def vertical_unit(self) -> str | None:
        """The unit of Z: interpretation systems count time in milliseconds."""
        unit = standard_unit(self.axes[0].unit)
        return "ms" if unit == "s" else unit

    def values(self, position: np.ndarray) -> np.ndarray:
        """Return the values along axes 1, 2 and 3."""
        return position * [axis.d for axis in self.axes[:3]] + [axis.o for axis in self.axes[:3]]

    @property
    def is_geographic(self) -> bool:
        """Whether X and Y are longitude and latitude."""
        return self.survey is not None and self.survey.unit in _ANGLES

    @property
    def xy_decimals(self) -> int:
        """The decimals that X and Y are written with."""
        return 8 if self.is_geographic else 4

    @property
    def z_step(self) -> float:
        """The size of one sample in the unit of Z."""
        return abs(self.axes[0].d) * self._z_scale

    @property
    def _z_scale(self) -> int:
        return 1000 if standard_unit(self.axes[0].unit) == "s" else 1

    def lines(self, position: np.ndarray) -> np.ndarray:
        """Return the inline and crossline numbers of the nearest traces."""
        numbers = np.rint(self.values(np.rint(position))[..., 1:]).astype(int)
        turned = is_transposed(self.axes[1].label, self.axes[2].label)
        return numbers if turned else numbers[..., ::-1]

    def xyz(self, position: np.ndarray) -> np.ndarray:
        """Return X, Y and a Z that grows downward. With no map, X and Y are axes 2 and 3."""
        z, x, y = np.moveaxis(self.values(position), -1, 0)
        if self.survey:
            x, y = self.survey.to_xy(x, y)
        return np.stack([x, y, z * self._z_scale], -1)

    def positions(self, xyz: np.ndarray) -> np.ndarray:
        """The inverse of `xyz`."""
        x, y, z = np.moveaxis(xyz, -1, 0)
        if self.survey:
            x, y = self.survey.to_lines(x, y)
        values = np.stack([z / self._z_scale, x, y], -1) - [axis.o for axis in self.axes[:3]]
        return values / [axis.d or 1 for axis in self.axes[:3]] * [a.n > 1 for a in self.axes[:3]]

    @property
    def length_unit(self) -> str:
        """The unit of lengths from `length_per_xy`, if it has a name."""
        return "m" if self.is_geographic else self.horizontal_unit or ""

    def length_per_xy(self, position: np.ndarray) -> np.ndarray:
        """Return what turns steps in X and Y near one position into lengths: metres, for angles."""
        if not (self.survey and self.is_geographic):
            return np.ones(2)
        degrees = _ANGLES[self.survey.unit]
        latitude = np.radians(self.xyz(position)[1] * degrees)
        return np.array([np.cos(latitude), 1]) * degrees * _METRES_PER_DEGREE

    def depth_per_z(self) -> float | None:
        """Return what turns Z into depth in the unit of horizontal lengths, if that is known."""
        horizontal, vertical = self.horizontal_unit, self.vertical_unit
        if self.velocity:
            return self.velocity / 2000
        if vertical in DEPTH_UNITS and self.is_mapped:
            horizontal = "m" if self.is_geographic else horizontal
            return DEPTH_UNITS[vertical] / DEPTH_UNITS[horizontal or vertical]
        return None

    def stated_units(self) -> tuple[str, str]:
        """The units of X and Y and of Z, for a file that must name them.

        An unknown unit of length is taken to be the other one, or failing that the metre.
        """
        across = self.survey.unit if self.survey and self.is_geographic else self.horizontal_unit
        down = self.vertical_unit
        length = next((unit for unit in (across, down) if unit in DEPTH_UNITS), "m")
        return across or length, down or length
