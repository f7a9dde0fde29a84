"""True reflection normals, from relative geologic time."""

import numpy as np


def normals_from_time(rgt: np.ndarray) -> np.ndarray:
    """Unit normals (u1, u2, u3) on axis 0, with u1 > 0, exact up to the edge of a fault."""
    normal = np.stack([_derivative(rgt, axis) for axis in (2, 1, 0)])
    # Only a sliver between two faults, with no smooth side, can seem overturned.
    np.maximum(normal[0], 0.1, out=normal[0])
    normal /= np.sqrt(np.einsum("i...,i...", normal, normal))
    return normal


def _derivative(values: np.ndarray, axis: int) -> np.ndarray:
    """The three-point derivative on the stencil that does not cross a jump."""
    size = values.shape[axis]
    if size < 3:
        return np.gradient(values, axis=axis) if size == 2 else np.zeros_like(values)
    values = np.moveaxis(values, axis, 0)
    centred = (values[2:] - values[:-2]) / 2
    curvature = values[2:] - 2 * values[1:-1] + values[:-2]
    derivative, least = np.zeros_like(values), np.full_like(values, np.inf)
    # The centred stencil stays unless a one-sided one is clearly smoother.
    for shift, handicap in ((0, 0.0), (-1, 0.05), (1, 0.05)):
        target = slice(1 + shift, size - 1 + shift)
        roughness = np.abs(curvature) + handicap
        better = roughness < least[target]
        np.copyto(derivative[target], centred + shift * curvature, where=better)
        np.copyto(least[target], roughness, where=better)
    return np.moveaxis(derivative, 0, axis)
