"""All that the user has given for a survey: in this run, in earlier ones, and in the viewer."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

import numpy as np

from tsingy.formats.atomic import FileName, same_file
from tsingy.formats.edit_log import EditLog, Edits
from tsingy.formats.faults.stick_reader import Stick, read_sticks
from tsingy.formats.horizon_files import read_horizons
from tsingy.formats.horizon_set import Horizons
from tsingy.framework.decisions import Decision
from tsingy.jobs.interpret.choices import Choices
from tsingy.jobs.interpret.deciding import by_fault, decide, follow_viewer
from tsingy.jobs.options import InterpretKeys
from tsingy.jobs.products import CHOICES, EDITS
from tsingy.jobs.record import checksum
from tsingy.jobs.results import Bench
from tsingy.jobs.site import Site
from tsingy.jobs.user_picks import UserPicks


class UserInput:
    """It is read at once, and the choices are saved with the run's other files.

    Attributes
    ----------
    picks
        For each name, those of the latest file that has it, with the viewer's on top.
    sticks
        In the same way, as indices of the whole survey.
    dropped
        The names of the horizons to leave out.
    """

    def __init__(self, site: Site, keys: InterpretKeys) -> None:
        self._site, path = site, site.path(CHOICES)
        choices = Choices.read(path)
        before, edits = choices.text(), _saved_edits(site, choices)
        for what in keys.choosing.forget or ():
            choices.forget(what)
        choices.add_files(choices.picks, keys.picks or (), asdict(keys.text))
        choices.add_files(choices.sticks, keys.drawing.sticks or (), {"unit": keys.drawing.unit})
        follow_viewer(choices, edits, site)
        decide(choices, keys.choosing, site)
        if choices.text() != before:
            site.runner.files.open_file(path).write_text(choices.text(), "ascii")
        self._choices, self.dropped = (
            choices,
            list(dict.fromkeys([*choices.dropped, *edits.omitted])),
        )
        self.pick_files, self.stick_files = (
            [site.runner.files.protect(path) for entry in entries for path in choices.paths(entry)]
            for entries in (choices.picks, choices.sticks)
        )
        self._say_what_is_kept([*(keys.picks or ()), *(keys.drawing.sticks or ())])
        self.picks = UserPicks(site, self._read_picks(edits))
        self.sticks = self._read_sticks(edits)

    @property
    def fault_checksum(self) -> str:
        decisions = [(each.action, each.name, each.places) for each in self._choices.decisions]
        return checksum(self.sticks, decisions)

    def sticks_on(self, bench: Bench) -> list[Stick]:
        moved = (Stick(name, self._on(bench, points)) for name, points in self.sticks)
        return [stick for stick in moved if len(stick.points) > 1]

    def decisions_on(self, bench: Bench) -> list[Decision]:
        """Those whose faults lie in the bench."""
        axes, last = self._site.survey.axes, np.array(bench.image.shape[::-1]) - 1
        decisions = []
        for choice in self._choices.decisions:
            places = []
            for values in choice.places:
                indices = np.subtract(values, [a.o for a in axes]) / [a.d or 1 for a in axes]
                points = self._on(bench, indices)
                points = points[((points > -1) & (points < last + 1)).all(1)]
                places += [points] if len(points) else []
            if len(places) > (choice.action == "merge"):
                decisions.append(Decision(choice.action, places, choice.name))
        return decisions

    def _on(self, bench: Bench, points: np.ndarray) -> np.ndarray:
        """Indices of the survey as those of a bench. Other 2-D lines' points are left out."""
        window = self._site.window
        points = points - [side.start for side in window.box[::-1]] - [0, 0, bench.lines.start]
        return points[np.abs(points[:, 2]) < 0.5] if window.separate_lines else points

    def _read_picks(self, edits: Edits) -> Horizons | None:
        survey, say = self._site.survey, self._site.runner.say
        maps: dict[str, np.ndarray] = {}
        for entry in self._choices.picks:
            paths, own = self._choices.paths(entry), dict[str, np.ndarray]()
            horizons = read_horizons(paths, survey.header(), tell=say, **entry.keys)
            for name, times in zip(horizons.names, horizons.samples(), strict=True):
                own[name] = np.where(np.isnan(times), own.get(name, np.nan), times)
            maps |= own
        # A horizon that was found, and then renamed, goes on as one through a point of it.
        seeds: dict[str, list[float]] = {}
        for _, name, to, at in edits.renames:
            seeds[to] = seeds.pop(name, at)
            maps = {to if each == name else each: times for each, times in maps.items()}
        points = [(point.name, point.at) for point in edits.picks.values()]
        picked = {*maps, *(name for name, _ in points)}
        for name, (i3, i2, i1) in points + [s for s in seeds.items() if s[0] not in picked]:
            if name not in maps:
                maps[name] = np.full(survey.volume.shape[:2], np.nan, np.float32)
            maps[name][round(i3), round(i2)] = i1
        names = [name for name in maps if name not in self.dropped]
        return (
            Horizons(np.array([maps[name] for name in names], np.float32), names) if names else None
        )

    def _read_sticks(self, edits: Edits) -> list[Stick]:
        header, say = self._site.survey.header(), self._site.runner.say
        faults: dict[str, list[Stick]] = {}
        for entry in self._choices.sticks:
            faults |= by_fault(
                read_sticks(self._choices.paths(entry), header, tell=say, **entry.keys)
            )
        drawn = [
            Stick(name, np.array([point.at[::-1] for point in points], float))
            for (name, _), points in edits.sticks.items()
            if len(points) > 1
        ]
        return [*(stick for sticks in faults.values() for stick in sticks), *drawn]

    def _say_what_is_kept(self, given: Sequence[FileName]) -> None:
        files = [*self.pick_files, *self.stick_files]
        kept = [str(path) for path in files if not any(same_file(path, other) for other in given)]
        if kept:
            self._site.runner.say(
                f"keeping {', '.join(kept)} from earlier runs; forget= drops them"
            )


def _saved_edits(site: Site, choices: Choices) -> Edits:
    """The viewer's. Those of a read-only survey may be in the current folder."""
    stem = site.survey.stem
    path = choices.edit_log(Path(site.survey.name), stem) or Path(EDITS.name(stem))
    if not path.is_file():
        return Edits()
    site.runner.say(f"following the viewer's edits in {path}")
    return EditLog(site.runner.files.protect(path), site.survey.volume.shape).read()
