"""Horizons and points that go with an image, into its working order and back."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any, Self

import numpy as np

from tsingy.axis import Axis
from tsingy.coordinates.order import (
    Array,
    is_labelled,
    is_upside_down,
    unit_text,
    working_dimensions,
)
from tsingy.coordinates.sampling import vertical_sampling
from tsingy.errors import TsingyError
from tsingy.units import standard_unit, unit_factor


class Measured(np.ndarray):
    """Times that remember their unit, so that they do not pass for samples.

    Parts and copies keep it. Arithmetic drops it, since that may be a conversion.
    """

    unit: str | None

    def __array_finalize__(self, source: object) -> None:
        self.unit = getattr(source, "unit", None)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *arrays: Any, **options: Any) -> Any:
        def plain(values: Sequence[Any]) -> tuple[Any, ...]:
            return tuple(np.asarray(v) if isinstance(v, Measured) else v for v in values)

        for target in options.get("out", ()):
            if isinstance(target, Measured):
                target.unit = None
        options |= {"out": plain(options["out"])} if "out" in options else {}
        return getattr(ufunc, method)(*plain(arrays), **options)

    def __repr__(self) -> str:
        return repr(np.asarray(self))

    def of(self, unit: str) -> Self:
        self.unit = unit
        return self


def horizon_samples(horizons: Any, image: Array) -> tuple[np.ndarray, list[str]]:
    """Horizons as samples `[horizon, n3, n2]` in the image's working order, and their names.

    They may be what `read_picks` or `track_horizons` gave for this image; a `DataArray` of times,
    in its `units`; or a bare array of samples, as from `extract_horizons`.
    """
    names: Sequence[Any] = ()
    if hasattr(horizons, "horizons") and hasattr(horizons, "names"):
        horizons, names = horizons.horizons, horizons.names
    lateral = tuple(np.shape(image)[:-1])
    if is_labelled(image):
        lateral = tuple(image.sizes[name] for name in working_dimensions(image)[:-1])
    unit = horizons.unit if isinstance(horizons, Measured) else None
    if not unit and not is_labelled(image):
        unit = None  # Times without a unit may well be samples.
    if hasattr(horizons, "times") and hasattr(horizons, "names"):
        horizons, names, unit = horizons.times, horizons.names, getattr(horizons, "unit", "")
    if unit is not None:
        if not is_labelled(image):
            raise TsingyError(
                "picks in time have no place on a bare array; give an image from read_survey, "
                "or the horizons as an array of samples"
            )
        times = _to_samples(horizons, unit, image)
        times = times[:, 0] if len(lateral) == 1 and times.shape[1:-1] == (1,) else times
    elif is_labelled(horizons) and is_labelled(image):
        times, names = _labelled_horizons(horizons, image)
    else:
        times = np.ma.filled(np.ma.asarray(horizons, np.float32), np.nan)
        _refuse_times(times, image)
        times = _turned(times, image) if times.ndim >= len(lateral) else times
    if lateral not in (times.shape[1:], times.shape):
        raise TsingyError(
            f"the horizons have shape {times.shape}, but the image needs "
            f"(count, {', '.join(map(str, lateral))})"
        )
    times = np.array(times, np.float32).reshape(-1, *(1, *lateral)[-2:])
    return times, [str(name) for name in names or range(1, len(times) + 1)]


def horizons_like(times: np.ndarray, image: Array) -> np.ndarray:
    """Samples `[horizon, n3, n2]` in working order, as indices into the image itself."""
    return _turned(times if np.ndim(image) == 3 else times[:, 0], image)


def point_indices(point: Any, image: Array) -> tuple[float, ...]:
    """(i3, i2, i1) in working order, from indices into the image or a dict of its coordinates."""
    if isinstance(point, Mapping):
        if not is_labelled(image) or set(point) != set(image.dims):
            needed = ", ".join(map(str, image.dims)) if is_labelled(image) else "no coordinates"
            raise TsingyError(f"a point names {', '.join(point)}, but the image has {needed}")
        point = [_index(image, name, point[name]) for name in image.dims]
    if np.shape(point) != (np.ndim(image),):
        raise TsingyError(f"through= takes a list of points, each of {np.ndim(image)} indices")
    if is_labelled(image):
        dimensions = working_dimensions(image)
        point = [point[image.dims.index(name)] for name in dimensions]
        if is_upside_down(image):
            point[-1] = image.sizes[dimensions[-1]] - 1 - point[-1]
    return (0, *point)[-3:]


def _refuse_times(values: np.ndarray, image: Array) -> None:
    """A bare array counts samples. Refuse one that fits the image only as times."""
    if not is_labelled(image):
        return
    sampling, known = vertical_sampling(image), values[np.isfinite(values)]
    as_samples, as_times = _counts_inside(known, sampling)
    if 2 * as_samples < known.size == as_times:
        raise TsingyError(
            f"the horizons run from {known.min():g} to {known.max():g}, which look like times, but "
            f"a bare array counts samples, from 0 to {sampling.n - 1}; give "
            "tsingy.Horizons(times, names)"
        )


def _counts_inside(values: np.ndarray, sampling: Axis) -> list[int]:
    """How many of the values lie in the image if they are samples, and if they are times."""
    readings = values, (values - sampling.o) / sampling.d
    return [int(np.count_nonzero((each > -1) & (each < sampling.n))) for each in readings]


def _index(image: Array, name: Any, value: float) -> float:
    values = image[name].values.astype(float)
    order = np.argsort(values)
    if not values.min() <= value <= values.max():
        raise TsingyError(f"{name}={value:g} lies outside {values.min():g} to {values.max():g}")
    return float(np.interp(value, values[order], order))


def _turned(times: np.ndarray, image: Array) -> np.ndarray:
    """Between the image's own order and the working order. It is its own inverse."""
    if not is_labelled(image):
        return times
    *lateral, vertical = working_dimensions(image)
    if lateral != [name for name in image.dims if name != vertical]:
        times = times.swapaxes(-1, -2)
    return image.sizes[vertical] - 1 - times if is_upside_down(image) else times


