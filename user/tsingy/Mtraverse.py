#!/usr/bin/env python3
"""A section along any polyline, from a volume or from horizons.

Axis 2 becomes the distance along the path. Fault attributes and horizons that are cut along one
path go onto its image in sffigure.

Example:
    sftraverse < image.rsf path=210,520,280,600,330,560 > section.rsf
    sftraverse < horizons.rsf path=210,520,280,600,330,560 > lines.rsf
    sffigure < section.rsf horizons=lines.rsf > section.png
"""

from typing import Annotated

from tsingy.errors import TsingyError
from tsingy.jobs.maps import map_keys as keys
from tsingy.program import rsf


@rsf.program
def main(
    *,
    path: keys.Corners = None,
    nearest: Annotated[bool, "take the nearest trace and do not interpolate, as for fault numbers"] = False,
    polygons: keys.Polygons = None,
    source: rsf.Stdin,
    output: rsf.Stdout,
) -> None:  # fmt: skip
    import numpy as np

    from tsingy.formats.map_frame import MapFrame
    from tsingy.formats.survey_map import lateral_axes
    from tsingy.jobs.maps.attribute_maps import distance_axis, traverse_of
    from tsingy.jobs.maps.rsf_maps import read_mapped, rsf_volume

    if not path:
        raise TsingyError("path= is missing; give the corners, as in path=x1,y1,x2,y2")
    runner, first = rsf.runner(), lateral_axes(source.header)[0]
    if first == 1:
        mapped = read_mapped(source, runner, polygons).in_unit(source.header.get("unit", ""))
        line = traverse_of(path, frame := mapped.frame, runner, rsf.input_file)
        cuts = [line.horizon(each, mapped.polygons_of(i)) for i, each in enumerate(mapped.times)]
        section = np.array(cuts)[:, None]
    else:
        volume = rsf_volume(source)
        line = traverse_of(path, frame := MapFrame(volume.grid), runner, rsf.input_file)
        section = np.nan_to_num(line.traces(volume.volume, nearest))[None]
    axes = {first: distance_axis(line, frame), first + 1: rsf.Axis(1)}
    unmapped = dict.fromkeys(("mapx", "mapy", "mapaxes"), "")
    output.create(section.shape, like=source, axes=axes, keys=unmapped)[...] = section


if __name__ == "__main__":
    main()
