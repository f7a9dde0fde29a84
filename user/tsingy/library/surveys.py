"""Survey files as labelled arrays, and back."""

import dataclasses
import json
import os
import re
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray
from xarray.backends import BackendArray, BackendEntrypoint
from xarray.core import indexing

from tsingy.blocks.arrays import Array, allocate, volume_of
from tsingy.boxes import Box
from tsingy.coordinates import is_labelled
from tsingy.coordinates.datasets import image_in
from tsingy.coordinates.order import SEPARATE, Unread, matched, role_by_name, working_dimensions
from tsingy.errors import TsingyError
from tsingy.formats import survey as files
from tsingy.formats.array_header import axes_of, map_of
from tsingy.formats.atomic import FileName, atomic_path, refuse_overwriting
from tsingy.formats.rsf.header import Axis
from tsingy.formats.survey_map import lines_on_axis3, read_survey_map
from tsingy.formats.window import WindowKeys
from tsingy.units import DEPTH_UNITS, TIME_UNITS, standard_unit

_DIMENSIONS = {"inline": "iline", "crossline": "xline", "time": "samples", "depth": "samples"}


def read_survey(path: FileName, *, chunks: Any = None, **options: Any) -> xarray.DataArray:
    """Open a survey as a labelled array. Samples are read only when they are needed.

    Parameters
    ----------
    path : str or path
        SEG-Y, RSF, Seismic Unix, ZGY or ``.npy``, plain or in gzip, bzip2 or zip.
    chunks : optional
        Gives a Dask array in these chunks, as in `xarray.open_dataarray`. Tsingy's functions do
        not need it.
    **options
        The keys of ``sfsegycube`` that settle what a file leaves unclear, such as ``iline=9``,
        ``xline=21`` or ``domain="depth"``. ``min1=`` and ``max1=`` choose a window of time, in
        seconds, or of depth; ``min2=`` and ``max2=`` of crosslines; ``min3=`` and ``max3=`` of
        inlines.

    Returns
    -------
    xarray.DataArray
        float32, with 0 in missing traces. The names are segysak's: a volume has the dimensions
        `iline`, `xline` and `samples`, and a 2-D line `cdp` and `samples`. `samples` is in
        milliseconds, or in the unit of depth. `cdp_x` and `cdp_y` are the map coordinates, if the
        file has any. ``attrs["notes"]`` says what was decided in reading it.

    Examples
    --------
    >>> import tsingy
    >>> tsingy.write_survey("survey.sgy", tsingy.synthesize((6, 8, 50), seed=1).image)
    >>> survey = tsingy.read_survey("survey.sgy")
    >>> dict(survey.sizes)
    {'iline': 6, 'xline': 8, 'samples': 50}
    >>> survey.samples.values[:3].tolist(), survey.samples.units
    ([0.0, 4.0, 8.0], 'ms')
    """
    return xarray.open_dataarray(os.fspath(path), engine=_Engine, chunks=chunks, options=options)


def write_survey(path: FileName, array: Array, like: Array | FileName | None = None) -> None:
    """Write a section or a volume, in the format that the file's ending names.

    The file appears whole or not at all, and never takes the place of the survey that was read.

    Parameters
    ----------
    path : str or path
        Such as ``faults.sgy``, ``faults.rsf``, ``faults.su`` or ``faults.npy``.
    array : array
        A `DataArray` in any order, or a bare array with the shape of `like`. A Dask array is
        computed by the scheduler in use, such as a cluster.
    like : DataArray, Dataset or path, optional
        A survey from `read_survey`, segysak or pyzgy, or its file. With one from `read_survey`,
        the result has all of its headers and its order of traces, and so has a window of it.
        Otherwise new headers are made from the coordinates; a bare array is then taken to be
        sampled at 4 ms.

    Examples
    --------
    >>> import tsingy
    >>> tsingy.write_survey("survey.sgy", tsingy.synthesize((6, 8, 50), seed=1).image)
    >>> survey = tsingy.read_survey("survey.sgy")
    >>> tsingy.write_survey("louder.sgy", 2 * survey, like=survey)
    >>> bool((tsingy.read_survey("louder.sgy") == 2 * survey).all())
    True
    """
    array, like = image_in(array), open_like(like)
    volume_of(array, "the array")
    refuse_overwriting(path, source_files(array) + source_files(like))
    array = _computed(array if like is None else _on_dimensions_of(like, array))
    if like is not None and "source_file" in like.attrs:
        survey = _open(like.attrs["source_file"], json.loads(like.attrs.get("read_options", "{}")))
        whole = _labelled(survey).drop_vars(("cdp_x", "cdp_y"), errors="ignore")
        if array.size == whole.size:
            array = matched(_on_dimensions_of(whole, array), whole, "the array")
            if array.sizes != whole.sizes:
                raise _misfit(array, whole)
            volume = Unread(array.variable, [None, *whole.dims][-3:])
            return _warn(files.write_survey(path, volume, like=survey))
        if not all(_lies_on(array[name], whole) for name in array.dims):
            raise _misfit(array, whole)
        box = _box_of(array, whole)
        if box and files.output_format(path, survey) is type(survey):
            with atomic_path(path, inputs=survey.files) as temporary:
                order = [name if name in array.dims else None for name in whole.dims]
                volume = Unread(array.variable, [None, *order][-3:])
                notes = survey.write_window(temporary, volume, box)
            return _warn(notes)
        _warn([f"the array is only a part of {survey.name}, so {path} has new headers"])
    axes = axes_of(array)
    if axes[0].unit == "ms":
        axes[0] = axes[0]._replace(o=axes[0].o / 1000, d=axes[0].d / 1000, unit="s")
    elif axes[0][1:3] == (0, 1) and not axes[0].unit and axes[0].label != "Depth":
        axes[0] = Axis(axes[0].n, 0, 0.004, "Time", "s")
    # The coordinates of a variable of a Dataset lack the map.
    has_own_map = like is None or "cdp_x" in array.coords or array.sizes != like.sizes
    keys = place.header() if (place := map_of(array if has_own_map else like)) else {}
    warn_of_no_map(array if has_own_map else like, path)
    return _warn(files.write_survey(path, volume_of(array), axes=axes, keys=keys))


