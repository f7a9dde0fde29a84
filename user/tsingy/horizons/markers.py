"""Tying blocks by their bright markers, where a fault is too large for waveforms to match.

Across a growth fault the layers of one wall may be twice as thick as those of the other, and the
throw over a hundred samples. But a reflection that is much brighter than the rest stays so. A
marker is *astray* where a distant trace of the flattened loudness lacks it, and has one of its own
at another level. The two are tied, and the lag is interpolated from marker to marker.
"""

import itertools

import numpy as np
from scipy import ndimage

from tsingy.horizons.distant import Tie, matched_pairs
from tsingy.horizons.evidence import Evidence
from tsingy.horizons.matching import Prices, match_traces
from tsingy.horizons.resample import read_linear
from tsingy.horizons.solve import link_ends
from tsingy.horizons.stack import STEP, flattened, moved
from tsingy.structure.gaussian import gaussian_smooth

# In traces. Each is averaged over a sixteenth of its distance.
DISTANCES, AVERAGED = (96, 192), 16
# The largest lag, in samples, and its price for each horizon of the stack.
REACH, CAUTION = 150, 0.003
PRICES = Prices(bend=0.15, jump=3.0)
# The loudness at which a marker begins, about twice the usual amplitude, and that of a faint one.
BRIGHT, FAINT = 0.7, 0.4
# The least certainty of a marker that counts, from 0 to 1.
SURE = 0.3
# Waveforms mend a tie that is up to this many samples off.
NEAR_ENOUGH = 15
# A wrong tie shows in all pairs that span the fault, so this share of those around must agree.
QUORUM = 0.5
# Of all the ties across a fault together, beside 1 for a sure slope.
WEIGHT = 5


def tie_markers(times: np.ndarray, evidence: Evidence) -> list[Tie]:
    """Ties for all horizons of a stack; or none, if no marker is astray."""
    loudness, stride, found = flattened(evidence.loudness, times), evidence.stride, []
    for traces, axis in itertools.product(DISTANCES, evidence.shifts):
        distance, width = max(1, round(traces / stride)), traces / AVERAGED / stride
        if distance < loudness.shape[axis]:
            near, far = link_ends(gaussian_smooth(loudness, (0, width, width)), axis, distance)
            every = max(1, int(width + 0.7))
            chosen, nearest = matched_pairs(near.shape[:2], every)
            lag, astray, in_place = _match(near[chosen], far[chosen])
            window = np.roll([distance / every, distance / every / 4], axis).round().clip(1)
            votes = astray * np.sign(lag.sum(-1))
            support = ndimage.uniform_filter(votes, window.astype(int), mode="reflect")
            is_backed = (support * np.sign(votes) >= QUORUM) & (near.shape[axis] >= distance / 4)
            sure = np.where(astray > 0, astray * is_backed, in_place)
            found.append((axis, distance, nearest, lag * is_backed[..., None], sure))
    if not any(lag.any() for *_, lag, _ in found):
        return []
    ties = []
    for axis, distance, nearest, lag, sure in found:
        near, far = link_ends(times, axis, distance)
        weight = np.broadcast_to(sure[nearest][..., None] * (WEIGHT / distance), near.shape)
        ties.append(Tie(axis, distance, moved(far, lag[nearest]) - near, weight.copy()))
    return ties


def _match(near: np.ndarray, far: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The lag at each horizon, and how surely each pair has a marker astray, and one in place."""
    levels, zero = np.arange(near.shape[-1]), np.zeros_like(near)
    around = [ndimage.maximum_filter1d(each, 2 * NEAR_ENOUGH // STEP + 1) for each in (near, far)]
    in_place = _brightness(np.minimum(near, around[1]))
    # A marker that has any likeness in its place on the other trace is not sought elsewhere.
    near, far = (np.where(np.minimum(*around) > FAINT, 0, each) for each in (near, far))
    lag, _, margin = match_traces(
        2 * near, 2 * far, zero, zero + CAUTION, REACH // STEP, PRICES, (near, far)
    )
    astray = _brightness(np.minimum(near, read_linear(far, levels + lag)))
    astray *= np.minimum(margin / 2, 1)
    # Nor may it pass a marker that is in place.
    passed = np.cumsum(in_place > SURE, -1)
    astray *= (astray > SURE) & (read_linear(passed, levels + lag) == passed)
    lag *= astray > 0
    for pair in zip(*np.nonzero(astray.any(-1)), strict=True):
        anchors = np.flatnonzero(np.maximum(astray[pair], in_place[pair]) > SURE)
        lag[pair] = np.interp(levels, anchors, lag[pair][anchors])
    return STEP * lag, astray.max(-1), in_place.max(-1)


def _brightness(loudness: np.ndarray) -> np.ndarray:
    return np.clip(3 * (loudness - BRIGHT), 0, 1)
