"""Throws, by matching the two walls of each fault in a section (after Hale, 2013).

Ridges of the fault probability are followed down the section. The reflections on either side are
carried along their slopes to the fault, which gives two traces that differ by the throw, and the
throw changes slowly along the whole fault: that tells it from the next cycle of the waveform.
Arrays are [n2, n1].
"""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from tsingy.compute.kernels import kernel
from tsingy.horizons.balance import balance, loudness
from tsingy.horizons.matching import Prices, match_traces
from tsingy.horizons.resample import find_positions, read_linear

LARGEST_THROW = 90
SHORTEST_FAULT = 16
LONGEST_GAP = 10
LEAST_PROBABILITY = 0.2
# The traces that make up a wall, by their distance from the fault.
WALL = np.arange(2.0, 8.0)
CELL = 3
# The prices of the path of throws; see `matching`.
PRICES = Prices(bend=0.22, jump=5.0)
CAUTION = 0.004
# A fault much shorter than this, in samples, may be false and cannot have a large throw.
LONG_FAULT = 60
# The ends of a throw lie this many traces from the fault, or on the next node beyond.
CLEARANCE = 4
# Where the walls do not match, the nearest sure throw or else the network's is trusted this much.
FALLBACK = 0.05
# A fault whose lean, in traces per sample, changes by this many times may be listric.
LISTRIC = 1.5
_BELL = np.exp(-0.5 * (np.arange(-9, 10) / 3) ** 2)
_BELL /= _BELL.sum()


class Throws(NamedTuple):
    """Pairs of points on one horizon, on either side of a fault. Rows are the near and far side."""

    traces: np.ndarray
    times: np.ndarray
    #: From 0 to 1.
    confidence: np.ndarray


def find_throws(
    image: np.ndarray,
    loudness: np.ndarray,
    slope: np.ndarray,
    fault: np.ndarray,
    rgt: np.ndarray,
    stride: int = 1,
) -> Throws:
    """Match across every fault, leaning to the throws in `rgt`. Traces count by `stride`."""
    fields = np.array([image, loudness, slope, fault, rgt], np.float32)
    return join_throws(_match_fault(*curve, fields, stride) for curve in follow_faults(fault))


def match_known_fault(section: np.ndarray, rgt: np.ndarray, beside: np.ndarray) -> Throws:
    """Match across the fault `beside` which it is True, in a conditioned section with an RGT."""
    if min(section.shape) < 2:
        return join_throws([])
    across, down = np.gradient(rgt)
    slope = ndimage.median_filter(-across / down.clip(0.3), 15, axes=0)
    image = balance(section[None], section[None] != 0)[0]
    return find_throws(image, loudness(section), slope, beside.astype(np.float32), rgt)


def join_throws(parts: Iterable[Throws]) -> Throws:
    nothing = Throws(np.zeros((2, 0), int), np.zeros((2, 0), np.float32), np.zeros(0, np.float32))
    return Throws(*(np.concatenate(each, -1) for each in zip(nothing, *parts, strict=True)))


def along_planes(throws: Throws, width: int, stride: int) -> Throws:
    """The throws of a grid `width` nodes wide, with points on the fault between each one's ends.

    A normal fault leaves a gap in a horizon, across which the horizon runs down the fault.
    """
    apart = throws.traces[1] - throws.traces[0]
    unit = np.where(apart >= width, width, 1)
    margin = math.ceil(CLEARANCE / stride)
    heave = apart // unit - 2 * margin
    count = np.where((heave * stride > 3) & (throws.confidence > 0.3), heave - 1, 0)
    which = np.repeat(np.arange(len(heave)), count)
    step = np.arange(len(which)) - np.repeat(np.cumsum(count) - count, count) + 1
    traces, times = throws.traces[:, which], throws.times[:, which]
    traces[1] = traces[0] + (margin + step) * unit[which]
    times[1] = times[0] + (times[1] - times[0]) * step / heave[which]
    return join_throws([throws, Throws(traces, times, throws.confidence[which])])


