"""Synthetic seismic images with exact labels, all derived from one deformation."""
