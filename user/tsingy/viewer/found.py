"""Finding and opening the results of a survey."""

import contextlib
import dataclasses
import os
import re
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import CancelledError
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tsingy.errors import TsingyError
from tsingy.formats.atomic import same_file
from tsingy.formats.base import Survey, SurveyOptions
from tsingy.formats.survey import FORMATS, open_survey
from tsingy.jobs import products
from tsingy.jobs.record import Record
from tsingy.viewer import horizon_maps
from tsingy.viewer.faults import FaultFiles
from tsingy.viewer.fitting import volume_on
from tsingy.viewer.layers import Layer
from tsingy.viewer.placement import Placement
from tsingy.viewer.priority import give_way

_VOLUME_ENDINGS = {suffix for kind in FORMATS for suffix in kind.suffixes}
_TEXT_ENDINGS = {".dat", ".txt", ".csv", ".tsv", ".xyz", ".asc", ".zmap", ".irap"}
_FAULT_FILES = {"table": products.TABLE, "sticks": products.STICKS, "mesh": products.MESH}
_VOLUME_WORDS = [product.word for product in products.PRODUCTS if product.is_volume]
_SHOWN = (*_FAULT_FILES.values(), products.HORIZONS)


# The viewer's own exports, and the spare copies of what it draws into.
_OWN_NAME = re.compile(r"-kept\.\w+$|-drawn-\w+\.\w+(\.\d+)?$|-edits\.jsonl$|-choices\.json$")


class Opened(NamedTuple):
    """A volume of results. `stamp` tells it from the next file of its name."""

    path: Path
    stamp: str
    layer: Layer


def stamp_of(path: Path) -> str:
    status = path.stat()
    return f"{status.st_ino}-{status.st_size}-{status.st_mtime_ns}"


def fingerprint(stem: str, folders: Sequence[Path], files: Sequence[Path]) -> dict[Path, str]:
    """What changes whenever a result comes, goes or is made again."""
    paths, stamps = list(files), {}
    for folder in folders:
        with contextlib.suppress(OSError):
            paths += [folder / name for name in os.listdir(folder) if name.startswith(f"{stem}-")]
    for path in paths:
        with contextlib.suppress(OSError):
            if path.is_file() and not _OWN_NAME.search(path.name):
                stamps[path] = stamp_of(path)
    return stamps


