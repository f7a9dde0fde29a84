"""A map as GeoTIFF, with one pixel for each trace. A turned survey stays turned, not resampled."""

from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape

import numpy as np

from tsingy.formats.gis.crs import Crs
from tsingy.formats.map_frame import MapFrame

NULL = -99999.0
# TIFF tags, and the keys of the GeoTIFF standard.
_PIXEL_SCALE, _TIEPOINT, _TRANSFORMATION, _GEO_KEYS = 33550, 33922, 34264, 34735
_GDAL_METADATA, _GDAL_NULL = 42112, 42113
_MODEL_TYPE, _RASTER_TYPE, _GEOGRAPHIC_CRS, _PROJECTED_CRS = 1024, 1025, 2048, 3072


def write_geotiff(
    path: Path, values: np.ndarray, frame: MapFrame, unit: str = "", crs: Crs | None = None
) -> None:
    """Write `[n3, n2]` as float32, with rows that run as nearly east as the survey allows."""
    import tifffile

    right, down, origin = frame.affine.copy()
    if abs(down[0]) * np.hypot(*right) > abs(right[0]) * np.hypot(*down):
        values, right, down = values.T, down, right
    if right[0] < 0:
        values, origin, right = values[:, ::-1], origin + right * (values.shape[1] - 1), -right
    if down[1] > 0:
        values, origin, down = values[::-1], origin + down * (len(values) - 1), -down
    x, y = origin - (right + down) / 2  # A trace is at the centre of its pixel.
    tags: list[tuple[Any, ...]] = [(_GDAL_NULL, "s", 0, f"{NULL:g}")]
    if abs(right[1] / right[0]) + abs(down[0] / down[1]) < 1e-7:
        tags.append((_PIXEL_SCALE, "d", 3, (right[0], -down[1], 0)))
        tags.append((_TIEPOINT, "d", 6, (0, 0, 0, x, y, 0)))
    else:
        matrix = (right[0], down[0], 0, x, right[1], down[1], 0, y, 0, 0, 0, 0, 0, 0, 0, 1)
        tags.append((_TRANSFORMATION, "d", 16, matrix))
    if crs:
        kind, key = (2, _GEOGRAPHIC_CRS) if crs.is_geographic else (1, _PROJECTED_CRS)
        keys = (1, 1, 0, 3, _MODEL_TYPE, 0, 1, kind, _RASTER_TYPE, 0, 1, 1, key, 0, 1, crs.code)
        tags.append((_GEO_KEYS, "H", len(keys), keys))
    if unit and unit.isascii():
        item = f'<Item name="UNITTYPE" sample="0" role="unittype">{escape(unit)}</Item>'
        tags.append((_GDAL_METADATA, "s", 0, f"<GDALMetadata>{item}</GDALMetadata>"))
    pixels = np.where(np.isfinite(values), values, NULL).astype(np.float32)
    tifffile.imwrite(
        path, pixels, photometric="minisblack", extratags=tags, metadata=None, software="Tsingy"
    )
