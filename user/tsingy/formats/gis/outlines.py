"""Fault polygons, contours and closures: as shapefiles, and as text for Petrel and RMS."""

import struct
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tsingy.errors import TsingyError
from tsingy.formats.atomic import FileName
from tsingy.formats.gis.crs import Crs
from tsingy.formats.text_rows import read_rows, required_number

_END_OF_LINE = "999.0 999.0 999.0\n"
_LONGEST_TEXT = 254  # Bytes in a field of a shapefile's table.


class Feature(NamedTuple):
    """Lines `[count, 3]` of X, Y and Z, with their attributes, whose names have up to 10 letters.

    The lines of an area are closed: its outer rings run clockwise, and its holes the other way.
    """

    lines: list[np.ndarray]
    attributes: Mapping[str, str | float]


def write_lines(path: Path, features: Sequence[Feature], decimals: int = 3) -> None:
    """Irap classic lines: X Y Z, with 999 three times after each line. They have no names."""
    form = f"%.{decimals}f %.{decimals}f %.3f\n"
    with path.open("w", encoding="ascii") as stream:
        for line in (line for feature in features for line in feature.lines):
            stream.write(form * len(line) % tuple(line.ravel().tolist()) + _END_OF_LINE)


def write_shapefile(
    name: FileName,
    features: Sequence[Feature],
    *,
    areas: bool,
    crs: Crs | None,
    claim: Callable[[FileName], Path] = Path,
) -> None:
    """Write one feature or more to `claim` of each of a shapefile's names. Only areas have a Z."""
    import shapefile

    def beside(suffix: str) -> Path:
        return claim(Path(name).with_suffix(suffix))

    kind = shapefile.POLYGONZ if areas else shapefile.POLYLINE
    rows = [[_cell(value) for value in feature.attributes.values()] for feature in features]
    with (
        beside(".shp").open("wb") as shapes,
        beside(".shx").open("wb") as index,
        beside(".dbf").open("wb") as table,
        shapefile.Writer(shp=shapes, shx=index, dbf=table, shapeType=kind) as writer,
    ):
        for field, cells in zip(features[0].attributes, zip(*rows, strict=True), strict=True):
            if isinstance(cells[0], str):
                writer.field(field, "C", max(1, *(len(str(cell).encode()) for cell in cells)))
            else:
                writer.field(field, "N", *((9, 0) if isinstance(cells[0], int) else (24, 4)))
        for feature, row in zip(features, rows, strict=True):
            lines = [line[:, : 2 + areas].tolist() for line in feature.lines]
            (writer.polyz if areas else writer.line)(lines)
            writer.record(*row)
    beside(".cpg").write_text("UTF-8")
    if crs:
        beside(".prj").write_text(crs.wkt, encoding="utf-8")


def read_outlines(path: FileName) -> list[tuple[str, np.ndarray]]:
    """The X and Y of each line in a shapefile or in Irap lines, with its name if it has one."""
    if Path(path).suffix.lower() == ".shp":
        return _read_shapefile(Path(path))
    rows = read_rows(path)[1]
    points = np.array([[required_number(row, i, "X or Y", path) for i in (0, 1)] for row in rows])
    is_end = np.all(np.abs(points) == 999, axis=1)
    breaks = is_end[:-1]
    if not is_end.any() and all(len(row.cells) == 4 for row in rows):  # ZMAP+ numbers its lines.
        breaks = np.array([a.cells[3] != b.cells[3] for a, b in pairwise(rows)], bool)
    lines = np.split(np.column_stack([points, is_end]), np.flatnonzero(breaks) + 1)
    return [("", line[line[:, 2] == 0, :2]) for line in lines]


def _read_shapefile(path: Path) -> list[tuple[str, np.ndarray]]:
    import shapefile

    try:
        # Given open files, the library looks for nothing else, such as an archive or an address.
        with ExitStack() as stack:
            parts = {
                "shp": path,
                "dbf": path.with_suffix(".DBF" if path.suffix == ".SHP" else ".dbf"),
            }
            files = {
                k: stack.enter_context(p.open("rb"))
                for k, p in parts.items()
                if k == "shp" or p.exists()
            }
            reader = shapefile.Reader(**files, encodingErrors="replace")
            shapes = list(reader.iterShapes())
            records = [each.as_dict() for each in reader.iterRecords()] if "dbf" in files else []
    except OSError as error:
        raise TsingyError(f"cannot read {path}: {error.strerror}") from None
    except (shapefile.ShapefileException, struct.error, ValueError, LookupError):
        raise TsingyError(f"{path} is damaged, or is no shapefile") from None
    found = []
    records += [{}] * (len(shapes) - len(records))
    for shape, record in zip(shapes, records, strict=False):
        names = [str(value) for key, value in record.items() if key.lower() in ("fault", "name")]
        points = np.reshape([point[:2] for point in shape.points], (-1, 2))
        found += [
            ("".join(names[:1]), line) for line in np.split(points, list(shape.parts or [0])[1:])
        ]
    return found


def _cell(value: str | float) -> str | float:
    if not isinstance(value, str):
        return value
    return value.encode(errors="replace")[:_LONGEST_TEXT].decode(errors="ignore")
