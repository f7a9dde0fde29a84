"""Fault likelihood, surface voting and thinning as block operations, and as functions of arrays."""

import math
import warnings
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from tsingy.amplitude import Amplitudes, condition, is_missing, measure_amplitudes
from tsingy.attributes.steering import STEEPEST_ESTIMATE, slope_reach, steering_slopes, tensor_bytes
from tsingy.blocks.arrays import Array, apply
from tsingy.blocks.operation import Operation, Output, Volume
from tsingy.errors import TsingyError
from tsingy.operations.method_keys import LikelihoodKeys, VotingKeys
from tsingy.operations.sampling import known_samples

if TYPE_CHECKING:
    from tsingy.attributes.plane_scan import Planes
    from tsingy.attributes.voting import Ballot
    from tsingy.attributes.windows import Window

#: Larger than for coherence, so that the slopes do not follow a fault's offset and hide it.
LIKELIHOOD_SLOPE_SIGMA = (12.0, 4.0, 4.0)
#: The median of coherence is above this, and that of a fault attribute seldom.
COHERENT = 0.85
_NAMES = ("fault", "strike", "dip")


class OrientedFaults(NamedTuple):
    """A fault attribute from 0 to 1, and the strike and dip in degrees of the likeliest fault."""

    fault: Array
    strike: Array
    dip: Array


def likelihood_scan(volume: Volume, *, want_angles: bool = False, **given: Any) -> Operation:
    """Outputs `fault` and, if wanted, `strike` and `dip`."""
    from tsingy.attributes.background import REACH
    from tsingy.attributes.likelihood import GAIN_SIGMA
    from tsingy.attributes.windows import Window
    from tsingy.structure.gaussian import gaussian_reach

    keys = LikelihoodKeys(**given)
    planes = _planes(volume, keys.strike_sigma, keys.dip_sigma, keys.dipmin)
    window = Window(0, int(keys.radius), 0 if planes.section else int(keys.radius))
    (down, across), (slope_down, slope_across) = planes.reach, slope_reach(LIKELIHOOD_SLOPE_SIGMA)
    shift = math.ceil(STEEPEST_ESTIMATE * sum(window)) + 2
    amplitudes = measure_amplitudes(volume)
    down += REACH[0] + gaussian_reach(GAIN_SIGMA[0]) + max(slope_down, shift) + amplitudes.reach[2]
    across += REACH[1] + gaussian_reach(GAIN_SIGMA[1]) + max(slope_across, window.nxw)
    settings = {"window": window, "planes": planes, "want_angles": want_angles}
    return Operation(
        function=partial(_likelihood, amplitudes=amplitudes, **settings),  # type: ignore[arg-type]
        outputs=_outputs(want_angles),
        halo=(across, across, down),
        bytes_per_sample=_scan_bytes(volume, planes),
    )


def surface_voting(
    volume: Volume, *, invert: bool = False, want_angles: bool = False, **given: Any
) -> Operation:
    """Outputs `fault` and, if wanted, `strike` and `dip`."""
    from tsingy.attributes.voting import CELL, Ballot

    keys = VotingKeys(**given)
    planes, radius = _planes(volume, 4.0, 12.0, keys.dipmin), int(keys.radius)
    ballot = Ballot(planes, radius, keys.threshold)
    down, across = ballot.reach
    read = _attribute_reader(volume, invert)
    return Operation(
        function=partial(_votes, read=read, ballot=ballot, want_angles=want_angles),
        outputs=_outputs(want_angles),
        halo=(across, across, down),
        bytes_per_sample=_scan_bytes(volume, planes) + 12 * want_angles + radius**2 / 80,
        # Seeds are chosen cell by cell.
        alignment=(CELL, CELL, CELL),
    )


def thinning(
    volume: Volume, *, has_strike: bool = False, has_dip: bool = False, invert: bool = False
) -> Operation:
    """Outputs `fault`. The flags promise the inputs `strike` and `dip`."""
    from tsingy.attributes.thinning import NORMAL_REACH, RIDGE_REACH

    if has_dip and not has_strike and volume.shape[0] > 1:
        raise TsingyError("dip= alone does not orient a fault in a volume; give strike= too")
    # Angles come with a likelihood or votes, which may well be close to 1 but are no coherence.
    oriented = has_strike or has_dip
    reach1, reach2, reach3 = (RIDGE_REACH,) * 3 if oriented else NORMAL_REACH
    return Operation(
        function=partial(_ridges, read=_attribute_reader(volume, invert, warn=not oriented)),
        outputs=_outputs(False),
        halo=(reach3, reach2, reach1),
        bytes_per_sample=24 + tensor_bytes(volume.shape),
    )


