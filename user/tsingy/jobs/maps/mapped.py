"""Horizons together with the faults that break them, and their filling and thickness."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cmp_to_key
from itertools import pairwise
from typing import Any, NamedTuple, Self

import numpy as np

from tsingy.amplitude import is_missing
from tsingy.axis import Axis
from tsingy.blocks.runner import Runner
from tsingy.errors import TsingyError
from tsingy.formats.faults.geometry import Geometry
from tsingy.formats.horizon_set import Horizons
from tsingy.formats.map_frame import MapFrame
from tsingy.formats.velocity_table import unknown_horizon
from tsingy.framework.polygon import FaultPolygon
from tsingy.mapping.breaks import Breaks, find_breaks
from tsingy.mapping.filling import fill_holes, nearest_values
from tsingy.mapping.gaps import WIDEST, polygons_from_blanks, wall_levels
from tsingy.mapping.velocity import whole_map_at
from tsingy.surfaces.fault import Fault
from tsingy.units import DEPTH_UNITS, TIME_UNITS, standard_unit, unit_factor

#: Two horizons may cross at this share of their traces, as picks do where a layer pinches out.
MOST_CROSSING = 0.02
#: What one map takes for each trace while it is worked on, and what each further one adds.
_BYTES_AT_WORK, _BYTES_KEPT = 450, 20
Levels = Callable[[np.ndarray], np.ndarray]


class Mistie(NamedTuple):
    """A well's top against the map. Depths are NaN where the map is blank, or is in time."""

    well: str
    horizon: str
    x: float
    y: float
    depth: float
    #: Before any tie.
    map_depth: float
    #: The well's depth less the map's: before any tie, and on the maps as they are made.
    mistie: float
    residual: float


class MappedHorizons(Horizons):
    """`Horizons` that are blank in their faults' gaps, and keep their faults with them.

    Attributes
    ----------
    polygons, faults
        The first column of each position is a level in `unit`, and the others are indices.
    filled
        `[horizon, n3, n2]`, true where a value was filled in and not picked.
    live
        `[n3, n2]`, true within the survey's outline; or None.
    method
        The datum and the velocities that gave these depths, as a sentence.
    misties
        For each well top: its `well`, `horizon`, `x`, `y` and `depth`; the `map_depth` and the
        `mistie` before any tie; and the `residual` on these horizons.
    """

    polygons: Sequence[FaultPolygon] = ()
    faults: Sequence[Fault] = ()
    filled: np.ndarray | None = None
    live: np.ndarray | None = None
    method = ""
    misties: Sequence[Mistie] = ()

    def but(self, times: np.ndarray | None = None, **changes: Any) -> Self:
        names = changes.pop("names", self.names)
        other = type(self)(self.times if times is None else times, names)
        vars(other).update(vars(self) | changes)
        return other

    def _replace(self, **fields: Any) -> Self:
        return self.but(**fields)

    def select(self, indices: Sequence[int] | np.ndarray) -> Self:
        chosen = super().select(indices)
        filled = None if self.filled is None else self.filled[list(indices)]
        polygons = [polygon for polygon in self.polygons if polygon.horizon in chosen.names]
        return self.but(chosen.times, names=chosen.names, filled=filled, polygons=polygons)

    def in_unit(self, unit: str) -> Self:
        factor = unit_factor(standard_unit(self.unit) or "", standard_unit(unit) or "") or 1
        scaled = self.but(super().in_unit(unit).times, unit=unit)
        return scaled if factor == 1 else scaled.with_levels(lambda points: points[:, 0] * factor)

    def with_levels(self, levels: Levels) -> Self:
        """With `levels(positions)` for its polygons and faults, all in one call."""
        parts = [polygon.vertices for polygon in self.polygons]
        for fault in self.faults:
            half = np.outer(
                np.zeros(len(fault.vertices)) if fault.throw is None else fault.throw, [0.5, 0, 0]
            )
            parts += [fault.vertices, fault.vertices - half, fault.vertices + half]
            parts += [fault.centre[None], fault.bounds, *fault.sticks]
        if not parts:
            return self
        positions = np.vstack(parts).astype(float)
        positions[:, 0] = levels(positions)
        moved = iter(np.split(positions, np.cumsum([len(part) for part in parts])))
        polygons = [replace(polygon, vertices=next(moved)) for polygon in self.polygons]
        faults = []
        for fault in self.faults:
            vertices, above, below, centre, bounds = (next(moved) for _ in range(5))
            throw = None if fault.throw is None else (below - above)[:, 0]
            sticks = tuple(next(moved) for _ in fault.sticks)
            faults.append(
                replace(
                    fault,
                    vertices=vertices,
                    centre=centre[0],
                    bounds=bounds,
                    sticks=sticks,
                    throw=throw,
                )
            )
        return self.but(polygons=polygons, faults=faults)

    @property
    def frame(self) -> MapFrame:
        assert self.grid
        return MapFrame(self.grid)

    @property
    def domain(self) -> str:
        """`time`, `depth`, or `level` if the unit is neither."""
        unit = standard_unit(self.unit)
        return "time" if unit in TIME_UNITS else "depth" if unit in DEPTH_UNITS else "level"

    @property
    def geometry(self) -> Geometry:
        """What places its polygons and faults."""
        grid = self.frame.grid
        levels = Axis(1, 0, 1, self.domain.title(), self.unit)
        return Geometry([levels, grid.along, grid.across], grid.map)

    @property
    def working_bytes(self) -> int:
        return (
            self.times.shape[1]
            * self.times.shape[2]
            * (_BYTES_AT_WORK + _BYTES_KEPT * len(self.names))
        )

    def polygons_of(self, *indices: int) -> list[FaultPolygon]:
        names = [self.names[index] for index in indices]
        return [polygon for polygon in self.polygons if polygon.horizon in names]

    def breaks_of(self, index: int) -> Breaks:
        return find_breaks(self.polygons_of(index), self.times.shape[1:])

    def bridged(self, index: int) -> np.ndarray:
        """A horizon with no blanks, which runs down its faults' planes."""
        horizon = self.times[index]
        if np.isnan(horizon).all():
            raise TsingyError(f"{self.names[index]} has no picks, so it cannot bound an interval")
        return nearest_values(fill_holes(horizon, find_breaks([], horizon.shape), WIDEST)[0])

    def filled_of(self, *indices: int) -> np.ndarray | None:
        return None if self.filled is None else np.asarray(self.filled[list(indices)].any(axis=0))

    def infill(self, index: int) -> float:
        """The share of a horizon that was filled in."""
        count = 0 if self.filled is None else int(self.filled[index].sum())
        return count / max(int(np.isfinite(self.times[index]).sum()), 1)

    def find(self, name: str, key: str) -> int:
        if name not in self.names:
            raise unknown_horizon(name, self.names, f"{key}=")
        return self.names.index(name)


