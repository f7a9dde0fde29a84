"""From keys such as `drop=3`, which name faults of the current table, to choices of places."""

import hashlib
from collections.abc import Iterable, Iterator
from functools import cached_property
from pathlib import Path

import numpy as np

from tsingy.errors import TsingyError
from tsingy.formats.edit_log import Decided, Edits
from tsingy.formats.faults.stick_reader import Stick, read_sticks
from tsingy.formats.seismic import Seismic
from tsingy.jobs.interpret.choices import Choice, Choices
from tsingy.jobs.options import ChoiceKeys
from tsingy.jobs.products import HORIZON_STORE, STICKS, TABLE, line_tag
from tsingy.jobs.record import checksum
from tsingy.jobs.site import Site

_UNTICKED, _DECIDED = "unticked in the viewer:", "decided in the viewer:"


def decide(choices: Choices, keys: ChoiceKeys, site: Site) -> None:
    """Add what the keys ask for. The same words twice are one choice, since numbers change."""
    tables = _Tables(site)
    for given, action, words, name in _requests(keys):
        drops = [c for c in choices.decisions if c.action == "drop" and c.name == words[0]]
        if action == "keep" and drops:
            if any(drop.given.startswith((_UNTICKED, _DECIDED)) for drop in drops):
                raise TsingyError(f"{words[0]} was dropped in the viewer; take that back there")
            places = [place for drop in drops for place in drop.places]
            choices.decisions = [c for c in choices.decisions if c not in drops]
            choices.decisions.append(Choice(action, "", given, places))
        elif action == "keep" and words[0] in choices.dropped:
            choices.dropped.remove(words[0])
        elif any(choice.given == given for choice in choices.decisions):
            site.runner.say(
                f"{given} is in force already; for the fault that has such a number now, give its "
                "name, as in Fault_3"
            )
        elif action == "drop" and words[0] in [*choices.dropped, *tables.horizon_names]:
            choices.dropped = list(dict.fromkeys([*choices.dropped, words[0]]))
        else:
            choices.decisions.append(tables.choice(action, name, given, words))


def follow_viewer(choices: Choices, edits: Edits, site: Site) -> None:
    """Take up the viewer's decisions on faults, for as long as they stand there."""
    decided = {given_in_viewer(each): each for each in edits.decisions}
    # A tick of the log's first format knows its fault only by number.
    unticked = {
        f"{_UNTICKED} {table} {number}": (table, number)
        for table, numbers in edits.rejected.items()
        for number in sorted(numbers)
    }
    choices.decisions = [
        choice
        for choice in choices.decisions
        if choice.given in unticked.keys() | decided
        or not choice.given.startswith((_UNTICKED, _DECIDED))
    ]
    tables, known = _Tables(site), {choice.given for choice in choices.decisions}
    for given, (table, number) in unticked.items():
        if given not in known and table == tables.digest:
            choices.decisions.append(tables.choice("drop", "", given, [str(number)]))
    for given, each in decided.items():
        if given not in known:
            places = [_values(np.array(place)[:, ::-1], site.survey) for place in each.places]
            choices.decisions.append(Choice(each.action, each.name, given, places))


def given_in_viewer(decided: Decided) -> str:
    """What the file of choices knows one of the viewer's decisions by."""
    return f"{_DECIDED} {checksum(decided)}"


def sticks_by_fault(path: Path, seismic: Seismic) -> dict[str, list[Stick]]:
    """The sticks that a run wrote."""
    # Without a map, the sticks of a 2-D line do not have its number.
    header = {**seismic.header(), **({} if seismic.map else {"label4": "", "o4": ""})}
    return by_fault(read_sticks(path, header))


def by_fault(sticks: Iterable[Stick]) -> dict[str, list[Stick]]:
    faults: dict[str, list[Stick]] = {}
    for stick in sticks:
        faults.setdefault(stick.fault, []).append(stick)
    return faults


