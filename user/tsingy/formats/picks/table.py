"""The text of a picks file as a table, however a program or a spreadsheet saved it.

This is the only place that decodes such a file, splits its lines and reads its numbers.
"""

import codecs
import csv
import math
import re
import warnings
from array import array
from collections.abc import Callable, Container, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from tsingy.errors import TsingyError

MAX_HORIZONS = 1_000
MAX_LINE = 20_000
MAX_TITLE_LINES = 1_000
NULL_WORDS = frozenset(
    ["", "-", "--", "*", "?", "na", "n/a", "#n/a", "nan", "null", "none", "undef", "undefined"]
)
# No time, depth, line number or map coordinate is so large, and most null values are.
NULL_MAGNITUDE = 1e9

_COMMENT = ("#", "!", "//", "%")
# A quoted name and a spreadsheet's error, which may begin a row and with #.
_NOT_COMMENT = re.compile(
    r"""\s*("(?:[^"]|"")*"[\s,;]+[^\s,;]|#(N/A|DIV/0!|VALUE!|REF!|NUM!|NAME\?))"""
)
_OPEN_CELL = re.compile(r'(?:^|[\t,;|] ?)"[^"]*$')
_WORDS = re.compile(r"""\s*(?:"((?:[^"]|"")*)"|'([^']*)'(?=\s|$)|(\S+))""")
# OpendTect leaves no space between two quoted names, where others mean a quote within one.
_TOUCHING = re.compile(r'^(\s*"[^"]*[^"\s]")(?="[^"\s][^"]*"(?!"))')
_QUOTED_NAME = re.compile(r'\s*"((?:[^"]|"")*)"(?=[\s,;]+[-+.\d])')
_FORMULA = re.compile(r"'*[-=+@]")
_NUMBER = re.compile(r"[-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eEdD][-+]?\d+)?", re.ASCII)
_GROUPED = re.compile(
    r"[-+]?[1-9]\d{0,2}([.,' \u2019])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d*)?", re.ASCII
)
_THREE_DIGITS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
# OpendTect's "3: Z", and EarthVision's "Field: 3 z".
_NUMBERED_TITLE = re.compile(r"(?:Field:\s*(?=\d+\s)|(?=\d+\s*:))(\d{1,3})\s*:?\s*(.*\S)")
_SUMMARY = re.compile(r"(?i)(grand )?(totals?|sum|average|mean):?")  # A spreadsheet's last row.
_IRAP_BREAK = 999  # Ends a line of Irap points, in every column.
_TYPOGRAPHY = str.maketrans(
    {"\u2212": "-", "\u2013": "-", "\xa0": " ", "\u202f": " ", "\u2009": " "}
    | {"\u201c": '"', "\u201d": '"'}
    | dict.fromkeys("\ufeff\u200b")
)


@dataclass(frozen=True)
class Table:
    """Rows of a file. `source` is its name, and `lines` the line number of each row.

    `numbers` is [row, column], NaN at nulls and text. `texts` has each column that holds text
    in the first row, and `odd` the first line and value of any text in each of the others.
    `headings` are the rows above the data that could name the columns, the nearest first.
    `huge` has the first of any values too large to be other than null, by column.
    """

    source: str
    lines: np.ndarray
    numbers: np.ndarray
    texts: dict[int, list[str]]
    odd: dict[int, tuple[int, str]]
    headings: list[list[str]]
    huge: dict[int, float] = field(default_factory=dict)

    def nulls(self, column: int) -> set[float]:
        return {self.huge[column]} if column in self.huge else set()


class Row(NamedTuple):
    """A line's number and cells. `values` has NaN for a null, and None for text."""

    line: int
    cells: list[str]
    values: list[float | None]


def quote_name(name: str) -> str:
    """Return a name as a cell. A leading ' keeps a spreadsheet from running it as a formula."""
    name = " ".join(name.replace("\0", " ").split())
    return '"' + "'" * bool(_FORMULA.match(name)) + name.replace('"', '""') + '"'


def name_in(cell: str) -> str:
    """Return the name that `quote_name` made this cell of."""
    name = " ".join(cell.split())
    return name.removeprefix("'") if _FORMULA.match(name) else name


