"""Surfaces on a regular map grid: ZMAP+, Irap classic and CPS-3, all as text.

ZMAP+ and CPS-3 list each column from north to south, from the west, and cannot be rotated. Irap
lists each row from west to east, from the south, and turns the grid anticlockwise.
"""

import math
import re
import struct
from dataclasses import dataclass
from typing import BinaryIO, TextIO

import numpy as np

from tsingy.errors import TsingyError
from tsingy.formats.picks.table import NULL_MAGNITUDE
from tsingy.formats.survey_map import SurveyMap

# Some readers compare a null in single precision, in which -99999 is exact and 1e30 is not.
IRAP_NULL, ZMAP_NULL = 9999900.0, -99999.0
_IRAP_BINARY_NULL = 1e30
_IRAP_MARK = "-996"
_ZMAP_START = re.compile(r"(?im)^\s*@[^\n]*?,\s*GRID\s*,[^\n]*$")
_ON_A_LINE = 5


@dataclass(frozen=True)
class SurfaceGrid:
    """`values` is [row, column], NaN where undefined; `nodes` maps (column, row) to X and Y."""

    values: np.ndarray
    nodes: SurveyMap
    format: str = ""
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


def read_grid(lines: list[str], source: str) -> SurfaceGrid | None:
    """Return the grid in a file's lines, or None if they are in none of these formats."""
    lines = [line for line in lines if line.strip() and not line.lstrip().startswith(("!", "#"))]
    if not lines:
        return None
    first = lines[0].split()
    starts = [index for index, line in enumerate(lines[:50]) if _ZMAP_START.match(line)]
    name = "ZMAP+" if starts else "CPS-3" if first[0] == "FSASCI" else "Irap"
    try:
        if starts:
            return _read_zmap(lines[starts[0] + 1 :])
        if first[0] == "FSASCI":
            return _read_cps3(lines)
        if first[0] == _IRAP_MARK and len(first) == 4:
            return _read_irap(lines)
    except _WrongCount as error:
        raise TsingyError(f"{source} is cut off or damaged: its {name} grid {error}") from None
    except (ValueError, IndexError, KeyError, OverflowError):
        raise TsingyError(
            f"{source} begins as a {name} grid, but its header or a value is damaged"
        ) from None
    return None


class _WrongCount(ValueError):
    pass


def _read_zmap(lines: list[str]) -> SurfaceGrid:
    end = [line.lstrip().startswith("@") for line in lines].index(True)
    (width, null, null_text, decimals, *_), (rows, columns, *limits) = (
        [cell.strip() for cell in line.split(",")] for line in lines[:2]
    )
    shape = int(float(columns)), int(float(rows))
    words = [word for line in lines[end + 1 :] for word in line.split()]
    if len(words) < math.prod(shape) and (size := int(width)) > 0:  # Full fields touch.
        cut = (line.rstrip() for line in lines[end + 1 :])
        fields = [line[at : at + size].strip() for line in cut for at in range(0, len(line), size)]
        words = fields if len(fields) == math.prod(shape) else words
    undefined = _float(null or null_text) if re.search(r"\d", null or null_text) else 1e30
    values = _values(["nan" if word == null_text else word for word in words], shape, undefined)
    if not any(re.search("[.eEdD]", word) for word in words if word not in (null, null_text)):
        values /= 10.0 ** int(decimals or 0)  # The decimal point is implied.
    return _upright(values, [_float(limit) for limit in limits[:4]], "ZMAP+", undefined)


def _read_cps3(lines: list[str]) -> SurfaceGrid:
    records = {line.split()[0]: line.split()[1:] for line in lines if line.startswith("FS")}
    rows, columns = map(int, records["FSNROW"][:2])
    null = _float(records["FSASCI"][-1])
    words = [word for line in lines if not line.startswith(("FS", "->")) for word in line.split()]
    limits = [_float(limit) for limit in records["FSLIMI"][:4]]
    return _upright(_values(words, (columns, rows), null), limits, "CPS-3", null)


def _read_irap(lines: list[str]) -> SurfaceGrid:
    words = [word for line in lines for word in line.split()]
    _, rows, dx, dy, west, _, south, _, columns, angle, *pivot = map(_float, words[:12])
    turn, centre = np.exp(1j * math.radians(angle)), complex(*pivot)
    terms = np.array([centre + (complex(west, south) - centre) * turn, dx * turn, 1j * dy * turn])
    values = _values(words[19:], (int(rows), int(columns)), IRAP_NULL)
    return SurfaceGrid(values, _nodes(terms), "Irap", IRAP_NULL)


def _upright(values: np.ndarray, limits: list[float], name: str, null: float) -> SurfaceGrid:
    west, east, south, north = limits
    dx, dy = np.array([east - west, north - south]) / np.maximum(np.subtract(values.shape, 1), 1)
    terms = np.array([complex(west, south), dx or dy, 1j * (dy or dx)])
    return SurfaceGrid(values.T[::-1], _nodes(terms), name, null)


def _nodes(terms: np.ndarray) -> SurveyMap:
    if not np.all((np.abs(terms[1:]) > 1e-9) & (np.abs(terms).max() < NULL_MAGNITUDE)):
        raise ValueError
    return SurveyMap(tuple(terms.real.tolist()), tuple(terms.imag.tolist()))


def _float(word: str) -> float:
    if not math.isfinite(value := float(word.lower().replace("d", "e"))):
        raise ValueError
    return value


def _values(words: list[str], shape: tuple[int, int], null: float) -> np.ndarray:
    if min(shape) < 1 or len(words) != math.prod(shape):
        raise _WrongCount(f"of {shape[0]} x {shape[1]} nodes has {len(words)} values")
    values = np.array([word.replace("D", "E").replace(",", ".") for word in words], float)
    with np.errstate(invalid="ignore"):
        values[~(np.abs(values) < NULL_MAGNITUDE) | np.isclose(values, null, 1e-7, 0)] = np.nan
    return values.reshape(shape)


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
    for column in np.nan_to_num(grid.values[::-1].T, nan=ZMAP_NULL):
        _write_values(stream, [f"{value:16.6f}" for value in column.tolist()])


def write_irap(stream: TextIO, grid: SurfaceGrid) -> None:
    """Write a grid whose rows run a quarter turn anticlockwise from its columns."""
    rows, columns = grid.values.shape
    west, east, south, north, dx, dy, angle = _irap_frame(grid)
    stream.write(
        f"{_IRAP_MARK} {rows} {dx:.9f} {dy:.9f}\n{west:.7f} {east:.7f} {south:.7f} {north:.7f}\n"
        f"{columns} {angle:.9f} {west:.7f} {south:.7f}\n0 0 0 0 0 0 0\n"
    )
    values = np.nan_to_num(grid.values.ravel(), nan=IRAP_NULL)
    _write_values(stream, [f" {value:.6f}" for value in values.tolist()])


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


def _write_values(stream: TextIO, words: list[str]) -> None:
    starts = range(0, len(words), _ON_A_LINE)
    stream.writelines("".join(words[start : start + _ON_A_LINE]) + "\n" for start in starts)
