"""From horizons to maps, depths, closures and files for hand-over."""

import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from tsingy.blocks.arrays import Array, volume_of
from tsingy.blocks.runner import Runner
from tsingy.coordinates import horizon_samples
from tsingy.errors import TsingyError
from tsingy.figures.canvas import Picture, styled
from tsingy.figures.map_sheet import MapSheet, draw_map
from tsingy.formats.array_header import axes_of, map_of
from tsingy.formats.atomic import FileName, atomic_path
from tsingy.formats.horizon_set import Horizons
from tsingy.formats.seismic import Seismic
from tsingy.framework.polygon import FaultPolygon
from tsingy.jobs.maps import attribute_maps, map_keys, sheets
from tsingy.jobs.maps.atlas import MAP_SIZE, SECTION_SIZE
from tsingy.jobs.maps.closure_table import Closure, closures_of
from tsingy.jobs.maps.depth import to_depth
from tsingy.jobs.maps.handover import Folder, export_horizons
from tsingy.jobs.maps.mapped import (
    MappedHorizons,
    as_mapped,
    filled_horizons,
    required_intervals,
    thicknesses,
)
from tsingy.jobs.maps.user_polygons import user_polygons
from tsingy.library.surveys import open_like
from tsingy.surfaces.fault import Fault

_WORD_LISTS = (
    *("horizons", "picks", "polygons", "only", "between", "attribute", "stat", "path"),
    *("pictures", "leak", "contact", "export"),
)


def make_maps(
    survey: FileName,
    *,
    tell: Callable[[str], None] | None = None,
    threads: int | None = None,
    memsize: float | None = None,
    **keys: Any,
) -> list[Closure]:
    """Write all that ``tsingy maps`` does: maps, closures, files for hand-over and the report.

    Parameters
    ----------
    survey : str or path
        The survey's file. It is interpreted first, unless it has been or `horizons` is given.
    tell : callable, optional
        Is given each line that the command would print, as `print` can be.
    threads, memsize : optional
        The threads and the megabytes to use; by default, what the machine has.
    **keys
        The keys of ``tsingy maps``, such as `out`, `horizons`, `velocity` and `crs`.

    Returns
    -------
    list of Closure
        Largest volume first.

    Examples
    --------
    >>> import numpy as np, tsingy
    >>> tsingy.write_survey("survey.sgy", np.ones((21, 31, 60)))
    >>> inline, crossline = np.ogrid[-10:11, -15:16]
    >>> tsingy.write_picks("top.csv", 20 + (inline**2 + crossline**2) / 10, like="survey.sgy")
    >>> (closure,) = tsingy.make_maps("survey.sgy", horizons="top.csv", velocity=2500)
    >>> round(closure.crest), round(closure.spill), closure.z_unit
    (100, 150, 'm')
    """
    from tsingy.jobs.maps import job
    from tsingy.library.interpretation import running

    if hasattr(survey, "shape"):
        raise TsingyError("make_maps keeps its results beside a file; give the survey's name")
    for key, value in keys.items():
        if isinstance(value, Mapping):
            value = [f"{name}:{each}" for name, each in value.items()]
        if value is None or key not in (*_WORD_LISTS, "velocity", "window", "freq"):
            keys[key] = os.fspath(value) if isinstance(value, os.PathLike) else value
            continue
        words = [str(each) for each in np.ravel(np.array(value, object))]
        keys[key] = (
            words
            if key in _WORD_LISTS
            else ",".join(words)
            if key == "velocity"
            else [*map(float, words)]
        )
    chosen = map_keys.MapJobKeys.of("make_maps", keys)
    with running("maps", threads, memsize, tell) as runner:
        atlas, _ = job.make_maps(survey, chosen, runner)
    assert atlas.closures
    return atlas.closures.table


