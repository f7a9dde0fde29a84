"""A horizon's fault polygons and closures, as rings of [i3, i2] for its map."""

from pathlib import Path
from typing import Any

import numpy as np

from tsingy.blocks.runner import Runner
from tsingy.formats.base import Survey
from tsingy.formats.faults.polygons import read_polygons
from tsingy.formats.horizon_set import Horizons
from tsingy.framework.polygon import FaultPolygon
from tsingy.jobs.products import HORIZONS, POLYGONS, RECORD
from tsingy.jobs.record import Record
from tsingy.viewer.placement import Placement
from tsingy.viewer.shown import Horizon


def polygons_of(horizon: Horizon, survey: Survey, placement: Placement) -> list[Any]:
    return [_ring(polygon.vertices[:, 1:]) for polygon in _polygons(horizon, survey, placement)]


def closures_of(horizon: Horizon, survey: Survey, placement: Placement) -> list[dict[str, Any]]:
    """Those that `tsingy maps` finds with its default keys."""
    from tsingy.jobs.maps import closure_table
    from tsingy.jobs.maps.map_keys import ClosureKeys, FillKeys
    from tsingy.jobs.maps.mapped import as_mapped, filled_horizons
    from tsingy.jobs.maps.report import live_area

    polygons, runner = _polygons(horizon, survey, placement) or None, Runner()
    one = Horizons.from_samples(horizon.samples[None], [horizon.name], survey.grid)
    mapped = as_mapped(one, runner, polygons, live=live_area(survey))
    filled = filled_horizons(mapped, FillKeys().fill, runner)
    (traps,) = closure_table.closures_of(filled, ClosureKeys(), runner).traps
    return [
        {
            "crest": [int(index) for index in trap.crest_place[::-1]],
            "height": abs(trap.spill - trap.crest),
            "rings": [_ring(np.array(part.exterior.coords)) for part in trap.outline],
        }
        for trap in traps
    ]


def _polygons(horizon: Horizon, survey: Survey, placement: Placement) -> list[FaultPolygon]:
    path = horizon.path.with_name(POLYGONS.name(survey.stem))
    is_model = horizon.path.name == HORIZONS.name(survey.stem) and path.is_file()
    # Those of an earlier run are of other horizons, which may have the same names.
    record = Record(path.with_name(RECORD.name(survey.stem)), Path(survey.name).name)
    if not is_model or record.origin_of(path) != record.origin_of(horizon.path):
        return []
    return [p for p in read_polygons(path, placement.geometry) if p.horizon == horizon.name]


def _ring(places: np.ndarray) -> list[list[float]]:
    return places[:, ::-1].astype(float).round(2).tolist()
