"""A file that another program exported, before its format is known."""

import re
from collections.abc import Callable, Sequence
from functools import cached_property
from pathlib import Path
from typing import Generic, NamedTuple, TypeVar

from tsingy.errors import TsingyError
from tsingy.formats.picks.remarks import Remarks, read_remarks
from tsingy.formats.picks.table import decode, split_lines

Content = TypeVar("Content")

# Formats that are not read, by how they begin. Some would pass for a table of other numbers.
_UNREAD = {
    "a Geoprobe file": rb"(?s).{0,400}<(boost_serialization|swFault)|#?\s*GeoProbe",
    "XML": rb"\s*<\?xml",
    "a GOCAD object": rb"\s*GOCAD (TSurf|PLine|VSet|GSurf|Model3d|HomogeneousGroup)",
    "in OpendTect's internal format": rb"dTect V[^\n]*\n(?!PickSet)",
    "a Storm grid": rb"(?i)STORMGRID|storm_petro",
    "a PetroMod grid": rb"Content=Map",
    "a binary Surfer grid": rb"DSBB|DSRB",
    "in RMS's ROFF format": rb"roff-(bin|asc)",
    "a workbook or an archive": rb"PK\x03\x04|\xd0\xcf\x11\xe0|\x1f\x8b",
    "a shapefile": rb"\x00\x00\x27\x0a",
    "a TIFF image": rb"II[*+]\x00|MM\x00[*+]",
    "HDF5 or netCDF": rb"\x89HDF|CDF[\x01\x02\x05]",
    "JSON": rb'\s*\{\s*"',
}


class Exported:
    def __init__(self, path: Path, most_bytes: int, wanted: str) -> None:
        self.path, self.name = path, str(path)
        try:
            if path.is_char_device() or path.stat().st_size > most_bytes:
                raise TsingyError(
                    f"{path} is not a text file of at most {most_bytes >> 20} MB; give {wanted}"
                )
            self.content = path.read_bytes()
        except OSError as error:
            raise TsingyError(f"cannot read {path}: {error.strerror}") from None

    @cached_property
    def lines(self) -> list[str]:
        return split_lines(decode(self.content, self.name))

    @cached_property
    def remarks(self) -> Remarks:
        return read_remarks(self.lines)

    def has_line(self, pattern: str) -> bool:
        """Whether a line near the top begins with this, perhaps in a spreadsheet's quotes."""
        start = re.compile(rf'[\s"]*(?:{pattern})')
        return any(start.match(line[:300]) for line in self.lines[:1000])


class Format(NamedTuple, Generic[Content]):
    name: str
    recognises: Callable[[Exported], bool]
    read: Callable[[Exported], Content]


def find_format(file: Exported, formats: Sequence[Format[Content]], advice: str) -> Format[Content]:
    """Return the first format that recognises the file, or refuse it by name with `advice`."""
    head = file.content[:1000].removeprefix(b"\xef\xbb\xbf")
    if head.startswith((b"\xff\xfe", b"\xfe\xff")):
        head = head[2:].replace(b"\0", b"")
    for name, start in _UNREAD.items():
        if re.match(start, head):
            raise TsingyError(f"{file.name} is {name}, which Tsingy does not read; {advice}")
    return next(each for each in formats if each.recognises(file))
