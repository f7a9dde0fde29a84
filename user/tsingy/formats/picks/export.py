"""Writing horizons: as a table of picks, or as a map grid for each."""

import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import TextIO

import numpy as np

from tsingy.errors import TsingyError
from tsingy.formats.atomic import FileName
from tsingy.formats.horizon_set import Horizons
from tsingy.formats.picks.grids import SurfaceGrid, write_irap, write_zmap
from tsingy.formats.rsf.header import Axis, encode
from tsingy.formats.survey_map import LineMap, SurveyMap, axis_role, is_transposed
from tsingy.units import standard_unit

_GRID_SUFFIXES = {".zmap": "zmap", ".zmp": "zmap", ".zmapplus": "zmap", ".irap": "irap"}
MAX_NODES = 2**27
_STRAY = 0.02  # In bins: how far a grid's node may lie from the trace that it stands for.


def export_form(name: FileName, form: str | None = None) -> str:
    """Return "table", "zmap" or "irap": `form`, or else what the name's ending stands for."""
    return form or _GRID_SUFFIXES.get(Path(name).suffix.lower(), "table")


def export_picks(
    name: FileName,
    horizons: Horizons,
    *,
    form: str | None = None,
    claim: Callable[[FileName], Path] = Path,
) -> list[str]:
    """Write horizons to `claim(name)`, and return the names. Several grids get a name each."""
    path, form = Path(name), export_form(name, form)
    if form == "table":
        with claim(name).open("w", encoding="utf-8") as stream:
            delimiter = "," if path.suffix.lower() == ".csv" else "\t"
            write_picks(stream, horizons, delimiter)
        return [os.fspath(name)]
    assert horizons.grid
    _, crossline, inline, survey, _ = horizons.grid
    if not isinstance(survey, SurveyMap) or min(crossline.n, inline.n) < 2:
        raise TsingyError(
            f"{name}: a grid needs a volume with a map (mapx= and mapy=, as from sfsegycube);"
            " export a table instead, such as picks.dat"
        )
    written: list[str] = []
    for number, (title, times) in enumerate(zip(horizons.names, horizons.times, strict=True), 1):
        target = path
        if len(horizons.names) > 1:
            tag = re.sub("[^0-9A-Za-z_-]+", "_", title).strip("_")[:60]
            target = path.with_stem(f"{path.stem}-{tag or number}")
            while str(target).lower() in map(str.lower, written):
                target = target.with_stem(f"{target.stem}-{number}")
        grid = _as_grid(times, crossline, inline, survey, may_turn=form == "irap")
        with claim(target).open("w", encoding="ascii") as stream:
            if form == "irap":
                write_irap(stream, grid)
            else:
                write_zmap(stream, grid, title, standard_unit(horizons.unit) or "")
        written.append(str(target))
    return written


def write_picks(stream: TextIO, horizons: Horizons, delimiter: str = "\t") -> None:
    """Write one pick a line: name, X and Y if known, inline unless a bare section, crossline, z.

    The axes are the horizons' own, in their order. 2-D lines have their line and CDP numbers in
    place of inline and crossline, from `traces` if the axes only count.
    """
    assert horizons.grid
    _, crossline, inline, survey, traces = horizons.grid
    traces = traces or (survey.table if isinstance(survey, LineMap) else None)
    is_section = inline.n == 1 and not inline.label
    has_cdps = crossline.label == "CDP" or (traces is not None and "cdp" in traces.columns)
    places = ["Inline", "Crossline"]
    if is_section or axis_role(inline.label) == "line":
        places = [*["Line"] * (not is_section), "CDP" if has_cdps else "Trace"]
    known = standard_unit(horizons.unit)
    titles = ["Horizon", *["X", "Y"] * bool(survey), *places, f"Z ({known})" if known else "Z"]
    stream.write(("" if delimiter == "," else "# ") + delimiter.join(titles) + "\n")
    turn = -1 if is_transposed(crossline.label, inline.label) else 1
    for name, times in zip(horizons.names, horizons.times, strict=True):
        # A leading quote mark keeps a spreadsheet from running the name as a formula.
        name = " ".join(encode(name).decode(errors="replace").replace('"', "'").split())
        name = "'" * name.startswith(("=", "+", "-", "@")) + name
        for line, row in zip(inline.values, times, strict=True):
            along = crossline.values
            own = traces.at(along, line) if traces else {}
            numbers = [own.get("line", np.full(len(along), line)), own.get("cdp", along)][::turn]
            # A shorter line's padding has no place.
            picked = np.isfinite(row) & np.isfinite(numbers).all(axis=0)
            if "x" in own and inline.n > 1:
                picked &= np.isfinite(own["x"])
            digits = 7 if survey and survey.unit == "degree" else 2
            fields = [*(np.round(survey.to_xy(along[picked], line), digits) if survey else ())]
            fields += [each[picked] for each in [*numbers[-len(places) :], row]]
            form = delimiter.join(["{}", *["{:.12g}"] * (len(fields) - 1), "{:.7g}\n"])
            stream.writelines(
                form.format(f'"{name}"', *cells) for cells in zip(*fields, strict=True)
            )


def _as_grid(
    times: np.ndarray, along: Axis, across: Axis, survey: SurveyMap, *, may_turn: bool
) -> SurfaceGrid:
    """Return the traces themselves as nodes if the format allows, or else interpolate."""
    x, y = survey.to_xy(along.o + along.d * np.array([0, 1, 0]), across.o + across.d * np.eye(3)[2])
    origin, *steps = x + 1j * y
    steps = np.subtract(steps, origin)
    traces = SurfaceGrid(times.astype(float), _nodes(origin, *steps))
    # The grid's first axis is the survey's that points most nearly east or west.
    first = int(np.argmax(np.abs(steps.real / np.abs(steps))))
    east = steps[first] / abs(steps[first]) * np.sign(steps[first].real) if may_turn else 1
    i3, i2 = np.array([0, across.n - 1])[:, None], np.array([0, along.n - 1])
    corners = (origin + steps[0] * i2 + steps[1] * i3) / east
    sides, counts = (
        np.abs(steps[[first, 1 - first]]),
        [(along.n, across.n)[i] for i in (first, 1 - first)],
    )
    extent = np.array([np.ptp(corners.real), np.ptp(corners.imag)])
    if np.all(np.abs(extent / sides + 1 - counts) < _STRAY):
        sides = extent / np.subtract(counts, 1)
    else:
        sides = np.full(2, sides.min())
        counts = (np.ceil(extent / sides - _STRAY) + 1).astype(int).tolist()
    if counts[0] * counts[1] > MAX_NODES:
        raise TsingyError(f"the grid would have {counts[0]} x {counts[1]} nodes; export a table")
    corner = complex(corners.real.min(), corners.imag.min()) * east
    nodes = _nodes(corner, sides[0] * east, 1j * sides[1] * east)
    return SurfaceGrid(traces.sample(*nodes.to_xy(*np.indices(counts[::-1])[::-1])), nodes)


def _nodes(*terms: complex) -> SurveyMap:
    return SurveyMap(tuple(term.real for term in terms), tuple(term.imag for term in terms))
