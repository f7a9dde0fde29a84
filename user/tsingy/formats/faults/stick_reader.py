"""Fault sticks from a file in any of `stick_formats`, placed on a survey's grid."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tsingy.errors import TsingyError
from tsingy.formats.atomic import FileName
from tsingy.formats.faults.stick_formats import FORMATS
from tsingy.formats.faults.stick_rows import StickRows
from tsingy.formats.picks.exported import Exported, find_format
from tsingy.formats.picks.heights import find_heights, span, stated_unit
from tsingy.formats.rsf.header import Axis
from tsingy.formats.survey_map import (
    axis_role,
    header_axis,
    is_transposed,
    lateral_axes,
    lines_on_axis3,
    read_survey_map,
)
from tsingy.units import DEPTH_UNITS, standard_unit

MAX_FILE_BYTES = 2**28
_NULLS = (-999.25, -9999.25, -99999, -999999, 9999900)


class Stick(NamedTuple):
    """A fault's name, and points `[count, 3]` as fractional indices along axes 1, 2 and 3."""

    fault: str
    points: np.ndarray


def read_sticks(
    files: FileName | Sequence[FileName],
    header: Mapping[str, str],
    *,
    unit: str | None = None,
    tell: Callable[[str], None] | None = None,
) -> list[Stick]:
    """The sticks that lie in the survey with this RSF `header`. `unit` is that of Z, if known.

    Separate 2-D lines, which the header has on axis 4, count along axis 3 here.
    """
    keys = lines_on_axis3(header)
    if lateral_axes(keys) != (2, 3):
        raise TsingyError("sticks need an image with time or depth on axis 1; use sftransp")
    paths = [Path(str(file)) for file in (files if isinstance(files, list | tuple) else [files])]
    if not paths:
        raise TsingyError("no file of sticks is given")
    return [stick for path in paths for stick in _read(path, keys, unit, tell)]


def _read(
    path: Path, keys: Mapping[str, str], unit: str | None, tell: Callable[[str], None] | None
) -> list[Stick]:
    file, source = Exported(path, MAX_FILE_BYTES, "fault sticks"), str(path)
    if not file.content.strip():
        raise TsingyError(f"{path} is empty; give a file of fault sticks")
    form = find_format(file, FORMATS, "export Charisma fault sticks")
    rows = form.read(file)
    axes = (header_axis(keys, number) for number in (1, 2, 3))
    time, along, across = (axis._replace(d=axis.d or 1.0) for axis in axes)
    unit = unit or stated_unit(rows.said, file.remarks, time, source)
    lateral = _choose_lateral(rows, keys, along, across, source)
    z = np.where(np.isin(rows.z, [*file.remarks.nulls, *_NULLS]), np.nan, rows.z)
    if np.isnan(z).all():
        raise TsingyError(f"{source} has no points: every Z is null")
    try:
        # A stick may start above the image and end below it, so the points between count too.
        heights = find_heights(np.append(z, (z[1:] + z[:-1]) / 2), unit, None, time, source)
    except TsingyError as error:
        # Its remedies name keys that only horizons have.
        cause = str(error).rpartition("; ")[0] or error
        raise TsingyError(f"{cause}; check the sticks' domain, or give unit=") from None
    positions = np.column_stack([(heights.z[: len(z)] - time.o) / time.d, lateral])
    if lost := np.count_nonzero(np.isnan(z) | np.isnan([rows.xy, rows.lines]).any(1).all(0)):
        warnings.warn(
            f"{lost} points of {source} have a null value, and are left out", stacklevel=2
        )
    sticks = _within(rows, positions, time, along, across, source)
    if tell:
        faults = len({stick.fault for stick in sticks})
        tell(f"{source}: {form.name}, sticks={len(sticks)} faults={faults} unit={heights.unit}")
    return sticks


