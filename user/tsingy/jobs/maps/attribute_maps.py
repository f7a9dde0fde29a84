"""Volumes measured on horizons. However many maps are wanted, a volume is read once, by slices."""

import os
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np

from tsingy.amplitude import is_missing, measure_amplitudes
from tsingy.axis import Axis
from tsingy.blocks.runner import Runner
from tsingy.errors import TsingyError
from tsingy.formats.horizon_set import Horizons
from tsingy.formats.map_frame import MapFrame
from tsingy.formats.seismic import Seismic, pieces_of
from tsingy.formats.survey_grid import Grid
from tsingy.formats.survey_map import axis_role
from tsingy.formats.text_rows import number_in, read_rows, required_number
from tsingy.jobs.maps.map_keys import BlendKeys, WindowAboutKeys
from tsingy.jobs.maps.mapped import MappedHorizons, interval_name, intervals_of
from tsingy.mapping.sampling import measure_between, slice_shares, stratal_levels, values_at
from tsingy.mapping.traverse import Traverse
from tsingy.spectral.stransform import amplitudes_at
from tsingy.units import TIME_UNITS, standard_unit

#: The frequencies of a blend, by default, over the dominant one.
BLEND_RATIOS = (0.6, 1.0, 1.5)
_PIECE_SAMPLES, _PIECE_BYTES = 2**19, 2**25
AnyHorizons = TypeVar("AnyHorizons", bound=Horizons)


class Measure(NamedTuple):
    """`function(traces, *levels)` gives `layers` maps, if it is given `maps` as those levels."""

    function: Callable[..., np.ndarray]
    maps: Sequence[np.ndarray]
    layers: tuple[int, ...] = ()


def measure_volume(
    volume: Seismic, measures: Sequence[Measure], runner: Runner
) -> list[np.ndarray]:
    """Each measure's maps. Its own are in the survey's unit for files: ms, or depth."""
    n3, n2, _ = shape = volume.volume.shape
    count = sum(int(np.prod(measure.layers)) for measure in measures)
    runner.require_memory(4 * count * n3 * n2 + _PIECE_BYTES)
    results = [np.full((*measure.layers, n3, n2), np.nan, np.float32) for measure in measures]
    origin, step = z_sampling(volume)

    pieces = list(pieces_of(shape, _PIECE_SAMPLES))
    with runner.steps("Sampling", len(pieces), "piece") as advance:
        for piece in pieces:
            if any(np.isfinite(measure.maps[0][piece]).any() for measure in measures):
                with np.errstate(over="ignore"):
                    traces = np.array(volume.volume[piece], np.float32)
                traces[is_missing(traces)] = np.nan
                for measure, result in zip(measures, results, strict=True):
                    levels = [(each[piece].astype(float) - origin) / step for each in measure.maps]
                    result[..., *piece] = measure.function(traces, *levels)
            advance()
    return results


def z_sampling(volume: Seismic) -> tuple[float, float]:
    """The level of the first sample and the step, in ms or the unit of depth."""
    axis = volume.axes[0]
    factor = 1000 if standard_unit(axis.unit) == "s" else 1
    return axis.o * factor, (axis.d or 1) * factor


def on_grid_of(horizons: AnyHorizons, volume: Seismic, name: str = "the horizons") -> AnyHorizons:
    """The horizons in the volume's unit for files. They must be on its traces."""
    require_same_traces(horizons.grid, volume, name)
    own, wanted = standard_unit(horizons.unit), standard_unit(volume.axes[0].unit)
    if own and wanted and (own in TIME_UNITS) != (wanted in TIME_UNITS):
        raise TsingyError(f"{name} are in {own}, but {volume.name} is in {wanted}")
    # Horizons with no unit are in the volume's own.
    return (horizons if own else horizons.in_unit(volume.axes[0].unit)).in_unit(volume.grid.z_unit)


def require_same_traces(grid: Grid | None, volume: Seismic, name: str) -> None:
    """Axes that only count, as those of a file without any do, are taken at their size."""
    assert grid
    for own, other in zip(grid.axes[1:], volume.axes[1:], strict=True):
        if own.differs(other, placed=(own.o, own.d) != (0, 1) != (other.o, other.d)):
            raise TsingyError(
                f"{volume.name} is not on the traces of {name}: it has n1={volume.axes[0].n} "
                f"n2={volume.axes[1].n} n3={volume.axes[2].n}, and {other.n} "
                f"{(other.label or 'line').lower()}s from {other.o:g}, not {own.n} from {own.o:g}"
            )


def sampled_maps(
    volume: Seismic,
    horizons: MappedHorizons,
    statistic: str | None,
    about: WindowAboutKeys,
    between: Sequence[str] | None,
    runner: Runner,
) -> Horizons:
    """One map for each horizon, or for each pair `between`. A window widens an interval."""
    (above, below), times, names = about.reach(), horizons.times, horizons.names
    if between is not None:
        pairs = intervals_of(horizons, between)
        names = [interval_name(horizons, *pair) for pair in pairs]
        measures = [
            within(times[a] - above, times[b] + below, statistic or "rms") for a, b in pairs
        ]
    elif about.window:
        measures = [within(each - above, each + below, statistic or "rms") for each in times]
    elif statistic not in (None, "value"):
        raise TsingyError(f"the {statistic} needs window= or between=, to say what to measure")
    else:
        measures = list(map(along, times))
    return Horizons(np.array(measure_volume(volume, measures, runner)), names, horizons.grid, "")


def blended_maps(
    image: Seismic, horizons: Horizons, keys: BlendKeys, runner: Runner
) -> tuple[np.ndarray, list[str]]:
    """The amplitudes `[horizon, 3, n3, n2]`, and the names of their frequencies."""
    cycles, names = blend_frequencies_of(image, keys, runner)
    measures = [blend(each, cycles, keys.sigma) for each in horizons.times]
    return np.array(measure_volume(image, measures, runner)), names


