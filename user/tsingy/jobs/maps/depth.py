"""From time to depth: choosing the velocity model, and converting and tying everything with it."""

import os
import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import compress, pairwise
from pathlib import Path

import numpy as np

from tsingy.axis import Axis
from tsingy.blocks.runner import Runner
from tsingy.errors import TsingyError
from tsingy.formats.map_frame import MapFrame
from tsingy.formats.seismic import Seismic
from tsingy.formats.survey import open_survey
from tsingy.formats.text_rows import is_text_table, number_in, write_rows
from tsingy.formats.velocity_table import TimeDepthTable, read_velocity_table, unknown_horizon
from tsingy.formats.well_tops import WellTop, read_well_tops
from tsingy.jobs.maps.map_keys import DepthKeys
from tsingy.jobs.maps.mapped import MappedHorizons, Mistie, crossing, top_down
from tsingy.mapping import velocity
from tsingy.mapping.sampling import map_at
from tsingy.units import DEPTH_UNITS, TIME_UNITS, standard_unit

#: So many values are converted at a time.
_CHUNK = 2**18
Protect = Callable[[str], object]


class _Unchanged:
    def depth(self, times: np.ndarray, places: np.ndarray) -> np.ndarray:
        return times.astype(float)


def to_depth(
    mapped: MappedHorizons,
    keys: DepthKeys,
    runner: Runner,
    protect: Protect = len,
    volume: Seismic | None = None,
) -> MappedHorizons:
    """Convert horizons, polygons and faults by one model. `volume` may stand for `velocity=`.

    Those in time with no velocity are returned as they are. `protect` is told of each file read.
    """
    own = standard_unit(mapped.unit)
    across = mapped.frame.length_unit
    unit = keys.depthunit or ("ft" if (own if own in DEPTH_UNITS else across) == "ft" else "m")
    tops = _tops(mapped, keys, unit, runner, protect)
    has_velocity = keys.velocity is not None or volume is not None
    if keys.kind and not has_velocity:
        raise TsingyError(f"kind={keys.kind} says what a volume of velocity= holds; give one")
    model: velocity.VelocityModel
    if own in DEPTH_UNITS:
        if has_velocity:
            warnings.warn("velocity= is ignored; the horizons are in depth", stacklevel=2)
        source, model, origin = mapped.in_unit(unit), _Unchanged(), "as the survey has them"
    elif has_velocity:
        if own not in TIME_UNITS:
            raise TsingyError("velocity= needs horizons in s or ms, and these have no such unit")
        source = mapped.in_unit("s")
        model, origin = _velocity_model(source, keys, unit, protect, volume)
    elif keys.tie:
        raise TsingyError("tie=y needs depths; give velocity= too")
    else:
        blank = np.full(len(tops), np.nan)
        return mapped.but(misties=_misties(tops, blank, blank))

    depths = _converted(source, model, unit, keys.datum)
    before = after = _map_depths(depths, tops)
    if keys.tie:
        depths = _converted(source, _tied(source, model, tops, before), unit, keys.datum)
        after = _map_depths(depths, tops)
    level = f"{abs(keys.datum):g} {unit} {'above' if keys.datum > 0 else 'below'}"
    method = f"Depths are below sea level, {origin}, with the survey's zero "
    method += f"{level} sea level" if keys.datum else "at sea level"
    wells = {top.well for top, depth in zip(tops, before, strict=True) if np.isfinite(depth)}
    method += f", and tied to {len(wells)} well{'s' * (len(wells) > 1)}." if keys.tie else "."
    runner.say(method[0].lower() + method[1:-1])
    if keys.tops:
        runner.say(_summary(_misties(tops, before, after), unit))
    return depths.but(method=method, misties=_misties(tops, before, after))


def check_velocity(survey: Seismic, keys: DepthKeys) -> None:
    """Try numbers, or the name of a file, on a flat horizon at the top of a survey in time."""
    axis = survey.axes[0]
    if (
        keys.velocity
        and standard_unit(axis.unit) in TIME_UNITS
        and not os.path.exists(keys.velocity)
    ):
        flat = MappedHorizons(np.full((1, 1, 1), axis.o), [""], survey.grid)
        to_depth(flat, replace(keys, tops=None, tie=False), Runner())


def posted_wells(
    mapped: MappedHorizons, tops: str | None, runner: Runner, protect: Protect = len
) -> MappedHorizons:
    """The horizons as they are, with the misties of those `tops` that are on them."""
    if not tops:
        return mapped
    protect(tops)
    unit = standard_unit(mapped.unit) if mapped.domain == "depth" else None
    own = [
        top for top in read_well_tops(tops, unit or "m", runner.say) if top.horizon in mapped.names
    ]
    own = list(compress(own, mapped.frame.holds(_places(mapped, own))))
    depths = _map_depths(mapped, own) * (1 if unit else np.nan)
    return mapped.but(misties=_misties(own, depths, depths))


