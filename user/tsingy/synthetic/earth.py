"""A model of the subsurface, and its sampling on a grid."""

import math
from dataclasses import dataclass

import numpy as np

from tsingy.compute.threads import for_planes
from tsingy.synthetic.fault_patterns import Shape
from tsingy.synthetic.faulting import Fault, restore
from tsingy.synthetic.great_faults import GreatFault
from tsingy.synthetic.layering import Layering
from tsingy.synthetic.lookup import Texture
from tsingy.synthetic.rocks import Rocks

#: The earth is sampled in slabs of about this many samples, which stay in cache.
_SLAB = 40_000


@dataclass(frozen=True)
class Earth:
    """Everything random about the subsurface, so that any part of it can be sampled."""

    layering: Layering
    rocks: Rocks
    faults: list[Fault]
    #: How much a fault dims the layers beside it, and how strongly its own plane reflects.
    dimming: float = 0.0
    plane_reflection: float = 0.0
    #: The strength and the pattern of the scattering in a fault's zone.
    rubble: tuple[float, Texture] | None = None
    #: It is younger than the other faults, and cuts them.
    great_fault: GreatFault | None = None

    def sample(self, shape: Shape, top: int) -> np.ndarray:
        """Reflectivity, fault label, time and channel label on axis 0, from depth `top` down."""
        n3, n2, n1 = shape
        fields = np.empty((4, n3 * n2, n1), np.float32)
        step = max(_SLAB // n1, 1)

        def fill(slab: int) -> None:
            first = slab * step
            traces = np.arange(first, min(first + step, n3 * n2))[:, None]
            grid = np.broadcast_arrays(traces // n2, traces % n2, np.arange(top, top + n1))
            x3, x2, x1 = (axis.astype(np.float32, order="C") for axis in grid)
            great = self.great_fault and self.great_fault.restore(x3, x2, x1)
            label, damage = restore(self.faults, x3, x2, x1)
            level = self.layering.level(x3, x2, x1)
            time = self.layering.time(x3, x2, level)
            reflectivity, channel, layered = self.rocks.sample(x3, x2, level, time)
            reflectivity += damage * layered * (self.plane_reflection - self.dimming * reflectivity)
            if self.rubble and self.rocks.envelope:
                (strength, pattern), zone = self.rubble, damage > 0
                scatter = pattern(x3[zone], x2[zone], time[zone]) * self.rocks.envelope(time[zone])
                reflectivity[zone] += strength * damage[zone] * scatter
            label *= layered
            if great:
                reflectivity = great.reflectivity(reflectivity, time)
                label = np.maximum(label * (great.gain > 0.4), great.label * layered)
            for whole, part in zip(fields, (reflectivity, label, time, channel), strict=True):
                whole[first : first + step] = part

        for_planes(fill, math.ceil(n3 * n2 / step))
        return fields.reshape(4, *shape)
