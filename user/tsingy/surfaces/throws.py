"""The throw along a fault, by dynamic warping of one wall onto the other (after Hale, 2013).

The throw T at time t on the fault says that one reflection meets the footwall at t − T/2 and the
hanging wall at t + T/2. So it is positive on a normal fault and negative on a reverse one. Over the
cells of the fault's sheet it minimises, approximately,

    Σ mismatch(T) + caution · |T| + min(BEND · |change of T between neighbours|, JUMP).

One cell cannot tell the right cycle of the waveform from the next. The whole surface can, since
only the true throw matches everywhere. Geologic time knows the cycle from farther afield, and may
be given as a guide.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from tsingy.surfaces.fault import Fault
from tsingy.surfaces.sheet import CELL, GENTLEST_DIP, Sheet, fit_trend, unroll
from tsingy.surfaces.walls import Scene, find_lag, read_later, read_walls

#: The largest throw that is sought, in steps, and as a share of the fault's length or height.
LARGEST_THROW = 80
THROW_PER_SIZE = 0.5
#: Data with a longer dominant period, in samples, are read in steps of two or more samples.
LONGEST_PERIOD = 18
BEND, JUMP = 0.16, 4.0
#: A chance match is likelier on a small fault, so one of `SMALL_FAULT` cells is twice as cautious.
CAUTION, SMALL_FAULT = 0.0005, 100
#: The cost of a throw as large as the fault is tall. It starts at `THROW_PER_SIZE` of that.
OVERREACH = 0.2
#: The second search is drawn to the trend of the first by this much a step, up to a limit.
PULL, MOST_PULL = 0.03, 0.2
#: The windows, in cells, of that trend and of the one that stands in for doubtful throws.
TREND_SIGMA, FILL_SIGMA = 5.0, 2.5
#: The mismatch where a wall has no data: about that of the best wrong throw.
NEUTRAL = 0.6
#: The window of the fine correction and of the correlation, in profiles and times.
FINE_SIGMA = (2, 8)
#: The correlations at which a cell's own throw begins to count, and counts in full.
DOUBTFUL, SURE = 0.55, 0.9
#: A fault has no throw unless the first share of it counts, and a doubtful one below the second.
LEAST_SHARE, SURE_SHARE = 0.03, 0.25
#: A guide has a rival where another throw correlates this well, and better by this much. It is
#: doubtful if that holds on this share of the fault.
RIVAL_MATCH, RIVAL_MARGIN, RIVAL_SHARE = 0.7, 0.15, 0.25
#: A long fault is matched in stretches of this many cells, with this many more on either side.
STRETCH, OVERLAP = 64, 12
_BYTES_PER_CELL = 2600
_BOX_BYTES = 30_000_000


class Slip(NamedTuple):
    """What the walls say at each vertex of a fault. Throws are in samples."""

    #: The throw, with a trend or the guide standing in where the walls match poorly; or None.
    throw: np.ndarray | None
    #: The walls' correlation at their own best throw, and with none: 0 where they are dead.
    match: np.ndarray
    unmoved: np.ndarray
    #: Where the walls match clearly better a cycle or more from the guide, that throw; else NaN.
    rival: np.ndarray
    mean_match: float
    doubtful: bool
    has_rival: bool


def matching_bytes(shape: tuple[int, ...]) -> int:
    """The most memory that `measure_throw` takes in a volume `[n3, n2, n1]`."""
    n3, n2, n1 = shape
    columns = 1 if min(n2, n3) == 1 else min(STRETCH + 2 * OVERLAP, (n2 + n3) // 4 + 1)
    cells = columns * (n1 + LARGEST_THROW + 12) // CELL[1]
    return _BYTES_PER_CELL * cells + min(_BOX_BYTES, 18 * n3 * n2 * n1)


def measure_throw(fault: Fault, scene: Scene) -> Fault:
    """Return the fault with its throw, or as it is if its two sides do not match."""
    return with_slip(fault, measure_slip(fault, scene))


def with_slip(fault: Fault, slip: Slip) -> Fault:
    if slip.throw is None:
        return fault
    return replace(
        fault, throw=slip.throw, throw_match=slip.mean_match, throw_doubtful=slip.doubtful
    )


def measure_slip(fault: Fault, scene: Scene, guide: np.ndarray | None = None) -> Slip:
    """Match the walls: freely, or within half a cycle of `guide`, a throw for each vertex."""
    nothing = np.zeros(len(fault.vertices))
    if fault.dip < GENTLEST_DIP:
        return Slip(None, nothing, nothing, nothing + np.nan, 0, False, False)
    period = scene.amplitudes.period
    step, half = _search(fault, period, 0 if guide is None else np.abs(guide).max())
    sheet, vertices = unroll(fault, step, margin=half + 4)
    tolerance = max(period / step / 2, 2)
    guides = None if guide is None else sheet.from_vertices(vertices, guide / step)

    # A chance match is likelier on a small fault, and both cut-offs lie on it.
    sizes = np.abs(_throws(half))
    height = CELL[1] * sheet.present.any(axis=0).sum()
    caution = CAUTION * (1 + SMALL_FAULT / sheet.present.sum()) * sizes
    caution += OVERREACH * np.maximum(sizes / height - THROW_PER_SIZE, 0) / (1 - THROW_PER_SIZE)

    free, free_match, unmoved, throw, match = fields = np.empty((5, *sheet.present.shape))
    for start in range(0, len(throw), STRETCH):
        before = min(start, OVERLAP)
        columns = slice(start - before, start + STRETCH + OVERLAP)
        part = sheet.stretch(columns)
        walls = read_walls(scene, part, fault.number)
        cost = _mismatch(walls, part, half)
        found = guided = _match_walls(
            walls, part, cost + np.float32(caution) * part.present[..., None]
        )
        if guides is not None:
            guided = _follow_guide(walls, part, cost, guides[columns], tolerance)
        stretch = np.stack([*found, _correlation(walls, part, 0.0), *guided])
        fields[:, start : start + STRETCH] = stretch[:, before : before + STRETCH]

    def at_vertices(cells: np.ndarray, order: int = 1) -> np.ndarray:
        return ndimage.map_coordinates(cells, vertices, order=order, mode="nearest")

    seen = sheet.present & (match != 0)
    trust = _trust(match, sheet)
    share = trust.sum() / max(seen.sum(), 1)
    has_rival = sheet.present & (np.abs(free - throw) > tolerance)
    has_rival &= free_match > np.maximum(match + RIVAL_MARGIN, RIVAL_MATCH)
    rival = at_vertices(np.where(has_rival, step * free, np.nan), order=0)
    is_disputed = bool(np.isfinite(rival).mean() > RIVAL_SHARE)
    if guides is not None:
        filled = guides + (_filled(throw - guides, trust) if share > LEAST_SHARE else 0)
    else:
        filled = _filled(throw, trust) if share > LEAST_SHARE else None
    return Slip(
        None if filled is None else step * at_vertices(filled),
        at_vertices(match),
        at_vertices(unmoved),
        rival,
        float(match[seen].mean()) if seen.any() else 0.0,
        doubtful=is_disputed or bool(share < SURE_SHARE),
        has_rival=is_disputed,
    )


def _search(fault: Fault, period: float, expected: float) -> tuple[float, int]:
    """The samples in a step, and half the largest throw that is sought, in steps."""
    step = period // LONGEST_PERIOD + 1
    height, *lengths = np.ptp(fault.bounds, axis=0)
    size = max(height / step, np.hypot(*lengths))
    largest = max(THROW_PER_SIZE * size, 12, expected / step + 6)
    # A small fault has too few cells to judge by, unless a cell is well under a cycle tall.
    if 0 < period < LONGEST_PERIOD / 2 and 2 * largest <= LARGEST_THROW:
        step, largest = 0.5, 2 * largest
    return step, int(min(largest, LARGEST_THROW)) // 2


def _throws(half: int) -> np.ndarray:
    return np.arange(-2 * half, 2 * half + 2, dtype=np.float32)


def _trust(match: np.ndarray, sheet: Sheet) -> np.ndarray:
    return np.clip((match - DOUBTFUL) / (SURE - DOUBTFUL), 0, 1) * sheet.present


def _filled(throw: np.ndarray, trust: np.ndarray) -> np.ndarray:
    # The trend may taper a throw to nothing, but must not make it larger than any that was seen.
    sure = throw[trust > 0.3 * trust.max()]
    trend = fit_trend(throw, trust, FILL_SIGMA).clip(sure.min(initial=0), sure.max(initial=0))
    return trust * throw + (1 - trust) * trend


def _match_walls(walls: np.ndarray, sheet: Sheet, cost: np.ndarray) -> np.ndarray:
    """The throw of each cell, and the walls' correlation there. It overwrites `cost`."""
    throws = _throws(cost.shape[2] // 4)
    throw, match = first = _refine(walls, sheet, throws[_warp(cost)])
    trust = _trust(match, sheet)
    if not trust.any():
        return first
    # Where the throw changes fast, a patch may settle on the next cycle. The wide trend recalls it.
    trend = fit_trend(throw, trust, TREND_SIGMA)
    trend = fit_trend(throw, trust / (1 + ((throw - trend) / 2) ** 2) ** 2, TREND_SIGMA)
    cost += np.minimum(PULL * np.abs(throws - trend[..., None].astype(np.float32)), MOST_PULL)
    return _refine(walls, sheet, throws[_warp(cost)])


def _follow_guide(
    walls: np.ndarray, sheet: Sheet, cost: np.ndarray, guide: np.ndarray, tolerance: float
) -> np.ndarray:
    """As `_match_walls`, in the guide's own cycle. Past the search's range nothing matches."""
    throws = _throws(cost.shape[2] // 4)
    away = np.abs(throws - guide[..., None].astype(np.float32))
    cost += PULL * away + JUMP * (away > tolerance).astype(np.float32)
    throw, match = _refine(walls, sheet, throws[_warp(cost)])
    return np.stack([throw, match * (np.abs(throw - guide) < 1.5 * tolerance)])


def _mismatch(walls: np.ndarray, sheet: Sheet, half: int) -> np.ndarray:
    """The cost `[profile cell, time cell, throw]` of each throw from −2 `half` to 2 `half` + 1."""
    windows = np.lib.stride_tricks.sliding_window_view(
        np.pad(walls, ((0, 0), (0, 0), (half, half + 1))), 2 * half + 2, axis=2
    )
    wide, tall = sheet.cell
    foot, hanging = windows.reshape(2, -1, wide, sheet.present.shape[1], tall, 2 * half + 2)
    cost = np.zeros((*sheet.present.shape, 4 * half + 2), np.float32)
    for column, rows in enumerate(sheet.present):
        # The walls take turns to move one step, so that the time stays midway between them.
        above = np.repeat(foot[column][:, rows, :, -2::-1], 2, axis=-1)
        below = np.repeat(hanging[column][:, rows], 2, axis=-1)[..., 1:-1]
        live = (above != 0) & (below != 0)
        difference = ((above - below) ** 2 * live).sum(axis=(0, 2))
        energy = ((above**2 + below**2) * live).sum(axis=(0, 2))
        # Two weak stretches of wall are alike, but say little.
        floor = 0.15 * wide * tall
        mismatch = np.sqrt((difference + 0.1 * floor) / (energy + floor))
        cost[column, rows] = NEUTRAL + (mismatch - NEUTRAL) * live.mean(axis=(0, 2))
    return cost


def _warp(cost: np.ndarray) -> np.ndarray:
    """The best throw of each cell, by paths down the fault, along it, and down it again."""
    for axis in 1, 0, 1:
        # Totals count each cell's neighbours too, so they are scaled back to the prices.
        cost = _through(cost, axis)
        cost /= 3
    return cost.argmin(axis=2)


def _through(cost: np.ndarray, axis: int) -> np.ndarray:
    """The least total cost of a path along `axis` that passes through each cell at each throw."""
    total = cost.copy()
    rows, totals = np.moveaxis(cost, axis, 0), np.moveaxis(total, axis, 0)
    ramp = BEND * np.arange(cost.shape[2], dtype=np.float32)
    for way in np.s_[:], np.s_[::-1]:
        path = np.zeros(rows.shape[1:], np.float32)
        for row, into in zip(rows[way], totals[way], strict=True):
            into += path
            path += row
            path -= path.min(axis=1, keepdims=True)
            path = np.minimum.accumulate(path - ramp, axis=1) + ramp
            path = np.minimum.accumulate((path + ramp)[:, ::-1], axis=1)[:, ::-1] - ramp
            np.minimum(path, JUMP, out=path)
    return total


def _refine(walls: np.ndarray, sheet: Sheet, whole: np.ndarray) -> np.ndarray:
    """The throw of each cell to a fraction of a step, and the walls' correlation: 0 if dead."""
    throw = sheet.to_points(ndimage.gaussian_filter(whole, 0.7, mode="nearest"))
    for _ in range(2):
        foot, hanging = _undone(walls, sheet, throw)
        throw += find_lag(foot[None], hanging[None], FINE_SIGMA)
    return np.stack([sheet.to_cells(throw), _correlation(walls, sheet, throw)])


def _undone(walls: np.ndarray, sheet: Sheet, throw: np.ndarray | float) -> np.ndarray:
    """The walls on the fault itself, each moved by its half of the throw."""
    seen = sheet.to_points(sheet.present.astype(np.float32)) > 0
    return read_later(walls, np.array([-0.5, 0.5])[:, None, None] * throw) * seen


def _correlation(walls: np.ndarray, sheet: Sheet, throw: np.ndarray | float) -> np.ndarray:
    foot, hanging = _undone(walls, sheet, throw)
    live = (foot != 0) & (hanging != 0)
    shared, first, second = (
        ndimage.gaussian_filter(x * live, FINE_SIGMA) for x in (foot * hanging, foot**2, hanging**2)
    )
    match = shared / (np.sqrt(first * second) + 0.02)
    return sheet.to_cells(match) * (sheet.to_cells(live) >= 0.5)
