"""The times or depths of picks: which are null, and the unit and sign of the rest."""

import re
import warnings
from typing import NamedTuple

import numpy as np

from tsingy.errors import TsingyError
from tsingy.formats.picks.remarks import Remarks, domain_of_unit
from tsingy.formats.rsf.header import Axis
from tsingy.units import DEPTH_UNITS, TIME_UNITS, standard_unit, unit_factor

# These are null unless the picks beside them are much the same.
_SURE_NULLS = (-999, -999.25, -999.99, -9999, -9999.25, -9999.99, -99999, -999999, 999999)
# So are these, but among a few scattered picks of their size they are believed.
_LIKELY_NULL = re.compile(r"-?(?:999+0*(?:\.(?:25|9+))?|3276[78]|10{4,})|-1|-99|-?0")
_FEW = 7
_FAR = 20  # Times the largest of the other picks.


class Heights(NamedTuple):
    """`z` is in the seismic's unit. The file's values were in `unit`, and times `sign`."""

    z: np.ndarray
    unit: str
    sign: int


def find_nulls(z: np.ndarray) -> list[float]:
    """Return the values that stand for no pick, among one horizon's in the order of the file."""
    z = z[~np.isnan(z)]
    levels = np.unique(z)
    # Null values are round, or lie at either end.
    probes = levels[(levels * 4 % 1 == 0) | (np.abs(levels) % 1 > 0.899)]
    suspects = [value for value in probes.tolist() if _LIKELY_NULL.fullmatch(f"{value:.12g}")]
    rest = levels[~np.isin(levels, suspects)]
    if len(rest) > 3:
        for end, others in ((rest[0], rest[1:]), (rest[-1], rest[:-1])):
            is_opposite = np.all(end * others < 0) and np.count_nonzero(z == end) > 1
            if abs(end) > _FAR * np.abs(others).max() or is_opposite:
                suspects.append(float(end))
    rows = np.flatnonzero(~np.isin(z, suspects))
    if not len(rows):
        return [value for value in suspects if value in _SURE_NULLS or abs(value) > 1e5]
    picks = z[rows]
    usual_step = np.quantile(np.abs(np.diff(picks)), 0.9) if len(picks) > 1 else 0
    nulls = []
    for value in suspects:
        after = np.searchsorted(rows, np.flatnonzero(z == value))
        beside = picks[np.clip([after - 1, after], 0, len(picks) - 1)]
        is_apart = np.median(np.abs(beside - value).min(axis=0)) > 3 * usual_step + abs(value) / 200
        is_alike = value != 0 and bool(np.any((picks / value > 0.5) & (picks / value < 2)))
        if is_apart and (value in _SURE_NULLS or len(z) > _FEW or not is_alike):
            nulls.append(value)
    return nulls


def domain_of(time: Axis) -> str | None:
    """Return "time" or "depth", if the axis' unit or label tells."""
    labelled = (word for word in ("time", "depth") if word in time.label.lower())
    return domain_of_unit(time.unit) or next(labelled, None)


def stated_unit(column: Remarks, header: Remarks, time: Axis, source: str) -> str | None:
    """Return the unit that a file gives its heights, and refuse a file in another domain.

    What the column's title says outweighs the rest of the header.
    """
    said = column if column.domain or column.unit else header
    wanted = domain_of(time)
    # A title such as "Depth (ms)" means a time.
    found = said.domain if said is header or not said.unit else None
    if said.domain == "one-way time" or (found and wanted and found != wanted):
        raise TsingyError(
            f"{source} holds {said.domain}, by its header, but the seismic is in"
            f" {(wanted or 'time').replace('time', 'two-way time')}; convert the picks, or give"
            " unit= if the header is wrong"
        )
    if not (said.domain or said.unit) and header.hint == "depth" and wanted == "time":
        warnings.warn(
            f"the header of {source} speaks of depth, but its heights are read as times; give"
            " unit= if that is right",
            stacklevel=4,
        )
    is_alike = said.domain in (None, domain_of_unit(header.unit))
    return said.unit or (header.unit if is_alike else None)


