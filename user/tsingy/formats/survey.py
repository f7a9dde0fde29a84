"""Open or write any survey. A new format is a subclass of `Survey`, and a row of `FORMATS`."""

import functools
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from tsingy.errors import TsingyError
from tsingy.formats import archives
from tsingy.formats.atomic import FileName, atomic_path
from tsingy.formats.base import LazyVolume, Survey, SurveyOptions
from tsingy.formats.npy import NumpySurvey
from tsingy.formats.rsf.header import Axis, Header
from tsingy.formats.rsf.reader import describe_shape
from tsingy.formats.rsf.storage import require_space
from tsingy.formats.rsf.survey import RsfSurvey
from tsingy.formats.segy.survey import SegySurvey
from tsingy.formats.seismic import make_header
from tsingy.formats.source import open_source
from tsingy.formats.su import SuSurvey
from tsingy.formats.zgy import ZgySurvey

__all__ = [
    "FORMATS",
    "Survey",
    "SurveyOptions",
    "format_named",
    "is_survey_name",
    "open_survey",
    "output_format",
    "survey_stem",
    "write_survey",
]

#: In the order in which they are shown a file's bytes: the surest test first.
FORMATS: tuple[type[Survey], ...] = (
    NumpySurvey,
    ZgySurvey,
    RsfSurvey,
    SuSurvey,
    SegySurvey,
)
_BY_SUFFIX = {suffix: kind for kind in FORMATS for suffix in kind.suffixes}


def open_survey(
    path: FileName | None, options: SurveyOptions | None = None, scratch: str | None = None
) -> Survey:
    """Open a survey of any format, packed or not. None is stdin.

    A file's bytes tell its format, and failing that its ending. Pipes and compressed files are
    copied into the folder `scratch`, or else the system's temporary folder.
    """
    options = options or SurveyOptions()
    given = open_source(path, scratch)
    source = archives.unpack(given, options.member, _BY_SUFFIX)
    named = format_named(source.filename)
    # SEG-Y has no sure sign, and its reader says best what is wrong with an unknown file.
    likeliest = named if named and named is not RsfSurvey else SegySurvey
    kind = next((kind for kind in FORMATS if kind.recognises(source)), likeliest)
    survey = kind(source, options)
    if survey.results_suffix or named not in (None, type(survey)):
        survey.suffix = survey.results_suffix or survey.suffixes[0]
    if options.member is None:
        survey.stem = survey_stem(given.filename)
    if given.path:
        survey.files.append(given.path)
        if isinstance(survey.volume, LazyVolume):
            survey.volume.reopen = functools.partial(_volume_of, given.path, options, scratch)
    return survey


def write_survey(
    path: FileName,
    volume: Any,
    like: Survey | None = None,
    axes: Sequence[Axis] = (),
    keys: Mapping[str, object] | None = None,
) -> list[str]:
    """Write anything sliceable as `[n3, n2, n1]`, whole or not at all; return notes for the user.

    The ending of `path` gives the format. If `like` has that format, all its headers are kept.
    Otherwise new ones are made from its axes and map, or from `axes` and `keys`.
    """
    kind = output_format(path, like)
    shape = tuple(volume.shape)
    if like and shape != like.volume.shape:
        raise TsingyError(
            f"the volume has {describe_shape(shape)}, but {like.name} has"
            f" {describe_shape(like.volume.shape)}; like= must be the survey that it came from"
        )
    if 0 in shape:
        raise TsingyError(f"cannot write {path}: the array holds no samples")
    with atomic_path(path, inputs=like.files if like else ()) as temporary:
        size = like.size_like() if like else shape[0] * shape[1] * (240 + 4 * shape[2])
        require_space(temporary.parent, size)
        if like and type(like) is kind:
            like.write_like(temporary, volume)
            return []
        header = like.header() if like else _new_header(shape, str(path), [*axes], keys or {})
        return kind.write_new(temporary, volume, header)


def format_named(path: FileName) -> type[Survey] | None:
    """The format that a name's ending stands for, in any letter case."""
    return _BY_SUFFIX.get(Path(path).suffix.lower())


def output_format(path: FileName, like: Survey | None) -> type[Survey]:
    """The format to write. A survey's own ending, however odd, stands for its own format."""
    kind = format_named(path)
    if kind is None and like and Path(path).suffix.lower() == like.suffix.lower():
        kind = type(like)
    if kind is None or kind.results_suffix:
        endings = ", ".join(each.suffixes[0] for each in FORMATS[::-1] if not each.results_suffix)
        raise TsingyError(f"cannot write {path}: a survey's name must end in one of {endings}")
    return kind


def survey_stem(path: FileName) -> str:
    """The name of a survey without its folder and endings: "a" for "data/a.sgy.gz"."""
    return Path(archives.without_packing(os.path.basename(path))).stem


def is_survey_name(path: FileName) -> bool:
    name = os.path.basename(path)
    return name.lower().endswith(".zip") or bool(format_named(archives.without_packing(name)))


def _new_header(
    shape: tuple[int, ...], name: str, axes: list[Axis], keys: Mapping[str, object]
) -> Header:
    if len(axes) == 3 and axes[2].label == "Line" and shape[0] > 1:
        shape, axes = (shape[0], 1, *shape[1:]), [*axes[:2], Axis(1), axes[2]]
    return make_header(shape, name, None, axes, keys)


def _volume_of(path: str, options: SurveyOptions, scratch: str | None) -> Any:
    return open_survey(path, options, scratch).volume
