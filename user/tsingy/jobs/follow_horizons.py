"""Horizons through geologic time: on the strongest reflections, or through the user's picks."""

import warnings
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from tsingy.blocks.job import read_samples
from tsingy.blocks.operation import Volume
from tsingy.blocks.runner import Runner
from tsingy.formats.check_table import doubts_of
from tsingy.formats.horizon_set import Horizons
from tsingy.formats.survey_grid import Grid
from tsingy.jobs.options import HorizonKeys
from tsingy.jobs.stores import ModelledHorizon
from tsingy.operations import horizons as contours
from tsingy.operations.framework import cut_horizons
from tsingy.operations.tracking import Seed, Tracker, seed_names
from tsingy.surfaces.fault import Fault

if TYPE_CHECKING:
    from tsingy.jobs.interval import Interval

#: What a horizon follows: a reflection, or picks `[n3, n2]` in samples.
Guide: TypeAlias = Seed | np.ndarray
# Bytes for each trace of each horizon: its time, offset and confidence, its picks, and copies.
_HORIZON_BYTES = 32
# Checks of the user's own picks, which a job without a table of checks gives as warnings.
_OF_PICKS = ("mistie", "dead")


def require_room(count: int, shape: tuple[int, ...], runner: Runner) -> None:
    runner.require_memory(_HORIZON_BYTES * (count + 2) * shape[0] * shape[1])


class Follower:
    """Follows horizons through one volume, and cuts them at its faults. All is in samples."""

    def __init__(
        self,
        image: Volume,
        rgt: Volume,
        confidence: Volume | None,
        faults: Sequence[Fault],
        keys: HorizonKeys,
        runner: Runner,
    ) -> None:
        self.tracker = Tracker(image, rgt, confidence, faults)
        self._image, self._faults, self._keys, self._runner = image, faults, keys, runner

    def strongest(self) -> dict[str, Seed]:
        seeds = self.tracker.strongest(self._keys.n) if self._keys.n else []
        return dict(zip(seed_names(seeds), seeds, strict=True))

    def guides(self, picks: Horizons | None) -> list[tuple[str, Guide]]:
        """The picks, or without any the strongest reflections."""
        return list(
            zip(picks.names, picks.times, strict=True) if picks else self.strongest().items()
        )

    def follow(
        self,
        guides: Sequence[tuple[str, Guide]],
        interval: "Interval | None" = None,
        *,
        gaps: bool = True,
    ) -> list[ModelledHorizon]:
        """Without `gaps` the horizons jump at the faults, and have no polygons or throws."""
        if not guides:
            return []
        keys, (*lateral, n1) = self._keys, self._image.shape
        require_room(len(guides), self._image.shape, self._runner)
        names, blank = [name for name, _ in guides], np.full(lateral, np.nan, np.float32)
        is_found = [isinstance(guide, Seed) for _, guide in guides]
        picks = np.stack([blank if isinstance(guide, Seed) else guide for _, guide in guides])
        picked = iter(
            [] if all(is_found) else self.tracker.through(picks[np.logical_not(is_found)])
        )
        seeds = [guide if isinstance(guide, Seed) else next(picked) for _, guide in guides]
        with self._runner.steps("snapping", lateral[0], "line") as advance:
            found = self.tracker.interpret(
                seeds, picks, names, snap=keys.snap, least=keys.minconfidence, advance=advance
            )
        if interval:
            interval.blank(found.times)
        faults = self._faults if gaps else ()
        live = self._live_traces() if faults else None

        def cut(index: int) -> ModelledHorizon:
            own, name = slice(index, index + 1), names[index]
            made = cut_horizons(
                found.times[own], [name], faults, n1=n1, picks=picks[own], live=live
            )
            checks = [check for check in found.checks if check.horizon == name] + made.checks
            return ModelledHorizon(name, made.horizons[0], made.polygons, made.throws, checks)

        return list(self._runner.map("gaps", cut, range(len(names)), "horizon"))

    def _live_traces(self) -> np.ndarray:
        sections = (read_samples(self._image, (line,)) for line in range(self._image.shape[0]))
        return np.array([np.fmax.reduce(s, -1) > np.fmin.reduce(s, -1) for s in sections])


def as_horizons(horizons: Sequence[ModelledHorizon], shape: Sequence[int]) -> Horizons:
    times = np.array([horizon.times for horizon in horizons], np.float32).reshape(-1, *shape[:2])
    return Horizons(times, [horizon.name for horizon in horizons])


def warn_of_picks(horizons: Sequence[ModelledHorizon], grid: Grid) -> None:
    checks = [check for horizon in horizons for check in horizon.checks if check.kind in _OF_PICKS]
    for doubt in doubts_of(checks, grid):
        warnings.warn(doubt.message, stacklevel=3)


def contour_horizons(
    rgt: Volume,
    sides: Mapping[str, Volume | None],
    guides: Sequence[Sequence[float]] | Horizons,
    faults: Sequence[Fault],
    keys: HorizonKeys,
    runner: Runner,
) -> list[ModelledHorizon]:
    """Horizons of a given RGT: through picks, through points (i3, i2, i1), or without either `n`.

    With no `image` among the `sides` they are plain contours. With one, and perhaps the
    `confidence`, those that it has no reflections for are blank.
    """
    picks = guides if isinstance(guides, Horizons) else None
    names = picks.names if picks else [f"H{number + 1}" for number in range(len(guides) or keys.n)]
    require_room(len(names), rgt.shape, runner)
    times = np.full((len(names), *rgt.shape[:2]), np.nan, np.float32)
    image, values = sides["image"], None
    # These also refuse a guide that lies where there is no RGT.
    if isinstance(guides, Horizons):
        values = contours.picked_values(rgt, *guides)
    elif guides:
        values = contours.seeded_values(rgt, guides)
        picks = Horizons(times.copy(), names)
        for horizon, (line, trace, sample) in zip(picks.times, guides, strict=True):
            horizon[round(line), round(trace)] = sample
    if image is None:
        contours.fill_horizons(
            rgt, contours.spaced_values(rgt, keys.n) if values is None else values, times
        )
        found = []
        for name, own in zip(names, times, strict=True):
            cut = cut_horizons(own[None], [name], faults, n1=rgt.shape[2]) if faults else None
            found.append(
                ModelledHorizon(name, cut.horizons[0], *cut[1:])
                if cut
                else ModelledHorizon(name, own)
            )
        return found
    follower = Follower(image, rgt, sides["confidence"], faults, keys, runner)
    found = follower.follow(
        list(zip(names, (guide for _, guide in follower.guides(picks)), strict=False))
    )
    return found + [ModelledHorizon(*pair) for pair in zip(names, times, strict=True)][len(found) :]
