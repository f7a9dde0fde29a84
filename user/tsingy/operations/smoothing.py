"""Smoothing along reflections: `sffed` and `sfsosmooth`."""

import math
from collections import deque
from collections.abc import Callable, Collection, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple, TypeVar

import numpy as np

from tsingy.amplitude import Amplitudes, condition, is_missing, measure_amplitudes
from tsingy.blocks.arrays import Array, apply
from tsingy.blocks.operation import Operation, Output, Stream, Volume
from tsingy.compute.machine import is_cluster_client
from tsingy.compute.threads import for_planes, thread_count
from tsingy.errors import TsingyError
from tsingy.operations.method_keys import DiffusionKeys, ImplicitKeys
from tsingy.operations.orientation import conditioned_halo, tensor_window

Window = float | Sequence[float] | None
Result = TypeVar("Result")

# Each stage of a stream takes this many planes and samples at a time, to be worth waking threads.
_LEAST_THICKNESS, _LEAST_SPAN = 6, 2**19
#: The calls that a stream makes for each plane take about as long as this many samples.
_PLANE_COST = 8000
#: The threads that a Dask worker is taken to have.
_CLUSTER_THREADS = 16
#: About a minute's work, which is what an interruption loses.
_LARGEST_STREAMED = 2**29


class Diffusion(NamedTuple):
    """A smoothed image, and the features that stopped the smoothing, from 0 to 1."""

    smooth: Array
    #: Faults, one sample thin.
    fault: Array
    #: The sides of channels; None on a section.
    channel: Array | None


def _is_section(volume: Volume) -> bool:
    return 1 in volume.shape[:2]


def default_window(section: bool) -> tuple[float, float, float]:
    """Return the tensor window for smoothing. A section needs a wider one to average as much."""
    return (8, 4, 4) if section else (6, 2, 2)


def _window(volume: Volume, window: Window) -> tuple[float, float, float]:
    return default_window(_is_section(volume)) if window is None else tensor_window(window)


def _three_components(normal: np.ndarray | None) -> np.ndarray | None:
    """A normal with a missing component is dropped, and its cells follow their other corners."""
    if normal is None:
        return None
    for i3 in range(normal.shape[1]):
        np.copyto(normal[:, i3], 0, where=is_missing(normal[:, i3]).any(axis=0))
    return normal if len(normal) == 3 else np.concatenate([normal, np.zeros_like(normal[:1])])


def _smooth_in_place(
    block: np.ndarray, amplitudes: Amplitudes, smooth: Callable[..., Result]
) -> tuple[Result, np.ndarray]:
    """Call ``smooth(block, live=)`` on the block at unit RMS; return its result and ``live``.

    Afterwards dead zones have their old value, and missing samples and spikes have the fill.
    """
    live, zeros = _condition_in_place(block, amplitudes)
    result = smooth(block, live=live)
    for_planes(lambda i3: _restore(block[i3], live[i3], zeros[i3], amplitudes), len(block))
    return result, live


def _condition_in_place(block: np.ndarray, amplitudes: Amplitudes) -> tuple[np.ndarray, np.ndarray]:
    """Return the live mask, and that of the zeros where they differ from the fill."""
    zeros = block == 0 if amplitudes.fill else np.broadcast_to(False, block.shape)
    return condition(block, amplitudes, in_place=True)[1], zeros


def _restore(
    plane: np.ndarray, live: np.ndarray, zeros: np.ndarray, amplitudes: Amplitudes
) -> None:
    plane *= np.float32(amplitudes.rms)
    plane += np.float32(amplitudes.offset)
    if not live.all():
        np.copyto(plane, np.float32(amplitudes.fill), where=~live)
        if amplitudes.fill:
            np.copyto(plane, 0, where=zeros & ~live)


