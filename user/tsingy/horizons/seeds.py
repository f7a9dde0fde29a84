"""The picks of one horizon that do not lie on one contour of the RGT.

Either the RGT is tied wrongly between them, and must give way, or a pick is on the wrong
reflection: a mistie. It is taken for a mistie only if it is one of few, the reflection can be
followed all the way from the other picks, and the waveform there agrees with the RGT.
"""

import numpy as np
from scipy import ndimage

from tsingy.horizons.plate import blocks, unbroken
from tsingy.horizons.resample import find_positions, read_linear, read_sinc

#: Picks are on different reflections if their RGT differs by this share of a period.
APART = 1 / 3
# More picks than this on one reflection are no slip of the hand.
FEW = 3
# The correlation of neighbouring traces along a reflection that can be followed.
CONTINUOUS = 0.6
# By how much the RGT's tie must correlate better than the picks'.
MARGIN = 0.1
# In samples: the least step of a contour that is taken for a fault.
LEAST_THROW = 3
# A contour runs down a fault's plane, so the fault's step is spread over up to this many traces.
HEAVE = 9


def group_by_level(values: np.ndarray, apart: float) -> list[np.ndarray]:
    """Indices of the values that run on without a gap of `apart`, the largest group first."""
    order = np.argsort(values, kind="stable")
    groups = np.split(order, 1 + np.flatnonzero(np.diff(values[order]) > apart))
    return sorted(groups, key=len, reverse=True)


def nearest_pair(places: np.ndarray, one: np.ndarray, other: np.ndarray) -> tuple[int, int]:
    """The closest two of `places` [count, 2], one from each group of indices."""
    from scipy.spatial import KDTree

    distance, index = KDTree(places[one]).query(places[other])
    return int(one[index[distance.argmin()]]), int(other[distance.argmin()])


def waveforms(traces: np.ndarray, times: np.ndarray, reach: float) -> np.ndarray:
    """Each trace within `reach` samples of its time, scaled to unit length."""
    half = int(np.ceil(reach))
    return unit_length(read_sinc(traces, times[..., None] + np.arange(-half, half + 1)))


def unit_length(waves: np.ndarray) -> np.ndarray:
    return waves / (np.linalg.norm(waves, axis=-1, keepdims=True) + 1e-6)


def reachable(times: np.ndarray, clear: np.ndarray, misfit: float, stride: int = 1) -> np.ndarray:
    """The `blocks` of a contour that no fault divides at which it might be `misfit` samples off.

    In a volume, a fault with less throw than that is tied by too many traces to be so wrong.
    """
    step = LEAST_THROW if 1 in times.shape else max(abs(misfit), LEAST_THROW)
    return blocks(clear, unbroken(times, step, HEAVE // stride | 1))


def outvoted(
    picks: np.ndarray, rgt: np.ndarray, image: np.ndarray, period: float, stride: int
) -> np.ndarray:
    """Which of a horizon's picks [n3, n2] are misties. The RGT [n3, n2, n1] is in samples."""
    places, wrong = np.argwhere(~np.isnan(picks)), np.zeros(picks.shape, bool)
    times = picks[*places.T]
    values = read_linear(rgt[*places.T], times[:, None], 1)[:, 0]
    main, *others = group_by_level(values, APART * period)
    others = [group for group in others if len(group) <= FEW]
    if not others:
        return wrong
    contour = find_positions(rgt, np.median(values[main], keepdims=True))[..., 0]
    waves = waveforms(image, contour, 1.5 * period)
    usual = unit_length(ndimage.gaussian_filter(waves, (1, 1, 0)))
    clear = (waves * usual).sum(-1) > CONTINUOUS
    for group in others:
        near, far = nearest_pair(places, main, group)
        here, there = tuple(places[near]), tuple(places[far])
        parts = reachable(contour, clear, values[far] - values[near], stride)
        picked = waveforms(image[there], times[far], 1.5 * period)
        is_worse = usual[here] @ picked + MARGIN < usual[here] @ waves[there]
        wrong[*places[group].T] = parts[here] and parts[here] == parts[there] and is_worse
    return wrong
