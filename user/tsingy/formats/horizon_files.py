"""Horizons from any file that holds them, and as RSF.

In RSF the seismic's axes 2 and 3 are axes 1 and 2, and each horizon is a sample of axis 3. The
header keeps their names as `horizon1=`, `horizon2=` and so on, and their unit as `unit=`.
"""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from tsingy.amplitude import is_missing
from tsingy.errors import TsingyError
from tsingy.formats.atomic import FileName
from tsingy.formats.horizon_set import Horizons
from tsingy.formats.own_table import read_own_table
from tsingy.formats.picks import read_picks
from tsingy.formats.rsf.header import Axis, Header
from tsingy.formats.rsf.reader import RsfInput, RsfReader
from tsingy.formats.rsf.survey import RsfSurvey
from tsingy.formats.rsf.volume import Samples
from tsingy.formats.rsf.writer import RsfWriter
from tsingy.formats.survey import format_named
from tsingy.formats.survey_grid import Grid
from tsingy.formats.survey_map import axis_role, header_axis, lateral_axes, read_survey_map
from tsingy.formats.trace_table import read_trace_table
from tsingy.units import TIME_UNITS, standard_unit, unit_factor


def read_horizons(
    files: Sequence[FileName],
    image: Header,
    *,
    tell: Callable[[str], None] | None = None,
    pause: Callable[[], object] = int,
    **keys: Any,
) -> Horizons:
    """The horizons in text or RSF, on an image's grid and in its unit.

    `keys` and `tell` are those of `read_picks`. `pause` is called during a long read.
    """

    def read(path: Path) -> Horizons:
        if format_named(path) is RsfSurvey:
            return horizons_on(RsfReader.open(path), image)
        is_plain = all(value is None for value in keys.values())
        own = read_own_table(path, Grid.of(image), pause) if is_plain else None
        return own or read_picks(path, image, tell=tell, **keys)

    parts = [read(Path(file)) for file in files]
    if len(parts) == 1:
        return parts[0]
    names = [name for part in parts for name in part.names]
    return Horizons(np.concatenate([part.times for part in parts]), names, parts[0].grid)


def create_horizons(
    writer: RsfWriter, image: Header, names: Sequence[str], extra: tuple[int, ...] = ()
) -> Samples:
    """An output [*extra, horizon, n3, n2] on an image's grid."""
    time, along, across = (image.axis(number) for number in (1, 2, 3))
    keys = {f"horizon{number}": name for number, name in enumerate(names, 1)}
    return writer.create(
        (*extra, len(names), across.n, along.n),
        like=image,
        axes=[along, across, Axis(len(names), 1, 1, "Horizon")],
        keys=keys | {"label": time.label, "unit": time.unit},
    )


def write_horizons(writer: RsfWriter, horizons: Horizons, image: Header) -> None:
    """Separate 2-D lines go on axis 4, as the image's do."""
    times, names = horizons
    if times.shape[1] == image.size(3):
        create_horizons(writer, image, names)[...] = times
    else:
        lines = times.swapaxes(0, 1)[:, :, None]
        create_horizons(writer, image, names, lines.shape[:1])[...] = lines


def rsf_horizons(reader: RsfInput) -> Horizons:
    """The horizons of an RSF file, on its own grid, whose vertical axis is not known."""
    along, across, header = reader.axis(1), reader.axis(2), dict(reader.header)
    if axis_role(along.label) == "vertical" or standard_unit(along.unit) in TIME_UNITS:
        raise TsingyError(
            f"{reader.name} is an image, not horizons; give those of sfrgthorizon or sfpicks"
        )
    if axis_role(reader.axis(3).label) in (None, "vertical"):
        header["label3"] = "Horizon"
    lateral_axes(header)
    if axis_role(reader.axis(4).label) == "line":
        across = reader.axis(4)
        header |= {"label4": "", "o4": ""} if reader.extra else {}
    down = Axis(1, label=header.get("label", ""), unit=header.get("unit", ""))
    grid = Grid(down, along, across, read_survey_map(header), read_trace_table(header))
    return Horizons(*_maps(reader), grid)


def horizons_on(reader: RsfInput, image: Mapping[str, str]) -> Horizons:
    """The horizons of an RSF file, which must be on an image's grid, in the image's unit."""
    for number in 1, 2:
        own, wanted = reader.axis(number), header_axis(image, number + 1)
        # A file made without axes is taken at its size.
        if wanted.differs(own, placed=f"o{number}" in reader.header):
            raise TsingyError(
                f"{reader.name} is not on the image's grid: it has n{number}={own.n} "
                f"o{number}={own.o:g} d{number}={own.d:g}, where the image's axis {number + 1} has "
                f"{wanted.n}, {wanted.o:g} and {wanted.d:g}; make it with sfpicks from this image"
            )
    grid = Grid.of(image)
    if grid.vertical.d == 0:
        raise TsingyError("the image has d1=0, so picks have no place; fix the header")
    source, target = (standard_unit(u) for u in (reader.header.get("unit", ""), grid.vertical.unit))
    if source and target and unit_factor(source, target) is None:
        raise TsingyError(f"{reader.name} is in {source}, but the image is in {target}")
    return Horizons(*_maps(reader), grid, source or "").in_unit(grid.vertical.unit)


def horizon_names(reader: RsfInput) -> list[str]:
    """Axis 3 numbers the horizons, so each keeps its name through `sfwindow`."""
    axis = reader.axis(3)
    numbers = axis.values if axis.label == "Horizon" and axis.o >= 1 else np.arange(1, axis.n + 1)
    return [reader.header.get(f"horizon{number:g}") or f"{number:g}" for number in numbers]


def _maps(reader: RsfInput) -> tuple[np.ndarray, list[str]]:
    """`[horizon, n3, n2]`, with 2-D lines in the place of inlines; and the names, or numbers."""
    times = reader.read()
    if len(reader.extra) == 1 and reader.grid[1] == 1 and axis_role(reader.axis(4).label) == "line":
        times = times[:, :, 0].swapaxes(0, 1)
    elif reader.extra:
        raise TsingyError(f"{reader.name} has more than three axes; give one set of horizons")
    times[is_missing(times)] = np.nan
    return times, horizon_names(reader)