def as_mapped(
    horizons: Horizons,
    runner: Runner,
    polygons: Sequence[FaultPolygon] | None = None,
    faults: Sequence[Fault] = (),
    live: np.ndarray | None = None,
) -> MappedHorizons:
    """Join horizons, in ms if they are times, to polygons and faults in their grid's indices.

    With no polygons, the blanks across which a horizon steps are taken for faults.
    """
    assert horizons.grid
    axis = horizons.grid.vertical
    horizons = horizons.in_unit("ms") if standard_unit(horizons.unit) == "s" else horizons
    times = np.array(horizons.times, np.float32)
    times[is_missing(times)] = np.nan
    mapped = MappedHorizons(times, _distinct(horizons.names), horizons.grid, horizons.unit)
    runner.require_memory(mapped.working_bytes)
    factor = unit_factor(standard_unit(axis.unit) or "", standard_unit(mapped.unit) or "") or 1
    mapped = mapped.but(polygons=polygons or [], faults=faults, live=live).with_levels(
        lambda positions: (axis.o + axis.d * positions[:, 0]) * factor
    )
    if polygons and not mapped.polygons_of(*range(len(times))):
        raise unknown_horizon(polygons[0].horizon, mapped.names, "polygons=")
    kept: list[FaultPolygon] = []
    for index, (name, horizon) in enumerate(zip(mapped.names, times, strict=True)):
        if polygons is not None:
            own = _on_horizon(mapped.polygons_of(index), horizon)
            horizon[find_breaks(own, horizon.shape).gaps > 0] = np.nan
        elif own := polygons_from_blanks(horizon, name):
            runner.say(
                "with no polygons=, a blank across which a horizon steps is taken for a fault"
            )
        kept += own
    return mapped.but(polygons=kept)


def _distinct(names: Sequence[str]) -> list[str]:
    distinct: list[str] = []
    for number, name in enumerate(names, 1):
        distinct.append(f"{name} ({number})" if name in distinct else name)
    return distinct


def _on_horizon(polygons: list[FaultPolygon], horizon: np.ndarray) -> list[FaultPolygon]:
    """The polygons; laid on the horizon if they are far from it, as times are from depths."""
    if not polygons or np.isnan(horizon).all() or min(horizon.shape) < 2:
        return polygons
    whole = nearest_values(horizon)
    vertices = np.vstack([polygon.vertices for polygon in polygons])
    # A vertex lies between its fault's two walls, which are within two traces of it or of the gap.
    around = whole_map_at(whole, vertices[:, 1:] + np.mgrid[-2:3:2, -2:3:2].T.reshape(-1, 1, 2))
    misfit = vertices[:, 0] - np.clip(vertices[:, 0], around.min(axis=0), around.max(axis=0))
    if np.median(np.abs(misfit)) <= 0.02 * np.ptp(whole):
        return polygons
    return [
        replace(
            each,
            vertices=np.column_stack(
                [wall_levels(each.vertices[:, 1:], whole), each.vertices[:, 1:]]
            ),
        )
        for each in polygons
    ]


