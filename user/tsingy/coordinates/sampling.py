"""The origins, intervals, units and map of a labelled array."""

import warnings
from collections.abc import Hashable, Sequence

import numpy as np

from tsingy.axis import Axis
from tsingy.coordinates.order import (
    Array,
    is_labelled,
    is_upside_down,
    role_of,
    unit_text,
    working_dimensions,
)
from tsingy.errors import TsingyError
from tsingy.units import DEPTH_UNITS, TIME_UNITS, standard_unit

#: Seconds between the samples of an array that does not say.
DEFAULT_INTERVAL = 0.004
#: The label of a flattened image's vertical axis, which has no unit.
FLAT_LABEL = "Relative geologic time"
_LABELS = {"inline": "Inline", "crossline": "Crossline"}


def vertical_sampling(array: Array) -> Axis:
    """Time or depth, growing downward. With no coordinate, it counts samples."""
    dimension = working_dimensions(array)[-1]
    if dimension not in array.coords:
        return Axis(array.sizes[dimension], label="Sample")
    coordinate = array[dimension]
    values, text = coordinate.values, unit_text(coordinate)
    if values.dtype.kind == "m":
        values, text = values / np.timedelta64(1, "ms"), "ms"
    sampling = _regular(values[::-1] if is_upside_down(array) else values, dimension)
    if sampling.d < 0:  # Elevations.
        sampling = sampling._replace(o=-sampling.o, d=-sampling.d)
    if _label(coordinate) == FLAT_LABEL:
        return sampling._replace(label=FLAT_LABEL)
    unit = standard_unit(text) or text
    # segysak's `samples` are milliseconds, and have no unit. No interval is as long as 0.1 s.
    says_depth = "depth" in (role_of(array, dimension), _label(coordinate).lower())
    if (
        not unit
        and role_of(array, dimension) == "time"
        and not (says_depth or _counts_samples(coordinate))
    ):
        unit = "s" if sampling.d < 0.1 else "ms"
    is_depth = unit in DEPTH_UNITS or (not unit and says_depth)
    label = "Depth" if is_depth else "Time" if unit in TIME_UNITS else _label(coordinate)
    return sampling._replace(label=label, unit=unit)


def lateral_sampling(array: Array, dimension: Hashable) -> Axis:
    coordinate = array[dimension]
    label = _LABELS.get(role_of(array, dimension) or "") or _label(coordinate)
    sampling = _regular(np.atleast_1d(coordinate.values), dimension)
    return sampling._replace(label=label, unit=unit_text(coordinate))


def sample_interval(image: Array, d1: float | None) -> tuple[float, str]:
    """The interval, and the unit of the frequencies that it gives. Time counts in seconds.

    A given `d1` stands. Without one it comes from the coordinates, and failing them is 4 ms.
    """
    if d1 is not None:
        return d1, ""
    if not is_labelled(image) or not image.ndim:
        return DEFAULT_INTERVAL, "Hz"
    dimension, sampling = working_dimensions(image)[-1], vertical_sampling(image)
    if dimension not in image.coords or sampling.n < 2:
        return DEFAULT_INTERVAL, "Hz"
    coordinate = image[dimension]
    if sampling.unit in TIME_UNITS:
        interval, unit = sampling.d * TIME_UNITS[sampling.unit], "Hz"
    elif _counts_samples(coordinate) and sampling.label != "Depth":
        interval, unit = DEFAULT_INTERVAL, "Hz"
    else:
        return sampling.d, f"1/{sampling.unit}" if sampling.unit else ""
    is_stated = unit_text(coordinate) or coordinate.dtype.kind == "m"
    if not is_stated and not (dimension in ("samples", "twt") and sampling.unit == "ms"):
        warnings.warn(
            f"the coordinate {dimension} has no units, so the interval is taken as "
            f"{1000 * interval:g} ms; set its attrs['units'], or give d1= in seconds",
            stacklevel=3,
        )
    return interval, unit


def with_vertical(array: Array, axis: Axis) -> Array:
    """The same samples on another vertical axis."""
    dimension = working_dimensions(array)[-1]
    attributes = {"long_name": axis.label} | ({"units": axis.unit} if axis.unit else {})
    values = axis.values[:: -1 if is_upside_down(array) else 1]
    return array.assign_coords({dimension: (dimension, values, attributes)})


def with_unit(result: Array, unit: str) -> Array:
    return result.assign_attrs(units=unit) if unit and is_labelled(result) else result


def with_frequencies(result: Array, frequencies: Sequence[float], unit: str) -> Array:
    """Label the components of a result by their frequencies."""
    if not is_labelled(result):
        return result
    values = np.asarray(frequencies, float)
    return result.assign_coords(component=("component", values, {"units": unit} if unit else {}))


def samplings(array: Array) -> list[Axis]:
    """Axes 1, 2 and 3. A section cut from a volume has its line number on axis 3."""
    dimensions = [name for name in working_dimensions(array) if name != "component"]
    if len(dimensions) not in (2, 3):
        raise TsingyError(f"the array has dimensions {array.dims}; give a section or a volume")
    if len(dimensions) == 2:
        lines = [name for name in array.coords if not array[name].ndim]
        dimensions[:0] = [name for name in lines if role_of(array, name) in _LABELS][:1]
    lateral = [lateral_sampling(array, name) for name in dimensions[-2::-1]]
    return [vertical_sampling(array), *lateral, Axis(1)][:3]


def trace_positions(array: Array) -> np.ndarray | None:
    """X and Y of every trace, `[2, n3, n2]`, if the array has them."""
    lateral = [name for name in working_dimensions(array) if name != "component"][:-1]
    names = ("cdp_x", "cdp_y")
    if not all(name in array.coords and set(array[name].dims) == set(lateral) for name in names):
        return None
    return np.array([np.atleast_2d(array[name].transpose(*lateral)) for name in names], float)


def _counts_samples(coordinate: Array) -> bool:
    """0, 1, 2 and so on as integers with no unit, which is no more than an index."""
    is_bare = coordinate.dtype.kind in "iu" and not unit_text(coordinate)
    return is_bare and np.array_equal(coordinate.values, np.arange(coordinate.size))


def _label(coordinate: Array) -> str:
    return str(coordinate.attrs.get("long_name", coordinate.name))


def _regular(values: np.ndarray, dimension: Hashable) -> Axis:
    if values.dtype.kind not in "iuf":
        return Axis(len(values))
    values = values.astype(float)
    if len(values) < 2:
        return Axis(len(values), *values.tolist())
    step = float(f"{(values[-1] - values[0]) / (len(values) - 1):.7g}")
    misfit = np.abs(values - values[0] - step * np.arange(len(values))).max()
    if not misfit < abs(0.1 * step):
        raise TsingyError(
            f"the coordinate {dimension} is not evenly spaced; put the array on a regular grid "
            "with its reindex or interp"
        )
    return Axis(len(values), float(values[0]), step)
