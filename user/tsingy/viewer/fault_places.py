"""Between the faults of one table and places in the survey, which outlast its numbers."""

from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from tsingy.errors import TsingyError
from tsingy.formats.base import Survey
from tsingy.formats.edit_log import MAX_NAME, Decided, Edits
from tsingy.formats.faults.stick_reader import Stick
from tsingy.jobs.products import CHOICES, FAULT_STORE, RECORD
from tsingy.jobs.record import Record
from tsingy.viewer.faults import FaultFiles

if TYPE_CHECKING:
    from tsingy.surfaces.fault import Fault

#: How far from a fault, in samples, a click may be to split it.
_REACH = 10


class FaultPlaces:
    """Places are points [i3, i2, i1]."""

    def __init__(self, files: FaultFiles, survey: Survey) -> None:
        self._files, self._survey, self._shape = files, survey, survey.volume.shape
        self._faults: dict[int, Fault | None] = {}
        self._meant: dict[str, list[int]] = {}

    def decision(self, asked: dict[str, Any], at: list[float] | None = None) -> dict[str, Any]:
        """The edit for an action on `faults` of this table. A split is at the point `at`."""
        numbers = asked.get("faults")
        if asked.get("table") != self._files.id:
            raise TsingyError("the faults have been made again; choose from the new table")
        if not (isinstance(numbers, list) and all(n in self._files.numbers for n in numbers)):
            raise TsingyError("the table has no such fault")
        entry = {**asked, "do": "decide", "places": [self._place(n, at) for n in numbers]}
        if asked["action"] == "drop" and numbers:
            name = self._files.names[numbers[0]]
            entry["name"] = name if len(name) <= MAX_NAME else ""
        return entry

    def unticked(self, edits: Edits) -> dict[int, list[int]]:
        """The numbers of this table's faults that are dropped, each with the edits that say so."""
        found: dict[int, list[int]] = {n: [] for n in edits.rejected.get(self._files.id, ())}
        for decided in edits.decisions:
            if decided.action == "drop":
                is_own = decided.table == self._files.id
                for number in decided.faults if is_own else self._dropped_by(decided):
                    found.setdefault(number, []).append(decided.id)
        return found

    def _place(self, number: int, at: list[float] | None) -> list[list[float]]:
        from tsingy.framework.decisions import refer_to
        from tsingy.surfaces.raster import points_on

        if not (fault := self._fault(number)):
            raise TsingyError(f"fault {number} has no sticks beside its table; make them again")
        points = (points_on(fault) if at else refer_to(fault))[:, ::-1].astype(float)
        if at:
            distance = np.linalg.norm(points - at, axis=1)
            if distance.min() > _REACH:
                raise TsingyError(f"click on fault {number} itself, where it is to be split")
            points = points[[distance.argmin()]]
        return points.clip(0, np.subtract(self._shape, 1)).round(2).tolist()

    def _dropped_by(self, decided: Decided) -> list[int]:
        """The faults that a decision on another table would take out of this one."""
        from tsingy.jobs.interpret.deciding import given_in_viewer

        if (given := given_in_viewer(decided)) not in self._meant:
            try:
                self._meant[given] = [] if given in self._followed else self._faults_at(decided)
            except (TsingyError, OSError):
                return []  # The files are being replaced, and a new table will follow.
        return self._meant[given]

    def _faults_at(self, decided: Decided) -> list[int]:
        from tsingy.framework.decisions import REACH, Decision, apply_decisions

        place = np.array(decided.places[0])[:, ::-1]
        low, high = place.min(0) - REACH, place.max(0) + REACH
        near = {}
        for number, name in self._files.names.items():
            points = [stick.points for stick in self._sticks.get(name, ())]
            is_near = any((p.max(0) >= low).all() and (p.min(0) <= high).all() for p in points)
            if is_near and (fault := self._fault(number)):
                near[number] = fault
        left, _ = apply_decisions(list(near.values()), [Decision("drop", [place])], self._shape)
        names = {fault.name for fault in left}
        return [number for number, fault in near.items() if fault.name not in names]

    def _fault(self, number: int) -> "Fault | None":
        from tsingy.framework.drawn_faults import add_drawn_faults

        if number not in self._faults:
            sticks = self._sticks.get(self._files.names[number], [])
            self._faults[number] = next(iter(add_drawn_faults([], sticks, self._shape)[0]), None)
        return self._faults[number]

    @cached_property
    def _sticks(self) -> dict[str, list[Stick]]:
        from tsingy.jobs.interpret.deciding import sticks_by_fault

        self._files.require_unchanged()
        if not (self._files.sticks and self._files.numbers):
            return {}
        return sticks_by_fault(self._files.sticks, self._survey)

    @cached_property
    def _followed(self) -> set[str]:
        """The decisions that `interpret` made this table with, if it did."""
        from tsingy.jobs.interpret.choices import Choices

        folder, stem = self._files.table.parent, self._survey.stem
        record = Record(folder / RECORD.name(stem), Path(self._survey.name).name)
        if not record.origin_of(folder / FAULT_STORE.name(stem)):
            return set()
        return {choice.given for choice in Choices.read(folder / CHOICES.name(stem)).decisions}
