"""Separate, numbered fault surfaces from a fault attribute: `sffaultsurf`."""

import warnings
from functools import partial

import numpy as np

from tsingy.amplitude import is_missing, measure_amplitudes
from tsingy.blocks.operation import Operation, Output, Volume, WritableVolume
from tsingy.blocks.runner import Runner
from tsingy.errors import TsingyError
from tsingy.surfaces.fault import Fault

#: Peak memory of the linking, for each sample on a ridge and for each trace.
BYTES_PER_POINT = 120
BYTES_PER_TRACE = 8
#: What is still held for each such sample while throws are measured.
BYTES_KEPT = 32


def _ridge_block(image: np.ndarray, *, threshold: float) -> dict[str, np.ndarray]:
    from tsingy.attributes.thinning import crossing_axis, fault_normal, find_ridges

    image[is_missing(image)] = 0
    np.clip(image, 0, 1, out=image)
    strong = image >= threshold
    if strong.any():
        strong &= find_ridges(image, crossing_axis(fault_normal(image)))
    image *= strong
    return {"ridges": image}


def fault_ridges(volume: Volume, *, threshold: float) -> Operation:
    """Build the operation that keeps an attribute on its ridges, where it reaches `threshold`."""
    from tsingy.attributes.thinning import NORMAL_REACH, NORMAL_SIGMA
    from tsingy.structure.tensors import sweep_bytes

    middle = np.asarray(volume[volume.shape[0] // 2])
    if np.mean((np.abs(middle - 0.5) > 0.6) & ~is_missing(middle)) > 0.02:
        warnings.warn(
            "the input has many values outside 0 to 1, which are clipped; it should be a fault "
            "attribute, as from sfcnnpredict",
            stacklevel=2,
        )
    return Operation(
        function=partial(_ridge_block, threshold=threshold),
        outputs={"ridges": Output()},
        halo=NORMAL_REACH[::-1],
        bytes_per_sample=max(34, 14 + sweep_bytes(volume.shape, NORMAL_SIGMA)),
        # Larger blocks would save little on their halos, and take gigabytes.
        largest_block=2**24,
    )


def check_minthrow(minthrow: float, *, has_image: bool) -> None:
    if minthrow and not has_image:
        raise TsingyError("minthrow= needs throws, which are measured in the seismic; give image=")


def number_ridges(
    volume: WritableVolume,
    *,
    minsize: int | None = None,
    gap: float = 6,
    offset: float = 15,
    image: Volume | None = None,
    minthrow: float = 0,
    runner: Runner | None = None,
) -> list[Fault]:
    """Replace the output of `fault_ridges` by fault numbers, and return the faults.

    Only the samples on ridges are held in memory. With an `image`, the faults have throws, and
    pieces are joined across wider gaps where the layers step there too.
    """
    from tsingy.surfaces.extraction import extract_faults
    from tsingy.surfaces.joining import join_pieces
    from tsingy.surfaces.points import gather_points, scatter_points
    from tsingy.surfaces.remeshing import renumbered
    from tsingy.surfaces.throws import matching_bytes, measure_slip, measure_throw
    from tsingy.surfaces.walls import Scene

    n3, n2, _ = volume.shape
    if minsize is None:
        minsize = 20 * min(n2, n3, 15)
    runner = runner or Runner()
    count = sum(int(np.count_nonzero(volume[i3])) for i3 in range(n3))
    matching = 0 if image is None else BYTES_KEPT * count + matching_bytes(volume.shape)
    runner.require_memory(max(BYTES_PER_POINT * count, matching) + BYTES_PER_TRACE * n2 * n3)
    points = gather_points(volume)
    numbers, faults = extract_faults(points, volume.shape, minsize=minsize, gap=gap, offset=offset)
    scatter_points(points, numbers, volume)
    if image is None or not faults:
        return faults

    scene = Scene(image, measure_amplitudes(image), volume)
    faults = list(runner.map("throws", partial(measure_throw, scene=scene), faults, "fault"))
    if all(fault.throw is None for fault in faults):
        warnings.warn(
            "no throw could be measured, since the reflections match across no fault; the "
            "image should be the seismic in which the faults were found",
            stacklevel=3,
        )
    pieces = {fault: [fault.number] for fault in faults}
    if gap:
        each = partial(runner.map, "joins", unit="pair")
        pieces = join_pieces(faults, volume.shape, partial(measure_slip, scene=scene), each=each)
    whole = sorted(without_small_throws(list(pieces), minthrow), key=lambda fault: -fault.samples)
    if len(whole) < len(faults):
        new = np.zeros(len(faults) + 1, numbers.dtype)
        for number, fault in enumerate(whole, 1):
            new[pieces[fault]] = number
        scatter_points(points, new[numbers], volume)
    return renumbered(whole)


def without_small_throws(faults: list[Fault], minthrow: float) -> list[Fault]:
    """Those whose largest throw reaches `minthrow`, and those that the user has kept."""
    if not minthrow:
        return faults
    if unknown := sum(fault.throw is None and not fault.kept for fault in faults):
        warnings.warn(
            f"minthrow= also drops the faults whose throw could not be measured: {unknown} of "
            f"{len(faults)}",
            stacklevel=4,
        )
    return [fault for fault in faults if fault.kept or (fault.throw_max or 0) >= minthrow]
