"""The pictures that jobs write beside their results, as PNG."""

import io
from collections.abc import Sequence
from typing import Any

from tsingy.axis import Axis
from tsingy.figures.canvas import canvas, render
from tsingy.figures.fault_map import draw_fault_map
from tsingy.figures.panels import join_panels
from tsingy.figures.seismic import Look, draw_seismic
from tsingy.formats.faults.geometry import Geometry
from tsingy.surfaces.fault import Fault

_DPI = 160


def slices_picture(volume: Any, axes: Sequence[Axis], *, overlay: Any = None, **look: Any) -> bytes:
    """Three slices of `[n3, n2, n1]`, or a section."""
    with canvas(9, 12) as figure:
        ax = figure.add_axes((0, 0, 1, 1))
        draw_seismic(ax, volume, axes, Look(flat=True, **look), overlay=overlay)
        return render(figure, dpi=_DPI)


def with_fault_map(slices: bytes, faults: list[Fault], geometry: Geometry) -> bytes:
    """Put the fault map and the rose diagram under a picture of slices."""
    with canvas(9.8, 5) as figure:
        draw_fault_map(figure, faults, geometry)
        overview = render(figure, dpi=_DPI)
    return join_panels([io.BytesIO(slices), io.BytesIO(overview)], columns=1, letters=False)
