"""Apply: `tsingy interpret` with the saved edits, as the one job that the server runs.

Of its words the page chooses only a window, as whole numbers.
"""

import shlex
import sys
import threading
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from tsingy.errors import TsingyError
from tsingy.formats.atomic import atomic_path, same_file
from tsingy.formats.base import Survey, SurveyOptions
from tsingy.formats.edit_log import EditLog, Edits
from tsingy.jobs import products
from tsingy.jobs.interpret.choices import Choices
from tsingy.jobs.record import checksum
from tsingy.viewer.child import Child
from tsingy.viewer.corrections import is_writable
from tsingy.viewer.last_run import Window, interpret_words

#: With -P, no file in the current folder can pass for a module.
PROGRAM = sys.executable, "-P", "-m", "tsingy.command", "interpret"
_SIGNS = products.RECORD, products.TABLE, products.HORIZONS


class Applier:
    """`folders` may hold results, and the first `given` of them were named by the user."""

    def __init__(
        self,
        survey: Survey,
        options: SurveyOptions,
        journal: EditLog,
        folders: Sequence[Path],
        given: int,
        limits: Sequence[str],
    ) -> None:
        self._survey, self._options, self._journal = survey, options, journal
        self._folders, self._given, self._limits = folders, given, limits
        self.child: Child | None = None
        self._lock, self._is_closed = threading.Lock(), False
        self._applied: str | None = None

    @property
    def is_running(self) -> bool:
        return bool(self.child and self.child.state == "running")

    def folder(self) -> Path:
        """A named one with results; else the one with the newest; else that of the edits."""
        ages = {
            folder: max(self._changed(folder, product) for product in _SIGNS)
            for folder in self._folders
        }
        named = [folder for folder in self._folders[: self._given] if ages[folder]]
        newest = max(ages, key=ages.__getitem__)
        others = [newest] if ages[newest] else self._folders[: self._given]
        return next(filter(is_writable, [*named, *others]), self._journal.path.parent)

    def command(self, *keys: str) -> str:
        """What Apply would run, for a terminal."""
        return shlex.join(["tsingy", "interpret", *self._words(self.folder(), None), *keys])

    def is_pending(self, edits: Edits) -> bool:
        """Whether the results have yet to follow these edits."""
        folder, log = self.folder(), self._journal.path
        made = self._changed(folder, products.HORIZON_STORE)
        if not log.exists() or (made > log.stat().st_mtime_ns and not self.child):
            self._applied = _digest(edits)
        return _digest(edits) != (self._applied if made else _digest(Edits()))

    def start(self, window: object, ended: Callable[[], object]) -> None:
        """`window` is the first and last index along each of the page's axes; None keeps it."""
        with self._lock:
            if self.is_running or self._is_closed:
                raise TsingyError("the results are being made already")
            words = self._words(self.folder(), self._window(window))
            self.point_to_edits()
            digest = _digest(self._journal.read())

            def finish(has_worked: bool) -> None:
                self._applied = digest if has_worked else self._applied
                ended()

            self.child = Child([*PROGRAM, *words, *self._limits], finish)

    def forget_run(self) -> None:
        """The results have changed by other means, so the last Apply says nothing of them."""
        with self._lock:
            self.child = self.child if self.is_running else None

    def point_to_edits(self) -> None:
        """Tell `interpret` where the edits are, if it would not find them."""
        log, stem = self._journal.path, self._survey.stem
        path = self.folder() / products.CHOICES.name(stem)
        choices = Choices.read(path)
        found = choices.edit_log(Path(self._survey.name), stem)
        if log.exists() and not (found and same_file(found, log)):
            choices.follow_edits(log)
            with atomic_path(path, inputs=self._survey.files) as temporary:
                temporary.write_text(choices.text(), "ascii")

    def close(self) -> None:
        with self._lock:
            self._is_closed = True
        if self.child:
            self.child.cancel()

    def _words(self, folder: Path, window: Window | None) -> list[str]:
        return interpret_words(self._survey, self._options, folder, window)

    def _changed(self, folder: Path, product: products.Product) -> int:
        axis, is_by_line = self._survey.axes[2], self._survey.separate_lines
        name = product.name(self._survey.stem, products.line_tag(axis.o) * is_by_line)
        try:
            return (folder / name).stat().st_mtime_ns
        except OSError:
            return 0

    def _window(self, window: Any) -> Window | None:
        if window is None:
            return None
        try:
            sides = list(zip(window, self._survey.volume.shape, strict=True))
            if all(type(a) is type(b) is int and 0 <= a <= b < n for (a, b), n in sides):
                return [[first, last + 1] for first, last in window[::-1]]
        except (TypeError, ValueError):
            pass
        raise TsingyError("the window must lie in the survey, from its first line to its last")


def _digest(edits: Edits) -> str:
    """Of all that changes the results."""
    sticks = [points for points in edits.sticks.values() if len(points) > 1]
    rejected = {table: sorted(faults) for table, faults in edits.rejected.items() if faults}
    picks = list(edits.picks.values())
    return checksum(sticks, picks, rejected, edits.decisions, edits.renames, edits.omitted)
