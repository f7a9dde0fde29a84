"""Each fault held against geologic time: what it throws, and whether that is to be believed."""

from collections.abc import Sequence

import numpy as np

from tsingy.blocks.operation import Volume
from tsingy.framework.checks import Check, Height, Place, worst_first
from tsingy.framework.time_throws import throw_from_time
from tsingy.surfaces.fault import Fault
from tsingy.surfaces.throws import Slip, measure_slip
from tsingy.surfaces.walls import Scene

#: A fault is idle if its mean throw is under this many samples, or this share of a cycle.
IDLE_SAMPLES, IDLE_CYCLES = 0.7, 0.05
#: A fault is large from this many samples: in a volume, and on a section.
LARGE, LARGE_CURVE = 2500, 60
#: The most checks of each kind. The table marks every doubtful throw.
MOST_CHECKS = 5


def slip_by_time(fault: Fault, *, scene: Scene, rgt: Volume) -> Slip:
    return measure_slip(fault, scene, throw_from_time(fault, rgt, scene.numbers))


def is_spurious(fault: Fault, period: float) -> bool:
    """A large fault that moves nothing may be strike-slip, so only a small one is."""
    return _is_idle(fault, period) and not (fault.kept or _is_large(fault))


def _is_idle(fault: Fault, period: float) -> bool:
    if fault.throw_mean is None or fault.throw_doubtful:
        return False
    return fault.throw_mean < max(IDLE_SAMPLES, IDLE_CYCLES * period)


def _is_large(fault: Fault) -> bool:
    return fault.samples >= (LARGE if fault.triangles.size else LARGE_CURVE)


def check_throws(faults: Sequence[tuple[Fault, Slip]], period: float) -> list[Check]:
    idle = [_no_throw(fault) for fault, _ in faults if _is_idle(fault, period)]
    rivals = [_rival(fault, slip) for fault, slip in faults if slip.has_rival]
    rivals += [
        _unmatched(fault)
        for fault, slip in faults
        if slip.doubtful and _is_large(fault) and slip.mean_match and not slip.has_rival
    ]
    return idle[:MOST_CHECKS] + worst_first(rivals)[:MOST_CHECKS]


def _no_throw(fault: Fault) -> Check:
    template = (
        "{fault}, around {place}, moves the layers by only {size}; it may be strike-slip, or a "
        "seam in the data"
    )
    size = Height(fault.throw_mean or 0)
    return Check("no_throw", template, Place(*fault.centre), size, 0.3, fault=fault.name)


def _unmatched(fault: Fault) -> Check:
    template = (
        "{fault}, around {place}, throws {size} on average by geologic time, but its walls match "
        "poorly there; check the horizons across it"
    )
    size = Height(fault.throw_mean or 0)
    return Check("throw", template, Place(*fault.centre), size, 0.35, fault=fault.name)


def _rival(fault: Fault, slip: Slip) -> Check:
    assert slip.throw is not None
    disputed = np.flatnonzero(np.isfinite(slip.rival))
    places = fault.vertices[disputed]
    at = disputed[np.linalg.norm(places - np.median(places, axis=0), axis=1).argmin()]
    extent = fault.samples * len(disputed) / len(fault.vertices)
    return Check(
        "throw",
        "{fault} throws {throw} at {place} by geologic time, but its walls match better at "
        "{rival}; pick a horizon on both sides to settle it",
        Place(*fault.vertices[at]),
        Height(abs(slip.rival[at] - slip.throw[at])),
        rank=0.3 + 0.4 * extent / (extent + (LARGE if fault.triangles.size else LARGE_CURVE)),
        fault=fault.name,
        values={"throw": Height(slip.throw[at]), "rival": Height(slip.rival[at])},
    )
