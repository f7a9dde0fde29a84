"""Maps as RSF, for the `sf` programs. They are laid out as horizons are.

`mapkind=` in the header says what they are: structure, which is the default, thickness, attribute,
blend or closures. A blend's three frequencies lie along axis 4, named by `channel1=` and so on.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from tsingy.amplitude import is_missing
from tsingy.axis import Axis
from tsingy.errors import TsingyError
from tsingy.formats.horizon_files import horizons_on, rsf_horizons
from tsingy.formats.horizon_set import Horizons
from tsingy.formats.rsf.reader import RsfReader, describe_shape
from tsingy.formats.rsf.writer import RsfWriter
from tsingy.formats.seismic import Seismic
from tsingy.formats.survey_grid import Grid
from tsingy.formats.survey_map import read_survey_map
from tsingy.jobs.file_runner import FileRunner
from tsingy.jobs.maps.attribute_maps import on_grid_of
from tsingy.jobs.maps.mapped import MappedHorizons, as_mapped
from tsingy.jobs.maps.user_polygons import user_polygons


def kind_of(reader: RsfReader) -> str:
    return reader.header.get("mapkind") or "structure"


def grid_of(reader: RsfReader) -> Grid:
    """That of a file of maps, which may have a fourth axis."""
    header = {**reader.header, "label3": "Horizon"}
    levels = Axis(1, label=header.get("label", ""), unit=header.get("unit", ""))
    return Grid(levels, reader.axis(1), reader.axis(2), read_survey_map(header))


def read_mapped(
    reader: RsfReader,
    runner: FileRunner,
    polygons: Sequence[str] | None = None,
    filled: RsfReader | None = None,
) -> MappedHorizons:
    """The horizons of a file, with their polygons and what was filled in."""
    marks = None if filled is None else side_maps(filled, reader) > 0
    _require_horizons(reader)
    horizons = rsf_horizons(reader)
    found = user_polygons(polygons, horizons, runner.files.protect)
    return as_mapped(horizons, runner, found).but(filled=marks)


def side_maps(side: RsfReader, reader: RsfReader) -> np.ndarray:
    if side.grid != reader.grid or side.extra:
        raise TsingyError(
            f"{side.name} has {describe_shape(side.shape)}, not {describe_shape(reader.grid)}"
        )
    values = side.read()
    return np.where(is_missing(values), 0, values)


def rsf_volume(reader: RsfReader) -> Seismic:
    if reader.extra:
        raise TsingyError(f"{reader.name} has more than three axes; give one section or volume")
    keys = {key: value for key, value in reader.header.items() if key.startswith(("map", "trace"))}
    return Seismic(reader.name, reader.data, [reader.axis(number) for number in (1, 2, 3)], keys)


def horizons_in(reader: RsfReader, volume: RsfReader) -> MappedHorizons:
    """Horizons on a volume's traces, in ms or its unit of depth."""
    seismic = rsf_volume(volume)
    _require_horizons(reader)
    horizons = on_grid_of(horizons_on(reader, volume.header), seismic)
    return MappedHorizons(horizons.times, horizons.names, horizons.grid, horizons.unit)


def write_maps(
    writer: RsfWriter, like: RsfReader, maps: Horizons, kind: str, label: str, **keys: Any
) -> None:
    """Write maps `[..., count, n3, n2]` on the traces of the maps in `like`."""
    keys |= {f"horizon{number}": name for number, name in enumerate(maps.names, 1)}
    keys |= {"mapkind": kind, "label": label, "unit": maps.unit}
    axes = {3: Axis(len(maps.names), 1, 1, "Horizon")}
    if maps.times.ndim > 3:
        axes[4] = Axis(len(maps.times), 1, 1, "Channel")
    elif like.extra:
        raise TsingyError(f"{like.name} holds several 2-D lines; take one with sfwindow n4=1")
    writer.create(maps.times.shape, like=like, axes=axes, keys=keys)[...] = maps.times


def _require_horizons(reader: RsfReader) -> None:
    if kind_of(reader) != "structure":
        raise TsingyError(f"{reader.name} has mapkind={kind_of(reader)}; give times or depths")
