"""The list of checks, in a survey's own line numbers and units."""

import csv
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tsingy.formats.faults.names import to_cell
from tsingy.formats.survey_grid import Grid
from tsingy.formats.survey_map import axis_role, is_transposed
from tsingy.framework.checks import Check, Height, Place, worst_first


class Doubt(NamedTuple):
    """A row of NAME-checks.csv. One that concerns a whole horizon has no place."""

    kind: str
    horizon: str
    fault: str
    #: On a 2-D line, the numbers of the line and of the trace.
    inline: float | None
    crossline: float | None
    #: In milliseconds or the unit of depth, as `size` is if it is a height.
    z: float | None
    size: float
    message: str
    #: From 0, a remark, to 1, a result that is surely wrong.
    rank: float


def doubts_of(checks: Iterable[Check], grid: Grid) -> list[Doubt]:
    """Worst first."""
    down, along, across = grid.axes
    factor, unit = 1 if grid.z_unit == down.unit else 1000, grid.z_unit or "samples"
    turned = is_transposed(along.label, across.label)

    def numbers(place: Place) -> tuple[float, float, float]:
        lines = across.o + across.d * round(place.i3), along.o + along.d * round(place.i2)
        inline, crossline = lines[::-1] if turned else lines
        return inline, crossline, round((down.o + down.d * float(place.i1)) * factor, 2)

    def in_words(place: Place) -> str:
        inline, crossline, z = numbers(place)
        where = f"inline {inline:.10g}, crossline {crossline:.10g}"
        if across.n == 1 and axis_role(across.label) in (None, "line"):
            where = f"{'CDP' if along.label == 'CDP' else 'trace'} {crossline:.10g}"
        return f"{where}, {_rounded(z)} {unit}"

    def height(samples: float) -> float:
        return samples * abs(down.d) * factor

    def place_of(check: Check) -> tuple[float | None, float | None, float | None]:
        return numbers(check.place) if check.place else (None, None, None)

    return [
        Doubt(
            check.kind, check.horizon, check.fault, *place_of(check),
            round(float(height(check.size) if isinstance(check.size, Height) else check.size), 3),
            check.message(in_words, lambda samples: f"{_rounded(height(samples))} {unit}"),
            check.rank,
        )
        for check in worst_first(checks)
    ]  # fmt: skip


def write_doubts(path: Path, doubts: Iterable[Doubt]) -> None:
    with path.open("w", newline="", encoding="utf-8", errors="replace") as stream:
        writer = csv.writer(stream, lineterminator="\n")
        writer.writerow(Doubt._fields)
        writer.writerows([_cell(value) for value in doubt] for doubt in doubts)


def _cell(value: str | float | None) -> str:
    if isinstance(value, str):
        return to_cell(" ".join(value.splitlines()))
    return "" if value is None else f"{round(value, 3):.10g}"


def _rounded(value: float) -> str:
    return (
        f"{value:.0f}"
        if abs(value) >= 20
        else np.format_float_positional(value, 2, fractional=False, trim="-")
    )
