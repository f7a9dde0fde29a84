"""Joining patches into surfaces, by average linkage on a graph with signed edges.

Two nearby patches attract if one smooth surface can hold both, and repel if they cross or lie side
by side. Groups join, best first, while the mean of all the edges between them attracts. A few
patches that happen to line up therefore cannot fuse two faults against the evidence of the rest,
as they would in connected components. Edges reach across gaps, and across a crossing fault.
Patches that face each other repel from afar, which parts faults that meet at a branch line.
"""

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from tsingy.surfaces.patches import RADIUS, Patches

#: The angle between normals, and the offset in samples, at which neighbours stop attracting;
#: and how each grows per sample of distance, for faults that curve.
ANGLE, ANGLE_GROWTH = np.radians(14), np.radians(1.4)
OFFSET, OFFSET_GROWTH = 1.3, 0.06
#: The least mean squared cosine between a surface's normals and their mean: an arc of about 110°.
#: It keeps each surface a function over its mean plane, which meshes and sticks rely on.
LEAST_FLATNESS = 0.75
#: How far to look along a normal for a second sheet, which the same fault cannot have.
SIGHT = 60
_CHUNK = 20_000


def facing_pairs(patches: Patches) -> tuple[np.ndarray, np.ndarray]:
    """Return pairs of patches of which the second lies along the normal of the first."""
    tree, firsts, seconds = KDTree(patches.centre), [], []
    for distance in np.arange(RADIUS, SIGHT, RADIUS + 1):
        for side in -1, 1:
            aim = patches.centre + side * distance * patches.normal
            _, hit = tree.query(aim, distance_upper_bound=0.7 * RADIUS)
            first = np.flatnonzero(hit < len(hit))
            cosine = (patches.normal[first] * patches.normal[hit[first]]).sum(axis=1)
            first = first[np.abs(cosine) > 0.7]
            firsts.append(first.astype(np.int32))
            seconds.append(hit[first].astype(np.int32))
    return np.concatenate(firsts), np.concatenate(seconds)


def _edges(patches: Patches, reach: float) -> sparse.csr_array:
    """Return a symmetric graph whose entries are weight × affinity + weight × i."""
    centre, normal, count = patches.centre, patches.normal, len(patches.size)
    tree, rows = KDTree(centre), []
    for start in range(0, count, _CHUNK):
        pairs = KDTree(centre[start : start + _CHUNK]).sparse_distance_matrix(
            tree, reach, output_type="ndarray"
        )
        pairs = pairs[pairs["i"] + start < pairs["j"]]
        a, b, distance = pairs["i"] + start, pairs["j"], pairs["v"]
        cosine = (normal[a] * normal[b]).sum(axis=1)
        # The chord of an arc is square to the mean of the normals at its ends.
        mean = normal[a] + np.where(cosine < 0, -1, 1)[:, None] * normal[b]
        offset = ((centre[b] - centre[a]) * mean).sum(axis=1) / np.linalg.norm(mean, axis=1)
        angle = np.arccos(np.minimum(np.abs(cosine), 1))
        misfit = (angle / (ANGLE + ANGLE_GROWTH * distance)) ** 2
        misfit += (offset / (OFFSET + OFFSET_GROWTH * distance)) ** 2
        weight = np.sqrt(patches.size[a] * patches.size[b]) * np.exp(-2 * (distance / reach) ** 2)
        entries = (weight * (2 ** (1 - misfit) - 1 + 1j)).astype(np.complex64)
        shape = min(_CHUNK, count - start), count
        rows.append(
            sparse.csr_array((entries, (pairs["i"].astype(np.int32), b.astype(np.int32))), shape)
        )
    upper = sparse.vstack(rows, format="csr")
    a, b = facing_pairs(patches)
    entries = np.sqrt(patches.size[a] * patches.size[b]).astype(np.float32) * np.complex64(-1 + 1j)
    upper += sparse.csr_array((entries, (a, b)), upper.shape)
    return upper + upper.T


def group_moments(patches: Patches, group: np.ndarray) -> np.ndarray:
    """Return Σ size · n nᵀ over the normals n of each group, as `[groups, 3, 3]`."""
    moments = np.zeros((group.max(initial=-1) + 1, 3, 3))
    np.add.at(
        moments, group, np.einsum("p,pi,pj->pij", patches.size, patches.normal, patches.normal)
    )
    return moments


def is_flat(moments: np.ndarray) -> np.ndarray:
    return np.linalg.eigvalsh(moments)[..., 2] >= LEAST_FLATNESS * np.einsum("...ii", moments)


def link_patches(patches: Patches, gap: float) -> np.ndarray:
    """Return the group of each patch, as the index of one of its patches."""
    count = len(patches.size)
    parent = np.arange(count)
    if not count:
        return parent
    graph = _edges(patches, gap + 2 * RADIUS)
    names = np.arange(count)
    moments = group_moments(patches, names)
    while True:
        a, b = _best_pairs(graph)
        if not a.size:
            break
        joined = moments[a] + moments[b]
        flat = is_flat(joined)
        if not flat.all():
            _repel(graph, np.r_[a[~flat], b[~flat]], np.r_[b[~flat], a[~flat]])
        a, b = a[flat], b[flat]
        moments[a] = joined[flat]
        parent[names[b]] = names[a]
        graph, kept = _contract(graph, a, b)
        names, moments = names[kept], moments[kept]
    while not np.array_equal(parent, parent[parent]):
        parent = parent[parent]
    return parent


def _best_pairs(graph: sparse.csr_array) -> tuple[np.ndarray, np.ndarray]:
    """The pairs that attract each other more than anything else does.

    Joining all such pairs at once gives what joining the single best pair each time would.
    """
    attracts = np.flatnonzero(graph.data.real > 0)
    row, column = np.searchsorted(graph.indptr, attracts, "right") - 1, graph.indices[attracts]
    row, column, entry = (x[row < column] for x in (row, column, graph.data[attracts]))
    # Ranks break ties, and by a hash, lest equal edges in a row join one pair per round.
    shuffle = (row * 2654435761 + column.astype(np.int64) * 40503) % 65521
    rank = np.empty(row.size, np.int64)
    rank[np.lexsort((shuffle, entry.real / entry.imag))] = np.arange(row.size)
    best = np.full(graph.shape[0], -1)
    np.maximum.at(best, row, rank)
    np.maximum.at(best, column, rank)
    mutual = (best[row] == rank) & (best[column] == rank)
    return row[mutual], column[mutual]


def _repel(graph: sparse.csr_array, rows: np.ndarray, columns: np.ndarray) -> None:
    graph[rows, columns] = graph[rows, columns].imag * np.complex64(-1 + 1j)


def _contract(
    graph: sparse.csr_array, a: np.ndarray, b: np.ndarray
) -> tuple[sparse.csr_array, np.ndarray]:
    """Merge each b into its a, and drop the groups that nothing attracts, which are finished."""
    edges = graph.tocoo()
    kept = np.zeros(graph.shape[0], bool)
    kept[edges.row[edges.data.real > 0]] = True
    kept[a], kept[b] = True, False
    new = np.where(kept, np.cumsum(kept) - 1, -1).astype(np.int32)
    new[b] = new[a]
    row, column = new[edges.row], new[edges.col]
    used = (row >= 0) & (column >= 0) & (row != column)
    size = np.count_nonzero(kept)
    return sparse.csr_array((edges.data[used], (row[used], column[used])), (size, size)), kept