def measure_words(statistic: str, what: str) -> str:
    """Such as `RMS amplitude`."""
    word = {"value": "", "rms": "RMS", "min": "least", "max": "greatest"}.get(statistic, statistic)
    return f"{word} {what}".strip()


def along(horizon: np.ndarray) -> Measure:
    return Measure(values_at, [horizon])


def within(top: np.ndarray, base: np.ndarray, statistic: str) -> Measure:
    return Measure(partial(_between, statistic=statistic), [top, np.maximum(top, base)])


def _between(traces: np.ndarray, top: np.ndarray, base: np.ndarray, statistic: str) -> np.ndarray:
    """The top is the later sample if axis 1 runs upward."""
    return measure_between(traces, np.minimum(top, base), np.maximum(top, base), statistic)


def blend(horizon: np.ndarray, cycles: tuple[float, ...], sigma: float) -> Measure:
    return Measure(partial(amplitudes_at, frequencies=cycles, sigma=sigma), [horizon], (3,))


class Frequencies(NamedTuple):
    #: In cycles per sample.
    cycles: tuple[float, ...]
    #: Such as `20 Hz`.
    names: list[str]


def blend_frequencies_of(image: Seismic, keys: BlendKeys, runner: Runner) -> Frequencies:
    axis = image.axes[0]
    unit = standard_unit(axis.unit)
    step = abs(axis.d or 1) * TIME_UNITS.get(unit or "", 1)
    name = "Hz" if unit in TIME_UNITS else f"cycles/{axis.unit or 'sample'}"
    values = keys.freq
    if values is None:
        if not (period := measure_amplitudes(image.volume).period):
            raise TsingyError(f"{image.name} has no dominant frequency; give three with freq=")
        values = [float(f"{min(ratio / period, 0.45) / step:.2g}") for ratio in BLEND_RATIOS]
        runner.say(f"the blend is of {', '.join(f'{value:g}' for value in values)} {name}")
    if len(values) != 3 or not all(1 / axis.n <= value * step <= 0.5 for value in values):
        raise TsingyError(
            f"freq= takes three frequencies from {1 / axis.n / step:.3g} to {0.5 / step:.4g} {name}"
        )
    return Frequencies(tuple(value * step for value in values), [f"{v:g} {name}" for v in values])


def stratal_slices_of(
    horizons: Horizons,
    intervals: Sequence[tuple[int, int]],
    count: int,
    runner: Runner,
    rgt: Seismic | None = None,
) -> Horizons:
    """`count` surfaces in each interval, named by it and by their share of the way down."""
    shares = slice_shares(count)
    names = [
        f"{interval_name(horizons, top, base)} at {100 * share:.3g}%"
        for top, base in intervals
        for share in shares
    ]
    runner.require_memory(12 * len(names) * horizons.times[0].size)
    if rgt is not None:
        horizons = on_grid_of(horizons, rgt)
    times = horizons.times
    pairs = [(times[top], np.maximum(times[top], times[base])) for top, base in intervals]
    if rgt is None:
        levels = np.concatenate([stratal_levels(*pair, shares) for pair in pairs])
    else:

        def divide(traces: np.ndarray, top: np.ndarray, base: np.ndarray) -> np.ndarray:
            change = np.diff(traces)
            if 3 * np.count_nonzero(change < 0) > np.count_nonzero(change > 0):
                raise TsingyError(f"{rgt.name} does not grow with time, so it is no geologic time")
            return stratal_levels(top, base, shares, traces)

        samples = measure_volume(rgt, [Measure(divide, pair, (count,)) for pair in pairs], runner)
        origin, step = z_sampling(rgt)
        levels = origin + step * np.concatenate(samples)
    return Horizons(levels, names, horizons.grid, horizons.unit)


def traverse_of(
    words: Sequence[str], frame: MapFrame, runner: Runner, protect: Callable[[str], object] = len
) -> Traverse:
    """From pairs of numbers, or a file of them: X and Y, or inline and crossline if more fit so."""
    if min(frame.shape) < 2:
        raise TsingyError("path= needs a volume, and this is a single line")
    numbers = [number_in(word.strip()) for word in words]
    titles: list[str] = []
    if len(words) == 1 and os.path.exists(words[0]):
        protect(words[0])
        titles, rows = read_rows(words[0])
        rows = [row for row in rows if {number_in(cell) for cell in row.cells} != {999}]
        numbers = [required_number(row, i, "a number", words[0]) for row in rows for i in (0, 1)]
    if None in numbers or len(numbers) % 2 or len(numbers) < 4:
        raise TsingyError("path= takes two points or more, as in path=x1,y1,x2,y2, or a file")
    points = np.array(numbers, float).reshape(-1, 2)
    turn = -1 if titles and axis_role(titles[0]) == "crossline" else 1
    readings = {"inline and crossline": frame.places_of_lines(points[:, ::turn])}
    if frame.geometry.is_mapped:
        readings = {"X and Y": frame.places(points), **readings}

    def share_inside(kind: str) -> float:
        between = np.linspace(readings[kind][:-1], readings[kind][1:], 50)
        return float(frame.holds(between).mean())

    kind = max(readings, key=share_inside)
    if not share_inside(kind):
        raise TsingyError(f"path= lies outside the survey, as {' and as '.join(readings)}")
    runner.say(f"path= is read as {kind}")
    return Traverse.through(readings[kind], frame.steps)


def distance_axis(path: Traverse, frame: MapFrame) -> Axis:
    return Axis(
        path.count, 0, float(path.turns[-1]) / (path.count - 1), "Distance", frame.length_unit
    )
