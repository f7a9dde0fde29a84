"""Fault surfaces, of the arrays that a Python user passes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tsingy.blocks.arrays import (
    Array,
    like_input,
    matching_volume,
    refuse_separate_lines,
    volume_of,
)
from tsingy.blocks.runner import Runner
from tsingy.compute.machine import limit_threads
from tsingy.formats.array_header import header_of
from tsingy.formats.atomic import FileName
from tsingy.formats.faults.stick_reader import read_sticks
from tsingy.jobs.link_surfaces import link_surfaces, model_surfaces
from tsingy.jobs.options import SurfaceKeys
from tsingy.surfaces.fault import Fault


class FaultSurfaces(NamedTuple):
    """The fault number of each sample, 0 off faults, and the faults in that order."""

    labels: Array
    faults: list[Fault]


def extract_fault_surfaces(
    probability: Array,
    *,
    image: Array | None = None,
    sticks: FileName | Sequence[FileName] | None = None,
    rgt: Array | None = None,
    threshold: float = SurfaceKeys.threshold,
    minsize: int | None = None,
    minthrow: float = SurfaceKeys.minthrow,
    gap: float = SurfaceKeys.gap,
    offset: float = SurfaceKeys.offset,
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
    sticks : path or list of paths, optional
        Drawn faults, which replace or extend those that are found.
    rgt : array, optional
        The image's geologic time, which then gives the throws and joins pieces. Needs `image`.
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
        The threads, and the megabytes to use; by default, what the machine has.

    Returns
    -------
    labels : array of int32
        The fault number on each thinned sample, 1 for the largest fault, and 0 elsewhere.
    faults : list of Fault
        In the order of their numbers. Each has `number`, `name`, `samples`, `probability`,
        `strike`, `dip`, `area`, a mesh of `vertices` and `triangles`, and `sticks`. Positions are
        indices of (time, crossline, inline), whatever the order of a DataArray's dimensions.
        `throw` is the throw at each vertex in samples, positive for normal slip; `throw_mean` and
        `throw_max` are of its size; `sense` is "normal" or "reverse"; and `throw_match` is the
        correlation of the two sides. These five are None without `image`, or if the sides do not
        match. `throw_doubtful` says that the throw may be a cycle off.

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
    keys, runner = SurfaceKeys.among(locals()), Runner(threads, memsize)
    refuse_separate_lines(probability)
    attribute = volume_of(probability, "the fault attribute")
    if image is not None:
        image = matching_volume(image, "the image", probability, "the fault attribute")
    if rgt is not None:
        rgt = matching_volume(rgt, "the RGT", probability, "the fault attribute")
    drawn = [] if sticks is None else read_sticks(sticks, header_of(probability))
    labels = runner.allocate(attribute.shape)
    with limit_threads(threads):
        faults = link_surfaces(attribute, labels, image, keys, runner)
        faults, _ = model_surfaces(faults, labels, drawn, image, rgt, runner)
    return FaultSurfaces(like_input(labels.astype(np.int32), probability, "number"), faults)
