"""What one fault does to one horizon, along its length."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, eq=False)
class HorizonThrow:
    """Points in order along strike, one trace apart. On a section there is one."""

    horizon: str
    fault: str
    #: The two cut-offs at each point, `[count, 3]` indices along axes 1, 2 and 3.
    footwall: np.ndarray
    hanging_wall: np.ndarray
    #: How far the hanging wall lies below the footwall in samples, with each carried along its own
    #: dip to the middle of the gap: the vertical separation. It is negative at a reverse fault.
    throw: np.ndarray
    #: The stretch that each point is in, from 0. Each stretch has a polygon of its own.
    stretch: np.ndarray

    @property
    def middle(self) -> np.ndarray:
        return (self.footwall + self.hanging_wall) / 2

    @property
    def largest(self) -> float:
        return float(np.abs(self.throw).max())