def inside(z: np.ndarray, time: Axis) -> np.ndarray:
    with np.errstate(over="ignore"):
        return np.abs((z - time.o) / time.d - (time.n - 1) / 2) <= time.n / 2


def could_be_heights(z: np.ndarray, time: Axis) -> bool:
    """Whether most of these values lie in the image, in some unit and sign."""
    picked = z[~np.isnan(z)]
    units = _units(None, time, "")
    return bool(len(picked)) and any(
        max(_fits(picked * s, units, time).values()) > 0.5 for s in (1, -1)
    )


def find_heights(
    z: np.ndarray, unit: str | None, sign: int | None, time: Axis, source: str
) -> Heights:
    """Take the unit and the sign that put the picks in the image, where they are not given."""
    if unit == "sample":
        return Heights(time.o + time.d * z * (sign or 1), unit, sign or 1)
    units, picked = _units(unit, time, source), z[~np.isnan(z)]
    if sign is None:
        sign = _find_sign(picked, units, time, source)
    fits = _fits(picked * sign, units, time)
    best, *others = sorted(fits, key=lambda name: -fits[name])
    if fits[best] == 0:
        raise TsingyError(
            f"the picks of {source} lie outside the image: they run from {span(picked)}, and the "
            f"seismic from {span(time.values)} {time.unit}".rstrip()
            + "; check unit=, sign= and columns="
        )
    if others and fits[others[0]] > fits[best] / 2:
        raise TsingyError(
            f"the times of {source}, {span(picked)}, fit the seismic both as seconds and as "
            "milliseconds; give unit=s or unit=ms"
        )
    return Heights(z * sign * units[best], best, sign)


def span(values: np.ndarray) -> str:
    known = values[~np.isnan(values)]
    return f"{known.min():.8g} to {known.max():.8g}" if len(known) else "none"


def _units(unit: str | None, time: Axis, source: str) -> dict[str, float]:
    """The units that the picks may be in, and what turns each into the seismic's."""
    target = standard_unit(time.unit)
    if unit is not None:
        if (known := standard_unit(unit)) is None:
            raise TsingyError(f"unit={unit[:40]} is not one of s, ms, m, km, ft, sample")
        # A header with no unit has seconds or milliseconds, which its interval tells apart.
        in_time = "s" if abs(time.d) < 0.1 else "ms"
        assumed = target or (in_time if known in TIME_UNITS else known)
        factor = unit_factor(known, assumed)
        if factor is None or (domain_of(time) == "time" and known in DEPTH_UNITS):
            raise TsingyError(
                f"{source} is in {unit}, but the seismic is in {time.unit or 'time'}; convert the"
                " picks, or give unit= if the file is wrong"
            )
        return {known: factor}
    if target in DEPTH_UNITS or (target is None and domain_of(time) == "depth"):
        return {target or "that of the seismic": 1.0}
    if target == "s" or (target is None and abs(time.d) < 0.1):
        return {"s": 1.0, "ms": 1e-3}
    return {"ms": 1.0, "s": 1e3}


def _fits(picked: np.ndarray, units: dict[str, float], time: Axis) -> dict[str, float]:
    """The share of the picks that each unit puts in the image."""
    fits = {}
    for name, factor in units.items():
        # Seconds taken for milliseconds all fall within a sample or two of zero.
        crowded = factor < max(units.values()) and np.abs(picked * factor / time.d).max() < 3
        crowded = crowded and (time.o == 0 or len(picked) > 1)
        fits[name] = 0.0 if crowded else float(inside(picked * factor, time).mean())
    return fits


def _find_sign(picked: np.ndarray, units: dict[str, float], time: Axis, source: str) -> int:
    """Petrel counts time and depth upwards, so that they are negative below its datum."""
    if (np.median(picked) >= 0 and picked.max() > 0) or not picked.any():
        return 1
    written, turned = (max(_fits(picked * sign, units, time).values()) for sign in (1, -1))
    if turned > written:
        warnings.warn(f"{source} has negative times, which are read as positive", stacklevel=4)
        return -1
    if turned == written > 0:
        warnings.warn(
            f"the negative times of {source} fit the seismic either way, and are kept negative;"
            " give sign=-1 if they count upwards, as Petrel's do",
            stacklevel=4,
        )
    return 1
