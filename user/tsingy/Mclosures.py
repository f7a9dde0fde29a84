#!/usr/bin/env python3
"""The closures of horizons: each one's crest, spill point, area and rock volume.

The output numbers each horizon's closures from its largest, and is 0 outside them; sffigure takes
it as closures=. Faults seal, and the edge of the map spills. Holes are not filled; use sfhorfill.

Example:
    sfclosures < depths.rsf polygons=survey-polygons.csv table=closures.csv > closures.rsf
"""

from typing import Annotated

from tsingy.jobs.maps import map_keys as keys
from tsingy.program import rsf


@rsf.program
def main(
    *,
    polygons: keys.Polygons = None,
    closing: keys.ClosureKeys,
    table: Annotated[str | None, "CSV file to write them to, largest first"] = None,
    source: rsf.Stdin,
    filled: Annotated[rsf.RsfReader | None, "what sfhorfill filled in"] = None,
    output: rsf.Stdout,
) -> None:
    from tsingy.formats.horizon_set import Horizons
    from tsingy.jobs.maps.closure_table import closures_of, summary_of, write_closures
    from tsingy.jobs.maps.rsf_maps import read_mapped, write_maps

    runner = rsf.runner()
    mapped = read_mapped(source, runner, polygons, filled)
    closures = closures_of(mapped, closing, runner)
    write_maps(output, source, Horizons(closures.numbers, mapped.names), "closures", "Closure")
    if table:
        write_closures(rsf.output_file(table), closures.table)
    rsf.say(summary_of(closures.table))


if __name__ == "__main__":
    main()
