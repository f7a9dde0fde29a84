"""A faulted dome with known horizons, gaps and fault planes, from no code that trains.

Each normal fault is a plane, and its hanging wall has slid down the dip, by an amount that dies out
toward the tips and away from the plane. The smaller fault ends on the larger.
Positions are in samples.
"""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from tsingy.surfaces.fault import Fault, describe_fault

# Samples made above and below the image, for the wavelet to reach into.
MARGIN = 12


class Prospect(NamedTuple):
    image: np.ndarray
    rgt: np.ndarray
    #: [horizon, n3, n2], NaN in the gaps. Each is a peak.
    horizons: np.ndarray
    #: The number of the fault whose gap a trace lies in, or 0.
    gaps: np.ndarray
    #: [horizon, fault]: the largest throw.
    throws: np.ndarray
    faults: list[Fault]
    #: One pick on each horizon, as [horizon, n3, n2].
    seeds: np.ndarray
    #: What a perfect detector would give.
    probability: np.ndarray


def prospect(
    seed: int, shape: tuple[int, int, int] = (56, 72, 96), noise: float = 0.3, throw: float = 12
) -> Prospect:
    """A horst between two faults, the larger of about this `throw`. With n3=1, a line across it."""
    random, (n3, n2, n1) = np.random.default_rng(seed), shape
    y, x, z = (axis.astype(np.float32) for axis in np.ogrid[:n3, :n2, -MARGIN : n1 + MARGIN])
    y, x = y - (n3 - 1) / 2, x - (n2 - 1) / 2
    turn, tilt = random.uniform(-0.25, 0.25) * (n3 > 1), random.uniform(-0.06, 0.06, 2)
    planes = []
    for side, size in (-1, throw), (1, throw * random.uniform(0.35, 0.7)):
        angle, lean = turn + random.uniform(-0.1, 0.1) * (n3 > 1), random.uniform(0.2, 0.4)
        across = side * (x * np.cos(angle) + y * np.sin(angle)) - 0.2 * n2
        along = (y * np.cos(angle) - x * np.sin(angle)) / max(n3, 2) - random.uniform(-0.1, 0.1)
        slip = size * np.clip(1 - (along / random.uniform(0.4, 0.55)) ** 2, 0, 1)
        planes.append((across - lean * (z - n1 / 2), slip, lean, side, angle))

    def age(hanging: int | None) -> np.ndarray:
        """With every point in the horst (None), or in this fault's hanging wall."""
        east, north, depth = x, y, z
        if hanging is not None:
            distance, slip, lean, side, angle = planes[hanging]
            drop = slip * np.exp(-distance.clip(-20) / (1.5 * n2))
            east, north = (
                x - side * lean * drop * np.cos(angle),
                y - side * lean * drop * np.sin(angle),
            )
            depth = z - drop
        dome = np.exp(-((east / (0.4 * n2)) ** 2) - (north / (0.4 * max(n3, 2))) ** 2)
        return depth + 0.1 * n2 * dome * (0.6 + 0.5 * depth / n1) - tilt[0] * east - tilt[1] * north

    ages = [age(None), age(0), age(1)]
    wall = np.select([plane[0] > 0 for plane in planes], [1, 2], 0)
    rgt, levels = np.choose(wall, ages), np.array([0.3, 0.52, 0.74]) * n1
    horizons, gaps = np.full((3, n3, n2), np.nan, np.float32), np.zeros((3, n3, n2), np.int32)
    throws = np.zeros((3, 2))
    for index, level in enumerate(levels):
        times = [_contour(each, level) for each in ages]
        beyond = [
            [plane[0][..., MARGIN] - plane[2] * each > 0 for plane in planes] for each in times
        ]
        exists = [~(beyond[0][0] | beyond[0][1]), beyond[1][0], beyond[2][1]]
        horizons[index] = np.select(exists, times, np.nan)
        gaps[index] = np.isnan(horizons[index]) * np.select(beyond[0], [1, 2], 0)
        for number in 1, 2:
            if (gap := gaps[index] == number).any():
                throws[index, number - 1] = (times[number] - times[0])[gap].max()

    image = _imaged(rgt, levels, random)[..., MARGIN:-MARGIN]
    image += noise * image.std() * _band_limited(random.standard_normal(shape))
    probability, faults = np.zeros(shape, np.float32), []
    for number, (distance, slip, *_) in enumerate(planes, 1):
        distance = np.where((slip > 0.5) & ((number == 1) | (wall != 1)), distance, 99)
        distance = distance[..., MARGIN:-MARGIN]
        probability = np.maximum(probability, np.exp(-(distance**2) / 2))
        place = np.argwhere(abs(distance) <= 0.5)[:, ::-1].astype(float)
        ones = np.ones(len(place))
        faults.append(describe_fault(number, place, ones, ones.astype(int), shape, 6))
    seeds = np.full_like(horizons, np.nan)
    seeds[:, n3 // 2, n2 // 2] = horizons[:, n3 // 2, n2 // 2]
    rgt = rgt[..., MARGIN:-MARGIN].astype(np.float32)
    return Prospect(image, rgt, horizons, gaps, throws, faults, seeds, probability)


def score(times: np.ndarray, truth: np.ndarray, gaps: np.ndarray) -> dict[str, float]:
    """The share within a sample, over 1 and up to 6 traces from a gap and farther; and jitter."""
    distance = np.stack([ndimage.distance_transform_edt(gap == 0) for gap in gaps])
    error, far = times - truth, distance > 6
    right, blank = abs(error) <= 1, np.isnan(times)
    return {
        "near": float(right[(distance > 1) & ~far].mean()),
        "elsewhere": float(right[far].mean()),
        "blanks": float((blank & (gaps > 0)).sum() / (blank | (gaps > 0)).sum()),
        "jitter": float(np.mean([np.nanstd(e[own]) for e, own in zip(error, far, strict=True)])),
    }


def _contour(age: np.ndarray, level: float) -> np.ndarray:
    below = (age < level).sum(-1, keepdims=True).clip(1, age.shape[-1] - 1)
    over, under = (np.take_along_axis(age, below - step, -1) for step in (1, 0))
    return (below - (under - level) / (under - over))[..., 0] - MARGIN


def _imaged(rgt: np.ndarray, levels: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Ricker's wavelet on random beds, and on the horizons with no bed near enough to move them."""
    beds = np.arange(rgt.min() - 10, rgt.max() + 10, 1.7)
    beds = beds[abs(beds[:, None] - levels).min(1) > 6]
    sizes = np.r_[random.normal(0, 0.4, len(beds)), random.uniform(0.8, 1.2, len(levels))]
    ages = np.arange(rgt.min(), rgt.max() + 1, 0.1)
    squared = (np.pi * random.uniform(0.1, 0.14) * (ages[:, None] - np.r_[beds, levels])) ** 2
    image = np.interp(rgt, ages, ((1 - 2 * squared) * np.exp(-squared)) @ sizes)
    return ndimage.gaussian_filter(image, (0.6, 0.6, 0)).astype(np.float32)


def _band_limited(noise: np.ndarray) -> np.ndarray:
    noise = ndimage.gaussian_filter(noise, (0.5, 0.5, 1.3), order=(0, 0, 1))
    return (noise / noise.std()).astype(np.float32)
