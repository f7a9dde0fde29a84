"""What each result was made from, as kept in NAME-record.json.

    {"format": "tsingy-record", "format_version": 1, "surveys": {FILE: {"steps": …, "files": …}}}

A step has its keys, the stamps of its inputs, the identities of the steps before it and Tsingy's
version. A checksum of all that is its own identity. A file has its stamp, and the name and the
identity of the step that wrote it. Paths are counted from the record's folder.
"""

import dataclasses
import functools
import hashlib
import json
import os
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np

from tsingy import __version__
from tsingy.errors import TsingyError
from tsingy.formats.atomic import FileName, atomic_path
from tsingy.formats.survey import is_survey_name

FORMAT, FORMAT_VERSION = "tsingy-record", 1
_LARGEST_RECORD = 2**26
# Of a larger file, only this many stretches of this many bytes go into the checksum.
_STRETCHES, _STRETCH_BYTES = 256, 2**15


def checksum(*parts: object) -> str:
    """Of plain values, arrays, shapes, and dataclasses of these."""

    def plain(value: Any) -> object:
        if dataclasses.is_dataclass(value):
            return [getattr(value, each.name) for each in dataclasses.fields(value)]
        if hasattr(value, "wkb_hex"):
            return value.wkb_hex
        return hashlib.sha256(np.ascontiguousarray(value).data).hexdigest()

    return hashlib.sha256(json.dumps(parts, default=plain).encode()).hexdigest()[:16]


