"""What the user draws, kept in a journal and written out for `sticks=` and `picks=`."""

import io
import itertools
import os
import shlex
import stat
import threading
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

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


def usual_folder(survey: Path, stem: str) -> Path:
    """Where the edits already are; else beside the survey if that can be written to; else here."""
    for folder in survey.parent, Path():
        if (folder / f"{stem}{JOURNAL}").exists():
            return folder
    # The mode counts too, since root may write anywhere.
    is_open = os.access(survey.parent, os.W_OK) and survey.parent.stat().st_mode & stat.S_IWUSR
    return survey.parent if is_open else Path()


class Corrections:
    """`start` is the path of each file up to its ending. `words` open the survey in a command."""

    def __init__(
        self, placement: Placement, start: Path, words: Sequence[str], inputs: Sequence[Path]
    ) -> None:
        self._placement, self._words, self._inputs = placement, words, inputs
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

    def apply(self, entry: object) -> dict[str, Any]:
        """Save one edit, and describe all of them."""
        self.journal.path.parent.mkdir(parents=True, exist_ok=True)
        with self._lock, self.journal.appending(entry) as (before, after):
            self._write(before, after)
        return self.describe(after)

    def describe(self, edits: Edits | None = None) -> dict[str, Any]:
        edits = edits or self.journal.read()
        commands = []
        if any(len(points) > 1 for points in edits.sticks.values()):
            command = self.command("faults", f"sticks={self._sticks}")
            commands.append({"purpose": "To tune the model on your sticks:", "command": command})
        if edits.picks:
            command = self.command("horizons", f"picks={self._picks}")
            commands.append({"purpose": "To complete your horizons:", "command": command})
        return {
            "sticks": [
                {"name": name, "points": [point._asdict() for point in points]}
                for (name, _), points in edits.sticks.items()
            ],
            "picks": [point._asdict() for point in edits.picks.values()],
            "rejected": {table: sorted(faults) for table, faults in edits.rejected.items()},
            "canUndo": edits.can_undo,
            "canRedo": edits.can_redo,
            "commands": commands,
        }

    def command(self, program: str, *keys: str) -> str:
        return shlex.join(["tsingy", program, *self._words, *keys])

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
