"""Charisma fault sticks, one point a line:

    INLINE-  inline  crossline  X  Y  Z  fault name  stick number

Z grows downward, in milliseconds or the unit of depth. Importers place a point by X and Y; the
line numbers are those of the nearest trace. A name with spaces is quoted.
"""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from tsingy.formats.faults.geometry import Geometry
from tsingy.formats.faults.names import on_one_line
from tsingy.surfaces.fault import Fault


def stick_lines(name: str, number: int, stick: np.ndarray, geometry: Geometry) -> Iterator[str]:
    """Yield the lines of one stick, whose points are `[count, 3]` indices along axes 1 to 3."""
    name = on_one_line(name)
    name = f'"{name}"' if " " in name else name
    places = f"14.{geometry.xy_decimals}f"
    for (inline, crossline), (x, y, z) in zip(
        geometry.lines(stick), geometry.xyz(stick), strict=True
    ):
        yield (
            f"INLINE- {inline:7d} {crossline:7d} {x:{places}} {y:{places}} {z:12.4f} "
            f"{name} {number:5d}\n"
        )


def write_sticks(path: Path, faults: Sequence[Fault], geometry: Geometry) -> None:
    with path.open("w", encoding="utf-8") as stream:
        for fault in faults:
            for number, stick in enumerate(fault.sticks, 1):
                stream.writelines(stick_lines(fault.name, number, stick, geometry))
