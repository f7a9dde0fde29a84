"""Where a horizon meets the two walls of a fault.

The horizon z is read on profiles square to the fault's strike, one trace apart. With s along strike
and u across it, toward the hanging wall, the fault is u = f(s, z). Near it a horizon cannot be
trusted, so each wall gets a smooth surface

    z = a + b (u − u₀) + c (u − u₀)² + d (s − s₀),

fitted to the first traces that are clear of the fault, on that profile and its neighbours. The
cut-off is where that surface meets the fault. Values come in pairs: footwall, then hanging wall.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tsingy.surfaces.sheet import Sheet

#: A trace is clear of a vertical fault from this far, and farther for each unit of its lean.
CLEARANCE, LEAN_CLEARANCE = 1.5, 0.5
#: The traces of a wall, the distance over which their weight falls by e, and the same along strike.
WALL_TRACES, FADING = 10, 5.0
NEIGHBOURS, ALONG_SIGMA = 4, 2.0
#: A horizon is carried over at most this many traces, to a wall or past a fault's end.
REACH = 10
#: What is added to the spread of the slopes' terms, so that a thin wall cannot tilt.
_DAMPING = 0.03
#: For each round of the fit: the misfit in samples at which a trace loses most of its weight, and
#: the damping of the bend. Only the last round bends, or the wall would follow a ramp.
_ROUNDS = (1.0, 1e6), (0.7, 1e6), (0.7, 3.0)
#: The bend of a wall is followed this many traces past its edge.
_BENDS_FOR = 3
OUTWARD = np.array([[-1], [1]])


class Walls(NamedTuple):
    """Both walls on each profile, `[2, profile]`, as their tangents at the cut-offs."""

    across: np.ndarray
    time: np.ndarray
    #: Samples per trace, across strike.
    slope: np.ndarray
    #: Whether the horizon was there to be fitted.
    seen: np.ndarray

    @property
    def separation(self) -> np.ndarray:
        """How far the hanging wall lies below the footwall, with each carried to the middle."""
        foot, hanging = self.time + self.slope * (self.across.mean(axis=0) - self.across)
        return hanging - foot


@dataclass(frozen=True)
class Strip:
    """The profiles on which a horizon passes a fault."""

    sheet: Sheet
    #: The place of each profile along strike, and of the last clear trace of each wall across it.
    along: np.ndarray
    edges: np.ndarray
    #: Whether the fault is near the horizon on each profile.
    near: np.ndarray

    def traces(self, shape: tuple[int, ...], wider: float = 0) -> tuple[np.ndarray, ...]:
        """The traces between the edges: their flat indices, and places along and across."""
        # Points this close together leave out no trace, however the strip is turned.
        step = 0.7
        along = np.arange(self.along[0] - 0.5, self.along[-1] + 1, step)
        profile = self.profile_at(along)
        along, profile = along[self.near[profile]], profile[self.near[profile]]
        width = np.diff(self.edges[:, self.near], axis=0).max() + 2 * wider + 2
        across = self.edges[0, profile, None] - wider - 1 + np.arange(0, width + step, step)
        index, inside = _nearest_traces(self.sheet, along[:, None], across, shape)
        index = np.unique(index[inside])
        along, across = _on_sheet(self.sheet, index, shape)
        profile = self.profile_at(along)
        low, high = self.edges[:, profile] + OUTWARD * (wider - 0.25)
        between = self.near[profile] & (across > low) & (across < high)
        return index[between], along[between], across[between]

    def profile_at(self, along: np.ndarray) -> np.ndarray:
        return np.rint(along - self.along[0]).astype(int).clip(0, len(self.along) - 1)


def find_strip(horizon: np.ndarray, sheet: Sheet) -> Strip | None:
    """Find where a horizon `[n3, n2]` is clear of a fault, unless the two are nowhere near."""
    along = _profiles(sheet, horizon.shape)
    ends = sheet.offset_at(along[:, None], sheet.times[[0, -1]])
    first = ends.min(axis=1, keepdims=True) - 2 * REACH
    across = first + np.arange(np.ptp(ends, axis=1).max() + 4 * REACH)
    index, inside = _nearest_traces(sheet, along[:, None], across, horizon.shape)
    time = np.where(inside, horizon.ravel()[index], np.nan)
    known = np.isfinite(time)
    if not ((time > sheet.times[0] - REACH).any() and (time < sheet.times[-1] + REACH).any()):
        return None
    own_along, own_across = _on_sheet(sheet, index, horizon.shape)
    beyond = own_across - sheet.offset_at(own_along, np.nan_to_num(time))
    clearance = CLEARANCE + LEAN_CLEARANCE * abs(sheet.lean)

    # Coming from afar, a wall lasts until the horizon first nears the fault or passes it.
    rows, edges, times, found = np.arange(len(along)), [], [], np.ones(len(along), bool)
    for sign, way in (-1, np.s_[:, :]), (1, np.s_[:, ::-1]):
        ended = np.logical_or.accumulate((known & (sign * beyond < clearance))[way], axis=1)
        clear = known[way] & ~ended
        last = clear.shape[1] - 1 - clear[:, ::-1].argmax(axis=1)
        edges.append(across[way][rows, last])
        times.append(np.nan_to_num(time[way][rows, last]))
        found &= clear.any(axis=1)
    walls = sheet.offset_at(along, np.array(times))
    # Behind a reverse fault the other wall hides a part of each, which is no blank.
    unseen = OUTWARD * (edges - np.clip(walls, *edges))
    levels = np.linspace(times[0], times[1], 3)
    near = sheet.distance_at(along, levels).min(axis=0) <= REACH
    near &= found & (unseen <= REACH).all(axis=0)
    return Strip(sheet, along, np.array(edges), near) if near.any() else None


def fit_walls(horizon: np.ndarray, strip: Strip, others: np.ndarray, larger: np.ndarray) -> Walls:
    """Fit both walls. `others` marks the traces at other faults, and `larger` at larger ones."""
    sheet = strip.sheet
    across = strip.edges[..., None] + OUTWARD[..., None] * np.arange(WALL_TRACES)
    index, inside = _nearest_traces(sheet, strip.along[:, None], across, horizon.shape)
    time = horizon.ravel()[index].astype(float)
    at_other = others.ravel()[index] & inside
    barred = np.logical_or.accumulate(at_other, axis=-1)
    # Two faults with no wall between them are one step, which goes to the larger.
    is_shared = barred[..., 1:2] & ~(larger.ravel()[index] & inside).any(axis=-1, keepdims=True)
    barred = np.where(is_shared, at_other, barred)
    usable = inside & np.isfinite(time) & ~barred & strip.near[:, None]

    along, across = _on_sheet(sheet, index, horizon.shape)
    offsets = np.arange(-NEIGHBOURS, NEIGHBOURS + 1)
    weight = _neighbours(usable) * _unbarred(_neighbours(barred))
    weight = weight * np.exp(-np.arange(WALL_TRACES)[:, None] / FADING)
    weight *= np.exp(-0.5 * (offsets / ALONG_SIGMA) ** 2)
    level, slope, bend = _fit_surfaces(
        _neighbours(np.where(usable, time, 0)),
        _neighbours(across) - strip.edges[..., None, None],
        _neighbours(along) - strip.along[:, None, None],
        weight,
    )
    # A horizon nearly as steep as the fault would meet it far away.
    steepest = 0.6 / max(abs(sheet.lean), 0.1)
    cutoff = strip.edges
    for _ in range(6):
        bent = (cutoff - strip.edges).clip(-_BENDS_FOR, _BENDS_FOR)
        tangent = (slope + 2 * bend * bent).clip(-steepest, steepest)
        time = level - bend * bent**2 + tangent * (cutoff - strip.edges)
        cutoff = sheet.offset_at(strip.along, time)
    return Walls(cutoff, time, tangent, seen=usable.sum(axis=-1) >= 2)


def _profiles(sheet: Sheet, shape: tuple[int, ...]) -> np.ndarray:
    if min(shape) == 1:
        return np.zeros(1)
    return np.arange(np.floor(sheet.profiles[0]) - REACH, sheet.profiles[-1] + REACH + 1)


def _nearest_traces(
    sheet: Sheet, along: np.ndarray, across: np.ndarray, shape: tuple[int, ...]
) -> tuple[np.ndarray, np.ndarray]:
    """The flat index of the trace nearest each place, and whether that is in the survey."""
    i2, i3 = (
        np.rint(along * sheet.along[axis] + across * sheet.across[axis]).astype(int)
        for axis in (0, 1)
    )
    inside = (i2 >= 0) & (i2 < shape[1]) & (i3 >= 0) & (i3 < shape[0])
    return np.where(inside, i3 * shape[1] + i2, 0), inside


def _on_sheet(sheet: Sheet, index: np.ndarray, shape: tuple[int, ...]) -> tuple[np.ndarray, ...]:
    i3, i2 = np.divmod(index, shape[1])
    return tuple(i2 * way[0] + i3 * way[1] for way in (sheet.along, sheet.across))


def _neighbours(values: np.ndarray) -> np.ndarray:
    """From `[wall, profile, trace]` to `[wall, profile, trace, neighbouring profile]`."""
    padded = np.pad(values, ((0, 0), (NEIGHBOURS, NEIGHBOURS), (0, 0)))
    return sliding_window_view(padded, 2 * NEIGHBOURS + 1, axis=1)


def _unbarred(barred: np.ndarray) -> np.ndarray:
    """Whether each neighbour can be reached from the middle one without crossing a fault."""
    before = np.logical_or.accumulate(barred[..., NEIGHBOURS::-1], axis=-1)
    after = np.logical_or.accumulate(barred[..., NEIGHBOURS:], axis=-1)
    return ~np.concatenate([before[..., :0:-1], after], axis=-1)


def _fit_surfaces(
    time: np.ndarray, across: np.ndarray, along: np.ndarray, weight: np.ndarray
) -> np.ndarray:
    """The coefficients a, b and c of a robust surface through each set of points."""
    # Medians start the fit, so that the first traces cannot hold it on the wrong wall.
    used = weight > 0
    rise = _median(np.diff(time, axis=2), used[:, :, 1:] & used[:, :, :-1])
    flat = time - (OUTWARD * rise)[..., None, None] * across
    middle = np.s_[..., NEIGHBOURS - 1 : NEIGHBOURS + 2]
    misfit = flat - _median(flat[middle], used[middle])[..., None, None]

    terms = np.stack([np.ones_like(across), across, across**2, along], axis=-1)
    terms = terms.reshape(*time.shape[:2], -1, 4)
    time, weight, misfit = (x.reshape(terms.shape[:3]) for x in (time, weight, misfit))
    for scale, stiffness in _ROUNDS:
        trust = weight / (1 + (misfit / scale) ** 2) ** 2
        trust /= trust.sum(axis=-1, keepdims=True) + 1e-30
        weighted = np.swapaxes(terms * trust[..., None], -1, -2)
        normal = weighted @ terms + np.diag([1e-9, _DAMPING, stiffness, _DAMPING])
        surface = np.linalg.solve(normal, weighted @ time[..., None])
        misfit = time - (terms @ surface)[..., 0]
    return np.moveaxis(surface[..., :3, 0], -1, 0)


def _median(values: np.ndarray, used: np.ndarray) -> np.ndarray:
    """The median of the used values over the last two axes; 0 if there are none."""
    ordered = np.sort(np.where(used, values, np.inf).reshape(*values.shape[:2], -1))
    count = used.sum(axis=(2, 3))
    middle = np.take_along_axis(ordered, count[..., None] // 2, axis=-1)[..., 0]
    return np.where(count > 0, middle, 0)
