"""GeoQuest's IESX card images of horizons and faults, as OpendTect and Petrel write them.

    PROFILE name ... m ms
    SNAPPING PARAMETERS ...
    X  Y  segment  type  z  shotpoint  CDP  trace  amplitude  I inline  survey
    EOD

The fields have fixed widths and may touch. Those after z may be blank, and the type missing. A row
on a 2-D line has "2" and the line's name in place of "I inline". OpendTect may put a more exact z
and attributes on a line of their own, and the next row straight after "EOD".
"""

import math
import re
from typing import NamedTuple

import numpy as np

from tsingy.errors import TsingyError
from tsingy.formats.picks.exported import Exported
from tsingy.formats.picks.table import NULL_MAGNITUDE, Table
from tsingy.units import standard_unit

START = r"PROFILE\s.*TYPE\s+\d|SNAPPING PARAMETERS"
_LONGEST = 1000  # A card has about 150 characters.
_PROFILE = re.compile(r"\s*PROFILE\s(.*?)\s*TYPE\s+\d(.*)")
_PLACE = r"\s*([-+]?\d*\.\d+[eE][-+]?(?:00\d|\d\d)|[-+]?\d+(?:\.\d*)?(?=\s))"
_DECIMAL = r"[-+]?\d+\.\d*(?:[eE][-+]\d+)?"
_ROW = re.compile(
    rf"{_PLACE}{_PLACE}\s*(\d+)(?:\s+\d{{1,2}}(?=[\s-]|\d{{6}}))?(?:\s+|(?=-|\d{{6}}))({_DECIMAL})"
    rf"(?:\s+({_DECIMAL})\s+(-?\d+\.\d\d?)\s*-?[\d*]*(?:\s*{_DECIMAL})?(?=\s|$))?"
    r"\s*(?:([IX])\s*(-?\d+)\b|2\s)?(.*)",
    re.ASCII,
)
_EXTRA = re.compile(r"(?:\s+(?:[-+]?\d+(?:\.\d*)?(?:[eE][-+]?\d+)?|nan|-))+\s*", re.ASCII)


class Cards(NamedTuple):
    """The rows of a file. Each array has a value for each row, NaN where the row has none."""

    lines: np.ndarray
    names: list[str]
    #: The survey's name, or the 2-D line's.
    surveys: list[str]
    unit: str | None
    #: Counts the profiles, of which several may have one name.
    profile: np.ndarray
    segment: np.ndarray
    x: np.ndarray
    y: np.ndarray
    z: np.ndarray
    shotpoint: np.ndarray
    cdp: np.ndarray
    inline: np.ndarray
    crossline: np.ndarray


def read_cards(file: Exported) -> Cards:
    rows: list[list[float]] = []
    numbers, names, surveys = [], [], []
    name, units, profiles = "", set(), 0
    for number, line in enumerate(file.lines, 1):
        line = line.removeprefix("EOD")[:_LONGEST]
        if profile := _PROFILE.match(line):
            name, profiles = profile[1].strip() or "1", profiles + 1
            units.add(standard_unit("".join(profile[2].split()[-1:])))
        elif name and (found := _ROW.match(line)):
            x, y, segment, z, shotpoint, cdp = (float(cell or "nan") for cell in found.groups()[:6])
            other = float(found[8] or "nan")
            place = (cdp, other) if found[7] == "X" else (other, cdp if found[7] else math.nan)
            rows.append([profiles, segment, x, y, z, shotpoint, cdp, *place])
            numbers.append(number)
            names.append(name)
            surveys.append(re.split(r"\s{2,}", found[9].strip())[0])
        elif rows and _EXTRA.fullmatch(line) and _is_extra(line, rows[-1]):
            exact = float(line.split()[0].replace("-", "nan", line.split()[0] == "-"))
            rows[-1][4] = exact if abs(exact - rows[-1][4]) < 0.011 else rows[-1][4]
        elif line.lstrip().startswith(("SNAPPING", "#", "!")):
            continue
        elif line.strip() and (name or _ROW.match(line)):
            raise TsingyError(f"{file.name}, line {number} is not a row of an IESX file; fix it")
    if not rows:
        raise TsingyError(f"{file.name} is IESX, but has no rows of picks")
    if len(units := units - {None}) > 1:
        raise TsingyError(
            f"{file.name} has profiles in {' and '.join(sorted(map(str, units)))}; export each"
            " domain to a file of its own"
        )
    columns = np.array(rows).T
    columns[np.abs(columns) >= NULL_MAGNITUDE] = np.nan
    return Cards(np.array(numbers), names, surveys, next(iter(units), None), *columns)


def _is_extra(line: str, row: list[float]) -> bool:
    """OpendTect's own line, as against a row that is cut off, which begins with an X."""
    first = line.split()[0]
    return line[0] == "\t" or first == "-" or abs(float(first) - row[4]) < 0.011


def read_iesx_horizons(file: Exported) -> Table:
    """Return the rows as a table with titles. It has line numbers only if every row does."""
    cards = read_cards(file)
    height = f"z {cards.unit}" if cards.unit else "z"
    columns = {"x": cards.x, "y": cards.y}
    texts = {"name": cards.names}
    if np.isfinite([cards.inline, cards.crossline]).all():
        columns |= {"inline": cards.inline, "crossline": cards.crossline}
    elif np.isnan(cards.inline).all() and np.isfinite(cards.cdp).all():
        columns |= {"shotpoint": cards.shotpoint, "cdp": cards.cdp}
        texts["line name"] = cards.surveys
    columns[height] = cards.z
    numbers = np.column_stack([*columns.values(), np.full((len(cards.z), len(texts)), np.nan)])
    by_column = dict(enumerate(texts.values(), len(columns)))
    return Table(file.name, cards.lines, numbers, by_column, {}, [[*columns, *texts]])
