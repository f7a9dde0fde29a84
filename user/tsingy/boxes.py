"""Boxes of samples, and a volume seen through one. A box is three slices, in array order."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

Box = tuple[slice, ...]


def whole_box(shape: Sequence[int]) -> Box:
    return tuple(slice(0, size) for size in shape[-3:])


def box_shape(box: Box) -> tuple[int, ...]:
    return tuple(len(_indices(side)) for side in box)


def within(box: Box, outer: Box) -> Box:
    """The box, counted from the corner of another."""
    pairs = zip(box, outer, strict=True)
    return tuple(slice(side.start - its.start, side.stop - its.start) for side, its in pairs)


def widened(
    box: Box, shape: Sequence[int], margin: Sequence[int | None], cell: Sequence[int] = (1, 1, 1)
) -> Box:
    """The box and a margin, in whole cells, as far as the volume goes. None is the whole axis."""
    sides = []
    for side, size, reach, step in zip(box, shape[-3:], margin, cell, strict=True):
        reach = size if reach is None else -(-reach // step) * step
        start, stop = side.start // step * step - reach, -(-side.stop // step) * step + reach
        sides.append(slice(max(start, 0), min(stop, size)))
    return tuple(sides)


def cropped(volume: Any, box: Box) -> Any:
    """A part of `[..., n3, n2, n1]`, which is read or written only when it is sliced."""
    if box == whole_box(volume.shape):
        return volume
    key: Any = (..., *box)
    return volume[key] if isinstance(volume, np.ndarray) else View(volume, box)


@dataclass(frozen=True)
class View:
    """The samples of `volume` in `box`. That may reach past the volume, where none may be used."""

    volume: Any
    box: Box

    @property
    def shape(self) -> tuple[int, ...]:
        return *self.volume.shape[:-3], *box_shape(self.box)

    @property
    def ndim(self) -> int:
        return len(self.shape)

    @property
    def dtype(self) -> np.dtype:
        return self.volume.dtype

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, key: Any) -> np.ndarray:
        return self.volume[self._moved(key)]

    def __setitem__(self, key: Any, value: Any) -> None:
        self.volume[self._moved(key)] = value

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return np.asarray(self[...], dtype)

    def sync(self) -> None:
        getattr(self.volume, "sync", int)()

    def _moved(self, key: Any) -> tuple[int | slice, ...]:
        items = full_index(key, self.ndim)
        for axis, side in enumerate(self.box, -3):
            chosen = _indices(side)[items[axis]]
            if isinstance(chosen, int):
                items[axis] = chosen
            elif chosen:
                stop = chosen.stop if chosen.stop >= 0 else None
                items[axis] = slice(chosen.start, stop, chosen.step)
            else:
                items[axis] = slice(0, 0)
        return tuple(items)


def _indices(side: slice) -> range:
    return range(side.start, side.stop, side.step or 1)


def full_index(key: Any, dimensions: int) -> list[Any]:
    """An integer or a slice for each axis, from an index that may hold `...` or end early."""
    items = list(key) if isinstance(key, tuple) else [key]
    place = next((i for i, item in enumerate(items) if item is ...), len(items))
    del items[place : place + 1]
    if len(items) > dimensions:
        raise IndexError(f"{len(items)} indices for {dimensions} axes")
    items[place:place] = [slice(None)] * (dimensions - len(items))
    return items
