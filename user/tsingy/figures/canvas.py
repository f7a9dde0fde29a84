"""The style that all figures share, and turning one into the bytes of a file."""

import contextlib
import io
from collections.abc import Iterator
from typing import Any

import matplotlib.style
from matplotlib.figure import Figure

from tsingy.errors import TsingyError
from tsingy.figures.fonts import add_fallback_fonts

FORMATS = ("png", "pdf", "svg")
MAX_PIXELS = 10**8
_STYLE = {
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.linewidth": 0.7,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-4, 8),
    "xtick.major.width": 0.7,
    "ytick.major.width": 0.7,
    "legend.frameon": False,
    "hatch.linewidth": 0.4,
    # A "$" in a user's title is a dollar sign.
    "text.parse_math": False,
    # Journals ask for TrueType outlines.
    "pdf.fonttype": 42,
    "svg.hashsalt": "tsingy",
}
# Without dates, the same figure is the same bytes.
_METADATA: dict[str, dict] = {"png": {}, "pdf": {"CreationDate": None}, "svg": {"Date": None}}


class Picture(Figure):
    """A figure that a notebook shows without pyplot, and that is saved cropped to its content."""

    def savefig(self, *arguments: Any, **options: Any) -> None:
        options.setdefault("bbox_inches", "tight")
        options.setdefault("dpi", 200)
        with styled():
            add_fallback_fonts(self)
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> bytes:
        return render(self, dpi=110)


def styled() -> contextlib.AbstractContextManager:
    return matplotlib.style.context(["default", _STYLE])


@contextlib.contextmanager
def canvas(width: float, height: float) -> Iterator[Figure]:
    """Yield a figure of this size in inches. Draw and render it inside the block."""
    with styled():
        yield Figure((width, height))


def render(
    figure: Figure, format: str = "png", dpi: float = 200, crop: bool = True, **options: Any
) -> bytes:
    """Return the file's bytes. To `crop` them to what has been drawn takes a second drawing."""
    if figure.get_figwidth() * figure.get_figheight() * dpi**2 > MAX_PIXELS:
        raise TsingyError("the figure would have over 100 million pixels; lower dpi= or width=")
    add_fallback_fonts(figure)
    file = io.BytesIO()
    figure.savefig(
        file, format=format, dpi=dpi, bbox_inches="tight" if crop else None, pad_inches=0.05,
        metadata=_METADATA[format], **options,
    )  # fmt: skip
    return file.getvalue()


def printable(text: str) -> str:
    """Return text that a font and an SVG file can hold, cut to a length that a page can."""
    return "".join(c if c.isprintable() or c == "\n" else " " for c in text[:200])


def caption(label: str, unit: str = "") -> str:
    return printable(f"{label} ({unit})" if label and unit else label or unit)
