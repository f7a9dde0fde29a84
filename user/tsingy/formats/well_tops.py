"""A table of well tops: well, X, Y, horizon, and true vertical depth below the datum."""

import re
from collections.abc import Callable
from typing import NamedTuple

from tsingy.errors import TsingyError
from tsingy.formats.atomic import FileName
from tsingy.formats.text_rows import read_rows, required_number
from tsingy.formats.velocity_table import unit_in
from tsingy.units import DEPTH_UNITS

MOST_TOPS = 10_000
# The titles of each column, the likeliest first.
_TITLES = {
    "well": ("well", "uwi|borehole", "name"),
    "X": (r"x(\b|_)|east|utm[ _]?[xe]",),
    "Y": (r"y(\b|_)|north|utm[ _]?[yn]",),
    "horizon": ("horizon|surface|formation|marker", r"(top|pick)s?([ _]?name)?$"),
    "depth": ("tvd[ _]?(ss|msl)", r"z(\b|_)|elevation", "depth|tvd"),
}
_NULLS = (-999, -999.25, -9999, -99999)


class WellTop(NamedTuple):
    well: str
    x: float
    y: float
    horizon: str
    depth: float


def read_well_tops(path: FileName, unit: str, tell: Callable[[str], None]) -> list[WellTop]:
    """Depths are returned in `unit`. Columns without titles are in a `WellTop`'s order."""
    titles, rows = read_rows(path)
    if len(rows) > MOST_TOPS:
        raise TsingyError(f"{path} has {len(rows)} tops, and the limit is {MOST_TOPS}")
    columns = [_column(titles, name, path) for name in _TITLES] if titles else range(5)
    well, x, y, horizon, depth = columns
    tops = []
    for row in rows:
        if len(row.cells) == depth == max(columns) or row.cells[depth : depth + 1] == [""]:
            continue  # The well does not reach this horizon.
        if len(row.cells) <= max(columns) or len(row.cells) > max(len(titles), 5):
            raise TsingyError(
                f"line {row.line} of {path} has {len(row.cells)} cells; give well, X, Y, horizon "
                "and depth, and quote a name that holds spaces"
            )
        east, north, z = (required_number(row, at, "a number", path) for at in (x, y, depth))
        if z not in _NULLS:
            tops.append(WellTop(row.cells[well], east, north, row.cells[horizon], z))
    own_unit = unit_in(titles[depth], DEPTH_UNITS) if titles else None
    factor = DEPTH_UNITS[own_unit or unit] / DEPTH_UNITS[unit]
    if 2 * sum(top.depth < 0 for top in tops) > len(tops):
        tell(f"{path}: the depths are negative, so they are taken for elevations")
        factor = -factor
    return [top._replace(depth=top.depth * factor) for top in tops]


def _column(titles: list[str], name: str, path: FileName) -> int:
    for pattern in _TITLES[name]:
        for column, title in enumerate(titles):
            if re.match(pattern, title):
                return column
    raise TsingyError(
        f"{path} has no column for the {name}; title them well, X, Y, horizon and depth, which is "
        "vertical and not measured along the hole"
    )
