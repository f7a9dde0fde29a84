"""The steps that make faults and horizons one model."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from tsingy.framework.checks import Check
from tsingy.framework.horizon_throw import HorizonThrow
from tsingy.framework.polygon import FaultPolygon
from tsingy.surfaces.fault import Fault


class CutHorizons(NamedTuple):
    """Horizons `[horizon, n3, n2]` that are blank in the faults' gaps, and what describes those."""

    horizons: np.ndarray
    polygons: list[FaultPolygon]
    throws: list[HorizonThrow]
    checks: list[Check]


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
    from tsingy.framework.gaps import cut_horizon
    from tsingy.surfaces.sheet import GENTLEST_DIP, unroll

    steep = sorted((f for f in faults if f.dip >= GENTLEST_DIP), key=lambda f: -f.samples)
    sheets = [(fault, unroll(fault, 1, margin=0)[0]) for fault in steep]
    result = CutHorizons(np.empty(horizons.shape, np.float32), [], [], [])
    for number, (horizon, name) in enumerate(zip(horizons, names, strict=True)):
        picked = None if picks is None else np.isfinite(picks[number])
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
