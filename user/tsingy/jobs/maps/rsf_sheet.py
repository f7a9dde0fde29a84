"""The map that `sffigure` draws of a horizon, or of anything else that is laid out as one."""

import warnings
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely
from scipy import ndimage

from tsingy.amplitude import is_missing
from tsingy.errors import TsingyError
from tsingy.figures.map_marks import ClosureMark
from tsingy.figures.map_sheet import MapSheet
from tsingy.formats.gis.crs import find_crs
from tsingy.formats.horizon_files import horizon_names
from tsingy.formats.horizon_set import Horizons
from tsingy.formats.map_frame import MapFrame
from tsingy.formats.rsf.reader import RsfReader
from tsingy.formats.velocity_table import unknown_horizon
from tsingy.jobs.file_runner import FileRunner
from tsingy.jobs.maps.depth import posted_wells
from tsingy.jobs.maps.map_keys import SheetKeys
from tsingy.jobs.maps.mapped import as_mapped
from tsingy.jobs.maps.rsf_maps import grid_of, kind_of, side_maps
from tsingy.jobs.maps.sheets import structure_sheet
from tsingy.jobs.maps.user_polygons import user_polygons
from tsingy.mapping.contours import find_contours, smooth_outlines
from tsingy.units import standard_unit


def rsf_sheet(
    reader: RsfReader,
    index: int | None,
    keys: SheetKeys,
    runner: FileRunner,
    filled: RsfReader | None,
    closures: RsfReader | None,
) -> tuple[MapSheet, MapFrame]:
    """Of the map that is named, or at `index` along axis 3, or else of the first."""
    names, kind, header = horizon_names(reader), kind_of(reader), reader.header
    if keys.name is not None and keys.name not in names:
        raise unknown_horizon(keys.name, names, "name=")
    index = names.index(keys.name) if keys.name is not None else index or 0
    if index >= len(names):
        raise TsingyError(f"frame3={index} must be an index from 0 to {len(names) - 1}")
    kind = "attribute" if kind == "blend" and not reader.extra else kind
    if reader.extra != ((3,) if kind == "blend" else ()):
        raise TsingyError(f"{reader.name} has more than three axes; take one with sfwindow")
    marks, numbers = (
        None if side is None else side_maps(side, reader)[index] for side in (filled, closures)
    )
    values = np.array(reader.data[..., index, :, :], np.float32)
    values[is_missing(values)] = np.nan
    frame, name, unit = MapFrame(grid_of(reader)), names[index], header.get("unit", "")
    one = Horizons(values.reshape(-1, *frame.shape)[:1], [name], frame.grid, unit)
    polygons = user_polygons(keys.polygons, one, runner.files.protect, names)
    if polygons is not None:
        if polygons and not {polygon.horizon for polygon in polygons} & set(names):
            raise unknown_horizon(polygons[0].horizon, names, "polygons=")
        polygons = [polygon for polygon in polygons if polygon.horizon == name]
    notes = [f"Coordinates are {find_crs(keys.crs, frame, warnings.warn)}."] if keys.crs else []
    is_filled = None if marks is None else marks > 0

    if kind == "structure":
        mapped = as_mapped(one, runner, polygons).but(method=header.get("depthnote", ""))
        mapped = mapped.but(filled=None if is_filled is None else is_filled[None])
        mapped = posted_wells(mapped, keys.tops, runner, runner.files.protect)
        sheet = structure_sheet(mapped, 0, interval=keys.interval, notes=notes)
    else:
        if kind == "thickness" and standard_unit(unit) == "s":
            values, unit = values * 1000, "ms"
        label = "Frequency blend" if kind == "blend" else header.get("label", "")
        words = label if label.startswith("RMS") else label[:1].lower() + label[1:]
        sheet = MapSheet(
            values=values, kind=kind if kind in ("thickness", "blend") else "attribute",
            title=f"{name}: {words}" if words else name, label=label, unit=unit, notes=notes,
            channels=[header.get(f"channel{number}", "") for number in (1, 2, 3)],
            contours=find_contours(values, (), keys.interval, 10) if kind == "thickness" else None,
            polygons=polygons or [], filled=is_filled,
        )  # fmt: skip
    if numbers is not None:
        sheet = replace(sheet, closures=_marks(numbers, values if kind == "structure" else None))
    return sheet, frame


def _marks(numbers: np.ndarray, depth: np.ndarray | None) -> Sequence[ClosureMark]:
    """With no depths, a closure's innermost trace stands for its crest."""
    marks = []
    numbers = np.clip(numbers, 0, numbers.size).astype(int)
    for number, box in enumerate(ndimage.find_objects(numbers), 1):
        if box is None:
            continue
        own, corner = numbers[box] == number, np.array([box[1].start, box[0].start])
        level = (
            -ndimage.distance_transform_edt(np.pad(own, 1))[1:-1, 1:-1]
            if depth is None
            else depth[box]
        )
        row, column = np.unravel_index(
            np.argmin(np.where(own & np.isfinite(level), level, np.inf)), own.shape
        )
        outline = [shapely.transform(part, corner.__add__) for part in smooth_outlines(own)]
        marks.append(ClosureMark(outline, (column + corner[0], row + corner[1])))
    return marks
