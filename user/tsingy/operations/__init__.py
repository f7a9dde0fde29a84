"""Block operations, and the Python functions that run them on arrays."""