def fill_horizons(
    horizons: Any,
    like: Array | FileName | None = None,
    *,
    polygons: FileName | Mapping[str, FileName] | Sequence[FaultPolygon] | None = None,
    faults: Sequence[Fault] = (),
    fill: int = map_keys.FillKeys.fill,
) -> MappedHorizons:
    """Join horizons to their faults, and fill their holes within each fault block.

    The other functions for maps take the result. They also take plain `Horizons`, unfilled.

    Parameters
    ----------
    horizons : Horizons, Tracked or array
        From `read_picks`, `track_horizons` or `extract_horizons`.
    like : array or path, optional
        The survey. `Horizons` that were read for one know their own.
    polygons : path or dict, optional
        `NAME-polygons.csv`, or for each horizon's name a shapefile or Irap lines. Without any, a
        blank across which a horizon steps is taken for a fault.
    faults : list of Fault, optional
        Surfaces to draw on sections, and to convert with the horizons.
    fill : int
        The widest hole to fill, in traces.

    Returns
    -------
    MappedHorizons
        Times are in ms. `filled` marks what was filled in.

    Examples
    --------
    >>> import numpy as np, tsingy
    >>> plane = np.add.outer(np.arange(9.0), 2 * np.arange(12.0))
    >>> plane[4, 5] = np.nan
    >>> whole = tsingy.fill_horizons(plane, like=np.zeros((9, 12, 40)))
    >>> round(float(whole.times[0, 4, 5]), 3), int(whole.filled.sum())
    (14.0, 1)
    """
    keys, runner = map_keys.FillKeys(fill=fill), Runner()
    if polygons is not None or len(faults) or not isinstance(horizons, MappedHorizons):
        horizons = _placed(horizons, like)
        if isinstance(polygons, Mapping):
            polygons = user_polygons([f"{n}:{os.fspath(f)}" for n, f in polygons.items()], horizons)
        elif isinstance(polygons, str | os.PathLike):
            polygons = user_polygons([os.fspath(polygons)], horizons)
        horizons = as_mapped(horizons, runner, polygons, list(getattr(faults, "faults", faults)))
    return filled_horizons(horizons, keys.fill, runner)


def convert_to_depth(
    horizons: Horizons,
    velocity: float | tuple[float, float] | FileName | Array | None = None,
    *,
    kind: str | None = None,
    unit: str | None = None,
    datum: float = 0,
    tops: FileName | None = None,
    tie: bool = False,
) -> MappedHorizons:
    """Convert horizons, with their polygons and faults, to depth below sea level.

    One function of time and place converts them all, so they still meet. `write_picks` and
    `export_maps` write the result.

    Parameters
    ----------
    horizons : Horizons
        From `fill_horizons` or `read_picks`.
    velocity : float, pair, path or array
        A constant; V₀ and k of V₀ + k z; a table of those by interval, or of time and depth; or a
        volume. Horizons in depth need none.
    kind : {"interval", "average", "rms"}, optional
        What a volume holds; by default interval velocities.
    unit : {"m", "ft"}, optional
        That of depths, and per second of velocities; by default that of X and Y, or m.
    datum : float
        The elevation of the survey's zero above sea level.
    tops : path, optional
        A table of well, X, Y, horizon and vertical depth, for the result's `misties`.
    tie : bool
        Correct the depths so that they meet `tops`.

    Returns
    -------
    MappedHorizons

    Examples
    --------
    >>> import numpy as np, tsingy
    >>> tsingy.write_survey("survey.sgy", np.ones((4, 5, 50)))
    >>> top = tsingy.fill_horizons(np.full((4, 5), 25.0), like="survey.sgy")
    >>> depths = tsingy.convert_to_depth(top, 2500)
    >>> float(top.times[0, 0, 0]), round(float(depths.times[0, 0, 0]), 3), depths.unit
    (100.0, 125.0, 'm')
    """
    text, volume = None, None
    if isinstance(velocity, str | os.PathLike):
        text = os.fspath(velocity)
    elif getattr(velocity, "ndim", 0) > 1:
        volume = _seismic(velocity, "the velocity volume")
    elif velocity is not None:
        text = ",".join(f"{value:.12g}" for value in np.ravel(velocity))
    keys = map_keys.DepthKeys(
        velocity=text,
        kind=kind,
        depthunit=unit,
        datum=datum,
        tops=None if tops is None else os.fspath(tops),
        tie=tie,
    )
    depths = to_depth(_mapped(horizons), keys, Runner(), volume=volume)
    if depths.domain != "depth":
        raise TsingyError("these horizons are not in depth, so they need a velocity")
    return depths


def find_closures(
    horizons: Horizons,
    *,
    seal: bool = True,
    leak: Sequence[str] | None = None,
    base: str | None = None,
    contact: float | Mapping[str, float] | None = None,
    relief: float | None = None,
) -> list[Closure]:
    """The closures of horizons, largest volume first.

    Parameters
    ----------
    horizons : Horizons
        From `convert_to_depth`; or in time, from `fill_horizons` or `read_picks`.
    seal : bool
        Whether faults seal. If not, a closure spills at the highest point where it meets one.
    leak : list of str, optional
        The names of faults that leak, where the rest seal.
    base : str, optional
        The horizon that limits the volumes of those above it.
    contact : float or dict, optional
        The level of a fluid contact: one for all, or by horizon.
    relief : float, optional
        The least height of a closure; by default 1/100 of its horizon's relief.

    Returns
    -------
    list of Closure
        The rows of `NAME-closures.csv`.

    Examples
    --------
    >>> import numpy as np, tsingy
    >>> inline, crossline = np.ogrid[-10:11, -15:16]
    >>> dome = 20 + (inline**2 + crossline**2) / 10
    >>> (closure,) = tsingy.find_closures(tsingy.fill_horizons(dome, like=np.zeros((21, 31, 60))))
    >>> closure.crest, closure.spill, closure.flags
    (20.0, 30.0, ('edge',))
    """
    keys = _closure_keys(seal=seal, leak=leak, base=base, contact=contact, relief=relief)
    return closures_of(_mapped(horizons), keys, Runner()).table


