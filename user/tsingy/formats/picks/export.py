"""Writing horizons: as a table of picks, or as a map grid for each."""

import os
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TextIO

import numpy as np

from tsingy.errors import TsingyError
from tsingy.formats.atomic import FileName
from tsingy.formats.horizon_set import Horizons
from tsingy.formats.picks.grids import as_grid, write_irap, write_irap_binary, write_zmap
from tsingy.formats.picks.numerals import format_rows
from tsingy.formats.picks.table import quote_name
from tsingy.formats.rsf.header import encode
from tsingy.formats.survey_grid import Grid
from tsingy.formats.survey_map import LineMap, SurveyMap, axis_role, is_transposed
from tsingy.units import standard_unit

_GRID_SUFFIXES = {
    ".zmap": "zmap",
    ".zmp": "zmap",
    ".zmapplus": "zmap",
    ".irap": "irap",
    ".gri": "gri",
}
_ROWS_AT_ONCE = 2**14


def export_form(name: FileName, form: str | None = None) -> str:
    """Return "table", "zmap", "irap" or "gri": `form`, or else what the ending stands for."""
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
        grid = as_grid(times, crossline, inline, survey, may_turn=form != "zmap")
        if form == "gri":
            with claim(target).open("wb") as binary:
                write_irap_binary(binary, grid)
        else:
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
    grid = horizons.grid._replace(traces=traces)
    for name, times in zip(horizons.names, horizons.times, strict=True):
        start = quote_name(encode(name).decode(errors="replace"))
        for columns in _joined(_batches(grid, times, len(places))):
            digits = [12] * (len(columns) - 1) + [7]
            stream.write(format_rows(start, list(columns), digits, delimiter))


def _joined(batches: Iterator[np.ndarray]) -> Iterator[np.ndarray]:
    """Formatting has a fixed cost that short 2-D lines would each pay."""
    waiting, rows = [], 0
    for batch in batches:
        waiting.append(batch)
        rows += batch.shape[1]
        if 2 * rows >= _ROWS_AT_ONCE:
            yield np.hstack(waiting)
            waiting, rows = [], 0
    if waiting:
        yield np.hstack(waiting)


def _batches(grid: Grid, times: np.ndarray, places: int) -> Iterator[np.ndarray]:
    """Yield the numbers of a horizon's picks, `[column, row]`, for some whole lines at a time."""
    _, crossline, inline, survey, traces = grid
    turn = -1 if is_transposed(crossline.label, inline.label) else 1
    step = 1 if traces else max(1, _ROWS_AT_ONCE // crossline.n)
    for first in range(0, inline.n, step):
        rows, lines = times[first : first + step], inline.values[first : first + step]
        along, across = np.broadcast_arrays(crossline.values, lines[:, None])
        own = traces.at(crossline.values, lines[0]) if traces else {}
        numbers = np.broadcast_arrays(own.get("line", across), own.get("cdp", along), rows)[:2][
            ::turn
        ]
        # A shorter line's padding has no place.
        picked = np.isfinite(rows) & np.isfinite(numbers).all(axis=0)
        if "x" in own and inline.n > 1:
            picked &= np.isfinite(own["x"])
        if not picked.any():
            continue
        columns = [each[picked] for each in [*numbers[-places:], rows]]
        if survey:
            digits = 7 if survey.unit == "degree" else 2
            columns[:0] = np.round(survey.to_xy(along[picked], across[picked]), digits)
        yield np.array(columns, float)
