"""A small survey, turned on the map, whose two horizons are planes and a dome with one fault."""

from types import SimpleNamespace

import numpy as np
import pytest

from tsingy.formats.faults.geometry import Geometry
from tsingy.formats.faults.polygons import write_polygons
from tsingy.formats.rsf import write_rsf
from tsingy.formats.survey_grid import Grid
from tsingy.framework.polygon import FaultPolygon
from tsingy.surfaces.fault import describe_fault

N3, N2, N1 = 41, 57, 80
# Bins are 25 m along the inlines and 20 m across, and the inlines run 30° north of east.
TURN = np.exp(1j * np.radians(30))
ALONG, ACROSS, FIRST = 25 * TURN, 20j * TURN, 451_000 + 6_781_000j


def xy(column, row):
    point = FIRST + ALONG * np.asarray(column) + ACROSS * np.asarray(row)
    return np.stack([point.real, point.imag], axis=-1)


def dome(column, row):
    """In ms. The crest is at 1060, and the nearest edge 20 lower."""
    return 1060 + 0.05 * (row - 20) ** 2 + 0.1 * (column - 18) ** 2 / (1 + (column > 18))


@pytest.fixture(scope="session")
def world(tmp_path_factory):
    """The fault is the plane where `beyond` is zero, and drops its far side by 40 ms."""
    folder, (row, column) = tmp_path_factory.mktemp("world"), np.indices((N3, N2), float)
    origin = FIRST - 300 * ALONG / 2 - 100 * ACROSS
    terms = np.array([origin, ALONG / 2, ACROSS])
    lateral = {"mapx": ",".join(map(str, terms.real)), "mapy": ",".join(map(str, terms.imag))}
    lateral |= {"mapunit": "m"}
    header = lateral | {"o1": 1, "d1": 0.004, "label1": "Time", "unit1": "s", "o2": 300, "d2": 2}
    header |= {"label2": "Crossline", "o3": 100, "d3": 1, "label3": "Inline"}

    def beyond(column, ms):
        return column - 40.3137 - (ms - 1100) / 20

    names, times, polygons = ["Top", "Base"], [], []
    for name, shift in zip(names, (0, 100), strict=True):
        upper = dome(column, row) + shift
        lower = np.where(beyond(column, upper + 40) > 0, upper + 40, np.nan)
        times.append(np.where(beyond(column, upper) <= 0, upper, lower))
        walls, rows = [], np.arange(-1.0, N3 + 1)
        for drop in 0, 40:
            cutoff = np.full(len(rows), 40.0)
            for _ in range(20):
                cutoff -= beyond(cutoff, dome(cutoff, rows) + shift + drop)
            level = (dome(cutoff, rows) + shift + drop - 1000) / 4
            walls.append(np.column_stack([level, cutoff, rows]))
        ring = np.vstack([walls[0], walls[1][::-1], walls[0][:1]])
        hanging = np.repeat([False, True, False], [len(rows), len(rows), 1])
        polygons.append(FaultPolygon(name, "Fault_1", ring, hanging))
    times = np.array(times)

    ms = 1000 + 4.0 * np.arange(N1)
    age = ms - dome(column, row)[..., None] - 40 * (beyond(column[..., None], ms) > 0)
    image = np.cos(2 * np.pi * age / 50) * (1 + column[..., None] / N2)
    write_rsf(folder / "image.rsf", image, header)
    write_rsf(folder / "rgt.rsf", np.maximum.accumulate(age, -1) + 1e-3 * np.arange(N1), header)
    maps = lateral | {"o1": 300, "d1": 2, "label1": "Crossline", "o2": 100, "d2": 1}
    maps |= {"label2": "Inline", "o3": 1, "d3": 1, "label3": "Horizon", "label": "Time"}
    maps |= {"unit": "s", "horizon1": "Top", "horizon2": "Base"}
    write_rsf(folder / "horizons.rsf", times / 1000, maps)
    sizes = {"n1": N1, "n2": N2, "n3": N3}
    grid = Grid.of({key: str(value) for key, value in (header | sizes).items()})
    write_polygons(folder / "polygons.csv", polygons, Geometry(grid.axes, grid.map))
    place = np.argwhere(np.abs(beyond(column[..., None], ms)) <= 0.5)[:, ::-1].astype(float)
    place[:, 1] -= beyond(place[:, 1], 1000 + 4 * place[:, 0])
    ones = np.ones(len(place))
    return SimpleNamespace(
        folder=folder, image=folder / "image.rsf", horizons=folder / "horizons.rsf",
        polygons=f"polygons={folder / 'polygons.csv'}", times=times, grid=grid, header=header,
        maps=maps, xy=xy, dome=dome, rings=polygons,
        fault=describe_fault(1, place, ones, ones, (N3, N2, N1), 6),
    )  # fmt: skip
