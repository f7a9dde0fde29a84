"""Horizons as they come from a large survey: folded, cut by many faults, with jitter and holes."""

import numpy as np
from scipy import ndimage

from tsingy.framework.polygon import FaultPolygon
from tsingy.mapping.breaks import find_breaks


def faulted_horizons(
    shape: tuple[int, int, int], count: int, faults: int
) -> tuple[np.ndarray, list[str], list[FaultPolygon]]:
    """Their levels in samples, their names and their polygons."""
    random, (n3, n2, n1) = np.random.default_rng(0), shape
    row, column = np.indices((n3, n2), np.float32)

    def field(width: float) -> np.ndarray:
        smooth = ndimage.gaussian_filter(random.standard_normal((n3, n2), np.float32), width)
        return smooth / smooth.std()

    relief, rings = n1 / 50 * (field(n2 / 14) + 0.2 * field(n2 / 50)), []
    for _ in range(faults):
        centre, angle = (
            random.uniform(0, (n2, n3)),
            random.normal(1, 0.3) + np.pi * random.integers(2),
        )
        half, (east, north) = random.uniform(0.02, 0.14) * n2, (np.cos(angle), np.sin(angle))
        along = (column - centre[0]) * east + (row - centre[1]) * north
        across = (row - centre[1]) * east - (column - centre[0]) * north
        slip = half / 14 * np.clip(1 - (along / half) ** 2, 0, 1)
        relief += slip * (across > 0) * np.exp(-np.abs(across) / half)
        steps = np.linspace(-1, 1, int(2 * half) + 3)
        trace = centre + np.outer(half * steps, (east, north))
        heave = np.outer(half / 60 * (1 - steps**2), (-north, east))
        rings.append(np.vstack([trace - heave, (trace + heave)[::-1]]))

    names, horizons, polygons = [f"H{number + 1}" for number in range(count)], [], []
    for number, name in enumerate(names):
        level = n1 * (0.2 + 0.6 * number / count) + (0.6 + 0.05 * number) * relief + 0.08 * field(1)
        own = []
        for fault, ring in enumerate(rings, 1):
            z = ndimage.map_coordinates(level, ring.T[::-1], order=0, mode="nearest")
            hanging = np.arange(len(ring)) >= len(ring) // 2
            own.append(FaultPolygon(name, f"Fault_{fault}", np.column_stack([z, ring]), hanging))
        level[(find_breaks(own, level.shape).gaps > 0) | (field(4) > 1.9)] = np.nan
        horizons.append(level)
        polygons += own
    return np.array(horizons), names, polygons
