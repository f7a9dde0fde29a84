"""Traces measured at horizons, about them and between them.

Traces are `[..., n1]`, with NaN for missing samples. A horizon has one fractional sample index for
each, and NaN gives NaN. Between samples a trace is Catmull and Rom's cubic. In a window, each
sample stands for the half sample on either side of it, so a measure changes smoothly as the
window's ends move.
"""

from collections.abc import Sequence

import numpy as np

STATISTICS = ("value", "mean", "rms", "min", "max")


def values_at(traces: np.ndarray, level: np.ndarray) -> np.ndarray:
    """The traces at `level`; NaN beyond their ends."""
    last = traces.shape[-1] - 1
    inside = (level >= -1e-3) & (level <= last + 1e-3)
    level = np.clip(np.where(inside, level, 0), 0, last)
    first = np.minimum(level.astype(int), max(last - 1, 0))
    index = np.clip(first[..., None] + np.arange(-1, 3), 0, last)
    a, b, c, d = np.moveaxis(np.take_along_axis(traces, index, -1).astype(np.float64), -1, 0)
    # At an end, or beside a missing sample, the trace goes straight on.
    a = np.where((first == 0) | np.isnan(a), 2 * b - c, a)
    d = np.where((first + 2 > last) | np.isnan(d), 2 * c - b, d)
    t = level - first
    value = b + t / 2 * (c - a + t * (2 * a - 5 * b + 4 * c - d + t * (3 * (b - c) + d - a)))
    # A trace with no negative sample is an attribute such as probability, which has bounds.
    beyond = (value < 0) | (value > np.maximum(b, c))
    least, greatest = (extreme.reduce(traces[beyond], -1) for extreme in (np.fmin, np.fmax))
    value[beyond] = np.where(least >= 0, np.clip(value[beyond], 0, greatest), value[beyond])
    return np.where(inside, value, np.nan).astype(np.float32)


def measure_between(
    traces: np.ndarray, top: np.ndarray, base: np.ndarray, statistic: str
) -> np.ndarray:
    """A statistic of the part of each trace from `top` to `base`; the value is that halfway.

    It is NaN where the base is above the top, or the window misses the trace.
    """
    if statistic == "value":
        return values_at(traces, np.where(base >= top, (top + base) / 2, np.nan))
    last = traces.shape[-1] - 1
    valid = (base >= top) & (base >= 0) & (top <= last)
    top, base = (np.clip(np.where(valid, end, 0), 0, last)[..., None] for end in (top, base))
    first = np.rint(top).astype(int)
    index = first + np.arange((np.rint(base) - first).max(initial=0) + 1, dtype=int)
    samples = np.take_along_axis(traces, np.minimum(index, last), -1).astype(np.float64)
    at_top = values_at(traces, top[..., 0])
    if statistic in ("min", "max"):
        extreme = np.fmin if statistic == "min" else np.fmax
        within = extreme.reduce(np.where((index >= top) & (index <= base), samples, np.nan), -1)
        result = extreme(within, extreme(at_top, values_at(traces, base[..., 0])))
    else:
        weight = np.maximum(np.minimum(index + 0.5, base) - np.maximum(index - 0.5, top), 0)
        weight[np.isnan(samples)] = 0
        power, total = 1 + (statistic == "rms"), weight.sum(-1)
        mean = np.sum(weight * np.nan_to_num(samples) ** power, -1) / np.maximum(total, 1e-30)
        result = np.where(total > 0, mean, at_top.astype(np.float64) ** power) ** (1 / power)
    return np.where(valid, result, np.nan).astype(np.float32)


def slice_shares(count: int) -> np.ndarray:
    """How far from the top to the base each of `count` slices lies. Neither end is one."""
    return np.arange(1, count + 1) / (count + 1)


def stratal_levels(
    top: np.ndarray,
    base: np.ndarray,
    shares: Sequence[float] | np.ndarray,
    rgt: np.ndarray | None = None,
) -> np.ndarray:
    """Surfaces `[len(shares), ...]` that divide the interval from `top` to `base`.

    They divide its geologic time if the traces of `rgt` are given, and else its thickness. Each
    trace's own values at the two horizons are used, so the slices stay between those.
    """
    base = np.where(base >= top, base, np.nan)
    levels = np.array([top + share * (base - top) for share in shares], np.float32)
    if rgt is None or rgt.shape[-1] < 2:
        return levels
    rising, last = np.fmax.accumulate(rgt, -1), rgt.shape[-1] - 1

    def neighbours(index: np.ndarray) -> np.ndarray:
        pair = np.take_along_axis(rising, index[..., None] + np.arange(2), -1)
        return np.moveaxis(pair.astype(np.float64), -1, 0)

    def age_at(level: np.ndarray) -> np.ndarray:
        index = np.clip(np.nan_to_num(level), 0, last - 1).astype(int)
        above, below = neighbours(index)
        return np.where(
            (level >= 0) & (level <= last), above + (level - index) * (below - above), np.nan
        )

    young, old = age_at(top), age_at(base)
    for level, share in zip(levels, shares, strict=True):
        age = young + share * (old - young)
        index = np.clip(np.sum(~(rising >= age[..., None]), -1) - 1, 0, last - 1)
        above, below = neighbours(index)
        # Where geologic time is missing or stands still, the thickness is divided.
        known = (old > young) & (below > above)
        level[known] = (index + (age - above) / np.where(known, below - above, 1))[known]
    return np.clip(levels, top, base)


def map_at(values: np.ndarray, places: np.ndarray) -> np.ndarray:
    """A map between its traces, bilinear in those that are not blank; NaN if the nearest is."""
    sizes = np.array(values.shape[::-1])
    inside = np.all((places >= -0.5) & (places <= sizes - 0.5), axis=-1)
    places = np.clip(np.where(inside[..., None], places, 0), 0, sizes - 1)
    total, weights = np.zeros((2, *inside.shape))
    for column, row, weight in corner_weights(places, sizes):
        corner = values[row, column]
        total += weight * np.nan_to_num(corner)
        weights += weight * np.isfinite(corner)
    nearest = np.rint(places).astype(int)
    known = inside & np.isfinite(values[nearest[..., 1], nearest[..., 0]])
    return np.where(known, total / np.maximum(weights, 1e-9), np.nan)


def corner_weights(places: np.ndarray, sizes: np.ndarray) -> list[tuple[np.ndarray, ...]]:
    """The column, row and bilinear weight of the four traces around places within a map."""
    first = places.astype(int)
    share, second = places - first, np.minimum(first + 1, sizes - 1)
    columns, rows = (
        [(first[..., axis], 1 - share[..., axis]), (second[..., axis], share[..., axis])]
        for axis in (0, 1)
    )
    return [(column, row, along * across) for row, across in rows for column, along in columns]