def split_lines(text: str) -> list[str]:
    lines = re.split(r"\r*\n|\r", text.replace("\x1a", ""))
    return lines if text.isascii() else list(map(_plain, lines))


def _plain(line: str) -> str:
    """Undo a word processor's dashes, quotes and spaces, except in a quoted name."""
    name = _QUOTED_NAME.match(line)
    plain = name[1].translate(_TYPOGRAPHY) if name else ""
    kept = name.end() if name and not _NUMBER.fullmatch(plain.replace(" ", "")) else 0
    return line[:kept] + line[kept:].translate(_TYPOGRAPHY)


def split_rows(lines: list[str], source: str) -> Iterator[Row]:
    """Yield the rows from the first of numbers on, however many cells each has."""
    start, delimiter = _find_data(_prepared(lines, source), source)
    comma = _has_decimal_commas(lines, start, delimiter, source)
    for number, cells in _rows(lines, start, delimiter):
        values = [_number(cell, comma) for cell in cells]
        if _has_quoted_name(lines[number - 1]):
            values[0] = None
        # A closing word is no row.
        if _count_numbers(values) or not _is_last(lines, number):
            yield Row(number, cells, values)


def headings_of(lines: list[str], source: str) -> list[list[str]]:
    start, delimiter = _find_data(_prepared(lines, source), source)
    return _headings(lines[:start], delimiter)


def _has_quoted_name(line: str) -> bool:
    """Quotes that its delimiters do not call for make the first cell a name, even "7"."""
    name = _QUOTED_NAME.match(line)
    return bool(name and "," not in name[1] and not _GROUPED.fullmatch(name[1]))


def _prepared(lines: list[str], source: str) -> list[str]:
    """Join in place the lines that are one row, and refuse any that is too long for a row."""
    for index in range(len(lines) - 1):
        # A spreadsheet keeps a line break inside a quoted cell. An inch mark opens no cell.
        is_open = lines[index].count('"') % 2 and _OPEN_CELL.search(lines[index])
        if is_open and lines[index + 1].count('"') % 2:
            lines[index : index + 2] = f"{lines[index]} {lines[index + 1]}", ""
    for number, line in enumerate(lines, 1):
        if len(line) > MAX_LINE:
            raise TsingyError(f"{source}, line {number} is too long to be a pick; is it text?")
    return lines


def parse_table(
    lines: list[str], source: str, is_name: Callable[[str], bool] = lambda title: False
) -> Table:
    """Split a file at its own delimiter, and read numbers with its own decimal mark.

    A column whose title `is_name` holds text, though it be "007" or "NA".
    """
    start, delimiter = _find_data(_prepared(lines, source), source)
    first, headings = _split(lines[start], delimiter), _headings(lines[:start], delimiter)
    width = len(first)
    titles = next((h for h in headings if len(h) >= width and not any(h[width:])), [])
    named = {column for column, title in enumerate(titles[:width]) if is_name(title)}
    named |= {0} if _has_quoted_name(lines[start]) and not titles else set()
    comma = _has_decimal_commas(lines, start, delimiter, source, named)
    texts: dict[int, list[str]] = {
        column: []
        for column, cell in enumerate(first)
        if column in named or _number(cell, comma) is None
    }
    before = first
    numbers, kept = array("d"), array("q")
    odd: dict[int, tuple[int, str]] = {}
    for number, cells in _rows(lines, start, delimiter):
        values = [_number(cell, comma) for cell in cells]
        if _count_numbers(values) == 0:
            # A repeated header, or a closing word. Anything else may begin another horizon.
            if cells in headings or _is_last(lines, number) or None not in values:
                continue
            raise TsingyError(
                f"{source}, line {number}: {lines[number - 1].strip()[:40]!r} is not a pick; "
                "put # before it, or give each horizon a file or a name column"
            )
        if cells[0] != before[0] and _SUMMARY.fullmatch(cells[0]) and _is_last(lines, number):
            continue
        before = cells
        if any(cells[width:]) or (delimiter is None and len(cells) < width):
            raise TsingyError(
                f"{source}, line {number} has {len(cells)} columns, but line {start + 1} has "
                f"{width}; fix it, and quote any name that holds the delimiter"
            )
        if len(cells) != width:
            values, cells = (values + [math.nan] * width)[:width], cells + [""] * width
        for column, column_texts in texts.items():
            column_texts.append(cells[column])
        if None in values:
            for column, value in enumerate(values):
                if value is None and column not in texts:
                    odd.setdefault(column, (number, cells[column]))
        numbers.extend([math.nan if value is None else value for value in values])
        kept.append(number)
    table = np.array(numbers).reshape(-1, width)
    table[:, list(named)] = np.nan
    for column in list(texts):
        if 2 * np.count_nonzero(~np.isnan(table[:, column])) > len(table):
            odd[column] = kept[0], texts.pop(column)[0]  # A slip in the first row, not a name.
    is_huge = np.abs(table) >= NULL_MAGNITUDE
    huge = {int(c): float(table[is_huge[:, c].argmax(), c]) for c in np.flatnonzero(is_huge.any(0))}
    table[is_huge] = np.nan
    if width == 3:
        table[np.all(table == _IRAP_BREAK, axis=1)] = np.nan
    return Table(source, np.array(kept), table, texts, odd, headings, huge)


