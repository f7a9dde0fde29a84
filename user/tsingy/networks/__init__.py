"""Architectures, losses, training and inference. Only this package imports torch."""
