"""The network of Yang et al. (2023) for relative geologic time (RGT) and faults."""
