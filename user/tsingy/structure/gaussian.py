"""Separable Gaussian smoothing and Gaussian derivatives.

Arrays are float32 ``[n3, n2, n1]``. Widths and components are given in axis order 1, 2, 3, the
reverse of NumPy's. Edges are mirrored, as in SciPy's ``mode="reflect"``. Filters end at three
standard deviations, so a halo of `gaussian_reach` samples makes a block's result exact.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from tsingy.structure.kernels import in_parallel, kernel

# Samples summed at once: four AVX-512 or eight AVX2 registers, enough to hide the adder's latency.
LANES = 64


class Filter(NamedTuple):
    """A 1-D filter on an axis of given length: ``out[i] = Σ weights[k] x[source[i + k]]``."""

    weights: np.ndarray
    source: np.ndarray


def gaussian_reach(sigma: float) -> int:
    """Return how many samples the filter of standard deviation ``sigma`` reads on each side."""
    return math.ceil(3 * sigma)


def gaussian_filter(
    sigma: float, length: int, *, derivative: bool = False, staggered: bool = False
) -> Filter:
    """Build a Gaussian or its derivative; ``staggered`` centres it between samples i and i + 1."""
    if length == 1:
        return Filter(np.array([not derivative], np.float32), np.zeros(1, np.int64))
    reach = gaussian_reach(sigma)
    lag = np.arange(-reach, reach + 1)
    weights = np.exp(-0.5 * (lag / max(sigma, 0.1)) ** 2)
    weights = lag * weights / (lag**2 @ weights) if derivative else weights / weights.sum()
    if staggered:
        weights = np.convolve(weights, [0.5, 0.5])
    source = np.pad(np.arange(length), (reach, reach + staggered), mode="symmetric")
    return Filter(weights.astype(np.float32), source)


@intrinsic
def _sum_lanes(_: Any, out: Any, at: Any, x: Any, shift: Any, starts: Any, weights: Any) -> Any:
    """``out[at + j] = Σ weights[k] x[starts[k] + shift + j]`` for ``j < LANES``.

    Written as vector code because LLVM vectorises only innermost loops, which would take the
    running sums through memory once per weight.
    """

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        out, x, starts, weights = (
            context.make_array(signature.args[i])(context, builder, values[i]) for i in (0, 2, 4, 5)
        )
        vector = ir.VectorType(ir.FloatType(), LANES)
        first_lane = ir.Constant(ir.VectorType(ir.IntType(32), LANES), None)

        def address(array: Any, index: Any) -> Any:
            return builder.bitcast(builder.gep(array.data, [index]), vector.as_pointer())

        total = cgutils.alloca_once_value(builder, vector(None))
        with cgutils.for_range(builder, weights.nitems) as loop:
            start = builder.add(builder.load(builder.gep(starts.data, [loop.index])), values[3])
            weight = builder.load(builder.gep(weights.data, [loop.index]))
            weight = builder.insert_element(vector(None), weight, ir.IntType(32)(0))
            weight = builder.shuffle_vector(weight, weight, first_lane)
            term = builder.fmul(
                weight, builder.load(address(x, start), align=4), flags=["contract"]
            )
            builder.store(builder.fadd(builder.load(total), term, flags=["contract"]), total)
        builder.store(builder.load(total), address(out, values[1]), align=4)

    return types.void(out, types.intp, x, types.intp, starts, weights), generate


@kernel
def _sum_runs(
    out: np.ndarray, at: int, count: int, x: np.ndarray, starts: np.ndarray, weights: np.ndarray
) -> None:
    """Write the weighted sum of the runs of ``count`` samples that begin at ``starts``."""
    if count >= LANES:
        for j in range(0, count, LANES):
            shift = min(j, count - LANES)
            _sum_lanes(out, at + shift, x, shift, starts, weights)  # type: ignore[call-arg]
    else:
        for j in range(count):
            total = np.float32(0)
            for k in range(weights.size):
                total += weights[k] * x[starts[k] + j]
            out[at + j] = total


def filter_across(planes: np.ndarray, along3: Filter, index: int, out: np.ndarray) -> None:
    """Write plane ``index`` of ``planes`` filtered along axis 3. Both arrays are contiguous.

    ``planes`` may be a ring that holds plane i at ``i % len(planes)``.
    """
    chosen = along3.source[index : index + along3.weights.size] % len(planes)
    _sum_runs(out.reshape(-1), 0, out.size, planes.reshape(-1), chosen * out.size, along3.weights)


@kernel
def _filter_within(
    plane: np.ndarray,
    weights1: np.ndarray,
    source1: np.ndarray,
    weights2: np.ndarray,
    source2: np.ndarray,
    out: np.ndarray,
) -> None:
    n1, n2 = source1.size - weights1.size + 1, source2.size - weights2.size + 1
    before = (weights1.size - 1) // 2
    trace = np.empty(source1.size, np.float32)
    lags = np.empty(weights1.size, np.int64)
    starts = np.empty(weights2.size, np.int64)
    for k in range(lags.size):
        lags[k] = k
    for i2 in range(n2):
        for k in range(starts.size):
            starts[k] = source2[i2 + k] * n1
        _sum_runs(trace, before, n1, plane, starts, weights2)
        for j in range(before):
            trace[j] = trace[before + source1[j]]
        for j in range(before + n1, trace.size):
            trace[j] = trace[before + source1[j]]
        _sum_runs(out, i2 * n1, n1, trace, lags, weights1)


def filter_within(plane: np.ndarray, along1: Filter, along2: Filter, out: np.ndarray) -> None:
    """Filter one contiguous plane along axes 1 and 2 into another."""
    _filter_within(plane.reshape(-1), *along1, *along2, out.reshape(-1))


def as_volume(image: np.ndarray) -> np.ndarray:
    """Return ``image`` as the one array type that the kernels are compiled for."""
    return np.require(image, np.float32, ["C", "A", "W", "E"])


def _separable(image: np.ndarray, filters: Sequence[Filter], out: np.ndarray) -> None:
    def work(start: int, stop: int) -> None:
        plane = np.empty_like(image[0])
        for i3 in range(start, stop):
            filter_across(image, filters[2], i3, plane)
            filter_within(plane, filters[0], filters[1], out[i3])

    in_parallel(work, len(image))


def gaussian_smooth(image: np.ndarray, sigma: float | Sequence[float]) -> np.ndarray:
    """Smooth with standard deviations ``(sigma1, sigma2, sigma3)`` samples, or one for all."""
    image = as_volume(image)
    widths = np.broadcast_to(sigma, 3)
    out = np.empty_like(image)
    _separable(image, list(map(gaussian_filter, widths, image.shape[::-1])), out)
    return out


def gaussian_gradient(image: np.ndarray, sigma: float = 1.0) -> np.ndarray:
    """Return the derivatives ``[3, n3, n2, n1]`` of the smoothed image along axes 1, 2 and 3."""
    image = as_volume(image)
    out = np.empty((3, *image.shape), np.float32)
    for component in range(3):
        filters = [
            gaussian_filter(sigma, length, derivative=axis == component)
            for axis, length in enumerate(image.shape[::-1])
        ]
        _separable(image, filters, out[component])
    return out