def _labelled_horizons(horizons: Array, image: Array) -> tuple[np.ndarray, Sequence[Any]]:
    lateral = working_dimensions(image)[:-1]
    others = [name for name in horizons.dims if name not in lateral]
    if len(others) > 1 or len(others) + len(lateral) != horizons.ndim:
        raise TsingyError(
            f"the horizons have dimensions {horizons.dims}, but the image's map has "
            f"{tuple(lateral)}; rename them"
        )
    shared = [name for name in lateral if name in horizons.indexes and name in image.indexes]
    horizons = horizons.reindex({name: image[name].values for name in shared})
    times, unit = horizons.transpose(*others, *lateral).values, unit_text(horizons)
    names = list(horizons[others[0]].values) if others and others[0] in horizons.coords else ()
    sampling = vertical_sampling(image)
    if not unit:
        # Samples, unless more of them fall inside the image as times.
        as_samples, as_times = _counts_inside(times, sampling)
        unit = "sample" if as_samples >= as_times else sampling.unit
        warnings.warn(
            f"the horizons have no units, and are read in {unit or 'the unit of the image'}; "
            "set their attrs['units'] to sample, s, ms, m or ft",
            stacklevel=4,
        )
    if unit in ("sample", "samples"):
        return (sampling.n - 1 - times if is_upside_down(image) else times), names
    return _to_samples(times, unit, image), names


def _to_samples(times: np.ndarray, unit: str, image: Array) -> np.ndarray:
    sampling = vertical_sampling(image)
    factor = unit_factor(standard_unit(unit) or "", sampling.unit) if unit and sampling.unit else 1
    if factor is None:
        raise TsingyError(f"the horizons are in {unit}, but the image is in {sampling.unit}")
    return (np.asarray(times, float) * factor - sampling.o) / sampling.d
