"""Running a VDSR model from a program, whose output may lie on a finer grid than its input."""

import numpy as np

from tsingy.blocks.operation import Operation, Volume
from tsingy.formats.rsf.volume import subvolume
from tsingy.operations.enhancement import Enlarged, enhancement, enlargement, slice_axis
from tsingy.program import rsf


def write_enhanced(
    image: rsf.RsfReader, out: rsf.RsfWriter, *, axis: int | None, scale: int, **network: str
) -> None:
    """Write the enhanced slices. The finer samples of each cell are centred on the old one."""
    factors = enlargement(slice_axis(image.grid, axis), scale)

    def factory(volume: Volume) -> Operation:
        return enhancement(volume, axis=axis, scale=scale, **network)

    if scale == 1:
        rsf.run_blocks(factory, image, {"enhanced": out})
        return
    axes = []
    for number, factor in enumerate(factors[::-1], 1):
        old = image.axis(number)
        step = old.d / factor
        axes.append(old._replace(n=old.n * factor, o=old.o - (old.d - step) / 2, d=step))
    target = out.create((*image.extra, *(each.n for each in axes[::-1])), like=image, axes=axes)
    for index in np.ndindex(image.extra):
        cube = subvolume(image.data, index)
        enhanced = {"enhanced": subvolume(target, index)}
        rsf.run_volumes(factory(cube), {"image": Enlarged(cube, factors)}, enhanced)
