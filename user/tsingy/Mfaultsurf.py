#!/usr/bin/env python3
"""Separate fault surfaces from a fault attribute, numbered by size, with their throws.

The attribute, from 0 to 1, is thinned, and its samples are linked into surfaces; crossing faults
stay apart. The output has a fault's number on each of its samples, 1 for the largest, and 0
elsewhere. On a section the surfaces are curves. With image=, the table and the mesh have each
fault's throw. These files use map coordinates if the header has them, as from sfsegycube.

Example:
    sfcnnpredict < image.rsf | sffaultsurf image=image.rsf table=faults.csv mesh=faults.ts > number.rsf
"""

from typing import Annotated

import numpy as np

from tsingy.errors import TsingyError
from tsingy.formats.rsf.volume import subvolume
from tsingy.jobs.options import SurfaceKeys, Velocity
from tsingy.program import rsf


@rsf.program(blocks=True)
def main(
    *,
    linking: SurfaceKeys,
    image: Annotated[rsf.RsfReader | None, "the seismic image, in which the throws are measured"] = None,
    rgt: Annotated[rsf.RsfReader | None, "with image=, its geologic time, which then gives the throws and joins pieces"] = None,
    drawn: Annotated[list[str] | None, "files of fault sticks, whose faults replace or extend those that are found"] = None,
    velocity: Velocity = None,
    table: Annotated[str | None, "CSV file for each fault's area, strike, dip, extent, mean probability and throw"] = None,
    sticks: Annotated[str | None, "text file for Charisma fault sticks"] = None,
    mesh: Annotated[str | None, "file for triangles: .obj, .ply, .vtk, .vtu, .ts (GOCAD TSurf) or .tsurf (that of RMS and xtgeo)"] = None,
    store: Annotated[str | None, ".npz file for surfaces= of sfcnnpredict and sfrgthorizon"] = None,
    attribute: rsf.Stdin,
    number: rsf.Stdout,
) -> None:  # fmt: skip
    from tsingy.formats.faults.geometry import Geometry
    from tsingy.formats.faults.mesh import mesh_writer
    from tsingy.formats.faults.stick_reader import read_sticks
    from tsingy.jobs.link_surfaces import (
        link_surfaces,
        model_surfaces,
        warn_if_none,
        write_surfaces,
    )
    from tsingy.jobs.stores import StoredFaults, write_faults

    for side in filter(None, (image, rgt)):
        rsf.require_shape(side, attribute.shape)
    if attribute.extra and (table or sticks or mesh or store or drawn or rgt):
        raise TsingyError(
            "files of faults, and rgt=, describe one volume, but n4 is above 1; window it"
        )
    if mesh is not None:
        if min(attribute.grid[:2]) == 1:
            raise TsingyError(
                "mesh= needs a volume; on a section faults are curves, so use sticks="
            )
        mesh_writer(mesh)  # Refuses an unknown ending.
    geometry = Geometry.of([attribute.axis(n) for n in (1, 2, 3)], attribute.header, velocity)
    named = {"table": table, "sticks": sticks, "mesh": mesh}
    paths = {key: rsf.output_file(name) for key, name in named.items() if name is not None}
    lines = (
        read_sticks(list(map(rsf.input_file, drawn)), attribute.header, tell=rsf.say)
        if drawn
        else []
    )
    kept = rsf.output_file(store) if store else None
    numbers, faults, runner = number.create(attribute.shape, like=attribute), [], rsf.runner()
    for index in np.ndindex(attribute.extra):
        seismic = subvolume(image.data.reshape(attribute.shape), index) if image else None
        cube = subvolume(attribute.data, index)
        faults += link_surfaces(cube, subvolume(numbers, index), seismic, linking, runner)
    faults, checks = model_surfaces(
        faults, numbers, lines, seismic, rgt.data if rgt else None, runner
    )
    if kept:
        write_faults(kept, StoredFaults(attribute.grid, faults, checks))
    warn_if_none(faults, linking)
    write_surfaces(faults, geometry, runner, throws=image is not None, **paths)
    rsf.note(f"{len(faults)} faults")


if __name__ == "__main__":
    main()
