"""Fault surfaces, of the arrays that a Python user passes."""

from functools import partial
from typing import NamedTuple

import numpy as np

from tsingy.blocks.arrays import Array, apply, as_volume, like_input, volume_of
from tsingy.blocks.job import read_samples
from tsingy.blocks.operation import Volume
from tsingy.compute.machine import limit_threads
from tsingy.errors import TsingyError
from tsingy.operations.surfaces import check_linking, check_minthrow, fault_ridges, number_ridges
from tsingy.surfaces.fault import Fault


class FaultSurfaces(NamedTuple):
    """The fault number of each sample, 0 off faults, and the faults in that order."""

    labels: Array
    faults: list[Fault]


def extract_fault_surfaces(
    probability: Array,
    *,
    image: Array | None = None,
    threshold: float = 0.5,
    minsize: int | None = None,
    minthrow: float = 0,
    gap: float = 6,
    offset: float = 15,
    threads: int | None = None,
    memsize: float | None = None,
) -> FaultSurfaces:
    """Link the samples of a fault attribute into separate faults, and measure their throws.

    Parameters
    ----------
    probability : array
        A fault attribute from 0 to 1: a section ``[n2, n1]`` or a volume ``[n3, n2, n1]``.
    image : array, optional
        The seismic image, of the same shape. With it, the faults have throws.
    threshold : float
        The least value that counts as a fault.
    minsize : int, optional
        The fewest thinned samples of a fault: by default 300, or 20 on a section.
    minthrow : float
        Drop the faults whose `throw_max` is below this many samples, or unknown. Needs `image`.
    gap : float
        The widest gap in a fault that is bridged, in samples.
    offset : float
        How far another fault may have displaced two pieces that still count as one, in samples.
    threads, memsize : optional
        The threads, and the megabytes for thinning; by default, what the machine has.

    Returns
    -------
    labels : array of int32
        The fault number on each thinned sample, 1 for the largest fault, and 0 elsewhere.
    faults : list of Fault
        In the order of their numbers. Each has `number`, `samples`, `probability`, `strike`, `dip`,
        `area`, a mesh of `vertices` and `triangles`, and `sticks`. Positions are indices of
        (time, crossline, inline), whatever the order of a DataArray's dimensions. `throw` is the
        throw at each vertex in samples, positive for normal slip; `throw_mean` and `throw_max` are
        of its size; `sense` is "normal" or "reverse"; and `throw_match` is the correlation of the
        two sides. These five are None without `image`, or if the sides do not match.

    Notes
    -----
    The reflections on either side are carried along their slopes to the fault, which gives a
    footwall f and a hanging wall h. The throw T is the smooth shift for which

        f(t − T/2) ≈ h(t + T/2)

    over the whole surface, found by dynamic warping.

    References
    ----------
    Hale, D., 2013, Methods to compute fault images, extract fault surfaces, and estimate fault
    throws from 3D seismic images: Geophysics, 78(2), O33-O43.

    Examples
    --------
    Flat layers, moved down five samples on the right of a fault that dips to the right:

    >>> import numpy as np, tsingy
    >>> trace, time = np.indices((60, 90))
    >>> beyond = trace - 15 - time / 3
    >>> age = time - 5 * (beyond > 0)
    >>> image = np.sin(0.5 * age) + np.sin(0.83 * age)
    >>> labels, (fault,) = tsingy.extract_fault_surfaces(np.exp(-(beyond**2)), image=image)
    >>> fault.sense, round(fault.throw_mean), round(fault.dip)
    ('normal', 5, 72)
    """
    check_linking(minsize, gap, offset)
    check_minthrow(minthrow, has_image=image is not None)
    seismic = None if image is None else _image_like(image, probability)
    factory = partial(fault_ridges, threshold=threshold)
    labels = as_volume(apply(factory, probability, threads=threads, memsize=memsize)["ridges"])
    with limit_threads(threads):
        faults = number_ridges(
            labels, minsize=minsize, gap=gap, offset=offset, image=seismic, minthrow=minthrow
        )
    return FaultSurfaces(like_input(labels.astype(np.int32), probability, "number"), faults)


def _image_like(image: Array, probability: Array) -> Volume:
    volume = volume_of(image, "the image", like=probability)
    if volume.shape != volume_of(probability, "the fault attribute").shape:
        raise TsingyError(
            f"the image has shape {np.shape(image)}, but the fault attribute has "
            f"{np.shape(probability)}"
        )
    # Dask would compute a chunk again for each of the many small boxes that are read.
    return read_samples(volume) if getattr(image, "chunks", None) else volume
