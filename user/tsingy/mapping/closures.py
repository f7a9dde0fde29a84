"""Closures: the parts of a horizon under which a buoyant fluid would be trapped.

To escape, fluid must pass along links between neighbouring traces to an outlet. Its spill level is

    spill(x) = the least, over paths from x to an outlet, of the greatest depth on the path

and a closure is a connected area where spill > depth. The best paths all lie on one minimum
spanning tree. The outlets are the edge of the map, blanks that reach that edge, and faults that
leak. Other faults seal, and so does a blank that the horizon surrounds.
"""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import shapely
from scipy import ndimage
from scipy.sparse import coo_array, csgraph

from tsingy.mapping.breaks import Breaks, linked_groups, linked_pairs
from tsingy.mapping.contours import areas_above

#: A closure of fewer traces is taken for noise.
FEWEST_TRACES = 12
#: A spill point this many traces from an outlet is not known to be a saddle.
_NEAR = 1


@dataclass(frozen=True, eq=False)
class Trap:
    """One closure of a map. Levels are in the map's unit; positions are places."""

    crest: float
    #: The spill level, or the contact if that is higher.
    spill: float
    #: The count of its traces, and the sum of its thickness over them.
    traces: int
    volume: float
    crest_place: tuple[int, int]
    #: None if faults and blanks close it on all sides, so that it has no spill point.
    spill_place: tuple[int, int] | None
    #: What sets its base: saddle, edge, blank, fault, contact, or enclosed.
    limit: str
    #: Whether it touches or spills into a blank.
    leans_on_blank: bool
    #: The faults that it touches, the longest contact first.
    faults: list[str]
    #: The share of its traces that were filled.
    infill: float
    outline: list[shapely.Polygon]


def find_traps(
    horizon: np.ndarray,
    breaks: Breaks,
    *,
    leaking: Collection[str] = (),
    base: np.ndarray | None = None,
    contact: float | None = None,
    least_relief: float = 0,
    filled: np.ndarray | None = None,
    live: np.ndarray | None = None,
) -> tuple[list[Trap], np.ndarray]:
    """Return the closures, largest volume first, and a map of their numbers from 1.

    Where `base` is blank it does not limit the volume. `live` marks the survey's own traces.
    """
    present = np.isfinite(horizon) & (breaks.gaps == 0)
    numbers = np.zeros(horizon.shape, np.int32)
    if not present.any():
        return [], numbers
    depth = np.where(present, horizon, np.nan).astype(np.float64)
    outlets, beside_blank = _outlets(present, breaks, leaking, live)
    links = breaks.links(present)
    spill_trace, enclosed = _spill_traces(depth, links, np.any([*outlets.values()], axis=0))
    spill = depth.ravel()[spill_trace]
    level = spill if contact is None else np.minimum(spill, contact)
    inside = present & (level > depth)
    groups = np.where(inside, linked_groups(breaks.links(inside)) + 1, 0)
    thickness = np.maximum((level if base is None else np.fmin(level, base)) - depth, 0)

    # Only groups of some size get a number, so that noise costs no time below.
    large = np.bincount(groups.ravel()) >= FEWEST_TRACES
    large[0] = False
    groups = (np.cumsum(large) * large)[groups]
    beside, fault_of = breaks.contacts()
    found = []
    for group, box in enumerate(ndimage.find_objects(groups), 1):
        own = groups[box] == group
        row, column = np.unravel_index(np.argmin(np.where(own, depth[box], np.inf)), own.shape)
        crest = int(row + box[0].start), int(column + box[1].start)
        volume = float(thickness[box][own].sum())
        if level[crest] - depth[crest] < least_relief or not volume:
            continue
        row, column = divmod(int(spill_trace[crest]), horizon.shape[1])
        near = np.s_[
            max(row - _NEAR, 0) : row + _NEAR + 1, max(column - _NEAR, 0) : column + _NEAR + 1
        ]
        limit = next((kind for kind, mask in outlets.items() if mask[near].any()), "saddle")
        limit = "enclosed" if enclosed[crest] else limit
        limit = "contact" if level[crest] < spill[crest] else limit
        touched = np.bincount(fault_of[groups.ravel()[beside] == group], minlength=1)
        longest = np.argsort(-touched, kind="stable")[: np.count_nonzero(touched)]
        trap = Trap(
            crest=float(depth[crest]),
            spill=float(level[crest]),
            traces=int(own.sum()),
            volume=volume,
            crest_place=crest[::-1],
            spill_place=None if enclosed[crest] else (column, row),
            limit=limit,
            leans_on_blank=limit == "blank" or bool(beside_blank[box][own].any()),
            faults=[breaks.faults[number - 1] for number in longest],
            infill=0.0 if filled is None else float(filled[box][own].mean()),
            outline=_outline(own, box, depth, float(level[crest])),
        )
        found.append((trap, box, own))
    found.sort(key=lambda each: -each[0].volume)
    for number, (_, box, own) in enumerate(found, 1):
        numbers[box][own] = number
    return [trap for trap, _, _ in found], numbers


