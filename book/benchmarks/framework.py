"""The structural model.

Each survey has known faults and three known horizons, with one seed on each. `tsingy interpret`
runs with its defaults. The first survey is 144 × 176 × 176 with four normal faults. The others are
three 64 × 88 × 112 horsts from `_prospect.py`. No generator here is used in training.

A horizon is right where it is within one sample of the truth, and a blank counts as wrong. Near
faults means over 1 and up to 6 traces from a gap. Overlaps are the traces in both over the traces
in either. Jitter is the standard deviation of a horizon's error away from faults. The true throw is
the vertical separation: each side of a gap carried along its dip to the middle.
"""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely
from _prospect import prospect, score
from harness import Row, shared

import tsingy
from tsingy.formats.faults.throw_table import read_throws
from tsingy.formats.survey import open_survey
from tsingy.jobs.interpret.model import StructuralModel

NAMES = ["Top", "Middle", "Base"]
ROWS = {
    "near": ("Right near faults", ""),
    "elsewhere": ("Right elsewhere", ""),
    "blanks": ("Overlap of blanks and gaps", ""),
    "jitter": ("Jitter", "samples"),
    "overlap": ("Overlap of each polygon and its gap, mean", ""),
    "wrong": ("Polygons missing or extra", ""),
    "throw": ("Error of a fault's largest throw at a horizon, worst", "samples"),
    "checks": ("Checks, other than of coverage", ""),
}


class Truth(NamedTuple):
    image: np.ndarray
    seeds: np.ndarray
    horizons: np.ndarray
    gaps: np.ndarray
    #: [horizon, fault]
    throws: np.ndarray


def shared_prospect() -> Truth | None:
    if not (folder := shared("prospect")):
        return None
    survey = open_survey(folder / "prospect.sgy")
    horizons, gaps = (np.load(folder / "horizons.npy") - 1000) / 4, np.load(folder / "gaps.npy")
    seeds = np.full(horizons.shape, np.nan, np.float32)
    rows = np.loadtxt(folder / "seeds.txt", skiprows=1, usecols=(1, 2, 3))
    for seed, (inline, crossline, time) in zip(seeds, rows, strict=True):
        seed[int(inline) - 200, int(crossline) - 500] = (time - 1000) / 4
    throws = [
        [largest_separation(horizon, gap == number) for number in range(1, gaps.max() + 1)]
        for horizon, gap in zip(horizons, gaps, strict=True)
    ]
    return Truth(np.float32(survey.volume[...]), seeds, horizons, gaps, np.array(throws))


def largest_separation(horizon: np.ndarray, gap: np.ndarray) -> float:
    """From the two traces on either side of the gap, on the lines that cross it most squarely."""
    if gap.any(axis=0).sum() > gap.any(axis=1).sum():
        horizon, gap = horizon.T, gap.T
    found = []
    for times, inside in zip(horizon, map(np.flatnonzero, gap), strict=True):
        if inside.size and inside[0] >= 2 and inside[-1] < len(times) - 2:
            first, last, half = inside[0] - 1, inside[-1] + 1, (inside.size + 1) / 2
            before = times[first] + half * (times[first] - times[first - 1])
            found.append(abs(times[last] + half * (times[last] - times[last + 1]) - before))
    return float(np.nanmax(found))


def interpreted(truth: Truth) -> tuple[StructuralModel, dict[tuple[str, str], float]]:
    """The model, and the largest throw in samples of each horizon and fault in its table."""
    with tempfile.TemporaryDirectory() as folder:
        survey, seeds = Path(folder, "a.sgy"), Path(folder, "seeds.txt")
        tsingy.write_survey(survey, truth.image)
        inline, crossline, _ = (axis.values for axis in tsingy.read_survey(survey).indexes.values())
        rows = [
            f"{NAMES[h]} {inline[i3]} {crossline[i2]} {4 * truth.seeds[h, i3, i2]}\n"
            for h, i3, i2 in np.argwhere(np.isfinite(truth.seeds))
        ]
        seeds.write_text("Name Inline Crossline Time\n" + "".join(rows))
        model = tsingy.interpret(survey, picks=seeds, out=folder)
        throws = read_throws(Path(folder, "a-throws.csv"))
    assert isinstance(model, StructuralModel)
    return model, {(row.horizon, row.fault): row.largest_throw / 4 for row in throws}


def scores(truth: Truth) -> dict[str, float]:
    model, largest = interpreted(truth)
    times = model.horizons.samples()[[list(model.horizons.names).index(name) for name in NAMES]]
    polygons = [polygon for polygon in model.polygons if polygon.horizon in NAMES]
    i3, i2 = np.indices(truth.gaps.shape[1:])
    insides = [
        shapely.contains_xy(shapely.Polygon(polygon.vertices[:, 1:]), i2, i3)
        for polygon in polygons
    ]
    overlaps, errors, matched = [], [], set()
    for (horizon, fault), throw in np.ndenumerate(truth.throws):
        gap = truth.gaps[horizon] == fault + 1
        shares = [
            (inside & gap).sum() / (inside | gap).sum() * (polygon.horizon == NAMES[horizon])
            for polygon, inside in zip(polygons, insides, strict=True)
        ]
        overlaps.append(max(shares, default=0))
        if overlaps[-1]:
            matched.add(best := polygons[np.argmax(shares)])
        errors.append(abs(largest[best.horizon, best.fault] - throw) if overlaps[-1] else throw)
    return score(times, truth.horizons, truth.gaps) | {
        "overlap": float(np.mean(overlaps)),
        "wrong": len(polygons) + len(overlaps) - 2 * len(matched),
        "throw": max(errors),
        "checks": sum(check.kind != "coverage" for check in model.checks),
    }


def run(quick: bool) -> Iterator[Row]:
    first = None if quick else shared_prospect()
    found = scores(first) if first else {}
    others = []
    for seed in range(1 if quick else 3):
        made = prospect(seed, (40, 56, 72) if quick else (64, 88, 112))
        truth = Truth(*(getattr(made, name) for name in Truth._fields))
        others.append(scores(truth))
    for key, (what, unit) in ROWS.items():
        each = ", ".join(f"{other[key]:.3g}" for other in others)
        yield Row(what, found.get(key), unit, note=f"The horsts: {each}")
