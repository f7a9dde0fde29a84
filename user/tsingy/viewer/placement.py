"""Between the page's positions, which are indices [i3, i2, i1], and the survey's coordinates."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tsingy.errors import TsingyError
from tsingy.formats.base import Survey
from tsingy.formats.faults.geometry import Geometry
from tsingy.formats.survey_map import SurveyMap, lines_on_axis3
from tsingy.formats.trace_table import read_trace_table
from tsingy.units import standard_unit


class Placement:
    def __init__(self, survey: Survey) -> None:
        self.axes = [axis._replace(d=axis.d or 1) for axis in survey.axes]
        self.shape = tuple(survey.volume.shape)
        self.header = survey.header()
        self.geometry = Geometry.of(self.axes, lines_on_axis3(self.header))
        self.separate_lines = survey.separate_lines
        self.is_volume = min(self.shape[:2]) > 1 and not survey.separate_lines
        # Interpreters count time in milliseconds, and so do the files of faults.
        self.z_factor = 1000 if standard_unit(self.axes[0].unit) == "s" else 1
        self.z_unit = "ms" if self.z_factor > 1 else self.axes[0].unit

    def indices(self, values: ArrayLike) -> np.ndarray:
        """Positions from values along axes 3, 2 and 1."""
        axes = self.axes[::-1]
        return (np.asarray(values) - [axis.o for axis in axes]) / [axis.d for axis in axes]

    def indices_of_xyz(self, xyz: np.ndarray) -> np.ndarray:
        """The inverse of `Geometry.xyz`, in a volume."""
        x, y, z = xyz.T
        if survey_map := self.geometry.survey:
            x, y = survey_map.to_lines(x, y)
        return self.indices(np.column_stack([y, x, z / self.z_factor]))

    def inside(self, at: Any) -> list[float]:
        """A position that the page sent."""
        is_point = isinstance(at, list) and [type(i) in (int, float) for i in at] == [True] * 3
        if not (is_point and all(0 <= i <= n - 1 for i, n in zip(at, self.shape, strict=True))):
            raise TsingyError("the point lies outside the survey")
        return at

    def describe(self) -> dict[str, Any]:
        """The axes, and the map: an origin and a step along each axis, or each trace's words."""
        labels = ["Sample", "Crossline" if self.is_volume else "Trace", "Inline"]
        axes = [
            axis._asdict() | {"label": axis.label or label}
            for axis, label in zip(self.axes, labels, strict=True)
        ]
        if self.shape[0] == 1 and (self.axes[2].label != "Inline" or not self.axes[0].unit):
            axes[2]["label"] = ""  # A lone section's number says nothing.
        down = self.axes[0]
        axes[0] |= {"o": down.o * self.z_factor, "d": down.d * self.z_factor, "unit": self.z_unit}
        described: dict[str, Any] = {"axes": axes[::-1], "isVolume": self.is_volume}
        survey_map = self.geometry.survey
        if isinstance(survey_map, SurveyMap):
            origin, *ends = self.geometry.xyz(np.array([[0, 0, 0], [0, 0, 1], [0, 1, 0]]))[:, :2]
            described |= {"origin": origin.tolist(), "steps": (ends - origin).tolist()}
        unit = survey_map.unit if survey_map else ""
        return described | {"mapUnit": unit, "traces": self._trace_words()}

    def _trace_words(self) -> dict[str, list[float | None]]:
        """What 2-D lines know of each trace, such as X and its CDP; None where there is none."""
        if not (table := read_trace_table(self.header)):
            return {}
        lines = [table.at(self.axes[1].values, line) for line in self.axes[2].values]
        return {
            name: [
                None if math.isnan(word) else word for row in lines for word in row[name].tolist()
            ]
            for name in table.columns
        }
