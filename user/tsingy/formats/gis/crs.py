"""A coordinate reference system. It only labels files: nothing is reprojected or guessed."""

import re
from collections.abc import Callable
from typing import NamedTuple

from tsingy.errors import TsingyError
from tsingy.formats.map_frame import MapFrame
from tsingy.units import DEPTH_UNITS


class Crs(NamedTuple):
    code: int
    name: str
    #: As a shapefile's .prj holds it.
    wkt: str
    is_geographic: bool

    def __str__(self) -> str:
        return f"{self.name} (EPSG:{self.code})"


def find_crs(text: str | int, frame: MapFrame, warn: Callable[[str], object]) -> Crs:
    """Look up `EPSG:23031` or `23031`, and check that the frame's X and Y could be in it."""
    import pyproj

    if not (match := re.fullmatch(r"(?i)\s*(?:epsg:+)?(\d{1,5})\s*", str(text), re.ASCII)):
        raise TsingyError(f"crs={text} is not an EPSG code; give one such as crs=EPSG:23031")
    try:
        crs = pyproj.CRS.from_epsg(int(match[1]))
        wkt = crs.to_wkt("WKT1_ESRI")
    except pyproj.exceptions.CRSError:
        raise TsingyError(f"crs={text} is not a known EPSG code of map coordinates") from None
    if crs.is_compound or not (crs.is_projected or crs.is_geographic):
        raise TsingyError(f"crs={text} is {crs.name}; give the code of X and Y alone")
    if not frame.grid.map:
        raise TsingyError(f"crs={text} cannot label a survey with no coordinates; leave it out")
    unit = frame.grid.map.unit
    in_degrees = abs(frame.affine[2]).max() <= 360 if not unit else unit == "degree"
    if unit == "arcsec" or (crs.is_geographic != in_degrees and (unit or crs.is_geographic)):
        raise TsingyError(
            f"crs={text} is {crs.name}, in {crs.axis_info[0].unit_name}, but the survey's X and Y "
            f"are in {unit or 'a unit of length'}"
        )
    metres = crs.axis_info[0].unit_conversion_factor
    if abs(DEPTH_UNITS.get(unit, metres) / metres - 1) > 1e-3:
        warn(f"crs={text} is in {crs.axis_info[0].unit_name}, but the survey says {unit}")
    return Crs(int(match[1]), crs.name, wkt, crs.is_geographic)
