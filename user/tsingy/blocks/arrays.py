"""Running an operation on the arrays that a Python user passes."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from tsingy.blocks.executor import LocalExecutor, run
from tsingy.blocks.job import read_samples
from tsingy.blocks.machine import limit_threads
from tsingy.blocks.operation import Factory
from tsingy.errors import TsingyError

Array = Any
"""A NumPy array or memory map, an `xarray.DataArray` or a Dask array."""


def apply(
    factory: Factory,
    image: Array,
    sides: Mapping[str, Array | None] | None = None,
    *,
    threads: int | None = None,
    memsize: float | None = None,
    block: tuple[int, int, int] | None = None,
) -> dict[str, Array]:
    """Run `factory(volume)` over a section `[n2, n1]` or a volume `[n3, n2, n1]`.

    Returns every declared output on the image's grid, components first. Side inputs that are
    None are left out. `block` sets the shape of the blocks' cores, for tests of a halo.
    """
    samples = _real_array(image, "the image")
    if samples.ndim not in (2, 3) or not samples.size:
        raise TsingyError(
            f"the image has shape {samples.shape}; give a section [n2, n1] or a volume [n3, n2, n1]"
        )
    volume = samples if samples.ndim == 3 else samples[None]
    with limit_threads(threads):
        operation = factory(volume)
    inputs = {"image": volume}
    for name, side in (sides or {}).items():
        if side is not None:
            inputs[name] = _side_volume(name, side, samples.shape, operation.components.get(name))
    outputs = {
        name: np.empty(output.shape(volume.shape), output.dtype)
        for name, output in operation.outputs.items()
    }
    warn_of_missing(
        run(operation, inputs, outputs, executor=LocalExecutor(threads, memsize), block=block)
    )
    return {name: like_input(result, image) for name, result in outputs.items()}


def as_volume(image: Array, name: str = "the image") -> np.ndarray:
    """A section or a volume as a float32 copy `[n3, n2, n1]`, for a method that needs it whole."""
    samples = _real_array(image, name)
    if samples.ndim not in (2, 3) or not samples.size:
        raise TsingyError(
            f"{name} has shape {samples.shape}; give a section [n2, n1] or a volume [n3, n2, n1]"
        )
    return read_samples(samples if samples.ndim == 3 else samples[None])


def like_input(result: np.ndarray, image: Array) -> Array:
    """A result `[..., n3, n2, n1]` in the form that `image` came in."""
    return result[..., 0, :, :] if np.ndim(image) == 2 else result


def warn_of_missing(count: int) -> None:
    if count:
        subject = "1 sample is" if count == 1 else f"{count} samples are"
        warnings.warn(f"{subject} NaN, infinite or null, and treated as missing", stacklevel=4)


def _real_array(array: Array, name: str) -> Array:
    samples = np.asanyarray(array)
    if samples.dtype.kind not in "biuf":
        raise TsingyError(f"{name} holds {samples.dtype} values; give real numbers")
    return samples


def _side_volume(name: str, side: Array, shape: tuple[int, ...], components: int | None) -> Array:
    samples = _real_array(side, name)
    if components == 1 and samples.shape == shape:
        samples = samples[None]
    expected = shape if components is None else (components, *shape)
    if samples.shape != expected:
        raise TsingyError(f"{name} has shape {samples.shape}, but the image needs {expected}")
    return samples if len(shape) == 3 else samples[..., None, :, :]
