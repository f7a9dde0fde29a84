"""The user's corrections, as a file to which each edit is appended before it is shown.

The first line is `{"format": 2, "shape": [n3, n2, n1]}`. Each further line is one of

    {"do": "stick", "name": ..., "stick": ..., "at": [i3, i2, i1]}    a point of a fault stick
    {"do": "pick", "name": ..., "at": [i3, i2, i1]}                   a point of a horizon
    {"do": "erase", "point": ...}                                     any edit, by its number
    {"do": "reject" or "keep", "table": ..., "fault": ...}            by the table's digest
    {"do": "undo" or "redo"}

or, since format 2, one of

    {"do": "decide", "action": ..., "name": ..., "table": ..., "faults": [...], "places": [...]}
    {"do": "rename", "name": ..., "to": ..., "at": [i3, i2, i1]}      a horizon, with a point on it
    {"do": "omit", "name": ...}                                       a horizon
    {"do": "dismiss", "check": ...}                                   by the check's digest

An action is drop, merge, split or name. Each of the places is points [i3, i2, i1] on a fault, which
find it again in a later run; `table` and `faults` are what the user saw, and a drop
has its fault's `name`. A log of format 1 has its number raised by the first edit that needs it.

No edit is ever rewritten, so a kill loses no edit, undo reaches into earlier runs, and several
tabs or servers can work on one survey.
"""

import contextlib
import fcntl
import json
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

from tsingy.errors import TsingyError

FORMAT = 2
MAX_NAME = 80
Entry = dict[str, Any]
_FIELDS_1 = {
    "stick": ("name", "stick", "at"),
    "pick": ("name", "at"),
    "erase": ("point",),
    "reject": ("table", "fault"),
    "keep": ("table", "fault"),
    "undo": (),
    "redo": (),
}
_FIELDS = _FIELDS_1 | {
    "decide": ("action", "name", "table", "faults", "places"),
    "rename": ("name", "to", "at"),
    "omit": ("name",),
    "dismiss": ("check",),
}
#: The fewest and the most places of each action on faults.
_PLACES = {"drop": (1, 1), "merge": (2, 100), "split": (1, 1), "name": (1, 1)}


class Point(NamedTuple):
    id: int
    name: str
    at: list[float]


class Decided(NamedTuple):
    id: int
    action: str
    name: str
    table: str
    faults: list[int]
    places: list[list[list[float]]]


class Renamed(NamedTuple):
    id: int
    name: str
    to: str
    at: list[float]


@dataclass
class Edits:
    """What a log amounts to. A horizon has one pick on a trace: the latest."""

    sticks: dict[tuple[str, str], list[Point]] = field(default_factory=dict)
    picks: dict[tuple[str, int, int], Point] = field(default_factory=dict)
    rejected: dict[str, set[int]] = field(default_factory=dict)
    decisions: list[Decided] = field(default_factory=list)
    renames: list[Renamed] = field(default_factory=list)
    #: The horizons to leave out and the checks that are dismissed, each with its edit's number.
    omitted: dict[str, int] = field(default_factory=dict)
    dismissed: dict[str, int] = field(default_factory=dict)
    #: The edit that an undo would take back; for an erasure, what it erased.
    latest: Entry | None = None
    can_undo: bool = False
    can_redo: bool = False


def replay(entries: list[Entry]) -> Edits:
    done: list[int] = []
    undone: list[int] = []
    for number, entry in enumerate(entries):
        if entry["do"] in ("undo", "redo"):
            source, target = (done, undone) if entry["do"] == "undo" else (undone, done)
            target += source[-1:]
            del source[-1:]
        else:
            done.append(number)
            undone.clear()
    edits = Edits(can_undo=bool(done), can_redo=bool(undone))
    if done:
        edits.latest = latest = entries[done[-1]]
        if latest["do"] == "erase" and 0 <= latest["point"] < len(entries):
            edits.latest = entries[latest["point"]] | {"erased": True}
    erased = {entries[number]["point"] for number in done if entries[number]["do"] == "erase"}
    for number in done:
        match entries[number]:
            case {"do": "pick", "name": name, "at": at}:
                # One that is erased still hides those before it on its trace.
                edits.picks[name, round(at[0]), round(at[1])] = Point(number, name, at)
                if number not in erased:
                    edits.omitted.pop(name, None)
            case _ if number in erased:
                pass
            case {"do": "stick", "name": name, "stick": stick, "at": at}:
                edits.sticks.setdefault((name, stick), []).append(Point(number, name, at))
            case {"do": "reject", "table": table, "fault": fault}:
                edits.rejected.setdefault(table, set()).add(fault)
            case {"do": "keep", "table": table, "fault": fault}:
                edits.rejected.get(table, set()).discard(fault)
            case {"do": "decide"} as entry:
                edits.decisions.append(Decided(number, *map(entry.__getitem__, _FIELDS["decide"])))
            case {"do": "rename", "name": name, "to": to, "at": at}:
                _rename(edits, Renamed(number, name, to, at))
            case {"do": "omit", "name": name}:
                edits.omitted[name] = number
            case {"do": "dismiss", "check": check}:
                edits.dismissed[check] = number
    edits.picks = {trace: point for trace, point in edits.picks.items() if point.id not in erased}
    return edits