def fault_likelihood(
    image: Array,
    *,
    strike_sigma: float = LikelihoodKeys.strike_sigma,
    dip_sigma: float = LikelihoodKeys.dip_sigma,
    dipmin: float = LikelihoodKeys.dipmin,
    radius: int = LikelihoodKeys.radius,
    threads: int | None = None,
    memsize: float | None = None,
) -> OrientedFaults:
    """Fault likelihood, 1 − semblance^(8 / radius) along the best trial plane (Hale, 2013).

    Only the semblance lost beyond what the surrounding layer loses counts, so noise is no fault.

    Parameters
    ----------
    image
        A volume `[n3, n2, n1]` or a section `[n2, n1]`.
    strike_sigma, dip_sigma
        The smoothing along each trial plane, as standard deviations in samples.
    dipmin
        The gentlest dip to try, in degrees.
    radius
        The half-width of the semblance window, in traces.
    threads, memsize
        The most threads, and megabytes of memory, to use. By default the machine decides.

    Returns
    -------
    OrientedFaults
        `fault` from 0 to 1, and `strike` and `dip` in degrees, each of the input's shape.

    Examples
    --------
    >>> import numpy as np, tsingy
    >>> trace, time = np.indices((40, 60))
    >>> section = np.cos(0.7 * (time + 4 * (trace >= 20)))  # A fault between traces 19 and 20.
    >>> found = tsingy.fault_likelihood(section)
    >>> bool(found.fault[20, 30] > 0.5 > found.fault[5, 30])
    True
    """
    factory = partial(likelihood_scan, want_angles=True, **LikelihoodKeys.among(locals()).flat())
    return OrientedFaults(**apply(factory, image, threads=threads, memsize=memsize))


def vote_faults(
    attribute: Array,
    *,
    radius: int = VotingKeys.radius,
    threshold: float = VotingKeys.threshold,
    dipmin: float = VotingKeys.dipmin,
    threads: int | None = None,
    memsize: float | None = None,
) -> OrientedFaults:
    """Optimal surface voting (Wu and Fomel, 2018): continuous faults from a patchy attribute.

    Parameters
    ----------
    attribute
        A volume or a section that is 1 on faults and 0 off them, such as 1 − `coherence`.
    radius
        The radius of a voting surface, in samples. It bridges gaps of about that size.
    threshold
        The least smoothed attribute at a surface's seed.
    dipmin
        The gentlest dip at a seed, in degrees.
    threads, memsize
        The most threads, and megabytes of memory, to use. By default the machine decides.

    Returns
    -------
    OrientedFaults
        `fault` from 0 to 1, and `strike` and `dip` in degrees, each of the input's shape.

    Examples
    --------
    >>> import numpy as np, tsingy
    >>> attribute = np.zeros((40, 60))
    >>> attribute[20, :27] = attribute[20, 33:] = 0.8
    >>> int(tsingy.vote_faults(attribute).fault[:, 30].argmax())  # In the gap.
    20
    """
    factory = partial(
        surface_voting, radius=radius, threshold=threshold, dipmin=dipmin, want_angles=True
    )
    return OrientedFaults(**apply(factory, attribute, threads=threads, memsize=memsize))


def thin_faults(
    attribute: Array,
    *,
    strike: Array | None = None,
    dip: Array | None = None,
    threads: int | None = None,
    memsize: float | None = None,
) -> Array:
    """A fault attribute on its ridges, and 0 elsewhere (after Hale, 2013).

    Parameters
    ----------
    attribute
        A volume or a section that is high on faults.
    strike, dip
        The faults' angles in degrees, as from `fault_likelihood`. By default they are estimated.
    threads, memsize
        The most threads, and megabytes of memory, to use. By default the machine decides.

    Returns
    -------
    array
        Of the input's shape, with one sample in each row that crosses a fault.

    Examples
    --------
    >>> import numpy as np, tsingy
    >>> attribute = np.zeros((40, 60))
    >>> attribute[19:22] = [[0.5], [1.0], [0.5]]
    >>> tsingy.thin_faults(attribute)[19:22, 30].tolist()
    [0.0, 1.0, 0.0]
    """
    factory = partial(thinning, has_strike=strike is not None, has_dip=dip is not None)
    sides = {"strike": strike, "dip": dip}
    return apply(factory, attribute, sides, threads=threads, memsize=memsize)["fault"]


