"""The CSV tables whose rows start with a horizon and a fault."""

import csv
import io
import math
from collections.abc import Iterable, Sequence
from pathlib import Path

from tsingy.errors import TsingyError
from tsingy.formats.atomic import FileName
from tsingy.formats.faults.names import from_cell, to_cell
from tsingy.formats.picks.table import decode

MAX_FILE_BYTES = 2**30


def write_rows(path: Path, columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    with path.open("w", newline="", encoding="utf-8", errors="replace") as stream:
        plain = csv.writer(stream, lineterminator="\n")
        # The module quotes only those line breaks that it would write itself.
        quoted = csv.writer(stream, lineterminator="\n", quoting=csv.QUOTE_ALL)
        plain.writerow(columns)
        for horizon, fault, *rest in rows:
            writer = quoted if "\r" in f"{horizon}{fault}" else plain
            writer.writerow([to_cell(str(horizon)), to_cell(str(fault)), *rest])


def read_rows(name: FileName, texts: Sequence[str], numbers: Sequence[str]) -> list[dict]:
    """Each row by its columns' names, however a spreadsheet saved it. An empty number is NaN."""
    path = Path(name)
    try:
        if path.is_char_device() or path.stat().st_size > MAX_FILE_BYTES:
            raise TsingyError(f"{path} is not a table of at most 1 GB")
        text = decode(path.read_bytes(), str(path)).lstrip("\ufeff")
    except OSError as error:
        raise TsingyError(f"cannot read {path}: {error.strerror}") from None
    delimiter = max(",;\t", key=text.partition("\n")[0].count)
    reader, rows = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter), []
    try:
        columns = [cell.strip().lower() for cell in next(reader, [])]
        if missing := [each for each in (*texts, *numbers) if each not in columns]:
            raise TsingyError(f"{path} has no column called {missing[0]} in its first line")
        for cells in filter(any, reader):
            row = dict(zip(columns, cells + [""] * len(columns), strict=False))
            rows.append(
                {key: from_cell(cell) for key, cell in row.items()}
                | {key: float(row[key].strip().replace(",", ".") or math.nan) for key in numbers}
            )
    except (csv.Error, ValueError) as error:
        if isinstance(error, TsingyError):
            raise
        raise TsingyError(
            f"{path}, line {reader.line_num} is no row of the table: {error}"
        ) from None
    return rows
