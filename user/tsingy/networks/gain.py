"""The smooth local gain that the fault networks see their input through.

The mean square of the live samples is taken in cells of 8 samples a side, smoothed over five
cells down the trace and three across it, and interpolated back.
"""

import torch
from torch import Tensor
from torch.nn import functional

CELL = 8
#: No zone is gained up more than one with this RMS, so that silence does not become noise.
_FLOOR = 0.05
_CLIP = 4.0


def local_gain(image: Tensor, live: Tensor) -> Tensor:
    """1 / local RMS of `[batch, 1, ...]`, whose sizes are multiples of `CELL`."""
    dimensions = image.ndim - 2
    with torch.autocast(image.device.type, enabled=False):
        power, weight = _smooth_cells(image * image), _smooth_cells(live)
        gain = (power / (weight + 1e-6) + _FLOOR**2).rsqrt()
        for axis in range(2, 2 + dimensions):
            gain = _interpolate(gain, axis)
    return gain


def apply_gain(image: Tensor, gain: Tensor) -> Tensor:
    return (image * gain).clamp_(-_CLIP, _CLIP)


def _smooth_cells(values: Tensor) -> Tensor:
    for axis in range(2, values.ndim):
        values = values.unflatten(axis, (-1, CELL)).sum(axis + 1, dtype=torch.float32)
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