def filled_horizons(mapped: MappedHorizons, widest: int, runner: Runner) -> MappedHorizons:
    """Fill each horizon's holes within its fault blocks."""

    def fill(index: int) -> tuple[np.ndarray, np.ndarray]:
        return fill_holes(mapped.times[index], mapped.breaks_of(index), widest, mapped.live)

    done = runner.map("Filling", fill, range(len(mapped.names)), "horizon")
    times, filled = map(np.array, zip(*done, strict=True))
    return mapped.but(times, filled=filled if mapped.filled is None else filled | mapped.filled)


def top_down(mapped: Horizons) -> list[int]:
    """The horizons that have picks, from the top down. Two are compared where they overlap."""
    sampled = mapped.times.reshape(len(mapped.names), -1)[:, :: 1 + mapped.times[0].size // 10**5]
    picked = [index for index, row in enumerate(mapped.times) if np.isfinite(row).any()]

    def compare(first: int, second: int) -> int:
        apart = sampled[first] - sampled[second]
        if np.isnan(apart).all():
            apart = np.nanmedian(mapped.times[[first, second]], axis=(1, 2)) @ [[1], [-1]]
        return int(np.sign(np.nanmedian(apart)))

    return sorted(picked, key=cmp_to_key(compare))


def intervals_of(mapped: MappedHorizons, between: Sequence[str] | None) -> list[tuple[int, int]]:
    """The top and base of each pair named, or else of each horizon and the next one down.

    Named horizons must not cross. Others that do are left out, with a warning.
    """
    if between is None:
        pairs = []
        for top, base in pairwise(top_down(mapped)):
            if problem := crossing(mapped, top, base):
                warnings.warn(f"{problem}, so the interval is left out", stacklevel=2)
            else:
                pairs.append((top, base))
        return pairs
    if len(between) % 2 or not between:
        raise TsingyError("between= takes a top and a base, as in between=Top,Base")
    indices = [mapped.find(name, "between") for name in between]
    pairs = list(dict.fromkeys(zip(indices[::2], indices[1::2], strict=True)))
    for top, base in pairs:
        if problem := crossing(mapped, top, base):
            raise TsingyError(f"{problem}; between= needs a top, then a base")
    return pairs


def required_intervals(
    mapped: MappedHorizons, between: Sequence[str] | None
) -> list[tuple[int, int]]:
    """As `intervals_of`, but any pair that crosses is refused, and so is a lone horizon."""
    if between is None:
        if len(order := top_down(mapped)) < 2:
            raise TsingyError("an interval needs two horizons, one above the other")
        for top, base in pairwise(order):
            if problem := crossing(mapped, top, base):
                raise TsingyError(f"{problem}; choose a top and a base with between=")
    return intervals_of(mapped, between)


def crossing(mapped: MappedHorizons, top: int, base: int) -> str | None:
    """Why one horizon is not the base of another, in words; None if it is."""
    upper, lower = mapped.names[top], mapped.names[base]
    apart = mapped.times[base] - mapped.times[top]
    if top == base or np.isnan(apart).all():
        return f"{upper} and {lower} {'are one horizon' if top == base else 'do not overlap'}"
    crossed = apart < -1e-5 * np.nanmax(np.abs(mapped.times[top]))
    if (share := crossed.sum() / np.isfinite(apart).sum()) <= MOST_CROSSING:
        return None
    if share > 1 - MOST_CROSSING:
        return f"{lower} lies above {upper}"
    worst = np.unravel_index(np.nanargmin(apart), apart.shape)
    inline, crossline = mapped.frame.lines(np.array(worst[::-1]))
    return (
        f"{upper} and {lower} cross at {share:.0%} of their traces, most at inline {inline:g}, "
        f"crossline {crossline:g}"
    )


def thickness_of(mapped: MappedHorizons, top: int, base: int) -> np.ndarray:
    """The vertical distance. It is zero where the two just cross, and blank in either's gaps."""
    return np.maximum(mapped.times[base] - mapped.times[top], 0)


def thicknesses(mapped: MappedHorizons, between: Sequence[str] | None) -> Horizons:
    pairs = required_intervals(mapped, between)
    maps = np.array([thickness_of(mapped, *pair) for pair in pairs])
    return Horizons(
        maps, [interval_name(mapped, *pair) for pair in pairs], mapped.grid, mapped.unit
    )


def interval_name(mapped: Horizons, top: int, base: int) -> str:
    return f"{mapped.names[top]} to {mapped.names[base]}"
