"""Curves: traces, loss histories, precision against recall."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from tsingy.amplitude import is_missing
from tsingy.figures.canvas import printable

# Okabe and Ito's colours, which stay apart for colour-blind readers.
_COLORS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#999999"]


class Curve(NamedTuple):
    x: np.ndarray
    y: np.ndarray
    name: str = ""


def draw_curves(
    ax: Axes,
    curves: Sequence[Curve],
    *,
    xlabel: str = "",
    ylabel: str = "",
    title: str = "",
    log: bool = False,
    limits: tuple[float | None, float | None] = (None, None),
    aspect: float | None = None,
) -> None:
    """Draw curves, joined across their missing values, with a legend of those that have names."""
    named = []
    for number, (x, y, name) in enumerate(curves):
        known = ~is_missing(y) & ~is_missing(x)
        (line,) = ax.plot(
            x[known],
            y[known],
            color=_COLORS[number % len(_COLORS)],
            linestyle=("-", "--", ":")[number // len(_COLORS) % 3],
            linewidth=1.3,
            marker="o" if known.sum() < 12 else "",
            markersize=3,
        )
        if name:
            named.append((line, printable(name)))
    if log:
        ax.set_yscale("log")
        low, high = ax.get_ylim()
        ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 1000 * low else (1,)))
        # The default numbers are mathematical text, which is switched off.
        ax.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        ax.yaxis.set_minor_formatter(NullFormatter())
    if named:
        ax.legend(*zip(*named, strict=True))
    ax.set(xlabel=printable(xlabel), ylabel=printable(ylabel), title=printable(title))
    ax.set_ylim(*limits)
    ax.set_box_aspect(aspect or 0.62)
    ax.margins(x=0.01)
    ax.grid(color="0.9", linewidth=0.6)
    ax.spines[["top", "right"]].set_visible(False)
