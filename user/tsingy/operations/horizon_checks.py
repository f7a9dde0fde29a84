"""Doubts about one horizon: its picks, its coverage, and parts that may be a cycle off."""

import math
from collections.abc import Iterator

import numpy as np
from scipy import ndimage

from tsingy.framework.checks import Check, Height, Place
from tsingy.horizons.picked import Picked, Stray
from tsingy.horizons.seeds import nearest_pair, unit_length

#: How much of the waveform above and below a horizon is kept, in periods.
WAVEFORM_REACH = 3.5
# Of which this much is compared, which leaves the rest for a shift.
_COMPARED = 1.5
_MOST_WAVEFORMS = 6000
# A horizon that covers this share of the live traces needs no remark.
_COVERED = 0.9
# A part is doubted if a shift makes it correlate this well with the rest, and this much better;
# and if it is this share of the horizon.
_ALIKE, _BETTER, _LEAST_PART = 0.8, 0.3, 0.02


def waveform_spacing(shape: tuple[int, int]) -> int:
    """Waveforms are kept on every so many lines and traces."""
    return math.ceil((math.prod(shape) / _MOST_WAVEFORMS) ** (1 if 1 in shape else 0.5))


def of_picks(name: str, picked: Picked, strays: list[Stray]) -> Iterator[Check]:
    for stray in strays:
        outcome = (
            "it follows each in that one's own fault block"
            if stray.has_block
            else "it follows the second, except right around the first"
        )
        rank = 0.6 if stray.has_block else 1.0
        yield _mistie(name, picked, stray.pick, stray.other, stray.below, outcome, rank)
    if len(dead := np.flatnonzero(picked.is_dead)):
        template = "{horizon} is picked where the survey has no data, at {place}"
        template += " and {more} more" * (len(dead) > 1)
        place, values = _place(picked, dead[0]), {"more": len(dead) - 1}
        yield Check("dead", template, place, len(dead), 0.7, name, values=values)


def of_coverage(
    name: str, times: np.ndarray, live: np.ndarray, *, is_picked: bool
) -> Iterator[Check]:
    blank = np.isnan(times) & live
    if (share := 1 - blank.sum() / max(live.sum(), 1)) < _COVERED:
        template = (
            "{horizon} covers {size:.0%} of the live traces; elsewhere it is unsure, has ended or "
            "lies outside the record"
        )
        rank = (0.8 if is_picked else 0.3) * (1 - share)
        yield Check("coverage", template, None, float(share), float(rank), name)


def of_cycles(
    name: str, times: np.ndarray, waves: np.ndarray, picked: Picked, period: float
) -> Iterator[Check]:
    """The largest part whose waveform, shifted by a cycle or so, is more like that of the rest."""
    every = waveform_spacing(times.shape)
    kept = ~np.isnan(times[::every, ::every])
    if not kept.any():
        return
    waves = waves.astype(np.float32) * kept[..., None]
    margin = waves.shape[-1] // 2 - math.ceil(_COMPARED * period)
    usual = unit_length(waves.sum((0, 1))[margin:-margin])
    waves = ndimage.gaussian_filter(waves, max(1, 3 / every), axes=(0, 1))
    shifted, power = (
        ndimage.correlate1d(field, weights)[..., len(usual) // 2 : -(len(usual) // 2)]
        for field, weights in ((waves, usual), (waves * waves, np.ones_like(usual)))
    )
    alike = shifted / np.sqrt(power + 1e-9)
    lags = np.arange(-margin, margin + 1)
    own = alike[..., abs(lags) < period / 3].max(-1)
    parts, count = ndimage.label(kept & (alike.max(-1) > np.maximum(_ALIKE, own + _BETTER)))
    if not count:
        return
    part = parts == 1 + np.bincount(parts.ravel())[1:].argmax()
    if (share := part.sum() / kept.sum()) < _LEAST_PART or part.sum() * every < 20:
        return
    below = -float(np.median(lags[alike[part].argmax(-1)]))
    within = part[*(picked.places // every).T] & ~picked.is_dead
    if within.any() and not within.all():
        other, pick = nearest_pair(picked.places, np.flatnonzero(~within), np.flatnonzero(within))
        yield _mistie(name, picked, pick, other, below, "it was bent to pass through both", 0.8)
        return
    middle = ndimage.distance_transform_edt(np.pad(part, 1))[1:-1, 1:-1].argmax()
    line, trace = every * np.array(np.unravel_index(middle, part.shape))
    template = (
        "{horizon} may be a cycle off around {place}, on {share:.0%} of its traces: the reflection "
        "{size} {way} looks more like the rest; a pick there settles it"
    )
    values = {"share": float(share), "way": "higher" if below > 0 else "lower"}
    place = Place(float(times[line, trace]), float(trace), float(line))
    yield Check("cycle", template, place, Height(abs(below)), 0.4 + share / 2, name, values=values)


def _place(picked: Picked, index: int) -> Place:
    line, trace = picked.places[index]
    return Place(float(picked.times[index]), float(trace), float(line))


def _mistie(
    name: str, picked: Picked, pick: int, other: int, below: float, outcome: str, rank: float
) -> Check:
    template = (
        "two picks of {horizon} lie on different reflections: that at {place} is {size} {way} the "
        "reflection of that at {other}; {outcome}"
    )
    way = "below" if below > 0 else "above"
    values = {"other": _place(picked, other), "way": way, "outcome": outcome}
    place = _place(picked, pick)
    return Check("mistie", template, place, Height(abs(below)), rank, name, values=values)
