"""Fault polygons as a CSV table, with one row for each vertex.

`polygon` counts from 1 through the file, and each ends on the vertex that it starts with. On a
section it is just the two cut-offs. Z grows downward, in milliseconds or the unit of depth.
"""

from collections.abc import Iterator, Sequence
from itertools import groupby
from operator import itemgetter
from pathlib import Path

import numpy as np

from tsingy.errors import TsingyError
from tsingy.formats.atomic import FileName
from tsingy.formats.faults.geometry import Geometry
from tsingy.formats.faults.rows import read_rows, write_rows
from tsingy.framework.polygon import FaultPolygon

COLUMNS = "horizon", "fault", "polygon", "x", "y", "z", "side", "sense"
SIDES = "footwall", "hanging wall"


def write_polygons(path: Path, polygons: Sequence[FaultPolygon], geometry: Geometry) -> None:
    def rows() -> Iterator[tuple]:
        decimals = geometry.xy_decimals
        for number, polygon in enumerate(polygons, 1):
            sense = "reverse" if polygon.reverse else "normal"
            points = geometry.xyz(polygon.vertices)
            for (x, y, z), hanging in zip(points, polygon.hanging.tolist(), strict=True):
                place = f"{x:.{decimals}f}", f"{y:.{decimals}f}", f"{z:.7g}"
                yield polygon.horizon, polygon.fault, number, *place, SIDES[hanging], sense

    write_rows(path, COLUMNS, rows())


def read_polygons(path: FileName, geometry: Geometry) -> list[FaultPolygon]:
    rows, polygons = read_rows(path, (*COLUMNS[:3], "side"), "xyz"), []
    for (horizon, fault, number), group in groupby(rows, itemgetter(*COLUMNS[:3])):
        own = list(group)
        xyz = np.array([[row[axis] for axis in "xyz"] for row in own])
        if not np.isfinite(xyz).all() or len(own) < 2:
            raise TsingyError(f"{path}: polygon {number} needs two or more rows with x, y and z")
        hanging = np.array([row["side"].strip().lower() == SIDES[1] for row in own])
        if len(own) > 2 and (xyz[0] != xyz[-1]).any():
            xyz, hanging = np.vstack([xyz, xyz[:1]]), np.append(hanging, hanging[0])
        reverse = own[0].get("sense") == "reverse"
        polygons.append(FaultPolygon(horizon, fault, geometry.positions(xyz), hanging, reverse))
    return polygons
