"""Relative geologic time (RGT): its refinement, horizons taken from it, and flattening."""
