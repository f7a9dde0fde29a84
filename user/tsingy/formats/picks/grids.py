"""A surface on a regular map grid, and writing it as ZMAP+ or Irap classic."""

import math
import re
import struct
from dataclasses import dataclass
from typing import BinaryIO, TextIO

import numpy as np

from tsingy.axis import Axis
from tsingy.errors import TsingyError
from tsingy.formats.picks.numerals import format_fixed
from tsingy.formats.survey_map import SurveyMap

# Some readers compare a null in single precision, in which -99999 is exact and 1e30 is not.
IRAP_NULL, ZMAP_NULL = 9999900.0, -99999.0
_IRAP_BINARY_NULL = 1e30
_IRAP_MARK = "-996"
_ON_A_LINE = 5
_AT_ONCE = 5000 * _ON_A_LINE
MAX_NODES = 2**27
_STRAY = 0.02  # In bins: how far a grid's node may lie from the trace that it stands for.


@dataclass(frozen=True)
class SurfaceGrid:
    """`values` is [row, column], NaN where undefined; `nodes` maps (column, row) to X and Y."""

    values: np.ndarray
    nodes: SurveyMap
    null: float | None = None

    def sample(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """Interpolate bilinearly between the defined nodes; NaN where the nearest is not."""
        from scipy.ndimage import map_coordinates

        # A border of undefined nodes lets the surface reach half a cell beyond its last.
        known = np.pad(np.isfinite(self.values), 1)
        where = np.nan_to_num(np.array(self.nodes.to_lines(x, y)[::-1]) + 1, nan=-1)
        total, weight, nearest = (
            map_coordinates(values, where, np.float64, order)
            for values, order in (
                (np.pad(np.nan_to_num(self.values), 1), 1),
                (known, 1),
                (known, 0),
            )
        )
        return np.where(nearest > 0, total / np.maximum(weight, 1e-9), np.nan)


def as_grid(
    times: np.ndarray, along: Axis, across: Axis, survey: SurveyMap, *, may_turn: bool
) -> SurfaceGrid:
    """Return the traces themselves as nodes if the format allows, or else interpolate."""
    x, y = survey.to_xy(along.o + along.d * np.array([0, 1, 0]), across.o + across.d * np.eye(3)[2])
    origin, *steps = x + 1j * y
    steps = np.subtract(steps, origin)
    traces = SurfaceGrid(
        np.where(np.isfinite(times), times, np.nan).astype(float), _nodes(origin, *steps)
    )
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
    if is_aligned := np.all(np.abs(extent / sides + 1 - counts) < _STRAY):
        sides = extent / np.subtract(counts, 1)
    else:
        sides = np.full(2, sides.min())
        counts = (np.ceil(extent / sides - _STRAY) + 1).astype(int).tolist()
    if counts[0] * counts[1] > MAX_NODES:
        raise TsingyError(f"the grid would have {counts[0]} x {counts[1]} nodes; export a table")
    corner = complex(corners.real.min(), corners.imag.min()) * east
    nodes = _nodes(corner, sides[0] * east, 1j * sides[1] * east)
    if is_aligned:
        ahead = steps[[first, 1 - first]] / east
        flips = [slice(None, None, int(np.sign(part))) for part in (ahead[1].imag, ahead[0].real)]
        return SurfaceGrid((traces.values.T if first else traces.values)[*flips], nodes)
    return SurfaceGrid(traces.sample(*nodes.to_xy(*np.indices(counts[::-1])[::-1])), nodes)


def _nodes(*terms: complex) -> SurveyMap:
    return SurveyMap(tuple(term.real for term in terms), tuple(term.imag for term in terms))


def write_zmap(stream: TextIO, grid: SurfaceGrid, name: str, unit: str) -> None:
    """Write a grid whose columns run east and whose rows run north."""
    rows, columns = grid.values.shape
    (west, east), (south, north) = grid.nodes.to_xy([0, columns - 1], [0, rows - 1])
    stream.write(
        f"! Written by Tsingy\n! Z unit: {unit or 'unknown'}\n"
        f"@{re.sub('[^0-9A-Za-z_. -]', '_', name)[:60]}, GRID, {_ON_A_LINE}\n"
        f"16, {ZMAP_NULL:.1f}, , 6, 1\n"
        f"{rows}, {columns}, {west:.12g}, {east:.12g}, {south:.12g}, {north:.12g}\n"
        "0.0, 0.0, 0.0\n@\n"
    )
    values = np.nan_to_num(grid.values[::-1].T, nan=ZMAP_NULL)
    step = max(1, _AT_ONCE // rows)
    for start in range(0, columns, step):
        stream.write(format_fixed(values[start : start + step], _ON_A_LINE, is_padded=True))


def write_irap(stream: TextIO, grid: SurfaceGrid) -> None:
    """Write a grid whose rows run a quarter turn anticlockwise from its columns."""
    rows, columns = grid.values.shape
    west, east, south, north, dx, dy, angle = _irap_frame(grid)
    stream.write(
        f"{_IRAP_MARK} {rows} {dx:.9f} {dy:.9f}\n{west:.7f} {east:.7f} {south:.7f} {north:.7f}\n"
        f"{columns} {angle:.9f} {west:.7f} {south:.7f}\n0 0 0 0 0 0 0\n"
    )
    values = np.nan_to_num(grid.values.ravel(), nan=IRAP_NULL)
    for start in range(0, len(values), _AT_ONCE):
        part = values[None, start : start + _AT_ONCE]
        stream.write(format_fixed(part, _ON_A_LINE, is_padded=False))


def write_irap_binary(stream: BinaryIO, grid: SurfaceGrid) -> None:
    """Write the same as big-endian Fortran records, one for each row, as RMS requires.

    The format holds the origin in single precision: to half a metre in UTM.
    """
    rows, columns = grid.values.shape
    west, east, south, north, dx, dy, angle = _irap_frame(grid)
    records = [
        struct.pack(">2i6f", int(_IRAP_MARK), rows, west, east, south, north, dx, dy),
        struct.pack(">i3f", columns, angle, west, south),
        bytes(28),
        *(row.tobytes() for row in np.nan_to_num(grid.values, nan=_IRAP_BINARY_NULL).astype(">f4")),
    ]
    for record in records:
        length = struct.pack(">i", len(record))
        stream.write(length + record + length)


def _irap_frame(grid: SurfaceGrid) -> tuple[float, ...]:
    """The limits before the grid is turned, the spacing, and the angle in degrees."""
    rows, columns = grid.values.shape
    (west, *x), (south, *y) = grid.nodes.x, grid.nodes.y
    (dx, dy), angle = np.hypot(x, y), round(math.degrees(math.atan2(y[0], x[0])), 9) % 360
    return west, west + dx * (columns - 1), south, south + dy * (rows - 1), dx, dy, angle