def measure_thickness(horizons: Horizons, top: str, base: str) -> np.ndarray:
    """The vertical thickness between two horizons, which must not cross.

    Parameters
    ----------
    horizons : Horizons
    top, base : str
        Their names.

    Returns
    -------
    numpy.ndarray
        `[n3, n2]`, in ms or the unit of depth; NaN where either is blank.

    Examples
    --------
    >>> import numpy as np, tsingy
    >>> flat = np.stack([np.full((4, 5), 10.0), np.full((4, 5), 16.0)])
    >>> both = tsingy.fill_horizons(flat, like=np.zeros((4, 5, 30)))
    >>> float(tsingy.measure_thickness(both, "1", "2").mean())
    6.0
    """
    return thicknesses(_mapped(horizons), [top, base]).times[0]


def sample_horizons(
    volume: Array,
    horizons: Any,
    *,
    statistic: str | None = None,
    window: float | tuple[float, float] | None = None,
    between: Sequence[str] | None = None,
) -> np.ndarray:
    """Any volume along horizons, in a window about them, or between two. It is read once.

    Parameters
    ----------
    volume : array
        An image, or any attribute such as coherence or fault probability.
    horizons : Horizons, Tracked or array
        Also what `stratal_slices` gives.
    statistic : {"value", "mean", "rms", "min", "max"}, optional
        What to measure in a window or an interval; by default the RMS.
    window : float or pair, optional
        How far above and below each horizon to measure, in ms or the unit of depth.
    between : pair of str, optional
        The names of a top and a base.

    Returns
    -------
    numpy.ndarray
        `[horizon, n3, n2]`, or with `between` one map `[1, n3, n2]`.

    Examples
    --------
    >>> import numpy as np, tsingy
    >>> ramp = np.broadcast_to(np.arange(30.0), (4, 5, 30))
    >>> flat = np.full((4, 5), 10.5)
    >>> float(tsingy.sample_horizons(ramp, flat, window=(2, 6), statistic="max").mean())
    16.5
    """
    map_keys.require_among("statistic", [statistic] if statistic else [], map_keys.STATISTICS)
    seismic = _seismic(volume, "the volume")
    about = map_keys.WindowAboutKeys(window=None if window is None else np.ravel(window).tolist())
    given = _on(horizons, volume, seismic)
    return attribute_maps.sampled_maps(seismic, given, statistic, about, between, Runner()).times


def stratal_slices(
    horizons: Horizons, top: str, base: str, n: int = 9, *, rgt: Array | None = None
) -> Horizons:
    """Surfaces that divide an interval evenly, for `sample_horizons` and `blend_frequencies`.

    Parameters
    ----------
    horizons : Horizons
    top, base : str
        The names of those that bound the interval.
    n : int
        How many slices, not counting those two.
    rgt : array, optional
        Relative geologic time, which they then divide in place of the thickness.

    Returns
    -------
    Horizons
        Each is named by its level.

    Examples
    --------
    >>> import numpy as np, tsingy
    >>> flat = np.stack([np.full((4, 5), 10.0), np.full((4, 5), 18.0)])
    >>> both = tsingy.fill_horizons(flat, like=np.zeros((4, 5, 30)))
    >>> slices = tsingy.stratal_slices(both, "1", "2", 3)
    >>> slices.names[0], slices.times[:, 0, 0].tolist()
    ('1 to 2 at 25%', [12.0, 14.0, 16.0])
    """
    if not 1 <= n <= 1000:
        raise TsingyError(f"n={n} is out of range; give 1 to 1000")
    mapped, ages = _mapped(horizons), None if rgt is None else _seismic(rgt, "the RGT")
    intervals = required_intervals(mapped, [top, base])
    return attribute_maps.stratal_slices_of(mapped, intervals, n, Runner(), ages)


