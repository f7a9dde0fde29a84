"""Maps and closures.

The prospect is a synthetic survey under `$TSINGY_DATA`, whose closures are known. Each figure is
the worst over the largest closures of its three horizons, at 2,000 m/s, from `tsingy maps` with its
defaults. The dome is an elliptic paraboloid on 121 × 161 traces.
"""

import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from _faulted_maps import faulted_horizons
from harness import Row, shared
from scaling import WRAPPER, make_survey

import tsingy
from tsingy.formats.faults.geometry import Geometry
from tsingy.formats.faults.polygons import write_polygons
from tsingy.formats.survey import open_survey

#: Crest and spill in m, area in km², and volume in million m³.
KNOWN = {
    "Top": (1138.7, 1183.3, 0.973, 14.89),
    "Middle": (1269.7, 1323.2, 2.146, 49.63),
    "Base": (1409.3, 1470.7, 3.172, 78.04),
}
MEMSIZE = 400


def run(quick: bool) -> Iterator[Row]:
    row, column = np.ogrid[-60:61, -80:81]
    dome = tsingy.fill_horizons(10 + 0.01 * row**2 + 0.02 * column**2, np.zeros((121, 161, 2)))
    (closure,) = tsingy.find_closures(dome)
    area = np.pi * 36 / np.sqrt(0.01 * 0.02)
    error = max(abs(closure.area / area - 1), abs(closure.volume / (18 * area) - 1))
    yield Row("Dome: error of area or volume", 100 * error, "%")
    if not (folder := shared("prospect")):
        yield Row("Prospect", None, note="TSINGY_DATA does not hold it")
        return
    survey = folder / "prospect.sgy"
    with tempfile.TemporaryDirectory() as out:
        true = tsingy.Horizons(np.load(folder / "horizons.npy"), list(KNOWN), None, "ms")
        tsingy.write_picks(f"{out}/true.csv", true, like=survey)
        sources = {"true horizons": {"horizons": f"{out}/true.csv"}}
        sources |= {} if quick else {"SEG-Y and three seeds": {"picks": folder / "seeds.txt"}}
        for title, source in sources.items():
            closures = tsingy.make_maps(survey, out=out, velocity=2000, **source)
            largest = {each.horizon: each[2:6] for each in closures if each.closure == 1}
            found, known = (np.array([each[name] for name in KNOWN]) for each in (largest, KNOWN))
            levels = np.abs(found - known)[:, :2].max()
            area, volume = 100 * np.abs(found / known / 1e6 - 1)[:, 2:].max(axis=0)
            yield Row(f"Prospect, from its {title}: error of crest or spill", float(levels), "m")
            yield Row("The same: error of area", float(area), "%")
            yield Row("The same: error of volume", float(volume), "%")


def times(quick: bool) -> Iterator[Row]:
    """The survey has 0.35 GB. Its ten horizons have jitter, holes and 60 faults each.

    Each command runs in a process of its own. Memory is the peak, less that on a tiny survey.
    """
    shapes = {"tiny": (32, 32, 32), "large": (64, 72, 56) if quick else (512, 576, 300)}
    costs = []
    with tempfile.TemporaryDirectory() as name:
        for label, shape in shapes.items():
            segy = make_survey(Path(name, label), shape).segy
            inputs = _write_horizons(segy, 1 if label == "tiny" else 10)
            costs.append([_cost("faults", segy), _cost("maps", segy, *inputs)])
    (_, (_, idle)), ((faults, _), (maps, peak)) = costs
    yield Row("Time over that of tsingy faults", maps / faults, "×")
    yield Row(f"Peak memory, memsize={MEMSIZE}", peak and idle and peak - idle, "MB")


def _cost(command: str, segy: Path, *keys: str) -> tuple[float, float | None]:
    """The seconds that a command takes, and on Linux its peak in MB."""
    words = [sys.executable, "-c", WRAPPER, "0", command, segy.name, f"memsize={MEMSIZE}", *keys]
    start = time.perf_counter()
    subprocess.run(words, cwd=segy.parent, capture_output=True, check=True)
    elapsed, status = time.perf_counter() - start, segy.with_name("status")
    peak = re.search(r"VmHWM:\s*(\d+)", status.read_text()) if status.exists() else None
    return elapsed, int(peak[1]) / 1024 if peak else None


def _write_horizons(segy: Path, count: int) -> list[str]:
    """Write them and their polygons beside a survey, and return the keys that name them."""
    grid = open_survey(segy).grid
    samples, names, polygons = faulted_horizons(grid.shape, count, 60)
    horizons = tsingy.Horizons.from_samples(samples, names, grid)
    header = {f"horizon{number}": name for number, name in enumerate(names, 1)}
    tsingy.write_rsf(
        segy.with_name("horizons.rsf"), horizons.times, header | {"unit": horizons.unit}
    )
    write_polygons(segy.with_name("polygons.csv"), polygons, Geometry(grid.axes, grid.map))
    return [
        f"{key}={segy.with_name(key + end)}"
        for key, end in (("horizons", ".rsf"), ("polygons", ".csv"))
    ]
