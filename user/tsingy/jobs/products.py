"""The table of what jobs write. The commands name their files by it, and the viewer finds them."""

from pathlib import Path
from typing import NamedTuple


class Product(NamedTuple):
    """A file NAME-`word``suffix`, where NAME is the survey's."""

    #: What the list of a run's files calls it; empty for what only later steps read.
    title: str
    word: str
    #: Empty for a volume, which is in the survey's own format.
    suffix: str = ""
    #: Set for a file that the user has named.
    path: Path | None = None

    @property
    def is_volume(self) -> bool:
        return not self.suffix

    @property
    def is_by_line(self) -> bool:
        """Whether each of several 2-D lines has its own, with the line's number in the name."""
        return self.suffix not in ("", ".png", ".html", ".safetensors", ".json")

    def name(self, stem: str, line: str = "", volume_suffix: str = "") -> str:
        return f"{stem}-{self.word}{line * self.is_by_line}{self.suffix or volume_suffix}"


PROBABILITY = Product("Faults", "faults")
PROBABILITY_PICTURE = Product("Picture", "faults", ".png")
NUMBERS = Product("Numbers", "surfaces")
SURFACES_PICTURE = Product("Drawn", "surfaces", ".png")
TABLE = Product("Table", "surfaces", ".csv")
STICKS = Product("Sticks", "sticks", ".txt")
MESH = Product("Mesh", "surfaces", ".ts")
TUNED = Product("Weights", "tuned", ".safetensors")
RGT = Product("RGT", "rgt")
CONFIDENCE = Product("Trust", "confidence")
HORIZONS = Product("Picks", "horizons", ".dat")
HORIZONS_PICTURE = Product("Picture", "horizons", ".png")
POLYGONS = Product("Gaps", "polygons", ".csv")
THROWS = Product("Throws", "throws", ".csv")
THROWS_PICTURE = Product("Drawn", "throws", ".png")
CHECKS = Product("Checks", "checks", ".csv")
CLOSURES = Product("Traps", "closures", ".csv")
REPORT = Product("Report", "report", ".html")
PIECE_STORE = Product("", "pieces", ".npz")
BREAK_STORE = Product("", "breaks", ".npz")
FAULT_STORE = Product("", "surfaces", ".npz")
HORIZON_STORE = Product("", "horizons", ".npz")
RECORD = Product("", "record", ".json")
# The user's own, which cannot be made again.
CHOICES = Product("", "choices", ".json")
EDITS = Product("", "edits", ".jsonl")
DRAWN_STICKS = Product("", "drawn-sticks", ".txt")
DRAWN_PICKS = Product("", "drawn-picks", ".dat")

PRODUCTS = tuple(value for value in dict(vars()).values() if isinstance(value, Product))


def line_tag(number: float) -> str:
    """What a 2-D line adds to the names of its files."""
    return f"-{number:.12g}"


def product_named(filename: str, stem: str, lines: list[str]) -> Product | None:
    """The product of this name, other than a volume. `lines` are the tags of the 2-D lines."""
    for product in PRODUCTS:
        if any(product.name(stem, line) == filename for line in ("", *lines)):
            return product
    return None
