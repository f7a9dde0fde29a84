"""A doubt about the model, and the place to look at.

Numerical code knows only sample indices, and a reader wants the survey's own numbers. So a message
is a template, whose `Place` and `Height` values are put into words later.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple


class Place(NamedTuple):
    """Fractional indices along axes 1, 2 and 3: time, crossline and inline."""

    i1: float
    i2: float
    i3: float


class Height(float):
    """A distance along axis 1 in samples, to be shown in milliseconds or the unit of depth."""


def _as_indices(place: Place) -> str:
    return f"sample {place.i1:.0f} of trace ({place.i3:.0f}, {place.i2:.0f})"


@dataclass(frozen=True)
class Check:
    """One row of the list of checks."""

    #: One word, such as `mistie`.
    kind: str
    #: A `str.format` template over `values` and the other fields. Names never go into it.
    template: str
    #: Where to look; None for a check of a whole horizon.
    place: Place | None
    #: A `Height`, or a plain number such as a share or a count of traces.
    size: float
    #: From 0, a remark, to 1, a result that is surely wrong.
    rank: float
    horizon: str = ""
    fault: str = ""
    values: Mapping[str, object] = field(default_factory=dict)

    def message(
        self,
        place: Callable[[Place], str] = _as_indices,
        height: Callable[[float], str] = "{:.1f} samples".format,
    ) -> str:
        """Fill the template, with `place` and `height` to put those values into words."""

        def words(value: object) -> object:
            if isinstance(value, Place):
                return place(value)
            return height(value) if isinstance(value, Height) else value

        values: dict[str, object] = {"horizon": self.horizon, "fault": self.fault}
        values |= {"place": self.place, "size": self.size, **self.values}
        return self.template.format_map({name: words(value) for name, value in values.items()})


def worst_first(checks: Iterable[Check]) -> list[Check]:
    """Sort by rank. Checks of equal rank keep their order."""
    return sorted(checks, key=lambda check: -check.rank)
