"""The results as they were at one moment. A change in their files makes a new `Shown`."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from tsingy.errors import TsingyError
from tsingy.formats.base import Survey
from tsingy.viewer.fault_places import FaultPlaces
from tsingy.viewer.faults import FaultFiles
from tsingy.viewer.following import PointFollower
from tsingy.viewer.found import Found, Opened
from tsingy.viewer.placement import Placement


class Horizon(NamedTuple):
    name: str
    path: Path
    #: `[n3, n2]`, NaN where it is blank.
    samples: np.ndarray


class Shown:
    """`find` fills `results` in the background. `notes` are the lines that it tells."""

    def __init__(
        self,
        survey: Survey,
        placement: Placement,
        results: Found,
        notes: Sequence[str],
        find: Callable[[], object],
        background: Executor,
    ) -> None:
        self._survey, self.placement, self.results, self.notes = survey, placement, results, notes
        self.found = background.submit(find)
        self.horizons = background.submit(lambda: [Horizon(*h) for h in results.read_horizons()])
        self._places: FaultPlaces | None = None

    def faults(self) -> FaultFiles:
        self.found.result()
        if not self.results.faults:
            raise TsingyError("there is no table of faults")
        return self.results.faults

    def table_id(self) -> str | None:
        self.found.result()
        return self.results.faults.id if self.results.faults else None

    def fault_places(self) -> FaultPlaces:
        self._places = self._places or FaultPlaces(self.faults(), self._survey)
        return self._places

    def volume_called(self, word: str, folder: Path | None = None) -> Opened | None:
        """The first current NAME-`word`, or else for rgt any volume of that kind."""
        self.found.result()
        fits = (
            each
            for each in self.results.volumes
            if word in (each.layer.word, each.layer.kind)
            and each.path not in self.results.outdated
            and folder in (None, each.path.parent)
        )
        return next(fits, None)

    @cached_property
    def follower(self) -> PointFollower:
        if not (rgt := self.volume_called("rgt")):
            raise TsingyError("following a reflection needs current geologic time; press Apply")
        confidence = self.volume_called("confidence", rgt.path.parent)
        return PointFollower(self._survey, rgt, confidence)

    def describe_horizons(self) -> dict[str, Any]:
        horizons = []
        for name, path, samples in self.horizons.result():
            picked = samples[np.isfinite(samples)]
            low, high = np.percentile(picked, [0.5, 99.5]).tolist() if picked.size else (0, 1)
            described = {"name": name, "file": str(path), "range": [low - 0.5, high + 0.5]}
            horizons.append(described | {"outdated": self.results.outdated.get(path)})
        return {"horizons": horizons, "notes": list(self.notes)}
