"""A stream of costly training examples, each used a few times before fresh ones replace it."""

from collections.abc import Callable
from typing import Generic, TypeVar

import numpy as np

Item = TypeVar("Item")


class Pool(Generic[Item]):
    """Item k is `make(seed)` for a seed of its own, and joins at step k · `steps_per_item`.

    A pick depends only on the step and the generator given, so training resumes exactly.
    """

    def __init__(
        self, make: Callable[[int], Item], seed: int, *, size: int, steps_per_item: float
    ) -> None:
        self._make, self._seed = make, seed
        self._size, self._steps_per_item = size, steps_per_item
        self._items: dict[int, Item] = {}

    def pick(self, step: int, random: np.random.Generator) -> Item:
        newest = 3 + int(step / self._steps_per_item)
        oldest = max(newest - self._size + 1, 0)
        index = int(random.integers(oldest, newest + 1))
        if index not in self._items:
            self._items = {key: item for key, item in self._items.items() if key >= oldest}
            # Seeds of 62 bits, so that the small ones in tests and benchmarks stay unseen.
            seed = np.random.default_rng([self._seed, index]).integers(2**61, 2**62)
            self._items[index] = self._make(int(seed))
        return self._items[index]
