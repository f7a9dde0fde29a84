"""Slopes, normals and planarity from structure tensors: `sforient`."""

from collections.abc import Collection, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from tsingy.amplitude import Amplitudes, condition, measure_amplitudes
from tsingy.blocks.arrays import Array, apply
from tsingy.blocks.operation import Operation, Output, Volume
from tsingy.errors import TsingyError
from tsingy.operations.method_keys import OrientationKeys

_USUAL_WINDOW = OrientationKeys().sigma


class Orientation(NamedTuple):
    """Orientations on the image's grid. Components come first, in the order of axes 1, 2, 3."""

    #: Samples per trace: ``[2, n3, n2, n1]`` along axes 2 and 3, or ``[n2, n1]`` on a section.
    slope: Array
    #: The unit normal u of reflections, with u1 ≥ 0.
    normal: Array
    #: The direction within reflections in which the image changes most.
    v: Array
    #: The direction in which it changes least; None on a section.
    w: Array | None
    #: (λu − λv) / λu: 1 on plane reflections, 0 in noise and in dead zones.
    planarity: Array


def tensor_window(sigma: float | Sequence[float]) -> tuple[float, float, float]:
    """Check one, two or three half-widths, and repeat the last for the remaining axes."""
    widths = np.ravel(sigma).astype(float).tolist()
    if not 1 <= len(widths) <= 3:
        raise TsingyError(f"the tensor window is {sigma}; give up to three widths")
    OrientationKeys(**{f"sigma{axis}": width for axis, width in enumerate(widths, 1)})
    sigma1, sigma2, sigma3, *_ = widths + 2 * widths[-1:]
    return sigma1, sigma2, sigma3


def conditioned_halo(reach: Sequence[int], amplitudes: Amplitudes) -> tuple[int, int, int]:
    """Turn a reach along axes 1, 2 and 3 into a halo that also covers finding dead zones."""
    halo3, halo2, halo1 = (a + b for a, b in zip(reach[::-1], amplitudes.reach, strict=True))
    return halo3, halo2, halo1


def _orient_block(
    image: np.ndarray,
    *,
    amplitudes: Amplitudes,
    sigma: Sequence[float],
    names: Collection[str],
    axes: int,
) -> dict[str, np.ndarray]:
    from tsingy.structure import tensors
    from tsingy.structure.gaussian import gaussian_smooth

    image, live = condition(image, amplitudes)
    # A dead trace or line takes its neighbours' orientation. A dead zone is flat.
    dead = None if live.all() else ~live & (gaussian_smooth(live, 1) < 0.5)
    if set(names) == {"slope"}:
        slopes = tensors.reflection_slopes(image, sigma, live)
        if dead is not None:
            np.copyto(slopes, 0, where=dead)
        return {"slope": slopes if axes == 3 else slopes[0]}
    results = {}
    if set(names) <= {"slope", "normal"}:
        normal = tensors.reflection_normal(image, sigma, live)
    else:
        found = tensors.orientation(image, sigma, live)
        normal = found.normal
        if dead is not None:
            for axis in range(3):
                np.copyto(found.v[axis], axis == 1, where=dead)
            np.copyto(found.planarity, 0, where=dead)
        results = {"v": found.v[:axes], "planarity": found.planarity}
    del image
    if dead is not None:
        for axis in range(3):
            np.copyto(normal[axis], axis == 0, where=dead)
    results["normal"] = normal[:axes]
    if "w" in names:
        results["w"] = found.w
    if "slope" in names:
        slopes = tensors.slopes_from_normal(normal)
        results["slope"] = slopes if axes == 3 else slopes[0]
    return {name: results[name] for name in names}


