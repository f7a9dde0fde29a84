"""Faults seen from above, drawn wider for larger throws, beside a rose diagram of their strikes."""

import io
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.image import imread, imsave
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke
from matplotlib.projections.polar import PolarAxes
from matplotlib.ticker import MaxNLocator

from tsingy.figures.canvas import canvas, caption, printable, render
from tsingy.figures.colors import find_colormap
from tsingy.formats.faults.geometry import Geometry
from tsingy.surfaces.fault import SPACING, Fault
from tsingy.units import TIME_UNITS

#: Line widths in points, for no throw and for the largest.
THINNEST, WIDEST = 0.4, 6.0
#: This many faults, those with the largest throws, are numbered on the map.
NUMBERED = 10
PETAL_DEGREES = 10
_MARGIN = 40  # Pixels above each part of the picture.


class Trace(NamedTuple):
    """A fault's line on the map: X and Y `[count, 2]`, and the largest sure throw below each."""

    xy: np.ndarray
    throw: np.ndarray


def fault_trace(fault: Fault, geometry: Geometry) -> Trace:
    """The fault at the level of its centre, over its whole length."""
    strike = np.radians(fault.strike)
    along, across = np.array([[np.sin(strike), np.cos(strike)], [np.cos(strike), -np.sin(strike)]])
    lean = 1 / np.tan(np.radians(max(fault.dip, 10)))
    below, place = fault.vertices[:, 0] - fault.centre[0], fault.vertices[:, 1:]
    level = place - np.outer(lean * below, across)
    distance = place @ along - (place @ along).min()
    count = max(round(distance.max() / (2 * SPACING)), 1)
    _, column = np.unique(np.rint(distance * count / max(distance.max(), 1)), return_inverse=True)
    # The mean plane carries a vertex to that level poorly from afar.
    weight = 1 / (1 + (below / (2 * SPACING)) ** 2)
    points = [np.bincount(column, weight * x) / np.bincount(column, weight) for x in level.T]
    throw = np.zeros(column.max() + 1)
    if fault.throw is not None and not fault.throw_doubtful:
        np.maximum.at(throw, column, np.abs(fault.throw) * geometry.z_step)
    positions = np.clip(np.column_stack([np.zeros(len(throw)), *points]), *fault.bounds)
    return Trace(geometry.xyz(positions)[:, :2], throw)


def strike_lengths(traces: Sequence[Trace], scale: np.ndarray) -> np.ndarray:
    """The length of fault in each petal, clockwise from Y. The first petal is centred on Y."""
    steps = np.vstack([np.empty((0, 2)), *(np.diff(trace.xy, axis=0) for trace in traces)]) * scale
    count = 180 // PETAL_DEGREES
    petal = np.rint(np.degrees(np.arctan2(*steps.T)) / PETAL_DEGREES).astype(int) % count
    return np.bincount(petal, np.hypot(*steps.T), count)


def with_fault_map(slices: bytes, faults: Sequence[Fault], geometry: Geometry) -> bytes:
    """Put the fault map and the rose diagram under a PNG of slices."""
    with canvas(9.8, 5) as figure:
        draw_fault_map(figure, faults, geometry)
        overview = render(figure, dpi=160)
    # Pixels are copied, since drawing them into a figure would take ten times the memory.
    parts = [np.rint(255 * imread(io.BytesIO(png))).astype(np.uint8) for png in (slices, overview)]
    width, file = max(part.shape[1] for part in parts), io.BytesIO()
    margins = [((_MARGIN, 0), (0, width - part.shape[1]), (0, 0)) for part in parts]
    padded = [np.pad(*each, constant_values=255) for each in zip(parts, margins, strict=True)]
    imsave(file, np.vstack(padded), format="png", dpi=160)
    return file.getvalue()


def draw_fault_map(figure: Figure, faults: Sequence[Fault], geometry: Geometry) -> None:
    """Fill a figure, about twice as wide as it is tall, with the map and the rose diagram."""
    traces = [fault_trace(fault, geometry) for fault in faults]
    scale = geometry.length_per_xy(np.zeros(3))
    ax = figure.add_axes((0.09, 0.1, 0.58, 0.82))
    _draw_frame(ax, geometry, scale)
    lines, largest = _draw_traces(ax, faults, traces, geometry)
    _number_largest(ax, faults, traces)

    unit = geometry.vertical_unit or ""
    label = "Time" if unit in TIME_UNITS else geometry.axes[0].label or "Axis 1"
    bar = figure.add_axes((0.74, 0.1, 0.24, 0.025))
    figure.colorbar(
        lines, cax=bar, orientation="horizontal", label=caption(f"{label} of the centre", unit)
    )
    sizes = [size for size in MaxNLocator(4).tick_values(0, largest) if 0 < size <= largest]
    keys = {f"{x:g}": Line2D([], [], color="0.25", lw=float(_width(x, largest))) for x in sizes}
    if any(fault.throw_doubtful for fault in faults):
        keys["doubtful"] = Line2D([], [], color="0.2", linewidth=1.2, linestyle=":")
    if keys:
        figure.legend(
            list(keys.values()), list(keys),
            title=caption("Throw", unit), loc="center", bbox_to_anchor=(0.86, 0.25), ncols=2,
        )  # fmt: skip
    rose = figure.add_axes((0.75, 0.45, 0.22, 0.4), projection="polar")
    assert isinstance(rose, PolarAxes)
    _draw_rose(rose, strike_lengths(traces, scale), has_north=geometry.survey is not None)


