"""Coherence as block operations, and as a function of arrays."""

import math
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from tsingy.amplitude import Amplitudes, condition, measure_amplitudes
from tsingy.attributes.steering import slope_reach, steering_slopes, tensor_bytes
from tsingy.blocks.arrays import Array, apply
from tsingy.blocks.operation import WHOLE, Operation, Output, Volume
from tsingy.compute.machine import resolve_threads
from tsingy.errors import TsingyError
from tsingy.operations.method_keys import CoherenceWindowKeys
from tsingy.operations.sampling import sample_traces

if TYPE_CHECKING:
    from tsingy.attributes.windows import Window

MODES = ("eigen", "semblance", "planarity")
SCANNING_MODES = ("c1", "c2", "c3")
USUAL_WINDOW = (4, 1, 1)
#: Averaging over this many samples leaves up to 3% of the variance of seismic amplitudes, and 13%
#: or more of an envelope's, even with the shortest window.
ENVELOPE_WINDOW, ENVELOPE_SHARE = 32, 0.07


def steered_coherence(
    volume: Volume,
    *,
    mode: str = "eigen",
    window: tuple[int, int, int] = USUAL_WINDOW,
    steer: bool = True,
    analytic: bool = True,
    has_slope: bool = False,
) -> Operation:
    """Outputs `coherence`. `window` holds ntw, nxw and nyw; `has_slope` promises that input."""
    from tsingy.attributes.neighbours import MARGIN
    from tsingy.attributes.planarity import GRADIENT_REACH
    from tsingy.attributes.windows import workspace_bytes
    from tsingy.structure.gaussian import gaussian_reach

    if mode not in MODES:
        raise TsingyError(f"mode={mode} is unknown; choose from {', '.join(MODES)}")
    if has_slope and not steer:
        raise TsingyError("slope= is for steering, which is switched off; leave out one of them")
    half, n1 = _window(volume, window), volume.shape[-1]
    guide = slope_reach()[1] if steer and not has_slope else 0
    if mode == "planarity":
        halo = [gaussian_reach(sigma) + max(GRADIENT_REACH, guide) for sigma in half.sigma[:0:-1]]
        memory = 60.0 if volume.shape[0] > 1 else 84.0
    else:
        halo = [max(width, guide) for width in half[:0:-1]]
        memory = 14 + 4 * (1 + analytic) * (1 + 2 * MARGIN / n1)
    amplitudes = measure_amplitudes(volume)
    if _is_envelope(volume, amplitudes):
        amplitudes = replace(amplitudes, offset=0.0, limit=amplitudes.limit + amplitudes.offset)
    options = {"mode": mode, "window": half, "steer": steer, "analytic": analytic}
    return Operation(
        function=partial(_steered, amplitudes=amplitudes, **options),  # type: ignore[arg-type]
        outputs={"coherence": Output()},
        # The Hilbert transform takes whole traces, and a slope can reach anywhere along one.
        halo=(halo[0], halo[1], WHOLE),
        bytes_per_sample=memory + tensor_bytes(volume.shape) * steer,
        overhead=resolve_threads() * workspace_bytes(half, n1, eigen=mode == "eigen"),
        components={"slope": 1 if volume.shape[0] == 1 else 2},
    )


def scanned_coherence(
    volume: Volume,
    *,
    mode: str,
    window: tuple[int, int, int],
    slopes2: np.ndarray,
    slopes3: np.ndarray,
) -> Operation:
    """Madagascar's c1, c2 or c3 over the trial slopes: outputs `coherence`, `idip` and `xdip`."""
    from tsingy.attributes.dip_scan import scan_dips
    from tsingy.attributes.windows import workspace_bytes

    half = _window(volume, window)
    trials = np.array([(p2, p3) for p3 in slopes3 for p2 in slopes2], np.float32)
    shift = math.ceil(float((np.abs(trials) @ half[1:]).max()))
    scan = partial(scan_dips, generation=int(mode[1]), window=half, trials=trials)
    amplitudes = measure_amplitudes(volume)
    # Madagascar takes the samples as they are, offset and all.
    amplitudes = replace(
        amplitudes, offset=0.0, fill=0.0, limit=amplitudes.limit + abs(amplitudes.offset)
    )
    return Operation(
        function=partial(_scanned, amplitudes=amplitudes, scan=scan),
        outputs={"coherence": Output(), "idip": Output(), "xdip": Output()},
        halo=(half.nyw, half.nxw, half.ntw + shift + 1),
        bytes_per_sample=20,
        overhead=resolve_threads() * workspace_bytes(half, volume.shape[-1], eigen=mode == "c3"),
    )


