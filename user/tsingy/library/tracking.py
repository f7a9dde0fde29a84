"""Relative geologic time and horizons, of the arrays that a Python user passes."""

import os
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from tsingy.blocks.arrays import Array, apply, volume_of
from tsingy.blocks.operation import Operation, Volume
from tsingy.blocks.runner import Runner
from tsingy.compute.machine import limit_threads
from tsingy.coordinates import horizon_samples, horizons_like
from tsingy.errors import TsingyError
from tsingy.operations.horizons import require_count
from tsingy.operations.relative_time import relative_time
from tsingy.operations.tracking import LEAST_CONFIDENCE, Tracker, seed_names


class RelativeTime(NamedTuple):
    """What the RGT network finds, on the image's grid."""

    #: Grows down each trace. It is in samples: a horizon's value is about its mean depth.
    rgt: Array
    #: The probability of a fault.
    fault: Array


@dataclass(frozen=True)
class Tracked:
    """What `track_horizons` finds."""

    #: In samples, `[horizon, n2]` or `[horizon, n3, n2]`; NaN where a horizon is left blank.
    horizons: np.ndarray
    #: Those of the picks, or from the top down `H1_peak`, `H2_trough` and so on.
    names: list[str]
    #: Relative geologic time, as from `predict_rgt`.
    rgt: Array
    #: From 0 to 1, at each sample.
    confidence: Array


def predict_rgt(
    image: Array,
    *,
    horizons: np.ndarray | None = None,
    refine: bool = True,
    stride: int | None = None,
    model: str | os.PathLike[str] = "rgt",
    period: float | None = None,
    device: str = "auto",
    precision: str = "auto",
    threads: int | None = None,
    memsize: float | None = None,
) -> RelativeTime:
    """Relative geologic time and faults of a section or a volume (Yang et al., 2023).

    Parameters
    ----------
    image
        A section `[n2, n1]` or a volume `[n3, n2, n1]`.
    horizons
        Picks to honour, `[horizon, n2]` or `[horizon, n3, n2]`, in samples and NaN where unpicked.
        With an image from `read_survey`, also what `read_picks` gave for it.
    refine
        Fit the network's result to the slopes, to the throws at faults and to matches between
        distant traces, in both directions.
    stride
        That fit is made on one trace in 1, 2, 4 and so on each way, and then carried to every
        trace. By default the image's size decides.
    model, period, device, precision
        As for `predict_faults`.
    threads, memsize
        Limits on threads and on working memory in MB.

    Returns
    -------
    RelativeTime
        The `rgt`, in samples, and the `fault` probability of each inline.

    Examples
    --------
    >>> import numpy as np, tsingy
    >>> rgt, fault = tsingy.predict_rgt(tsingy.synthesize((64, 48), recipe="rgt").image)
    >>> bool((np.diff(rgt) > 0).all())
    True
    """
    picks, names = (None, None) if horizons is None else horizon_samples(horizons, image)

    def factory(volume: Volume) -> Operation:
        operation = relative_time(
            volume, picks=picks, names=names, refine=refine, stride=stride, model=model,
            period=period, device=device, precision=precision, runner=Runner(threads, memsize),
        )  # fmt: skip
        return replace(
            operation, outputs={key: operation.outputs[key] for key in RelativeTime._fields}
        )

    return RelativeTime(**apply(factory, image, threads=threads, memsize=memsize))


def track_horizons(
    image: Array,
    *,
    picks: Array | None = None,
    n: int = 10,
    minconfidence: float = LEAST_CONFIDENCE,
    snap: bool = True,
    stride: int | None = None,
    model: str | os.PathLike[str] = "rgt",
    period: float | None = None,
    device: str = "auto",
    precision: str = "auto",
    threads: int | None = None,
    memsize: float | None = None,
) -> Tracked:
    """Horizons of a section or a volume, as `tsingy horizons` finds them.

    Each is a contour of relative geologic time (Yang et al., 2023), moved onto the peak or trough
    that it follows.

    Parameters
    ----------
    image
        A section `[n2, n1]` or a volume `[n3, n2, n1]`.
    picks
        Horizons to complete, as `horizons` of `predict_rgt`. One point is enough for each.
    n
        Without picks, how many of the strongest continuous reflections to take.
    minconfidence
        A horizon is blank where its confidence is less than this; 0 keeps all of it.
    snap
        Whether to move the contours onto their peaks and troughs.
    stride, model, period, device, precision, threads, memsize
        As for `predict_rgt`.

    Returns
    -------
    Tracked
        The `horizons`, their `names`, the `rgt` and its `confidence`.

    Examples
    --------
    >>> import tsingy
    >>> image = tsingy.synthesize((64, 64), recipe="multitask", nfault=0, noise=0.2).image
    >>> tsingy.track_horizons(image, n=3).horizons.shape
    (3, 64)
    """
    require_count(n)
    if not 0 <= minconfidence <= 1:
        raise TsingyError(f"minconfidence={minconfidence} is out of range; give 0 to 1")
    picked, names = (None, None) if picks is None else horizon_samples(picks, image)
    factory = partial(
        relative_time, picks=picked, names=names, want_fault=False, stride=stride, model=model,
        period=period, device=device, precision=precision, runner=Runner(threads, memsize),
    )  # fmt: skip
    found = apply(factory, image, threads=threads, memsize=memsize)
    rgt, confidence = (volume_of(found[name], name, image) for name in ("rgt", "confidence"))
    with limit_threads(threads):
        tracker = Tracker(volume_of(image), rgt, confidence)
        seeds = tracker.strongest(n) if picked is None else tracker.through(picked)
        times = tracker.follow(seeds, picked, snap=snap, least=minconfidence)
    names = list(names or seed_names(seeds))
    return Tracked(horizons_like(times, image), names, found["rgt"], found["confidence"])
