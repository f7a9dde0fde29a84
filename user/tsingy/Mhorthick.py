#!/usr/bin/env python3
"""The vertical thickness between horizons, in their own unit.

It is blank where either is, as in a fault's gap. Horizons that cross are refused.

Example:
    sfhorthick < depths.rsf between=Top,Base > thickness.rsf
"""

from tsingy.jobs.maps import map_keys as keys
from tsingy.program import rsf


@rsf.program
def main(*, between: keys.Between = None, source: rsf.Stdin, output: rsf.Stdout) -> None:
    from tsingy.jobs.maps.mapped import thicknesses
    from tsingy.jobs.maps.rsf_maps import read_mapped, write_maps

    maps = thicknesses(read_mapped(source, rsf.runner(), []), between)
    write_maps(
        output, source, maps.in_unit(source.header.get("unit", "")), "thickness", "Thickness"
    )


if __name__ == "__main__":
    main()
