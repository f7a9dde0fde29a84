#!/usr/bin/env python3
"""Maps as files for GIS, Petrel, RMS, GemPy and LoopStructural.

Any map is written as Irap, ZMAP+ and GeoTIFF grids. Horizons also give their fault polygons,
contours and closures, as shapefiles and as text; and in depth, points and orientations for
modelling. The names of the files go to stdout.

Example:
    sfhandover < depths.rsf polygons=polygons.csv crs=EPSG:23031 folder=delivery
"""

from typing import Annotated

from tsingy.jobs.maps import map_keys as keys
from tsingy.program import rsf


@rsf.program
def main(
    *,
    folder: Annotated[str, "folder for the files, made if need be"] = "handover",
    polygons: keys.Polygons = None,
    exports: keys.ExportKeys,
    contours: keys.ContourKeys,
    closing: keys.ClosureKeys,
    source: rsf.Stdin,
) -> None:
    from tsingy.formats.horizon_files import rsf_horizons
    from tsingy.jobs.maps.handover import Folder, export_grids, export_horizons
    from tsingy.jobs.maps.rsf_maps import kind_of, read_mapped

    runner, claim = rsf.runner(), Folder(folder, rsf.output_file)
    if (kind := kind_of(source)) == "structure":
        mapped = read_mapped(source, runner, polygons)
        export_horizons(mapped, exports, closing, contours.interval, claim, runner)
    else:
        export_grids(rsf_horizons(source), source.header.get("label") or kind, exports, claim)
    rsf.write_stdout("".join(f"{path}\n" for path in claim.files))


if __name__ == "__main__":
    main()
