"""Fault surfaces.

Each synthetic is `recipe=faultseg` with six plane faults that cross and displace one another, at
noise 0.3. A fault counts as recovered if one surface has 80% of the numbered samples on it and
covers half of it, 90% of that surface lies on it, and strike and dip are each within 5°.
"""

import tracemalloc
from collections.abc import Iterator

import numpy as np
from harness import Row, seconds, side, unit
from scipy.ndimage import maximum_filter

from tsingy.operations.faults import predict_faults
from tsingy.operations.surfaces import FaultSurfaces, extract_fault_surfaces, number_ridges
from tsingy.synthetic.faulting import restore
from tsingy.synthetic.generator import Synthetic, synthesize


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


def run(quick: bool) -> Iterator[Row]:

    exact, predicted = [], []
    for seed in range(1 if quick else 5):
        truth = synthesize((side(quick),) * 3, recipe="faultseg", nfault=6, noise=0.3, seed=seed)
        probability = predict_faults(truth.image)
        exact.append(recovered(extract_fault_surfaces(truth.fault), truth))
        predicted.append(recovered(extract_fault_surfaces(probability), truth))
    for source, counts in ("the true labels", exact), ("sfcnnpredict", predicted):
        each = "Each synthetic: " + ", ".join(map(str, counts))
        mean = float(np.mean(counts))
        yield Row(f"Faults recovered from {source}, mean", mean, "of 6", at_least=5, peer=each)
    yield Row(
        "sffaultsurf", seconds(lambda: extract_fault_surfaces(probability)) / unit(quick), "units"
    )
    ridges = np.float32(extract_fault_surfaces(probability).labels > 0)
    samples = max(np.count_nonzero(ridges), 1)
    tracemalloc.start()
    number_ridges(ridges, minsize=None, gap=6, offset=15)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    yield Row("Peak memory of linking, per fault sample", peak / samples, "bytes")
