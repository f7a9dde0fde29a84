"""The model's geologic time, of which a change of the user's input redoes as little as it can.

The stored time stands if it already agrees with the new picks and faults, is revised around them if
it does not, and is fitted anew only if a pick that may have shaped it has been taken back.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tsingy.blocks.operation import Operation
from tsingy.formats.atomic import FileName
from tsingy.formats.horizon_set import Horizons
from tsingy.jobs.date_layers import pick_points, time_step
from tsingy.jobs.interpret.fault_steps import edited_faults
from tsingy.jobs.interpret.user_input import UserInput
from tsingy.jobs.options import TimeKeys
from tsingy.jobs.products import BREAK_STORE, CONFIDENCE, RGT
from tsingy.jobs.record import checksum
from tsingy.jobs.results import Bench, Results, Step
from tsingy.jobs.stores import StoredFaults, read_faults, write_faults
from tsingy.surfaces.fault import Fault

#: The key of the step that stands for the user's input.
INPUT = "input"


class _Change(NamedTuple):
    """What the new input asks of one bench."""

    honoured: StoredFaults
    #: None if the stored time agrees with it.
    revision: Operation | None
    takes_picks_back: bool


def modelled_time_step(
    results: Results,
    pieces: Step,
    model: FileName,
    keys: TimeKeys,
    user: UserInput,
    later: Callable[[Step], Sequence[Step]],
) -> Step:
    """`later` gives the steps that would follow a step of geologic time."""
    fresh = time_step(
        results.site, model, keys, user.picks, lambda bench: edited_faults(bench, user).faults
    )
    given = checksum(user.fault_checksum, user.picks.in_window)
    fresh = replace(fresh, keys={**fresh.keys, INPUT: given}, after=[pieces])
    before = results.record.origin(fresh.name)
    if before is None or before.keys.get(INPUT) in (None, given):
        return fresh
    stored = replace(fresh, keys={**fresh.keys, INPUT: before.keys[INPUT]})
    if not (results.is_current(pieces) and results.is_current(stored)):
        return fresh
    if all(map(results.is_current, later(stored))):
        return stored
    if not results.can_open(stored):
        return fresh
    changes = {bench.tag: _change(bench, user) for bench in results.benches()}
    if not any(change.revision or change.takes_picks_back for change in changes.values()):
        return stored

    def revise(bench: Bench) -> None:
        honoured, revision, takes_picks_back = changes[bench.tag]
        if takes_picks_back and not revision:
            fresh.make(bench)
            return
        old = {"rgt": bench.stored(RGT), "confidence": bench.stored(CONFIDENCE)}
        new = {"rgt": bench.volume(RGT), "confidence": bench.volume(CONFIDENCE)}
        if revision:
            bench.runner.say("revising the geologic time around the new picks and faults")
            bench.runner.run(revision, {"image": bench.image, **old}, new, "revising")
            bench.interval.mask(new["confidence"])
        else:
            for name, volume in new.items():
                volume[...] = old[name][...]
        write_faults(bench.path(BREAK_STORE), honoured)

    return replace(fresh, make=revise)


def _change(bench: Bench, user: UserInput) -> _Change:
    from tsingy.operations.revision import revising

    shape, faults, *_ = edited_faults(bench, user)
    before = read_faults(bench.path(BREAK_STORE), shape)
    known = set(map(_surface, before.faults))
    picks = user.picks.on(bench)
    revision = revising(
        bench.image, bench.stored(RGT), bench.stored(CONFIDENCE), picks=picks and picks.times,
        names=picks and picks.names, faults=faults, runner=bench.runner,
        added=[fault for fault in faults if _surface(fault) not in known],
    )  # fmt: skip
    honoured = StoredFaults(shape, faults, picks=pick_points(picks))
    return _Change(honoured, revision, _are_taken_back(before.picks or {}, picks))


def _surface(fault: Fault) -> str:
    return checksum(fault.vertices)


def _are_taken_back(before: dict[str, np.ndarray], now: Horizons | None) -> bool:
    """A horizon's only pick ties nothing together, so it has had no effect."""
    for name, points in before.items():
        if len(points) > 1:
            if not now or name not in now.names:
                return True
            i1, i2, i3 = points.T
            times = now.times[now.names.index(name), i3.astype(int), i2.astype(int)]
            if not (np.abs(times - i1) < 0.5).all():
                return True
    return False
