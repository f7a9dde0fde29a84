"""From contours of an RGT to horizons on reflections: choosing them, and snapping to them.

Images are conditioned, with 0 where they are dead. A polarity is 1 for a peak, -1 for a trough,
and 0 for a horizon that follows neither.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from tsingy.horizons.contours import contour_times
from tsingy.horizons.cuts import NEXT_LINE, NEXT_SAMPLE, NEXT_TRACE
from tsingy.horizons.plate import ends, smooth_plate, unbroken
from tsingy.horizons.resample import read_linear, read_sinc
from tsingy.structure.gaussian import gaussian_smooth

# Points at which a trace is searched on each side of a horizon.
_POINTS = 6
# Picks follow a peak or a trough if, on average, they have this share of its amplitude.
_ON_PHASE = 0.5
#: Flags a point where the layers on both sides of the horizon have pinched out.
ENDED = 8
# They have, when they are this share of their usual thickness.
_PINCHED = 0.3
# A horizon is not smoothed across a step of this share of a period, fault or no fault.
_STEP = 0.2
# In traces: the width of the strip along a fault that is judged by the block behind it, and how far
# into a gap that holds.
_BESIDE, _WIDEST_GAP = 5, 30


def strongest_levels(stack: np.ndarray, count: int, apart: float) -> np.ndarray:
    """The indices, ascending, of the largest peaks and troughs of a stack of flattened traces.

    They are at least `apart` from each other, so that none is another's side lobe, unless there
    are too few such. There may be fewer than `count`.
    """
    strength = abs(stack)
    turns = np.flatnonzero((strength == ndimage.maximum_filter1d(strength, 3)) & (strength > 0))
    turns = turns[np.argsort(-strength[turns], kind="stable")]
    chosen: list[int] = []
    for gap in apart, apart / 2, 2:
        for index in turns.tolist():
            if len(chosen) < count and all(abs(index - other) >= gap for other in chosen):
                chosen.append(index)
    return np.sort(np.array(chosen, int))


def phase_at(traces: np.ndarray, times: np.ndarray, period: float) -> np.ndarray:
    """From -1 in a trough to 1 on a peak, at one time on each trace."""
    around = _around(traces, times, period / 2)
    return around[..., _POINTS] / (abs(around).max(-1) + 1e-6)


def polarity_of(phases: np.ndarray) -> int:
    mean = float(phases.mean())
    return int(np.sign(mean)) if abs(mean) > _ON_PHASE else 0


def for_snapping(traces: np.ndarray, period: float) -> np.ndarray:
    """Smoothed a little, so that a noisy or clipped peak has one crest, in its middle."""
    return gaussian_smooth(traces[None], (period / 10, 0, 0))[0]


def snap_offsets(
    traces: np.ndarray, times: np.ndarray, polarity: int, period: float
) -> tuple[np.ndarray, np.ndarray]:
    """How far below one time on each trace the nearest peak or trough is, and its size.

    The offset is NaN if none is near.
    """
    reach = period / 3
    around = polarity * _around(traces, times, reach)
    before, here, after = around[..., :-2], around[..., 1:-1], around[..., 2:]
    crest = (here > before) & (here >= after) & (here > 0)
    # A wave that is cut off by the end of the record has no crest there.
    crest &= (before != 0) & (after != 0)
    with np.errstate(divide="ignore", invalid="ignore"):
        vertex = (after - before) / (4 * here - 2 * before - 2 * after)
    places = np.where(crest, np.arange(1 - _POINTS, _POINTS) + vertex, np.inf)
    choice = abs(places).argmin(-1)[..., None]
    nearest, size = (np.take_along_axis(field, choice, -1)[..., 0] for field in (places, here))
    found = crest.any(-1)
    return np.where(found, nearest * (reach / _POINTS), np.nan), size * found


class Reading(NamedTuple):
    """What the volumes hold along contours of the RGT. Each field is [..., n2]."""

    times: np.ndarray
    confidence: np.ndarray
    #: As from `snap_offsets`; 0 and 1 for a horizon that does not snap.
    offsets: np.ndarray
    size: np.ndarray
    #: The `cuts` at each point, with `NEXT_SAMPLE` where it lies on a fault; and `ENDED`.
    flags: np.ndarray

    @classmethod
    def empty(cls, shape: tuple[int, ...]) -> "Reading":
        return cls(*(np.zeros(shape, kind) for kind in ("f4", "f4", "f2", "f2", "u1")))


def read_section(
    image: np.ndarray,
    rgt: np.ndarray,
    confidence: np.ndarray,
    cuts: np.ndarray,
    values: np.ndarray,
    polarities: Sequence[int],
    period: float,
    unit: float,
) -> Reading:
    """The contours of one section [n2, n1], whose RGT grows by about `unit` a sample."""
    half = period / 2
    levels = values + np.array([[-1], [0], [1]]) * half * unit
    above, times, below = contour_times(rgt, levels.ravel()).reshape(*levels.shape, len(rgt))
    offsets, size = np.zeros_like(times), np.ones_like(times)
    if any(polarities):
        image = for_snapping(image, period)
    for index in np.flatnonzero(polarities).tolist():
        offsets[index], size[index] = snap_offsets(image, times[index], polarities[index], period)
    traces, known = np.arange(len(rgt)), np.nan_to_num(times)
    flags = cuts[traces, np.rint(known).astype(int)] & (NEXT_LINE | NEXT_TRACE)
    flags |= cuts[traces, known.astype(int)] & NEXT_SAMPLE
    flags[np.maximum(times - above, below - times) < _PINCHED * half] |= ENDED
    sure = np.nan_to_num(read_linear(confidence, times.T).T)
    return Reading(times, sure, offsets, size, flags)


def settle(reading: Reading, period: float, smooth: bool) -> tuple[np.ndarray, np.ndarray]:
    """One horizon's map on its reflection, and its confidence: 0 where it has no reflection."""
    times, flags, window = reading.times, reading.flags, _window(reading.times)
    on_fault = flags & NEXT_SAMPLE > 0
    cut = [ends(flags & (1 << a) > 0, a)[0] | np.logical_or(*ends(on_fault, a)) for a in (0, 1)]
    wall = on_fault.copy()
    for axis, links in enumerate(cut):
        for end in ends(wall, axis):
            end |= links

    # Beside a fault the image is a blur of both walls, so there the horizon is carried in.
    offsets = np.where(wall, np.nan, reading.offsets.astype(np.float32))
    usual = ndimage.median_filter(np.nan_to_num(offsets), window, mode="nearest")
    steady = abs(offsets - usual) < period / 8
    missed = (np.isnan(offsets) & ~wall).astype(np.float32)
    lost = ndimage.uniform_filter(missed, window, mode="nearest") > 0.5
    lost |= ndimage.uniform_filter((flags & ENDED > 0) * 1.0, window, mode="nearest") > 0.5
    if smooth and steady.any():
        size = reading.size.astype(np.float32)
        weight = np.where(steady, (size / np.median(size[steady])).clip(0.3, 1.5) ** 2, 0.03)
        whole = unbroken(times, _STEP * period)
        joined = whole[0] & ~cut[0], whole[1] & ~cut[1]
        target = times + np.where(steady, offsets, usual * ~on_fault)
        times = smooth_plate(target, weight.astype(np.float32), joined, period)

    confidence = reading.confidence * ~lost
    if wall.any():
        # A step that a fault explains is no doubt, so its walls are as sure as the blocks behind.
        behind = ndimage.maximum_filter(confidence * ~wall, 2 * _BESIDE + 1)
        distance, nearest = ndimage.distance_transform_edt(wall, return_indices=True)
        beside = ndimage.maximum_filter(wall, _BESIDE) & (reading.confidence > 0)
        confidence = np.where(beside, behind[*nearest] * (distance < _WIDEST_GAP), confidence)
    return times, confidence