def _summary(misties: list[Mistie], unit: str) -> str:
    known = [each for each in misties if np.isfinite(each.mistie)]
    if not known:
        return "every well top is on a blank or in a fault's gap, so none has a mistie"
    worst = max(known, key=lambda each: abs(each.mistie))
    rms = np.sqrt(np.mean([each.mistie**2 for each in known]))
    return (
        f"{len(known)} of {len(misties)} well tops meet a map, with an RMS mistie of "
        f"{rms:.1f} {unit}; the largest is {worst.mistie:+.1f} at {worst.horizon} in {worst.well}"
    )


def write_misties(path: Path, mapped: MappedHorizons) -> None:
    unit = mapped.unit if mapped.domain == "depth" else ""
    rows = [[*each[:4], *np.round(each[4:], 2).tolist(), unit] for each in mapped.misties]
    write_rows(path, [*Mistie._fields, "unit"], rows)


def _converted(
    source: MappedHorizons, model: velocity.VelocityModel, unit: str, datum: float
) -> MappedHorizons:
    count, _, n2 = source.times.shape
    times = source.times.reshape(count, -1)
    depths, step = np.empty(times.shape, np.float32), max(_CHUNK // count, 1)
    for first in range(0, times.shape[1], step):
        index = np.arange(first, min(first + step, times.shape[1]))
        places = np.column_stack(np.divmod(index, n2)[::-1]).astype(float)
        depths[:, index] = model.depth(times[:, index].astype(float), places) - datum
    if lost := np.count_nonzero(np.isfinite(times) & np.isnan(depths)):
        if np.isnan(depths).all():
            raise TsingyError("the velocity volume has no velocities where the horizons are")
        warnings.warn(f"{lost} picks have no velocity, and are left blank", stacklevel=3)

    def levels(positions: np.ndarray) -> np.ndarray:
        found = model.depth(positions[:, 0], positions[:, 1:])
        # A vertex of a mesh cannot be blank, so one with no velocity takes the others' average.
        known = np.isfinite(found) & (positions[:, 0] != 0)
        average = np.median(found[known] / positions[known, 0]) if known.any() else np.nan
        return np.where(np.isnan(found), average * positions[:, 0], found) - datum

    return source.with_levels(levels).but(depths.reshape(source.times.shape), unit=unit)


def _velocity_model(
    source: MappedHorizons, keys: DepthKeys, unit: str, protect: Protect, volume: Seismic | None
) -> tuple[velocity.VelocityModel, str]:
    text = keys.velocity or ""
    what = f"velocity={text}" if text else "the volume"
    check = partial(velocity.require_plausible, metres=DEPTH_UNITS[unit], unit=unit, source=what)
    numbers = [number_in(word.strip()) for word in text.split(",")]
    if volume is None and None in numbers:
        if not os.path.exists(text):
            raise TsingyError(f"{what} is neither a number, two numbers V0,k, nor a file")
        protect(text)
        if not is_text_table(text):
            volume = survey = open_survey(text)
            for name in survey.files:
                protect(name)
    if volume is not None:
        kind = keys.kind or "interval"
        model = _volume_model(source.frame, volume, kind, check)
        return (
            model,
            f"from the {kind.replace('rms', 'RMS')} velocities of {Path(volume.name).name}",
        )
    if keys.kind not in (None, "interval"):
        raise TsingyError(f"kind={keys.kind} is for a volume, and {what} is not one; leave it out")

    if None not in numbers:
        if len(numbers) > 2:
            raise TsingyError(f"{what} has {len(numbers)} numbers; give a constant, or V0,k")
        v0, k = np.append(np.array(numbers, float), 0)[:2].tolist()
        layers = velocity.Layers([v0], [k])
        origin = f"from a constant velocity of {v0:g} {unit}/s"
        if k:
            origin = f"from an instantaneous velocity of {v0:g} {unit}/s {'+-'[k < 0]} {abs(k):g} z"
    else:
        table, name = read_velocity_table(text, source.names, unit), Path(text).name
        if isinstance(table, TimeDepthTable):
            check(2 * np.diff(table.depths) / np.diff(table.times))
            origin = f"from the pairs of depth and {table.reading} in {name}"
            return velocity.TimeDepth(table.times, table.depths), origin
        indices = [source.names.index(each) for each in table.boundaries]
        for top, base in pairwise(indices):
            if (problem := crossing(source, top, base)) and "overlap" not in problem:
                raise TsingyError(f"{problem}, so they cannot bound the intervals of {name}")
        layers = velocity.Layers(table.v0, table.k, [source.bridged(i) for i in indices])
        origin = f"from V0 + k z by interval in {name}"
        origin += f", which change at {', '.join(table.boundaries)}" * bool(indices)
    _check_layers(layers, source, what, check)
    return layers, origin


def _check_layers(
    layers: velocity.Layers, source: MappedHorizons, what: str, check: Callable[[np.ndarray], None]
) -> None:
    """Check the velocity all down a few traces. V0 itself may lie far above its layer."""
    if (k := max(map(abs, layers.k))) > 10:
        raise TsingyError(f"{what} gives k={k:g}; k is in 1/s, and seldom over 1")
    n3, n2 = source.times.shape[1:]
    places = np.linspace(0, 1, 5)[:, None] * [n2 - 1, n3 - 1]
    last = float(np.nanmax(source.times, initial=0.01))
    times = np.linspace(0, last, 500)[:, None] * np.ones(len(places))
    with np.errstate(all="ignore"):
        speeds = 2 * np.diff(layers.depth(times, places), axis=0) / np.diff(times, axis=0)
    check(np.nan_to_num([layers.v0[0], speeds.min(), speeds.max()], nan=np.inf))


def _volume_model(
    frame: MapFrame, volume: Seismic, kind: str, check: Callable[[np.ndarray], None]
) -> velocity.VelocityVolume:
    time, own = volume.axes[0], MapFrame(volume.grid)
    seconds = TIME_UNITS.get(standard_unit(time.unit) or "")
    if not seconds or time.n < 2 or time.d <= 0:
        raise TsingyError(f"{volume.name} must have velocities along two-way time, in s or ms")

    def locate(places: np.ndarray) -> np.ndarray:
        if own.has_coordinates and frame.has_coordinates and min(own.shape) > 1:
            return own.places(frame.xy(places))
        return own.places_of_lines(frame.lines(places))

    if max(own.shape) > 1:
        shares = np.stack(np.meshgrid(*[np.linspace(0, 1, 9)] * 2), -1).reshape(-1, 2)
        found, sizes = locate(shares * (np.array(frame.shape[::-1]) - 1)), np.array(own.shape[::-1])
        inside = np.all((found >= -1) & (found <= sizes), axis=1)
        if not inside.any():
            raise TsingyError(f"{volume.name} does not overlap the survey")
        if not inside.all():
            message = f"{volume.name} covers only part of the survey; its edge is carried outward"
            warnings.warn(message, stacklevel=4)
    axis = Axis(time.n, time.o * seconds, time.d * seconds)
    return velocity.VelocityVolume(volume.volume, axis, kind, locate, check)


def _tops(
    mapped: MappedHorizons, keys: DepthKeys, unit: str, runner: Runner, protect: Protect
) -> list[WellTop]:
    """Those of `tops=` that are on these horizons, and within the survey."""
    if not keys.tops:
        if keys.tie:
            raise TsingyError("tie=y needs tops=, a table of well, X, Y, horizon and depth")
        return []
    protect(keys.tops)
    every = read_well_tops(keys.tops, unit, runner.say)
    tops = [top for top in every if top.horizon in mapped.names]
    if not tops:
        raise unknown_horizon(every[0].horizon if every else "", mapped.names, keys.tops)
    if others := dict.fromkeys(top.horizon for top in every if top.horizon not in mapped.names):
        listed = ", ".join(list(others)[:5]) + ", ..." * (len(others) > 5)
        warnings.warn(f"{keys.tops} has tops of no horizon here: {listed}", stacklevel=3)
    inside = mapped.frame.holds(_places(mapped, tops))
    if not inside.any():
        x, y = mapped.frame.xy(np.array(mapped.frame.shape[::-1]) / 2)
        raise TsingyError(f"no well of {keys.tops} is in the survey, about X {x:.0f}, Y {y:.0f}")
    if outside := dict.fromkeys(top.well for top in compress(tops, ~inside)):
        warnings.warn(f"wells outside the survey: {', '.join(list(outside)[:9])}", stacklevel=3)
    return list(compress(tops, inside))


def _places(mapped: MappedHorizons, tops: list[WellTop]) -> np.ndarray:
    return mapped.frame.places(np.reshape([(top.x, top.y) for top in tops], (-1, 2)))


def _map_depths(depths: MappedHorizons, tops: list[WellTop]) -> np.ndarray:
    maps = (depths.times[depths.names.index(top.horizon)] for top in tops)
    return np.array([*map(map_at, maps, _places(depths, tops))], float)


def _misties(tops: list[WellTop], before: np.ndarray, after: np.ndarray) -> list[Mistie]:
    return [
        Mistie(
            top.well, top.horizon, top.x, top.y, top.depth, old, top.depth - old, top.depth - new
        )
        for top, old, new in zip(tops, before.tolist(), after.tolist(), strict=True)
    ]


def _tied(
    source: MappedHorizons, model: velocity.VelocityModel, tops: list[WellTop], depths: np.ndarray
) -> velocity.Tied:
    misties, places = np.array([top.depth for top in tops]) - depths, _places(source, tops)
    frame, horizons, corrections = source.frame, [], []
    for index in top_down(source):
        own = np.isfinite(misties) & [top.horizon == source.names[index] for top in tops]
        if own.any():
            horizons.append(source.bridged(index))
            spread = velocity.spread_misties(misties[own], places[own], frame.shape, frame.steps)
            corrections.append(spread)
    if not horizons:
        raise TsingyError(
            "tie=y has nothing to tie to; every well is on a blank or in a fault's gap"
        )
    return velocity.Tied(model, horizons, corrections)
