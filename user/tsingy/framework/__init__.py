"""Faults and horizons made into one model: gaps, polygons, throws by horizon, and checks."""
