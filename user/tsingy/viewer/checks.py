"""The rows of NAME-checks.csv, with their places as the page's positions."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from tsingy.formats.faults.rows import read_rows
from tsingy.formats.survey_map import is_transposed
from tsingy.jobs.products import CHECKS, line_tag
from tsingy.jobs.record import checksum
from tsingy.viewer.placement import Placement

_PLACE = "inline", "crossline", "z"


def read_checks(folder: Path, stem: str, placement: Placement) -> list[tuple[Path, dict[str, Any]]]:
    """Each with its file, worst first. Its `id` holds no fault's number, so it outlasts a rerun."""
    _, along, across = placement.axes
    lines = list(across.values) if placement.separate_lines else [None]
    checks = []
    for index, line in enumerate(lines):
        tag = "" if line is None else line_tag(line)
        if not (path := folder / CHECKS.name(stem, tag)).is_file():
            continue
        for row in read_rows(path, ("kind", "horizon", "fault", "message"), (*_PLACE, "rank")):
            inline, crossline, z = (row[key] for key in _PLACE)
            if is_transposed(along.label, across.label):
                inline, crossline = crossline, inline
            at = placement.indices([inline, crossline, z / placement.z_factor])
            at[0] = at[0] if line is None and across.n > 1 else index
            place = at.tolist() if np.isfinite(at).all() else None
            where = [round(each) for each in place] if place else [row["fault"], tag]
            check = {
                "id": checksum(row["kind"], row["horizon"], where),
                "message": f"Line {tag[1:]}: " * bool(tag) + row["message"],
                "rank": row["rank"] if math.isfinite(row["rank"]) else 0,
                "horizon": row["horizon"],
                "fault": row["fault"],
                "at": place,
            }
            checks.append((path, check))
    return sorted(checks, key=lambda pair: -pair[1]["rank"])
