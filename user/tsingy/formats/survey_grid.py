"""Where a survey's samples lie: its three axes, and its place on the map."""

from collections.abc import Mapping
from typing import NamedTuple, Self

from tsingy.axis import Axis
from tsingy.formats.survey_map import Map, header_axis, lines_on_axis3, read_survey_map
from tsingy.formats.trace_table import TraceTable, read_trace_table
from tsingy.units import standard_unit


class Grid(NamedTuple):
    """Of a volume, a section, or several 2-D lines, which then take the place of the inlines."""

    #: Axes 1, 2 and 3: time or depth, crossline or trace, and inline or line.
    vertical: Axis
    along: Axis
    across: Axis
    map: Map | None = None
    #: The CDP, shotpoint and the like of each trace of a 2-D line.
    traces: TraceTable | None = None

    @classmethod
    def of(cls, header: Mapping[str, str]) -> Self:
        """From the RSF keys of an image."""
        header = lines_on_axis3(header)
        vertical, along, across = (header_axis(header, number) for number in (1, 2, 3))
        return cls(vertical, along, across, read_survey_map(header), read_trace_table(header))

    @property
    def axes(self) -> list[Axis]:
        return [self.vertical, self.along, self.across]

    @property
    def shape(self) -> tuple[int, int, int]:
        return self.across.n, self.along.n, self.vertical.n

    @property
    def z_unit(self) -> str:
        """The unit of heights in files for others, who count time in milliseconds."""
        return "ms" if standard_unit(self.vertical.unit) == "s" else self.vertical.unit
