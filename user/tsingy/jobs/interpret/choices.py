"""What the user has told `interpret`, as kept in NAME-choices.json for every later run.

    {"format": "tsingy-choices", "format_version": 1,
     "picks": [{"files": […], "keys": {…}}], "sticks": [the same], "dropped": [NAME of a horizon],
     "edits": [the viewer's log, if it is kept where it would not be found],
     "decisions": [{"action": …, "name": …, "given": …, "places": [[[z, crossline, inline], …]]}]}

Files are named from its folder. Places are values of axes 1 to 3, and never fault numbers, so
they outlast a change of model or window. `given` is the key that asked for the decision.
"""

import json
import os
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, Self

from tsingy.errors import TsingyError
from tsingy.formats.atomic import FileName
from tsingy.jobs.products import EDITS

FORMAT, FORMAT_VERSION = "tsingy-choices", 1
_LARGEST = 2**26


@dataclass
class GivenFiles:
    """The files of one `picks=` or `sticks=`, and the keys that say how to read them."""

    files: list[str]
    keys: dict[str, Any]


@dataclass
class Choice:
    action: str
    name: str
    given: str
    places: list[list[list[float]]]


@dataclass
class Choices:
    folder: Path
    picks: list[GivenFiles] = field(default_factory=list)
    sticks: list[GivenFiles] = field(default_factory=list)
    decisions: list[Choice] = field(default_factory=list)
    dropped: list[str] = field(default_factory=list)
    edits: list[str] = field(default_factory=list)

    @classmethod
    def read(cls, path: Path) -> Self:
        if not path.exists():
            return cls(path.parent)
        try:
            with path.open("rb") as file:
                content = json.loads(file.read(_LARGEST))
            if (content["format"], content["format_version"]) != (FORMAT, FORMAT_VERSION):
                raise ValueError("it is of another format, or from a later Tsingy")
            picks, sticks = ([GivenFiles(**e) for e in content[key]] for key in ("picks", "sticks"))
            decisions = [Choice(**entry) for entry in content["decisions"]]
            edits = list(map(str, content.get("edits", ())))
            return cls(path.parent, picks, sticks, decisions, list(content["dropped"]), edits)
        except (ValueError, KeyError, TypeError, RecursionError) as error:
            raise TsingyError(f"cannot read {path} ({error}); mend it, or move it away") from None

    def text(self) -> str:
        parts = {key: value for key, value in asdict(self).items() if key != "folder"}
        rows = [f'"format": "{FORMAT}", "format_version": {FORMAT_VERSION}']
        for key, entries in parts.items():
            rows.append(f'"{key}": [' + ",".join(f"\n  {json.dumps(e)}" for e in entries) + "]")
        return "{" + ",\n ".join(rows) + "}\n"

    def add_files(
        self, entries: list[GivenFiles], files: Iterable[FileName], keys: Mapping[str, Any]
    ) -> None:
        """A file that is given again is read as it is given now, and comes last."""
        if names := [self._name(file) for file in files]:
            _remove_files(entries, names)
            given = {key: value for key, value in keys.items() if value is not None}
            entries.append(GivenFiles(names, given))

    def paths(self, entry: GivenFiles) -> list[Path]:
        folder = os.path.realpath(self.folder)
        paths = [Path(_shortest_name(os.path.join(folder, name), ".")) for name in entry.files]
        for path in paths:
            if not path.exists():
                raise TsingyError(
                    f"{path}, which an earlier run was given, is gone; put it back, or give "
                    f"forget={path}"
                )
        return paths

    def edit_log(self, survey: Path, stem: str) -> Path | None:
        """The viewer's edits that hold for these results, wherever the command is run from."""
        paths = [self.folder / name for name in self.edits]
        paths += [folder / EDITS.name(stem) for folder in (self.folder, survey.parent)]
        return next(filter(Path.is_file, paths), None)

    def follow_edits(self, log: Path) -> None:
        self.edits = [self._name(log)]

    def forget(self, what: str) -> None:
        """`picks`, `sticks`, `choices`, `all`, or one file."""
        kinds: dict[str, list[list[Any]]] = {
            "picks": [self.picks],
            "sticks": [self.sticks],
            "choices": [self.decisions, self.dropped],
            "all": [self.picks, self.sticks, self.decisions, self.dropped],
        }
        for entries in kinds.get(what, ()):
            entries.clear()
        for entries in self.picks, self.sticks:
            _remove_files(entries, [] if what in kinds else [self._name(what)])

    def _name(self, file: FileName) -> str:
        return _shortest_name(file, self.folder)


def _shortest_name(file: FileName, folder: FileName) -> str:
    """A file that is near is named from the folder, so that the two can move together."""
    whole = os.path.realpath(file)
    return min(os.path.relpath(whole, os.path.realpath(folder)), whole, key=len)


def _remove_files(entries: list[GivenFiles], names: list[str]) -> None:
    for entry in entries:
        entry.files = [name for name in entry.files if name not in names]
    entries[:] = [entry for entry in entries if entry.files]
