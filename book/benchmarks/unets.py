"""The two U-Net papers.

Means over two unseen volumes with white noise 0.4 (8.0 dB): from `recipe=faultseg`, and where it
says so from the second generator. Slope errors are RMS, in samples per trace; *near* is within
three samples of a fault.
"""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
from _plain_generator import plain_synthetic
from harness import Row, side
from scipy import ndimage

import tsingy

ROWS = {
    "faultseg": Row("`faultseg`: best voxel F1", None, at_least=0.8, peer="The paper: about 0.83"),
    "faultseg plain": Row("The same, second generator", None, at_least=0.8),
    "lead": Row(
        "`faultseg`: least lead in precision over seven conventional attributes, recall 0.1 to 0.9",
        None,
        at_least=0,
    ),
    "multitask": Row("`multitask`: best voxel F1", None, at_least=0.75),
    "multitask plain": Row("The same, second generator", None, at_least=0.75),
    "snr": Row("`multitask`: smoothed image", None, "dB", at_least=13),
    "far": Row(
        "`multitask`: slope error away from faults", None, at_most=0.06, peer="sfdip: 0.069"
    ),
    "tensor far": Row("`sforient`: the same", None),
    "near": Row("`multitask`: slope error near faults", None),
    "tensor near": Row("`sforient`: the same", None),
}


def run(quick: bool) -> Iterator[Row]:
    measured = defaultdict(list)
    for seed in range(1 if quick else 2):
        for name, value in measure(side(quick), seed).items():
            measured[name].append(value)
    for name, row in ROWS.items():
        yield Row(**vars(row) | {"measured": np.mean(measured[name])})


def measure(size: int, seed: int) -> dict[str, float]:
    made = tsingy.synthesize((size,) * 3, recipe="faultseg", seed=seed, noise=0.4)
    other, other_label = plain_synthetic(size, 10 + seed, 0.4)
    faultseg = tsingy.score_faults(tsingy.predict_faults(made.image, model="faultseg"), made.fault)
    structure = tsingy.predict_structure(made.image)
    rivals = [tsingy.score_faults(each, made.fault) for each in conventional(made.image)]
    near = ndimage.distance_transform_edt(made.fault == 0) < 3
    values = {
        "faultseg": faultseg.f1,
        "lead": min((precisions(faultseg) - precisions(rival)).min() for rival in rivals),
        "multitask": tsingy.score_faults(structure.fault, made.fault).f1,
        "snr": tsingy.score_image(structure.smooth, made.clean).snr,
    }
    for model in ("faultseg", "multitask"):
        fault = tsingy.predict_faults(other, model=model)
        values[f"{model} plain"] = tsingy.score_faults(fault, other_label).f1
    for prefix, slope in (("", structure.slope), ("tensor ", tsingy.estimate_slopes(made.image))):
        for name, zone in (("near", near), ("far", ~near)):
            values[prefix + name] = tsingy.score_slopes(slope, np.where(zone, made.slope, np.nan))
    return values


def conventional(image: np.ndarray) -> Iterator[np.ndarray]:
    """The seven attributes of FaultSeg3D's Figure 5."""
    yield 1 - tsingy.coherence(image, mode="eigen", steer=False)
    for mode in ("semblance", "planarity"):
        for steer in (True, False):
            yield (attribute := 1 - tsingy.coherence(image, mode=mode, steer=steer))
    yield tsingy.vote_faults(attribute).fault
    yield tsingy.fault_likelihood(image).fault


def precisions(score) -> np.ndarray:
    """The best precision at or above each of nine recalls."""
    recall, precision = score.curve[:2]
    return np.array([precision[recall >= level].max() for level in np.arange(1, 10) / 10])
