"""Laying a result on its survey's grid. One that was made in a window has zeros around it."""

from typing import Any

import numpy as np

from tsingy.boxes import Box, whole_box
from tsingy.errors import TsingyError
from tsingy.formats.base import LazyVolume, as_slice
from tsingy.formats.seismic import Seismic


def volume_on(result: Seismic, survey: Seismic) -> Any:
    # A file with no unit of time or depth, such as .npy, is taken at its size.
    have_axes, sides = result.axes[0].unit and survey.axes[0].unit, []
    for own, wanted in zip(result.axes, survey.axes, strict=True):
        places = (own.values - wanted.o) / (wanted.d or 1)
        is_placed = have_axes and (own.label, own.unit) == (wanted.label, wanted.unit)
        first = round(places[0]) if is_placed else 0
        is_part = is_placed and np.abs(places - first - np.arange(own.n)).max() <= 0.5
        if not (0 <= first <= wanted.n - own.n and is_part if is_placed else own.n == wanted.n):
            raise TsingyError(
                f"{result.name} is not on the survey's grid: it has {result.summary()}"
            )
        sides.append(slice(first, first + own.n))
    if result.volume.shape == survey.volume.shape:
        return result.volume
    return _Padded(result.volume, tuple(sides[::-1]), survey.volume.shape)


def own_part(volume: Any) -> tuple[Any, Box]:
    """What `volume_on` was given, and where in the survey it lies."""
    if isinstance(volume, _Padded):
        return volume.volume, volume.box
    return volume, whole_box(volume.shape)


class _Padded(LazyVolume):
    def __init__(self, volume: Any, box: Box, shape: tuple[int, ...]) -> None:
        super().__init__(shape)
        self.volume, self.box = volume, box

    def read(self, *ranges: range) -> np.ndarray:
        block = np.zeros([len(indices) for indices in ranges], np.float32)
        targets, sources = [], []
        for indices, side in zip(ranges, self.box, strict=True):
            first, last = np.searchsorted(indices, [side.start, side.stop]).tolist()
            if first == last:
                return block
            inside = as_slice(indices[first:last])
            targets.append(slice(first, last))
            sources.append(slice(inside.start - side.start, inside.stop - side.start, inside.step))
        block[*targets] = self.volume[*sources]
        return block