def _outlets(
    present: np.ndarray, breaks: Breaks, leaking: Collection[str], live: np.ndarray | None
) -> tuple[dict[str, np.ndarray], np.ndarray]:
    """The traces from which fluid escapes, by the reason; and those beside any blank."""

    def beside(mask: np.ndarray) -> np.ndarray:
        along, across = breaks.links(present | mask)
        near = np.zeros_like(present)
        near[:, :-1] |= along & mask[:, 1:]
        near[:, 1:] |= along & mask[:, :-1]
        near[:-1] |= across & mask[1:]
        near[1:] |= across & mask[:-1]
        return near & present

    rim = np.ones_like(present)
    rim[1:-1, 1:-1] = False
    blank = ~present & (breaks.gaps == 0)
    beyond = ndimage.binary_propagation(blank & rim, mask=blank)
    outside = np.zeros_like(present) if live is None else beyond & ~live
    leaks = np.zeros_like(present)
    traces, faults = breaks.contacts()
    is_leaking = np.array([False, *(name in leaking for name in breaks.faults)])
    leaks.ravel()[traces[is_leaking[faults]]] = True
    outlets = {
        "fault": leaks & present,
        "edge": (rim & present) | beside(outside),
        "blank": beside(beyond & ~outside),
    }
    return outlets, beside(blank & ~outside)


def _spill_traces(
    depth: np.ndarray, links: tuple[np.ndarray, np.ndarray], outlets: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """For each trace, the flat index of the deepest one on its way out; and if there is no way."""
    z, root = depth.ravel(), depth.size
    blocks = linked_groups(links).ravel()
    enclosed = (np.bincount(blocks, outlets.ravel())[blocks] == 0) & np.isfinite(z)
    # A block with no outlet is full down to its deepest trace.
    shut = np.flatnonzero(enclosed)
    shut = shut[np.argsort(-z[shut], kind="stable")]
    exits = np.append(np.flatnonzero(outlets), shut[np.unique(blocks[shut], return_index=True)[1]])
    first, second = linked_pairs(links)
    weight = np.append(np.maximum(z[first], z[second]), z[exits])
    weight += (np.ptp(weight) or 1) - weight.min()  # A weight of zero would be no link.
    ends = np.append(first, exits), np.append(second, np.full(len(exits), root))
    graph = coo_array((weight, np.array(ends, np.int32)), (root + 1,) * 2).tocsr()
    tree = csgraph.minimum_spanning_tree(graph, overwrite=True)
    parent = csgraph.breadth_first_order(tree, root, directed=False)[1]
    parent[parent < 0] = root
    # Each round doubles the stretch of its path that a trace has looked along.
    z, deepest = np.append(z, -np.inf), np.arange(root + 1, dtype=np.int32)
    while np.any(parent != root):
        ahead = deepest[parent]
        deepest = np.where(z[ahead] > z[deepest], ahead, deepest)
        parent = parent[parent]
    return deepest[:-1].reshape(depth.shape), enclosed.reshape(depth.shape)


def _outline(
    own: np.ndarray, box: tuple[slice, slice], depth: np.ndarray, level: float
) -> list[shapely.Polygon]:
    """The closing contour, which along a fault or a blank passes halfway to the next trace."""
    rows, columns = (
        np.clip(np.arange(part.start - 1, part.stop + 1), 0, size - 1)
        for part, size in zip(box, depth.shape, strict=True)
    )
    own, height = np.pad(own, 1), level - depth[np.ix_(rows, columns)]
    mirrored = -ndimage.maximum_filter(np.where(own, height, 0), 3)
    field = np.where(own, height, np.where(height <= 0, np.maximum(height, 8 * mirrored), mirrored))
    return areas_above(field, 1e-9 * field.max(), (box[1].start - 1, box[0].start - 1))
