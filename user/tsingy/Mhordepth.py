#!/usr/bin/env python3
"""Horizons and their fault polygons from two-way time to depth below sea level.

One function of time and place converts them all, so they still meet. With tops=, each well's
mistie is found, and tie=y removes it. Horizons in depth need no velocity.

Example:
    sfhordepth < horizons.rsf velocity=1800,0.4 > depths.rsf
    sfhordepth < horizons.rsf velocity=layers.csv tops=wells.csv tie=y misties=ties.csv > depths.rsf
"""

from typing import Annotated

from tsingy.errors import TsingyError
from tsingy.jobs.maps import map_keys as keys
from tsingy.program import rsf


@rsf.program
def main(
    *,
    depth: keys.DepthKeys,
    polygons: keys.Polygons = None,
    converted: Annotated[str | None, "table to write the polygons to, in depth"] = None,
    misties: Annotated[str | None, "table to write each well's mistie to"] = None,
    source: rsf.Stdin,
    output: rsf.Stdout,
) -> None:  # fmt: skip
    from tsingy.formats.faults.polygons import write_polygons
    from tsingy.jobs.maps.depth import to_depth, write_misties
    from tsingy.jobs.maps.rsf_maps import read_mapped, write_maps

    if misties and not depth.tops:
        raise TsingyError("misties= needs tops=, a table of well, X, Y, horizon and depth")
    runner = rsf.runner()
    depths = to_depth(read_mapped(source, runner, polygons), depth, runner, rsf.input_file)
    if depths.domain != "depth":
        raise TsingyError("velocity= is missing; give one such as velocity=2000")
    write_maps(output, source, depths, "structure", "Depth", depthnote=depths.method)
    if converted:
        write_polygons(rsf.output_file(converted), depths.polygons, depths.geometry)
    if misties:
        write_misties(rsf.output_file(misties), depths)


if __name__ == "__main__":
    main()
