"""Reading a volume's horizons as Tsingy exports them, a part at a time.

On a large survey they are a gigabyte of text. `read_picks`, which has the layout to find out,
would take minutes, and several times that memory.
"""

import re
from collections.abc import Callable
from pathlib import Path

import numpy as np

from tsingy.formats.horizon_set import Horizons
from tsingy.formats.picks.table import MAX_HORIZONS, name_in
from tsingy.formats.survey_grid import Grid

PART_BYTES = 2**18
_HEADING = re.compile(r"# Horizon\t(?:X\tY\t)?Inline\tCrossline\tZ \((\w+)\)\n")
_ROW = [("name", object), ("inline", float), ("crossline", float), ("z", float)]


def read_own_table(path: Path, grid: Grid, pause: Callable[[], object]) -> Horizons | None:
    """None for any other file, or for one that is not on this grid. It pauses between parts."""
    try:
        maps = _read_maps(path, grid, pause)
    except (ValueError, OSError):
        return None
    if not maps:
        return None
    return Horizons(np.stack([*maps.values()]), [*map(name_in, maps)], grid, grid.z_unit).in_unit(
        grid.vertical.unit
    )


def _read_maps(path: Path, grid: Grid, pause: Callable[[], object]) -> dict[str, np.ndarray]:
    maps: dict[str, np.ndarray] = {}
    # A pipe could not be read a second time.
    if grid.across.label != "Inline" or not path.is_file():
        return maps
    with path.open(encoding="utf-8") as file:
        heading = _HEADING.fullmatch(file.readline(100))
        while heading and heading[1] == grid.z_unit and (lines := file.readlines(PART_BYTES)):
            pause()
            rows = np.loadtxt(
                lines, _ROW, None, "\t", usecols=(0, -3, -2, -1), ndmin=1, quotechar='"'
            )
            pairs = (rows["inline"], grid.across), (rows["crossline"], grid.along)
            exact = np.array([(values - axis.o) / (axis.d or 1) for values, axis in pairs])
            traces = np.rint(exact)
            is_on = (np.abs(exact - traces) < 0.01) & (traces >= 0) & (grid.shape[:2] > traces.T).T
            if not is_on.all():
                raise ValueError("another grid")
            for name in dict.fromkeys(rows["name"]):
                if name not in maps:
                    if len(maps) == MAX_HORIZONS:
                        raise ValueError("too many names")
                    maps[name] = np.full(grid.shape[:2], np.nan, np.float32)
                own = rows["name"] == name
                maps[name][*traces[:, own].astype(int)] = rows["z"][own]
    return maps