def orientation(
    volume: Volume, *, sigma: float | Sequence[float], names: Collection[str]
) -> Operation:
    """Build the operation that gives the fields of `Orientation` in ``names``."""
    from tsingy.structure.tensors import sweep_bytes, tensor_reach

    sigma, amplitudes = tensor_window(sigma), measure_amplitudes(volume)
    axes = 2 if volume.shape[0] == 1 else 3
    if axes == 2 and "w" in names:
        raise TsingyError("w= needs a volume, but the input is a section (n3=1); use v=")
    components = {"slope": 2 if axes == 3 else None, "normal": axes, "v": axes, "w": 3}
    lateral = not set(names) <= {"slope", "normal"}
    return Operation(
        function=partial(
            _orient_block,
            amplitudes=amplitudes,
            sigma=sigma,
            names=tuple(names),
            axes=axes,
        ),
        outputs={name: Output(components.get(name)) for name in names},
        halo=conditioned_halo(tensor_reach(sigma), amplitudes),
        bytes_per_sample=23 + 16 * lateral + 16 * ("w" in names) + sweep_bytes(volume.shape, sigma),
    )


def estimate_slopes(
    image: Array,
    *,
    sigma: float | Sequence[float] = _USUAL_WINDOW,
    threads: int | None = None,
    memsize: float | None = None,
) -> Array:
    """Estimate the slopes of reflections, in samples per trace, from structure tensors.

    With the normal u of `estimate_orientation`, they are p2 = −u2 / u1 and p3 = −u3 / u1.

    Parameters
    ----------
    image : array
        A section ``[n2, n1]`` or a volume ``[n3, n2, n1]`` with time last, or a `DataArray` in any
        order, at any amplitude scale.
    sigma : float or sequence of float
        Half-widths of the Gaussian window along time, crosslines and inlines, in samples.
    threads, memsize : optional
        The threads and the megabytes to use; by default, what the machine has.

    Returns
    -------
    array
        ``[n2, n1]`` for a section; ``[2, n3, n2, n1]``, along axes 2 and 3, for a volume. A slope
        is positive where time grows with the trace's index. A `DataArray` names the two
        directions in its coordinate `component`.

    Examples
    --------
    >>> import numpy as np, tsingy
    >>> trace, sample = np.indices((40, 60))
    >>> image = np.cos(0.5 * (sample - 0.4 * trace))
    >>> print(f"{tsingy.estimate_slopes(image)[20, 30]:.1f}")
    0.4
    """
    factory = partial(orientation, sigma=sigma, names=["slope"])
    return apply(factory, image, threads=threads, memsize=memsize)["slope"]


def estimate_orientation(
    image: Array,
    *,
    sigma: float | Sequence[float] = _USUAL_WINDOW,
    threads: int | None = None,
    memsize: float | None = None,
) -> Orientation:
    """Slopes, eigenvectors and planarity of structure tensors.

    The smoothed outer product of the gradient is T = λu u uᵀ + λv v vᵀ + λw w wᵀ, with
    λu ≥ λv ≥ λw (Wu and Guo, 2019, equations 1 to 4).

    Parameters
    ----------
    image : array
        A section ``[n2, n1]`` or a volume ``[n3, n2, n1]`` with time last, or a `DataArray` in any
        order, at any amplitude scale.
    sigma : float or sequence of float
        Half-widths of the Gaussian window along time, crosslines and inlines, in samples.
    threads, memsize : optional
        The threads and the megabytes to use; by default, what the machine has.

    Returns
    -------
    Orientation
        Its `slope`, `normal`, `v`, `w` and `planarity`, each in the image's form.

    Examples
    --------
    >>> import numpy as np, tsingy
    >>> trace, sample = np.indices((40, 60))
    >>> image = np.cos(0.5 * (sample - 0.4 * trace))
    >>> found = tsingy.estimate_orientation(image)
    >>> print(f"{found.planarity[20, 30]:.2f}", found.normal.shape, found.w)
    1.00 (2, 40, 60) None
    """

    def factory(volume: Volume) -> Operation:
        names = [name for name in Orientation._fields if name != "w" or volume.shape[0] > 1]
        return orientation(volume, sigma=sigma, names=names)

    results = apply(factory, image, threads=threads, memsize=memsize)
    return Orientation(*map(results.get, Orientation._fields))