def _diffuse_slabs(
    slabs: Iterator[np.ndarray],
    shape: tuple[int, int, int],
    origin: tuple[int, int, int],
    *,
    amplitudes: Amplitudes,
    thickness: int,
    **options: Any,
) -> Iterator[np.ndarray]:
    from tsingy.structure.streaming import StreamedDiffusion

    masks: deque[tuple[np.ndarray, np.ndarray]] = deque()

    def planes() -> Iterator[tuple[np.ndarray, np.ndarray]]:
        for slab in slabs:
            live, zeros = _condition_in_place(slab, amplitudes)
            masks.extend(zip(live, zeros, strict=True))
            yield from zip(slab, live, strict=True)

    def restored(smooth: list[np.ndarray]) -> np.ndarray:
        slab, own = np.stack(smooth), [masks.popleft() for _ in smooth]
        for_planes(lambda i3: _restore(slab[i3], *own[i3], amplitudes), len(slab))
        return slab

    return map(restored, StreamedDiffusion(planes(), shape, **options).run(shape, thickness))


def _diffusion_stream(
    plane: int, bytes_per_sample: float, amplitudes: Amplitudes, **options: Any
) -> Stream:
    """The streamed form, for a volume whose planes have this many samples."""
    from tsingy.structure.streaming import THREAD_BYTES, StreamedDiffusion

    # Most stages give each thread whole planes.
    threads = _CLUSTER_THREADS if is_cluster_client() else thread_count()
    thickness = threads * math.ceil(max(_LEAST_THICKNESS, _LEAST_SPAN / plane) / threads)
    pipeline = StreamedDiffusion(iter(()), (1, 1, 1), **options)
    # Two masks wait for each plane that is under way, and two results for the disk.
    waiting = 2 * (pipeline.lag() + thickness) + 8 * thickness
    held = pipeline.bytes_held(thickness) + THREAD_BYTES * threads + waiting
    function = partial(_diffuse_slabs, amplitudes=amplitudes, thickness=thickness, **options)
    return Stream(function, math.ceil(held / (bytes_per_sample + 4)), _PLANE_COST)


def _diffuse_block(
    image: np.ndarray,
    normal: np.ndarray | None = None,
    *,
    amplitudes: Amplitudes,
    names: Collection[str],
    **options: Any,
) -> dict[str, np.ndarray]:
    from tsingy.structure.diffusion import diffuse_in_place

    original = image.copy() if "diff" in names else None
    smooth = partial(
        diffuse_in_place,
        normal=_three_components(normal),
        want_fault="fault" in names,
        want_channel="channel" in names,
        **options,
    )
    results, live = _smooth_in_place(image, amplitudes, smooth)
    if original is not None:
        np.copyto(original, image, where=~live)
        results["diff"] = np.subtract(original, image, out=original)
    return {"smooth": image, **results}


def diffusion(volume: Volume, *, names: Collection[str] = ("smooth",), **given: Any) -> Operation:
    """Build the operation that gives "smooth" and any of "fault", "channel" and "diff"."""
    from tsingy.structure.cycles import step_count
    from tsingy.structure.diffusion import diffusion_reach, features_of
    from tsingy.structure.tensors import sweep_bytes

    keys = DiffusionKeys(**given)
    mode, time, cycles = keys.mode, keys.time, keys.cycles
    if _is_section(volume) and (mode in ("channel", "both") or "channel" in names):
        asked = "channel=" if mode in ("fault", "reflection") else f"mode={mode}"
        raise TsingyError(
            f"{asked} needs a volume, since channels lie within reflections, "
            "but the input is a section; use mode=fault"
        )
    sigma = _window(volume, keys.window)
    features = features_of(mode, "fault" in names, "channel" in names)
    # The barriers, with either the tensors' scratch memory or that of the cycles.
    making = (16 if features else 10) + sweep_bytes(volume.shape, sigma)
    cycling = 24 + 4 * (len(features) > 1) if features else 10
    masks_and_planes = 4 + 32 / min(volume.shape[0], 32)
    bytes_per_sample = max(making, cycling) + masks_and_planes + 4 * ("diff" in names)
    options: dict[str, Any] = {
        "amplitudes": measure_amplitudes(volume),
        "mode": mode,
        "time": float(time),
        "cycles": int(cycles),
        "alpha": keys.alpha,
        "sigma": sigma,
    }
    n3, n2, n1 = volume.shape
    # A stream holds more than two planes for each step.
    steps = cycles * step_count(time / cycles)
    streams = set(names) == {"smooth"} and not _is_section(volume) and 0 < 2 * steps < n3
    return Operation(
        function=partial(_diffuse_block, names=tuple(names), **options),
        outputs=dict.fromkeys(names, Output()),
        halo=conditioned_halo(diffusion_reach(time, sigma, features), options["amplitudes"]),
        bytes_per_sample=bytes_per_sample,
        components={"normal": 2 if n3 == 1 else 3},
        largest_block=_LARGEST_STREAMED if streams else Operation.largest_block,
        stream=_diffusion_stream(n2 * n1, bytes_per_sample, **options) if streams else None,
    )


