"""Fault surfaces.

For recovery, each synthetic is `recipe=faultseg` with six plane faults that cross and displace one
another, at noise 0.3. A fault counts as recovered if one surface has 80% of the numbered samples on
it and covers half of it, 90% of that surface lies on it, and strike and dip are each within 5°.

For throws, each synthetic is 64 × 80 × 128 with three faults, and its recipe's own noise. Surfaces
come from `sfcnnpredict`, with every default. The youngest fault is scored, since the others have
been deformed and their slip no longer gives their throw: every vertex on it, of each surface that
lies mostly on it. A throw that was not measured counts as 0. `field` faults are blurred and drag
their layers, and there the truth is the whole slip, drag included.
"""

import tracemalloc
from collections.abc import Iterator

import numpy as np
from harness import Row, seconds, shared, side, unit
from scipy.ndimage import maximum_filter

from tsingy import FaultSurfaces, extract_fault_surfaces
from tsingy.attributes.angles import normal_from_angles
from tsingy.formats.survey import open_survey
from tsingy.operations.faults import predict_faults
from tsingy.operations.surfaces import number_ridges
from tsingy.surfaces.fault import Fault
from tsingy.synthetic import faulting
from tsingy.synthetic.faulting import restore
from tsingy.synthetic.generator import Synthetic, synthesize

THROW_RECIPES = {
    "faultseg": "plane faults",
    "rgt": "curved faults in rough layers",
    "field": "blurred faults with drag",
}


def recovered(found: FaultSurfaces, truth: Synthetic) -> int:
    coordinates = list(np.indices(truth.fault.shape, np.float32))
    labels = [restore([fault], *coordinates)[0] > 0 for fault in truth._earth.faults]
    near = [maximum_filter(label, 3) for label in labels]
    alone = np.sum(near, axis=0) == 1
    count = 0
    for true, label, close in zip(truth._earth.faults, labels, near, strict=True):
        votes = np.bincount(found.labels[close & alone], minlength=2)[1:]
        if not votes.any():
            continue
        fault = found.faults[votes.argmax()]
        own = found.labels == fault.number
        # The generator's azimuth is that of dip, and turns the other way.
        turn = (fault.strike + np.degrees(true.azimuth) + 180) % 360 - 180
        dip = fault.dip if abs(turn) < 90 else 180 - fault.dip
        count += bool(
            votes.max() >= 0.8 * votes.sum()
            and maximum_filter(own, 5)[label].mean() >= 0.5
            and close[own].mean() >= 0.9
            and min(abs(turn), 180 - abs(turn)) <= 5
            and abs(dip - np.degrees(true.dip)) <= 5
        )
    return count


def true_throws(found: Fault, true: faulting.Fault) -> np.ndarray:
    """The throw of a generated fault at each vertex of a found one; NaN at a vertex off it."""
    sharp = true._replace(width=1e-3, drag=0.0, reach=1e9)
    outward = np.array([0, np.cos(true.azimuth), np.sin(true.azimuth)])
    normal = np.sin(true.dip) * outward - [np.cos(true.dip), 0, 0]
    down_dip = outward / np.tan(true.dip) + [1, 0, 0]

    def sunk(away: float, lower: np.ndarray) -> np.ndarray:
        """How far the rock has moved down, `away` from each vertex and `lower` along the fault."""
        place = found.vertices + away * normal + np.outer(lower, down_dip)
        x1, x2, x3 = np.array(place.T, np.float32, order="C")
        restore([sharp], x3, x2, x1)
        return place[:, 0] - x1

    throw = np.zeros(len(found.vertices))
    is_on = np.abs(sunk(2.5, throw) - sunk(-2.5, throw)) > 0.05
    # Each wall has the slip of its own cutoff, half a throw below or above the vertex.
    for _ in range(6):
        throw = sunk(40, throw / 2) - sunk(-40, -throw / 2)
    facing = np.sign(normal @ normal_from_angles(np.array(found.strike), np.array(found.dip)))
    return np.where(is_on, facing * throw, np.nan)


def throw_pairs(recipe: str, seeds: int) -> Iterator[np.ndarray]:
    """For each scored surface, the measured and the true throws `[2, vertices]`."""
    for seed in range(seeds):
        truth = synthesize((64, 80, 128), recipe=recipe, nfault=3, seed=seed)
        for fault in extract_fault_surfaces(predict_faults(truth.image), image=truth.image).faults:
            true = true_throws(fault, truth._earth.faults[0])
            is_on = np.isfinite(true)
            if is_on.mean() > 0.6:
                measured = np.zeros_like(true) if fault.throw is None else fault.throw
                yield np.stack([measured, true])[:, is_on]


