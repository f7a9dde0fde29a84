import io

import numpy as np
import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.image import imread

from tsingy.figures.fonts import add_fallback_fonts

RARE = "\U0002f9f4"  # An ideograph that the fonts of a system hardly ever have.


@pytest.fixture
def installed(tmp_path, monkeypatch):
    """A font that Matplotlib has not listed, in which that character is a filled square."""
    pen = TTGlyphPen(None)
    pen.moveTo((0, 0))
    for corner in (0, 800), (800, 800), (800, 0):
        pen.lineTo(corner)
    pen.closePath()
    font = FontBuilder(1000)
    font.setupGlyphOrder([".notdef", "square"])
    font.setupCharacterMap({ord(RARE): "square"})
    font.setupGlyf({".notdef": TTGlyphPen(None).glyph(), "square": pen.glyph()})
    font.setupHorizontalMetrics({".notdef": (800, 0), "square": (800, 0)})
    font.setupHorizontalHeader(ascent=800, descent=-200)
    font.setupNameTable({"familyName": "Square", "styleName": "Regular", "psName": "Square"})
    font.setupOS2()
    font.setupPost()
    font.save(tmp_path / "square.ttf")
    manager = font_manager.fontManager
    monkeypatch.setattr(manager, "ttflist", [f for f in manager.ttflist if "DejaVu" in f.name])
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: [str(tmp_path / "square.ttf")])


@pytest.mark.filterwarnings("error:Glyph")
def test_a_character_is_drawn_in_an_installed_font_that_has_it(installed):
    figure = Figure((1, 1), dpi=72)
    figure.text(0.1, 0.2, RARE, size=50)
    accented = figure.text(0, 0, "\u00f8", color="white")
    add_fallback_fonts(figure)
    figure.savefig(file := io.BytesIO(), format="png", dpi=72)
    file.seek(0)
    assert np.sum(imread(file)[..., 0] < 0.5) == pytest.approx(40**2, rel=0.1)
    assert accented.get_fontfamily() == ["sans-serif"]