def _planes(volume: Volume, strike_sigma: float, dip_sigma: float, dipmin: float) -> "Planes":
    from tsingy.attributes.plane_scan import Planes

    return Planes(strike_sigma, dip_sigma, dipmin, section=volume.shape[0] == 1)


def _outputs(want_angles: bool) -> dict[str, Output]:
    return {name: Output() for name in _NAMES[: 3 if want_angles else 1]}


def _scan_bytes(volume: Volume, planes: "Planes") -> float:
    """Traces are padded to whole lanes, and a section's one plane is also its workspace."""
    return (48 + 32 * planes.section) * (1 + 24 / volume.shape[-1])


def _attribute_reader(volume: Volume, invert: bool, *, warn: bool = True) -> partial:
    """Look at a sample of the attribute, for the two usual mistakes and for its range."""
    values = known_samples(volume)
    values = values if values.size else np.zeros(1, np.float32)
    largest = float(np.quantile(values, 0.9999, method="lower"))
    if np.quantile(values, 0.1) < -0.05 * abs(largest):
        raise TsingyError(
            "the input has many negative values, like seismic amplitudes; give a fault attribute, "
            "such as that of sffaultscan or sfcnnpredict"
        )
    # Percentages and bytes, as other programs export them.
    scale = largest if largest > 1.5 else 1.0
    coherent = np.median(values) > COHERENT * scale and values.min() < values.max()
    if warn and coherent and not invert:
        warnings.warn(
            "the input is mostly close to 1, like coherence; if faults are low in it, give "
            "invert=y, or 1 minus it",
            stacklevel=2,
        )
    return partial(_read_attribute, scale=scale, invert=invert)


def _read_attribute(block: np.ndarray, *, scale: float, invert: bool) -> tuple[np.ndarray, float]:
    """The block with faults high and missing samples 0, and the value that stands for 1."""
    missing = is_missing(block)
    if invert:
        np.subtract(scale, block, out=block)
    block[missing] = 0
    return block, scale


def _likelihood(
    image: np.ndarray,
    *,
    amplitudes: Amplitudes,
    window: "Window",
    planes: "Planes",
    want_angles: bool,
) -> dict[str, np.ndarray]:
    from tsingy.attributes import likelihood

    image, live = condition(image, amplitudes, thin_mutes=True)
    slopes = steering_slopes(image, live, None, LIKELIHOOD_SLOPE_SIGMA)
    fault, scan = likelihood.fault_likelihood(image, live, slopes, window, planes)
    return dict(zip(_NAMES, (fault, *(scan.angles() if want_angles else ())), strict=False))


def _votes(
    image: np.ndarray, *, read: partial, ballot: "Ballot", want_angles: bool
) -> dict[str, np.ndarray]:
    from tsingy.attributes.voting import vote

    attribute, scale = read(image)
    np.clip(attribute / scale, 0, 1, out=attribute)
    return dict(zip(_NAMES, vote(attribute, ballot, want_angles=want_angles), strict=False))


def _ridges(
    image: np.ndarray,
    strike: np.ndarray | None = None,
    dip: np.ndarray | None = None,
    *,
    read: partial,
) -> dict[str, np.ndarray]:
    from tsingy.attributes.angles import normal_from_angles
    from tsingy.attributes.thinning import crossing_axis, fault_normal, find_ridges

    attribute, scale = read(image)
    # The bound keeps a spike from turning the normals around it.
    bounded = np.clip(attribute / scale, 0, 2)
    if strike is None and dip is None:
        axis = crossing_axis(fault_normal(bounded))
    else:
        axis = crossing_axis(normal_from_angles(_angle(strike, 0, image), _angle(dip, 90, image)))
    return {"fault": np.where(find_ridges(bounded, axis), attribute, 0)}


def _angle(given: np.ndarray | None, default: float, like: np.ndarray) -> np.ndarray:
    if given is None:
        return np.full_like(like, default)
    given[is_missing(given)] = default
    return given
