"""Running an operation on the arrays that a Python user passes."""

import math
import tempfile
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from tsingy.blocks.executor import LocalExecutor, run
from tsingy.blocks.job import Job, read_samples
from tsingy.blocks.operation import Factory, Volume
from tsingy.compute.machine import limit_threads, resolve_memsize, spare_memory
from tsingy.coordinates.order import (
    Array,
    Unread,
    has_separate_lines,
    is_instance,
    labelled_like,
    upright,
)
from tsingy.errors import TsingyError

__all__ = [
    "Array",
    "allocate",
    "apply",
    "as_volume",
    "like_input",
    "matching_volume",
    "refuse_separate_lines",
    "volume_of",
    "warn_of_missing",
]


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

    Returns every declared output, components first, in the form that the image came in. Side
    inputs that are None are left out. `block` sets the shape of the blocks, less their halos.
    """
    refuse_separate_lines(image)
    samples = _image_samples(image, "the image")
    arrays = {"image": samples if samples.ndim == 3 else _with_axis(samples, 0)}
    with limit_threads(threads):
        operation = factory(_sliceable(arrays["image"]))
    for name, side in (sides or {}).items():
        if side is not None:
            components = operation.components.get(name)
            arrays[name] = _side_samples(_samples(side, name, image), name, samples, components)

    inputs = {name: _sliceable(array) for name, array in arrays.items()}
    results: dict[str, Array]
    if is_instance(samples, "dask.array", "Array"):
        from tsingy.blocks.lazy import run_lazily, with_small_blocks

        job = Job(with_small_blocks(operation), inputs, {})
        plan = job.plan(block, memsize=resolve_memsize(memsize))
        results = run_lazily(operation, arrays, plan, threads)
    else:
        results = {
            name: allocate(output.shape(inputs["image"].shape), output.dtype)
            for name, output in operation.outputs.items()
        }
        executor = LocalExecutor(threads, memsize)
        warn_of_missing(run(operation, inputs, results, executor=executor, block=block))
    return {name: like_input(result, image, name) for name, result in results.items()}


def refuse_separate_lines(image: Array) -> None:
    if has_separate_lines(image):
        raise TsingyError(
            "the image holds separate 2-D lines; take one with .sel(line=), or all with "
            ".groupby('line').map(function)"
        )


def volume_of(array: Array, name: str = "the image", like: Array = None) -> Volume:
    """A section or a volume as `[n3, n2, n1]`, read only when sliced. It may go with `like`."""
    samples = _image_samples(array, name, like)
    return _sliceable(samples if samples.ndim == 3 else _with_axis(samples, 0))


def matching_volume(array: Array, name: str, other: Array, other_name: str) -> Volume:
    """`volume_of` an array that must have the shape of another."""
    volume = volume_of(array, name, like=other)
    if volume.shape != volume_of(other, other_name).shape:
        raise TsingyError(
            f"{name} has shape {np.shape(array)}, but {other_name} has {np.shape(other)}"
        )
    # Dask would compute a chunk again for each of the many small parts that are read.
    return read_samples(volume) if getattr(array, "chunks", None) else volume


def as_volume(image: Array, name: str = "the image") -> np.ndarray:
    """A section or a volume as a float32 copy `[n3, n2, n1]`, for a method that needs it whole."""
    return read_samples(volume_of(image, name))


def like_input(result: Array, image: Array, name: str | None = None) -> Array:
    """A result `[..., n3, n2, n1]` in the form of `image`: a section, or with its coordinates."""
    return labelled_like(result[..., 0, :, :] if np.ndim(image) == 2 else result, image, name)


def warn_of_missing(count: int) -> None:
    if count:
        subject = "1 sample is" if count == 1 else f"{count} samples are"
        warnings.warn(f"{subject} NaN, infinite or null, and treated as missing", stacklevel=4)


def _samples(array: Array, name: str, image: Array) -> Array:
    """The samples without labels, in the image's working order."""
    array = upright(array, image, name)
    if not isinstance(array, Unread) and not is_instance(array, "dask.array", "Array"):
        array = np.asanyarray(array)
    if array.dtype.kind not in "biuf":
        raise TsingyError(f"{name} holds {array.dtype} values; give real numbers")
    return array


def _with_axis(samples: Array, place: int) -> Array:
    if isinstance(samples, Unread):
        return samples.with_axis(place)
    return samples[(*[slice(None)] * place, None)]


def _image_samples(image: Array, name: str, like: Array = None) -> Array:
    samples = _samples(image, name, like)
    if samples.ndim not in (2, 3) or not samples.size > 0:
        raise TsingyError(
            f"{name} has shape {samples.shape}; give a section [n2, n1] or a volume [n3, n2, n1]"
        )
    return samples


def _side_samples(side: Array, name: str, image: Array, components: int | None) -> Array:
    if components == 1 and side.shape == image.shape:
        side = _with_axis(side, 0)
    expected = image.shape if components is None else (components, *image.shape)
    if side.shape != expected:
        raise TsingyError(f"{name} has shape {side.shape}, but the image needs {expected}")
    return side if image.ndim == 3 else _with_axis(side, side.ndim - 2)


class _Computed:
    """A Dask or masked array whose slices are plain arrays, NaN where masked."""

    def __init__(self, array: Array) -> None:
        self._array = array
        self.shape, self.dtype, self.ndim = array.shape, array.dtype, array.ndim

    def __getitem__(self, key: Any) -> np.ndarray:
        part = self._array[key]
        part = part.compute() if hasattr(part, "compute") else part
        return np.ma.filled(part.astype(np.float32), np.nan) if np.ma.isMA(part) else np.array(part)


def _sliceable(array: Array) -> Array:
    is_plain = type(array) in (np.ndarray, np.memmap, Unread)
    return array if is_plain else _Computed(array)


def allocate(shape: tuple[int, ...], dtype: DTypeLike) -> np.ndarray:
    """A result that would not fit in memory is mapped to a nameless file under `$TMPDIR`."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    if size < 2**26 or size < spare_memory():
        return np.empty(shape, dtype)
    with tempfile.TemporaryFile() as file:
        return np.memmap(file, np.dtype(dtype), "w+", shape=shape)
