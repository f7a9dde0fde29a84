"""A CSV table with one row for each fault. A measure that the geometry cannot give is empty."""

import csv
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from tsingy.attributes.angles import normal_from_angles
from tsingy.formats.faults.geometry import Geometry
from tsingy.formats.faults.names import on_one_line, to_cell
from tsingy.surfaces.fault import Fault, mesh_area

COLUMNS = (
    *("fault", "samples", "area", "strike", "dip", "length", "height", "probability"),
    *("min1", "max1", "min2", "max2", "min3", "max3", "x", "y", "z"),
    *("map_strike", "map_length", "true_dip", "true_area"),
)
THROW_COLUMNS = (
    *("throw_mean", "throw_max", "throw_mean_z", "throw_max_z", "throw_unit"),
    *("sense", "throw_match", "throw_doubtful"),
)


def write_table(
    path: Path, faults: Sequence[Fault], geometry: Geometry, *, throws: bool = False
) -> None:
    """The columns of throws are there if `throws` asks for them, or a fault has a throw.

    The column of names is there if the user has named a fault.
    """
    throws = throws or any(fault.throw is not None for fault in faults)
    columns = COLUMNS + THROW_COLUMNS if throws else COLUMNS
    named = any(fault.given_name for fault in faults)
    with path.open("w", newline="", encoding="utf-8") as stream:
        writer = csv.DictWriter(stream, columns + ("name",) * named, lineterminator="\n")
        writer.writeheader()
        for fault in faults:
            row = _grid_measures(fault, geometry) | _true_measures(fault, geometry)
            cells = {name: f"{value + 0:.12g}" for name, value in row.items()}
            cells |= {"name": to_cell(on_one_line(fault.name))} if named else {}
            writer.writerow(cells | _throw_cells(fault, geometry))


def _throw_cells(fault: Fault, geometry: Geometry) -> dict[str, str]:
    if fault.throw_mean is None or fault.throw_max is None:
        return {}
    cells = {"throw_unit": geometry.vertical_unit or "", "sense": fault.sense or ""}
    for name, samples in ("throw_mean", fault.throw_mean), ("throw_max", fault.throw_max):
        cells[name] = f"{round(samples, 2):.12g}"
        cells[f"{name}_z"] = f"{round(samples, 2) * geometry.z_step:.6g}"
    if fault.throw_match is not None:
        cells["throw_match"] = f"{round(fault.throw_match, 2):.12g}"
    return cells | {"throw_doubtful": "yes" if fault.throw_doubtful else "no"}


def _length(places: np.ndarray, strike: float) -> float:
    """The extent along strike of east and north in the first two columns."""
    return float(np.ptp(places[:, :2] @ [np.sin(np.radians(strike)), np.cos(np.radians(strike))]))


def _grid_measures(fault: Fault, geometry: Geometry) -> dict[str, float]:
    row = {
        "fault": fault.number,
        "samples": fault.samples,
        "strike": round(fault.strike, 1) % 360,
        "dip": round(fault.dip, 1),
        "height": int(np.ptp(fault.bounds[:, 0])),
        "probability": round(fault.probability, 3),
    }
    if fault.triangles.size:
        row |= {
            "area": round(fault.area),
            "length": round(_length(fault.vertices[:, 1:], fault.strike)),
        }
    else:
        row["length"] = round(np.linalg.norm(np.diff(fault.vertices, axis=0), axis=1).sum())
    for axis, (low, high) in enumerate(np.sort(geometry.values(fault.bounds), axis=0).T, 1):
        row |= {f"min{axis}": round(low, 7), f"max{axis}": round(high, 7)}
    x, y, z = geometry.xyz(fault.centre)
    decimals = geometry.xy_decimals - 1
    return row | {"x": round(x, decimals), "y": round(y, decimals), "z": round(z, 3)}


def _true_measures(fault: Fault, geometry: Geometry) -> dict[str, float]:
    if not geometry.is_mapped:
        return {}
    depth = geometry.depth_per_z()
    scale = np.append(geometry.length_per_xy(fault.centre), depth or 1)
    # A crooked line has its own steps at each place, so they are taken across the fault itself.
    reach = np.diag(np.ptp(fault.bounds, axis=0) / 2).clip(0.5 * np.eye(3))
    steps = geometry.xyz(fault.centre + reach) - geometry.xyz(fault.centre - reach)
    steps = np.nan_to_num(steps) * scale / (2 * reach.diagonal()[:, None])
    # A normal is a gradient, so it changes by the inverse of what positions change by.
    normal = np.linalg.pinv(steps) @ normal_from_angles(np.array(fault.strike), np.array(fault.dip))
    east, north, down = -normal if normal[2] > 0 else normal
    row, places = {}, geometry.xyz(fault.vertices) * scale
    if depth:
        row["true_dip"] = round(np.degrees(np.arctan2(np.hypot(east, north), -down)), 1)
    if fault.triangles.size:
        # The right-hand rule: the fault dips to the right of its strike.
        strike = np.degrees(np.arctan2(east, north)) - 90
        row |= {
            "map_strike": round(strike % 360, 1) % 360,
            "map_length": round(_length(places, strike), 3),
        }
        if depth:
            row["true_area"] = round(mesh_area(places, fault.triangles), 3)
    return row
