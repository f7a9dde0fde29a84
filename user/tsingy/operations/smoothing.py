"""Smoothing along reflections: `sffed` and `sfsosmooth`."""

from collections.abc import Callable, Collection, Sequence
from functools import partial
from numbers import Integral
from typing import Any, NamedTuple, TypeVar

import numpy as np

from tsingy.amplitude import Amplitudes, condition, is_missing, measure_amplitudes
from tsingy.blocks.arrays import Array, apply
from tsingy.blocks.operation import Operation, Output, Volume
from tsingy.errors import TsingyError
from tsingy.operations.orientation import conditioned_halo, tensor_window

MODES = ("fault", "reflection", "channel", "both")
Window = float | Sequence[float] | None
Result = TypeVar("Result")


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


def _require_range(name: str, value: float, low: float, high: float) -> None:
    if not low <= value <= high:
        raise TsingyError(f"{name}={value} is out of range; give a value from {low} to {high}")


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
    zeros = block == 0 if amplitudes.fill else None
    block[...], live = condition(block, amplitudes)
    result = smooth(block, live=live)
    block *= np.float32(amplitudes.rms)
    block += np.float32(amplitudes.offset)
    if not live.all():
        np.copyto(block, np.float32(amplitudes.fill), where=~live)
        if zeros is not None:
            np.copyto(block, 0, where=zeros & ~live)
    return result, live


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


def diffusion(
    volume: Volume,
    *,
    mode: str = "fault",
    time: float = 32,
    cycles: int = 3,
    alpha: float = 0.12,
    window: Window = None,
    names: Collection[str] = ("smooth",),
) -> Operation:
    """Build the operation that gives "smooth" and any of "fault", "channel" and "diff"."""
    from tsingy.structure.diffusion import diffusion_reach, features_of
    from tsingy.structure.tensors import sweep_bytes

    if mode not in MODES:
        raise TsingyError(f"mode={mode} is not known; choose from {', '.join(MODES)}")
    if _is_section(volume) and (mode in ("channel", "both") or "channel" in names):
        asked = "channel=" if mode in ("fault", "reflection") else f"mode={mode}"
        raise TsingyError(
            f"{asked} needs a volume, since channels lie within reflections, "
            "but the input is a section; use mode=fault"
        )
    _require_range("time", time, 0, 100_000)
    _require_range("alpha", alpha, 0, 100)
    if not isinstance(cycles, Integral) or not 1 <= cycles <= 1000:
        raise TsingyError(f"cycles={cycles} is out of range; give a whole number from 1 to 1000")
    sigma = _window(volume, window)
    features = features_of(mode, "fault" in names, "channel" in names)
    # The barriers, with either the tensors' scratch memory or that of the cycles.
    making = (16 if features else 10) + sweep_bytes(volume.shape, sigma)
    cycling = 24 + 4 * (len(features) > 1) if features else 10
    masks_and_planes = 4 + 32 / min(volume.shape[0], 32)
    return Operation(
        function=partial(
            _diffuse_block,
            amplitudes=measure_amplitudes(volume),
            names=tuple(names),
            mode=mode,
            time=float(time),
            cycles=int(cycles),
            alpha=alpha,
            sigma=sigma,
        ),
        outputs=dict.fromkeys(names, Output()),
        halo=conditioned_halo(diffusion_reach(time, sigma, features)),
        bytes_per_sample=max(making, cycling) + masks_and_planes + 4 * ("diff" in names),
        components={"normal": 2 if volume.shape[0] == 1 else 3},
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


def implicit_smoothing(
    volume: Volume, *, sigma: float = 8, tolerance: float = 0.005, window: Window = None
) -> Operation:
    """Build the operation that gives "smooth" by Hale's method."""
    from tsingy.structure.implicit import implicit_reach
    from tsingy.structure.tensors import sweep_bytes

    _require_range("sigma", sigma, 0, 400)
    _require_range("tolerance", tolerance, 1e-6, 1)
    widths = _window(volume, window)
    return Operation(
        function=partial(
            _solve_block,
            amplitudes=measure_amplitudes(volume),
            width=sigma,
            sigma=widths,
            tolerance=tolerance,
        ),
        outputs={"smooth": Output()},
        halo=conditioned_halo(implicit_reach(sigma, tolerance, widths)),
        bytes_per_sample=max(12 + sweep_bytes(volume.shape, widths), 22),
        components={"normal": 2 if volume.shape[0] == 1 else 3},
    )


def diffuse(
    image: Array,
    *,
    mode: str = "fault",
    time: float = 32,
    cycles: int = 3,
    alpha: float = 0.12,
    window: Window = None,
    normal: Array | None = None,
    threads: int | None = None,
    memsize: float | None = None,
) -> Array:
    """Smooth an image along its reflections (Wu and Guo, 2019, algorithms 1 to 3).

    Parameters
    ----------
    image
        A section ``[n2, n1]`` or a volume ``[n3, n2, n1]``, with time last, at any amplitude.
    mode
        What stops the smoothing: "fault", "channel", "both", or nothing ("reflection").
    time
        The diffusion time. It smooths as far as a Gaussian of √(2 time) samples.
    cycles
        The number of cycles. Faults and channels are found anew before each.
    alpha
        The least change per sample along a reflection, over the local RMS, that counts as an edge.
    window
        Half-widths of the structure tensors' window along axes 1, 2 and 3, in samples.
    normal
        Reflection normals, components first, to use in place of the tensors'.
    threads, memsize
        The threads and the megabytes to use; by default, what the machine has.
    """
    factory = partial(diffusion, mode=mode, time=time, cycles=cycles, alpha=alpha, window=window)
    return apply(factory, image, {"normal": normal}, threads=threads, memsize=memsize)["smooth"]


def diffuse_with_features(
    image: Array,
    *,
    mode: str = "fault",
    time: float = 32,
    cycles: int = 3,
    alpha: float = 0.12,
    window: Window = None,
    normal: Array | None = None,
    threads: int | None = None,
    memsize: float | None = None,
) -> Diffusion:
    """As `diffuse`, and also return the fault and channel images of the result."""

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
    sigma: float = 8,
    edge: Array | None = None,
    tolerance: float = 0.005,
    window: Window = None,
    normal: Array | None = None,
    threads: int | None = None,
    memsize: float | None = None,
) -> Array:
    """Smooth an image along its reflections by the implicit method of Hale (2009).

    Parameters
    ----------
    sigma
        The half-width of the smoothing, in samples. It matches ``time=sigma**2 / 2`` in `diffuse`.
    edge
        A fault attribute from 0 to 1, which stops the smoothing where it is 1.
    tolerance
        The RMS of the residual at which to stop, over the image's RMS. It bounds the RMS error.

    The other parameters are those of `diffuse`.
    """
    factory = partial(implicit_smoothing, sigma=sigma, tolerance=tolerance, window=window)
    sides = {"normal": normal, "edge": edge}
    return apply(factory, image, sides, threads=threads, memsize=memsize)["smooth"]
