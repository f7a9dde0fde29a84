"""The interpreted field lines under TSINGY_DATA, and the score of faults on them."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from harness import shared
from scipy import ndimage

from tsingy import read_rsf, read_survey, score_faults

#: The surveys whose lines are sections with a `-faults` file of the same shape.
SURVEYS = {
    "Great South Basin": ("gsb-a", "gsb-b"),
    "Kerry": ("kerry-40", "kerry-60", "kerry-80"),
}
#: The inline of the volume `f3-salt` that `f3-salt-faults` interprets.
F3_INLINE = 32
TRACES = 3
#: All that is interpreted beyond this trace of `f3-ridge` is its largest fault.
_LARGEST_FAULT_BEYOND = 140


class Pooled(NamedTuple):
    """F1 at a threshold of 0.5, and at the one `threshold` that is best for all the lines."""

    f1: float
    best: float
    threshold: float


def read_field(name: str) -> np.ndarray | None:
    path = shared(f"field/{name}.rsf")
    return read_rsf(path)[0].astype(np.float32) if path else None


def read_cube(name: str) -> np.ndarray | None:
    path = shared(f"field/{name}.sgy")
    return np.asarray(read_survey(path), np.float32) if path else None


def largest_fault_found(first_inline: np.ndarray) -> float:
    """The share of `f3-ridge`'s largest fault with a detection in four traces and two samples."""
    largest = np.load(shared("field/f3-ridge-faults.npy")) > 0.5
    largest[: _LARGEST_FAULT_BEYOND + 1] = False
    return float(ndimage.maximum_filter(first_inline > 0.5, (9, 5))[largest].mean())


def interpreted_lines(survey: str) -> list[tuple[np.ndarray, np.ndarray]]:
    """Each section with its labels: 1 on a fault, 0 off it, -1 unknown. Empty if any is missing."""
    lines = [(read_field(name), read_field(f"{name}-faults")) for name in SURVEYS[survey]]
    return [] if any(part is None for line in lines for part in line) else lines


def pooled_f1(attributes: Sequence[np.ndarray], labels: Sequence[np.ndarray]) -> Pooled:
    """F1 within three traces at the same time, with the samples of all sections counted together.

    Precision is the share of detections that have a labelled fault that near, and recall the share
    of labelled samples that have a detection. Samples labelled -1 are left out.
    """
    shape = np.max([label.shape for label in labels], axis=0)

    def stack(sections: Sequence[np.ndarray], fill: float) -> np.ndarray:
        whole = np.full((len(sections), 1, *shape), fill, np.float32)
        for target, section in zip(whole, sections, strict=True):
            target[0, : section.shape[0], : section.shape[1]] = section
        return whole

    pair = stack(attributes, np.nan), stack(labels, -1)
    usual, best = (score_faults(*pair, tol=(0, TRACES, 0), threshold=at) for at in (0.5, None))
    return Pooled(usual.f1, best.f1, best.threshold)


def survey_f1(survey: str, detect: Callable[[np.ndarray], np.ndarray]) -> Pooled | None:
    """The pooled score of `detect(section)` on a survey's lines, or None without them."""
    lines = interpreted_lines(survey)
    if not lines:
        return None
    return pooled_f1([detect(image) for image, _ in lines], [label for _, label in lines])