def trusted(
    times: np.ndarray, confidence: np.ndarray, least: float, sound: np.ndarray
) -> np.ndarray:
    """Where a horizon's map is worth keeping: it is sure and no speck, or a small `sound` hole."""
    kept = ~np.isnan(times)
    if least <= 0:
        return kept
    window = _window(times)
    kept &= (ndimage.median_filter(confidence, window, mode="nearest") >= least) & (confidence > 0)
    parts, _ = ndimage.label(kept)
    kept &= np.bincount(parts.ravel())[parts] >= min(np.prod(window), times.size)
    if kept.any():
        holes, _ = ndimage.label(~kept)
        kept |= sound & (np.bincount(holes.ravel())[holes] <= 2 * np.prod(window))
    return kept


def spikes(reading: Reading, period: float) -> np.ndarray:
    """The points of one contour that stand far off their neighbours, with no fault near."""
    times, window = reading.times, _window(reading.times)
    usual = ndimage.median_filter(np.nan_to_num(times), window, mode="nearest")
    faulted = ndimage.maximum_filter(reading.flags & ~np.uint8(ENDED), window) > 0
    return (abs(times - usual) >= period / 2) & ~faulted


def _window(field: np.ndarray) -> tuple[int, int]:
    return (5, 5) if min(field.shape) > 1 else (1, 7) if len(field) == 1 else (7, 1)


def _around(traces: np.ndarray, times: np.ndarray, reach: float) -> np.ndarray:
    return read_sinc(traces, times[..., None] + np.linspace(-reach, reach, 2 * _POINTS + 1))
