"""The lines, symbols and names on a map. They are laid out in points from its lower left corner.

Each name takes the first of its possible positions that is still free. That of a fault or a
contour may find none, and is left out. So what matters most is drawn first.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path
from matplotlib.transforms import Transform

from tsingy.figures.canvas import printable
from tsingy.framework.polygon import FaultPolygon
from tsingy.mapping.contours import Contours, outlines

#: So many of the largest closures, and of the longest faults, are named.
NAMED_CLOSURES, NAMED_FAULTS = 10, 20
_FAULT, _CLOSURE, _SECTION = "#3a3a3a", "#b0008e", "#0050d0"
# Lengths in points.
_TICK, _TICK_SPACING, _LABEL_SPACING, _SHORTEST_LABELLED, _CELL = 2.6, 19, 150, 55, 2
#: Behind a name. An outline around its letters would turn them into curves in a PDF.
BACKING = {"boxstyle": "round,pad=0.12", "facecolor": "white", "alpha": 0.8, "linewidth": 0}
_INFILL: dict[str, Any] = {"facecolor": (1, 1, 1, 0.3), "hatch": "//////", "linewidth": 0}


class Post(NamedTuple):
    """A well's place, and what is written beside it."""

    place: np.ndarray
    text: str


class ClosureMark(NamedTuple):
    outline: Sequence[shapely.Polygon]
    crest_place: tuple[float, float]
    spill_place: tuple[float, float] | None = None


class _Spot(NamedTuple):
    centre: np.ndarray
    #: A unit vector along the text.
    heading: np.ndarray


