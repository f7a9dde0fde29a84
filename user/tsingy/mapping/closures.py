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

from tsingy.mapping.breaks import Breaks, link_ends, linked_groups
from tsingy.mapping.contours import areas_above

#: A closure of fewer traces is taken for noise.
FEWEST_TRACES = 25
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
    groups = np.where(inside, linked_groups(breaks.links(inside)), 0)
    thickness = np.maximum((level if base is None else np.fmin(level, base)) - depth, 0)

    # Only groups of some size get a number, so that noise costs no time below.
    large = np.bincount(groups.ravel()) >= FEWEST_TRACES
    large[0] = False
    groups = (np.cumsum(large) * large)[groups]
    beside, fault_of = breaks.contacts()
    beside = groups.ravel()[beside]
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
        touched = np.bincount(fault_of[beside == group], minlength=1)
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
    blanks, count = ndimage.label(blank)
    beyond = blank & (np.bincount(blanks[rim], minlength=count + 1) > 0)[blanks]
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
    z, blocks = depth.ravel(), linked_groups(links).ravel()
    index = np.arange(z.size, dtype=np.int32)
    enclosed = (np.bincount(blocks, outlets.ravel())[blocks] == 0) & np.isfinite(z)
    # A block with no outlet is full down to its deepest trace.
    shut = index[enclosed][np.argsort(-z[enclosed], kind="stable")]
    exits = np.append(index[outlets.ravel()], shut[np.unique(blocks[shut], return_index=True)[1]])

    # Fluid rises freely, so all traces that drain up to one high make a single node of the graph.
    pairs = list(zip(links, link_ends(index.reshape(depth.shape)), strict=True))
    uphill, highest = index.reshape(depth.shape).copy(), depth.copy()
    for axis, (link, ends) in enumerate(pairs):
        for end in 0, 1:
            other, best = link_ends(depth)[axis][1 - end], link_ends(highest)[axis][end]
            is_higher = link & (other < best)
            np.copyto(link_ends(uphill)[axis][end], ends[1 - end], where=is_higher)
            np.copyto(best, other, where=is_higher)
    summit = uphill.ravel()
    while np.any((further := summit[summit]) != summit):
        summit = further
    high = np.cumsum((summit == index) & np.isfinite(z), dtype=np.int32)[summit]
    node = np.where(np.isfinite(z), high, 0).reshape(depth.shape)  # Node 0 is the way out.

    joined, passes = [np.array([node.ravel()[exits], 0 * exits])], [exits]
    for (link, (first, second)), (a, b) in zip(pairs, link_ends(node), strict=True):
        joins = link & (a != b)
        joined.append(np.sort([a[joins], b[joins]], axis=0)[::-1])
        passes.append(np.where(z[first[joins]] > z[second[joins]], first[joins], second[joins]))
    deepest = _deepest_passes(np.hstack(joined), np.concatenate(passes), z, int(node.max()) + 1)
    spill = deepest[node.ravel()]
    return np.where(z[spill] > z, spill, index).reshape(depth.shape), enclosed.reshape(depth.shape)


def _deepest_passes(ends: np.ndarray, passes: np.ndarray, z: np.ndarray, count: int) -> np.ndarray:
    """For each node, the deepest of the `passes`, which are traces, on its best way to node 0."""
    order = np.argsort(z[passes], kind="stable")
    ends, passes = ends[:, order], passes[order]
    # Of the passes between two nodes only the highest counts. Its rank is the link's weight.
    rank = np.unique(ends[0].astype(np.int64) * count + ends[1], return_index=True)[1]
    graph = coo_array((rank + 1.0, ends[:, rank].astype(np.int32)), (count, count))
    tree = csgraph.minimum_spanning_tree(graph.tocsr()).tocoo()
    parent = csgraph.breadth_first_order(tree, 0, directed=False)[1].clip(0)
    worst = np.zeros(count, int)
    worst[np.where(parent[tree.row] == tree.col, tree.row, tree.col)] = tree.data - 1
    # Each round doubles the stretch of its way that a node has looked along.
    while parent.any():
        worst, parent = np.maximum(worst, worst[parent]), parent[parent]
    return passes[worst]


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
