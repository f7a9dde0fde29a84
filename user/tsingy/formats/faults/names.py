"""Users' names in text files, where they must stay names."""

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def to_cell(name: str) -> str:
    """A leading quote mark keeps a spreadsheet from running the name as a formula."""
    return "'" * name.lstrip("'").startswith(_FORMULA_STARTS) + name


def from_cell(cell: str) -> str:
    is_guarded = cell.startswith("'") and cell.lstrip("'").startswith(_FORMULA_STARTS)
    return cell[is_guarded:]


def on_one_line(name: str) -> str:
    """The name without line breaks, and without the marks that close a quote or a header."""
    printable = "".join(letter if letter.isprintable() else " " for letter in name)
    return " ".join(printable.translate(str.maketrans('"{}', "'()")).split())
