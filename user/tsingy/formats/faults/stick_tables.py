"""Fault sticks in tables: with titles, or in one of the usual orders.

    Charisma      INLINE- inline crossline X Y Z name stick
    Kingdom       [line trace] X Y Z name stick [line]
    OpendTect     ["name"] X Y Z stick [node] [name of a 2-D line]
    Lines         X Y Z, with a row of 999 (Irap), an empty one or "->" (CPS-3) between sticks

OpendTect may have inline and crossline in place of X and Y, and the node index without the stick's.
"""

import math
import re

import numpy as np

from tsingy.errors import TsingyError
from tsingy.formats.faults.stick_rows import StickRows, gather
from tsingy.formats.picks.columns import ROLES, parse_title
from tsingy.formats.picks.exported import Exported
from tsingy.formats.picks.remarks import Remarks
from tsingy.formats.picks.table import Row, Table, headings_of, name_in, parse_table, split_rows

# A line or a fault may be named "Inline 12". The first is repeated, and the second quoted.
CHARISMA_START = r'(?i:INLINE(?:\s*[-:][\s",;]*|(?!.*inline)\s*)[-+]?\d(?![^"\t]*"\t[^"]))'
_LABELS = re.compile(r'(?i)^[\s"]*INLINE[\s"]*[-:]?"?\s*[,;]?\s*|"?XLINE\s*[-:]?"?[\t,;]?')
_COUNT = r"( ?(id|i d|index|idx))?"
_ROLES = {role: ROLES[role] for role in ("inline", "crossline", "x", "y", "z")} | {
    "name": rf"name|fault( ?name)?{_COUNT}|surface|object",
    "stick": rf"(fault ?)?(sticks?|seg|segments?|poly|polyline|polygon){_COUNT}",
    "node": rf"(node|point|vert|vertex|knot){_COUNT}",
}
_IRAP_BREAK = [999.0] * 3


def read_charisma(file: Exported) -> StickRows:
    is_point = re.compile(rf'[\s"]*{CHARISMA_START}').match
    lines, is_begun = [], False
    for number, line in enumerate(file.lines, 1):
        if is_point(line):
            is_begun = True
        elif is_begun and re.match(r'[\s",;]*[^\s",;#!].*\d', line):
            raise _not_charisma(file, number)
        lines.append(_LABELS.sub("", line) if is_point(line) else "")
    rows = list(split_rows(lines, file.name))
    for row in rows:
        if len(_trimmed(row).cells) < 7 or None in (*row.values[:5], row.values[-1]):
            raise _not_charisma(file, row.line)
    numbers = np.array([row.values[:5] for row in rows]).T
    names = [" ".join(row.cells[5:-1]) for row in rows]
    return gather(names, [row.cells[-1] for row in rows], numbers[4], numbers[2:4], numbers[:2])


def _not_charisma(file: Exported, line: int) -> TsingyError:
    return TsingyError(
        f"{file.name}, line {line} is not a point of a Charisma fault stick, which has "
        "INLINE-, inline, crossline, X, Y, Z, the fault's name and the stick's number"
    )


def is_fault_title(title: str) -> bool:
    return parse_title(title, _ROLES).role == "name"


def has_titles(file: Exported) -> bool:
    return bool(_titles(headings_of(file.lines, file.name)))


def _titles(headings: list[list[str]]) -> list[str]:
    for heading in headings:
        roles = {parse_title(title, _ROLES).role for title in heading}
        if {"x", "y"} <= roles or {"inline", "crossline"} <= roles:
            return heading
    return []