def throw_rows(quick: bool) -> Iterator[Row]:
    for recipe, faults in list(THROW_RECIPES.items())[: 1 if quick else None]:
        pairs = list(throw_pairs(recipe, 1 if quick else 16))
        measured, true = np.hstack(pairs)
        error = np.abs(measured - true)
        yield Row(
            f"Throw error at a vertex, mean: {faults} (`recipe={recipe}`)",
            error.mean(),
            "samples",
            note=f"Median {np.median(error):.2f}; {np.mean(error < 0.7):.0%} within 0.7. "
            f"True throws average {np.abs(true).mean():.1f}, up to {np.abs(true).max():.0f}",
        )
        means, maxima = (
            np.abs([np.subtract(*summary(np.abs(pair), axis=1)) for pair in pairs])
            for summary in (np.mean, np.max)
        )
        right = sum(pair[0].mean() * pair[1].mean() > 0 for pair in pairs)
        yield Row(
            f"Error of a fault's `throw_mean`, mean: {faults}",
            means.mean(),
            "samples",
            note=f"Of `throw_max`, {maxima.mean():.2f}. Sense right on {right} of {len(pairs)}",
        )


def f3_row(quick: bool) -> Row:
    what = "Faults of F3 that come out normal, by area"
    if quick or not (path := shared("field/f3-cube.sgy")):
        return Row(what, None, note="Needs TSINGY_DATA, and a full run")
    image = np.float32(open_survey(path).volume[...])
    faults = extract_fault_surfaces(predict_faults(image), image=image).faults
    normal = np.average([f.sense == "normal" for f in faults], weights=[f.area for f in faults])
    measured = sum(fault.throw is not None for fault in faults)
    doubtful = sum(fault.throw_doubtful for fault in faults)
    note = f"{measured} of {len(faults)} have a throw, {doubtful} a doubtful one. There is no truth"
    return Row(what, 100 * normal, "%", note=note)


def blocks_row(quick: bool) -> Row:
    what = "Change of a sure `throw_mean` with the network's blocks, worst"
    if quick or not (path := shared("field/f3-ridge.sgy")):
        return Row(what, None, note="Needs TSINGY_DATA, and a full run")
    image = np.float32(open_survey(path).volume[...])
    whole, split = (
        extract_fault_surfaces(predict_faults(image, memsize=memsize), image=image).faults
        for memsize in (4000, 250)
    )
    changes = []
    for fault in whole:
        twin = min(split, key=lambda other: np.linalg.norm(other.centre - fault.centre))
        is_same = abs(twin.samples - fault.samples) < 0.1 * fault.samples
        if is_same and all(f.throw_mean and not f.throw_doubtful for f in (fault, twin)):
            changes.append(abs(twin.throw_mean - fault.throw_mean))
    note = (
        f"Median {np.median(changes):.2f}, over the {len(changes)} of {len(whole)} faults of "
        "`f3-ridge.sgy` that are sure and within a tenth of one size at `memsize=` 4000 and 250"
    )
    return Row(what, max(changes), "samples", note=note)


def crossing_faults(quick: bool, seed: int) -> Synthetic:
    return synthesize((side(quick),) * 3, recipe="faultseg", nfault=6, noise=0.3, seed=seed)


def run(quick: bool) -> Iterator[Row]:
    exact, predicted = [], []
    for seed in range(1 if quick else 5):
        truth = crossing_faults(quick, seed)
        found = extract_fault_surfaces(predict_faults(truth.image))
        exact.append(recovered(extract_fault_surfaces(truth.fault), truth))
        predicted.append(recovered(found, truth))
    for source, counts in ("the true labels", exact), ("`sfcnnpredict`", predicted):
        each = "Each synthetic: " + ", ".join(map(str, counts))
        yield Row(f"Faults recovered from {source}, mean", np.mean(counts), "of 6", note=each)
    yield from throw_rows(quick)
    yield f3_row(quick)
    yield blocks_row(quick)

    ridges = np.float32(found.labels > 0)
    samples = max(np.count_nonzero(ridges), 1)
    tracemalloc.start()
    number_ridges(ridges)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    yield Row("Peak memory of linking, per fault sample", peak / samples, "bytes")


def times(quick: bool) -> Iterator[Row]:
    """On the first of the synthetics with six faults, from the result of `sfcnnpredict`."""
    image = crossing_faults(quick, 0).image
    probability = predict_faults(image)
    for what, seismic in ("`sffaultsurf`", None), ("`sffaultsurf image=`", image):
        taken = seconds(lambda seismic=seismic: extract_fault_surfaces(probability, image=seismic))
        yield Row(what, taken / unit(quick), "units")
