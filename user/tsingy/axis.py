"""A regularly sampled axis, of an RSF file or of a labelled array."""

from typing import NamedTuple

import numpy as np


class Axis(NamedTuple):
    """`n` samples, from `o` in steps of `d`."""

    n: int
    o: float = 0.0
    d: float = 1.0
    label: str = ""
    unit: str = ""

    @property
    def values(self) -> np.ndarray:
        return self.o + self.d * np.arange(self.n)

    def differs(self, other: "Axis", *, placed: bool) -> bool:
        """In size or, if both are `placed`, by over a quarter of this one's step at any sample."""
        if self.n != other.n:
            return True
        return placed and self.n > 1 and np.abs(self.values - other.values).max() > abs(self.d) / 4

    def part(self, side: slice) -> "Axis":
        return self._replace(n=side.stop - side.start, o=self.o + self.d * side.start)
