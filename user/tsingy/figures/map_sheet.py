"""A map to hand in: north up and to scale, with its bars, its legend and its notes."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Affine2D

from tsingy.errors import TsingyError
from tsingy.figures import colors
from tsingy.figures.canvas import canvas, caption, printable, render
from tsingy.figures.map_marks import ClosureMark, MapMarks, Post
from tsingy.formats.map_frame import MapFrame
from tsingy.framework.polygon import FaultPolygon
from tsingy.mapping.breaks import find_breaks
from tsingy.mapping.contours import Contours
from tsingy.mapping.filling import nearest_values

#: For each kind of map: its colours, and how much white is mixed in so that black lines show.
_COLORS = {"structure": ("Spectral", 0.14), "thickness": ("YlGnBu", 0.25)}
# Margins in inches.
_LEFT, _RIGHT, _TOP, _BELOW_AXES, _NOTE_LINE = 0.62, 1.0, 0.4, 0.52, 0.145
_CHANNELS = ("#e02020", "#18a018", "#2848ff")
_LEGEND_COLUMNS = 3


@dataclass(frozen=True, kw_only=True, eq=False)
class MapSheet:
    """What a map shows. Positions are places."""

    #: `[n3, n2]`; or for a blend `[3, n3, n2]`, the amplitudes of red, green and blue.
    values: np.ndarray
    #: structure, thickness, attribute or blend.
    kind: str
    title: str = ""
    #: What the colours stand for, and in which unit.
    label: str = ""
    unit: str = ""
    #: The names of a blend's three colours.
    channels: Sequence[str] = ()
    color: str | None = None
    limits: tuple[float | None, float | None] = (None, None)
    contours: Contours | None = None
    polygons: Sequence[FaultPolygon] = ()
    filled: np.ndarray | None = None
    #: The survey's area, if that is not the whole grid.
    live: np.ndarray | None = None
    #: From the largest down.
    closures: Sequence[ClosureMark] = ()
    wells: Sequence[Post] = ()
    #: The corners of a section.
    path: np.ndarray | None = None
    notes: Sequence[str] = ()


def map_bytes(sheet: MapSheet, frame: MapFrame, format: str, width: float, dpi: float) -> bytes:
    with canvas(width, width) as figure:
        draw_map(figure, sheet, frame)
        return render(figure, format, dpi, crop=False)


def draw_map(figure: Figure, sheet: MapSheet, frame: MapFrame) -> None:
    """Fill a figure. Its width is kept, and its height set to what the map needs."""
    n3, n2 = frame.shape
    if min(n3, n2) < 2:
        raise TsingyError("a single line has no map; draw it as a section")
    width = max(figure.get_figwidth(), 3.0)
    corners = frame.xy(np.array([[0, 0], [n2, 0], [n2, n3], [0, n3]]) - 0.5)
    # The map fills the width, and is widened or heightened with blank paper to a usable shape.
    across, extent = width - _LEFT - _RIGHT, np.ptp(corners, axis=0) * frame.length_per_xy * 1.05
    size = np.array([across, across * np.clip(extent[1] / extent[0], 0.4, 1.25)])
    per_inch = np.max(extent / size)
    span = size * per_inch / frame.length_per_xy
    low = (corners.min(axis=0) + corners.max(axis=0) - span) / 2

    ax = figure.add_axes((0, 0, 1, 1), xlim=(low[0], low[0] + span[0]))
    ax.set(ylim=(low[1], low[1] + span[1]), autoscale_on=False)
    to_xy = Affine2D.from_values(*frame.affine.ravel())
    to_points = to_xy + Affine2D().translate(*-low).scale(*(72 * size / span))
    from_points = Affine2D().scale(*(1 / (72 * size))) + ax.transAxes
    marks = MapMarks(ax, to_points, from_points, 72 * size, on_dark=sheet.kind not in _COLORS)
    marks.ground(np.ones(frame.shape, bool) if sheet.live is None else sheet.live)
    scale = _draw_colors(ax, sheet, to_xy)
    if frame.has_coordinates:
        marks.north_arrow(corners=to_points.transform(frame.places(corners)))
    marks.faults(sheet.polygons)
    marks.wells(sheet.wells)
    marks.closures(sheet.closures)
    marks.fault_names()
    marks.section(sheet.path)
    marks.infill(sheet.filled)
    marks.contours(sheet.contours, sheet.unit)
    _label_axes(ax, frame, size)

    notes = [note for note in sheet.notes if note]
    if not frame.geometry.is_mapped:
        notes.append("The survey has no coordinates, so it is mapped by line numbers.")
    lines = textwrap.wrap(" ".join(map(printable, notes)), int(17.5 * (width - _LEFT - 0.2)))
    columns = min(_LEGEND_COLUMNS, max(int((width - 2.2) / 1.7), 1))
    key_height = max(0.17 * -(-len(marks.legend) // columns) + 0.08, 0.42)
    bottom = 0.1 + _NOTE_LINE * len(lines) + key_height + _BELOW_AXES
    figure.set_size_inches(width, bottom + size[1] + _TOP)
    page = figure.get_size_inches()

    def box(*inches: float) -> tuple[float, float, float, float]:
        return tuple(np.array(inches) / np.tile(page, 2))

    ax.set_position(box(_LEFT, bottom, *size))
    title = printable(sheet.title).replace("\n", " ")
    fitting = 125 * (width - _LEFT) / max(len(title), 1)
    ax.set_title(title, loc="left", y=1, weight="bold", size=min(12, fitting))
    bar = figure.add_axes(box(_LEFT + size[0] + 0.14, bottom, 0.16, size[1]))
    if scale:
        _draw_color_bar(bar, scale, sheet)
    else:
        _draw_channels(bar, sheet.channels)
    key_top = bottom - _BELOW_AXES
    if frame.geometry.is_mapped:
        length = _round_length(min(1.4, across / 4) * per_inch)
        ruler = figure.add_axes(box(_LEFT, key_top - 0.14, length / per_inch, 0.06))
        _draw_scale_bar(ruler, length, frame.length_unit)
    figure.legend(
        *zip(*marks.legend, strict=True), loc="upper right", ncols=columns, fontsize=7.5,
        bbox_to_anchor=box(width - 0.15, key_top, 0, 0)[:2], borderaxespad=0, borderpad=0.2,
        columnspacing=1.2, labelspacing=0.45, handletextpad=0.5,
    )  # fmt: skip
    figure.text(*box(_LEFT, 0.1, 0, 0)[:2], "\n".join(lines), size=7.5, color="0.25", va="bottom")


def _draw_colors(ax: Axes, sheet: MapSheet, to_xy: Affine2D) -> colors.Scale | None:
    values, scale = sheet.values, None
    shape = values.shape[-2:]
    blank = np.isnan(values).reshape(-1, *shape).any(axis=0)
    if sheet.polygons and blank.any() and not blank.all():
        # The colours run on under the polygons, so that no steps show along their edges.
        under = find_breaks(sheet.polygons, shape).gaps > 0
        values = np.where(
            under,
            np.reshape([*map(nearest_values, values.reshape(-1, *shape))], values.shape),
            values,
        )
    if sheet.kind == "blend":
        rgba = np.dstack([*blend_colors(values), np.isfinite(values).all(axis=0)])
    else:
        scale = _scale(sheet)
        rgba = scale.colormap(scale.norm(values), bytes=True)
    ax.imshow(
        rgba, origin="lower", aspect="auto", transform=to_xy + ax.transData, zorder=1,
        extent=(-0.5, shape[1] - 0.5, -0.5, shape[0] - 0.5), interpolation="bilinear",
    )  # fmt: skip
    return scale


def blend_colors(amplitudes: np.ndarray) -> np.ndarray:
    """Each frequency from 0 to 1, scaled by itself, so that the wavelet's spectrum is no tint."""
    tops = [np.percentile(each[each > 0], 99) if np.any(each > 0) else 1 for each in amplitudes]
    return np.clip(np.nan_to_num(amplitudes) / np.reshape(tops, (3, 1, 1)), 0, 1)


