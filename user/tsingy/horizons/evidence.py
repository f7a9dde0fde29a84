"""What the sections of a survey say about its horizons, gathered on the grid of the fit."""

import itertools
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import ndimage

from tsingy.horizons.coarse import greatest_in_cells
from tsingy.horizons.resample import find_positions, read_linear
from tsingy.horizons.throws import Throws, find_throws, join_throws

# A fault that the network sees within this many traces of a known one is that fault.
_SAME_FAULT = 3


class Estimate(NamedTuple):
    """What the network finds in one section alone, each [trace, n1]."""

    #: In samples.
    rgt: np.ndarray
    fault: np.ndarray
    #: Samples per trace.
    slope: np.ndarray
    #: How far to trust the slope, from 0 in dead zones to 1.
    quality: np.ndarray


class Findings(NamedTuple):
    """What the fit keeps of one section, each [node, n1]."""

    rgt: np.ndarray
    #: That of the next node. Where a section was examined in pieces, it ties them together.
    next_rgt: np.ndarray
    image: np.ndarray
    loudness: np.ndarray
    fault: np.ndarray
    #: How much later the reflection through a sample meets the next node, and how surely.
    shift: np.ndarray
    trust: np.ndarray
    #: Where a throw starts: how many nodes on it ends, how much later, and how surely.
    span: np.ndarray
    throw: np.ndarray
    certainty: np.ndarray


@dataclass(frozen=True)
class Evidence:
    """Fields [n3, n2, n1] on every `stride`-th trace along both lateral axes; see `Findings`."""

    #: Balanced to about unit RMS.
    image: np.ndarray
    loudness: np.ndarray
    fault: np.ndarray
    #: By array axis, for those that have more than one node.
    shifts: dict[int, np.ndarray]
    trusts: dict[int, np.ndarray]
    #: Their traces are numbered through the grid.
    throws: Throws
    stride: int


def with_faults(found: Estimate, beside: np.ndarray) -> Estimate:
    """The estimate with known faults, `beside` which it is True, in place of its own near them."""
    if not beside.any():
        return found
    known = np.maximum(ndimage.gaussian_filter(beside.astype(np.float32), 0.8), beside)
    near = ndimage.maximum_filter1d(beside, 2 * _SAME_FAULT + 1, axis=0)
    return found._replace(fault=np.where(near, known, found.fault))


def examine_section(
    image: np.ndarray, loudness: np.ndarray, found: Estimate, stride: int
) -> Findings:
    """The findings on every `stride`-th trace of a balanced section [n2, n1], from all of them."""
    shift, trust = _follow_slopes(found, stride)
    throws = find_throws(image, loudness, found.slope, found.fault, found.rgt, stride)
    starts = np.rint(throws.times[0]).astype(int).clip(0, image.shape[1] - 1)
    order = np.argsort(throws.confidence, kind="stable")  # Of two on one sample, the surer stays.
    crossings = np.zeros((3, *shift.shape), np.float32)
    crossings[:, throws.traces[0, order], starts[order]] = np.stack(
        [np.diff(throws.traces, axis=0)[0], np.diff(throws.times, axis=0)[0], throws.confidence]
    )[:, order]
    rgt, image, loudness = (field[::stride] for field in (found.rgt, image, loudness))
    following, fault = np.concatenate([rgt[1:], rgt[-1:]]), greatest_in_cells(found.fault, stride)
    return Findings(rgt, following, image, loudness, fault, shift, trust, *crossings)


def join_findings(findings: Mapping[int, Any], stride: int) -> tuple[Evidence, np.ndarray]:
    """The evidence of the whole grid, and an RGT to start from.

    `findings` holds volumes [field, section, node, n1], by the axis that their sections run along.
    """
    fields: dict[str, np.ndarray] = {}
    shifts, trusts, throws = {}, {}, []
    # The longer sections come last, so that theirs is the RGT that is kept.
    for axis, volume in sorted(findings.items(), key=lambda item: item[1].shape[2]):
        found = Findings(*(_on_grid(volume[index], axis) for index in range(volume.shape[0])))
        fault = np.maximum(found.fault, fields.get("fault", 0))
        fields = {"image": found.image, "loudness": found.loudness, "fault": fault}
        rgt = found.rgt
        _tie_pieces(*(field.swapaxes(0, axis) for field in (rgt, found.next_rgt)))
        if rgt.shape[axis] > 1:
            shifts[axis], trusts[axis] = found.shift, found.trust
            throws.append(_listed_throws(found, axis))
        del found
    return Evidence(
        **fields, shifts=shifts, trusts=trusts, throws=join_throws(throws), stride=stride
    ), rgt


def _follow_slopes(found: Estimate, stride: int) -> tuple[np.ndarray, np.ndarray]:
    """Walk from each node to the next. The last has no next, and keeps its own slope."""
    shift = found.slope[::stride] * np.float32(stride)
    trust = np.zeros_like(shift)

    def read(field: np.ndarray, step: int, times: np.ndarray) -> np.ndarray:
        return read_linear(field[step::stride][: len(times)], times)

    start = np.tile(np.arange(shift.shape[1], dtype=np.float32), (len(shift) - 1, 1))
    times, quality, fault = start, found.quality[::stride][:-1], found.fault[::stride][:-1]
    for step in range(stride):
        slope = read(found.slope, step, times)
        times = times + (slope + read(found.slope, step + 1, times + slope)) / 2
        quality = quality + read(found.quality, step + 1, times)
        fault = np.maximum(fault, read(found.fault, step + 1, times))
    shift[:-1], trust[:-1] = times - start, quality / (stride + 1) * np.square(np.square(1 - fault))
    return shift, trust


def _tie_pieces(rgt: np.ndarray, following: np.ndarray) -> None:
    """Give each piece of the sections [node, section, n1] the RGT values of the piece before."""
    starts = 1 + np.flatnonzero((following[:-1] != rgt[1:]).any((1, 2)))
    for start, stop in itertools.pairwise([*starts, len(rgt)]):
        own, wanted = rgt[start].copy(), following[start - 1]
        for values in *rgt[start:stop], following[stop - 1]:
            values[:] = read_linear(wanted, find_positions(own, values, 1), 1)


def _on_grid(field: np.ndarray, axis: int) -> np.ndarray:
    return np.ascontiguousarray(field if axis else field.swapaxes(0, 1))


def _listed_throws(found: Findings, axis: int) -> Throws:
    line, trace, sample = places = np.nonzero(found.certainty)
    width = found.certainty.shape[1]
    near = line * width + trace
    far = near + found.span[places].astype(int) * (1 if axis else width)
    times = np.stack([sample, sample + found.throw[places]]).astype(np.float32)
    return Throws(np.stack([near, far]), times, found.certainty[places])
