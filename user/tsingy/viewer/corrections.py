"""What the user draws, kept in a journal and written out for `sticks=` and `picks=`."""

import io
import itertools
import os
import stat
import threading
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from tsingy.formats.atomic import atomic_path, refuse_overwriting
from tsingy.formats.edit_log import EditLog, Edits
from tsingy.formats.faults.sticks import stick_lines
from tsingy.formats.horizon_set import Horizons
from tsingy.formats.picks import write_picks
from tsingy.formats.survey_grid import Grid
from tsingy.jobs.products import DRAWN_PICKS, DRAWN_STICKS, EDITS
from tsingy.viewer.placement import Placement

JOURNAL, STICKS, PICKS = ENDINGS = tuple(
    each.name("") for each in (EDITS, DRAWN_STICKS, DRAWN_PICKS)
)


def usual_folder(survey: Path, stem: str, given: Sequence[Path] = ()) -> Path:
    """Where the edits already are; else beside the survey if that can be written to; else here."""
    for folder in *given, survey.parent, Path():
        if (folder / f"{stem}{JOURNAL}").exists():
            return folder
    return survey.parent if is_writable(survey.parent) else Path()


def is_writable(folder: Path) -> bool:
    # The mode counts too, since root may write anywhere.
    return os.access(folder, os.W_OK) and bool(folder.stat().st_mode & stat.S_IWUSR)


class Corrections:
    """`start` is the path of each file up to its ending."""

    def __init__(self, placement: Placement, start: Path, inputs: Sequence[Path]) -> None:
        self._placement, self._inputs = placement, inputs
        journal = Path(f"{start}{JOURNAL}")
        # In sticks= and picks=, a comma separates files.
        start = start.with_name(start.name.replace(",", "_"))
        self._sticks, self._picks = Path(f"{start}{STICKS}"), Path(f"{start}{PICKS}")
        refuse_overwriting(journal, inputs)
        self.journal = EditLog(journal, placement.shape)
        self._lock = threading.Lock()
        # A kill may have come between the journal and the files that follow from it.
        if journal.exists():
            edits = self.journal.read()
            self._write(edits, edits, everything=True)

    def save(self, entry: object) -> tuple[Edits, Edits]:
        """Return the edits before and after this one."""
        self.journal.path.parent.mkdir(parents=True, exist_ok=True)
        with self._lock, self.journal.appending(entry) as (before, after):
            self._write(before, after)
        return before, after

    def _write(self, before: Edits, after: Edits, *, everything: bool = False) -> None:
        if everything or before.sticks != after.sticks:
            self._replace(self._sticks, self._stick_text(before), self._stick_text(after))
        if everything or before.picks != after.picks:
            self._replace(self._picks, self._pick_text(before), self._pick_text(after))

    def _replace(self, path: Path, before: str, after: str) -> None:
        """A file that holds what the journal does not, as after an editor, is kept as PATH.N."""
        present = path.read_bytes() if path.exists() else b""
        if present == after.encode():
            return
        refuse_overwriting(path, self._inputs)
        if present and present != before.encode():
            spares = (Path(f"{path}.{number}") for number in itertools.count(1))
            path.rename(next(spare for spare in spares if not spare.exists()))
        if after:
            with atomic_path(path) as temporary:
                temporary.write_bytes(after.encode())
        else:
            path.unlink(missing_ok=True)

    def _stick_text(self, edits: Edits) -> str:
        lines: list[str] = []
        counts = Counter[str]()
        for (name, _), points in edits.sticks.items():
            if len(points) > 1:
                word = name.replace(" ", "_")
                counts[word] += 1
                stick = np.array([point.at[::-1] for point in points], float)
                lines += stick_lines(word, counts[word], stick, self._placement.geometry)
        return "".join(lines)

    def _pick_text(self, edits: Edits) -> str:
        if not edits.picks:
            return ""
        placement, stream = self._placement, io.StringIO()
        down = placement.axes[0]
        names = list(dict.fromkeys(name for name, _, _ in edits.picks))
        times = np.full((len(names), *placement.shape[:2]), np.nan, np.float32)
        for (name, i3, i2), point in edits.picks.items():
            times[names.index(name), i3, i2] = (down.o + down.d * point.at[2]) * placement.z_factor
        write_picks(stream, Horizons(times, names, Grid.of(placement.header), placement.z_unit))
        return stream.getvalue()
