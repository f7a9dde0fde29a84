"""Tables under a vendor's own header. Lines are blanked, not dropped, to keep their numbers."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace

from tsingy.errors import TsingyError
from tsingy.formats.picks.exported import Exported
from tsingy.formats.picks.remarks import Remarks, read_remarks
from tsingy.formats.picks.table import MAX_HORIZONS, Table, parse_table

OPENWORKS_START = r"@File_Version|@Coordinate_Type|#End_of_Horizon_ASCII_Header"
ZMAP_POINTS_START = r"(?i:@.*?,\s*(DATA|VERT|FALT|CNTR)\s*,)"
_OPENWORKS_NAME = re.compile(r'#Horizon_name_*->\s*(.*?)[\s",;]*$')
# A field's type, which is its third number, stands for its title.
_ZMAP_FIELDS = {"1": "x", "2": "y", "3": "z", "35": "segment"}


def read_openworks(file: Exported) -> Iterator[tuple[str, Table, Remarks]]:
    """Yield each horizon: a header, which may end in a free remark, and rows up to EOB."""
    marks = [line.lstrip(' "')[:30] for line in file.lines]
    starts, has_rows = [0], False
    for index, mark in enumerate(marks):
        if has_rows and mark.startswith(("@", "#File_Version", "#Horizon_")):
            starts.append(index)
            has_rows = False
        has_rows |= mark.startswith(("#End_of_Horizon", "EOB"))
    if len(starts) > MAX_HORIZONS:
        raise TsingyError(f"{file.name} holds more than {MAX_HORIZONS} horizons; export fewer")
    for start, end in zip(starts, [*starts[1:], len(marks)], strict=True):
        ends = (i for i in range(start, end) if marks[i].startswith("#End_of_Horizon"))
        first = next(ends, start)
        rows = [
            "" if marks[index].startswith(("@", "EOB")) else file.lines[index]
            for index in range(first, end)
        ]
        header = [line[:300] for line in file.lines[start : first if first > start else end][:1000]]
        names = (found[1] for found in map(_OPENWORKS_NAME.search, header) if found)
        name = next(names, "") if len(starts) > 1 else ""
        yield name, parse_table([""] * first + rows, file.name), read_remarks(header)


def read_zmap_points(file: Exported, is_name: Callable[[str], bool]) -> Table:
    """Points or lines: between two lines that begin with @, each line describes a column."""
    marks = [index for index, line in enumerate(file.lines[:1000]) if line.lstrip()[:1] == "@"]
    if len(marks) < 2:
        raise TsingyError(f"{file.name} begins as ZMAP+ points, but its header has no closing @")
    fields = [
        [cell.strip() for cell in line.split(",")]
        for line in file.lines[marks[0] + 1 : marks[1]]
        if line.count(",") > 2 and not line.lstrip().startswith("!")
    ]
    titles = [_ZMAP_FIELDS.get(field[2], field[0]) for field in fields]
    rows = [""] * (marks[1] + 1) + file.lines[marks[1] + 1 :]
    return replace(parse_table(rows, file.name, is_name), headings=[titles])
