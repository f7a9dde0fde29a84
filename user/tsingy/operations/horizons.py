"""What is made from an RGT: horizons, and the flattened image."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from tsingy.amplitude import is_missing
from tsingy.axis import Axis
from tsingy.blocks.arrays import Array, apply, volume_of
from tsingy.blocks.job import read_samples
from tsingy.blocks.operation import WHOLE, Operation, Output, Volume, WritableVolume
from tsingy.coordinates import is_labelled
from tsingy.coordinates.sampling import FLAT_LABEL, vertical_sampling, with_vertical
from tsingy.errors import TsingyError


def flatten(
    image: Array,
    rgt: Array,
    *,
    inverse: bool = False,
    first: float | None = None,
    last: float | None = None,
    threads: int | None = None,
    memsize: float | None = None,
) -> Array:
    """The image resampled so that each horizon of the RGT is level; with `inverse`, put back.

    Parameters
    ----------
    image, rgt
        Sections `[n2, n1]` or volumes `[n3, n2, n1]` of one shape.
    inverse
        Put a flattened image back.
    first, last
        The RGT of the first and the last flattened sample; by default its least and greatest.
    threads, memsize
        Limits on threads and on working memory in MB.

    Returns
    -------
    An array of the image's shape, whose samples are horizons evenly spaced in RGT. A
    `DataArray` has that RGT as its vertical coordinate, which `inverse` reads.

    Examples
    --------
    >>> import numpy as np, tsingy
    >>> rgt = np.arange(64.0) - np.arange(4)[:, None]
    >>> flat = tsingy.flatten(np.sin(rgt / 2), rgt, first=10, last=50)
    >>> bool(np.ptp(flat, axis=0).max() < 0.01)
    True
    """
    axis = vertical_sampling(image) if is_labelled(image) else None
    if axis and axis.label == FLAT_LABEL and inverse:
        first = axis.o if first is None else first
        last = axis.values[-1] if last is None else last
        is_placed = is_labelled(rgt) and rgt.size == image.size
        image = with_vertical(image, vertical_sampling(rgt) if is_placed else Axis(axis.n))
    first, last = flat_range(volume_of(rgt, "the RGT", image), first, last)
    factory = partial(flattening, first=first, last=last, inverse=inverse)
    flat = apply(factory, image, {"rgt": rgt}, threads=threads, memsize=memsize)["flat"]
    if axis is None or inverse:
        return flat
    return with_vertical(flat, Axis(axis.n, first, (last - first) / (axis.n - 1), FLAT_LABEL))


def flattening(volume: Volume, *, first: float, last: float, inverse: bool) -> Operation:
    import tsingy.horizons.contours  # noqa: F401

    return Operation(
        function=partial(_flatten_block, first=first, last=last, inverse=inverse),
        outputs={"flat": Output()},
        halo=(0, 0, WHOLE),
        bytes_per_sample=32,
        largest_block=2**22,
    )


def _flatten_block(
    image: np.ndarray, rgt: np.ndarray, *, first: float, last: float, inverse: bool
) -> dict[str, np.ndarray]:
    from tsingy.horizons.contours import flatten_traces, unflatten_traces

    image[is_missing(image)] = 0
    rgt[is_missing(rgt)] = np.nan
    return {"flat": (unflatten_traces if inverse else flatten_traces)(image, rgt, first, last)}


def flat_range(rgt: Volume, first: float | None, last: float | None) -> tuple[float, float]:
    """The RGT of the first and the last sample of a flattened trace."""
    tops, bases = _ends(rgt)
    first = float(tops.min()) if first is None else first
    last = float(bases.max()) if last is None else last
    if not -1e29 < first < last < 1e29:
        raise TsingyError(f"first={first:g} must be less than last={last:g}, and both finite")
    return first, last


def spaced_values(rgt: Volume, count: int) -> np.ndarray:
    """Values spread between the RGT's means at the top and at the base of the image."""
    top, base = (ends.mean(dtype=np.float64) for ends in _ends(rgt))
    return np.linspace(top, base, count + 2)[1:-1]


def seeded_values(rgt: Volume, points: Sequence[Sequence[float]]) -> np.ndarray:
    """The RGT at each point (i3, i2, i1), on the nearest trace."""
    _ends(rgt)
    values = []
    for number, point in enumerate(points, 1):
        if not all(-0.5 <= i < size - 0.5 for i, size in zip(point, rgt.shape, strict=True)):
            raise TsingyError(f"seed point {number} of through= lies outside the image")
        trace = read_samples(rgt, (round(point[0]), round(point[1])))
        trace[is_missing(trace)] = np.nan
        values.append(np.interp(point[2], np.arange(len(trace)), trace))
        if np.isnan(values[-1]):
            raise TsingyError(f"the RGT is missing at seed point {number} of through=; move it")
    return np.array(values)


def picked_values(rgt: Volume, picks: np.ndarray, names: Sequence[str]) -> np.ndarray:
    """The median RGT at the picks `[horizon, n3, n2]` of each horizon."""
    from tsingy.horizons.picks import keep_inside
    from tsingy.horizons.resample import read_linear

    _ends(rgt)
    picks = keep_inside(picks, names, rgt.shape[-1])
    found = np.full_like(picks, np.nan)
    for line in np.flatnonzero(~np.isnan(picks).all((0, 2))).tolist():
        section = read_samples(rgt, (line,))
        section[is_missing(section)] = np.nan
        found[:, line] = read_linear(section, picks[:, line].T).T
    found[np.isnan(picks)] = np.nan
    for name, values in zip(names, found, strict=True):
        if np.isnan(values).all():
            raise TsingyError(f"the RGT is missing at every pick of horizon {name}; move them")
    return np.nanmedian(found, (1, 2))


def fill_horizons(rgt: Volume, values: np.ndarray, times: WritableVolume) -> None:
    """Write the contours at `values` to `times` [horizon, n3, n2], in samples."""
    from tsingy.horizons.contours import contour_times

    for line, section in enumerate(_sections(rgt)):
        times[:, line] = contour_times(section, values)


def _sections(volume: Volume) -> Iterator[np.ndarray]:
    return (read_samples(volume, index) for index in np.ndindex(volume.shape[:-2]))


def _ends(rgt: Volume) -> tuple[np.ndarray, np.ndarray]:
    """The least and the greatest value of each trace. Refuses what is plainly not an RGT."""
    tops, bases = [], []
    rises = falls = 0
    for section in _sections(rgt):
        section[is_missing(section)] = np.nan
        change = np.diff(section)
        rises += int(np.count_nonzero(change > 0))
        falls += int(np.count_nonzero(change < 0))
        top, base = np.fmin.reduce(section, -1), np.fmax.reduce(section, -1)
        tops.append(top[base > top])
        bases.append(base[base > top])
    if 3 * falls >= rises:
        raise TsingyError(
            "the RGT does not grow with time along axis 1, so it may be an image; "
            "make an RGT with sfcnnpredict model=rgt"
        )
    return np.concatenate(tops), np.concatenate(bases)