def blend_frequencies(
    image: Array,
    horizons: Any,
    frequencies: Sequence[float] | None = None,
    *,
    sigma: float = map_keys.BlendKeys.sigma,
) -> np.ndarray:
    """The S transform's amplitudes at three frequencies on horizons, for `plot_map` to blend.

    Only the samples about each horizon are transformed.

    Parameters
    ----------
    image : array
    horizons : Horizons, Tracked or array
        Also what `stratal_slices` gives.
    frequencies : three floats, optional
        Of red, green and blue: in Hz, or cycles per unit of depth, or for a bare array per sample.
        By default 0.6, 1 and 1.5 times the dominant one.
    sigma : float
        The half-width of the window, in periods.

    Returns
    -------
    numpy.ndarray
        `[horizon, 3, n3, n2]`.

    Examples
    --------
    >>> import numpy as np, tsingy
    >>> wave = np.broadcast_to(np.cos(2 * np.pi * 0.1 * np.arange(200)), (4, 5, 200))
    >>> blend = tsingy.blend_frequencies(wave, np.full((4, 5), 90.0), (0.04, 0.1, 0.3), sigma=1)
    >>> blend[0, :, 0, 0].astype(float).round(2).tolist()
    [0.0, 1.0, 0.0]
    """
    keys = map_keys.BlendKeys(freq=None if frequencies is None else list(frequencies), sigma=sigma)
    seismic = _seismic(image, "the image")
    return attribute_maps.blended_maps(seismic, _on(horizons, image, seismic), keys, Runner())[0]


def plot_map(
    horizons: Horizons,
    name: str | None = None,
    values: np.ndarray | None = None,
    *,
    closures: bool | Mapping[str, Any] = False,
    interval: float | None = None,
    title: str | None = None,
    label: str | Sequence[str] | None = None,
    color: str | None = None,
) -> Figure:
    """Draw a horizon's structure map, or other values on it, with north up and to scale.

    Parameters
    ----------
    horizons : Horizons
        From `fill_horizons`, `convert_to_depth`, `stratal_slices` or `read_picks`.
    name : str, optional
        The horizon to draw; by default the first.
    values : array, optional
        What to colour it by: a map `[n3, n2]`, or a blend `[3, n3, n2]`.
    closures : bool or dict
        Outline its closures. A dict holds arguments of `find_closures`.
    interval : float, optional
        Between the contours of a structure map; by default a round number.
    title : str, optional
    label : str or three of them, optional
        What the colours stand for.
    color : str, optional
        A colour map of Matplotlib's or Crameri's.

    Returns
    -------
    matplotlib.figure.Figure
        Its `savefig` writes PNG, PDF or SVG.

    Examples
    --------
    >>> import numpy as np, tsingy
    >>> inline, crossline = np.ogrid[-10:11, -15:16]
    >>> dome = tsingy.fill_horizons(20 + (inline**2 + crossline**2) / 10, np.zeros((21, 31, 60)))
    >>> tsingy.plot_map(dome, closures=True).savefig("dome.pdf")
    """
    mapped, traps = _mapped(horizons), []
    index = 0 if name is None else mapped.find(name, "name")
    if closures is not False:
        keys = _closure_keys(**({} if closures is True else closures))
        traps = closures_of(mapped, keys, Runner(), [index]).traps[index]
    interval = map_keys.ContourKeys(interval=interval).interval
    sheet: MapSheet = sheets.structure_sheet(mapped, index, interval=interval, traps=traps)
    if values is not None:
        values, shape = np.asarray(values, np.float32), mapped.frame.shape
        if values.shape not in (shape, (1, *shape), (3, *shape)):
            raise TsingyError(f"the values have shape {values.shape}, but the map {shape}")
        is_blend = values.shape == (3, *shape)
        sheet = replace(
            sheet, values=values if is_blend else values.reshape(shape), contours=None,
            kind="blend" if is_blend else "attribute", title=mapped.names[index], label="", unit="",
            channels=("low", "middle", "high"),
        )  # fmt: skip
    if label is not None:
        sheet = (
            replace(sheet, label=label)
            if isinstance(label, str)
            else replace(sheet, channels=label)
        )
    with styled():
        figure = Picture(MAP_SIZE)
        sheet = replace(sheet, title=sheet.title if title is None else title, color=color)
        draw_map(figure, sheet, mapped.frame)
    return figure