def _rename(edits: Edits, renamed: Renamed) -> None:
    edits.renames.append(renamed)
    edits.omitted[renamed.name] = renamed.id
    edits.omitted.pop(renamed.to, None)
    for name, i3, i2 in [trace for trace in edits.picks if trace[0] == renamed.name]:
        edits.picks[renamed.to, i3, i2] = edits.picks.pop((name, i3, i2))._replace(name=renamed.to)


class EditLog:
    def __init__(self, path: Path, shape: tuple[int, ...]) -> None:
        self.path, self._shape = path, shape
        self._headings = [{"format": number, "shape": list(shape)} for number in (1, FORMAT)]

    def read(self) -> Edits:
        return replay(self._parse(self.path.read_bytes() if self.path.exists() else b""))

    @contextlib.contextmanager
    def appending(self, entry: object) -> Iterator[tuple[Edits, Edits]]:
        """Save an edit, and yield the edits before and after it while others are locked out."""
        checked = self._checked(entry)
        with self.path.open("a+b") as file:
            with contextlib.suppress(OSError):  # Some network disks have no locks.
                fcntl.flock(file, fcntl.LOCK_EX)
            file.seek(0)
            content = file.read()
            entries = self._parse(content)
            whole = content.rfind(b"\n") + 1
            file.truncate(whole)
            if checked["do"] not in _FIELDS_1:
                self._raise_format(content[:whole])
            _append(file, [checked] if whole else [self._headings[-1], checked])
            yield replay(entries), replay([*entries, checked])

    def _raise_format(self, content: bytes) -> None:
        """One digit changes, so that an earlier Tsingy says why it cannot read the log."""
        if digit := re.search(rb'"format"\s*:\s*(1)', content.partition(b"\n")[0]):
            with self.path.open("r+b") as file:
                os.pwrite(file.fileno(), b"%d" % FORMAT, digit.start(1))

    def _parse(self, content: bytes) -> list[Entry]:
        # What follows the last newline is an edit cut off by a kill, which was never shown.
        entries = []
        for number, line in enumerate(content.split(b"\n")[:-1], 1):
            try:
                if number > 1:
                    entries.append(self._checked(json.loads(line)))
                elif json.loads(line) not in self._headings:
                    raise TsingyError("the edits are of another survey, or from a later Tsingy")
            except (ValueError, RecursionError) as error:
                raise TsingyError(
                    f"{self.path}, line {number}: {error}; move the file away, or give out="
                ) from None
        return entries

    def _checked(self, entry: Any) -> Entry:
        if not isinstance(entry, dict) or str(entry.get("do")) not in _FIELDS:
            raise TsingyError("this is not an edit")
        checked = {"do": entry["do"]}
        for key in _FIELDS[entry["do"]]:
            value: Any = entry.get(key)
            if key == "at":
                if not self._is_inside(value):
                    raise TsingyError("the point lies outside the survey")
                value = [round(index, 3) for index in value]
            elif key in ("point", "fault"):
                if type(value) is not int:
                    raise TsingyError(f"the {key} must be a whole number")
            elif key == "faults":
                if not (isinstance(value, list) and all(type(each) is int for each in value)):
                    raise TsingyError("the faults must be whole numbers")
            elif key == "places":
                self._check_places(checked["action"], value)
            elif key == "name" and checked.get("action", "name") != "name" and not value:
                value = ""
            else:
                value = " ".join(value.split()) if isinstance(value, str) else ""
                if not (0 < len(value) <= MAX_NAME and value.isprintable()):
                    raise TsingyError(
                        f"give a {'name' if key == 'to' else key} of 1 to {MAX_NAME} printable "
                        "characters"
                    )
            checked[key] = value
        return checked

    def _check_places(self, action: str, places: Any) -> None:
        if action not in _PLACES:
            raise TsingyError(f"{action} cannot be done to a fault")
        fewest, most = _PLACES[action]
        if not (isinstance(places, list) and fewest <= len(places) <= most):
            raise TsingyError(f"to {action}, choose {fewest} to {most} faults")
        if not all(isinstance(p, list) and p and all(map(self._is_inside, p)) for p in places):
            raise TsingyError("the fault lies outside the survey")

    def _is_inside(self, at: Any) -> bool:
        return (
            isinstance(at, list)
            and len(at) == len(self._shape)
            and all(
                type(index) in (int, float) and 0 <= index <= size - 1
                for index, size in zip(at, self._shape, strict=True)
            )
        )


def _append(file: BinaryIO, entries: list[Entry]) -> None:
    file.write("".join(json.dumps(entry) + "\n" for entry in entries).encode())
    file.flush()
    os.fsync(file.fileno())
