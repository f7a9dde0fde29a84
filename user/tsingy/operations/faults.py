"""The fault networks as block operations, and as functions of arrays."""

import math
import os
from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import partial

from tsingy.amplitude import measure_amplitudes
from tsingy.blocks.arrays import Array, apply
from tsingy.blocks.operation import Operation, Output, Stream, Volume
from tsingy.errors import TsingyError
from tsingy.networks.catalog import MODELS
from tsingy.networks.resampling import stride_for
from tsingy.networks.storage import find_weights
from tsingy.operations.method_keys import DetectionKeys

ModelName = str | os.PathLike[str]

#: A volume with this few lines or fewer is taken section by section.
THIN = 4
#: About a minute's work, which is what an interruption loses.
_LARGEST_STREAMED = 2**29
FAULT_MODELS = tuple(name for name, entry in MODELS.items() if entry.job == "faults")


def fault_detection(
    volume: Volume,
    *,
    model: ModelName = "fault",
    wanted: Collection[str] = ("fault",),
    views: int = DetectionKeys.views,
    period: float | None = None,
    device: str = DetectionKeys.device,
    precision: str = DetectionKeys.precision,
    tell: Callable[[str], None] | None = None,
) -> Operation:
    """The operation that gives the `wanted` of fault, spread, smooth, normal and slope.

    `tell` hears when the image is resampled.
    """
    from tsingy.networks.detection import VIEWS, Detection
    from tsingy.networks.gain import CELL
    from tsingy.networks.inference import Predictor

    stored = find_weights(model)
    _check(stored.model, wanted, DetectionKeys.among(locals()))
    amplitudes = measure_amplitudes(volume)
    period = amplitudes.period if period is None else period
    stride = stride_for(period, MODELS[stored.model].shortest_periods.get(stored.size))
    if tell and stride != 1:
        tell(
            f"the dominant period is {period:.1f} samples, so the network sees the image resampled "
            f"to {period / stride:.1f}; period=0 turns this off"
        )
    n3, n2, _ = volume.shape
    section_axis = None if min(n3, n2) > THIN else int(n2 < n3)
    components = 2 if n3 == 1 else 3
    predictor = Predictor.of(stored, device, precision)
    outputs = {"normal": Output(components), "slope": Output(2 if n3 > 1 else None)}

    entry = MODELS[stored.model]
    assert entry.halo is not None
    scales = (1.0,) if section_axis is None else entry.section_scales.get(stored.size, (1.0,))
    strides = [stride * view.scale * scale for view in VIEWS[:views] for scale in scales]
    lateral = entry.halo if section_axis is None else 2 * entry.halo
    # Resampling adds its filter's reach, and up to a cell to find the network's grid.
    vertical = lateral if set(strides) == {1} else (lateral + CELL) * max(strides)
    values = entry.volume_values if section_axis is None else entry.section_values
    network_bytes = (values * predictor.dtype.itemsize + 6) / min(strides)
    detection = Detection(
        entry=entry,
        predictor=predictor,
        amplitudes=amplitudes,
        stride=stride,
        scales=scales,
        views=views,
        wanted=tuple(wanted),
        section_axis=section_axis,
        components=components,
    )
    # Further views run against the file's order.
    streams = entry.stream is not None and section_axis is None and views == 1
    return Operation(
        function=detection,
        outputs={name: outputs.get(name, Output()) for name in wanted},
        halo=(lateral, lateral, math.ceil(vertical)),
        bytes_per_sample=network_bytes + 6 + (12 * len(wanted) if len(strides) > 1 else 0),
        overhead=60 << 20,
        device_memory=predictor.device_memory,
        alignment=(CELL, CELL, CELL),
        wants_origin=True,
        largest_block=_LARGEST_STREAMED if streams else Operation.largest_block,
        stream=Stream(detection.stream, entry.stream_depth) if streams else None,
    )