class MapMarks:
    def __init__(
        self,
        ax: Axes,
        to_points: Transform,
        from_points: Transform,
        size: np.ndarray,
        on_dark: bool,
    ) -> None:
        self._ax, self._size, self._on_dark = ax, size, on_dark
        self._points, self._transform = to_points.transform, from_points
        self._taken = np.zeros((size // _CELL + 1).astype(int), bool)
        self._walls: list[tuple[str, np.ndarray, int]] = []
        self._outlined: list[shapely.Polygon] = []
        self.legend: list[tuple[Artist, str]] = []

    def ground(self, live: np.ndarray) -> None:
        """The survey's outline, and grey wherever the map leaves it blank."""
        n3, n2 = live.shape
        areas = [shapely.box(-0.5, -0.5, n2 - 0.5, n3 - 0.5)] if live.all() else outlines(live)
        self._patch(areas, facecolor="0.9", linewidth=0, zorder=0.5)
        self._patch(areas, fill=False, edgecolor="black", linewidth=0.9, zorder=4)
        self.legend.append((Patch(facecolor="0.9", edgecolor="black"), "Survey; grey if blank"))

    def north_arrow(self, corners: np.ndarray) -> None:
        """Grid north, in the upper corner that is farther from the survey."""
        spots = np.array([[self._size[0] - 17, 0], [17, 0]]) + np.array([0, self._size[1] - 28])
        clear = shapely.distance(shapely.Polygon(corners), shapely.points(spots))
        centre = spots[int(np.argmax(clear))]
        left = np.array([[0, 10], [-5, -12], [0, -7]])
        self._fill([centre + left, centre + left * [-1, 1]], ["black", "white"], zorder=9)
        self._text(centre + np.array([0, 16]), "N", size=9, weight="bold")
        self._take(centre + np.mgrid[-7:8, -13:22].reshape(2, -1).T)

    def wells(self, wells: Sequence[Post]) -> None:
        if not wells:
            return
        points = self._points([well.place for well in wells])
        symbol = self._symbols(points, marker="o", ms=5.5, mfc="white", mec="black", mew=1.3)
        self.legend.append((symbol, "Well"))
        for well, point in zip(wells, points, strict=True):
            self._name_point(point, well.text[:40], size=7.5)

    def closures(self, traps: Sequence[ClosureMark]) -> None:
        if not traps:
            return
        named = traps[:NAMED_CLOSURES]
        for some, width in (named, 1.3), (traps[NAMED_CLOSURES:], 0.6):
            if areas := [area for trap in some for area in trap.outline]:
                self._patch(areas, fill=False, edgecolor=_CLOSURE, linewidth=width, zorder=4.5)
        crests = self._points([trap.crest_place for trap in named])
        crest = self._symbols(crests, marker="^", ms=5.5, mfc=_CLOSURE, mec="white", mew=0.5)
        crest.set(linestyle="-", color=_CLOSURE, linewidth=1.3)
        self.legend.append((crest, "Closure and crest"))
        spilling = [trap.spill_place for trap in named if trap.spill_place]
        if spilling:
            spills = self._points(spilling)
            spill = self._symbols(spills, marker="o", ms=4, mfc="white", mec=_CLOSURE, mew=1.2)
            self.legend.append((spill, "Spill point"))
        for number, point in enumerate(crests, 1):
            self._name_point(point, f"C{number}", size=8, weight="bold", color=_CLOSURE)
        self._outlined = [area for trap in named for area in trap.outline]

    def faults(self, polygons: Sequence[FaultPolygon]) -> None:
        """Dark polygons, with blocks along the downthrown side."""
        polygons = [polygon for polygon in polygons if polygon.is_ring]
        if not polygons:
            return
        rings = [self._points(polygon.vertices[:, 1:]) for polygon in polygons]
        ticks = []
        for polygon, ring in zip(polygons, rings, strict=True):
            turn = 1 if shapely.is_ccw(shapely.linestrings(ring)) else -1
            down = polygon.hanging != polygon.reverse
            wall = _longest_run(ring, down)
            for centre, heading in _spots(wall, _evenly(wall, _TICK_SPACING), _TICK):
                out, side = turn * _TICK * heading[::-1] * [1, -1], _TICK * heading * 0.55
                ticks.append(centre + np.array([-side, side, side + out, out - side]))
            self._walls.append((polygon.fault, _longest_run(ring, ~down), turn))
            self._take_line(ring)
        color, edge = ("0.75", "black") if self._on_dark else (_FAULT, "black")
        self._fill(rings, color, edgecolors=edge, zorder=5)
        self._fill(ticks, color, edgecolors=edge, linewidths=0.3, zorder=4.9)
        self._take(np.reshape(ticks, (-1, 2)))
        key = Line2D([], [], color=color, lw=2.5, marker=3, ms=5, mew=3)
        self.legend.append((key, "Fault, with downthrown side"))

    def fault_names(self) -> None:
        """Along the upthrown sides of the longest."""
        named: set[str] = set()
        for name, wall, turn in sorted(self._walls, key=lambda each: -_distances(each[1])[-1]):
            if name not in named and len(named) < NAMED_FAULTS:
                at = _distances(wall)[-1] * np.array([0.5, 0.35, 0.65, 0.2, 0.8])
                spots = [
                    _Spot(centre + turn * away * heading[::-1] * [1, -1], heading)
                    for away in (8, 11)
                    for centre, heading in _spots(wall, at, 15)
                ]
                if self._name(
                    spots, name[:30], size=7.5 if len(self._walls) < 15 else 6.5, style="italic"
                ):
                    named.add(name)

    def section(self, corners: np.ndarray | None) -> None:
        if corners is None:
            return
        points = self._points(corners)
        self._lines([points], colors=_SECTION, linewidths=1.1, linestyles="--", zorder=6)
        self.legend.append((Line2D([], [], color=_SECTION, lw=1.1, ls="--"), "Section"))
        for point, name in zip(points[[0, -1]], ("A", "A′"), strict=True):
            self._name_point(point, name, size=9, weight="bold", color=_SECTION)

    def infill(self, filled: np.ndarray | None) -> None:
        if filled is not None and filled.any():
            self._patch(outlines(filled), edgecolor="0.3", zorder=2, **_INFILL)
            self.legend.append((Patch(edgecolor="0.3", **_INFILL), "Filled, not picked"))

    def contours(self, contours: Contours | None, unit: str) -> None:
        """Every fifth or fourth is bold, and is labelled first."""
        if not contours or not contours.lines:
            return
        # A name may lie on a closure's outline, but a label with no backing could not be read.
        for ring in shapely.get_rings(np.array(self._outlined, object)):
            self._take_line(self._points(shapely.get_coordinates(ring)))
        color = "0.55" if self._on_dark else "0.12"
        levels, lines = zip(*contours.lines, strict=True)
        counts = np.array([len(line) for line in lines])
        points = self._points(np.vstack(lines))
        lines, distance = np.split(points, counts.cumsum()[:-1]), _distances(points)
        lengths = distance[counts.cumsum() - 1] - distance[counts.cumsum() - counts]
        labels: list[tuple[float, np.ndarray]] = []
        for bold, width in (True, 0.85), (False, 0.35):
            pieces = []
            for index in np.argsort(-lengths, kind="stable").tolist():
                if contours.is_bold(levels[index]) != bold:
                    continue
                if lengths[index] < _SHORTEST_LABELLED or self._on_dark:
                    pieces.append(lines[index])
                else:
                    pieces += self._labelled(lines[index], levels[index], bold, labels)
            self._lines(pieces, colors=color, linewidths=width, zorder=3)
        name = f"Contours every {contours.interval:g} {unit}".strip()
        self.legend.append((Line2D([], [], color=color, lw=0.6), printable(name)))

    def _labelled(
        self, line: np.ndarray, level: float, bold: bool, labels: list[tuple[float, np.ndarray]]
    ) -> list[np.ndarray]:
        """Write labels where a contour is straight enough, and return its pieces between them."""
        text, distance = f"{level + 0:.8g}", _distances(line)
        half = 2.2 * len(text) + 1.5
        at = np.arange(1.5 * half, distance[-1] - 1.5 * half, 12)
        # From the middle outward, so that a short line's one label is not at its end.
        at = at[np.argsort(np.abs(at - distance[-1] / 2))]
        start, end = (_along(line, at + shift, distance) for shift in (-half, half))
        chords, middles = np.hypot(*(end - start).T), (start + end) / 2
        least = np.array(
            [[_LABEL_SPACING if z == level else 22 if bold else 42] for z, _ in labels]
        )
        others = np.reshape([point for _, point in labels], (-1, 1, 2))
        free = np.all(np.linalg.norm(middles - others, axis=-1) >= least.reshape(-1, 1), axis=0)
        free &= chords > 1.7 * half
        weight, gaps = "bold" if bold else "normal", []
        for index in np.flatnonzero(free):
            spot = _Spot(middles[index], (end - start)[index] / chords[index])
            if free[index] and self._name([spot], text, size=6.5, backed=False, weight=weight):
                labels.append((level, spot.centre))
                free &= np.hypot(*(middles - spot.centre).T) >= _LABEL_SPACING
                reach = 2 * half**2 / chords[index]
                gaps += [at[index] - reach, at[index] + reach]
        pieces = []
        for first, last in np.reshape([0, *sorted(gaps), distance[-1]], (-1, 2)):
            shown = (distance > first) & (distance < last)
            pieces.append(_along(line, np.r_[first, distance[shown], last], distance))
        return pieces

    def _name_point(self, point: np.ndarray, text: str, **style: Any) -> None:
        reach = np.array([0.31 * style["size"] * len(text) + 6, 10])
        ways = np.array([[1, 0], [-1, 0], [0, 1], [0, -1], [1, 1], [-1, 1], [1, -1], [-1, -1]])
        spots = [_Spot(point + way * reach, np.array([1, 0])) for way in ways]
        if not self._name(spots, text, **style):
            inward = spots[int(2 * point[0] > self._size[0])]
            self._text(inward.centre, text, bbox=BACKING, **style)

    def _name(self, spots: Iterable[_Spot], text: str, backed: bool = True, **style: Any) -> bool:
        """Write the text at the first of the spots that is free."""
        half = style["size"] * np.array([0.31 * len(text), 0.45])
        box = np.mgrid[-half[0] : half[0] : _CELL / 1.5, -half[1] : half[1] : _CELL / 1.5]
        for centre, heading in spots:
            points = centre + box.reshape(2, -1).T @ [heading, heading[::-1] * [-1, 1]]
            if np.any((points < 0) | (points > self._size)):
                continue
            if not self._taken[*(points // _CELL).astype(int).T].any():
                self._take(points)
                angle = (np.degrees(np.arctan2(heading[1], heading[0])) + 90) % 180 - 90
                self._text(centre, text, rotation=angle, bbox=BACKING if backed else None, **style)
                return True
        return False

    def _take(self, points: np.ndarray) -> None:
        points = points[np.all((points >= 0) & (points <= self._size), axis=1)]
        self._taken[*(points // _CELL).astype(int).T] = True

    def _take_line(self, line: np.ndarray) -> None:
        self._take(_along(line, np.arange(0, _distances(line)[-1], _CELL / 2)))

    def _text(self, point: np.ndarray, text: str, **style: Any) -> None:
        self._ax.text(
            point[0], point[1], printable(text), transform=self._transform, zorder=10,
            ha="center", va="center_baseline", rotation_mode="anchor", **style,
        )  # fmt: skip

    def _symbols(self, points: np.ndarray, **style: Any) -> Line2D:
        """Draw them, and return one for the legend."""
        self._ax.plot(*points.T, linestyle="", transform=self._transform, zorder=8, **style)
        self._take((points[:, None] + np.mgrid[-3:4, -3:4].reshape(2, -1).T).reshape(-1, 2))
        return Line2D([], [], linestyle="", **style)

    def _lines(self, lines: list[np.ndarray], **style: Any) -> None:
        self._ax.add_collection(LineCollection(lines, transform=self._transform, **style), False)

    def _fill(self, rings: list[np.ndarray], color: Any, **style: Any) -> None:
        style = {"edgecolors": "black", "linewidths": 0.6, "facecolors": color} | style
        self._ax.add_collection(PolyCollection(rings, transform=self._transform, **style), False)

    def _patch(self, areas: Sequence[shapely.Polygon], **style: Any) -> None:
        rings = shapely.get_rings(np.array(areas, object))
        points, ring = shapely.get_coordinates(rings, return_index=True)
        codes = np.where(np.diff(ring, prepend=-1), Path.MOVETO, Path.LINETO)
        codes[np.diff(ring, append=-1) != 0] = Path.CLOSEPOLY
        path = Path(self._points(points), codes)
        self._ax.add_artist(PathPatch(path, transform=self._transform, **style))


def _distances(line: np.ndarray) -> np.ndarray:
    return np.append(0, np.hypot(*np.diff(line, axis=0).T).cumsum())


def _along(line: np.ndarray, at: np.ndarray, distance: np.ndarray | None = None) -> np.ndarray:
    distance = _distances(line) if distance is None else distance
    return np.column_stack([np.interp(at, distance, x) for x in line.T])


def _evenly(line: np.ndarray, spacing: float) -> np.ndarray:
    """Distances about `spacing` apart, half a step in from each end; at least one."""
    length = _distances(line)[-1]
    count = max(round(length / spacing), 1)
    return (np.arange(count) + 0.5) * length / count


def _spots(line: np.ndarray, at: np.ndarray, reach: float) -> Iterator[_Spot]:
    """The points at these distances, with the line's direction over `reach` either side."""
    chords = _along(line, at + reach) - _along(line, at - reach)
    for centre, chord in zip(_along(line, at), chords, strict=True):
        if length := np.hypot(*chord):
            yield _Spot(centre, chord / length)


def _longest_run(ring: np.ndarray, chosen: np.ndarray) -> np.ndarray:
    """The longest stretch of a closed ring whose edges each have a chosen end."""
    edges = chosen[:-1] | chosen[1:]
    if edges.all() or not edges.any():
        edges = chosen[:-1] & chosen[1:]
    if edges.all() or not edges.any():
        return ring if edges.any() else ring[:1]
    start = int(np.argmin(edges))
    ring = np.vstack([ring[start:-1], ring[: start + 1]])
    runs = np.flatnonzero(np.diff(np.roll(edges, -start), prepend=False, append=False))
    stretches = [ring[first : last + 1] for first, last in runs.reshape(-1, 2)]
    return max(stretches, key=lambda stretch: _distances(stretch)[-1])