class Found:
    """The results of one survey as they are now, with the volumes of `before` that are unchanged.

    `tell` gets a line about each that is left out or outdated.
    """

    def __init__(
        self,
        survey: Survey,
        placement: Placement,
        options: SurveyOptions,
        scratch_folder: str,
        tell: Callable[[str], None],
        image: Layer,
        before: Mapping[Path, Opened],
    ) -> None:
        self._image, self._before = image, before
        self._survey, self._stem, self._placement = survey, survey.stem, placement
        numbers = survey.axes[2].values if survey.separate_lines else np.zeros(0)
        self._lines = [products.line_tag(number) for number in numbers]
        self._records: dict[Path, dict[Path, str]] = {}
        #: Why each of the files that are open is no longer current.
        self.outdated: dict[Path, str] = {}
        self._scratch_folder, self._tell = scratch_folder, tell
        # A result has the survey's headers, but samples and a file of its own.
        self._options = dataclasses.replace(options, format=None, member=None)
        self._fault_files: dict[str, Path] = {}
        self._horizon_files: list[tuple[Path, Callable[[], dict[str, np.ndarray]]]] = []
        self.inputs = [Path(survey.name), *map(Path, survey.files)]
        self.volumes: list[Opened] = []
        self.faults: FaultFiles | None = None
        #: Set it to end `find` and `read_horizons` early.
        self.stop = threading.Event()

    def open_given(self, paths: Sequence[Path]) -> None:
        """Open what the user named. A misfit is an error, but horizons are read later."""
        for path in paths:
            path.stat()
            if self._is_shown(path, paths):
                self._add(path)
        if self._fault_files.get("table"):
            self._open_faults()

    def _is_shown(self, path: Path, paths: Sequence[Path]) -> bool:
        """A pattern such as NAME-* also brings files that are not to be shown."""
        product = products.product_named(path.name, self._stem, self._lines)
        if product and self._lines:
            return False  # `find` gives each line its own.
        is_own = path.name.startswith(f"{self._stem}-") and _OWN_NAME.search(path.name)
        is_other = (
            path.suffix.lower() in (".png", ".html", ".safetensors") or path.suffix[-1:] == "@"
        )
        is_hidden = is_own or is_other or product not in (None, *_SHOWN)
        return not is_hidden or (path.stem.endswith("-kept") and not _has_original(path, paths))

    def find(self, folders: Sequence[Path]) -> None:
        """Open each NAME-* in these folders that fits the survey."""
        for folder in {folder.resolve(): folder for folder in folders}.values():
            for path in self._candidates(folder):
                self._pause()
                try:
                    self._add(path)
                except (TsingyError, OSError) as error:
                    # Any other may be a survey in its own right.
                    if self._word(path) in _VOLUME_WORDS:
                        self._tell(f"left out: {error}")
            if self._lines:
                self._find_line_horizons(folder)
            named = {part: folder / each.name(self._stem) for part, each in _FAULT_FILES.items()}
            if not self.faults and named["table"].is_file():
                found = {part: path for part, path in named.items() if path.is_file()}
                self._fault_files = found | self._fault_files
                self.inputs += found.values()
                try:
                    self._open_faults()
                except (TsingyError, OSError) as error:
                    self._tell(f"left out: {error}")
        if not self.faults and self._fault_files.keys() - {"table"}:
            self._tell("fault sticks and meshes are left out without the table of their faults")

    def read_horizons(self) -> Iterator[tuple[str, Path, np.ndarray]]:
        """Yield each horizon's name, file and map. Text is slow to read, so this comes last."""
        for path, read in self._horizon_files:
            self._pause()
            try:
                yield from ((name, path, samples) for name, samples in read().items())
            except (TsingyError, OSError) as error:
                self._tell(f"left out: {error}")

    def age_of(self, path: Path) -> str | None:
        """Why a result is outdated, by its folder's record as it is now; None if it is not."""
        return self._read_record(path.parent).get(path)

    def _read_record(self, folder: Path) -> dict[Path, str]:
        path = folder / products.RECORD.name(self._stem)
        return Record(path, Path(self._survey.name).name).outdated()

    def _note_age(self, path: Path) -> None:
        if path.parent not in self._records:
            self._records[path.parent] = self._read_record(path.parent)
        if reason := self._records[path.parent].get(path):
            self.outdated[path] = reason
            self._tell(f"{path} is outdated, since {reason}")

    def _pause(self) -> None:
        give_way()
        if self.stop.is_set():
            raise CancelledError

    def _candidates(self, folder: Path) -> list[Path]:
        try:
            paths = sorted(folder.iterdir())
        except OSError:
            return []
        return [
            path
            for path in paths
            if path.name.startswith(f"{self._stem}-")
            and (
                path.suffix.lower() in _VOLUME_ENDINGS
                or path.name == products.HORIZONS.name(self._stem)
            )
            and path.is_file()
        ]

    def _find_line_horizons(self, folder: Path) -> None:
        named = (folder / products.HORIZONS.name(self._stem, line) for line in self._lines)
        paths = {line: path for line, path in enumerate(named) if path.is_file()}
        if paths and not self._horizon_files:
            for path in paths.values():
                self._note_age(path)
            stands_for_all = max(paths.values(), key=self.outdated.__contains__)
            self._horizon_files.append(
                (stands_for_all, partial(horizon_maps.line_horizons, paths, self._survey))
            )

    def _word(self, path: Path) -> str:
        return path.stem.removeprefix(f"{self._stem}-")

    def _add(self, path: Path) -> None:
        if any(same_file(path, other) for other in self.inputs):
            return
        suffix = path.suffix.lower()
        with path.open("rb") as file:
            start = file.read(1000).removeprefix(b"\xef\xbb\xbf")
        if start.startswith(b"fault,"):
            self._fault_files["table"] = path
        elif start.startswith(b"INLINE-"):
            self._fault_files["sticks"] = path
        elif suffix == ".ts":
            self._fault_files["mesh"] = path
        elif suffix in (".obj", ".ply", ".vtk", ".vtu"):
            raise TsingyError(f"{path} cannot be shown; write the mesh as .ts")
        elif suffix in _TEXT_ENDINGS:
            self._horizon_files.append(
                (path, partial(horizon_maps.text_horizons, path, self._survey, self._pause))
            )
        else:
            self._add_volume(path)
        self._note_age(path)
        self.inputs.append(path)

    def _add_volume(self, path: Path) -> None:
        stamp = stamp_of(path)
        result = open_survey(path, self._options, self._scratch_folder)
        self.inputs += map(Path, result.files)
        if horizon_maps.holds_horizons(result, self._survey):
            self._horizon_files.append(
                (path, partial(horizon_maps.rsf_horizons, result, self._survey))
            )
            return
        is_taken = path.name in [self._image.name, *(each.layer.name for each in self.volumes)]
        name = os.path.join(path.parent, path.name) if is_taken else path.name
        known = self._before.get(path)
        if known and (known.stamp, known.layer.name) == (stamp, name):
            self.volumes.append(known)
            return
        layer = Layer(name, volume_on(result, self._survey), self._scratch_folder, self._word(path))
        layer.share_scale(self._image)
        self.volumes.append(Opened(path, stamp, layer))

    def _open_faults(self) -> None:
        files = self._fault_files
        self.faults = FaultFiles(
            self._placement, files["table"], files.get("sticks"), files.get("mesh")
        )
        self._note_age(files["table"])


def _has_original(path: Path, paths: Sequence[Path]) -> bool:
    """Whether it is the viewer's export of another of these files."""
    return path.stem.endswith("-kept") and path.with_stem(path.stem.removesuffix("-kept")) in paths