def _check(model: str, wanted: Collection[str], keys: DetectionKeys) -> None:
    if MODELS[model].job != "faults":
        raise TsingyError(f"these weights are for model={model}, which is not a fault network")
    for name in wanted:
        if name not in MODELS[model].outputs:
            givers = " or ".join(other for other in MODELS if name in MODELS[other].outputs)
            raise TsingyError(f"model={model} gives no {name}=; use model={givers}")
    if "spread" in wanted and keys.views == 1:
        raise TsingyError("spread= is the disagreement between views; give views=2 or more")


def predict_faults(
    image: Array,
    *,
    model: ModelName = "fault",
    views: int = DetectionKeys.views,
    period: float | None = None,
    device: str = DetectionKeys.device,
    precision: str = DetectionKeys.precision,
    threads: int | None = None,
    memsize: float | None = None,
) -> Array:
    """The probability of a fault at each sample, from a trained network.

    Parameters
    ----------
    image : array
        A section ``[n2, n1]`` or a volume ``[n3, n2, n1]`` with time last, or a `DataArray` in any
        order, at any amplitude scale.
    model : str or path
        "fault", "faultseg" (FaultSeg3D: Wu et al., 2019), "multitask", or a file from `train`.
    views : int
        How many flipped, turned and rescaled predictions to average, from 1 to 16.
    period : float, optional
        The dominant period in samples, which decides whether the network sees the image
        resampled. It is measured when left out, and 0 turns resampling off.
    device, precision : str
        A PyTorch device, and "fp32" or "bf16"; "auto" takes the fastest that the machine has.
    threads, memsize : optional
        The threads and the megabytes to use; by default, what the machine has.

    Returns
    -------
    array
        From 0 to 1, in the image's form, and 0 at dead samples.

    Examples
    --------
    >>> import tsingy
    >>> made = tsingy.synthesize((96, 64), recipe="faultseg", seed=4, nfault=2, noise=0.2)
    >>> fault = tsingy.predict_faults(made.image)
    >>> fault.shape
    (96, 64)
    >>> tsingy.score_faults(fault, made.fault, tol=1).f1 > 0.6
    True
    """
    factory = partial(
        fault_detection, model=model, views=views, period=period, device=device, precision=precision
    )
    return apply(factory, image, threads=threads, memsize=memsize)["fault"]


@dataclass(frozen=True)
class Structure:
    """What the multitask network finds. Components lie on axis 0."""

    #: The probability of a fault.
    fault: Array
    #: The image without its noise, in the input's units.
    smooth: Array
    #: Unit normals (u1, u2, u3), or (u1, u2) on a section.
    normal: Array
    #: Samples per trace along axes 2 and 3; a section has one slope and no component axis.
    slope: Array


def predict_structure(
    image: Array,
    *,
    model: ModelName = "multitask",
    views: int = DetectionKeys.views,
    period: float | None = None,
    device: str = DetectionKeys.device,
    precision: str = DetectionKeys.precision,
    threads: int | None = None,
    memsize: float | None = None,
) -> Structure:
    """Faults, a smoothed image, normals and slopes in one pass.

    This is the network of Wu et al. (2019), *Multitask learning for local seismic image
    processing*, Figure 3.

    Parameters
    ----------
    image : array
        A section ``[n2, n1]`` or a volume ``[n3, n2, n1]`` with time last, or a `DataArray` in any
        order, at any amplitude scale.
    model : str or path
        "multitask", or a file of such weights from `train`.
    views, period, device, precision, threads, memsize
        As for `predict_faults`.

    Returns
    -------
    Structure
        Its `fault`, `smooth`, `normal` and `slope`, each in the image's form.

    Examples
    --------
    >>> import tsingy
    >>> found = tsingy.predict_structure(tsingy.synthesize((48, 40), seed=1).image)
    >>> found.smooth.shape, found.normal.shape
    ((48, 40), (2, 48, 40))
    """
    factory = partial(
        fault_detection,
        model=model,
        wanted=("fault", "smooth", "normal", "slope"),
        views=views,
        period=period,
        device=device,
        precision=precision,
    )
    return Structure(**apply(factory, image, threads=threads, memsize=memsize))
