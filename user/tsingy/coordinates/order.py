"""Which dimension is which, and arrays into the working order and back."""

import math
import re
import sys
import warnings
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from tsingy.boxes import full_index
from tsingy.errors import TsingyError
from tsingy.units import TIME_UNITS, standard_unit

Array = Any
"""A NumPy array or memory map, a Dask array, or an `xarray.DataArray`."""

_NAMES = {
    "inline": r"in?[ _-]?lines?|inl|il",
    "crossline": r"(x|cross)[ _-]?lines?|crl|xl",
    "trace": r"traces?|cdp|cmp",
    "time": r"samples?|twtt?|time|t",
    "depth": r"depth|tvd|tvdss|z",
}
#: An attribute of a coordinate that numbers unrelated 2-D lines.
SEPARATE = "separate_lines"
_VERTICAL = ("time", "depth")
#: Attributes that describe the values, and so are wrong for a result of another kind.
_OF_THE_VALUES = ("units", "long_name", "standard_name")
_UNITS = {"slope": "sample/trace", "strike": "degree", "dip": "degree"}
_SAME_QUANTITY = (None, "smooth", "flat", "amplitude")


def is_instance(array: Array, module: str, name: str) -> bool:
    """Nobody can hold such an array without having imported its module."""
    return isinstance(array, getattr(sys.modules.get(module), name, ()))


def is_labelled(array: Array) -> bool:
    return is_instance(array, "xarray", "DataArray")


def role_by_name(name: Hashable) -> str | None:
    """inline, crossline, trace, time or depth."""
    roles = (role for role, names in _NAMES.items() if re.fullmatch(names, str(name), re.I))
    return next(roles, None)


def role_of(array: Array, dimension: Hashable) -> str | None:
    """What a dimension is, from its name or else its unit."""
    if role := role_by_name(dimension):
        return role
    coordinate = array[dimension]
    is_time = coordinate.dtype.kind == "m" or standard_unit(unit_text(coordinate)) in TIME_UNITS
    return "time" if is_time else None


def unit_text(array: Array) -> str:
    return str(array.attrs.get("units", array.attrs.get("unit", "")))


def working_dimensions(array: Array) -> list[Hashable]:
    """The dimensions in working order. Those with unknown names keep their own."""
    roles = {dimension: role_of(array, dimension) for dimension in array.dims}
    leading = [name for name in roles if name == "component"]
    vertical = [name for name, role in roles.items() if role in _VERTICAL]
    unknown = [name for name, role in roles.items() if role is None and name not in leading]
    last = (vertical or unknown)[-1:]
    rest = [name for name in roles if name not in (*leading, *last)]
    if len(rest) > 1 and (roles[rest[-2]] == "crossline" or roles[rest[-1]] == "inline"):
        rest[-2:] = rest[-1], rest[-2]
    return [*leading, *rest, *last]


def has_separate_lines(array: Array) -> bool:
    return is_labelled(array) and any(
        size > 1 and SEPARATE in array[name].attrs for name, size in array.sizes.items()
    )


def is_upside_down(array: Array) -> bool:
    """Whether the deepest sample comes first. Values that are all negative are elevations."""
    vertical = working_dimensions(array)[-1]
    if role_of(array, vertical) not in _VERTICAL or array.sizes[vertical] < 2:
        return False
    coordinate = array[vertical]
    if coordinate.dtype.kind not in "iufm":
        return False
    first, last = coordinate.values[[0, -1]].astype(float)
    upward = coordinate.attrs.get("positive", "up" if first <= 0 and last < first else "") == "up"
    return bool(last > first if upward else last < first)


def upright(array: Array, image: Array = None, name: str = "the input") -> Array:
    """The samples in working order, without labels. What is still in a file stays there.

    An array that goes with an `image` is matched to it by its coordinates, or if it has none is
    taken to be in the image's own order. Other objects come back as they are.
    """
    if is_instance(array, "xarray", "Dataset"):
        raise TsingyError(f"{name} is an xarray Dataset; give one of its variables")
    if is_labelled(image) and not is_labelled(array):
        shape = np.shape(array)
        if shape[-image.ndim :] != image.shape or len(shape) > image.ndim + 1:
            return array
        array = type(image)(array, dims=("component", *image.dims)[-len(shape) :])
    if not is_labelled(array) or not array.ndim:
        return array
    dimensions, flipped = working_dimensions(array), is_upside_down(array)
    if is_labelled(image) and array is not image:
        own = working_dimensions(image)
        if set(own) <= set(dimensions):
            dimensions = [*(each for each in dimensions if each not in own), *own]
            array, flipped = matched(array, image, name), is_upside_down(image)
    variable = array.variable
    if flipped:
        variable = variable.isel({dimensions[-1]: slice(None, None, -1)})
    # xarray has no public way to ask this, and `data` would read a whole file.
    if variable.chunks is None and not getattr(variable, "_in_memory", True):
        return Unread(variable, dimensions)
    return variable.transpose(*dimensions).data


