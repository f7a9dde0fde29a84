#!/usr/bin/env python3
"""Stratal slices: surfaces that divide the interval between two horizons evenly.

With rgt= they divide its geologic time, and else its thickness. The output is horizons, each named
by its level, for sfhorsample and sfhorblend.

Example:
    sfstratal < horizons.rsf between=Top,Base n=9 rgt=rgt.rsf > slices.rsf
    sfhorsample < image.rsf horizons=slices.rsf | sffigure frame3=4 > slice.png
"""

from typing import Annotated

from tsingy.jobs.maps import map_keys as keys
from tsingy.program import rsf


@rsf.program
def main(
    *,
    n: Annotated[int, "[1..1000] slices in each interval, not counting its top and base"] = 9,
    between: keys.Between = None,
    source: rsf.Stdin,
    rgt: Annotated[rsf.RsfReader | None, "relative geologic time, as from sfcnnpredict model=rgt"] = None,
    output: rsf.Stdout,
) -> None:  # fmt: skip
    from tsingy.jobs.maps.attribute_maps import require_same_traces, stratal_slices_of
    from tsingy.jobs.maps.mapped import required_intervals
    from tsingy.jobs.maps.rsf_maps import read_mapped, rsf_volume, write_maps

    runner, header = rsf.runner(), source.header
    mapped, ages = read_mapped(source, runner, []), rsf_volume(rgt) if rgt else None
    if ages:
        require_same_traces(mapped.grid, ages, "the horizons")
    slices = stratal_slices_of(mapped, required_intervals(mapped, between), n, runner, ages)
    unit = header.get("unit") or (rgt.axis(1).unit if rgt else "")
    write_maps(output, source, slices.in_unit(unit), "structure", header.get("label", ""))


if __name__ == "__main__":
    main()