def decode(content: bytes, source: str) -> str:
    """Return a file's text, whatever its encoding."""
    head = content[:400]
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encodings = ["utf-32"]
    elif head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encodings = ["utf-16"]
    elif 3 * head.count(0) > len(head):
        encodings = ["utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"]
    else:
        # A wrong guess at the code page can only misspell a name.
        encodings = ["utf-8", "cp1252", "latin-1"]
    for encoding in encodings:
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            if encoding != encodings[0] and not content.decode(errors="ignore").isascii():
                warnings.warn(f"{source} mixes encodings, so names may be misspelt", stacklevel=2)
            return text
    raise TsingyError(f"{source} is not text, or is cut off; export the horizon as ASCII or CSV")


def _split(line: str, delimiter: str | None) -> list[str]:
    if delimiter is None:
        if '"' not in line and "'" not in line:
            return line.split()
        line = _TOUCHING.sub(r"\1 ", line.rstrip())
        return ["".join(groups).replace('""', '"') for groups in _WORDS.findall(line)]
    if '"' not in line:
        return [cell.strip() for cell in line.split(delimiter)]
    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    return [cell.strip() for cell in cells]


def _number(cell: str, comma: bool) -> float | None:
    """NaN for a null, and None for text. `comma` says which is the decimal mark."""
    if ("." if comma else ",") not in cell and "_" not in cell:
        try:
            return float(cell.replace(",", ".") if comma else cell)
        except ValueError:
            pass
    if cell.lower() in NULL_WORDS:
        return math.nan
    decimal = "," if comma else "."
    if (grouped := _GROUPED.fullmatch(cell)) and grouped[1] != decimal:
        cell = cell.replace(grouped[1], "")
    if _NUMBER.fullmatch(cell) and ("." if comma else ",") not in cell:
        return float(cell.lower().replace(",", ".").replace("d", "e"))
    return None


def _count_numbers(values: list[float | None]) -> int:
    return sum(value is not None and not math.isnan(value) for value in values)


def _is_comment(line: str) -> bool:
    return line.lstrip(' "').startswith(_COMMENT) and not _NOT_COMMENT.match(line)


def _rows(lines: list[str], start: int, delimiter: str | None) -> Iterator[tuple[int, list[str]]]:
    for number in range(start, len(lines)):
        if not _is_comment(lines[number]) and any(cells := _split(lines[number], delimiter)):
            yield number + 1, cells


def _is_last(lines: list[str], number: int) -> bool:
    return not any(any(map(str.isdigit, lines[index])) for index in range(number, len(lines)))


def _layout(line: str) -> tuple[str | None, int] | None:
    """The delimiter that makes this line a row of numbers, and how many cells it then has."""
    if _is_comment(line):
        return None
    # Spaces come before commas, which between digits may be decimal.
    for delimiter in ("\t", ";", "|", None, ","):
        cells = _split(line, delimiter)
        found = [bool(_NUMBER.fullmatch(cell) or _GROUPED.fullmatch(cell)) for cell in cells]
        words = sum(not is_number and cell.lower() not in NULL_WORDS
                    for is_number, cell in zip(found, cells, strict=True))  # fmt: skip
        if delimiter is None and any(cell.endswith(",") or cell[:1] == "," for cell in cells):
            continue
        if sum(found) >= max(1, words - 2) and len(cells) - words >= 2:
            return delimiter, len(cells)
    return None