def open_like(like: Array | FileName | None) -> Array:
    """The survey that an argument stands for, which may be the name of its file."""
    return read_survey(like) if isinstance(like, str | os.PathLike) else image_in(like)


def warn_of_no_map(array: Array, path: FileName, stand_in: str = "") -> None:
    """Warn of a labelled array with no map. `stand_in` is what the file has for X and Y instead.

    With no stand-in nothing can be misread, so only what may have lost a Dataset's map counts.
    """
    if not is_labelled(array) or "cdp_x" in array.coords:
        return
    is_variable = not {"iline", "cdp"}.isdisjoint(array.dims)
    if stand_in or (is_variable and "source_file" not in array.attrs):
        warnings.warn(
            f"the array has no coordinates cdp_x and cdp_y, so {path} has"
            f" {stand_in + ' for' if stand_in else 'no'} X and Y; if it is a variable of a Dataset"
            " that has them, give the Dataset",
            stacklevel=3,
        )


def source_files(array: Array) -> list[str]:
    """The file that an array came from, if any, which no result may replace."""
    if not is_labelled(array):
        return []
    source = array.attrs.get("source_file") or array.encoding.get("source")
    return [source] if isinstance(source, str) and os.path.exists(source) else []


class _Engine(BackendEntrypoint):
    def open_dataset(
        self, filename_or_obj: Any, *, drop_variables: Any = None, options: Any = None
    ) -> xarray.Dataset:
        bounds = {key: options[key] for key in options if re.fullmatch("(min|max)[123]", key)}
        options = {key: options[key] for key in options if key not in bounds}
        survey = _open(filename_or_obj, options)
        array, box = _labelled(survey), WindowKeys.among(bounds).cut(survey).box
        array = array[box[-array.ndim :]] if bounds else array
        array.attrs["source_file"] = os.path.abspath(filename_or_obj)
        if options:
            array.attrs["read_options"] = json.dumps(options, default=np.generic.item)
        return array.to_dataset()


class _Samples(BackendArray):
    def __init__(self, volume: Any, is_section: bool) -> None:
        self._volume, self._first = volume, (0,) * is_section
        self.shape, self.dtype = tuple(volume.shape[is_section:]), np.dtype(np.float32)

    def __getitem__(self, key: indexing.ExplicitIndexer) -> np.ndarray:
        support = indexing.IndexingSupport.BASIC
        return indexing.explicit_indexing_adapter(key, self.shape, support, self._read)

    def _read(self, key: tuple) -> np.ndarray:
        with np.errstate(over="ignore"):
            return np.asarray(self._volume[(*self._first, *key)], np.float32)


def _open(path: str, options: Mapping[str, Any]) -> files.Survey:
    known = [field.name for field in dataclasses.fields(files.SurveyOptions)]
    for key in options:
        if key not in known:
            raise TsingyError(f"read_survey takes no {key}=; choose from {', '.join(known)}")
    return files.open_survey(path, files.SurveyOptions(**options))


def _labelled(survey: files.Survey) -> xarray.DataArray:
    axes = dict(zip(_name_axes(survey), survey.axes[2::-1], strict=True))
    first = next(iter(axes))
    is_section = axes[first].n == 1 and first != "samples"
    coordinates: dict[str, Any] = {name: _coordinate(name, axis) for name, axis in axes.items()}
    if survey.separate_lines:
        coordinates[first].attrs[SEPARATE] = 1
    lateral = [name for name in axes if name != "samples"]
    if list(axes)[1] != "samples":  # A header's map is for two neighbouring axes.
        coordinates |= _map_coordinates(survey, lateral, [axes[name] for name in lateral])
    grid = xarray.Dataset(coords=coordinates)
    if is_section:
        grid = grid.isel({first: 0}, drop=first == "line")
    return xarray.DataArray(
        xarray.Variable(
            list(axes)[is_section:],
            indexing.LazilyIndexedArray(_Samples(survey.volume, is_section)),
        ),
        grid.coords,
        name="data",
        attrs={"notes": "\n".join(survey.notes)} if survey.notes else {},
    )


