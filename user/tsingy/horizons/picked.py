"""Making one horizon of the contours that its picks lie on.

The contour with most picks is the horizon. Another takes over its own fault block, if none of the
first one's picks is in that. Otherwise its picks are a mistie, and keep only a few traces.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from tsingy.horizons.seeds import group_by_level, nearest_pair, reachable
from tsingy.horizons.tracking import polarity_of

# In traces: how far from a pick a horizon is never blank, and how far a mistie is followed.
KEPT_RADIUS, MISTIE_RADIUS = 8, 3
# The confidence of a reflection that can be followed from one pick to another.
CLEAR = 0.35


class Sheet(NamedTuple):
    """Maps [n3, n2] of one contour, and where it is worth keeping."""

    times: np.ndarray
    confidence: np.ndarray
    kept: np.ndarray


class Stray(NamedTuple):
    """A pick that is off the horizon's contour, and the nearest that is on it, by their indices."""

    pick: int
    other: int
    #: How far below that contour it lies, in samples.
    below: float
    has_block: bool


@dataclass(frozen=True)
class Picked:
    """The picks of one horizon, and what the volumes hold at each."""

    #: [count, 2]: line and trace.
    places: np.ndarray
    times: np.ndarray
    values: np.ndarray
    phases: np.ndarray
    is_dead: np.ndarray
    #: The indices of the picks on each contour, the horizon's own first.
    groups: list[np.ndarray]

    @classmethod
    def of(
        cls,
        places: np.ndarray,
        times: np.ndarray,
        found: np.ndarray,
        apart: float,
    ) -> "Picked":
        """`found` holds each pick's RGT, phase and amplitude. An RGT `apart` is another contour."""
        values, phases, amplitudes = found
        is_dead, has_value = amplitudes == 0, ~np.isnan(values)
        used = np.flatnonzero(has_value & ~is_dead if (has_value & ~is_dead).any() else has_value)
        groups = [used[group] for group in group_by_level(values[used], apart) if len(group)]
        groups.sort(key=lambda group: (-len(group), -abs(amplitudes[group]).mean()))
        return cls(places, times, values, phases, is_dead, groups)

    @classmethod
    def nothing(cls) -> "Picked":
        return cls.of(np.zeros((0, 2), int), np.zeros(0), np.zeros((3, 0)), 0)

    def level(self, group: np.ndarray) -> tuple[float, int]:
        """The RGT and the polarity of a group."""
        return float(np.median(self.values[group])), polarity_of(self.phases[group])

    def join(self, sheets: list[Sheet], period: float, n1: int) -> tuple[Sheet, list[Stray]]:
        """The horizon through all the picks, from the contours of the first groups."""
        main = sheets[0]
        strays: list[Stray] = []
        if not len(self.times):
            return main, strays
        whole = Sheet(*(field.copy() for field in main))
        for group, sheet in zip(self.groups[1:], sheets[1:], strict=False):
            other, pick = nearest_pair(self.places, self.groups[0], group)
            below = float(self.times[pick] - main.times[*self.places[pick]])
            if np.isnan(below):
                below = float(self.values[pick] - self.values[other])
            taken = self.places[self.groups[0]].T
            # The blocks of either contour will do: it is enough that one leads to the other pick.
            first, parts = (
                reachable(each.times, each.confidence >= CLEAR, below) for each in (main, sheet)
            )
            has_block = not any(
                np.intersect1d(each[*taken], each[*self.places[group].T]).any()
                for each in (first, parts)
            )
            region = self._near(group, main.times.shape, MISTIE_RADIUS)
            if has_block:
                region |= np.isin(parts, parts[*self.places[group].T]) & (parts > 0)
            for field, own in zip(whole, sheet, strict=True):
                field[region] = own[region]
            strays.append(Stray(pick, other, below, has_block))
        picks = np.full_like(main.times, np.nan)
        picks[*self.places.T] = self.times
        times = draw_to_picks(whole.times, picks, period)
        np.clip(times, 0, n1 - 1, out=times, where=np.isnan(picks))
        kept = whole.kept | self._near(~self.is_dead, picks.shape, KEPT_RADIUS) | ~np.isnan(picks)
        return Sheet(times, whole.confidence, kept), strays

    def _near(self, chosen: np.ndarray, shape: tuple[int, ...], radius: int) -> np.ndarray:
        away = np.ones(shape, bool)
        away[*self.places[chosen].T] = False
        return ~away if away.all() else ndimage.distance_transform_edt(away) <= radius


def draw_to_picks(times: np.ndarray, picks: np.ndarray, period: float) -> np.ndarray:
    """Bend a map through its picks: widely for a small misfit, so that it leaves no pit."""
    picked = ~np.isnan(picks)
    for sigma, largest in (4.5, period / 2), (1.5, period):
        misfit = picks - times
        used = abs(misfit) < largest
        total, weight = (
            ndimage.gaussian_filter(field.astype(np.float32), sigma, mode="constant")
            for field in (np.where(used, misfit, 0), used)
        )
        alone = ndimage.gaussian_filter(np.ones((1, 1)), sigma, mode="constant").item()
        times = times + total / np.maximum(weight, np.float32(alone))
    return np.where(picked, picks, times)
