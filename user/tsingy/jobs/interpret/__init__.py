"""One structural model: faults, horizons that break at them, and what to check."""
