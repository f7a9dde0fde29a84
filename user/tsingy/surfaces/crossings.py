"""Rejoining the pieces of a fault that a younger fault has cut and displaced.

Two pieces are one fault if they end against the same third surface, on opposite sides of it, and
most of the patches along those ends find their best match in each other. A fault that runs
straight through matches itself, and so takes no partner.
"""

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from tsingy.surfaces.linking import facing_pairs, group_moments, is_flat
from tsingy.surfaces.patches import RADIUS, Patches

#: Surfaces cross if their normals differ by more than this; pieces match if by less.
ANGLE = np.radians(18)
#: Pieces lie side by side, and not end to end, if this share of the smaller faces the other.
MOST_OVERLAP = 0.2
_NEIGHBOURS = 16
_CHUNK = 20_000


def _dot(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return (a * b).sum(axis=-1)


def _contacts(centre: np.ndarray, normal: np.ndarray, piece: np.ndarray) -> np.ndarray:
    """Return rows of a patch, a piece that it touches, and the side of that piece (0 or 1)."""
    tree, rows = KDTree(centre), []
    for start in range(0, len(centre), _CHUNK):
        _, near = tree.query(
            centre[start : start + _CHUNK], _NEIGHBOURS, distance_upper_bound=2 * RADIUS
        )
        patch, rank = np.nonzero(near < len(centre))
        patch, other = patch + start, near[patch, rank]
        across = _dot(centre[patch] - centre[other], normal[other])
        touches = (piece[patch] != piece[other]) & (np.abs(across) < RADIUS + 2)
        touches &= np.abs(_dot(normal[patch], normal[other])) < np.cos(ANGLE)
        found = np.stack([patch, piece[other], across > 0], axis=1)[touches]
        rows.append(found[np.unique(found[:, :2], axis=0, return_index=True)[1]])
    return np.vstack(rows)


def _partners(
    centre: np.ndarray, normal: np.ndarray, cutter: np.ndarray, side: np.ndarray, offset: float
) -> np.ndarray:
    """Return for each contact its best match on the other side of the same cutter, or -1."""
    reach = offset + 3 * RADIUS

    def keyed(sides: np.ndarray) -> np.ndarray:
        """A fourth coordinate keeps each side of each cutter out of reach of the others."""
        return np.column_stack([centre, (2 * cutter + sides) * 2 * reach])

    tree, opposite, partners = KDTree(keyed(side)), keyed(1 - side), []
    for start in range(0, len(centre), _CHUNK):
        own = slice(start, start + _CHUNK)
        distance, near = tree.query(opposite[own], _NEIGHBOURS, distance_upper_bound=reach)
        near = np.minimum(near, len(centre) - 1)
        shift = np.abs(_dot(centre[near] - centre[own, None], normal[own, None])) / offset
        angle = np.arccos(np.minimum(np.abs(_dot(normal[near], normal[own, None])), 1)) / ANGLE
        cost = np.where(np.maximum(shift, angle) < 1, shift + angle + distance / reach, np.inf)
        best = near[np.arange(len(near)), cost.argmin(axis=1)]
        partners.append(np.where(np.isfinite(cost.min(axis=1)), best, -1))
    return np.concatenate(partners)


def join_displaced(patches: Patches, piece: np.ndarray, offset: float) -> np.ndarray:
    """Return for each piece, numbered from 0, the piece that stands for its whole fault."""
    moments = group_moments(patches, piece)
    whole = np.arange(len(moments))
    if not offset or len(moments) < 3:
        return whole
    # Sides have a meaning only once the normals of a piece all point one way.
    mean = np.linalg.eigh(moments)[1][piece, :, 2]
    normal = patches.normal * np.copysign(1, _dot(patches.normal, mean))[:, None]
    patch, cutter, side = _contacts(patches.centre, normal, piece).T
    if not patch.size:
        return whole
    partner = _partners(patches.centre[patch], normal[patch], cutter, side, offset)
    ends = np.stack([piece[patch], cutter, side], axis=1)
    _, end, length = np.unique(ends, axis=0, return_inverse=True, return_counts=True)
    end, owner = end.ravel(), np.empty(len(length), int)
    owner[end] = piece[patch]
    matches = np.stack([end, end[partner]], axis=1)[partner >= 0]
    pairs, votes = np.unique(matches, axis=0, return_counts=True)
    share = {(a, b): count / length[a] for (a, b), count in zip(pairs.tolist(), votes, strict=True)}

    first, second = (piece[patch] for patch in facing_pairs(patches))
    facing = sparse.csr_array((np.ones(first.size), (first, second)), (len(whole), len(whole)))
    patch_count = np.bincount(piece)
    members = {name: [name] for name in range(len(whole))}
    for a, b in sorted(share, key=share.__getitem__, reverse=True):
        kept, other = whole[owner[a]], whole[owner[b]]
        if kept == other or share[a, b] <= 0.5 or share.get((b, a), 0) <= 0.25:
            continue
        these, those = members[kept], members[other]
        smaller = min(patch_count[these].sum(), patch_count[those].sum())
        overlap = facing[these][:, those].sum() / smaller
        if overlap < MOST_OVERLAP and is_flat(moments[kept] + moments[other]):
            moments[kept] += moments[other]
            whole[those] = kept
            these += members.pop(other)
    return whole
