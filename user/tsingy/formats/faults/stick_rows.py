"""The points of a file of fault sticks, as every format's reader gives them."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tsingy.formats.picks.remarks import Remarks
from tsingy.formats.picks.table import NULL_MAGNITUDE


class StickRows(NamedTuple):
    """One row a point, in the file's own units, and NaN where a value is null."""

    #: The fault of each stick.
    names: list[str]
    #: The row at which each stick starts.
    starts: np.ndarray
    z: np.ndarray
    #: X and Y, `[2, rows]`.
    xy: np.ndarray
    #: Inline and crossline. Where one pair of columns could be either, this is `xy` itself.
    lines: np.ndarray
    #: What the rows or their titles say of z.
    said: Remarks


def gather(
    names: Sequence[str],
    sticks: Iterable[object],
    z: np.ndarray,
    xy: np.ndarray | None,
    lines: np.ndarray | None = None,
    said: Remarks = Remarks(),  # noqa: B008
) -> StickRows:
    """Start a stick at each row whose name, or whose value of `sticks`, is not the last row's."""
    changes = [one != other for one, other in pairwise(zip(names, sticks, strict=True))]
    starts = np.flatnonzero([True, *changes])

    def known(values: np.ndarray | None) -> np.ndarray:
        if values is None:
            return np.full((2, len(z)), np.nan)
        return np.where(np.abs(values) < NULL_MAGNITUDE, values, np.nan)

    places = known(xy)
    numbers = places if lines is xy else known(lines)
    return StickRows(
        [names[row] for row in starts.tolist()], starts, known(z), places, numbers, said
    )
