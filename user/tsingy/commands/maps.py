"""Structure maps, closures, a report, and files for GIS and modelling programs.

Works from the results of tsingy interpret, which is run if need be, or from horizons= of your
own. Writes NAME-closures.csv, NAME-report.html, and the pictures and exports in NAME-maps. With
velocity= they are in depth. Further keys add thickness, attributes, stratal slices, frequency
blends and a section along any path.

Example:
    tsingy maps survey.sgy velocity=1800,0.4 crs=EPSG:23031
    tsingy maps survey.sgy horizons=top.irap,base.irap between=top,base slices=5 blend=y
"""

from tsingy.commands.listing import list_files
from tsingy.jobs.maps.map_keys import MapJobKeys
from tsingy.program import rsf


@rsf.program(blocks=True)
def main(*, file: rsf.File, keys: MapJobKeys) -> None:
    from tsingy.jobs.maps.job import make_maps

    list_files(make_maps(file, keys, rsf.runner())[1])


if __name__ == "__main__":
    main()