def coherence(
    image: Array,
    *,
    mode: str = "eigen",
    ntw: int = USUAL_WINDOW[0],
    nxw: int = USUAL_WINDOW[1],
    nyw: int = USUAL_WINDOW[2],
    steer: bool = True,
    slope: Array | None = None,
    analytic: bool = True,
    threads: int | None = None,
    memsize: float | None = None,
) -> Array:
    """Coherence of the traces in a window: 1 where reflections are continuous.

    Parameters
    ----------
    image
        A volume `[n3, n2, n1]` or a section `[n2, n1]`.
    mode
        `eigen`, λ1 / Tr C of the traces' covariance (Yuan et al., 2019, equations 3 and 4),
        `semblance` (Hale, 2009) or `planarity` (Wu, 2017).
    ntw, nxw, nyw
        Half-widths of the window along axes 1, 2 and 3. Planarity's is a Gaussian as wide.
    steer, slope
        Whether the window follows the reflections, and their slopes in samples per trace:
        `[2, n3, n2, n1]`, or `[n2, n1]` for a section. They are estimated when not given.
    analytic
        Whether the Hilbert transform joins each trace. Planarity has no use for it.
    threads, memsize
        The most threads, and megabytes of memory, to use. By default the machine decides.

    Returns
    -------
    array
        From 0 to 1, of the input's shape. It is 1 at dead samples.

    Examples
    --------
    >>> import numpy as np, tsingy
    >>> trace, time = np.indices((40, 60))
    >>> section = np.cos(0.7 * (time + 4 * (trace >= 20)))  # A fault between traces 19 and 20.
    >>> found = tsingy.coherence(section, mode="semblance")
    >>> bool(found[20, 30] < 0.5 < found[5, 30])
    True
    """
    factory = partial(
        steered_coherence,
        mode=mode,
        window=CoherenceWindowKeys(ntw=ntw, nxw=nxw, nyw=nyw).widths(USUAL_WINDOW),
        steer=steer,
        analytic=analytic,
        has_slope=slope is not None,
    )
    return apply(factory, image, {"slope": slope}, threads=threads, memsize=memsize)["coherence"]


def _window(volume: Volume, widths: tuple[int, int, int]) -> "Window":
    from tsingy.attributes.windows import Window

    ntw, nxw, nyw = widths
    return Window(ntw, nxw, nyw if volume.shape[0] > 1 else 0)


def _is_envelope(volume: Volume, amplitudes: Amplitudes) -> bool:
    """Whether this is an amplitude such as sfgst's, whose mean is signal, unlike an offset."""
    if amplitudes.offset < 0.1 * amplitudes.rms:
        return False
    traces, n1 = sample_traces(volume), volume.shape[-1]
    image, live = condition(traces, amplitudes)
    if not live.any() or traces[live].min() < 0:
        return False
    sums = np.add.reduceat(image, range(0, n1, ENVELOPE_WINDOW), axis=-1)
    return bool(np.sum(sums**2) > ENVELOPE_SHARE * min(n1, ENVELOPE_WINDOW) * np.sum(image**2))


def _steered(
    image: np.ndarray,
    slope: np.ndarray | None = None,
    *,
    amplitudes: Amplitudes,
    mode: str,
    window: "Window",
    steer: bool,
    analytic: bool,
) -> dict[str, np.ndarray]:
    from tsingy.attributes.coherence import window_coherence
    from tsingy.attributes.planarity import planarity

    image, live = condition(image, amplitudes, in_place=True, thin_mutes=True)
    slopes = steering_slopes(image, live, slope) if steer else None
    if mode == "planarity":
        return {"coherence": planarity(image, live, slopes, window.sigma)}
    eigen = mode == "eigen"
    return {
        "coherence": window_coherence(image, live, slopes, window, eigen=eigen, analytic=analytic)
    }


def _scanned(image: np.ndarray, *, amplitudes: Amplitudes, scan: partial) -> dict[str, np.ndarray]:
    best = scan(condition(image, amplitudes)[0])
    return dict(zip(("coherence", "idip", "xdip"), best, strict=True))
