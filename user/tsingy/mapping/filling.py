"""Filling a horizon's holes within each fault block, by minimum curvature with tension.

The filled values z minimise

    Σ z₂₂² + 2 z₂₃² + z₃₃² + (z₂² + z₃²) / λ²

where a subscript is a difference along that axis, and the sum has only the differences that no
fault cuts. So a dip or a crest carries on into a hole for about λ traces, and nothing is felt
across a fault. The picks themselves stay as they are.
"""

import numpy as np
from scipy import ndimage, sparse
from scipy.sparse import linalg

from tsingy.mapping.breaks import Breaks, linked_groups

#: λ, in traces. Without tension, jitter on the rim of a wide hole would grow into a dome.
STIFF_TRACES = 10
#: More unknowns than this are solved by iteration, since a factorisation would take much memory.
_DIRECT = 40_000


def fill_holes(
    horizon: np.ndarray, breaks: Breaks, widest: float, live: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Return the horizon, blank in the faults' gaps, and the traces that were filled.

    A blank is filled if it is at most `widest` traces across, has picks around it, is `live`, and
    can be reached from a pick without crossing a fault.
    """
    in_gap = breaks.gaps > 0
    filled = np.where(in_gap, np.nan, horizon).astype(np.float32)
    known = np.isfinite(filled)
    holes = ~known & ~in_gap & (True if live is None else live)
    if widest <= 0 or not holes.any() or not known.any():
        return filled, np.zeros_like(known)
    holes &= _closed(known | in_gap, widest / 2)
    blocks = linked_groups(breaks.links(known | holes))
    holes &= np.bincount(blocks[known], minlength=blocks.max() + 1)[blocks] > 0
    if holes.any():
        filled[holes] = _smoothest(filled, holes, breaks)
    return filled, holes


def nearest_values(horizon: np.ndarray) -> np.ndarray:
    """The map with each blank given the nearest value, whatever lies between."""
    blank = np.isnan(horizon)
    if not blank.any():
        return horizon
    nearest = ndimage.distance_transform_edt(blank, return_distances=False, return_indices=True)
    return horizon[tuple(nearest)]


def footprint(live: np.ndarray) -> np.ndarray:
    """The area of a survey, with its missing traces and lines."""
    return live if live.all() or not live.any() else ndimage.binary_fill_holes(_closed(live, 4))


def _closed(mask: np.ndarray, radius: float) -> np.ndarray:
    """The mask, with every place that a disc of this radius cannot reach without touching it."""
    radius = min(radius, max(mask.shape) / 2) + 0.5
    margins = [int(radius + 1) * (size > 1) for size in mask.shape]
    padded = np.pad(mask, np.column_stack([margins, margins]))
    centres = ndimage.distance_transform_edt(~padded) > radius
    closed = (ndimage.distance_transform_edt(~centres) > radius) | padded
    return closed[tuple(slice(m, m + size) for m, size in zip(margins, mask.shape, strict=True))]


def _smoothest(horizon: np.ndarray, holes: np.ndarray, breaks: Breaks) -> np.ndarray:
    along, across = breaks.links(np.isfinite(horizon) | holes)
    n2 = horizon.shape[1]
    cells = along[:-1] & along[1:] & across[:, :-1] & across[:, 1:]
    stencils = [
        (along[:, :-1] & along[:, 1:], [0, 1, 2], np.array([1.0, -2, 1])),
        (across[:-1] & across[1:], [0, n2, 2 * n2], np.array([1.0, -2, 1])),
        (cells, [0, 1, n2, n2 + 1], np.sqrt(2) * np.array([1, -1, -1, 1])),
        (along, [0, 1], np.array([-1, 1]) / STIFF_TRACES),
        (across, [0, n2], np.array([-1, 1]) / STIFF_TRACES),
    ]
    unknown, guess = holes.ravel(), nearest_values(horizon).ravel().astype(np.float64)
    column, count = np.cumsum(unknown, dtype=np.int32) - 1, int(unknown.sum())
    # The normal equations of the change from the first guess, one kind of difference at a time.
    matrix, right = sparse.csr_array((count, count)), np.zeros(count)
    for whole, offsets, weights in stencils:
        rows, columns = np.nonzero(whole)
        first = (rows * n2 + columns).astype(np.int32)
        first = first[np.any([unknown[first + offset] for offset in offsets], axis=0)]
        traces = first[:, None] + np.array(offsets, np.int32)
        row, term = np.nonzero(unknown[traces])
        differences = sparse.csr_array(
            (weights[term], (row.astype(np.int32), column[traces[row, term]])), (len(first), count)
        )
        matrix += differences.T @ differences
        right -= differences.T @ (guess[traces] @ weights)
    if count <= _DIRECT:
        change = linalg.spsolve(matrix.tocsc(), right, permc_spec="MMD_AT_PLUS_A")
    else:
        change, _ = linalg.cg(matrix, right, rtol=1e-6, maxiter=2000)
    return guess[unknown] + change
