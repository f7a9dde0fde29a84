"""Reading map grids. Each reader takes a file that `horizon_formats` has recognised.

ZMAP+ and CPS-3 list each column from north to south, from the west, and cannot be rotated. Irap,
GXF and Surfer list each row from west to east, from the south; the first two turn the grid
anticlockwise. Esri lists rows from the north.
"""

import math
import re
import shlex
import struct
import warnings
from itertools import pairwise

import numpy as np

from tsingy.errors import TsingyError
from tsingy.formats.picks.exported import Exported
from tsingy.formats.picks.grids import IRAP_NULL, SurfaceGrid
from tsingy.formats.picks.table import NULL_MAGNITUDE
from tsingy.formats.survey_map import SurveyMap

ZMAP_START = r"(?i:@.*?,\s*GRID\s*,)"
_HUGE_NULL = 1e30


class WrongCount(ValueError):
    """A grid has more or fewer values than nodes."""


def read_zmap(file: Exported) -> SurfaceGrid:
    # A line that begins with + is a comment, unless that is a number's sign.
    lines = [line for line in _body(file) if not re.match(r"\s*\+(?![\d.])", line)]
    lines = lines[[bool(re.match(rf"\s*{ZMAP_START}", line)) for line in lines].index(True) + 1 :]
    end = [line.lstrip().startswith("@") for line in lines].index(True)
    (width, null, null_text, decimals, *_), (rows, columns, *limits) = (
        [cell.strip() for cell in line.split(",")] for line in lines[:2]
    )
    shape = int(float(columns)), int(float(rows))
    words = _words(lines[end + 1 :])
    if len(words) < math.prod(shape) and (size := int(width)) > 0:  # Full fields touch.
        cut = (line.rstrip() for line in lines[end + 1 :])
        fields = [line[at : at + size].strip() for line in cut for at in range(0, len(line), size)]
        words = fields if len(fields) == math.prod(shape) else words
    undefined = _float(null or null_text) if re.search(r"\d", null or null_text) else _HUGE_NULL
    values = _values(["nan" if word == null_text else word for word in words], shape, undefined)
    if not any(re.search("[.,eEdD]", word) for word in words if word not in (null, null_text)):
        values /= 10.0 ** int(decimals or 0)  # The decimal point is implied.
    return _upright(values.T[::-1], limits[:4], undefined)


def read_cps3(file: Exported) -> SurfaceGrid:
    lines = [line.strip() for line in _body(file)]
    records = {line.split()[0]: shlex.split(line)[1:] for line in lines if line.startswith("FS")}
    rows, columns = map(int, records["FSNROW"][:2])
    # The null follows a name and a number. The name may have spaces, and be without quotes.
    after_name = records["FSASCI"][3:]
    null = _float([word for word in after_name if re.match(r"[-+.]*\d", word)][1])
    words = _words([line for line in lines if not line.startswith(("FS", "->"))])
    return _upright(_values(words, (columns, rows), null).T[::-1], records["FSLIMI"][:4], null)


def read_irap(file: Exported) -> SurfaceGrid:
    words = _words(_body(file))
    _, rows, dx, dy, west, _, south, _, columns, angle, x, y = map(_float, words[:12])
    values = _values(words[19:], (int(rows), int(columns)), IRAP_NULL)
    return SurfaceGrid(values, _turned(west, south, dx, dy, angle, complex(x, y)), IRAP_NULL)


def irap_byte_order(file: Exported) -> str | None:
    """Return the byte order of binary Irap, or None for any other file."""
    return next((o for o in "><" if file.content.startswith(struct.pack(o + "2i", 32, -996))), None)


