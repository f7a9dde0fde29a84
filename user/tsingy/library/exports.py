"""Horizons and fault surfaces as files for an interpretation system."""

from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from tsingy.axis import Axis
from tsingy.blocks.arrays import Array, volume_of
from tsingy.coordinates import horizon_samples
from tsingy.errors import TsingyError
from tsingy.formats.array_header import axes_of, header_of, map_of
from tsingy.formats.atomic import FileName, atomic_path
from tsingy.formats.faults.files import fault_writer
from tsingy.formats.faults.geometry import Geometry
from tsingy.formats.faults.mesh import MESH_WRITERS
from tsingy.formats.horizon_set import Horizons
from tsingy.formats.picks import export_picks
from tsingy.formats.survey_grid import Grid
from tsingy.library.fault_surfaces import FaultSurfaces
from tsingy.library.surveys import open_like, source_files, warn_of_no_map
from tsingy.surfaces.fault import Fault
from tsingy.units import DEPTH_UNITS, TIME_UNITS, standard_unit, unit_factor


def write_picks(
    path: FileName,
    horizons: Any,
    like: Array | FileName,
    *,
    names: Sequence[str] | None = None,
    unit: str | None = None,
) -> None:
    """Write horizons with a survey's line numbers, map coordinates and times.

    Parameters
    ----------
    path : str or path
        A table of picks, with commas for ``.csv`` and else tabs. The endings ``.zmap`` and
        ``.irap`` give a grid file for each horizon.
    horizons : Tracked, Horizons or array
        From `track_horizons`, `read_picks`, `extract_horizons` or `convert_to_depth`, or a
        `DataArray` of times.
    like : array or path
        The survey, or any result on its grid.
    names : list of str, optional
        One for each horizon; by default their own, or else their numbers.
    unit : {"s", "ms", "m", "km", "ft"}, optional
        The unit of the times in the file; by default the survey's, or that of depths.

    Examples
    --------
    >>> import numpy as np, tsingy
    >>> tsingy.write_survey("survey.sgy", np.ones((2, 3, 50)))
    >>> survey = tsingy.read_survey("survey.sgy")
    >>> tsingy.write_picks("top.csv", np.full((2, 3), 12.5), like=survey, names=["Top"])
    >>> picks = tsingy.read_picks("top.csv", survey)
    >>> picks.names, float(picks.times[0, 0, 0])
    (['Top'], 50.0)
    """
    like = open_like(like)
    volume_of(like, "like=")
    time, along, across = axes_of(like)
    if _is_converted(horizons, time):
        # Its depths have no place on the survey's axis, so they count along one of their own.
        time = Axis(1, unit=standard_unit(horizons.unit) or "")
        samples, own_names = horizons
        if samples.shape[1:] != (across.n, along.n):
            raise TsingyError(f"the horizons have shape {samples.shape}, which is not like='s map")
    else:
        samples, own_names = horizon_samples(horizons, like)
    names = own_names if names is None else [names] if isinstance(names, str) else list(names)
    if len(names) != len(samples):
        raise TsingyError(f"names= has {len(names)} names for {len(samples)} horizons")
    warn_of_no_map(like, path)
    factor = unit_factor(time.unit, standard_unit(unit) or "") if unit else 1
    if factor is None:
        hint = "; use convert_to_depth first" * (time.unit in TIME_UNITS)
        raise TsingyError(
            f"the horizons are in {time.unit or 'samples'}, which cannot become {unit}{hint}"
        )
    times = (time.o + time.d * samples.astype(float)) * factor
    with ExitStack() as stack:
        export_picks(
            path, Horizons(times, names, Grid(time, along, across, map_of(like)), unit),
            claim=lambda name: stack.enter_context(atomic_path(name, inputs=source_files(like))),
        )  # fmt: skip


def _is_converted(horizons: Any, axis: Axis) -> bool:
    is_depth = isinstance(horizons, Horizons) and standard_unit(horizons.unit) in DEPTH_UNITS
    return is_depth and axis.unit in TIME_UNITS


def write_fault_surfaces(
    path: FileName,
    surfaces: FaultSurfaces | Sequence[Fault],
    like: Array | FileName | None = None,
    *,
    velocity: float | None = None,
) -> None:
    """Write faults as sticks, a mesh or a table, in a survey's map coordinates and times.

    Parameters
    ----------
    path : str or path
        Its ending chooses what is written: Charisma sticks for ``.txt`` and ``.dat``; a mesh for
        ``.ts``, ``.obj``, ``.ply``, ``.vtk`` and ``.vtu``; a table of measures for ``.csv``.
    surfaces : FaultSurfaces or list of Fault
        From `extract_fault_surfaces`, or some of its `faults`.
    like : array or path, optional
        The survey. `FaultSurfaces` that came from a `DataArray` know their own.
    velocity : float, optional
        For the table's true dips and areas from two-way time, in map units per second.

    Examples
    --------
    >>> import pathlib, numpy as np, tsingy
    >>> probability = np.zeros((30, 50))
    >>> probability[12] = 1
    >>> tsingy.write_fault_surfaces("sticks.txt", tsingy.extract_fault_surfaces(probability))
    >>> pathlib.Path("sticks.txt").read_text().split()[:8]
    ['INLINE-', '0', '12', '12.0000', '0.0000', '0.0000', 'Fault_1', '1']
    """
    labels: Array = None
    if isinstance(surfaces, FaultSurfaces):
        labels, surfaces = surfaces.labels, surfaces.faults
    like = labels if like is None else open_like(like)
    if like is None:
        raise TsingyError("a list of faults has no coordinates; give like=, the survey")
    shape = volume_of(like, "like=").shape
    if labels is not None and volume_of(labels).shape != shape:
        raise TsingyError(
            f"the faults were found on a grid of {np.shape(labels)}, but like= has "
            f"{np.shape(like)}; give the part of the survey that they came from"
        )
    warn_of_no_map(like, path, "line numbers")
    write, geometry = fault_writer(path), Geometry.of(axes_of(like), header_of(like), velocity)
    if min(shape[:2]) == 1 and Path(path).suffix.lower() in MESH_WRITERS:
        raise TsingyError(f"on a section faults are curves, so {path} cannot be a mesh; use .txt")
    with atomic_path(path, inputs=source_files(like)) as temporary:
        write(temporary, surfaces, geometry)
