"""A CSV table with one row for each fault that cuts each horizon."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tsingy.formats.atomic import FileName
from tsingy.formats.faults.geometry import Geometry
from tsingy.formats.faults.rows import read_rows, write_rows
from tsingy.framework.horizon_throw import HorizonThrow


class ThrowRow(NamedTuple):
    """Throws are in `throw_unit`; the length, NaN on a section, and the heave in `length_unit`."""

    horizon: str
    fault: str
    length: float
    mean_throw: float
    largest_throw: float
    largest_heave: float
    throw_unit: str
    length_unit: str
    sense: str
    #: The largest difference between the times of the two cut-offs, which includes the dip.
    largest_cutoff_step: float
    #: Where the throw is largest.
    x: float
    y: float
    z: float


_TEXTS = "horizon", "fault", "throw_unit", "length_unit", "sense"


def summarize_throw(throw: HorizonThrow, geometry: Geometry) -> ThrowRow:
    scale = geometry.length_per_xy(throw.middle[0])
    foot, hanging = (geometry.xyz(x)[:, :2] * scale for x in (throw.footwall, throw.hanging_wall))
    heave, length = np.hypot(*(hanging - foot).T), np.nan
    if len(heave) > 1:
        length, steps = 0.0, []
        for part in np.split((foot + hanging) / 2, np.flatnonzero(np.diff(throw.stretch)) + 1):
            length += np.hypot(*np.diff(part, axis=0).T).sum()
            steps.append(np.gradient(part, axis=0))
        # Heave is square to the fault's own strike there, as that lies on the map.
        (east, north), (apart_x, apart_y) = np.vstack(steps).T, (hanging - foot).T
        heave = np.abs(east * apart_y - north * apart_x) / np.hypot(east, north)
    size = np.abs(throw.throw) * geometry.z_step
    x, y, z = geometry.xyz(throw.middle[size.argmax()])
    return ThrowRow(
        throw.horizon,
        throw.fault,
        float(length),
        float(size.mean()),
        float(size.max()),
        float(heave.max()),
        geometry.vertical_unit or "",
        geometry.length_unit,
        "normal" if throw.throw.mean() >= 0 else "reverse",
        float(np.abs(throw.hanging_wall - throw.footwall)[:, 0].max() * geometry.z_step),
        round(float(x), geometry.xy_decimals - 1),
        round(float(y), geometry.xy_decimals - 1),
        float(z),
    )


def write_throws(path: Path, throws: Sequence[HorizonThrow], geometry: Geometry) -> None:
    def cell(column: str, value: object) -> str:
        if not isinstance(value, float):
            return str(value)
        rounded = value if column in "xy" else float(f"{value:.5g}")
        return "" if np.isnan(value) else f"{rounded:.12g}"

    rows = (summarize_throw(throw, geometry) for throw in throws)
    write_rows(path, ThrowRow._fields, (list(map(cell, ThrowRow._fields, row)) for row in rows))


def read_throws(path: FileName) -> list[ThrowRow]:
    rows = read_rows(path, _TEXTS, [name for name in ThrowRow._fields if name not in _TEXTS])
    return [ThrowRow(*(row[name] for name in ThrowRow._fields)) for row in rows]