def read_titled(file: Exported, table: Table | None = None) -> StickRows:
    table = table or parse_table(file.lines, file.name, is_fault_title)
    titles, width = _titles(table.headings), table.numbers.shape[1]
    if len(titles) == width - 1 and 0 in table.texts:
        titles = ["name", *titles]
    parsed = [parse_title(title, _ROLES) for title in titles]
    found = ["z" if title.domain else title.role for title in parsed]
    roles = {role: found.index(role) for role in found if role}
    unclear = any(found.count(role) > 1 for role in roles) or any(titles[width:])
    if "z" not in roles or unclear or len(titles) < width:
        raise TsingyError(
            f"the header of {file.name}, {' '.join(titles)[:80]!r}, does not give each column one"
            " title, with one of them Z; title them as in Fault,Stick,X,Y,Z"
        )
    for role, at in roles.items():
        if at in table.odd or (at in table.texts and role not in ("name", "stick", "inline")):
            line, cell = table.odd.get(at) or (table.lines[0], table.texts[at][0])
            raise _not_a_number(file, line, cell, at)
    column = {role: table.numbers[:, at] for role, at in roles.items()}
    names = table.texts.get(roles.get("name", -1)) or [file.path.stem] * len(table.lines)
    sticks: np.ndarray
    if "stick" in roles:
        sticks = np.array(table.texts.get(roles["stick"]) or column["stick"].astype(str))
    elif "node" in roles:
        sticks = np.cumsum(np.diff(column["node"], prepend=0) <= 0)
    else:
        sticks = _parted(file, table.lines, np.isnan(table.numbers).all(axis=1))
    labels = list(zip(names, sticks.tolist(), strict=True))
    for line, (name, stick), z in zip(table.lines, labels, column["z"], strict=True):
        if (not name or stick in ("", "nan")) and not math.isnan(z):
            raise TsingyError(f"{file.name}, line {line} names no fault or stick; fill it in")
    order = np.flatnonzero(~np.isnan(table.numbers).all(axis=1))
    if {"name", "stick"} <= roles.keys():  # A spreadsheet may have sorted the rows.
        firsts: dict[object, int] = {}
        groups = [firsts.setdefault(label, len(firsts)) for label in labels]
        nodes = column.get("node", table.lines)
        order = order[np.lexsort([nodes[order], np.array(groups)[order]])]
    if not len(order):
        raise TsingyError(f"{file.name} has no points")
    xy, lines = (
        np.array([column[role][order] for role in pair]) if set(pair) <= roles.keys() else None
        for pair in (("x", "y"), ("inline", "crossline"))
    )
    height = parsed[roles["z"]]
    said = Remarks(height.domain, height.unit)
    return gather(
        [name_in(names[row]) for row in order], sticks[order], column["z"][order], xy, lines, said
    )


def read_untitled(file: Exported) -> StickRows:
    lines = ["" if line.startswith(("->", "FF")) else line for line in file.lines]
    rows = [_trimmed(row) for row in split_rows(lines, file.name)]
    return _read_kingdom(rows) or _read_opendtect(file, rows)


def _trimmed(row: Row) -> Row:
    """Drop in place the empty cells with which a spreadsheet fills a row."""
    while not row.cells[-1]:
        del row.cells[-1], row.values[-1]
    return row


def _read_kingdom(rows: list[Row]) -> StickRows | None:
    """The name follows Z, and may have spaces and numbers. The stick's number follows it."""
    ends = [_without_line(row) for row in rows]
    ends = ends if all(ends) else [len(row.cells) for row in rows]
    kinds = ["".join("nt"[value is None] for value in row.values) for row in rows]
    found = [re.match("(.*?nnn)t.*n", kind[:end]) for kind, end in zip(kinds, ends, strict=True)]
    usual = next((each.end(1) for each in found if each), 0)
    if not usual:
        return None
    names, sticks, numbers = [], [], []
    for row, kind, end, each in zip(rows, kinds, ends, found, strict=True):
        # A name may begin with a number, so where the first row's begins is tried first.
        at = each.end(1) if each and kind[usual - 3 : usual] != "nnn" else usual
        last = kind.rfind("n", 0, end)
        if kind[at - 3 : at] != "nnn" or last <= at:
            return None
        names.append(" ".join(row.cells[at:last]))
        sticks.append(row.cells[last])
        numbers.append([math.nan, math.nan, *row.values[:at]][-5:])
    columns = np.array(numbers, float).T
    if not np.any(columns[4] % 1) and 0 <= columns[4].min() <= 1:
        return None  # OpendTect's indices, and a line with a name such as "Line 12".
    return gather(names, sticks, columns[4], columns[2:4], columns[:2])


