"""True reflection normals, from relative geologic time."""

import numpy as np

#: A second difference of RGT above this, in samples, is a jump and not a fold.
_JUMP = 0.25
#: No layer is steeper than this many samples per trace, except inside a fault.
_STEEPEST = 3.0


def normals_from_time(rgt: np.ndarray) -> np.ndarray:
    """Unit normals (u1, u2, u3) on axis 0, with u1 > 0, exact up to the edge of a fault."""
    derivatives, crossed = zip(*(_derivative(rgt, axis) for axis in (2, 1, 0)), strict=True)
    normal = np.stack(derivatives)
    # In a sliver between two faults, or a fault and the edge, every stencil crosses a jump.
    unknown = np.any(crossed, axis=0) | (np.abs(normal[1:]) > _STEEPEST * normal[0]).any(axis=0)
    _fill_from_neighbours(normal, unknown)
    np.maximum(normal[0], 0.1, out=normal[0])
    normal /= np.sqrt(np.einsum("i...,i...", normal, normal))
    return normal


def _derivative(values: np.ndarray, axis: int) -> tuple[np.ndarray, np.ndarray]:
    """The three-point derivative on the smoothest stencil, and where even that crosses a jump."""
    size = values.shape[axis]
    if size < 3:
        derivative = np.gradient(values, axis=axis) if size == 2 else np.zeros_like(values)
        return derivative, np.zeros(values.shape, bool)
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
    return np.moveaxis(derivative, 0, axis), np.moveaxis(least > _JUMP, 0, axis)


def _fill_from_neighbours(vectors: np.ndarray, unknown: np.ndarray) -> None:
    """Give each unknown sample the vector of a known one nearby. Both arrays are changed."""
    places = np.array(np.nonzero(unknown))
    last = np.array(unknown.shape)[:, None] - 1
    axes = np.eye(unknown.ndim, dtype=int)[..., None]
    while places.size and places.shape[1] < unknown.size:
        for step in (*axes, *-axes):
            beside = np.clip(places + step, 0, last)
            found = ~unknown[*beside]
            vectors[:, *places[:, found]] = vectors[:, *beside[:, found]]
            unknown[*places[:, found]] = False
            places = places[:, ~found]