def _scale(sheet: MapSheet) -> colors.Scale:
    known = sheet.values[np.isfinite(sheet.values)]
    if sheet.kind in _COLORS or not known.size:
        low, high = np.percentile(known, [0.1, 99.9]) if known.size else (0, 1)
    else:
        low, high = colors.value_range([known], 99)
    name, white = _COLORS.get(sheet.kind, ("vik" if low == -high else "magma", 0))
    name += "_r" * (name == "magma" and high <= 0)  # The brightest trough is the brightest colour.
    margin = (1e-3 * abs(high) or 1) * (high - low <= 1e-5 * abs(high))
    low = low - margin if sheet.limits[0] is None else sheet.limits[0]
    high = high + margin if sheet.limits[1] is None else sheet.limits[1]
    if low >= high:
        raise TsingyError(f"the colours would run from {low:g} to {high:g}; check minval=, maxval=")
    table = colors.find_colormap(sheet.color or name)(np.linspace(0, 1, 256))
    return colors.Scale(ListedColormap(table + white * (1 - table)), Normalize(low, high))


def _label_axes(ax: Axes, frame: MapFrame, size: np.ndarray) -> None:
    grid = frame.grid
    if grid.map:
        labels = [caption(name, grid.map.unit) for name in "XY"]
    else:
        labels = [
            caption(axis.label or f"Axis {number}", axis.unit)
            for number, axis in enumerate(grid.axes[1:], 2)
        ]
    ax.set(xlabel=labels[0], ylabel=labels[1])
    # Both axes have the same step, so that the grid is square.
    spans = np.ptp([ax.get_xlim(), ax.get_ylim()], axis=1)
    step = np.diff(
        MaxNLocator(max(size[0] / 0.75, 2), steps=[1, 2, 5, 10]).tick_values(0, spans[0])
    )
    for axis, (low, high) in (ax.xaxis, ax.get_xlim()), (ax.yaxis, ax.get_ylim()):
        axis.set_ticks(step[0] * np.arange(np.ceil(low / step[0]), np.floor(high / step[0]) + 1))
    ax.tick_params(labelsize=8, top=True, right=True, direction="in", pad=4)
    for label in ax.get_yticklabels():
        label.set(rotation=90, va="center")
    ax.grid(color="0.2", alpha=0.16, linewidth=0.4)
    ax.set_axisbelow("line")