def _width(throw: np.ndarray | float, largest: float) -> np.ndarray:
    return THINNEST + (WIDEST - THINNEST) * np.asarray(throw) / (largest or 1)


def _draw_frame(ax: Axes, geometry: Geometry, scale: np.ndarray) -> None:
    last2, last3 = (axis.n - 1 for axis in geometry.axes[1:3])
    corners = np.array([[0, 0, 0], [0, last2, 0], [0, last2, last3], [0, 0, last3]])
    ax.fill(*geometry.xyz(corners)[:, :2].T, facecolor="0.96", edgecolor="0.7", linewidth=0.7)
    if geometry.survey:
        labels = [caption(name, geometry.survey.unit) for name in "XY"]
    else:
        labels = [
            caption(axis.label or f"Axis {number}", axis.unit)
            for number, axis in enumerate(geometry.axes[1:3], 2)
        ]
    ax.set(xlabel=labels[0], ylabel=labels[1], title="Fault map")
    ax.set_aspect(scale[1] / scale[0], adjustable="datalim")
    ax.margins(0.02)
    ax.locator_params(nbins=5)


def _draw_traces(
    ax: Axes, faults: Sequence[Fault], traces: Sequence[Trace], geometry: Geometry
) -> tuple[LineCollection, float]:
    """Return the lines, and the throw that the widest stands for."""
    largest = max((trace.throw.max() for trace in traces), default=0.0)
    segments, throws, levels = [], [], []
    for fault, trace in zip(faults, traces, strict=True):
        if fault.throw_doubtful:
            ax.plot(*trace.xy.T, color="0.2", linewidth=1.2, linestyle=":")
    # Thin lines are drawn last, so that wide ones do not hide them.
    for fault, trace in sorted(zip(faults, traces, strict=True), key=lambda p: -p[1].throw.max()):
        segments += list(np.stack([trace.xy[:-1], trace.xy[1:]], axis=1))
        throws += list((trace.throw[:-1] + trace.throw[1:]) / 2)
        levels += [geometry.xyz(fault.centre)[2]] * (len(trace.xy) - 1)
    ends = geometry.xyz(np.array([[0, 0, 0], [geometry.axes[0].n - 1, 0, 0]]))[:, 2]
    lines = LineCollection(
        segments, linewidths=_width(np.array(throws), largest).tolist() if largest else 1.2,
        array=levels, cmap=find_colormap("managua"), norm=Normalize(*sorted(ends)),
        capstyle="round",
    )  # fmt: skip
    ax.add_collection(lines)
    return lines, largest


def _number_largest(ax: Axes, faults: Sequence[Fault], traces: Sequence[Trace]) -> None:
    ranked = sorted(zip(faults, traces, strict=True), key=lambda pair: -pair[1].throw.max())
    for fault, trace in ranked[:NUMBERED]:
        ax.annotate(
            printable(fault.given_name) or str(fault.number), tuple(trace.xy[len(trace.xy) // 2]),
            xytext=(4, 3), size=8,
            textcoords="offset points", path_effects=[withStroke(linewidth=2, foreground="white")],
        )  # fmt: skip


def _draw_rose(ax: PolarAxes, lengths: np.ndarray, *, has_north: bool) -> None:
    angles = np.radians(np.arange(0, 360, PETAL_DEGREES))
    # The root makes a petal's area, which is what the eye weighs, follow the length.
    radii = np.sqrt(np.tile(lengths, 2) / (lengths.max() or 1))
    ax.bar(angles, radii, np.radians(PETAL_DEGREES), color="0.3", edgecolor="white", linewidth=0.4)
    ax.set_theta_zero_location("N")
    ax.set_theta_direction(-1)
    ax.set_thetagrids(range(0, 360, 90), list("NESW") if has_north else ["0°", "90°", "", ""])
    ax.set(ylim=(0, 1), yticks=[], title="Strikes, by length", axisbelow=True)
    ax.tick_params(pad=0)
