"""Working arrays that each thread keeps from one chunk of traces to the next.

The C library hands arrays of a chunk's size back to the system as they are freed, and touching
their pages anew takes several times as long as decoding them.
"""

import math
import threading

import numpy as np
from numpy.typing import DTypeLike

_MOST_BYTES = 1 << 21
_kept = threading.local()


def working_array(name: str, shape: tuple[int, ...], dtype: DTypeLike) -> np.ndarray:
    """Return an array that holds its values until this thread next asks for one of this name."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    if size > _MOST_BYTES:
        return np.empty(shape, dtype)
    if not hasattr(_kept, name):
        setattr(_kept, name, np.empty(_MOST_BYTES, np.uint8))
    return getattr(_kept, name)[:size].view(dtype).reshape(shape)
