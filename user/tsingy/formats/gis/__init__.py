"""Maps for other programs: GeoTIFF, shapefiles, lines as text, and points for modelling."""
