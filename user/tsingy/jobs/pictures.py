"""The pictures that jobs write beside their results, as PNG."""

from collections.abc import Sequence
from typing import Any

from tsingy.axis import Axis
from tsingy.figures.canvas import canvas, render
from tsingy.figures.seismic import Look, draw_seismic

_DPI = 160


def slices_picture(volume: Any, axes: Sequence[Axis], *, overlay: Any = None, **look: Any) -> bytes:
    """Three slices of `[n3, n2, n1]`, or a section."""
    with canvas(9, 12) as figure:
        ax = figure.add_axes((0, 0, 1, 1))
        draw_seismic(ax, volume, axes, Look(flat=True, **look), overlay=overlay)
        return render(figure, dpi=_DPI)
