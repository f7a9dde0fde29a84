"""Throw along strike, with a panel for each of the largest faults and a line for each horizon."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from tsingy.figures.canvas import canvas, caption, printable, render
from tsingy.figures.colors import find_colormap
from tsingy.formats.faults.geometry import Geometry
from tsingy.framework.horizon_throw import HorizonThrow

PANELS, COLUMNS = 6, 3
#: At most this many horizons are named in the legend.
NAMED = 12


def throw_picture(throws: Sequence[HorizonThrow], geometry: Geometry) -> bytes:
    """The PNG of `draw_throw_profiles`."""
    count = min(len({throw.fault for throw in throws}), PANELS)
    with canvas(10, 0.6 + 2.6 * max(math.ceil(count / COLUMNS), 1)) as figure:
        draw_throw_profiles(figure, throws, geometry)
        return render(figure, dpi=160)


def draw_throw_profiles(figure: Figure, throws: Sequence[HorizonThrow], geometry: Geometry) -> None:
    """Fill a figure. On a section, where a fault has no strike, throw is drawn against depth."""
    by_fault: dict[str, list[HorizonThrow]] = {}
    for throw in throws:
        by_fault.setdefault(throw.fault, []).append(throw)
    largest = sorted(by_fault.values(), key=lambda own: -max(np.abs(t.throw).sum() for t in own))
    if not (largest := largest[:PANELS]):
        figure.text(0.5, 0.5, "No fault cuts a horizon", ha="center")
        return
    names = list(dict.fromkeys(throw.horizon for throw in throws))
    shades = find_colormap("viridis")(np.linspace(0, 0.9, len(names)))
    colors = dict(zip(names, shades, strict=True))

    figure.set_layout_engine("constrained")
    columns = 2 if len(largest) == 4 else min(len(largest), COLUMNS)
    label = caption("Throw", geometry.vertical_unit or "")
    for number, own in enumerate(largest, 1):
        ax = figure.add_subplot(math.ceil(len(largest) / columns), columns, number)
        draw = _along_strike if len(own[0].throw) > 1 else _down_dip
        draw(ax, own, [colors[throw.horizon] for throw in own], geometry)
        ax.axhline(0, color="0.6", linewidth=0.7)
        ax.set(title=printable(own[0].fault), ylabel=label)
        ax.locator_params(nbins=5)
    shown = names[:: math.ceil(len(names) / NAMED)]
    lines = [Line2D([], [], color=colors[name]) for name in shown]
    figure.legend(lines, list(map(printable, shown)), loc="outside right upper", title="Horizon")


def _along_strike(ax: Axes, own: list[HorizonThrow], colors: list, geometry: Geometry) -> None:
    scale = geometry.length_per_xy(own[0].middle[0])
    places = [geometry.xyz(throw.middle)[:, :2] * scale for throw in own]
    first, last = max(places, key=len)[[0, -1]]
    strike = (last - first) / np.hypot(*(last - first))
    strike *= np.copysign(1, strike[np.abs(strike).argmax()])
    start = min((place @ strike).min() for place in places)
    for throw, place, color in zip(own, places, colors, strict=True):
        breaks = np.flatnonzero(np.diff(throw.stretch)) + 1
        line = place @ strike - start, throw.throw * geometry.z_step
        ax.plot(*(np.insert(values, breaks, np.nan) for values in line), color=color)
    toward = f", toward {np.degrees(np.arctan2(*strike)) % 360:03.0f}°" if geometry.survey else ""
    ax.set_xlabel(caption("Along strike", geometry.length_unit) + toward)


def _down_dip(ax: Axes, own: list[HorizonThrow], colors: list, geometry: Geometry) -> None:
    levels = [geometry.xyz(throw.middle[0])[2] for throw in own]
    ax.scatter(levels, [throw.throw[0] * geometry.z_step for throw in own], c=colors)
    ax.set_xlabel(caption(geometry.axes[0].label or "Axis 1", geometry.vertical_unit or ""))
