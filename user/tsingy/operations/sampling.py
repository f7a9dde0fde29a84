"""A quick look at a whole volume, to tell what kind of values it holds."""

import numpy as np

from tsingy.amplitude import is_missing
from tsingy.blocks.job import read_samples
from tsingy.blocks.operation import Volume

INLINES, TRACES = 24, 600


def sample_traces(volume: Volume) -> np.ndarray:
    """A few hundred traces on a regular grid, as a float32 volume."""
    n3, n2, _ = volume.shape
    step3, step2 = max(n3 // INLINES, 1), max(n2 * min(n3, INLINES) // TRACES, 1)
    return read_samples(volume, (slice(step3 // 2, None, step3), slice(step2 // 2, None, step2)))


def known_samples(volume: Volume) -> np.ndarray:
    """The samples of those traces that are not missing."""
    traces = sample_traces(volume)
    return traces[~is_missing(traces)]
