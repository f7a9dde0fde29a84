"""An interpretation as it is read back from its files."""

from typing import NamedTuple

from tsingy.formats.check_table import Doubt, doubts_of
from tsingy.formats.horizon_set import Horizons
from tsingy.framework.polygon import FaultPolygon
from tsingy.jobs.follow_horizons import as_horizons
from tsingy.jobs.products import FAULT_STORE, HORIZON_STORE
from tsingy.jobs.results import Bench
from tsingy.jobs.stores import read_faults, read_modelled
from tsingy.surfaces.fault import Fault


class StructuralModel(NamedTuple):
    """The interpretation of a volume, or of one 2-D line.

    The positions in `faults` and `polygons` are indices along axes 1, 2 and 3 of the window.
    """

    #: In milliseconds or the unit of depth, and NaN in the faults' gaps.
    horizons: Horizons
    faults: list[Fault]
    #: One around each gap.
    polygons: list[FaultPolygon]
    #: What to look at, worst first.
    checks: list[Doubt]


def read_model(bench: Bench) -> StructuralModel:
    """What `interpret` has made of a bench, in this run or an earlier one."""
    grid = bench.seismic.grid
    stored = read_modelled(bench.path(HORIZON_STORE))
    checks = [*stored.checks, *(check for horizon in stored.horizons for check in horizon.checks)]
    return StructuralModel(
        Horizons.from_samples(*as_horizons(stored.horizons, grid.shape), grid),
        read_faults(bench.path(FAULT_STORE), grid.shape).faults,
        [polygon for horizon in stored.horizons for polygon in horizon.polygons],
        doubts_of(checks, grid),
    )
