"""One survey with its results and corrections: the answer to each request of the page."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from tsingy.errors import TsingyError
from tsingy.formats.atomic import atomic_path
from tsingy.formats.base import Survey, SurveyOptions
from tsingy.viewer.corrections import Corrections, usual_folder
from tsingy.viewer.faults import FaultFiles
from tsingy.viewer.found import Found
from tsingy.viewer.placement import Placement

Thing = TypeVar("Thing")


class Viewer:
    """The results that are named open at once, and those that are found open in the background.

    Parameters
    ----------
    survey, options
        The open survey, and the keys that it was opened with.
    given
        Files of results, and folders to look in before the survey's own and the current one.
    out
        The folder for corrections and exports; by default `usual_folder`.
    scratch_folder
        For the copies that time slices come from.
    tell
        Gets a line about each result that is left out.
    """

    def __init__(
        self,
        survey: Survey,
        options: SurveyOptions,
        given: Sequence[Path] = (),
        *,
        out: Path | None = None,
        scratch_folder: str = ".",
        tell: Callable[[str], None] = print,
    ) -> None:
        self._stem, self._tell = survey.stem, tell
        self._notes: list[str] = []
        self._placement = placement = Placement(survey)
        self._results = results = Found(survey, placement, options, scratch_folder, self._note)
        results.open_given([path for path in given if not path.is_dir()])

        self.out = out or usual_folder(Path(survey.name), survey.stem)
        if self.out.exists() and not self.out.is_dir():
            raise TsingyError(f"out={self.out} is not a folder")
        keys = [_key(key, value) for key, value in vars(options).items() if value is not None]
        words = [survey.name, *keys]
        self.corrections = Corrections(placement, self.out / survey.stem, words, results.inputs)
        self.exported: list[Path] = []
        self._background = ThreadPoolExecutor(1)

        self._folders = [*filter(Path.is_dir, given), Path(survey.name).parent, self.out, Path()]

    def find_results(self) -> None:
        """Start to open the results that were not named. Call it once, before serving."""
        self.found = self._background.submit(self._results.find, self._folders)
        self.horizons = self._background.submit(lambda: list(self._results.read_horizons()))

    def describe_survey(self) -> dict[str, Any]:
        command = self.corrections.command
        return self._placement.describe() | {
            "stem": self._stem,
            "volume": self._describe_layer(0),
            "commands": {
                "faults": command("faults", "surfaces=y"),
                "horizons": command("horizons"),
            },
        }

    def describe_results(self) -> dict[str, Any]:
        self.found.result()
        count, faults = len(self._results.layers), self._results.faults
        return {
            "volumes": [self._describe_layer(number) for number in range(1, count)],
            "faults": faults and faults.describe(),
        }

    def describe_horizons(self) -> dict[str, Any]:
        horizons = []
        for name, path, samples in self.horizons.result():
            picked = samples[np.isfinite(samples)]
            low, high = np.percentile(picked, [0.5, 99.5]).tolist() if picked.size else (0, 1)
            horizons.append({"name": name, "file": str(path), "range": [low - 0.5, high + 0.5]})
        return {"horizons": horizons, "notes": self._notes}

    def read_slice(
        self, volume: int, axis: int, index: int, rows: slice, columns: slice
    ) -> tuple[np.ndarray, float, bool]:
        _nth(range(self._placement.shape[axis]), index, "slice")
        return _nth(self._results.layers, volume, "volume").read(axis, index, rows, columns)

    def horizon(self, number: int) -> np.ndarray:
        return _nth(self.horizons.result(), number, "horizon")[2]

    def meshes(self, numbers: Sequence[int]) -> list[dict[str, Any]]:
        return [self._faults().read_mesh(number) for number in numbers]

    def export(self) -> dict[str, Any]:
        """Copy the files of the faults, without those that are unticked, to FILE-kept."""
        faults = self._faults()
        if reason := self._results.age_of(faults.table):
            raise TsingyError(f"{faults.table} is outdated, since {reason}; make it again")
        kept = set(faults.numbers) - self.corrections.journal.read().rejected.get(faults.id, set())
        self.out.mkdir(parents=True, exist_ok=True)
        paths = []
        with ExitStack() as pending:
            for source, text in faults.copies(kept):
                paths.append(self.out / f"{source.stem}-kept{source.suffix}")
                temporary = pending.enter_context(
                    atomic_path(paths[-1], inputs=self._results.inputs)
                )
                with temporary.open("wb") as file:
                    file.writelines(text)
        self.exported = paths
        return {"files": list(map(str, paths)), "count": len(kept)}

    def close(self) -> None:
        self._results.stop.set()
        self._background.shutdown()
        for layer in self._results.layers:
            layer.close()

    def _faults(self) -> FaultFiles:
        self.found.result()
        if not self._results.faults:
            raise TsingyError("there is no table of faults")
        return self._results.faults

    def _describe_layer(self, number: int) -> dict[str, Any]:
        layer = self._results.layers[number]
        return {"id": number, "name": layer.name, "kind": layer.kind, "clips": layer.clips.tolist()}

    def _note(self, line: str) -> None:
        if line not in self._notes:
            self._notes.append(line)
            self._tell(line)


def _key(key: str, value: object) -> str:
    return f"{key}={'ny'[value] if isinstance(value, bool) else value}"


def _nth(things: Sequence[Thing], number: int, what: str) -> Thing:
    if number >= len(things):
        raise TsingyError(f"there is no {what} {number}")
    return things[number]
