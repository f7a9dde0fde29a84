"""The smooth local gain that the fault networks see their input through.

The mean square of the live samples is taken in cells of 8 samples a side, smoothed over five
cells down the trace and three across it, and interpolated back.
"""

from collections import deque
from collections.abc import Iterator

import torch
from torch import Tensor
from torch.nn import functional

CELL = 8
#: No zone is gained up more than one with this RMS, so that silence does not become noise.
_FLOOR = 0.05
_CLIP = 4.0
#: The cells on each side, across the traces, that a sample's gain depends on.
_REACH = 2


def local_gain(image: Tensor, live: Tensor) -> Tensor:
    """1 / local RMS of `[batch, 1, ...]`, whose sizes are multiples of `CELL`."""
    with torch.autocast(image.device.type, enabled=False):
        return _gain_of_cells(*_power_and_weight(image, live))


def apply_gain(image: Tensor, gain: Tensor) -> Tensor:
    return (image * gain).clamp_(-_CLIP, _CLIP)


def gain_slabs(slabs: Iterator[tuple[Tensor, Tensor]]) -> Iterator[Tensor]:
    """Apply a whole volume's gain to its slabs `(image, live)`, which hold whole cells."""
    waiting: deque[Tensor] = deque()
    # The sums of the waiting slabs' cells, after those of the `past` cells that still count.
    sums: list[Tensor] = []
    past = 0

    def gain_oldest() -> Tensor:
        nonlocal past
        image = waiting.popleft()
        stop = past + image.shape[2] // CELL
        power, weight = torch.cat(sums[: stop + _REACH], 2).split(1)
        gain = _gain_of_cells(power, weight, slice(past * CELL, stop * CELL))
        past = min(stop, _REACH)
        del sums[: stop - past]
        return apply_gain(image, gain)

    for image, live in slabs:
        waiting.append(image)
        sums += torch.cat(_power_and_weight(image, live)).split(1, 2)
        del image, live
        while waiting and len(sums) >= past + waiting[0].shape[2] // CELL + _REACH:
            yield gain_oldest()
    while waiting:
        yield gain_oldest()


def _gain_of_cells(power: Tensor, weight: Tensor, planes: slice = slice(None)) -> Tensor:
    gain = (_smooth_cells(power) / (_smooth_cells(weight) + 1e-6) + _FLOOR**2).rsqrt()
    gain = _interpolate(gain, 2)[:, :, planes]
    for axis in range(3, gain.ndim):
        gain = _interpolate(gain, axis)
    return gain


def _power_and_weight(image: Tensor, live: Tensor) -> tuple[Tensor, Tensor]:
    squares = image * image
    return _cell_sums(squares if live.all() else squares.mul_(live)), _cell_sums(live)


def _cell_sums(values: Tensor) -> Tensor:
    for axis in range(2, values.ndim):
        values = values.unflatten(axis, (-1, CELL)).sum(axis + 1, dtype=torch.float32)
    return values


def _smooth_cells(values: Tensor) -> Tensor:
    for axis in (*range(2, values.ndim), values.ndim - 1):
        padded = functional.pad(values.movedim(axis, -1), (1, 1))
        values = padded.unfold(-1, 3, 1).sum(-1).movedim(-1, axis)
    return values


def _interpolate(cells: Tensor, axis: int) -> Tensor:
    """Linear interpolation along one axis, which is far quicker than torch's trilinear."""
    count = cells.shape[axis]
    index = torch.arange(count, device=cells.device)
    before = cells.index_select(axis, (index - 1).clamp_min(0))
    after = cells.index_select(axis, (index + 1).clamp_max(count - 1))
    offset = (torch.arange(CELL, device=cells.device) + 0.5) / CELL - 0.5
    weights = torch.stack([(-offset).relu(), 1 - offset.abs(), offset.relu()])
    fine = torch.stack([before, cells, after], -1) @ weights
    return fine.movedim(-1, axis + 1).flatten(axis, axis + 1)
