"""The formats of horizons. A new one is a reader and a row of `FORMATS`."""

import struct
from collections.abc import Callable
from typing import NamedTuple

from tsingy.errors import TsingyError
from tsingy.formats.picks import grid_readers, iesx, vendor_tables
from tsingy.formats.picks.columns import is_name_title
from tsingy.formats.picks.exported import Exported, Format
from tsingy.formats.picks.grids import SurfaceGrid
from tsingy.formats.picks.remarks import Remarks
from tsingy.formats.picks.table import Table, parse_table


class Part(NamedTuple):
    """A grid, or a table of one or more horizons. With no name, it takes the file's."""

    name: str
    content: Table | SurfaceGrid
    remarks: Remarks


def _grid(
    name: str, start: str | None, read: Callable[[Exported], SurfaceGrid]
) -> Format[list[Part]]:
    """A grid's format, known by the `start` of a line; or, with None, binary Irap."""

    def checked(file: Exported) -> list[Part]:
        try:
            return [Part("", read(file), file.remarks if start else Remarks())]
        except TsingyError:
            raise
        except grid_readers.WrongCount as error:
            fault = f"is cut off or damaged: its {name} grid {error}"
        except (ValueError, LookupError, ArithmeticError, struct.error):
            fault = f"begins as a {name} grid, but its header or a value is damaged"
        raise TsingyError(f"{file.name} {fault}")

    def recognises(file: Exported) -> bool:
        return file.has_line(start) if start else bool(grid_readers.irap_byte_order(file))

    return Format(name, recognises, checked)


def _table(name: str, start: str, read: Callable[[Exported], Table]) -> Format[list[Part]]:
    return Format(
        name, lambda file: file.has_line(start), lambda file: [Part("", read(file), file.remarks)]
    )


def _is_irap(file: Exported) -> bool:
    first = next((line for line in file.lines if line.strip()[:1] not in "!#"), "").split()
    return first[:1] == ["-996"] and len(first) == 4


GRIDS = [
    _grid("binary Irap", None, grid_readers.read_irap_binary),
    _grid("Irap", "-996", grid_readers.read_irap)._replace(recognises=_is_irap),
    _grid("ZMAP+", grid_readers.ZMAP_START, grid_readers.read_zmap),
    _grid("CPS-3", r"FSASCI\s", grid_readers.read_cps3),
    _grid("GXF", r"#GRID[\s\",;]*$", grid_readers.read_gxf),
    _grid("Surfer", r"DSAA\s*$", grid_readers.read_surfer),
    _grid("Esri", r"(?i:[xy]llc(orner|enter))\s", grid_readers.read_esri),
]
#: The first that recognises a file reads it.
FORMATS = [
    *GRIDS,
    _table("IESX", iesx.START, iesx.read_iesx_horizons),
    _table(
        "ZMAP+ points",
        vendor_tables.ZMAP_POINTS_START,
        lambda file: vendor_tables.read_zmap_points(file, is_name_title),
    ),
    Format(
        "OpenWorks",
        lambda file: file.has_line(vendor_tables.OPENWORKS_START),
        lambda file: [Part(*each) for each in vendor_tables.read_openworks(file)],
    ),
    _table("table", "", lambda file: parse_table(file.lines, file.name, is_name_title)),
]
