"""Fault surfaces for a program: the volume of numbers, the table, the sticks and the mesh."""

import warnings
from functools import partial
from pathlib import Path

from tsingy.errors import TsingyError
from tsingy.formats.atomic import FileName
from tsingy.formats.faults.geometry import Geometry
from tsingy.formats.faults.mesh import Writer, mesh_writer
from tsingy.formats.faults.sticks import write_sticks
from tsingy.formats.faults.table import write_table
from tsingy.program import rsf
from tsingy.surfaces.fault import Fault


class SurfaceFiles:
    """The files that describe faults. Make it early: it refuses what cannot be written."""

    def __init__(
        self,
        geometry: Geometry,
        *,
        table: FileName | None = None,
        sticks: FileName | None = None,
        mesh: FileName | None = None,
        throws: bool = False,
    ) -> None:
        self.geometry = geometry
        if mesh is not None and min(axis.n for axis in geometry.axes[1:3]) == 1:
            raise TsingyError(
                "mesh= needs a volume; on a section faults are curves, so use sticks="
            )
        writers: list[tuple[FileName | None, Writer]] = [
            (table, partial(write_table, throws=throws)),
            (sticks, write_sticks),
        ]
        writers += [] if mesh is None else [(mesh, mesh_writer(mesh))]
        self._files = [
            (rsf.output_file(name), write) for name, write in writers if name is not None
        ]
        self._is_placed = geometry.is_mapped or (sticks is None and mesh is None)
        self._names_units = mesh is not None and Path(mesh).suffix.lower() == ".ts"

    def write(self, faults: list[Fault], minthrow: float = 0) -> None:
        geometry = self.geometry
        if not faults:
            keys = "minthrow=, threshold= or minsize=" if minthrow else "threshold= or minsize="
            warnings.warn(f"no fault was found; lower {keys}", stacklevel=2)
        elif not self._is_placed:
            rsf.say("the input has no map coordinates, so X and Y are the values of axes 2 and 3")
        elif self._names_units and not (geometry.horizontal_unit or geometry.is_geographic):
            unit = geometry.stated_units()[0]
            rsf.say(f"the map has no unit, so the mesh says {unit}; mapunit= sets it")
        for path, write in self._files:
            write(path, faults, geometry)