def _solve_block(
    image: np.ndarray,
    normal: np.ndarray | None = None,
    edge: np.ndarray | None = None,
    *,
    amplitudes: Amplitudes,
    **options: Any,
) -> dict[str, np.ndarray]:
    from tsingy.structure.implicit import solve_in_place

    if edge is not None:
        edge[is_missing(edge)] = 0
        np.subtract(1, np.clip(edge, 0, 1, out=edge), out=edge)
    smooth = partial(solve_in_place, normal=_three_components(normal), diffusivity=edge, **options)
    _smooth_in_place(image, amplitudes, smooth)
    return {"smooth": image}


def implicit_smoothing(volume: Volume, **given: Any) -> Operation:
    """Build the operation that gives "smooth" by Hale's method."""
    from tsingy.structure.implicit import implicit_reach
    from tsingy.structure.tensors import sweep_bytes

    keys, amplitudes = ImplicitKeys(**given), measure_amplitudes(volume)
    sigma, tolerance, widths = keys.sigma, keys.tolerance, _window(volume, keys.window)
    return Operation(
        function=partial(
            _solve_block,
            amplitudes=amplitudes,
            width=sigma,
            sigma=widths,
            tolerance=tolerance,
        ),
        outputs={"smooth": Output()},
        halo=conditioned_halo(implicit_reach(sigma, tolerance, widths), amplitudes),
        bytes_per_sample=max(12 + sweep_bytes(volume.shape, widths), 22),
        components={"normal": 2 if volume.shape[0] == 1 else 3},
    )


def diffuse(
    image: Array,
    *,
    mode: str = DiffusionKeys.mode,
    time: float = DiffusionKeys.time,
    cycles: int = DiffusionKeys.cycles,
    alpha: float = DiffusionKeys.alpha,
    window: Window = None,
    normal: Array | None = None,
    threads: int | None = None,
    memsize: float | None = None,
) -> Array:
    """Smooth an image along its reflections, and keep its faults.

    It solves ∂g/∂t = ∇·(D ∇g) by fast explicit diffusion. The tensor D lies within the
    reflections, and vanishes at faults or channels (Wu and Guo, 2019, algorithms 1 to 3).

    Parameters
    ----------
    image : array
        A section ``[n2, n1]`` or a volume ``[n3, n2, n1]`` with time last, or a `DataArray` in any
        order, at any amplitude scale.
    mode : {"fault", "channel", "both", "reflection"}
        What stops the smoothing. With "reflection", nothing does.
    time : float
        The diffusion time. It smooths as far as a Gaussian of √(2 time) samples.
    cycles : int
        The number of cycles. Faults and channels are found anew before each.
    alpha : float
        The least change per sample along a reflection, over the local RMS, that counts as an edge.
    window : float or sequence of float, optional
        Half-widths of the structure tensors' window along axes 1, 2 and 3, in samples.
    normal : array, optional
        Reflection normals, components first, to use in place of the tensors'.
    threads, memsize : optional
        The threads and the megabytes to use; by default, what the machine has.

    Returns
    -------
    array
        The smoothed image, in the input's form and units.

    Examples
    --------
    >>> import tsingy
    >>> made = tsingy.synthesize((64, 48), recipe="faultseg", seed=1, noise=0.6)
    >>> smooth = tsingy.diffuse(made.image)
    >>> tsingy.score_image(smooth, made.clean).snr > tsingy.score_image(made.image, made.clean).snr
    True
    """
    factory = partial(diffusion, mode=mode, time=time, cycles=cycles, alpha=alpha, window=window)
    return apply(factory, image, {"normal": normal}, threads=threads, memsize=memsize)["smooth"]


