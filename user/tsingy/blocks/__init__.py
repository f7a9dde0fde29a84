"""Splitting a volume into blocks with halos, and running an operation over them."""
