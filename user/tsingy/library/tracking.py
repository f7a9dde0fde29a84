"""Relative geologic time and horizons, of the arrays that a Python user passes."""

import os
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from tsingy.blocks.arrays import Array, apply, matching_volume, refuse_separate_lines, volume_of
from tsingy.blocks.operation import Operation, Volume
from tsingy.blocks.runner import Runner
from tsingy.compute.machine import limit_threads
from tsingy.coordinates import horizon_samples, horizons_like, is_labelled, point_indices
from tsingy.errors import TsingyError
from tsingy.formats.array_header import header_of
from tsingy.formats.atomic import FileName
from tsingy.formats.horizon_set import Horizons
from tsingy.formats.picks import read_picks
from tsingy.formats.survey_grid import Grid
from tsingy.jobs.date_layers import find_breaks
from tsingy.jobs.follow_horizons import Follower, as_horizons, contour_horizons, warn_of_picks
from tsingy.jobs.options import HorizonKeys, TimeKeys
from tsingy.library.fault_surfaces import FaultSurfaces
from tsingy.operations.relative_time import check_fit, relative_time
from tsingy.surfaces.fault import Fault

Faults = FaultSurfaces | Sequence[Fault]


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
    horizons: Array | FileName | None = None,
    faults: Faults = (),
    refine: bool = TimeKeys.refine,
    stride: int | None = None,
    model: str | os.PathLike[str] = "rgt",
    period: float | None = None,
    device: str = TimeKeys.device,
    precision: str = TimeKeys.precision,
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
        With an image from `read_survey`, also a file of picks, or what `read_picks` gave for it.
    faults
        Those at which the result may jump, from `extract_fault_surfaces`.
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
    keys, runner = TimeKeys.among(locals()), Runner(threads, memsize)
    picks, names = _in_samples(horizons, image) or (None, None)

    def factory(volume: Volume) -> Operation:
        operation = relative_time(
            volume,
            picks=picks,
            names=names,
            faults=_listed(faults),
            model=model,
            runner=runner,
            **asdict(keys),
        )
        return replace(
            operation, outputs={key: operation.outputs[key] for key in RelativeTime._fields}
        )

    return RelativeTime(**apply(factory, image, threads=threads, memsize=memsize))


def track_horizons(
    image: Array,
    *,
    picks: Array | FileName | None = None,
    faults: Faults | None = None,
    n: int = HorizonKeys.n,
    minconfidence: float = HorizonKeys.minconfidence,
    snap: bool = HorizonKeys.snap,
    stride: int | None = None,
    model: str | os.PathLike[str] = "rgt",
    period: float | None = None,
    device: str = TimeKeys.device,
    precision: str = TimeKeys.precision,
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
    faults
        Those at which horizons break, from `extract_fault_surfaces`; by default they are found.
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
    dating, following = TimeKeys.among(locals()), HorizonKeys.among(locals())
    given, runner = _in_samples(picks, image), Runner(threads, memsize)
    refuse_separate_lines(image)
    check_fit(model, period, stride, refine=True)
    volume = volume_of(image)
    with limit_threads(threads):
        breaks = find_breaks(volume, dating, runner) if faults is None else _listed(faults)
    factory = partial(
        relative_time, picks=given and given.times, names=given and given.names, want_fault=False,
        faults=breaks, model=model, runner=runner, **asdict(dating),
    )  # fmt: skip
    found = apply(factory, image, threads=threads, memsize=memsize)
    rgt, confidence = (volume_of(found[name], name, image) for name in ("rgt", "confidence"))
    with limit_threads(threads):
        follower = Follower(volume, rgt, confidence, breaks, following, runner)
        horizons = follower.follow(follower.guides(given), gaps=minconfidence > 0)
    warn_of_picks(horizons, Grid.of(header_of(image)))
    times, names = as_horizons(horizons, volume.shape)
    return Tracked(horizons_like(times, image), names, found["rgt"], found["confidence"])


def extract_horizons(
    rgt: Array,
    *,
    n: int = HorizonKeys.n,
    through: Sequence[Sequence[float]] | None = None,
    picks: Array | FileName | None = None,
    image: Array | None = None,
    confidence: Array | None = None,
    faults: Faults = (),
    minconfidence: float = HorizonKeys.minconfidence,
    snap: bool = HorizonKeys.snap,
) -> Any:
    """Horizons as contours of an RGT (Yang et al., 2023), to a fraction of a sample.

    Parameters
    ----------
    rgt
        A section `[n2, n1]` or a volume `[n3, n2, n1]` that grows with time.
    n
        How many horizons to take: evenly spaced in RGT, or with `image` the strongest.
    through
        Instead, a point on each horizon as array indices: `(i2, i1)` or `(i3, i2, i1)`.
        The sample `i1` may be fractional. On a `DataArray`, also a dict of coordinates.
    picks
        Instead, horizons to complete, as for `track_horizons`: one point is enough for each.
    image, confidence, minconfidence, snap
        With the seismic, horizons snap to its peaks and troughs; with the RGT's confidence too,
        they are blank where that is less than `minconfidence`.
    faults
        From `extract_fault_surfaces`. Horizons run up to each, and are blank in its gap.

    Returns
    -------
    Times in samples, `[horizon, n2]` or `[horizon, n3, n2]`; NaN where one leaves the image. With
    `picks`, they are `Horizons` instead, which have the picks' names and the RGT's unit of time.

    Examples
    --------
    >>> import numpy as np, tsingy
    >>> tsingy.extract_horizons(np.arange(20.0) - np.arange(3)[:, None], through=[(0, 5)])
    array([[5., 6., 7.]], dtype=float32)
    """
    keys = HorizonKeys(n=n, minconfidence=0 if confidence is None else minconfidence, snap=snap)
    if through is not None and (picks is not None or not len(through)):
        raise TsingyError(
            f"through= takes a list of points, each of {np.ndim(rgt)} indices, and no picks="
        )
    if confidence is not None and image is None:
        raise TsingyError("confidence= needs image=")
    volume = volume_of(rgt, "the RGT")
    sides = {
        name: None if side is None else matching_volume(side, f"{name}=", rgt, "the RGT")
        for name, side in {"image": image, "confidence": confidence}.items()
    }
    points = [point_indices(point, rgt) for point in ([] if through is None else through)]
    given = _in_samples(picks, rgt)
    found = contour_horizons(volume, sides, given or points, _listed(faults), keys, Runner())
    times, names = as_horizons(found, volume.shape)
    if given is None:
        return horizons_like(times, rgt)
    grid = Grid.of(header_of(rgt))
    warn_of_picks(found, grid)
    return Horizons.from_samples(times, names, grid)


def _listed(faults: Faults) -> list[Fault]:
    return list(faults.faults if isinstance(faults, FaultSurfaces) else faults)


def _in_samples(picks: Array | FileName | None, image: Array) -> Horizons | None:
    if isinstance(picks, str | os.PathLike):
        picks = read_picks(picks, image if is_labelled(image) else header_of(image))
        if not is_labelled(image):
            return picks._replace(times=picks.samples())
    return None if picks is None else Horizons(*horizon_samples(picks, image))
