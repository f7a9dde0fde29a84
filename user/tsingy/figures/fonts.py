"""Installed fonts for the characters that Matplotlib's own lacks, such as Chinese and Japanese."""

import contextlib
import functools
from collections.abc import Iterator

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text


def add_fallback_fonts(figure: Figure) -> None:
    """Give each text of a figure the further fonts that it needs. Call it before rendering."""
    for text in figure.findobj(Text):
        if not (words := text.get_text()).isascii():
            own = _characters(font_manager.findfont(text.get_fontproperties()))
            missing = frozenset(ord(c) for c in words if c.isprintable()) - own
            text.set_fontfamily(list(dict.fromkeys([*text.get_fontfamily(), *_families(missing)])))


@functools.lru_cache(256)
def _families(missing: frozenset[int]) -> tuple[str, ...]:
    """One family that has all of these characters if there is one, so that they look alike."""
    partial: dict[str, frozenset[int]] = {}
    for font in _installed() if missing else ():
        found = missing & _characters(font.fname)
        if found == missing:
            return (font.name,)
        if found.difference(*partial.values()):
            partial[font.name] = partial.get(font.name, frozenset()) | found
    return tuple(partial)


def _installed() -> Iterator[font_manager.FontEntry]:
    """Plain fonts first; then any that were installed after Matplotlib made its list."""
    manager = font_manager.fontManager
    yield from _plainest_first(manager.ttflist)
    count = len(manager.ttflist)
    for path in sorted(set(font_manager.findSystemFonts()) - {f.fname for f in manager.ttflist}):
        with contextlib.suppress(OSError, RuntimeError, ValueError):  # Such as a bitmap font.
            manager.addfont(path)
    yield from _plainest_first(manager.ttflist[count:])


def _plainest_first(fonts: list[font_manager.FontEntry]) -> list[font_manager.FontEntry]:
    # A font of last resort has a box for every character.
    real = (font for font in fonts if "lastresort" not in font.name.lower().replace(" ", ""))
    return sorted(
        real,
        key=lambda font: (
            (font.style, font.weight) not in (("normal", 400), ("normal", "normal")),
            not any(word in font.name for word in ("Sans", "Gothic", "Hei")),
            font.name,
        ),
    )


@functools.lru_cache(16)
def _characters(path: str) -> frozenset[int]:
    try:
        return frozenset(FT2Font(path).get_charmap())
    except (OSError, RuntimeError):  # Removed since the list was made, or damaged.
        return frozenset()