def _name_axes(survey: files.Survey) -> list[str]:
    """The dimensions in array order: by their labels, which a transposed RSF file needs."""
    names = [_DIMENSIONS.get(role_by_name(axis.label) or "", "") for axis in survey.axes[2::-1]]
    if survey.separate_lines:
        return ["line", "cdp", "samples"]
    if sorted(names) == ["iline", "samples", "xline"]:
        return names
    if survey.axes[2].n > 1:
        return ["iline", "xline", "samples"]
    return ["line", "samples", "cdp"] if names[1] == "samples" else ["line", "cdp", "samples"]


def _coordinate(name: str, axis: Axis) -> xarray.Variable:
    values, unit = axis.values, standard_unit(axis.unit) or axis.unit
    if name == "samples":
        if not unit and axis.label.lower() != "depth" and abs(axis.d) < 0.1:
            unit = "s"
        if unit in TIME_UNITS:
            values, unit = values * 1000 * TIME_UNITS[unit], "ms"
    values = values.round(9) + 0.0
    is_measured = name == "samples" and unit in (*TIME_UNITS, *DEPTH_UNITS)
    if not is_measured and not (values % 1).any():
        values = values.astype(np.int64)
    attributes = {"long_name": axis.label, "units": unit}
    return xarray.Variable(name, values, {key: text for key, text in attributes.items() if text})


def _map_coordinates(
    survey: files.Survey, names: Sequence[str], axes: Sequence[Axis]
) -> dict[str, Any]:
    place = read_survey_map(lines_on_axis3(survey.header()))
    if place is None:
        return {}
    x, y = place.to_xy(*np.meshgrid(axes[1].values, axes[0].values))
    attributes = {"units": place.unit} if place.unit else {}
    return {"cdp_x": (names, x, attributes), "cdp_y": (names, y, attributes)}


def _on_dimensions_of(like: Array, array: Array) -> xarray.DataArray:
    """The array with the names of `like`; a bare one also takes its coordinates."""
    if not is_labelled(like):
        raise TsingyError("like= is a bare array; give a survey from read_survey, or its file")
    if not is_labelled(array):
        if np.shape(array) not in (like.shape, (1, *like.shape)):
            raise _misfit(array, like)
        samples = array if hasattr(array, "reshape") else np.asarray(array)
        return xarray.DataArray(samples.reshape(like.shape), like.coords, like.dims)
    if set(array.dims) <= {*like.dims, *like.coords}:
        return array.squeeze(
            [name for name in array.dims if like[name].size == 1 and name not in like.dims]
        )
    if array.ndim != like.ndim:
        raise _misfit(array, like)
    pairs = zip(working_dimensions(array), working_dimensions(like), strict=True)
    return array.rename({old: new for old, new in pairs if old != new})


def _lies_on(coordinate: xarray.DataArray, whole: xarray.DataArray) -> bool:
    values = whole[coordinate.name].values
    return bool(values.min() - 1e-6 <= coordinate.min() <= coordinate.max() <= values.max() + 1e-6)


def _box_of(part: xarray.DataArray, whole: xarray.DataArray) -> Box | None:
    """Where a part lies in the whole, if it has every sample between its ends, in their order."""
    box = [slice(0, 1)] * (3 - whole.ndim)
    for name in whole.dims:
        if name not in part.coords or part[name].ndim > 1:
            return None
        values, all_values = np.atleast_1d(part[name]), whole[name].values
        start = int(np.abs(all_values - values[0]).argmin())
        there = all_values[start : start + len(values)]
        if there.shape != values.shape or not np.allclose(there, values, 0, 1e-6):
            return None
        box.append(slice(start, start + len(values)))
    return tuple(box)


def _computed(array: Array) -> Array:
    """A Dask array's chunks would be computed anew for each few traces that are written."""
    samples = array.data if is_labelled(array) and array.chunks else array
    if not hasattr(samples, "store"):
        return array
    from tsingy.blocks.lazy import gather

    stored = allocate(samples.shape, np.float32)
    gather(samples, stored)
    return array.copy(data=stored) if is_labelled(array) else stored


def _misfit(array: Array, like: xarray.DataArray) -> TsingyError:
    shape = dict(array.sizes) if is_labelled(array) else np.shape(array)
    return TsingyError(
        f"the array has shape {shape}, but like= has {dict(like.sizes)}; give the survey that "
        "the array came from, or leave like= out to write new headers"
    )


def _warn(notes: Sequence[str]) -> None:
    for note in notes:
        warnings.warn(note, stacklevel=3)