def plot_section(image: Array, path: Any, horizons: Any = None, *, title: str = "") -> Figure:
    """Draw the section along a polyline, with the horizons and faults on it.

    Parameters
    ----------
    image : array
        A volume. Only the traces along the path are read.
    path : array or path
        The corners `[count, 2]`: X and Y, or inline and crossline. Or a file with one to a line.
    horizons : Horizons, Tracked or array, optional
        Those from `fill_horizons` bring their faults.
    title : str

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import numpy as np, tsingy
    >>> image = np.random.default_rng(0).normal(size=(20, 30, 40))
    >>> tsingy.plot_section(image, [(0, 0), (15, 10), (5, 29)]).savefig("section.png")
    """
    seismic = _seismic(image, "the image")
    if horizons is None:
        mapped = MappedHorizons(np.empty((0, *seismic.volume.shape[:2])), [], seismic.grid)
    else:
        mapped = _on(horizons, image, seismic)
    is_file = isinstance(path, str | os.PathLike)
    words = [os.fspath(path)] if is_file else [str(value) for value in np.ravel(path)]
    line = attribute_maps.traverse_of(words, mapped.frame, Runner())
    with styled():
        figure = Picture(SECTION_SIZE)
        sheets.draw_section(figure, seismic, mapped, line, title)
    return figure


def export_maps(
    folder: FileName,
    horizons: Horizons,
    *,
    formats: Sequence[str] | None = None,
    crs: str | int | None = None,
    negative: bool = False,
    interval: float | None = None,
    closures: Mapping[str, Any] | None = None,
) -> list[Path]:
    """Write horizons, fault polygons, contours and closures for GIS and modelling programs.

    Parameters
    ----------
    folder : str or path
        It is made if need be.
    horizons : Horizons
        From `convert_to_depth`; or in time, from `fill_horizons` or `read_picks`.
    formats : list of str, optional
        From irap, gri, zmap, tif, shp, pol, points and faults; by default all. The last two need
        depths.
    crs : str or int, optional
        The survey's EPSG code, to label GeoTIFF and shapefiles.
    negative : bool
        Write times and depths as negative, as Petrel keeps them.
    interval : float, optional
        Between contours; by default a round number.
    closures : dict, optional
        Arguments of `find_closures`.

    Returns
    -------
    list of pathlib.Path
        The files.

    Examples
    --------
    >>> import numpy as np, tsingy
    >>> top = tsingy.fill_horizons(np.full((4, 5), 10.0), like=np.zeros((4, 5, 30)))
    >>> [path.name for path in tsingy.export_maps("delivery", top, formats=["tif", "irap"])]
    ['1-level.irap', '1-level.tif']
    """
    wanted = [formats] if isinstance(formats, str) else list(formats or ())
    keys = map_keys.ExportKeys(export=wanted or None, crs=str(crs or "") or None, negative=negative)
    interval, closing = (
        map_keys.ContourKeys(interval=interval).interval,
        _closure_keys(**closures or {}),
    )
    with ExitStack() as stack:
        claim = Folder(folder, lambda path: stack.enter_context(atomic_path(path)))
        export_horizons(_mapped(horizons), keys, closing, interval, claim, Runner())
    return claim.files


def _closure_keys(leak: Any = None, contact: Any = None, **rest: Any) -> map_keys.ClosureKeys:
    if isinstance(contact, Mapping):
        contact = [f"{name}:{level}" for name, level in contact.items()]
    elif contact is not None:
        contact = [str(contact)]
    return map_keys.ClosureKeys(
        leak=[leak] if isinstance(leak, str) else leak, contact=contact, **rest
    )


def _seismic(array: Array, name: str) -> Seismic:
    volume, survey = volume_of(array, name), map_of(array)
    return Seismic(name, volume, axes_of(array), survey.header() if survey else {})


def _placed(horizons: Any, like: Array | FileName | None) -> Horizons:
    """Horizons that know their grid."""
    if like is None:
        if not isinstance(horizons, Horizons) or horizons.grid is None:
            raise TsingyError("these horizons have no grid; give them to fill_horizons with like=")
        return horizons
    like = open_like(like)
    return Horizons.from_samples(*horizon_samples(horizons, like), _seismic(like, "like=").grid)


def _mapped(horizons: Any) -> MappedHorizons:
    if isinstance(horizons, MappedHorizons):
        return horizons
    return as_mapped(_placed(horizons, None), Runner())


def _on(horizons: Any, array: Array, seismic: Seismic) -> MappedHorizons:
    """Horizons on a volume's traces, and in its unit."""
    has_grid = isinstance(horizons, Horizons) and horizons.grid is not None
    mapped = _mapped(horizons if has_grid else _placed(horizons, array))
    if mapped.domain != "level" and not seismic.axes[0].unit:
        raise TsingyError(f"{seismic.name} has no times or depths; give one from read_survey")
    return attribute_maps.on_grid_of(mapped, seismic)
