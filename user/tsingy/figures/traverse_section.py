"""A section along a path, with named horizons and faults on it."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke

from tsingy.axis import Axis
from tsingy.figures import colors
from tsingy.figures.canvas import caption, printable
from tsingy.figures.map_marks import BACKING

_COLORS = ("#ffd400", "#00c8ff", "#3ddc3d", "#ff4fd8", "#ff8c00", "#8c98ff", "#00e0b0", "#ffffff")
_FAULT = "#e8140c"
#: A dark edge shows a light line on a white peak.
_EDGED = [withStroke(linewidth=2, foreground="0.15")]
_MOST_NAMED = 24
#: More samples than this along a side could not be seen.
_MOST_PIXELS = 3000


def draw_traverse(
    figure: Figure,
    traces: np.ndarray,
    along: Axis,
    vertical: Axis,
    *,
    horizons: Mapping[str, np.ndarray],
    faults: Mapping[str, np.ndarray],
    turns: Sequence[float] = (),
    ends: Sequence[str] = ("", ""),
    title: str = "",
) -> None:
    """Draw `traces` `[count, n1]`, with a level of each horizon for each, and faults as segments.

    Those are `[count, 2, 2]`, in the values of the two axes. `turns` are marked along the top.
    """
    width, height = figure.get_size_inches()
    legend = 1.3 * (0 < len(horizons) <= _MOST_NAMED)
    ax = figure.add_axes(
        (0.75 / width, 0.5 / height, 1 - (0.95 + legend) / width, 1 - 0.9 / height)
    )
    left, right, top, bottom = (
        axis.o + (axis.d or 1) * index
        for axis in (along, vertical)
        for index in (-0.5, axis.n - 0.5)
    )
    shown = traces[:: 1 + along.n // _MOST_PIXELS, :: 1 + vertical.n // _MOST_PIXELS].T
    low, high = colors.value_range([shown], 99)
    ax.imshow(
        shown, cmap="gray", vmin=low, vmax=high, extent=(left, right, bottom, top), aspect="auto",
        interpolation="hanning",
    )  # fmt: skip
    ax.set(autoscale_on=False, xlabel=caption(along.label, along.unit))
    ax.set_ylabel(caption(vertical.label or "Sample", vertical.unit))
    ax.set_title(printable(title), weight="bold", y=1)
    for end, side in zip(ends, ("left", "right"), strict=True):
        ax.set_title(end, loc=side, y=1)  # type: ignore[arg-type]
    for turn in turns:
        ax.axvline(turn, color="#0050d0", linewidth=0.7, linestyle="--")

    keys = []
    for number, levels in enumerate(horizons.values()):
        color = _COLORS[number % len(_COLORS)]
        # A pick with no neighbour makes no line, so it gets a dot.
        known = np.pad(np.isfinite(levels), 1)
        alone = known[1:-1] & ~known[:-2] & ~known[2:]
        ax.plot(along.values, levels, color=color, linewidth=1.1, path_effects=_EDGED)
        ax.plot(along.values[alone], levels[alone], ".", color=color, markersize=2)
        keys.append(Line2D([], [], color=color, path_effects=_EDGED))
    cut = {name: segments for name, segments in faults.items() if len(segments)}
    if cut:
        ax.add_collection(LineCollection(list(np.vstack([*cut.values()])), colors=_FAULT, lw=1.3))
    named: list[np.ndarray] = []
    for name in sorted(cut, key=lambda name: -np.ptp(cut[name][..., 1]))[:_MOST_NAMED]:
        points = cut[name].reshape(-1, 2)
        share = (points[np.argmin(points[:, 1])] - [left, top]) / [right - left, bottom - top]
        share = np.clip(share, [0.04, 0.045], [0.96, 1])
        if not any(np.all(np.abs(share - other) < (0.07, 0.04)) for other in named):
            named.append(share)
            ax.text(
                share[0], 1 - share[1], printable(name)[:30], transform=ax.transAxes, size=7.5,
                ha="center", va="bottom", color=_FAULT, style="italic",
                bbox=BACKING,
            )  # fmt: skip
    if legend:
        names = [printable(name)[:16] for name in horizons]
        ax.legend(
            keys, names, loc="upper left", bbox_to_anchor=(1, 1), fontsize=8, handlelength=1.2
        )
