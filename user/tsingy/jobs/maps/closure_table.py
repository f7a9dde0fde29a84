"""The closures of every horizon, in the survey's own positions and units."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tsingy.blocks.runner import Runner
from tsingy.errors import TsingyError
from tsingy.formats.text_rows import number_in, write_rows
from tsingy.jobs.maps.map_keys import ClosureKeys
from tsingy.jobs.maps.mapped import MappedHorizons, crossing, top_down
from tsingy.mapping.closures import Trap, find_traps
from tsingy.units import standard_unit, unit_factor

#: The least height of a closure, by default, as a share of its horizon's relief.
LEAST_RELIEF = 1 / 100


class Closure(NamedTuple):
    """One closure: a row of `NAME-closures.csv`. A position that it does not have is NaN."""

    horizon: str
    #: 1 for the largest of its horizon.
    closure: int
    #: The level of its highest point, and that of its spill point or contact.
    crest: float
    spill: float
    area: float
    #: Of the rock above `spill`.
    volume: float
    crest_x: float
    crest_y: float
    crest_inline: float
    crest_crossline: float
    spill_x: float
    spill_y: float
    z_unit: str
    area_unit: str
    volume_unit: str
    #: The faults that bound it, the longest contact first.
    faults: tuple[str, ...]
    #: The share of its area that was filled in.
    infill: float
    #: What sets `spill`: saddle, edge, blank, fault, contact or enclosed.
    limit: str
    #: `edge` if it spills at the survey's edge, and `blank` if it leans on a blank.
    flags: tuple[str, ...]


class Closures(NamedTuple):
    #: Largest volume first.
    table: list[Closure]
    #: For each horizon, its own from the largest down.
    traps: list[list[Trap]]
    #: `[horizon, n3, n2]`: each closure's number, and 0 outside.
    numbers: np.ndarray
    #: What was assumed, as a sentence.
    method: str


def closures_of(
    mapped: MappedHorizons, keys: ClosureKeys, runner: Runner, only: Sequence[int] | None = None
) -> Closures:
    """Of every horizon, or `only` of these."""
    if min(mapped.times.shape[1:]) < 2:
        raise TsingyError("closures need a map, and a single line has none")
    faults = list(dict.fromkeys(polygon.fault for polygon in mapped.polygons))
    for name in keys.leak or []:
        if name not in faults and all(name != fault.name for fault in mapped.faults):
            listed = ", ".join(faults[:12]) + ", ..." * (len(faults) > 12) or "there are none"
            raise TsingyError(f"leak= names {name!r}, which is not one of the faults: {listed}")
    leaking = keys.leak or [] if keys.seal else faults
    wanted = range(len(mapped.names)) if only is None else only
    contacts, bases = _contacts(mapped, keys.contact or []), _bases(mapped, keys.base, wanted)

    def find(index: int) -> tuple[list[Trap], np.ndarray]:
        horizon = mapped.times[index]
        if index not in wanted or np.isnan(horizon).all():
            return [], np.zeros(horizon.shape, np.int32)
        usual = LEAST_RELIEF * float(np.ptp(np.nanpercentile(horizon, [0.5, 99.5])))
        return find_traps(
            horizon, mapped.breaks_of(index), leaking=leaking, base=bases.get(index),
            contact=contacts.get(index), least_relief=usual if keys.relief is None else keys.relief,
            filled=mapped.filled_of(index), live=mapped.live,
        )  # fmt: skip

    found = list(runner.map("Closures", find, range(len(mapped.names)), "horizon"))
    table = [
        describe_closure(mapped, name, number, trap)
        for name, (traps, _) in zip(mapped.names, found, strict=True)
        for number, trap in enumerate(traps, 1)
    ]
    table.sort(key=lambda closure: -closure.volume)
    method = "Faults seal" if keys.seal else "Faults leak"
    method += f", except {', '.join(leaking)}" * bool(keys.seal and leaking)
    method += f"; {keys.base} is the base of the volumes above it" * bool(keys.base)
    method += f"; the contact is at {', '.join(keys.contact or [])}" * bool(contacts)
    return Closures(
        table, [each[0] for each in found], np.array([each[1] for each in found]), method + "."
    )


def describe_closure(mapped: MappedHorizons, horizon: str, number: int, trap: Trap) -> Closure:
    frame, unit = mapped.frame, standard_unit(mapped.unit) or mapped.unit or "sample"
    length, area = frame.length_unit or "unit", frame.bin_area
    area_unit = f"{length}2"
    if length == "lines":
        area, area_unit = 1, "trace"
    factor = unit_factor(unit, length)
    crest, spill = frame.xy(np.array([trap.crest_place, trap.spill_place or (np.nan, np.nan)]))
    return Closure(
        horizon, number, trap.crest, trap.spill, trap.traces * area,
        trap.volume * area * (factor or 1), *crest.tolist(),
        *frame.lines(np.array(trap.crest_place)).tolist(), *spill.tolist(),
        unit, area_unit, f"{length}3" if factor else f"{area_unit} {unit}",
        tuple(trap.faults), trap.infill, trap.limit,
        ("edge",) * (trap.limit == "edge") + ("blank",) * trap.leans_on_blank,
    )  # type: ignore[call-arg]  # fmt: skip


def summary_of(closures: Sequence[Closure]) -> str:
    if not closures:
        return "there is no closure"
    first = closures[0]
    hint = "; the map has no unit, which mapunit= sets" if first.area_unit == "unit2" else ""
    return (
        f"{len(closures)} closure{'s' * (len(closures) > 1)}; the largest, on {first.horizon}, "
        f"runs from {first.crest:.1f} to {first.spill:.1f} {first.z_unit} and holds "
        f"{first.volume:,.0f} {first.volume_unit}{hint}"
    )


def write_closures(path: Path, closures: Sequence[Closure]) -> None:
    def cell(column: str, value: object) -> object:
        if isinstance(value, tuple):
            return ";".join(value)
        digits = {"_x": 10, "_y": 10, "ll": 3 if column == "infill" else 6}.get(column[-2:], 6)
        return float(f"{value:.{digits}g}") if isinstance(value, float) else value

    write_rows(path, Closure._fields, (list(map(cell, Closure._fields, row)) for row in closures))


def _contacts(mapped: MappedHorizons, words: Sequence[str]) -> dict[int, float]:
    """A bare level serves every horizon that has none of its own."""
    contacts: dict[int, float] = {}
    for word in sorted(words, key=lambda word: ":" in word):
        name, colon, text = word.rpartition(":")
        if (level := number_in(text.strip())) is None or (contacts and not colon):
            raise TsingyError(f"contact={','.join(words)} is neither one level nor like Top:1170")
        indices = [mapped.find(name, "contact")] if colon else range(len(mapped.names))
        highest = np.nanmin(mapped.times[list(indices)], initial=np.inf)
        if level <= highest:
            raise TsingyError(
                f"contact={word} is above {name or 'every horizon'}, whose crest is at "
                f"{highest:.6g} {mapped.unit}".rstrip()
            )
        contacts |= dict.fromkeys(indices, level)
    return contacts


def _bases(
    mapped: MappedHorizons, name: str | None, wanted: Sequence[int]
) -> dict[int, np.ndarray]:
    """The base, for each horizon above it. In its faults' gaps it runs down their planes."""
    if name is None:
        return {}
    base, order = mapped.find(name, "base"), top_down(mapped)
    above = [
        index for index in order[: order.index(base) if base in order else 0] if index in wanted
    ]
    if not above:
        raise TsingyError(f"base={name} has no horizon above it")
    for index in above:
        if problem := crossing(mapped, index, base):
            raise TsingyError(f"{problem}, so base={name} cannot be used")
    return dict.fromkeys(above, mapped.bridged(base))