def _values(points: np.ndarray, survey: Seismic) -> list[list[float]]:
    values = points * [axis.d or 1 for axis in survey.axes] + [axis.o for axis in survey.axes]
    return values.round(6).tolist()


def _requests(keys: ChoiceKeys) -> Iterator[tuple[str, str, list[str], str]]:
    """The key as given, its action, the words for its faults, and any new name."""
    groups = keys.merge or []
    for group in (
        groups if any("+" in group for group in groups) else ["+".join(groups)] * any(groups)
    ):
        if len(words := [word.strip() for word in group.split("+")]) < 2:
            raise TsingyError(f"merge={group} names one fault; give two or more, as in merge=2+5")
        yield f"merge={group}", "merge", words, ""
    for pair in keys.name or ():
        word, _, name = (part.strip() for part in pair.partition(":"))
        if not name:
            raise TsingyError(f"name={pair} needs a fault and its name, as in name=3:Boundary")
        yield f"name={pair}", "name", [word], name
    for action in "keep", "drop":
        for word in getattr(keys, action) or ():
            yield f"{action}={word}", action, [word], ""


class _Tables:
    """The faults that the user sees: those of the table and the sticks in the folder of results."""

    def __init__(self, site: Site) -> None:
        self._site = site

    @cached_property
    def digest(self) -> str | None:
        """What the viewer knows the table by."""
        path = self._site.path(TABLE)
        return hashlib.sha256(path.read_bytes()).hexdigest()[:16] if path.is_file() else None

    @cached_property
    def horizon_names(self) -> list[str]:
        from tsingy.jobs.stores import read_modelled

        paths = (self._site.path(HORIZON_STORE, line) for line in self._site.lines())
        return [h.name for path in paths if path.is_file() for h in read_modelled(path).horizons]

    def choice(self, action: str, name: str, given: str, words: list[str]) -> Choice:
        """A drop has its fault's name, so that it spares another that is drawn in its place."""
        names, places = zip(*map(self._find, words), strict=True)
        return Choice(action, names[0] if action == "drop" else name, given, list(places))

    def _find(self, word: str) -> tuple[str, list[list[float]]]:
        """The name and points of a fault, by its number or name, and for a 2-D line `@LINE`."""
        from tsingy.formats.faults.rows import read_rows
        from tsingy.framework.decisions import refer_to
        from tsingy.framework.drawn_faults import add_drawn_faults

        word, index, tag = self._line_of(word)
        survey = self._site.survey
        seismic = survey.line(index) if survey.separate_lines else survey
        table, sticks = (self._site.path(product, tag) for product in (TABLE, STICKS))
        if not (table.is_file() and sticks.is_file()):
            raise TsingyError(
                f"{word} would be a fault of {table}, which is not there yet; run without it first"
            )
        rows = read_rows(table, (), ("fault",))
        names = {
            f"{row['fault']:.0f}": row.get("name") or f"Fault_{row['fault']:.0f}" for row in rows
        }
        name = word if word in names.values() else names.get(word.removeprefix("Fault_"))
        if not name:
            raise TsingyError(f"{table} has no fault {word}; it has {len(rows)}, numbered from 1")
        drawn = sticks_by_fault(sticks, seismic).get(name, [])
        faults, _ = add_drawn_faults([], drawn, seismic.volume.shape)
        if not faults:
            raise TsingyError(f"{sticks} has no sticks of {name}; make the faults again")
        return name, _values(refer_to(faults[0]) + np.array([0, 0, index]), survey)

    def _line_of(self, word: str) -> tuple[str, int, str]:
        survey = self._site.survey
        if not survey.separate_lines:
            return word, 0, ""
        tags = [line_tag(number) for number in survey.axes[2].values]
        fault, _, line = word.rpartition("@")
        if f"-{line}" not in tags:
            raise TsingyError(f"say which 2-D line fault {word} is on, as in 3@{tags[0][1:]}")
        return fault, tags.index(f"-{line}"), f"-{line}"
