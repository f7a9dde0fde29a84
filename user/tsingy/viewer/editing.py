"""Between the log of edits and the page, which knows faults and horizons by number and name."""

from typing import Any

import numpy as np

from tsingy.errors import TsingyError
from tsingy.formats.edit_log import Decided, Edits, Entry
from tsingy.viewer.shown import Shown

# The traces on which a renamed horizon's most typical point is sought.
_TRACES = 25


def entries_for(asked: Any, edits: Edits, shown: Shown) -> list[Any]:
    """What the log keeps of a request: places, where the page gave numbers or names."""
    match asked:
        case {"do": "decide", "action": action}:
            at = shown.placement.inside(asked.get("at")) if action == "split" else None
            return [shown.fault_places().decision(asked, at)]
        case {"do": "reject", "table": table, "fault": fault}:
            try:
                drop = {"action": "drop", "table": table, "faults": [fault]}
                return [shown.fault_places().decision(drop)]
            except TsingyError:
                return [asked]  # With no sticks to give its place, the tick stays with its table.
        case {"do": "keep", "table": table, "fault": int(fault)} if table == shown.table_id():
            drops = shown.fault_places().unticked(edits).get(fault, [])
            is_by_number = not drops or fault in edits.rejected.get(table, ())
            return [{"do": "erase", "point": drop} for drop in drops] + [asked] * is_by_number
        case {"do": "rename", "name": str(name), "to": str(to)}:
            return [asked | {"at": _point_of(name, " ".join(to.split()), edits, shown)}]
    return [asked]


def names_now(names: list[str], edits: Edits) -> list[str]:
    """The names that horizons will have once the edits are applied."""
    for renamed in edits.renames:
        if renamed.to not in names:
            names = [renamed.to if name == renamed.name else name for name in names]
    return names


def _point_of(name: str, to: str, edits: Edits, shown: Shown) -> list[float]:
    horizons = shown.horizons.result()
    names = names_now([horizon.name for horizon in horizons], edits)
    if to in [*names, *(point.name for point in edits.picks.values())]:
        raise TsingyError(f"there is a horizon called {to} already")
    samples = horizons[names.index(name)].samples if name in names else np.zeros((0, 0))
    traces = np.argwhere(np.isfinite(samples))
    if not len(traces):
        raise TsingyError(f"there is no horizon called {name}")
    traces = traces[((np.arange(_TRACES) + 0.5) * len(traces) / _TRACES).astype(int)].tolist()
    last = shown.placement.shape[2] - 1
    points = [[i3, i2, float(samples[i3, i2].clip(0, last))] for i3, i2 in traces]
    if rgt := shown.volume_called("rgt"):
        volume, depths = rgt.layer.volume, np.arange(last + 1)
        points.sort(key=lambda at: float(np.interp(at[2], depths, volume[at[0], at[1]])))
    return points[_TRACES // 2]


def describe_edits(edits: Edits, shown: Shown) -> dict[str, Any]:
    rejected = {table: sorted(faults) for table, faults in edits.rejected.items()}
    if table := shown.table_id():
        rejected[table] = sorted(shown.fault_places().unticked(edits))
    changes = {each.id: _in_words(each, table) for each in edits.decisions}
    changes |= {number: f"Drop {name}" for name, number in edits.omitted.items()}
    changes |= {each.id: f"Rename {each.name} to {each.to}" for each in edits.renames}
    places = {each.id: each.places[0][0] for each in edits.decisions}
    return {
        "sticks": [
            {"name": name, "points": [point._asdict() for point in points]}
            for (name, _), points in edits.sticks.items()
        ],
        "picks": [point._asdict() for point in edits.picks.values()],
        "rejected": rejected,
        "changes": [{"id": n, "text": changes[n], "at": places.get(n)} for n in sorted(changes)],
        "renames": [[each.name, each.to] for each in edits.renames],
        "omitted": edits.omitted,
        "dismissed": edits.dismissed,
        "canUndo": edits.can_undo,
        "canRedo": edits.can_redo,
    }


def describe_entry(entry: Entry) -> dict[str, Any]:
    """One edit in words, and where it is."""
    kinds = {
        "stick": "a point of {name}",
        "pick": "a point of {name}",
        "decide": "the choice to {action} a fault",
        "rename": "the renaming of {name}",
        "omit": "the dropping of {name}",
        "dismiss": "the dismissal of a check",
    }
    text = kinds.get(entry["do"], "a tick").format_map(entry)
    at = entry["places"][0][0] if "places" in entry else entry.get("at")
    return {"text": "the erasure of " * ("erased" in entry) + text, "at": at}


def _in_words(decided: Decided, table: str | None) -> str:
    many = len(decided.faults) > 1
    which = f"fault{'s' * many} {' and '.join(map(str, decided.faults))}"
    if decided.table != table:  # Its numbers now mean other faults.
        which = f"{len(decided.faults)} faults" if many else "a fault"
    name = "" if decided.name in (f"Fault_{n}" for n in decided.faults) else decided.name
    return f"{decided.action.capitalize()} {which}{f': {name}' * bool(name)}"
