"""The user's corrections, as a file to which each edit is appended before it is shown.

The first line is `{"format": 1, "shape": [n3, n2, n1]}`. Each further line is one of

    {"do": "stick", "name": ..., "stick": ..., "at": [i3, i2, i1]}    a point of a fault stick
    {"do": "pick", "name": ..., "at": [i3, i2, i1]}                   a point of a horizon
    {"do": "erase", "point": ...}                                     by its edit's number
    {"do": "reject" or "keep", "table": ..., "fault": ...}            by the table's digest
    {"do": "undo" or "redo"}

Nothing is ever rewritten, so a kill loses no edit, undo reaches into earlier runs, and several
tabs or servers can work on one survey.
"""

import contextlib
import fcntl
import json
import os
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

from tsingy.errors import TsingyError

FORMAT = 1
MAX_NAME = 80
Entry = dict[str, Any]
_FIELDS = {
    "stick": ("name", "stick", "at"),
    "pick": ("name", "at"),
    "erase": ("point",),
    "reject": ("table", "fault"),
    "keep": ("table", "fault"),
    "undo": (),
    "redo": (),
}


class Point(NamedTuple):
    id: int
    name: str
    at: list[float]


@dataclass
class Edits:
    """What a log amounts to. A horizon has one pick on a trace: the latest."""

    sticks: dict[tuple[str, str], list[Point]] = field(default_factory=dict)
    picks: dict[tuple[str, int, int], Point] = field(default_factory=dict)
    rejected: dict[str, set[int]] = field(default_factory=dict)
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
    erased = {entries[number]["point"] for number in done if entries[number]["do"] == "erase"}
    for number in done:
        match entries[number]:
            case {"do": "stick", "name": name, "stick": stick, "at": at} if number not in erased:
                edits.sticks.setdefault((name, stick), []).append(Point(number, name, at))
            case {"do": "pick", "name": name, "at": at}:
                edits.picks[name, round(at[0]), round(at[1])] = Point(number, name, at)
            case {"do": "reject", "table": table, "fault": fault}:
                edits.rejected.setdefault(table, set()).add(fault)
            case {"do": "keep", "table": table, "fault": fault}:
                edits.rejected.get(table, set()).discard(fault)
    edits.picks = {trace: point for trace, point in edits.picks.items() if point.id not in erased}
    return edits


class EditLog:
    def __init__(self, path: Path, shape: tuple[int, ...]) -> None:
        self.path, self._shape = path, shape
        self._heading = {"format": FORMAT, "shape": list(shape)}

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
            _append(file, [checked] if whole else [self._heading, checked])
            yield replay(entries), replay([*entries, checked])

    def _parse(self, content: bytes) -> list[Entry]:
        # What follows the last newline is an edit cut off by a kill, which was never shown.
        entries = []
        for number, line in enumerate(content.split(b"\n")[:-1], 1):
            try:
                if number > 1:
                    entries.append(self._checked(json.loads(line)))
                elif json.loads(line) != self._heading:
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
            else:
                value = " ".join(value.split()) if isinstance(value, str) else ""
                if not (0 < len(value) <= MAX_NAME and value.isprintable()):
                    raise TsingyError(f"give a {key} of 1 to {MAX_NAME} printable characters")
            checked[key] = value
        return checked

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
