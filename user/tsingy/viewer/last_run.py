"""The words of `tsingy interpret` that make a folder's results again as they were last made."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from tsingy.errors import TsingyError
from tsingy.formats.base import Survey, SurveyOptions
from tsingy.jobs.options import InterpretKeys, TextKeys
from tsingy.jobs.products import DRAWN_PICKS, RECORD
from tsingy.jobs.record import Record, Stamp

_PROBABILITY, _TIME = "the fault probability", "the geologic time"
# Where two have a key, the later one's stands.
_STEPS = _PROBABILITY, "the fault pieces", _TIME, "the fault surfaces", "the horizons"
Window = Sequence[Sequence[int]]


def interpret_words(
    survey: Survey, options: SurveyOptions, folder: Path, window: Window | None = None
) -> list[str]:
    """`window` replaces the last one: the start and the stop along axes 1 to 3."""
    record = Record(folder / RECORD.name(survey.stem), Path(survey.name).name)
    steps = {name: origin for name in _STEPS if (origin := record.origin(name))}
    keys: dict[str, Any] = {}
    for origin in steps.values():
        keys |= origin.keys | origin.style
    for key in "picks", "model":  # The record has these in other terms.
        keys.pop(key, None)
    for key, step in ("model", _PROBABILITY), ("rgtmodel", _TIME):
        if step in steps:
            keys[key] = _model(steps[step].keys, [folder, Path(survey.name).parent, Path()], key)

    site: dict[str, Any] = {}
    if steps:
        site |= next(iter(steps.values())).keys["site"]
        # Every step has the files of its site as inputs, and some have no others.
        alike = (origin for origin in steps.values() if origin.keys["site"] == site)
        common = min((list(origin.inputs) for origin in alike), key=len)
        # Unlike `interpret`, `tsingy horizons` leaves no other note of its picks.
        is_dated = _TIME in steps and steps[_TIME].keys["site"] == site
        given = [name for name in steps[_TIME].inputs if name not in common] if is_dated else []
        keys["picks"] = _paths((n for n in given if not n.endswith(DRAWN_PICKS.name(""))), folder)
        site |= dict(_bounds(_paths(common[len(survey.files) :], folder), site))
    if not keys.get("picks"):
        keys |= TextKeys().flat()
    whole = [[0, axis.n] for axis in survey.axes]
    last = site.pop("window", whole)
    keys |= site | {key: value for key, value in vars(options).items() if value is not None}
    sides = zip(survey.axes, window or last, last, keys.get("frames", [None] * 3), strict=True)
    for number, (axis, (start, stop), before, frame) in enumerate(sides, 1):
        if stop - start < axis.n:
            ends = sorted(float(f"{axis.o + (axis.d or 1) * i:.12g}") for i in (start, stop - 1))
            keys[f"min{number}"], keys[f"max{number}"] = ends
        middle = (stop - start) // 2
        if [start, stop] == before and frame not in (None, middle) and frame < stop - start:
            keys[f"frame{number}"] = frame
    keys["out"] = _as_word(folder)
    return [_as_word(survey.name), *InterpretKeys.among(keys).words()]


def _as_word(path: Path | str) -> str:
    """A path that no program takes for a key, an option or a quoted string."""
    text = os.fspath(path)
    is_doubtful = "=" in text.partition("/")[0] or text.startswith(("-", '"'))
    return f"./{text}" if is_doubtful else text


def _model(keys: Mapping[str, Any], folders: Sequence[Path], key: str) -> str:
    from tsingy.networks.catalog import MODEL_NAMES

    name = f"{keys['model']}.safetensors"
    for path in (folder / name for folder in folders):
        if path.is_file() and Stamp.of(path).checksum == keys["weights"]:
            return _as_word(path)
    if keys["model"] not in MODEL_NAMES:
        raise TsingyError(
            f"the results came from {key}={name}; copy that file into {folders[0].absolute()}"
        )
    return keys["model"]


def _paths(names: Iterable[str], folder: Path) -> list[str]:
    """The record names files from its own folder."""
    return [os.path.normpath(folder.resolve() / name) for name in names]


def _bounds(files: Sequence[str], site: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    """`top=` and `base=`, of which the record has the horizons' names apart from their files."""
    for key, place in ("top", 0), ("base", -1):
        if key in site:
            yield key, files[place] + f":{site[key]}" * bool(site[key])
