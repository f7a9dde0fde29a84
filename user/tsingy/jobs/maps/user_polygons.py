"""The fault polygons that `polygons=` names: Tsingy's own table, or another program's outlines."""

import os
from collections.abc import Callable, Sequence

import numpy as np
import shapely

from tsingy.errors import TsingyError
from tsingy.formats.faults.geometry import Geometry
from tsingy.formats.faults.polygons import read_polygons
from tsingy.formats.gis.outlines import read_outlines
from tsingy.formats.horizon_set import Horizons
from tsingy.formats.map_frame import MapFrame
from tsingy.formats.velocity_table import unknown_horizon
from tsingy.framework.polygon import FaultPolygon
from tsingy.mapping.breaks import find_breaks
from tsingy.mapping.filling import nearest_values
from tsingy.mapping.gaps import walled_polygon
from tsingy.units import standard_unit, unit_factor

#: The longest edge of an outline, in traces, once it is laid on its horizon.
_EDGE = 2


def polygon_files(words: Sequence[str]) -> list[tuple[str | None, str]]:
    """The horizon, if one is named, and the file of each `FILE` or `HORIZON:FILE`."""
    pairs = (("", "", word) if os.path.exists(word) else word.rpartition(":") for word in words)
    return [(name or None, file) for name, _, file in pairs]


def user_polygons(
    words: Sequence[str] | None,
    horizons: Horizons,
    protect: Callable[[str], object] = len,
    others: Sequence[str] = (),
) -> list[FaultPolygon] | None:
    """In the indices of the horizons' grid; None for None. Outlines of `others` are passed over."""
    if words is None:
        return None
    assert horizons.grid
    frame, polygons = MapFrame(horizons.grid), list[FaultPolygon]()
    for name, file in polygon_files(words):
        protect(file)
        if name is None and file.lower().endswith(".csv"):
            # Horizons in RSF have no vertical axis, and on one of a single sample Z would be lost.
            axes = [frame.grid.vertical._replace(n=2), *frame.grid.axes[1:]]
            polygons += read_polygons(file, Geometry(axes, frame.grid.map))
            continue
        if name is None and len(horizons.names) > 1:
            raise TsingyError(f"{file} names no horizon; give polygons={horizons.names[0]}:{file}")
        name = name or horizons.names[0]
        if name not in (*horizons.names, *others):
            raise unknown_horizon(name, others or horizons.names, "polygons=")
        if name in horizons.names:
            polygons += _outlined(file, horizons.select([horizons.names.index(name)]), frame)
    return polygons


def _outlined(file: str, horizon: Horizons, frame: MapFrame) -> list[FaultPolygon]:
    """Outlines have no walls, so each takes its levels and its downthrown side from the horizon."""
    rings = []
    for number, (fault, xy) in enumerate(read_outlines(file), 1):
        places = frame.places(xy)
        if len(np.unique(places, axis=0)) < 2 or not np.all(np.abs(places) < 1e6):
            continue
        length = np.hypot(*np.diff(places, axis=0).T).sum()
        if len(places) < 3 or np.hypot(*(places[-1] - places[0])) > length / 2:
            # An open line is a fault with no heave.
            heading = np.gradient(places, axis=0)
            side = 0.01 * heading[:, ::-1] * [1, -1] / np.hypot(*heading.T).clip(1e-9)[:, None]
            places = np.vstack([places + side, (places - side)[::-1]])
        ring = shapely.get_coordinates(shapely.segmentize(shapely.linearrings(places), _EDGE))
        if frame.holds(ring).any():
            rings.append((fault or f"Fault_{number}", ring))
    if not rings:
        raise TsingyError(f"no polygon of {file} lies in the survey; it needs X and Y in each row")
    name, flat = horizon.names[0], np.zeros(frame.shape)
    gaps = find_breaks([walled_polygon(name, *each, flat) for each in rings], frame.shape).gaps
    axis = frame.grid.vertical
    # Levels in another domain than the grid's are kept as they are, and mended in `as_mapped`.
    factor = unit_factor(standard_unit(horizon.unit) or "", standard_unit(axis.unit) or "") or 1
    samples = (horizon.times[0] * factor - axis.o) / (axis.d or 1)
    walls = nearest_values(np.where(gaps > 0, np.nan, samples))
    return [walled_polygon(name, *each, walls) for each in rings]