def diffuse_with_features(
    image: Array,
    *,
    mode: str = DiffusionKeys.mode,
    time: float = DiffusionKeys.time,
    cycles: int = DiffusionKeys.cycles,
    alpha: float = DiffusionKeys.alpha,
    window: Window = None,
    normal: Array | None = None,
    threads: int | None = None,
    memsize: float | None = None,
) -> Diffusion:
    """Smooth as `diffuse` does, and also find the faults and channels of the result.

    Parameters
    ----------
    image, mode, time, cycles, alpha, window, normal, threads, memsize
        As for `diffuse` (Wu and Guo, 2019, algorithms 1 to 3).

    Returns
    -------
    Diffusion
        Its `smooth`, `fault` and `channel`, each in the image's form.

    Examples
    --------
    >>> import tsingy
    >>> made = tsingy.synthesize((64, 48), recipe="faultseg", seed=1, noise=0.6)
    >>> smooth, fault, channel = tsingy.diffuse_with_features(made.image)
    >>> fault.shape, channel
    ((64, 48), None)
    """

    def factory(volume: Volume) -> Operation:
        names = Diffusion._fields[: 2 if _is_section(volume) else 3]
        return diffusion(
            volume, mode=mode, time=time, cycles=cycles, alpha=alpha, window=window, names=names
        )

    results = apply(factory, image, {"normal": normal}, threads=threads, memsize=memsize)
    return Diffusion(*map(results.get, Diffusion._fields))


def smooth_implicitly(
    image: Array,
    *,
    sigma: float = ImplicitKeys.sigma,
    edge: Array | None = None,
    tolerance: float = ImplicitKeys.tolerance,
    window: Window = None,
    normal: Array | None = None,
    threads: int | None = None,
    memsize: float | None = None,
) -> Array:
    """Smooth an image along its reflections by the implicit method of Hale (2009).

    For the image f, it solves g − (σ² / 2) ∇·(D ∇g) = f by conjugate gradients.

    Parameters
    ----------
    image : array
        A section ``[n2, n1]`` or a volume ``[n3, n2, n1]`` with time last, or a `DataArray` in any
        order, at any amplitude scale.
    sigma : float
        The half-width of the smoothing, in samples. It matches ``time=sigma**2 / 2`` in `diffuse`.
    edge : array, optional
        A fault attribute from 0 to 1, which stops the smoothing where it is 1.
    tolerance : float
        The RMS of the residual at which to stop, over the image's RMS. It bounds the RMS error.
    window, normal, threads, memsize
        As for `diffuse`.

    Returns
    -------
    array
        The smoothed image, in the input's form and units.

    Examples
    --------
    >>> import tsingy
    >>> made = tsingy.synthesize((64, 48), recipe="faultseg", seed=1, noise=0.6)
    >>> smooth = tsingy.smooth_implicitly(made.image, sigma=4, edge=made.fault)
    >>> tsingy.score_image(smooth, made.clean).snr > tsingy.score_image(made.image, made.clean).snr
    True
    """
    factory = partial(implicit_smoothing, sigma=sigma, tolerance=tolerance, window=window)
    sides = {"normal": normal, "edge": edge}
    return apply(factory, image, sides, threads=threads, memsize=memsize)["smooth"]
