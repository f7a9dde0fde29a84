"""The part of a survey that `min1=` to `max3=` choose, as Madagascar's `sfwindow` does."""

import math
from dataclasses import dataclass
from typing import Annotated

from tsingy.axis import Axis
from tsingy.errors import TsingyError
from tsingy.formats.seismic import Seismic
from tsingy.keys import Keys
from tsingy.units import standard_unit


@dataclass(frozen=True, kw_only=True)
class WindowKeys(Keys):
    min1: Annotated[float | None, "window: the first time, in seconds, or depth"] = None
    max1: Annotated[float | None, "window: the last time, in seconds, or depth"] = None
    min2: Annotated[float | None, "window: the first crossline, or trace of a 2-D line"] = None
    max2: Annotated[float | None, "window: the last crossline, or trace of a 2-D line"] = None
    min3: Annotated[float | None, "window: the first inline, or 2-D line"] = None
    max3: Annotated[float | None, "window: the last inline, or 2-D line"] = None

    def cut(self, survey: Seismic) -> Seismic:
        """The survey's samples between the nearest ones to these bounds."""
        sides = [self._side(number, axis, survey) for number, axis in enumerate(survey.axes, 1)]
        return survey.window(tuple(sides[::-1]))

    def _side(self, number: int, axis: Axis, survey: Seismic) -> slice:
        names = f"min{number}", f"max{number}"
        given = {name: value for name in names if (value := getattr(self, name)) is not None}
        if not given:
            return slice(0, axis.n)
        asked = " ".join(f"{name}={value:g}" for name, value in given.items())
        low, high = given.get(names[0], -math.inf), given.get(names[1], math.inf)
        if len(given) == 2 and axis.d < 0:
            low, high = sorted((low, high))  # sfwindow takes them in the axis' own order.
        if low > high:
            raise TsingyError(f"{asked} is an empty window; exchange the two")
        if standard_unit(axis.unit) == "s":
            _refuse_milliseconds(given, axis, survey.name)
        first, last = sorted((bound - axis.o) / (axis.d or 1) for bound in (low, high))
        if last < -0.5 or first >= axis.n - 0.5:
            raise TsingyError(f"{asked} misses {survey.name}, which has {_ranges(survey)}")
        return slice(int(max(first, 0) + 0.5), int(min(last, axis.n - 1) + 1.5))


def _refuse_milliseconds(given: dict[str, float], axis: Axis, name: str) -> None:
    longest = max(abs(axis.o), abs(axis.values[-1]))
    for key, value in given.items():
        if 10 * max(longest, 1) < abs(value) < 10_000 * longest:
            raise TsingyError(
                f"{key}={value:g} looks like ms, but windows are in seconds, and {name} runs from "
                f"{axis.o:g} to {axis.values[-1]:g} s; give {key}={value / 1000:g}"
            )


def _ranges(survey: Seismic) -> str:
    return ", ".join(
        f"{(axis.label or 'axis').lower()} ({number}) {axis.o:g} to {axis.values[-1]:g}"
        + f" {axis.unit}".rstrip()
        for number, axis in enumerate(survey.axes, 1)
    )
