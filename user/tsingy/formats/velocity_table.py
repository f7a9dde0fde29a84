"""Tables of velocities: V₀ and k for each interval, or pairs of time and depth."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tsingy.errors import TsingyError
from tsingy.formats.atomic import FileName
from tsingy.formats.text_rows import Row, number_in, read_rows, required_number
from tsingy.units import DEPTH_UNITS, TIME_UNITS, standard_unit

#: Names that stand for the top of the first interval, or for the base of the last.
_NO_HORIZON = ("", "-", "datum", "surface", "msl", "below", "rest")
_TIME = re.compile(r"twt|owt|time|(one|two)[- _]?way|^t\b")
_DEPTH = re.compile(r"tvd|depth|^z(\b|_)")
#: Greater times than this are taken for milliseconds.
_LATEST_SECONDS = 20


class IntervalTable(NamedTuple):
    v0: list[float]
    k: list[float]
    #: The horizons between the intervals, from the top down.
    boundaries: list[str]


class TimeDepthTable(NamedTuple):
    #: Two-way, in seconds.
    times: np.ndarray
    depths: np.ndarray
    #: How the times were read, in words.
    reading: str


def read_velocity_table(
    path: FileName, horizons: Sequence[str], unit: str
) -> IntervalTable | TimeDepthTable:
    """Read either kind of table. Depths are returned in `unit`."""
    titles, rows = read_rows(path)
    is_named = any(number_in(row.cells[0]) is None for row in rows)
    has_v0 = any(re.match(r"v[0o]\b|k$", title) for title in titles)
    has_pairs = any(map(_TIME.search, titles)) and any(map(_DEPTH.search, titles))
    if (is_named or has_v0) and not has_pairs:
        return _intervals(path, titles, rows, horizons)
    return _time_depth(path, titles, rows, unit)


def _intervals(
    path: FileName, titles: list[str], rows: list[Row], horizons: Sequence[str]
) -> IntervalTable:
    """A row names its interval's base; or its top, if the first row names the datum."""
    if any(len(row.cells) > 3 for row in rows):
        raise TsingyError(f"{path} has over three columns; give a horizon, V0 and k in each row")
    first = 2 if titles[1:2] == ["k"] else 1
    v0 = [required_number(row, first, "a velocity", path) for row in rows]
    k = [required_number(row, 3 - first, "k", path) if row.cells[2:] else 0.0 for row in rows]
    names = [row.cells[0] for row in rows]
    ends = [name not in horizons and name.lower() in _NO_HORIZON for name in names]
    if titles[:1] == ["top"] and not ends[0]:
        raise TsingyError(f"{path} has no velocity above {names[0]}; begin with a row for datum")
    boundaries = names[1:] if ends[0] else names[:-1]
    for name in boundaries if ends[0] or ends[-1] else names:
        if name not in horizons:
            raise unknown_horizon(name, horizons, str(path))
        if names.count(name) > 1:
            raise TsingyError(f"{path} has two rows for {name}")
    return IntervalTable(v0, k, boundaries)


def _time_depth(path: FileName, titles: list[str], rows: list[Row], unit: str) -> TimeDepthTable:
    columns = [0, 1]
    if titles:
        found = [[i for i, title in enumerate(titles) if p.search(title)] for p in (_TIME, _DEPTH)]
        if not all(found):
            raise TsingyError(
                f"{path} has the columns {', '.join(titles)[:80]}; a velocity table needs time and "
                "depth, or horizon, V0 and k"
            )
        columns = [each[0] for each in found]
    elif any(len(row.cells) != 2 for row in rows):
        raise TsingyError(f"{path} has no titles, so it must have two columns: time and depth")
    time_title, depth_title = (titles[column] if titles else "" for column in columns)
    pairs = np.array(
        [[required_number(row, column, "a number", path) for column in columns] for row in rows]
    )
    pairs[:, np.all(pairs <= 0, axis=0)] *= -1  # Elevations, as Petrel has them.
    pairs = np.unique(pairs, axis=0)
    time_unit = unit_in(time_title, TIME_UNITS) or ("ms" if pairs[-1, 0] > _LATEST_SECONDS else "s")
    one_way = bool(re.search("owt|one", time_title))
    lengths = DEPTH_UNITS[unit_in(depth_title, DEPTH_UNITS) or unit] / DEPTH_UNITS[unit]
    scaled = pairs * [TIME_UNITS[time_unit] * (1 + one_way), lengths]
    if scaled[0, 0] > 0:
        scaled, pairs = np.vstack([[0, 0], scaled]), np.vstack([[0, 0], pairs])
    if len(scaled) < 2:
        raise TsingyError(f"{path} needs a pair of time and depth below time zero")
    if (stalls := np.flatnonzero(np.any(np.diff(scaled, axis=0) <= 0, axis=1))).size:
        raise TsingyError(
            f"depth does not grow with time in {path}, at time {pairs[stalls[0] + 1, 0]:g}"
        )
    reading = f"{'one' if one_way else 'two'}-way time in {time_unit}"
    return TimeDepthTable(scaled[:, 0], scaled[:, 1], reading)


def unit_in(title: str, units: dict[str, float]) -> str | None:
    """The one of `units` that a column's title names, as in `TWT (ms)` or `depth_ft`."""
    named = map(standard_unit, re.findall("[a-z]+", title))
    return next((unit for unit in named if unit in units), None)


def unknown_horizon(name: str, horizons: Sequence[str], source: str) -> TsingyError:
    listed = ", ".join(horizons[:12]) + ", ..." * (len(horizons) > 12)
    return TsingyError(f"{source} names {name[:60]!r}, which is not one of the horizons: {listed}")