def _without_line(row: Row) -> int:
    """How many cells precede the repeat of the line's name; 0 if the row does not end in one."""
    cells = row.cells
    return next(
        (len(cells) - n for n in (3, 2, 1) if len(cells) > 5 + n and cells[:n] == cells[-n:]), 0
    )


def _read_opendtect(file: Exported, rows: list[Row]) -> StickRows:
    # An unquoted name may have several words, and some names of a file may be numbers.
    is_named = rows[0].values[0] is None or sum(row.values[0] is None for row in rows) > 1
    names, numbers, tails = [], [], []
    for row in rows:
        start = int(is_named)
        while is_named and start < len(row.values) and row.values[start] is None:
            start += 1
        names.append(" ".join(row.cells[:start]) or file.path.stem)
        count = [*row.values[start:], None].index(None)
        if count < 3:
            if start + count == len(row.cells):
                raise TsingyError(f"{file.name}, line {row.line} has too few columns; fix it")
            raise _not_a_number(file, row.line, row.cells[start + count], start + count)
        numbers.append(row.values[start : start + count])
        tails.append(row.cells[start:])
    width = min(map(len, numbers))
    columns = np.array([each[:width] for each in numbers], float).T
    lines = np.array([row.line for row in rows])
    is_break = (columns[:3].T == _IRAP_BREAK).all(axis=1)
    if width > 3 and not is_break.any() and not np.any(columns[3] % 1):
        steps, is_same = np.diff(columns[3]), np.array(names[1:]) == np.array(names[:-1])
        # A node's index changes at every row, and a stick's does not.
        is_node = steps[is_same].all() and np.any(steps == 1)
        sticks = np.cumsum([0, *(steps != 1 if is_node else steps != 0)])
        if re.fullmatch("(1,(2,)*3,)+", "".join(f"{place:g}," for place in columns[3])):
            sticks = np.cumsum(columns[3] == 1)  # First, middle and last points, as in OpenWorks.
    else:
        sticks = _parted(file, lines, is_break)
    # What follows is the name of a 2-D line, which is the same all along a stick.
    for at in range(1, len(rows)):
        is_within = (names[at], sticks[at]) == (names[at - 1], sticks[at - 1])
        if is_within and tails[at][width:] != tails[at - 1][width:] and not is_break[at]:
            raise TsingyError(
                f"{file.name}, line {lines[at]} does not have the columns of line {lines[at - 1]};"
                " fix it"
            )
    kept = np.flatnonzero(~is_break)
    if not len(kept):
        raise TsingyError(f"{file.name} has no points, only rows of 999")
    pair = columns[:2, kept]
    return gather([names[at] for at in kept], sticks[kept], columns[2, kept], pair, pair)


def _parted(file: Exported, lines: np.ndarray, is_break: np.ndarray) -> np.ndarray:
    """Number the sticks by the rows that part them, or else by the gaps between `lines`."""
    if is_break.any():
        return np.cumsum(np.append(False, is_break[:-1]))
    if (gaps := np.diff(lines) > 1).any():
        return np.cumsum(np.append(False, gaps))
    raise TsingyError(
        f"{file.name} does not say which points make a stick; export it as Charisma fault sticks, "
        "or as X, Y, Z and the stick index"
    )


def _not_a_number(file: Exported, line: int, cell: str, column: int) -> TsingyError:
    return TsingyError(
        f"{file.name}, line {line}: {cell[:40]!r} in column {column + 1} is no number"
    )
