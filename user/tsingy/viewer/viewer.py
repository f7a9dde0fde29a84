"""One survey with its results and corrections: the answer to each request of the page."""

import contextlib
import math
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from tsingy.errors import TsingyError
from tsingy.formats.atomic import atomic_path
from tsingy.formats.base import Survey, SurveyOptions
from tsingy.viewer import cuts, editing
from tsingy.viewer.applying import Applier
from tsingy.viewer.checks import read_checks
from tsingy.viewer.corrections import Corrections, usual_folder
from tsingy.viewer.found import Found, Opened, fingerprint, stamp_of
from tsingy.viewer.layers import Layer
from tsingy.viewer.outlines import closures_of, polygons_of
from tsingy.viewer.placement import Placement
from tsingy.viewer.shown import Shown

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
        Gets a line about each result that is left out or outdated.
    limits
        Keys such as `threads=2` for the job that Apply runs.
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
        limits: Sequence[str] = (),
    ) -> None:
        self._survey, self._options, self._scratch_folder = survey, options, scratch_folder
        self._tell, self._told = tell, set[str]()
        self._placement = placement = Placement(survey)
        self._files = [path for path in given if not path.is_dir()]
        named = [path for path in given if path.is_dir()]
        # A file keeps its number when it is made again, so that no request meets another's.
        self._ids: dict[Path, int] = {}
        self._layers = {0: Layer(Path(survey.name).name, survey.volume, scratch_folder)}
        self._retired: list[Layer] = []
        self._first, self._first_notes = self._new_results([])
        self._first.open_given(self._files)

        self.out = out or usual_folder(Path(survey.name), survey.stem, named)
        if self.out.exists() and not self.out.is_dir():
            raise TsingyError(f"out={self.out} is not a folder")
        self.corrections = Corrections(placement, self.out / survey.stem, self._first.inputs)
        self.exported: list[Path] = []
        self._background, self._lock = ThreadPoolExecutor(1), threading.RLock()
        self._edition, self._is_closed = 0, False
        # The files as they were when the results were opened, and when they were last looked at.
        self._opened: dict[Path, str] = {}
        self._glimpsed: dict[Path, str] = {}

        named += [path.parent for path in self._files if path.name.startswith(f"{survey.stem}-")]
        self._folders = [*named, Path(survey.name).parent, self.out, Path()]
        journal = self.corrections.journal
        self.applier = Applier(survey, options, journal, self._folders, len(named), limits)

    def find_results(self) -> None:
        """Start to open the results that were not named. Call it once, before serving."""
        self._show(self._first, self._first_notes, [])

    @property
    def found(self) -> Future:
        return self._shown.found

    @property
    def horizons(self) -> Future:
        return self._shown.horizons

    def describe_survey(self) -> dict[str, Any]:
        command = self._command()
        return self._placement.describe() | {
            "stem": self._survey.stem,
            "volume": _describe_layer(0, self._layers[0]),
            "commands": {"faults": command, "horizons": command},
        }

    def describe_results(self) -> dict[str, Any]:
        """Those that are outdated stand apart, so that none can be taken for current."""
        shown = self._shown
        shown.found.result()
        faults, reasons = shown.results.faults, shown.results.outdated
        current: dict[str, Any] = {"volumes": [], "faults": None}
        outdated: dict[str, Any] = {"volumes": [], "faults": None}
        for path, stamp, layer in shown.results.volumes:
            more = {"stamp": stamp, "outdated": reasons.get(path)}
            described = _describe_layer(self._ids[path], layer) | more
            (outdated if path in reasons else current)["volumes"].append(described)
        if faults:
            table = faults.describe() | {"outdated": reasons.get(faults.table)}
            (outdated if faults.table in reasons else current)["faults"] = table
        return current | {"outdated": outdated}

    def describe_horizons(self) -> dict[str, Any]:
        return self._shown.describe_horizons()

    def describe_checks(self) -> list[dict[str, Any]]:
        checks = read_checks(self.applier.folder(), self._survey.stem, self._placement)
        ages = {path: self._shown.results.age_of(path) for path in {path for path, _ in checks}}
        return [check for path, check in checks if not ages[path]]

    def describe_status(self) -> dict[str, Any]:
        """What the page asks for again and again. Its `edition` counts the changes of results."""
        with self._lock:
            if not self.applier.is_running:
                # A run's files come one after another, so wait until they have been still.
                now = self._fingerprint()
                if self._opened != now == self._glimpsed:
                    self.applier.forget_run()
                    self._refresh()
                self._glimpsed = now
        child, log = self.applier.child, self.corrections.journal.path
        job = child and child.describe()
        return {"job": job, "edition": self._edition, "edits": log.exists() and stamp_of(log)}

    def describe_edits(self) -> dict[str, Any]:
        edits, commands = self.corrections.journal.read(), []
        if edits.can_undo and (command := self._command()):
            commands.append({"purpose": "Apply runs:", "command": command})
            if any(len(points) > 1 for points in edits.sticks.values()):
                tuning = "To tune the model on your sticks too:"
                commands.append({"purpose": tuning, "command": f"{command} tune=y"})
        more = {"commands": commands, "isPending": self.applier.is_pending(edits)}
        return editing.describe_edits(edits, self._shown) | more

    def edit(self, asked: object) -> dict[str, Any]:
        """Save one edit, and describe all of them. `turned` is what was undone or redone."""
        turned = None
        for entry in editing.entries_for(asked, self.corrections.journal.read(), self._shown):
            before, after = self.corrections.save(entry)
            if entry["do"] == "undo" or (entry["do"] == "redo" and before.can_redo):
                turned = (before if entry["do"] == "undo" else after).latest
        with contextlib.suppress(OSError, TsingyError):  # Apply will say what is wrong.
            self.applier.point_to_edits()
        return self.describe_edits() | {"turned": turned and editing.describe_entry(turned)}

    def apply(self, asked: object) -> dict[str, Any]:
        self.applier.start(asked.get("window") if isinstance(asked, dict) else (), self._refresh)
        return self.describe_status()

    def cancel(self) -> dict[str, Any]:
        if child := self.applier.child:
            child.cancel()
        return self.describe_status()

    def read_slice(
        self, volume: int, axis: int, index: int, rows: slice, columns: slice
    ) -> tuple[np.ndarray, float, bool]:
        _nth(range(self._placement.shape[axis]), index, "slice")
        return self._layer(volume).read(axis, index, rows, columns)

    def read_stratal(
        self, volume: int, kind: str, number: int, level: Any, rows: slice, columns: slice
    ) -> np.ndarray:
        """A slice `level` samples below a horizon, or at that level of a volume of time."""
        if type(level) not in (int, float) or not (abs(level) < 1e30 and math.isfinite(level)):
            raise TsingyError("the level must be a number")
        layer = self._layer(volume)
        nearest = layer.kind == "number"
        if kind == "horizon":
            samples = self.horizon(number) + level
            return cuts.along_horizon(layer.volume, samples, rows, columns, nearest=nearest)
        rgt = self._layer(number).volume
        return cuts.along_time(layer.volume, rgt, level, rows, columns, nearest=nearest)

    def read_traverse(self, volume: int, corners: object) -> np.ndarray:
        return cuts.along_line(self._layer(volume).volume, corners)

    def follow(self, at: object, axis: Any) -> np.ndarray:
        across = int(axis) if axis in (0, 1) else None
        return self._shown.follower.follow(self._placement.inside(at), across)

    def horizon(self, number: int) -> np.ndarray:
        return _nth(self.horizons.result(), number, "horizon").samples

    def outlines(self, kind: str, number: int) -> list[Any]:
        horizon = _nth(self.horizons.result(), number, "horizon")
        find = polygons_of if kind == "polygons" else closures_of
        return find(horizon, self._survey, self._placement)

    def meshes(self, numbers: Sequence[int]) -> list[dict[str, Any]]:
        faults = self._shown.faults()
        return [faults.read_mesh(number) for number in numbers]

    def export(self) -> dict[str, Any]:
        """Copy the files of the faults, without those that are unticked, to FILE-kept."""
        shown = self._shown
        faults = shown.faults()
        if reason := shown.results.age_of(faults.table):
            raise TsingyError(f"{faults.table} is outdated, since {reason}; make it again")
        unticked = shown.fault_places().unticked(self.corrections.journal.read())
        kept = set(faults.numbers) - unticked.keys()
        self.out.mkdir(parents=True, exist_ok=True)
        paths = []
        with contextlib.ExitStack() as pending:
            for source, text in faults.copies(kept):
                paths.append(self.out / f"{source.stem}-kept{source.suffix}")
                temporary = pending.enter_context(
                    atomic_path(paths[-1], inputs=shown.results.inputs)
                )
                with temporary.open("wb") as file:
                    file.writelines(text)
        self.exported = paths
        return {"files": list(map(str, paths)), "count": len(kept)}

    def close(self) -> None:
        with self._lock:
            self._is_closed = True
        self.applier.close()
        (self._shown.results if self._edition else self._first).stop.set()
        self._background.shutdown()
        for layer in *self._layers.values(), *self._retired:
            layer.close()

    def _refresh(self) -> None:
        with self._lock:
            if not self._is_closed and self._fingerprint() != self._opened:
                self._show(*self._new_results(self._shown.results.volumes), self._files)

    def _new_results(self, before: Sequence[Opened]) -> tuple[Found, list[str]]:
        notes: list[str] = []

        def note(line: str) -> None:
            if line not in notes:
                notes.append(line)
            if line not in self._told:
                self._told.add(line)
                self._tell(line)

        results = Found(
            self._survey, self._placement, self._options, self._scratch_folder, note,
            self._layers[0], {each.path: each for each in before},
        )  # fmt: skip
        return results, notes

    def _show(self, results: Found, notes: list[str], files: Sequence[Path]) -> None:
        def find() -> None:
            try:
                results.open_given([path for path in files if path.exists()])
            except (TsingyError, OSError) as error:
                notes.append(f"left out: {error}")
            results.find([self.applier.folder(), *self._folders])
            self._take_up(results.volumes)

        self._opened = self._glimpsed = self._fingerprint()
        self._shown = Shown(self._survey, self._placement, results, notes, find, self._background)
        self._edition += 1

    def _take_up(self, volumes: Sequence[Opened]) -> None:
        # A slice may still be on its way from those that are replaced now.
        while self._retired:
            self._retired.pop().close()
        for path, _, layer in volumes:
            number = self._ids.setdefault(path, len(self._ids) + 1)
            if self._layers.get(number, layer) is not layer:
                self._retired.append(self._layers[number])
            self._layers[number] = layer

    def _fingerprint(self) -> dict[Path, str]:
        return fingerprint(self._survey.stem, self._folders, self._files)

    def _layer(self, number: int) -> Layer:
        if number not in self._layers:
            self.found.result()
        if number not in self._layers:
            raise TsingyError(f"there is no volume {number}")
        return self._layers[number]

    def _command(self) -> str:
        try:
            return self.applier.command()
        except TsingyError:
            return ""


def _describe_layer(number: int, layer: Layer) -> dict[str, Any]:
    described = {"id": number, "name": layer.name, "kind": layer.kind, "word": layer.word}
    return described | {"clips": layer.clips.tolist()}


def _nth(things: Sequence[Thing], number: int, what: str) -> Thing:
    if number >= len(things):
        raise TsingyError(f"there is no {what} {number}")
    return things[number]
