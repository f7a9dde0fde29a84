"""Carrying an image on into its dead zones, so that their edge is no break in the reflections.

Ring after ring, a dead sample takes the mean of those among its eight neighbours, at the same time,
that already have a value. The rings fade to zero over `REACH` traces. A mean leaves no seams
between the steps of a slanting edge, as copies of the nearest trace would.
"""

from collections.abc import Iterator
from itertools import pairwise, product

import numpy as np

#: The amplitude of each ring, from the last live trace outward. Farther out, the flat layers of the
#: rings would meet dipping ones at a kink that is wide enough to pass for a fault.
_FADE = (1.0, 0.75, 0.5, 0.25)
REACH = len(_FADE) - 1
#: The samples of each trace that are taken at once. Most such layers hold no edge.
_LAYER = 32

Masked = tuple[np.ndarray, np.ndarray]


def extend(image: np.ndarray, live: np.ndarray) -> None:
    """Fill the rim of the dead zones of a volume or a section, which hold zeros, in place."""
    if live.all():
        return
    if image.ndim == 2:
        image, live = image[None], live[None]
    for top in range(0, image.shape[-1], _LAYER):
        layer = np.s_[..., top : top + _LAYER]
        _extend_layer(image[layer], live[layer].copy())


def extend_slabs(slabs: Iterator[Masked]) -> Iterator[Masked]:
    """`extend` of a volume that comes as `(image, live)`, in slabs of `REACH` planes or more."""
    behind: list[Masked] = []
    ahead = next(slabs, None)
    while ahead is not None:
        (image, live), ahead = ahead, None
        if not live.all():
            ahead = next(slabs, None)
            parts = [*behind, (image, live)]
            parts += [(ahead[0][:REACH], ahead[1][:REACH])] if ahead else []
            start = sum(len(mask) for _, mask in behind)
            for top in range(0, image.shape[-1], _LAYER):
                layer = np.s_[..., top : top + _LAYER]
                joined, known = (np.concatenate([part[i][layer] for part in parts]) for i in (0, 1))
                _extend_layer(joined, known)
                image[layer] = joined[start : start + len(image)]
            del parts
        behind = [(image[-REACH:].copy(), live[-REACH:].copy())]
        held = [(image, live)]
        # A suspended generator would keep the slab alive.
        del image, live
        yield held.pop()
        ahead = ahead or next(slabs, None)


def _extend_layer(image: np.ndarray, known: np.ndarray) -> None:
    """Both arrays are changed. What the image holds where it is not `known` does not matter."""
    some, complete = np.asarray(known.any(-1)), np.asarray(known.all(-1))
    n3, n2 = some.shape
    for inner, outer in pairwise(_FADE):
        padded, steps = np.pad(some, 1), list(product(range(3), repeat=2))
        beside = np.any([padded[d3 : d3 + n3, d2 : d2 + n2] for d3, d2 in steps], axis=0)
        i3, i2 = np.nonzero(beside & ~complete)
        total, count = np.zeros((2, len(i3), image.shape[-1]), np.float32)
        for d3, d2 in steps:
            neighbour = np.clip(i3 + d3 - 1, 0, n3 - 1), np.clip(i2 + d2 - 1, 0, n2 - 1)
            has_value = known[neighbour]
            total += image[neighbour] * has_value
            count += has_value
        total *= outer / inner / np.maximum(count, 1)
        image[i3, i2] = np.where(known[i3, i2], image[i3, i2], total)
        known[i3, i2] = reached = count > 0
        some[i3, i2], complete[i3, i2] = True, reached.all(-1)