def follow_faults(fault: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Each fault as the samples where it is seen, from the top down, and its trace at each."""
    smooth = ndimage.gaussian_filter(fault, (1, 0.7))
    ridge = (smooth > LEAST_PROBABILITY) & (smooth == ndimage.maximum_filter1d(smooth, 3, axis=0))
    seeds = np.argwhere(ridge)[np.argsort(-smooth[ridge], kind="stable")]
    owner = ridge.astype(np.int32) * -1
    _follow(smooth, seeds, owner)
    for traces, samples in ndimage.value_indices(owner, ignore_value=0).values():
        if len(samples) >= SHORTEST_FAULT:
            order = np.argsort(samples)
            yield samples[order], traces[order]


@kernel
def _follow(strength: np.ndarray, seeds: np.ndarray, owner: np.ndarray) -> None:
    """Give each ridge point, marked -1, its fault's number. At a crossing, go straight on."""
    n2, n1 = strength.shape
    for number in range(1, len(seeds) + 1):
        trace, sample = seeds[number - 1, 0], seeds[number - 1, 1]
        if owner[trace, sample] != -1:
            continue
        owner[trace, sample] = number
        best = start_lean = 0.0
        for tenths in range(-15, 16):
            total = 0.0
            for t in range(max(0, sample - 8), min(n1, sample + 9)):
                x = int(trace + 0.1 * tenths * (t - sample) + 0.5)
                total += strength[x, t] if 0 <= x < n2 else 0
            if total > best:
                best, start_lean = total, 0.1 * tenths
        for way in range(-1, 2, 2):
            place, lean, t, gap = float(trace), way * start_lean, sample + way, 0
            while 0 <= t < n1 and gap <= LONGEST_GAP:
                place += lean
                nearest, miss = -1, 1.8
                for x in range(max(0, int(place) - 2), min(n2, int(place) + 3)):
                    if owner[x, t] == -1 and abs(x - place) < abs(miss):
                        nearest, miss = x, x - place
                gap += 1
                if nearest >= 0:
                    owner[nearest, t], gap = number, 0
                    place, lean = place + 0.4 * miss, lean + 0.04 * miss
                t += way


def _smooth(values: np.ndarray) -> np.ndarray:
    """Down a fault. There are thousands, and SciPy takes longer to start than to filter one."""
    reach = len(_BELL) // 2
    return np.convolve(
        values.take(np.arange(-reach, len(values) + reach), mode="clip"), _BELL, "valid"
    )


def _read(field: np.ndarray, x: np.ndarray, t: np.ndarray) -> np.ndarray:
    """Bilinearly, at points that may lie past the edges."""
    values = np.empty(x.shape)
    _read_points(field, x.ravel(), t.ravel(), values.reshape(-1))
    return values


@kernel
def _read_points(field: np.ndarray, x: np.ndarray, t: np.ndarray, values: np.ndarray) -> None:
    n2, n1 = field.shape
    for k in range(len(x)):
        across, down = min(max(x[k], 0), n2 - 1), min(max(t[k], 0), n1 - 1)
        i, j = int(across), int(down)
        right, below = min(i + 1, n2 - 1), min(j + 1, n1 - 1)
        near = field[i, j] + (down - j) * (field[i, below] - field[i, j])
        far = field[right, j] + (down - j) * (field[right, below] - field[right, j])
        values[k] = near + (across - i) * (far - near)


def _match_fault(
    samples: np.ndarray, traces: np.ndarray, fields: np.ndarray, stride: int
) -> Throws:
    """Match at even steps of depth and, if the fault flattens, of distance; the surer wins.

    The throw of a listric fault shrinks too fast for a path of lags, but its heave stays the same.
    """
    # A wall's match may lie past the end of what is seen, so the fault is carried straight on.
    reach = int(min(LARGEST_THROW, 12 + 0.7 * (samples[-1] - samples[0])))
    first, last = max(samples[0] - reach, 0), min(samples[-1] + reach + 1, fields.shape[-1])
    times = np.arange(first, first + (last - first) // CELL * CELL)
    middle = samples.mean()
    lean = (samples - middle) @ traces / np.square(samples - middle).sum()
    path = lean * times + _smooth(np.interp(times, samples, traces - lean * samples))
    found = _match_walls(samples, traces, times, path, reach, fields, stride)
    if len(samples) < LONG_FAULT:
        return found
    curve = np.polynomial.Polynomial.fit(samples, traces, 3).deriv()
    leans = np.sign(lean) * curve(times.clip(samples[0], samples[-1]))
    if leans.min() < 0.1 or leans[-1] < LISTRIC * leans[0]:
        return found
    distance = np.cumsum(leans)
    uneven = np.interp(np.linspace(distance[0], distance[-1], len(times)), distance, times)
    path = np.interp(uneven, times, path)
    other = _match_walls(samples, traces, uneven, path, reach, fields, stride)
    return max(found, other, key=lambda throws: throws.confidence.mean())


def _match_walls(
    samples: np.ndarray,
    traces: np.ndarray,
    times: np.ndarray,
    path: np.ndarray,
    reach: int,
    fields: np.ndarray,
    stride: int,
) -> Throws:
    """The fault is seen at `samples` and `traces`, and its walls are read at `times` on `path`."""
    image, loudness, slope, fault, rgt = fields
    seen = (times >= samples[0] - 6) & (times <= samples[-1] + 6)
    sides = np.array([-1, 1])[:, None, None]
    x = path + sides * WALL[:, None]
    dips = np.stack([_smooth(side) for side in _read(slope, x + sides * 2, times + 0 * x).mean(1)])
    t = times + sides * WALL[:, None] * dips[:, None]
    clear = 1 - _read(fault, x, t)
    within = (x >= 0) & (x <= len(image) - 1) & (t >= 0) & (t <= image.shape[1] - 1)
    walls = (_read(image, x, t) * within * clear).sum(1) / (clear.sum(1) + 0.3)
    levels = _read(loudness, x, t).mean(1)
    centres = np.arange(CELL // 2, len(times), CELL)
    ages = np.maximum.accumulate(_read(rgt, x, t)[:, -1], -1)
    expected = find_positions(ages[1], ages[0, centres], gradient=1) - centres
    length = (fault[traces, samples].sum() + 1) / LONG_FAULT
    caution = CAUTION * (1 + length**-2) * seen[centres]
    lag, correlation, margin = match_traces(
        walls[0] * seen, walls[1], expected, caution, reach, PRICES, tuple(levels)
    )
    confidence = np.clip((correlation - 0.3) / 0.55, 0, 1) * np.minimum(margin / 2, 1)
    kept = seen[centres] & (centres + lag >= 0) & (centres + lag < len(times))
    confidence *= kept * min(length, 1)
    if (sure := confidence > 0.5).any():
        expected = np.interp(centres, centres[sure], lag[sure])
    lag = np.where(confidence > FALLBACK, lag, expected)
    confidence = np.maximum(confidence, FALLBACK)[seen[centres]]
    places, steps = np.stack([centres, centres + lag])[:, seen[centres]], np.arange(len(times))
    cut = np.interp(places, steps, path)
    # Beside a reverse fault a horizon is there twice, so its points are taken past the overlap.
    ends = np.stack(
        [np.floor((cut.min(0) - CLEARANCE) / stride), np.ceil((cut.max(0) + CLEARANCE) / stride)]
    )
    ends = ends.astype(int).clip(0, (len(image) - 1) // stride)
    dips = np.stack([np.interp(places[side], steps, dips[side]) for side in (0, 1)])
    depths = read_linear(times[None].astype(np.float32), places.reshape(1, -1), 1)
    points = depths.reshape(places.shape) + dips * (stride * ends - cut)
    return Throws(ends, points.astype(np.float32), confidence)
