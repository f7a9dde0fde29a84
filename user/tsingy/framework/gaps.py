"""Horizons cut by faults: carried up to each wall, blank in the gap, and with the gap outlined.

Horizons are `[n3, n2]` times in samples, NaN where blank. Where a reverse fault repeats one, the
hanging wall is kept, since a well meets that first.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from tsingy.framework.checks import Check, Height, Place
from tsingy.framework.cutoffs import OUTWARD, REACH, Strip, Walls, find_strip, fit_walls
from tsingy.framework.horizon_throw import HorizonThrow
from tsingy.framework.polygon import FaultPolygon
from tsingy.surfaces.fault import Fault
from tsingy.surfaces.sheet import Sheet

#: A fault cuts a horizon if it moves it by this many samples, on this many profiles.
LEAST_THROW, LEAST_LENGTH = 1.0, 4
#: From there its polygon runs on until the throw falls to this.
TIP_THROW = 0.2
#: The least width of a polygon in traces, which keeps that of a vertical fault valid.
THINNEST = 0.02
#: This far past a wall's edge, a trace that is over a sample off the wall is put back on it.
STRAY_TRACES = 3


class CutHorizon(NamedTuple):
    times: np.ndarray
    polygons: list[FaultPolygon]
    throws: list[HorizonThrow]
    checks: list[Check]


class _Cut(NamedTuple):
    """A fault's strip and walls, and the stretches of profiles on which it moves the horizon."""

    strip: Strip
    walls: Walls
    stretches: list[slice]


def may_meet(horizon: np.ndarray, fault: Fault) -> bool:
    """Whether a horizon comes near the box that holds a fault, or passes from above it to below."""
    (top, *low), (base, *high) = fault.bounds + OUTWARD * REACH
    times = horizon[tuple(slice(max(int(low[k]), 0), int(high[k]) + 1) for k in (1, 0))]
    return bool((times > top).any() and (times < base).any())


def cut_horizon(
    horizon: np.ndarray,
    name: str,
    faults: Sequence[tuple[Fault, Sheet]],
    picked: np.ndarray | None = None,
) -> CutHorizon:
    """Cut a horizon by faults, given from the largest down. It is kept where `picked` is true."""
    horizon = np.ascontiguousarray(horizon, np.float32)
    cuts = _find_cuts(horizon, faults)
    times, gap = horizon.copy(), np.zeros(horizon.shape, bool)
    zones = _zones([cut.strip for cut in cuts.values()], horizon.shape)
    crowded = np.bincount(np.concatenate([np.empty(0, int), *zones]), minlength=horizon.size)
    for cut, zone in reversed(list(zip(cuts.values(), zones, strict=True))):
        _carry(horizon, cut, zone, crowded, times.ravel(), gap.ravel())
    if picked is not None:
        around = gap & ndimage.binary_dilation(picked & gap, np.ones((3, 3)))
        times[picked | around] = horizon[picked | around]
        gap &= ~around
    times[gap] = np.nan

    result = CutHorizon(times, [], [], [])
    for fault, cut in cuts.items():
        result.polygons.extend(_polygon(name, fault.name, cut, part) for part in cut.stretches)
        result.throws.append(_throw(name, fault.name, cut))
        # On a normal fault, a step the other way is a flaw of the horizon's, and repeats nothing.
        if fault.sense != "normal" and result.polygons[-1].reverse:
            result.checks.extend(_repetition(result.throws[-1], cut))
    return result


def _find_cuts(horizon: np.ndarray, faults: Sequence[tuple[Fault, Sheet]]) -> dict[Fault, _Cut]:
    found = ((fault, find_strip(horizon, sheet)) for fault, sheet in faults)
    strips = {fault: strip for fault, strip in found if strip}
    # A fault bars its neighbours' walls only where it cuts the horizon, which the first pass finds.
    for _ in range(2):
        zones = _zones(list(strips.values()), horizon.shape)
        count, larger = np.zeros(horizon.size, np.int16), np.zeros(horizon.size, bool)
        for zone in zones:
            count[zone] += 1
        others, cuts = count > 0, {}
        for (fault, strip), zone in zip(strips.items(), zones, strict=True):
            others[zone] = count[zone] > 1
            walls = _bridged(fit_walls(horizon, strip, others, larger))
            others[zone] = larger[zone] = True
            if stretches := list(_stretches(strip, walls)):
                cuts[fault] = _Cut(strip, walls, stretches)
        strips = {fault: _narrowed(cut) for fault, cut in cuts.items()}
    return {fault: cut._replace(strip=strips[fault]) for fault, cut in cuts.items()}


def _zones(strips: list[Strip], shape: tuple[int, ...]) -> list[np.ndarray]:
    return [strip.traces(shape)[0] for strip in strips]


def _narrowed(cut: _Cut) -> Strip:
    """The strip of the stretches alone, and of only the gap where one bridges a blank."""
    strip, near = cut.strip, np.zeros_like(cut.strip.near)
    for part in cut.stretches:
        near[part] = True
    edges = np.where(strip.near, strip.edges, np.sort(cut.walls.across, axis=0) + OUTWARD / 4)
    return Strip(strip.sheet, strip.along, edges, near)


