"""The steps that make faults and horizons one model."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from tsingy.amplitude import measure_amplitudes
from tsingy.blocks.operation import Volume, WritableVolume
from tsingy.blocks.runner import Runner
from tsingy.framework.checks import Check
from tsingy.framework.horizon_throw import HorizonThrow
from tsingy.framework.polygon import FaultPolygon
from tsingy.operations.surfaces import without_small_throws
from tsingy.surfaces.fault import Fault

if TYPE_CHECKING:
    from tsingy.framework.decisions import Decision

#: What is held for each sample of a fault while throws are measured.
_BYTES_KEPT = 24


class CutHorizons(NamedTuple):
    """Horizons `[horizon, n3, n2]` that are blank in the faults' gaps, and what describes those."""

    horizons: np.ndarray
    polygons: list[FaultPolygon]
    throws: list[HorizonThrow]
    checks: list[Check]


class Faults(NamedTuple):
    """Faults, numbered from 1 for the largest, and the doubts about them."""

    faults: list[Fault]
    checks: list[Check]


def edit_faults(
    found: Sequence[Fault],
    shape: tuple[int, ...],
    *,
    sticks: Iterable[tuple[str, np.ndarray]] = (),
    decisions: Sequence["Decision"] = (),
) -> Faults:
    """Add the faults that the user drew, and then apply the user's decisions.

    Each stick is a fault's name and points `[count, 3]`, in a survey `[n3, n2, n1]` of this shape.
    A fault that is new or changed has no throw until `revise_faults`.
    """
    from tsingy.framework.decisions import apply_decisions, dropped_faults
    from tsingy.framework.drawn_faults import add_drawn_faults
    from tsingy.surfaces.remeshing import renumbered

    # What the user has dropped must not come back as a part of a drawn fault.
    dropped = dropped_faults(found, decisions, shape) if (sticks := list(sticks)) else []
    faults, of_sticks = add_drawn_faults([f for f in found if f not in dropped], sticks, shape)
    faults, of_decisions = apply_decisions(faults + dropped, decisions, shape)
    return Faults(renumbered(faults), of_sticks + of_decisions)


def revise_faults(
    faults: Sequence[Fault],
    image: Volume,
    rgt: Volume,
    *,
    minthrow: float = 0,
    runner: Runner | None = None,
) -> Faults:
    """Follow faults to their ends, measure and join them, and drop small ones that move nothing."""
    from tsingy.framework import fault_review as review
    from tsingy.framework.growing import grow_faults
    from tsingy.surfaces.joining import join_pieces
    from tsingy.surfaces.raster import MeshNumbers
    from tsingy.surfaces.remeshing import renumbered
    from tsingy.surfaces.throws import matching_bytes, with_slip
    from tsingy.surfaces.walls import Scene

    runner = runner or Runner()
    runner.require_memory(
        matching_bytes(image.shape) + _BYTES_KEPT * sum(f.samples for f in faults)
    )
    with runner.steps("tips", len(faults), "fault") as advance:
        faults = list(grow_faults(faults, rgt, advance))
    scene = Scene(image, measure_amplitudes(image), MeshNumbers(faults, image.shape))
    measure = partial(review.slip_by_time, scene=scene, rgt=rgt)
    slips = dict(zip(faults, runner.map("throws", measure, faults, "fault"), strict=True))
    slips = {with_slip(fault, slip): slip for fault, slip in slips.items()}
    each = partial(runner.map, "joins", unit="pair")
    whole = list(join_pieces(list(slips), image.shape, measure, by_time=True, each=each))
    period = scene.amplitudes.period
    whole = [fault for fault in whole if not review.is_spurious(fault, period)]
    whole = sorted(without_small_throws(whole, minthrow), key=lambda fault: -fault.samples)
    revised = renumbered(whole)
    pairs = [(new, slips.get(old) or measure(old)) for new, old in zip(revised, whole, strict=True)]
    return Faults(revised, review.check_throws(pairs, period))


def paint_faults(faults: Sequence[Fault], volume: WritableVolume) -> list[Fault]:
    """Overwrite a volume with the numbers of the meshes; return the faults with those counted."""
    from tsingy.surfaces.raster import MeshNumbers

    numbers = MeshNumbers(faults, volume.shape)
    counts = np.zeros(max((fault.number for fault in faults), default=0) + 1, int)
    for line in range(volume.shape[0]):
        (plane,) = numbers[line : line + 1, :, :]
        volume[line] = plane.astype(volume.dtype)
        counts += np.bincount(plane[plane > 0], minlength=len(counts))
    return [replace(fault, samples=int(counts[fault.number])) for fault in faults]


def check_steps(horizons: np.ndarray, names: Sequence[str], faults: Sequence[Fault]) -> list[Check]:
    """Report lines along which several horizons `[horizon, n3, n2]` step, with no fault there."""
    from tsingy.framework.step_lines import check_step_lines

    return check_step_lines(horizons, names, faults)


def cut_horizons(
    horizons: np.ndarray,
    names: Sequence[str],
    faults: Sequence[Fault],
    *,
    n1: int,
    picks: np.ndarray | None = None,
    live: np.ndarray | None = None,
    advance: Callable[[], object] = int,
) -> CutHorizons:
    """Carry horizons up to the walls of faults, blank the gaps, and outline and measure them.

    `horizons` and `picks` are `[horizon, n3, n2]` in samples, and NaN where blank. No pick is moved
    or blanked. No horizon is carried out of the `n1` samples of the record, nor onto a trace where
    `live` is false. `advance` is called after each horizon.
    """
    from tsingy.framework.gaps import cut_horizon, may_meet
    from tsingy.surfaces.sheet import GENTLEST_DIP, unroll

    steep = sorted((f for f in faults if f.dip >= GENTLEST_DIP), key=lambda f: -f.samples)
    sheet_of = cache(lambda fault: unroll(fault, 1, margin=0)[0])
    result = CutHorizons(np.empty(horizons.shape, np.float32), [], [], [])
    for number, (horizon, name) in enumerate(zip(horizons, names, strict=True)):
        picked = None if picks is None else np.isfinite(picks[number])
        sheets = [(fault, sheet_of(fault)) for fault in steep if may_meet(horizon, fault)]
        cut = cut_horizon(horizon, name, sheets, picked)
        cut.times[(cut.times < 0) | (cut.times > n1 - 1)] = np.nan
        if live is not None:
            cut.times[~live & np.isnan(horizon)] = np.nan
        result.horizons[number] = cut.times
        result.polygons.extend(cut.polygons)
        result.throws.extend(cut.throws)
        result.checks.extend(cut.checks)
        advance()
    return result
