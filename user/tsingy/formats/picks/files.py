"""Reading files of picks onto a survey's grid."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tsingy.coordinates import Array, is_labelled
from tsingy.coordinates.datasets import image_in
from tsingy.coordinates.horizons import Measured
from tsingy.errors import TsingyError
from tsingy.formats.array_header import header_of
from tsingy.formats.atomic import FileName
from tsingy.formats.horizon_set import Horizons
from tsingy.formats.picks.columns import describe_columns, find_columns
from tsingy.formats.picks.exported import Exported, find_format
from tsingy.formats.picks.grids import SurfaceGrid
from tsingy.formats.picks.heights import (
    Heights,
    find_heights,
    find_nulls,
    inside,
    span,
    stated_unit,
)
from tsingy.formats.picks.horizon_formats import FORMATS
from tsingy.formats.picks.placing import Layout, locate
from tsingy.formats.picks.remarks import Remarks
from tsingy.formats.picks.table import MAX_HORIZONS, Table, name_in
from tsingy.formats.rsf.header import Header, format_pair
from tsingy.formats.survey_grid import Grid

MAX_FILE_BYTES = 2**32


def read_picks(
    files: FileName | Sequence[FileName],
    header: "Mapping[str, object] | Array",
    *,
    columns: Sequence[str] | None = None,
    unit: str | None = None,
    sign: int | None = None,
    null: float | str | None = None,
    line: str | None = None,
    tell: Callable[[str], None] | None = None,
) -> Horizons:
    """Read picked horizons from tables, IESX or OpenWorks files, or map grids such as ZMAP+.

    Whatever is left out is found from each file.

    Parameters
    ----------
    files
        One file or several.
    header
        The seismic's RSF keys, as from `read_rsf`, or the survey from `read_survey`.
    columns
        A table's columns in order, from name, x, y, inline (or line), crossline (or trace), cdp,
        shotpoint, z and skip.
    unit
        That of z in the files: s, ms, m, km, ft or sample.
    sign
        1 if z grows downward; -1 if upward, as in Petrel.
    null
        The value of z that means no pick, or "none".
    line
        The name of the 2-D line to take from a file of several.
    tell
        Is given one line for each file, with the columns, unit, sign and null value taken.

    Returns
    -------
    Horizons
        `times`, `[horizon, n3, n2]` in the unit of the seismic's axis 1 and NaN where there is no
        pick, and `names`. Several 2-D lines take the place of axis 3.

    Examples
    --------
    >>> import pathlib, tsingy
    >>> _ = pathlib.Path("top.csv").write_text("Trace,TWT (ms)\\n0,120\\n2,128\\n")
    >>> times, names = tsingy.read_picks("top.csv", {"n1": 100, "d1": 0.004, "n2": 3})
    >>> names, times.astype(float).round(3).tolist()
    (['top'], [[[0.12, nan, 0.128]]])
    """
    header = image_in(header)
    keys = _as_header(header_of(header) if is_labelled(header) else header)
    if sign not in (None, 1, -1):
        raise TsingyError(f"sign={sign} must be 1 if z grows downward, or -1 if upward")
    reader = _Reader(Layout(keys, keys.name), columns, unit, sign, _given_nulls(null), line, tell)
    horizons: list[tuple[str, np.ndarray]] = []
    for file in files if isinstance(files, list | tuple) else [files]:
        horizons += reader.read(Path(file))  # type: ignore[arg-type]
    if not horizons:
        raise TsingyError("no file of picks is given")
    names, times = zip(*horizons, strict=True)
    grid = Grid.of(keys)
    return Horizons(np.stack(times).view(Measured).of(grid.vertical.unit), list(names), grid)


def _as_header(keys: Mapping[str, object]) -> Header:
    if isinstance(keys, Header):
        return keys
    return Header("".join(format_pair(key, value) for key, value in keys.items()), "the header")


def _given_nulls(null: float | str | None) -> list[float] | None:
    try:
        return None if null is None else [] if null == "none" else [float(null)]
    except ValueError:
        raise TsingyError(f"null={str(null)[:40]} must be a number, or none") from None


@dataclass(frozen=True)
class _Reader:
    """The seismic, and the choices that the user has made."""

    layout: Layout
    columns: Sequence[str] | None
    unit: str | None
    sign: int | None
    nulls: list[float] | None
    line: str | None
    tell: Callable[[str], None] | None

    def read(self, path: Path) -> list[tuple[str, np.ndarray]]:
        file = Exported(path, MAX_FILE_BYTES, "a file of picks")
        form = find_format(file, FORMATS, "export the horizon as X, Y and Z, or as ZMAP+")
        horizons = []
        for name, content, remarks in form.read(file):
            if isinstance(content, Table):
                horizons += self.from_table(content, name or path.stem, remarks)
            else:
                horizons += [(path.stem, self.from_grid(content, form.name, file.name, remarks))]
        return horizons

    def from_table(
        self, table: Table, default_name: str, remarks: Remarks
    ) -> list[tuple[str, np.ndarray]]:
        layout, source = self.layout, table.source
        roles, title = find_columns(table, self.columns, layout)
        titled = Remarks(title.domain, title.unit)
        unit = self.unit or stated_unit(titled, remarks, layout.time, source)
        z, nulls = table.numbers[:, roles["z"]].copy(), set[float]()
        names = _names(table, roles.get("name"), default_name)
        for rows in names.values():
            found = [*remarks.nulls, *find_nulls(z[rows])] if self.nulls is None else self.nulls
            is_null = np.isin(z[rows], found)
            nulls.update(z[rows[is_null]].tolist())
            z[rows[is_null]] = np.nan
        picked = ~np.isnan(z)
        if not picked.any():
            raise TsingyError(f"{source} has no picks: all of column {roles['z'] + 1} is null")
        cells, by = locate(table, roles, layout, picked, self.line)
        heights = find_heights(z, unit, self.sign, layout.time, source)
        what = f"columns={describe_columns(roles, layout)}"
        self.say(source, what, heights, sorted(nulls | table.nulls(roles["z"])))
        is_exact = by in ("crossline", "cdp")
        return [
            (name, _horizon(table, name, rows[picked[rows]], cells, heights.z, layout, is_exact))
            for name, rows in names.items()
        ]

    def from_grid(self, grid: SurfaceGrid, form: str, source: str, remarks: Remarks) -> np.ndarray:
        layout, values = self.layout, grid.values
        unit = self.unit or stated_unit(Remarks(), remarks, layout.time, source)
        nulls = find_nulls(values.ravel()) if self.nulls is None else self.nulls
        values[np.isin(values, nulls)] = np.nan
        x, y = layout.require_map(source).to_xy(layout.along.values, layout.across.values[:, None])
        z = grid.sample(x, y)
        if np.isnan(z).all():
            nodes = grid.nodes.to_xy(*np.indices(values.shape)[::-1])
            raise TsingyError(
                f"{source} has no value on the survey: it covers X {span(nodes[0])} and Y"
                f" {span(nodes[1])}, and {layout.name} {span(x)} and {span(y)}"
            )
        heights = find_heights(z, unit, self.sign, layout.time, source)
        if lost := np.count_nonzero(~inside(heights.z, layout.time) & ~np.isnan(z)):
            warnings.warn(f"{source} lies above or below the image on {lost} traces", stacklevel=4)
        what = f"{form} grid of {values.shape[1]} x {values.shape[0]} nodes,"
        self.say(source, what, heights, [grid.null or 0, *nulls])
        return heights.z.astype(np.float32)

    def say(self, source: str, what: str, heights: Heights, nulls: list[float]) -> None:
        if self.tell:
            null = ",".join(f"{value:.9g}" for value in nulls) or "none"
            self.tell(f"{source}: {what} unit={heights.unit} sign={heights.sign} null={null}")


def _names(table: Table, column: int | None, default: str) -> dict[str, np.ndarray]:
    """The rows of each horizon, in the order of the file."""
    if column is None:
        return {default: np.arange(len(table.lines))}
    if column in table.odd:
        line, cell = table.odd[column]
        raise TsingyError(
            f"{table.source}, line {line}: the name {cell[:40]!r} follows horizons named by "
            "numbers; name all of them by words, or all by numbers"
        )
    rows: dict[str, list[int]] = {}
    for row, name in enumerate(
        table.texts.get(column) or map("{:g}".format, table.numbers[:, column])
    ):
        if not name or (name == "nan" and column not in table.texts):
            raise TsingyError(
                f"{table.source}, line {table.lines[row]} names no horizon; fill it in"
            )
        rows.setdefault(name_in(name), []).append(row)
    if len(rows) > MAX_HORIZONS:
        raise TsingyError(
            f"{table.source} names more than {MAX_HORIZONS} horizons in column {column + 1}; "
            "say which column is which with columns="
        )
    return {name: np.array(indices) for name, indices in rows.items()}


def _horizon(
    table: Table,
    name: str,
    rows: np.ndarray,
    cells: np.ndarray,
    z: np.ndarray,
    layout: Layout,
    by_lines: bool,
) -> np.ndarray:
    """One horizon's map [n3, n2]. Several picks by X and Y in one bin are averaged."""
    time, crossline, inline = layout.time, layout.along, layout.across
    what = f"horizon {name[:60]!r} in {table.source}"
    for kept, fault in (
        (cells >= 0, "are off the survey's grid and are left out"),
        (inside(z, time), "lie above or below the image"),
    ):
        if lost := np.count_nonzero(~kept[rows]):
            first = table.lines[rows[~kept[rows]][0]]
            warnings.warn(
                f"{lost} of {len(rows)} picks of {what} {fault}, the first on line {first}",
                stacklevel=4,
            )
        rows = rows[cells[rows] >= 0]
    rows = rows[np.argsort(cells[rows], kind="stable")]
    clash = (np.diff(cells[rows]) == 0) & (np.abs(np.diff(z[rows])) > abs(time.d) / 2)
    if by_lines and clash.any():
        one, other = table.lines[rows[clash.argmax() :][:2]]
        raise TsingyError(
            f"{what} has two times on one trace, on lines {one} and {other}; give each horizon "
            "its own file or name, or say which column is which with columns="
        )
    places, starts, counts = np.unique(cells[rows], return_index=True, return_counts=True)
    times = np.full((inline.n, crossline.n), np.nan, np.float32)
    if len(rows):
        times.flat[places] = np.add.reduceat(z[rows], starts) / counts
    return times
