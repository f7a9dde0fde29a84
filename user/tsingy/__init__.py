"""Faults, slopes, a clean image and horizons from a seismic image."""
