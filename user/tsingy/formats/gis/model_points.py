"""Points and normals of surfaces, as the tables that GemPy and LoopStructural take. Z is upward."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tsingy.formats.text_rows import write_rows


class SurfacePoints(NamedTuple):
    name: str
    is_fault: bool
    #: X, Y and elevation, `[count, 3]`, all in one unit.
    points: np.ndarray
    #: Six columns: the same for fewer places, and the upward unit normal at each.
    normals: np.ndarray


def write_gempy_points(path: Path, surfaces: Sequence[SurfacePoints]) -> None:
    rows = [[*point, each.name] for each in surfaces for point in each.points.round(3).tolist()]
    write_rows(path, ["X", "Y", "Z", "formation"], rows)


def write_gempy_orientations(path: Path, surfaces: Sequence[SurfacePoints]) -> None:
    """The azimuth is the direction of dip, clockwise from Y."""
    rows = []
    for surface in surfaces:
        east, north, up = surface.normals[:, 3:].T
        angles = np.degrees([np.arctan2(east, north), np.arctan2(np.hypot(east, north), up)]) % 360
        table = np.column_stack([surface.normals[:, :3], *angles]).round(3)
        rows += [[*row, 1, surface.name] for row in table.tolist()]
    write_rows(path, ["X", "Y", "Z", "azimuth", "dip", "polarity", "formation"], rows)


def write_loop_data(path: Path, surfaces: Sequence[SurfacePoints]) -> None:
    """The horizons are one feature, `strata`, whose value on each is its mean elevation."""
    rows: list[list[object]] = []
    for surface in surfaces:
        feature = surface.name if surface.is_fault else "strata"
        value = 0 if surface.is_fault else round(float(surface.points[:, 2].mean()), 3)
        names = [feature, surface.name, 0]
        rows += [[*point, value, "", "", "", *names] for point in surface.points.round(3).tolist()]
        for normal in surface.normals:
            rows.append([*normal[:3].round(3).tolist(), "", *normal[3:].round(6).tolist(), *names])
    titles = ["X", "Y", "Z", "val", "nx", "ny", "nz", "feature_name", "name", "coord"]
    write_rows(path, titles, rows)
