#!/usr/bin/env python3
"""Horizons with their holes filled within each fault block, never across a fault.

Picks inside a fault's polygon are blanked. Without polygons=, a blank across which a horizon steps
is taken for a fault's gap, and left. Nothing is carried beyond the outermost picks.

Example:
    sfhorfill < horizons.rsf polygons=survey-polygons.csv filled=marks.rsf > whole.rsf
"""

from typing import Annotated

from tsingy.jobs.maps import map_keys as keys
from tsingy.program import rsf


@rsf.program
def main(
    *,
    polygons: keys.Polygons = None,
    filling: keys.FillKeys,
    source: rsf.Stdin,
    filled: Annotated[rsf.RsfWriter | None, "1 where a value was filled in, else 0"] = None,
    output: rsf.Stdout,
) -> None:
    from tsingy.formats.horizon_set import Horizons
    from tsingy.jobs.maps.mapped import filled_horizons
    from tsingy.jobs.maps.rsf_maps import read_mapped, write_maps
    from tsingy.jobs.maps.sheets import percent

    runner, header = rsf.runner(), source.header
    whole = filled_horizons(read_mapped(source, runner, polygons), filling.fill, runner)
    for index, name in enumerate(whole.names):
        rsf.say(f"{name}: {percent(whole.infill(index)).lower()} is filled in")
    label = header.get("label", "")
    write_maps(output, source, whole.in_unit(header.get("unit", "")), "structure", label)
    if filled and whole.filled is not None:
        write_maps(filled, source, Horizons(whole.filled, whole.names), "attribute", "Filled in")


if __name__ == "__main__":
    main()
