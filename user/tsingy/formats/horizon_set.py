"""Horizons with their names, their unit and the grid that they lie on."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Self

import numpy as np

from tsingy.errors import TsingyError
from tsingy.formats.survey_grid import Grid
from tsingy.units import standard_unit, unit_factor


class _Pair(NamedTuple):
    times: np.ndarray
    names: list[str]


class Horizons(_Pair):
    """Named horizons on a survey's grid. It unpacks as `times, names`.

    Attributes
    ----------
    times
        `[horizon, n3, n2]`, NaN where there is no pick. A section has n3 = 1.
    names
        One for each horizon.
    unit
        That of `times`: by default that of the survey's axis 1. Depths may lie on a survey in time.
    grid
        The survey's axes and map, if they are known.
    """

    grid: Grid | None = None
    unit = ""

    def __new__(
        cls,
        times: np.ndarray,
        names: list[str],
        grid: Grid | None = None,
        unit: str | None = None,
    ) -> Self:
        self = super().__new__(cls, times, names)
        self.grid = grid
        self.unit = unit if unit is not None else grid.vertical.unit if grid else ""
        return self

    @classmethod
    def from_samples(cls, samples: np.ndarray, names: Sequence[str], grid: Grid) -> Self:
        """From fractional indices along the grid's axis 1, in the unit of files for others."""
        axis, factor = grid.vertical, 1 if grid.z_unit == grid.vertical.unit else 1000
        return cls(samples * (axis.d * factor) + axis.o * factor, list(names), grid, grid.z_unit)

    def samples(self) -> np.ndarray:
        """The times as fractional indices along the grid's axis 1."""
        assert self.grid
        axis = self.grid.vertical
        with np.errstate(over="ignore"):
            return (self.in_unit(axis.unit).times - axis.o) / (axis.d or 1)

    def in_unit(self, unit: str) -> Self:
        """The same horizons in another unit of the same kind. An unknown unit fits any."""
        source, target = standard_unit(self.unit), standard_unit(unit)
        factor = unit_factor(source, target) if source and target else 1
        if factor is None:
            raise TsingyError(f"the horizons are in {source}, which cannot become {target}")
        times = self.times if factor == 1 else self.times * factor
        return type(self)(times, self.names, self.grid, unit)

    def select(self, indices: Sequence[int] | np.ndarray) -> Self:
        names = [self.names[index] for index in indices]
        return type(self)(self.times[list(indices)], names, self.grid, self.unit)

    def _replace(self, **fields: Any) -> Self:
        times, names = super()._replace(**fields)
        return type(self)(times, names, self.grid, self.unit)