def read_irap_binary(file: Exported) -> SurfaceGrid:
    """Fortran records: three of header, and the values in any number of others."""
    order, records, at = irap_byte_order(file), [], 0
    while at + 4 <= len(file.content):
        (size,) = struct.unpack_from(f"{order}I", file.content, at)
        records.append(file.content[at + 4 : at + 4 + size])
        at += size + 8
    _, rows, west, _, south, _, dx, dy = struct.unpack(f"{order}2i6f", records[0])
    columns, angle, x, y = struct.unpack(f"{order}i3f", records[1])
    body = b"".join(records[3:])
    values = _values(np.frombuffer(body, f"{order}f4", len(body) // 4), (rows, columns), IRAP_NULL)
    return SurfaceGrid(values, _turned(west, south, dx, dy, angle, complex(x, y)), _HUGE_NULL)


def read_gxf(file: Exported) -> SurfaceGrid:
    lines = [text for line in file.lines if (text := line.strip(' \t,;"')) and text[0] != "!"]
    start = [line.upper() == "#GRID" for line in lines].index(True)
    # A label may be cut to its first four letters.
    keys = {
        label.lstrip("#")[:4].upper(): value
        for label, value in pairwise(lines[: start + 1])
        if label.startswith("#")
    }
    columns, rows = int(_float(keys["POIN"])), int(_float(keys["ROWS"]))
    dx, dy, sense = (_float(keys.get(key, "1")) for key in ("PTSE", "RWSE", "SENS"))
    x, y, angle, packing = (_float(keys.get(key, "0")) for key in ("XORI", "YORI", "ROTA", "GTYP"))
    if packing or abs(sense) != 1:
        # Readers disagree on which corner is the origin of a grid that starts elsewhere.
        kind = "is compressed" if packing else f"has #SENSE {sense:g}"
        raise TsingyError(
            f"{file.name} is a GXF grid that {kind}, which Tsingy does not read; export it"
            " uncompressed from the lower left, or as ZMAP+"
        )
    null = _float(keys["DUMM"]) if "DUMM" in keys else _HUGE_NULL
    scale, offset = map(_float, re.split(r"[\s,]+", keys.get("TRAN", "1 0"))[:2])
    values = _values(_words(lines[start + 1 :]), (rows, columns), null) * scale + offset
    if sense < 0:
        values, dx, dy = values.T, dy, dx
    if angle and {"XMAX", "YMAX"} <= keys.keys():
        # OpenWorks gives the box around a turned grid, and the direction of its second axis.
        nodes = _turned(0, 0, dx, dy, angle - 90, 0)
        corners = np.reshape(nodes.to_xy([0, columns - 1], [[0], [rows - 1]]), (2, 4))
        box = _float(keys["XMAX"]) - x, _float(keys["YMAX"]) - y
        if np.allclose(np.ptp(corners, axis=1), box, 0, abs(dx) / 10):
            warnings.warn(
                f"{file.name} is placed within its ##XMAX and ##YMAX, as OpenWorks means it;"
                " programs that follow the GXF standard put it elsewhere",
                stacklevel=2,
            )
            (x, y), angle = (x, y) - corners.min(axis=1), angle - 90
    return SurfaceGrid(values, _turned(x, y, dx, dy, angle, complex(x, y)), null)


def read_surfer(file: Exported) -> SurfaceGrid:
    words = _words(_body(file))
    values = _values(words[9:], (int(words[2]), int(words[1])), _HUGE_NULL)
    return _upright(values, words[3:7], 1.70141e38)


def read_esri(file: Exported) -> SurfaceGrid:
    words, keys = _words(_body(file)), {}
    while words[0][0].isalpha() and words[0].lower() != "nan":
        keys[words[0].lower()] = words[1]
        del words[:2]
    null = _float(keys.get("nodata_value", "-9999").lower().replace("nan", "1e30"))
    dx, dy = (_float(keys.get("cellsize") or keys[key]) for key in ("dx", "dy"))
    x, y = (
        _float(keys[f"{axis}llcorner"]) + step / 2
        if f"{axis}llcorner" in keys
        else _float(keys[f"{axis}llcenter"])
        for axis, step in (("x", dx), ("y", dy))
    )
    values = _values(words, (int(keys["nrows"]), int(keys["ncols"])), null)
    return SurfaceGrid(values[::-1], _turned(x, y, dx, dy, 0, 0), null)


def _body(file: Exported) -> list[str]:
    return [line for line in file.lines if line.strip() and line.lstrip()[0] not in "!#"]


def _words(lines: list[str]) -> list[str]:
    return [word for line in lines for word in line.split()]


def _upright(values: np.ndarray, limits: list[str], null: float) -> SurfaceGrid:
    west, east, south, north = map(_float, limits)
    steps = np.maximum(np.subtract(values.shape[::-1], 1), 1)
    dx, dy = np.array([east - west, north - south]) / steps
    return SurfaceGrid(values, _turned(west, south, dx or dy, dy or dx, 0, 0), null)


def _turned(x: float, y: float, dx: float, dy: float, angle: float, pivot: complex) -> SurveyMap:
    if not np.all(np.abs([x, y, dx, dy, angle, pivot]) < NULL_MAGNITUDE):
        raise ValueError
    if min(abs(dx), abs(dy)) < 1e-9:
        raise ValueError
    turn = np.exp(1j * math.radians(angle))
    terms = np.array([pivot + (complex(x, y) - pivot) * turn, dx * turn, 1j * dy * turn])
    return SurveyMap(tuple(terms.real.tolist()), tuple(terms.imag.tolist()))


def _float(word: str) -> float:
    if not math.isfinite(value := float(word.lower().replace("d", "e").replace(",", "."))):
        raise ValueError
    return value


def _values(words: list[str] | np.ndarray, shape: tuple[int, int], null: float) -> np.ndarray:
    if min(shape) < 1 or len(words) != math.prod(shape):
        raise WrongCount(f"of {shape[0]} x {shape[1]} nodes has {len(words)} values")
    if isinstance(words, list):
        words = [word.replace("D", "E").replace(",", ".") for word in words]
    with np.errstate(invalid="ignore"):
        values = np.array(words, float)
        values[~(np.abs(values) < NULL_MAGNITUDE) | np.isclose(values, null, 1e-7, 0)] = np.nan
    return values.reshape(shape)