class Stamp(NamedTuple):
    """Tells a file from another without reading all of a large one."""

    size: int
    checksum: str
    #: The time of change of a file that was not read in full, else 0. A copy has another.
    modified: int

    @classmethod
    def of(cls, path: FileName) -> Self:
        with open(path, "rb") as file:
            status, digest = os.fstat(file.fileno()), hashlib.sha256()
            step = max(-(-status.st_size // _STRETCHES), _STRETCH_BYTES)
            for start in range(0, status.st_size, step):
                digest.update(os.pread(file.fileno(), _STRETCH_BYTES, start))
        modified = status.st_mtime_ns if step > _STRETCH_BYTES else 0
        return cls(status.st_size, digest.hexdigest()[:16], modified)

    def fits(self, path: FileName, *, or_a_copy: bool = False) -> bool:
        try:
            found = Stamp.of(path)
        except OSError:
            return False
        return found[:2] == self[:2] if or_a_copy else found == self


class Origin(NamedTuple):
    """All that decides a step's results."""

    keys: dict[str, Any]
    #: The stamps of the files that it read, the survey's among them.
    inputs: dict[str, Stamp]
    #: The identities of the steps whose results it read.
    after: dict[str, str]
    version: str
    #: Keys that change how its files look, and nothing that later steps take from them.
    style: dict[str, Any]

    @property
    def identity(self) -> str:
        return checksum(self.keys, [*self.inputs.values()], self.after, self.version)


class _Written(NamedTuple):
    step: str
    identity: str
    stamp: Stamp


class _Section(NamedTuple):
    steps: dict[str, Origin]
    files: dict[str, _Written]


@functools.cache
def code_version() -> str:
    """Two commits of one release may differ in their results."""
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parents[1].rglob("*.py")):
        digest.update(path.read_bytes())
    return f"{__version__}+{digest.hexdigest()[:8]}"


class Record:
    """The record at `path`, which may not exist. Surveys that share a NAME share it too."""

    def __init__(self, path: Path, survey: str) -> None:
        self.path, self._sections = path, _read(path)
        self._own = self._sections.setdefault(survey, _Section({}, {}))

    def origin(self, step: str) -> Origin | None:
        """What the step was last made from."""
        return self._own.steps.get(step)

    def step_of(self, path: Path) -> str:
        return self._own.files[self._name(path)].step

    def origin_of(self, path: Path) -> Origin | None:
        """What a file was made from, if its step's latest run wrote it and it is unchanged."""
        written = self._own.files.get(self._name(path))
        origin = self.origin(written.step) if written else None
        is_latest = written and origin and origin.identity == written.identity
        return (
            origin if written and is_latest and written.stamp.fits(path, or_a_copy=True) else None
        )

    def describe(
        self,
        keys: Mapping[str, Any],
        inputs: Iterable[FileName],
        after: Mapping[str, str],
        style: Mapping[str, Any],
    ) -> Origin:
        """What a step would be made from now."""
        keys, style = json.loads(json.dumps([keys, style], sort_keys=True, default=_plain))
        stamps = {self._name(path): Stamp.of(path) for path in inputs}
        return Origin(dict(keys), stamps, dict(after), code_version(), dict(style))

    def holds(self, step: str, origin: Origin, paths: Iterable[Path]) -> bool:
        """Whether these files are what the step would make from `origin`."""
        before = self.origin(step)
        if not before or (before.identity, before.style) != (origin.identity, origin.style):
            return False
        written = ((path, self._own.files.get(self._name(path))) for path in paths)
        return all(w and w.identity == origin.identity and w.stamp.fits(p) for p, w in written)

    def enter(self, step: str, origin: Origin, paths: Iterable[Path]) -> None:
        self._own.steps[step] = origin
        for path in paths:
            self._own.files[self._name(path)] = _Written(step, origin.identity, Stamp.of(path))

    def save(self) -> None:
        surveys = {
            survey: {
                "steps": {name: origin._asdict() for name, origin in steps.items()},
                "files": {
                    name: written._asdict()
                    for name, written in files.items()
                    if self._path(name).exists()
                },
            }
            for survey, (steps, files) in self._sections.items()
        }
        content = {"format": FORMAT, "format_version": FORMAT_VERSION, "surveys": surveys}
        with atomic_path(self.path) as temporary:
            temporary.write_text(json.dumps(content, indent=1) + "\n", "ascii")

    def outdated(self) -> dict[Path, str]:
        """The files that are no longer current, each with the reason."""
        found = {}
        for section in self._sections.values():
            reasons: dict[str, str | None] = {}
            for name, written in section.files.items():
                latest, path = section.steps.get(written.step), self._path(name)
                if latest is None or latest.identity != written.identity:
                    reason: str | None = f"{written.step} has been made again without it"
                else:
                    reason = self._reason(section, written.step, reasons)
                # Of what another program has put in its place, nothing is known.
                if reason and written.stamp.fits(path, or_a_copy=True):
                    found[path] = reason
        return found

    def _reason(self, section: _Section, step: str, known: dict[str, str | None]) -> str | None:
        """Why the step's latest results no longer follow from what lies in the folder."""
        if step not in known:
            known[step] = None
            origin = section.steps[step]
            reasons = [
                f"{self._path(name).name} has changed"
                for name, stamp in origin.inputs.items()
                if self._is_replaced(name, stamp)
            ]
            for earlier, identity in origin.after.items():
                latest = section.steps.get(earlier)
                if latest is None or latest.identity != identity:
                    reasons.append(f"{earlier} has been made again")
                elif reason := self._reason(section, earlier, known):
                    reasons.append(reason)
                else:
                    reasons += [
                        f"{self._path(name).name} has changed"
                        for name, written in section.files.items()
                        if written.identity == identity
                        and is_survey_name(name)
                        and self._is_replaced(name, written.stamp)
                    ]
            known[step] = next(iter(reasons), None)
        return known[step]

    def _is_replaced(self, name: str, stamp: Stamp) -> bool:
        """A file that is gone may only have been moved."""
        return self._path(name).is_file() and not stamp.fits(self._path(name), or_a_copy=True)

    def _name(self, path: FileName) -> str:
        return os.path.relpath(os.path.realpath(path), os.path.realpath(self.path.parent))

    def _path(self, name: str) -> Path:
        return self.path.parent / name


def _plain(value: Any) -> Any:
    return os.fspath(value) if isinstance(value, os.PathLike) else value.tolist()


def _read(path: Path) -> dict[str, _Section]:
    if not path.is_file():
        return {}
    try:
        with path.open("rb") as file:
            content = json.loads(file.read(_LARGEST_RECORD))
        if content["format"] != FORMAT:
            raise ValueError
        if content["format_version"] > FORMAT_VERSION:
            raise TsingyError(
                f"{path} has format version {content['format_version']}; upgrade Tsingy, or "
                "remove it"
            )
        return {survey: _section(**parts) for survey, parts in content["surveys"].items()}
    except TsingyError:
        raise
    except (OSError, ValueError, KeyError, TypeError, AttributeError, RecursionError):
        warnings.warn(f"{path} is damaged, so the age of the results is not known", stacklevel=1)
        return {}


def _section(steps: dict[str, Any], files: dict[str, Any]) -> _Section:
    section = _Section({}, {})
    for name, fields in steps.items():
        inputs = {path: Stamp(*stamp) for path, stamp in fields["inputs"].items()}
        section.steps[name] = Origin(**fields | {"inputs": inputs, "after": dict(fields["after"])})
    for name, fields in files.items():
        section.files[name] = _Written(**fields | {"stamp": Stamp(*fields["stamp"])})
    return section
