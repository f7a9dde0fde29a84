"""The outline of the gap that a fault leaves in a horizon."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, eq=False)
class FaultPolygon:
    """A ring along the footwall's cut-off, and back along the hanging wall's.

    The last vertex repeats the first. On a section there are only the two cut-offs.
    """

    horizon: str
    #: The fault's name, such as `Fault_3`.
    fault: str
    #: `[count, 3]` fractional indices along axes 1, 2 and 3: time, crossline and inline.
    vertices: np.ndarray
    #: For each vertex, True on the hanging wall and False on the footwall.
    hanging: np.ndarray
    #: Whether the walls overlap, so that the ring holds the horizon twice and not a gap.
    reverse: bool = False

    @property
    def is_ring(self) -> bool:
        return len(self.vertices) > 2