def _find_data(lines: list[str], source: str) -> tuple[int, str | None]:
    """The index of the first row of numbers, and its delimiter; None is white space."""
    layouts: dict[int, tuple[str | None, int]] = {}
    others = 0
    for index, line in enumerate(lines):
        if len(layouts) == 50 or others > MAX_TITLE_LINES:
            break
        if line.strip() and not _is_comment(line):
            if layout := _layout(line):
                layouts[index] = layout
            else:
                others += 1
    if not layouts:
        raise TsingyError(
            f"{source} has no rows of picks; each needs line numbers and a time, "
            "separated by spaces, tabs, commas or semicolons"
        )
    kinds = list(layouts.values())
    usual = max(kinds, key=kinds.count)
    for index, layout in layouts.items():
        # A title may hold numbers, as in "Survey 2019 4 ms", but it does not consist of them.
        cells = _split(lines[index], usual[0])
        wordy = any(re.search(r"[^\W\d]{2}", cell) for cell in _split(lines[index], layout[0]))
        if len(cells) == usual[1] or layout == usual or not wordy:
            start = index
            break
    # A row whose name holds the delimiter or a stray quote is no title, and must not be dropped.
    if delimiter := usual[0]:
        for index, line in enumerate(lines[:start]):
            ends = [cell.strip() for cell in line.split(delimiter)[-3:]]
            if not _is_comment(line) and len(ends) == 3 and all(map(_NUMBER.fullmatch, ends)):
                raise TsingyError(
                    f"{source}, line {index + 1} ends as a pick does, but its columns differ from "
                    f"line {start + 1}'s; fix it, or put # before it"
                )
    return start, delimiter


def _has_decimal_commas(
    lines: list[str], start: int, delimiter: str | None, source: str, named: Container[int] = ()
) -> bool:
    """Settled by the first number that can be read only one way, since 1,234 can be either."""
    doubt = None
    for number, cells in _rows(lines, start, delimiter):
        for column, cell in enumerate(cells):
            if ("," not in cell and "." not in cell) or column in named:
                continue
            if _THREE_DIGITS.fullmatch(cell):
                # Where commas separate the cells, a quoted one is as likely to group digits.
                if "," in cell or delimiter == ";":
                    doubt = doubt or (number, cell)
                continue
            readable = [_number(cell, comma) is not None for comma in (False, True)]
            if readable[0] != readable[1]:
                return readable[1]
    if doubt and "," in doubt[1] and delimiter != ";":
        raise TsingyError(
            f"{source}, line {doubt[0]}: {doubt[1]} may have a decimal comma or a thousands "
            "separator; save the file with decimal points and no separators"
        )
    return bool(doubt and "," in doubt[1])


def _headings(lines: list[str], delimiter: str | None) -> list[list[str]]:
    """Lines above the data as cells, and any list of one title a line."""
    rows, numbered = [], {}
    bare = [line.strip() for line in lines[-MAX_TITLE_LINES:]]
    if "BEGIN HEADER" in bare and "END HEADER" in bare:  # Petrel's points, as in "FLOAT,TWT".
        titles = bare[bare.index("BEGIN HEADER") + 1 : bare.index("END HEADER")]
        return [[title.split(",")[-1] for title in titles]]
    for line in lines[-MAX_TITLE_LINES:]:
        line = line.lstrip("#!/% ") if line.lstrip().startswith(_COMMENT) else line
        if title := _NUMBERED_TITLE.fullmatch(line.strip(' \t;,"').lstrip("# ")):
            numbered[int(title[1])] = title[2].strip('"')
        elif re.search(r"[^\W\d]", line):
            cells = _split(line, delimiter)
            if delimiter is None:
                # A unit belongs to the title before it.
                cells = _split(re.sub(r"\s(?=[(\[])", "", line), None)
            rows.append([cells[0].lstrip("# "), *cells[1:]])
    listed = [numbered.get(index, "") for index in range(1, max(numbered, default=0) + 1)]
    return [listed] * bool(listed) + rows[::-1]