def time_last(traces: Array) -> Array:
    """Traces with time growing along the last axis, and the other axes in their own order."""
    if not is_labelled(traces) or not traces.ndim:
        return traces
    vertical = working_dimensions(traces)[-1]
    return traces.transpose(..., vertical).values[..., :: -1 if is_upside_down(traces) else 1]


def labelled_like(result: Array, image: Array, name: str | None = None) -> Array:
    """A result in working order, put in the image's order and given its coordinates.

    `name` is that of an operation's output. It decides the unit, and what its components are.
    """
    if not is_labelled(image):
        return result
    dimensions = working_dimensions(image)
    leading = ("component",) * (result.ndim - image.ndim)
    attributes = dict(image.attrs)
    if name not in _SAME_QUANTITY:
        attributes = {key: attributes[key] for key in attributes if key not in _OF_THE_VALUES}
        attributes |= {"units": _UNITS[name]} if name in _UNITS else {}
    result = result[..., ::-1] if is_upside_down(image) else result
    labelled = type(image)(result, dims=(*leading, *dimensions), attrs=attributes)
    coordinates = {
        key: resampled
        for key, coordinate in image.coords.items()
        if key not in leading and (resampled := _resampled(coordinate, labelled.sizes)) is not None
    }
    if leading and name in ("slope", "normal", "v", "w"):
        along = dimensions[::-1][name == "slope" :]
        coordinates["component"] = [str(each) for each in along[: len(result)]]
    return labelled.assign_coords(coordinates).transpose(*leading, *image.dims)


class Unread:
    """A variable that is still in its file, in another order. None adds an axis of length 1."""

    def __init__(self, variable: Any, dimensions: Sequence[Hashable | None]) -> None:
        self._variable, self._dimensions = variable, list(dimensions)
        self.shape = tuple(variable.sizes.get(name, 1) for name in dimensions)
        self.dtype, self.ndim, self.size = variable.dtype, len(self.shape), math.prod(self.shape)

    def with_axis(self, place: int) -> "Unread":
        return Unread(self._variable, [*self._dimensions[:place], None, *self._dimensions[place:]])

    def __getitem__(self, key: Any) -> np.ndarray:
        pairs = list(zip(self._dimensions, full_index(key, self.ndim), strict=True))
        part = self._variable.isel({name: item for name, item in pairs if name is not None})
        kept = [name for name, item in pairs if isinstance(item, slice)]
        order = [part.dims.index(name) for name in kept if name is not None]
        added = [axis for axis, name in enumerate(kept) if name is None]
        return np.array(np.expand_dims(part.values.transpose(order), added), order="C")

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return np.asarray(self[...], dtype)


def matched(array: Array, image: Array, name: str) -> Array:
    """The samples at the image's coordinates, where the array has them all."""
    for dimension in image.dims:
        if dimension not in array.indexes or dimension not in image.indexes:
            continue
        have, wanted = array[dimension].values, image[dimension].values
        if have.dtype.kind not in "iuf" or wanted.dtype.kind not in "iuf":
            continue
        order = np.argsort(have)
        nearest = np.interp(wanted, have[order], np.arange(len(have)))
        places = order[np.rint(nearest).astype(int)]
        tolerance = 0.01 * np.ptp(have) / max(len(have) - 1, 1)
        if np.abs(have[places] - wanted.astype(float)).max() <= tolerance:
            if len(have) != len(wanted) or (np.diff(places) != 1).any():
                array = array.isel({dimension: places})
        elif len(have) == len(wanted):
            warnings.warn(
                f"{name} has {dimension} from {have[0]:g} to {have[-1]:g}, but the image from "
                f"{wanted[0]:g} to {wanted[-1]:g}; their samples are paired in order",
                stacklevel=5,
            )
    return array


def _resampled(coordinate: Array, sizes: Any) -> Any:
    """A coordinate on axes whose every cell may have been cut into several equal ones."""
    if coordinate.sizes.items() <= sizes.items():
        return coordinate.variable
    if coordinate.dtype.kind not in "iuf":
        return None
    values = coordinate.values.astype(float)
    for axis, dimension in enumerate(coordinate.dims):
        old, new = values.shape[axis], sizes[dimension]
        if old != new:
            if old < 2:
                return None
            places = (np.arange(new) + 0.5) * old / new - 0.5
            left = np.clip(np.floor(places).astype(int), 0, old - 2)
            values = np.moveaxis(values, axis, -1)
            values = values[..., left] + (places - left) * np.diff(values)[..., left]
            values = np.moveaxis(values, -1, axis)
    return coordinate.dims, values, coordinate.attrs
