"""Smoothing a horizon within each fault block, as a thin plate that is cut along the faults.

The map h [n3, n2] is fitted to times z with weights w:

    minimise Σ w (h - z)² + STIFFNESS Σ (∂²h/∂x₂²)² + (∂²h/∂x₃²)²,

leaving out each second difference that spans a cut link. Planes cost nothing, so dips and the
crests of broad folds stay where they are. A link joins a trace to the next along an axis, and
`joined` holds those of both axes, as [n3 - 1, n2] and [n3, n2 - 1].
"""

import numpy as np
from scipy import ndimage

# Halves ripples about 14 traces long.
STIFFNESS = 25
# Where smoothing moves a whole patch by this share of a period, the roughness is real.
REAL_ROUGHNESS = 0.025
_ITERATIONS = 50

Links = tuple[np.ndarray, np.ndarray]


def ends(field: np.ndarray, axis: int) -> tuple[np.ndarray, np.ndarray]:
    """Views of a map at both ends of each link."""
    return (field[:, :-1], field[:, 1:]) if axis else (field[:-1], field[1:])


def steps(times: np.ndarray, axis: int, width: int = 1) -> np.ndarray:
    """How far the `width` links around each depart from the dip beyond them; NaN at blanks."""
    slope = np.diff(times, axis=axis)
    if not slope.size:
        return slope
    known = np.nan_to_num(slope)
    known -= ndimage.median_filter(known, 2 * width + 3, mode="mirror", axes=axis)
    return abs(ndimage.convolve1d(known, np.ones(width), axis, mode="constant")) + 0 * slope


def unbroken(times: np.ndarray, step: float, width: int = 1) -> Links:
    """The links that are neither blank nor a step of this many samples."""
    return steps(times, 0, width) < step, steps(times, 1, width) < step


def blocks(kept: np.ndarray, joined: Links) -> np.ndarray:
    """A number for each connected part of a map, and 0 where it is not `kept`."""
    grid = np.zeros(2 * np.array(kept.shape) - 1, bool)
    grid[::2, ::2], grid[1::2, ::2], grid[::2, 1::2] = kept, *joined
    return ndimage.label(grid)[0][::2, ::2]


def smooth_plate(times: np.ndarray, weight: np.ndarray, joined: Links, period: float) -> np.ndarray:
    """The fit to a map that is NaN where blank. Weights are about 1 on a clear reflection."""
    blank = np.isnan(times)
    target = np.where(blank, np.float32(0), times)
    stiffness = [
        np.float32(STIFFNESS) * np.logical_and(*ends(links & ~np.logical_or(*ends(blank, a)), a))
        for a, links in enumerate(joined)
    ]
    change = _solve(target, weight, stiffness, np.zeros_like(target))
    moved = ndimage.gaussian_filter(change * np.minimum(weight, 1), 1) / (REAL_ROUGHNESS * period)
    weight = weight * (1 + ndimage.maximum_filter(moved * moved, 3).clip(max=10) ** 2)
    return times + _solve(target, weight, stiffness, change)


def _bending(field: np.ndarray, stiffness: list[np.ndarray]) -> np.ndarray:
    force = np.zeros_like(field)
    for axis, weights in enumerate(stiffness):
        moment = (weights * np.diff(field, 2, axis)).swapaxes(0, axis)
        along = force.swapaxes(0, axis)
        along[:-2] += moment
        along[2:] += moment
        along[1:-1] -= 2 * moment
    return force


def _solve(
    target: np.ndarray, weight: np.ndarray, stiffness: list[np.ndarray], change: np.ndarray
) -> np.ndarray:
    """Conjugate gradients, from this change of the target."""
    residual = -_bending(target + change, stiffness) - weight * change
    scale = 1 / (weight + np.float32(6 * STIFFNESS))
    direction, previous = np.zeros_like(change), 1.0
    for _ in range(_ITERATIONS):
        step = scale * residual
        if (size := float((step * residual).sum(dtype=np.float64))) < 1e-12:
            break
        direction = step + size / previous * direction
        product = _bending(direction, stiffness) + weight * direction
        length = size / float((direction * product).sum(dtype=np.float64))
        change, previous = change + length * direction, size
        residual -= length * product
    return change
