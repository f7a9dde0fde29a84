"""Fault sticks from OpenWorks and SeisWorks, in fields of fixed width that may touch.

    X Y Z colour type place name interpreter domain survey unit-of-X unit-of-Z

`place` is 1 at a stick's first point, 2 in its middle and 3 at its last, and touches the name. A
project chooses its own widths and its one or three numbers of colour, so the place is taken to be
the first field that counts in this way.
"""

import re

import numpy as np

from tsingy.errors import TsingyError
from tsingy.formats.faults.stick_rows import StickRows, gather
from tsingy.formats.picks.exported import Exported
from tsingy.formats.picks.remarks import Remarks, domain_named, domain_of_unit
from tsingy.units import standard_unit

_SPACED = re.compile(r"\s*(-?\d+\.(\d*))\s+(-?\d+\.\d*)(?:\s+|(?=-))(-?\d+\.?\d*)(.*)")
# Fields of twelve, of which Y fills its own.
_TOUCHING = re.compile(r"(?=.{11}\d{2})\s*(-?\d+\.(\d+?))(?<=^.{12})(.{12})\s*(-?\d+\.\d*)(.*)")
_PLACES = re.compile(r"(?:12*3|[014])*(?:12*)?")
_MOST_FIELDS = 6
_COLOUR_DIGITS = 3


def _points(file: Exported) -> list[tuple[int, list[float], str]]:
    """Each row's line number, X, Y and Z, and further text. Stops at a line that is no row."""
    rows: list[tuple[int, tuple[str, ...]]] = []
    last: list[tuple[int, list[float], str]] = []
    for number, line in enumerate(file.lines, 1):
        found = _SPACED.match(line) or _TOUCHING.match(line)
        if found and re.fullmatch(r"-?\d+\.\d*", found[3]):
            rows.append((number, found.groups()))
        elif rows and re.match(r"\s*[^\s#!].*\d", line):
            last = [(number, [], "")]
            break
    # A colour that touches Z looks like three more decimals than other rows have, or than X has.
    decimals = [len(cells[3].partition(".")[2]) for _, cells in rows]
    fewest, is_even, points = min(decimals, default=0), len(set(decimals)) == 1, []
    for (number, (x, x_decimals, y, z, rest)), count in zip(rows, decimals, strict=True):
        if count - _COLOUR_DIGITS == (len(x_decimals) if is_even else fewest):
            z, rest = z[:-_COLOUR_DIGITS], z[-_COLOUR_DIGITS:] + rest
        points.append((number, [float(x), float(y), float(z)], rest))
    return points + last


def _place_field(rests: list[str]) -> int | None:
    fields = [rest.split(None, _MOST_FIELDS) for rest in rests]
    for at in range(min(_MOST_FIELDS, *map(len, fields))):
        places = "".join(each[at][0] for each in fields)
        is_named = all(len(each[at]) > 1 or len(each) > at + 1 for each in fields)
        has_words = any(re.search(r"[^\W\d]", "".join(each[at:])) for each in fields)
        if "3" in places and places[0] in "14" and _PLACES.fullmatch(places):
            return at if is_named and has_words else None
        if not all(each[at].isdecimal() for each in fields):
            break
    return None


def is_openworks(file: Exported) -> bool:
    rests = [rest for _, xyz, rest in _points(file) if xyz]
    return bool(rests) and _place_field(rests) is not None


def read_openworks(file: Exported) -> StickRows:
    points = _points(file)
    if not points[-1][1]:
        raise TsingyError(
            f"{file.name}, line {points[-1][0]} is not a point of an OpenWorks fault stick; fix it"
        )
    at = _place_field([rest for *_, rest in points]) or 0
    names, starts, remarks = [], [], set()
    for *_, rest in points:
        text = rest.split(None, at)[at]
        name, *others = re.split(r"\s{2,}|\t", text[1:].strip(), maxsplit=1)
        words = "".join(others).split()
        domain = next(
            (found for word in words if len(word) > 2 and (found := domain_named(word))), None
        )
        unit = standard_unit(words[-1]) if words else None
        # The last unit may be that of X, which is a depth's too.
        remarks.add(Remarks(domain, unit if domain == domain_of_unit(unit) else None))
        names.append(name)
        starts.append(text[0] not in "23")
    if len({each.domain for each in remarks} - {None}) > 1:
        raise TsingyError(
            f"{file.name} has sticks in both time and depth; export each to a file of its own"
        )
    x, y, z = np.array([xyz for _, xyz, _ in points]).T
    said = max(remarks, key=lambda each: (bool(each.domain), each.unit or ""))
    return gather(names, np.cumsum(starts), z, np.array([x, y]), said=said)
