"""Horizons as the contours of an RGT, and the image flattened along them.

A horizon lies where a trace of the RGT first reaches the horizon's value, by linear
interpolation. Missing samples of the RGT are passed over.
"""

import numpy as np

from tsingy.amplitude import is_missing
from tsingy.horizons.resample import find_positions, read_sinc


def contour_times(rgt: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Horizons [horizon, ...] of an RGT [..., n1] in samples; NaN where one leaves the image."""
    order = np.argsort(values)
    times = find_positions(np.where(is_missing(rgt), np.nan, rgt), values[order])
    return np.moveaxis(times[..., np.argsort(order)], -1, 0)


def flatten_traces(image: np.ndarray, rgt: np.ndarray, first: float, last: float) -> np.ndarray:
    """The image along n1 horizons from `first` to `last`; 0 where a trace lacks the horizon."""
    values = np.linspace(first, last, rgt.shape[-1])
    return read_sinc(image, find_positions(np.where(is_missing(rgt), np.nan, rgt), values))


def unflatten_traces(flat: np.ndarray, rgt: np.ndarray, first: float, last: float) -> np.ndarray:
    """The inverse of `flatten_traces`."""
    count = rgt.shape[-1]
    with np.errstate(over="ignore", invalid="ignore"):
        positions = (rgt - np.float32(first)) / np.float32(last - first) * (count - 1)
    # The ends of what each trace holds are repeated, or the zeros past them would dim its edges.
    times = find_positions(rgt, np.linspace(first, last, count))
    held = ~np.isnan(times)
    top, base = held.argmax(-1)[..., None], count - 1 - held[..., ::-1].argmax(-1)[..., None]
    return read_sinc(np.take_along_axis(flat, np.arange(count).clip(top, base), -1), positions)
