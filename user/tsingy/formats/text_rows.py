"""Small tables of text, such as velocities and well tops, and tables of results as CSV."""

import csv
import math
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from tsingy.errors import TsingyError
from tsingy.formats.atomic import FileName
from tsingy.formats.faults.names import to_cell

MAX_BYTES = 2**24
_WIDE = (b"\xff\xfe", b"\xfe\xff")  # How UTF-16 starts.
# A word, a quoted text, or a title with its unit in brackets.
_CELL = re.compile(r'"([^"]*)"|(\S+(?: +[(\[][^\s)\]]*[)\]])?)')


class Row(NamedTuple):
    line: int
    cells: list[str]


def is_text_table(path: FileName) -> bool:
    """Whether a file starts as text does, and not as a survey or the header of one."""
    try:
        with open(path, "rb") as stream:
            start = stream.read(4096)
    except OSError as error:
        raise TsingyError(f"cannot read {path}: {error.strerror}") from None
    return start.startswith(_WIDE) or not re.search(rb"\0|\b(n1|in|data_format)=", start)


def read_rows(path: FileName) -> tuple[list[str], list[Row]]:
    """The titles, in lower case, and the rows of a table with commas, semicolons, tabs or spaces.

    The titles are the last line before the rows, if it has a cell for each column and no number.
    """
    try:
        with open(path, "rb") as stream:
            content = stream.read(MAX_BYTES + 1)
    except OSError as error:
        raise TsingyError(f"cannot read {path}: {error.strerror}") from None
    if len(content) > MAX_BYTES:
        raise TsingyError(f"{path} is over {MAX_BYTES >> 20} MB, which is too large for this table")
    try:
        text = content.decode("utf-16" if content.startswith(_WIDE) else "utf-8-sig")
    except UnicodeDecodeError:
        text = content.decode("latin-1")
    if "\0" in text:
        raise TsingyError(f"{path} is not a table of text")
    titles: list[str] = []
    rows: list[Row] = []
    for index, line in enumerate(re.split(r"\r\n?|\n", text), 1):
        cells = _cells(line.strip().lstrip("#!")[:10_000])
        is_remark = line.lstrip().startswith(("#", "!"))
        if any(number_in(cell) is not None for cell in cells) or rows:
            rows += [Row(index, cells)] * (any(cells) and not is_remark)
        elif any(cells):
            titles = [cell.lower() for cell in cells]
    if not rows:
        raise TsingyError(f"{path} has no rows with numbers")
    return titles if len(titles) >= max(len(row.cells) for row in rows) else [], rows


def _cells(line: str) -> list[str]:
    bare = re.sub(r'"[^"]*"', "", line)
    if delimiter := next((mark for mark in "\t;," if mark in bare), None):
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        while not cells[-1].strip() and len(cells) > 1:
            cells.pop()
        return [cell.strip() for cell in cells]
    return [quoted or word for quoted, word in _CELL.findall(line)]


def number_in(cell: str) -> float | None:
    """The finite number that a cell is, with a decimal point or comma."""
    if not re.fullmatch(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?", cell, re.ASCII):
        return None
    return value if math.isfinite(value := float(cell.replace(",", "."))) else None


def required_number(row: Row, column: int, what: str, path: FileName) -> float:
    cell = row.cells[column] if column < len(row.cells) else ""
    if (value := number_in(cell)) is None:
        raise TsingyError(f"line {row.line} of {path} has {cell[:40]!r} where {what} should be")
    return value


def write_rows(path: Path, titles: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Write CSV. None and NaN are empty cells."""
    with path.open("w", newline="", encoding="utf-8", errors="replace") as stream:
        writer = csv.writer(stream, lineterminator="\n")
        writer.writerow(titles)
        writer.writerows([_written(value) for value in row] for row in rows)


def _written(value: Any) -> str:
    if isinstance(value, str):
        return to_cell(" ".join(value.split()))
    return "" if value is None or value != value else f"{value + 0:.12g}"
