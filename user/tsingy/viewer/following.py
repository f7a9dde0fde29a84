"""The horizon through one click, from the stored geologic time."""

from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from tsingy.boxes import cropped
from tsingy.errors import TsingyError
from tsingy.formats.base import Survey
from tsingy.jobs.products import FAULT_STORE, RECORD
from tsingy.jobs.record import Record
from tsingy.viewer.fitting import own_part
from tsingy.viewer.found import Opened

if TYPE_CHECKING:
    from tsingy.operations.tracking import Tracker
    from tsingy.surfaces.fault import Fault


class PointFollower:
    def __init__(self, survey: Survey, rgt: Opened, confidence: Opened | None) -> None:
        self._survey, self._folder = survey, rgt.path.parent
        times, self._box = own_part(rgt.layer.volume)
        self._volumes = [cropped(survey.volume, self._box), times]
        if confidence and (part := own_part(confidence.layer.volume))[1] == self._box:
            self._volumes.append(part[0])

    def follow(self, at: list[float], axis: int | None) -> np.ndarray:
        """A map [n3, n2] in samples. With an `axis`, only the section across it is filled."""
        from tsingy.operations.tracking import LEAST_CONFIDENCE, Tracker

        point = [index - side.start for index, side in zip(at, self._box, strict=True)]
        if not all(0 <= i <= n - 1 for i, n in zip(point, self._volumes[1].shape, strict=True)):
            raise TsingyError("this point is outside the window that the results were made in")
        found = np.full(self._survey.volume.shape[:2], np.nan, np.float32)
        own = found[self._box[:2]]
        if axis is None and not self._survey.separate_lines:
            own[:] = self._tracker.from_point(point, least=LEAST_CONFIDENCE)
        else:
            across = 0 if self._survey.separate_lines else axis or 0
            line = (slice(None),) * across + (round(point[across]),)
            sections = [np.asarray(volume[line])[None] for volume in self._volumes]
            on_section = 0, point[1 - across], point[2]
            own[line] = Tracker(*sections).from_point(on_section, least=LEAST_CONFIDENCE)[0]  # type: ignore[arg-type]
        return found + self._box[2].start

    @cached_property
    def _tracker(self) -> "Tracker":
        from tsingy.operations.tracking import Tracker

        image, rgt, *confidence = self._volumes
        return Tracker(image, rgt, next(iter(confidence), None), self._faults())

    def _faults(self) -> list["Fault"]:
        from tsingy.jobs.stores import read_faults

        stem = self._survey.stem
        record = Record(self._folder / RECORD.name(stem), Path(self._survey.name).name)
        path = self._folder / FAULT_STORE.name(stem)
        if not record.origin_of(path) or path in record.outdated():
            return []
        return read_faults(path, self._volumes[1].shape).faults
