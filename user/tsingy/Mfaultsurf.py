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
from tsingy.program import rsf
from tsingy.program.runner import ProgramRunner


@rsf.program(blocks=True)
def main(
    *,
    threshold: Annotated[float, "[0<..1] least value of the attribute on a fault"] = 0.5,
    minsize: Annotated[int | None, "[1..] fewest thinned samples of a fault; 300 in a volume and 20 on a section"] = None,
    image: Annotated[rsf.RsfReader | None, "the seismic image, in which the throws are measured"] = None,
    minthrow: Annotated[float, "[0..] drop faults whose largest throw is below this many samples; needs image="] = 0,
    gap: Annotated[float, "[0..20] widest gap in a fault that is bridged, in samples"] = 6,
    offset: Annotated[float, "[0..100] pieces that another fault displaced by up to this many samples are one fault"] = 15,
    velocity: Annotated[float | None, "[0<..] for true dips and areas in the table, from two-way time; map units per second"] = None,
    table: Annotated[str | None, "CSV file for each fault's area, strike, dip, extent, mean probability and throw"] = None,
    sticks: Annotated[str | None, "text file for Charisma fault sticks"] = None,
    mesh: Annotated[str | None, "file for triangles: .obj, .ply, .vtk, .vtu or .ts (GOCAD TSurf)"] = None,
    attribute: rsf.Stdin,
    number: rsf.Stdout,
) -> None:  # fmt: skip
    from tsingy.commands.helpers.surface_files import SurfaceFiles
    from tsingy.formats.faults.geometry import Geometry
    from tsingy.operations.surfaces import check_minthrow, fault_ridges, number_ridges

    check_minthrow(minthrow, has_image=image is not None)
    if image:
        rsf.require_shape(image, attribute.extra + attribute.grid)
    if np.prod(attribute.extra) > 1 and (table or sticks or mesh):
        raise TsingyError(
            "table=, sticks= and mesh= describe one volume, but n4 is above 1; window it"
        )
    geometry = Geometry.of([attribute.axis(n) for n in (1, 2, 3)], attribute.header, velocity)
    files = SurfaceFiles(geometry, table=table, sticks=sticks, mesh=mesh, throws=image is not None)
    # The output holds the ridges first, which spares a scratch volume.
    numbers, faults = number.create(attribute.shape, like=attribute), []
    for index in np.ndindex(attribute.extra):
        cube, ridges = subvolume(attribute.data, index), subvolume(numbers, index)
        rsf.run_volumes(
            fault_ridges(cube, threshold=threshold), {"image": cube}, {"ridges": ridges}
        )
        seismic = subvolume(image.data.reshape(attribute.data.shape), index) if image else None
        faults += number_ridges(
            ridges, minsize=minsize, gap=gap, offset=offset, image=seismic, minthrow=minthrow,
            runner=ProgramRunner(),
        )  # fmt: skip
    files.write(faults, minthrow)
    rsf.note(f"{len(faults)} faults")


if __name__ == "__main__":
    main()