def _bridged(walls: Walls) -> Walls:
    """Interpolate each wall along strike over the profiles that lack it."""
    profiles = np.arange(walls.seen.shape[1])
    fields = np.array(walls[:3])
    for side, seen in enumerate(walls.seen):
        if seen.any():
            fields[:, side] = [
                np.interp(profiles, profiles[seen], x[seen]) for x in fields[:, side]
            ]
    return Walls(fields[0], fields[1], fields[2], walls.seen)


def _stretches(strip: Strip, walls: Walls) -> Iterator[slice]:
    """The runs of profiles from one tip to the other."""
    seen, throw = walls.seen.all(axis=0), walls.separation
    levels = np.linspace(walls.time[0], walls.time[1], 3)
    is_on = strip.sheet.distance_at(strip.along, levels).min(axis=0) < 1
    # A run goes on through a crossing fault or a small blank, and into a fault that it ends on.
    usable = ndimage.binary_closing(np.pad(seen, REACH), np.ones(2 * REACH + 1))[REACH:-REACH]
    usable |= ndimage.binary_dilation(seen, iterations=REACH // 2) & strip.near
    core = seen & is_on & (np.abs(throw) >= LEAST_THROW)
    for (run,) in ndimage.find_objects(ndimage.label(usable)[0]):
        inside = run.start + np.flatnonzero(core[run])
        if len(inside) < min(LEAST_LENGTH, max(strip.near.sum() // 2, 1)):
            continue
        first, last = inside[[0, -1]]
        # Each end takes the first profile with no throw too, so that it comes to a point.
        while first > run.start and throw[first] * np.sign(throw[inside[0]]) > TIP_THROW:
            first -= 1
        while last < run.stop - 1 and throw[last] * np.sign(throw[inside[-1]]) > TIP_THROW:
            last += 1
        if last > first or len(throw) == 1:
            yield slice(first, last + 1)


def _carry(
    horizon: np.ndarray,
    cut: _Cut,
    zone: np.ndarray,
    crowded: np.ndarray,
    times: np.ndarray,
    gap: np.ndarray,
) -> None:
    """Write the walls into the flat `times`, and mark the `gap` between them."""
    strip, walls, _ = cut
    index, along, across = strip.traces(horizon.shape, STRAY_TRACES)
    cutoff, time, slope = (
        np.array([np.interp(along, strip.along, side) for side in field]) for field in walls[:3]
    )
    side, columns = (across >= cutoff[1]).astype(int), np.arange(len(index))
    wall = (time + slope * (across - cutoff))[side, columns]
    given, is_own = horizon.ravel()[index], np.isin(index, zone)
    # Where faults meet, a wall is a poorer guess than whatever the horizon had.
    is_sure = walls.seen[side, strip.profile_at(along)] & (crowded[index] == is_own)
    is_replaced = is_sure & (is_own | (np.abs(given - wall) > 1)) | is_own & np.isnan(given)
    times[index[is_replaced]] = wall[is_replaced]
    gap[index[(across > cutoff[0]) & (across < cutoff[1])]] = True


def _polygon(horizon: str, fault: str, cut: _Cut, part: slice) -> FaultPolygon:
    along, across, time = cut.strip.along[part], cut.walls.across[:, part], cut.walls.time[:, part]
    width = across[1] - across[0]
    reverse = bool(cut.walls.separation[part].mean() < 0)
    if len(along) == 1:
        vertices = cut.strip.sheet.positions(np.repeat(along, 2), across[:, 0], time[:, 0])
        return FaultPolygon(horizon, fault, vertices, np.array([False, True]), reverse)
    # The walls must not cross, so where the sense is not the fault's own they only touch.
    sign = -1 if width.sum() < 0 else 1
    across = across.mean(axis=0) + OUTWARD * sign * np.maximum(sign * width, THINNEST) / 2
    foot, hanging = cut.strip.sheet.positions(np.array([along, along]), across, time)
    vertices = np.vstack([foot, hanging[::-1], foot[:1]])
    sides = np.repeat([False, True, False], [len(foot), len(foot), 1])
    return FaultPolygon(horizon, fault, vertices, sides, reverse)


def _throw(horizon: str, fault: str, cut: _Cut) -> HorizonThrow:
    strip, walls, stretches = cut
    near = strip.near
    along = np.array([strip.along[near]] * 2)
    foot, hanging = strip.sheet.positions(along, walls.across[:, near], walls.time[:, near])
    stretch = np.repeat(range(len(stretches)), [part.stop - part.start for part in stretches])
    return HorizonThrow(horizon, fault, foot, hanging, walls.separation[near], stretch)


def _repetition(throw: HorizonThrow, cut: _Cut) -> Iterator[Check]:
    overlap = -np.diff(cut.walls.across[:, cut.strip.near], axis=0)[0]
    repeated = (overlap >= 1) & (throw.throw <= -LEAST_THROW)
    if repeated.sum() >= min(LEAST_LENGTH, len(overlap)):
        worst = np.where(repeated, overlap, 0).argmax()
        yield Check(
            "repeated",
            "{fault} is reverse, and repeats {horizon} over {traces:.1f} traces at {place}, with a "
            "throw of {size}; the horizon holds the upper, hanging wall",
            Place(*throw.middle[worst]),
            Height(-throw.throw[worst]),
            rank=0.3,
            horizon=throw.horizon,
            fault=throw.fault,
            values={"traces": overlap[worst]},
        )
