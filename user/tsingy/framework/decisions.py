"""The user's choices among faults: keep, drop, merge, split and name.

A choice refers to places and never to numbers, so it finds its faults again in another run, even if
they have come out a little moved, in more pieces or in fewer.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from tsingy.errors import TsingyError
from tsingy.framework.checks import Check, Place
from tsingy.surfaces.fault import Fault
from tsingy.surfaces.raster import points_on
from tsingy.surfaces.remeshing import fault_through, merge_faults

#: How many references each action takes, at least and at most.
ACTIONS = {
    "keep": (1, None),
    "drop": (1, None),
    "merge": (2, None),
    "split": (1, 2),
    "name": (1, 1),
}
#: A reference has up to this many points, each of which finds the nearest fault within this reach.
REFERENCE_POINTS, REACH = 32, 6.0
#: A fault is meant if it holds this share of them, or if they cover this share of it.
LEAST_SHARE, MOST_OF_IT = 0.4, 0.7


@dataclass(frozen=True, eq=False)
class Decision:
    """Each of `places` refers to a fault: `[count, 3]` indices from `refer_to`, or just one point.

    A split is across the fault at its one place, or else midway between its two. `name` names the
    result of any action but a drop; after a split, the part at the first place. A drop with a
    `name` spares a fault that was drawn in that place under another.
    """

    action: str
    places: Sequence[np.ndarray]
    name: str = ""

    def __post_init__(self) -> None:
        if self.action not in ACTIONS:
            raise TsingyError(
                f"{self.action!r} cannot be done to a fault; use {', '.join(ACTIONS)}"
            )
        least, most = ACTIONS[self.action]
        if not least <= len(self.places) <= (most or len(self.places)):
            wanted = f"{least} or {most or 'more'}" if most != least else least
            raise TsingyError(f"to {self.action} faults takes {wanted}, not {len(self.places)}")
        for place in map(np.asarray, self.places):
            if place.shape[-1:] != (3,) or not place.size or not np.isfinite(place).all():
                raise TsingyError(f"to {self.action} a fault, give places of three numbers each")
        if self.action == "name" and not self.name.strip():
            raise TsingyError("a fault's name cannot be empty")


def refer_to(fault: Fault) -> np.ndarray:
    """Points `[count, 3]` spread evenly over a fault, the most central first."""
    points = points_on(fault)
    chosen = [np.linalg.norm(points - fault.centre, axis=1).argmin()]
    distance = np.full(len(points), np.inf)
    while len(chosen) < REFERENCE_POINTS:
        distance = np.minimum(distance, np.linalg.norm(points - points[chosen[-1]], axis=1))
        if distance.max() < 2 and len(chosen) > 1:
            break
        chosen.append(distance.argmax())
    # Each moves to the middle of its own patch, away from the edges, where runs differ most.
    patch = KDTree(points[chosen]).query(points)[1]
    middles = [points[patch == number].mean(axis=0) for number in np.unique(patch)]
    return points[KDTree(points).query(middles)[1]]


def apply_decisions(
    faults: Sequence[Fault], decisions: Iterable[Decision], shape: tuple[int, ...]
) -> tuple[list[Fault], list[Check]]:
    """Apply them in order, so that a later one can undo a drop. The faults keep their numbers."""
    is_dropped, checks = _decide(faults, decisions, shape)
    return [fault for fault, dropped in is_dropped.items() if not dropped], checks


def dropped_faults(
    faults: Sequence[Fault], decisions: Sequence[Decision], shape: tuple[int, ...]
) -> list[Fault]:
    """Those that the decisions drop whole."""
    if all(decision.action != "drop" for decision in decisions):
        return []
    is_dropped, _ = _decide(faults, decisions, shape)
    return [fault for fault in faults if is_dropped.get(fault)]


def _decide(
    faults: Sequence[Fault], decisions: Iterable[Decision], shape: tuple[int, ...]
) -> tuple[dict[Fault, bool], list[Check]]:
    is_dropped, checks = dict.fromkeys(faults, False), []
    for decision in decisions:
        standing = [f for f, gone in is_dropped.items() if not (gone or _spares(decision, f))]
        groups, fallen = [], [fault for fault, gone in is_dropped.items() if gone]
        for place in decision.places:
            reference = np.reshape(place, (-1, 3)).astype(float)
            if meant := _find(standing, reference) or _find(fallen, reference):
                groups.append((reference, meant))
            elif decision.action != "drop":
                template = "there is no fault to {action} at {place}; draw it as sticks"
                at, values = Place(*reference[0]), {"action": decision.action}
                checks.append(Check("decision", template, at, 1, 0.7, "", decision.name, values))
        if decision.action in ("merge", "split") and groups:
            meant = list(dict.fromkeys(fault for _, own in groups for fault in own))
            groups = [(groups[0][0], meant)]
        for reference, meant in groups:
            meant = [fault for fault in meant if is_dropped.pop(fault, None) is not None]
            if decision.action == "drop":
                for fault in meant:
                    is_dropped |= _dropped(fault, reference, shape)
            elif meant:
                is_dropped |= dict.fromkeys(_chosen(meant, decision, shape), False)
    return is_dropped, checks


def _spares(decision: Decision, fault: Fault) -> bool:
    is_drawn = fault.fixed and fault.kept
    return decision.action == "drop" and is_drawn and decision.name not in ("", fault.name)


def _is_covered(points: np.ndarray, reference: np.ndarray) -> np.ndarray:
    """Which points lie among those of a reference to a whole fault."""
    tree = KDTree(reference)
    spacing = np.median(tree.query(reference, 2)[0][:, 1])
    return tree.query(points)[0] < max(spacing, REACH)


def _find(faults: list[Fault], reference: np.ndarray) -> list[Fault]:
    low, high = reference.min(axis=0) - REACH, reference.max(axis=0) + REACH
    near = [f for f in faults if (f.bounds[0] <= high).all() and (f.bounds[1] >= low).all()]
    if not near:
        return []
    points = [points_on(fault) for fault in near]
    distance = np.array([KDTree(own).query(reference)[0] for own in points])
    votes = np.bincount(distance.argmin(axis=0)[distance.min(axis=0) < REACH], minlength=len(near))
    return [
        fault
        for fault, own, count in zip(near, points, votes, strict=True)
        if count >= LEAST_SHARE * len(reference)
        or (count > 1 and _is_covered(own, reference).mean() >= MOST_OF_IT)
    ]


def _dropped(fault: Fault, reference: np.ndarray, shape: tuple[int, ...]) -> dict[Fault, bool]:
    """What was dropped may now be a small part of a larger fault, whose other parts then stay."""
    points = points_on(fault)
    if (
        len(reference) < REFERENCE_POINTS // 4
        or (gone := _is_covered(points, reference)).mean() > 0.4
    ):
        return {fault: True}
    fault = replace(fault, fixed=True)
    parts = {False: points[~gone], True: points[gone]}
    return {fault_through(own, shape, fault): key for key, own in parts.items() if len(own) > 2}


def _chosen(meant: list[Fault], decision: Decision, shape: tuple[int, ...]) -> list[Fault]:
    parts = [merge_faults(meant, shape)]
    if decision.action == "split":
        parts = meant if len(meant) > 1 else _split(parts[0], decision.places, shape)
    first, *rest = (replace(part, kept=True) for part in parts)
    return [replace(first, given_name=decision.name or first.given_name), *rest]


def _split(fault: Fault, places: Sequence[np.ndarray], shape: tuple[int, ...]) -> list[Fault]:
    points, references = points_on(fault), [np.reshape(place, (-1, 3)) for place in places]
    if len(references) == 2:
        is_first = np.less_equal(*(KDTree(own).query(points)[0] for own in references))
    else:
        strike = np.radians(fault.strike)
        way = [0, np.sin(strike), np.cos(strike)] if fault.triangles.size else [1, 0, 0]
        is_first = (points - references[0][0]) @ way <= 0
    if min(is_first.sum(), (~is_first).sum()) < 3:
        return [fault]
    first, second = (fault_through(points[own], shape, fault) for own in (is_first, ~is_first))
    return [first, replace(second, given_name="")]
