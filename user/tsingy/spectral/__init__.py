"""Time-frequency analysis of traces."""