def _within(
    rows: StickRows, positions: np.ndarray, time: Axis, along: Axis, across: Axis, source: str
) -> list[Stick]:
    is_section = across.n == 1 or axis_role(across.label) == "line"
    sticks = []
    for name, points in zip(rows.names, np.split(positions, rows.starts[1:]), strict=True):
        points = points[np.isfinite(points).all(1)]
        if is_section and len(points):
            # A stick that only crosses a section was picked on another line.
            is_on = np.abs(points[:, 2] - np.rint(np.median(points[:, 2]))) <= 0.5
            points = points[is_on & (is_on.mean() > 0.6)]
        if len(points) < 2 or points[:, 0].min() > time.n - 1 or points[:, 0].max() < 0:
            continue
        if _inside(points[:, 1:], along, across).any():
            sticks.append(Stick(name, points))
    if not sticks:
        raise TsingyError(f"{source} has no stick of two or more points within the survey")
    if lost := len(rows.names) - len(sticks):
        warnings.warn(
            f"{lost} of the {len(rows.names)} sticks of {source} lie outside the survey or have "
            "one point, and are left out",
            stacklevel=2,
        )
    return sticks


def _choose_lateral(
    rows: StickRows, keys: Mapping[str, str], along: Axis, across: Axis, source: str
) -> np.ndarray:
    """Indices along axes 2 and 3: by X and Y, unless the line numbers place more of the points."""
    by_map, by_lines = _by_map(rows, keys, along, across), _by_lines(rows, along, across)
    on_map, on_lines = (_inside(each, along, across) for each in (by_map, by_lines))
    if not on_map.any() and not on_lines.any():
        first, second = map(span, rows.xy if np.isnan(rows.lines).all() else rows.lines)
        hint = "" if read_survey_map(keys) else ", and no map coordinates"
        raise TsingyError(
            f"no stick of {source} lies in the survey: its places run from {first} and "
            f"{second}, and the survey has inlines {across.o:g} to {across.values[-1]:g} and "
            f"crosslines {along.o:g} to {along.values[-1]:g}{hint}"
        )
    if rows.lines is rows.xy:  # One pair of columns, of which line numbers are whole.
        is_numbered = on_lines.any() and not np.nansum(rows.lines % 1)
        return by_lines if is_numbered or not on_map.any() else by_map
    rounding = 1 + 0.5 / np.abs([along.d, across.d])
    differ = (np.abs(by_map - by_lines) > rounding).any(1) & on_map & on_lines
    # Rounding may move a point across the survey's edge, so a few more count for nothing.
    is_mapped = on_map.sum() > 0.9 * on_lines.sum() or (on_map.any() and not differ.any())
    if differ.any():
        warnings.warn(
            f"the line numbers of {source} disagree with its X and Y on this survey's map, so the "
            f"sticks are placed by their {'X and Y' if is_mapped else 'line numbers'}",
            stacklevel=2,
        )
    return by_map if is_mapped else by_lines


def _by_lines(rows: StickRows, along: Axis, across: Axis) -> np.ndarray:
    third, second = rows.lines[:: -1 if is_transposed(along.label, across.label) else 1]
    if across.n == 1 and not across.label:
        # The section does not know its own number, so it is the one line that the sticks are on.
        if np.ptp(second) == 0 < np.ptp(third):
            third, second = second, third
        third = np.full_like(third, across.o) if np.ptp(third) == 0 else third
    return _indices(second, third, along, across)


def _by_map(rows: StickRows, keys: Mapping[str, str], along: Axis, across: Axis) -> np.ndarray:
    if survey := read_survey_map(keys):
        return _indices(*survey.to_lines(*rows.xy), along, across)
    # Without a map, Tsingy writes the values along axes 2 and 3 as X and Y.
    if rows.lines is not rows.xy or standard_unit(along.unit) in DEPTH_UNITS:
        return _indices(rows.xy[0], rows.xy[1], along, across)
    return np.full((len(rows.z), 2), np.nan)


def _indices(second: np.ndarray, third: np.ndarray, along: Axis, across: Axis) -> np.ndarray:
    return np.column_stack([(second - along.o) / along.d, (third - across.o) / across.d])


def _inside(lateral: np.ndarray, along: Axis, across: Axis) -> np.ndarray:
    return ((lateral >= -0.5) & (lateral <= np.array([along.n, across.n]) - 0.5)).all(1)
