"""From the samples on a fault attribute's ridges to numbered faults."""

import numpy as np

from tsingy.surfaces.crossings import join_displaced
from tsingy.surfaces.fault import Fault, describe_fault
from tsingy.surfaces.linking import link_patches
from tsingy.surfaces.patches import Patches, assign_points, fit_patches
from tsingy.surfaces.points import Points

#: A piece smaller than this share of `minsize` is a speck, even if it lines up with others.
SMALLEST_PIECE = 0.5


def extract_faults(
    points: Points, shape: tuple[int, ...], *, minsize: int, gap: float, offset: float
) -> tuple[np.ndarray, list[Fault]]:
    """Return each point's fault number, 0 for none, and the faults from the largest down."""
    patches = fit_patches(points)
    group = link_patches(patches, gap)
    large = np.bincount(group, patches.size)[group] >= SMALLEST_PIECE * minsize
    patches = Patches(*(field[large] for field in patches))
    _, piece = np.unique(group[large], return_inverse=True)
    # The samples of specks and crossings go to a piece that they fit; the rest get -1.
    point_piece = assign_points(points, patches, piece)
    whole = np.append(join_displaced(patches, piece, offset) + 1, 0)[point_piece]
    sizes = np.bincount(whole, minlength=1)
    sizes[0] = 0
    order = np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes >= minsize)]
    rank = np.zeros(sizes.size, np.int32)
    rank[order] = np.arange(1, order.size + 1)
    numbers = rank[whole]
    members = np.split(np.argsort(numbers, kind="stable"), np.cumsum(np.bincount(numbers))[:-1])
    return numbers, [
        describe_fault(number, points.place[own], points.value[own], point_piece[own], shape, gap)
        for number, own in enumerate(members[1:], 1)
    ]