def _draw_color_bar(ax: Axes, scale: colors.Scale, sheet: MapSheet) -> None:
    figure = ax.get_figure(root=True)
    assert figure
    mappable = ScalarMappable(scale.norm, scale.colormap)
    figure.colorbar(mappable, cax=ax, label=caption(sheet.label, sheet.unit))
    ax.ticklabel_format(axis="y", scilimits=(-3, 5))
    ax.yaxis.get_offset_text().set(size=7.5, ha="left")
    ax.tick_params(labelsize=8)
    if sheet.kind == "structure":
        ax.invert_yaxis()


def _draw_channels(ax: Axes, names: Sequence[str]) -> None:
    ax.set_axis_off()
    for row, (name, color) in enumerate(zip(names, _CHANNELS, strict=False)):
        ax.add_patch(Rectangle((0, 0.95 - 0.07 * row), 1, 0.05, color=color))
        ax.text(1.3, 0.975 - 0.07 * row, printable(name), va="center", size=8)


def _round_length(most: float) -> float:
    power = 10.0 ** np.floor(np.log10(most))
    return float(max(step for step in (1, 2, 4, 5) if step * power <= most * 1.001) * power)


def _draw_scale_bar(ax: Axes, length: float, unit: str) -> None:
    parts = 5 if f"{length:e}".startswith("5") else 4
    if unit == "m" and length >= 2000:
        length, unit = length / 1000, "km"
    edges = np.linspace(0, length, parts + 1)
    ax.bar(edges[:-1], 1, length / parts, align="edge", color=["black", "white"])
    ticks = [0, length] if parts == 5 else edges[::2]
    labels = [f"{tick:g}" for tick in ticks]
    ax.set(xlim=(0, length), ylim=(0, 1), yticks=[])
    ax.set_xticks(ticks, [*labels[:-1], f"{labels[-1]} {unit}".strip()], size=7.5)
    ax.tick_params(length=2, pad=2)
