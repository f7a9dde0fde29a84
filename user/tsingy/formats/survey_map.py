"""A survey's place on the map, as kept in its RSF header.

    mapx=x0,x2,x3    X = x0 + x2 · crossline + x3 · inline
    mapy=y0,y2,y3    Y = y0 + y2 · crossline + y3 · inline

Crossline and inline are values along axes 2 and 3, not indices, so the keys stay true when
the volume is windowed. `mapunit=` names the unit of X and Y when it is known.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from tsingy.errors import TsingyError

Pair = tuple[np.ndarray, np.ndarray]


@dataclass(frozen=True)
class SurveyMap:
    """The affine map between (crossline, inline) and (X, Y)."""

    x: tuple[float, ...]
    y: tuple[float, ...]
    unit: str = ""

    def to_xy(self, crossline: ArrayLike, inline: ArrayLike) -> Pair:
        along, across = np.asarray(crossline, np.float64), np.asarray(inline, np.float64)
        (x0, x2, x3), (y0, y2, y3) = self.x, self.y
        return x0 + x2 * along + x3 * across, y0 + y2 * along + y3 * across

    def to_lines(self, x: ArrayLike, y: ArrayLike) -> Pair:
        """Return fractional (crossline, inline)."""
        (x0, x2, x3), (y0, y2, y3) = self.x, self.y
        east, north = np.asarray(x, np.float64) - x0, np.asarray(y, np.float64) - y0
        area = x2 * y3 - x3 * y2
        return (y3 * east - x3 * north) / area, (x2 * north - y2 * east) / area

    def header(self) -> dict[str, str]:
        """Return the RSF keys that `read_survey_map` reads."""
        terms = {"mapx": self.x, "mapy": self.y}
        keys = {key: ",".join(f"{term:.13g}" for term in row) for key, row in terms.items()}
        return keys | ({"mapunit": self.unit} if self.unit else {})


def read_survey_map(header: Mapping[str, str]) -> SurveyMap | None:
    """Return the map in an RSF header's keys, or None if it has none."""
    if not header.get("mapx") and not header.get("mapy"):
        return None
    try:
        x, y = (tuple(map(float, header.get(key, "").split(","))) for key in ("mapx", "mapy"))
        valid = len(x) == len(y) == 3 and np.isfinite(x + y).all() and x[1] * y[2] != x[2] * y[1]
    except ValueError:
        valid = False
    if not valid:
        raise TsingyError(
            "mapx= and mapy= in the header must each be three numbers: the origin, and the step"
            " per crossline and per inline, in two different directions"
        )
    return SurveyMap(x, y, header.get("mapunit", ""))
