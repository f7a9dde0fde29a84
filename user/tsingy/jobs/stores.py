"""The parts of a structural model, as the `.npz` files that steps and programs hand to each other.

Positions in them are indices of the samples that they were found on.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tsingy.errors import TsingyError
from tsingy.formats.atomic import FileName
from tsingy.formats.bundle import read_bundle, write_bundle
from tsingy.framework.checks import Check, Height, Place
from tsingy.framework.horizon_throw import HorizonThrow
from tsingy.framework.polygon import FaultPolygon
from tsingy.surfaces.fault import Fault

_FAULTS, _HORIZONS = "tsingy-faults", "tsingy-horizons"
_CHECKS = Check, Height, Place


class StoredFaults(NamedTuple):
    #: Of the volume that they lie in.
    shape: Sequence[int]
    faults: list[Fault]
    checks: Sequence[Check] = ()
    #: For the faults that geologic time was fitted to, the picks too: `[count, 3]` by name.
    picks: dict[str, np.ndarray] | None = None


class ModelledHorizon(NamedTuple):
    """One horizon, with all that follows from it and the faults."""

    name: str
    #: `[n3, n2]`, in samples.
    times: np.ndarray
    polygons: Sequence[FaultPolygon] = ()
    throws: Sequence[HorizonThrow] = ()
    checks: Sequence[Check] = ()
    #: The image along it, where a picture needs that.
    amplitudes: np.ndarray | None = None
    #: A checksum of what it was made from.
    origin: str = ""


class StoredHorizons(NamedTuple):
    horizons: list[ModelledHorizon]
    #: The name, geologic time and polarity of each of the strongest reflections.
    strongest: list[tuple[str, float, int]]
    #: A checksum of what those were chosen from.
    origin: str
    #: Those of the faults, and of all the horizons together.
    checks: Sequence[Check] = ()


def write_faults(path: Path, stored: StoredFaults) -> None:
    write_bundle(path, _FAULTS, stored)


def read_faults(path: FileName, shape: Sequence[int]) -> StoredFaults:
    """The faults of a volume of this shape."""
    stored = read_bundle(path, _FAULTS, (StoredFaults, Fault, *_CHECKS))
    if tuple(stored.shape) != tuple(shape):
        have, want = (" x ".join(map(str, each[::-1])) for each in (stored.shape, shape))
        raise TsingyError(f"{path} holds the faults of {have} samples, but the input has {want}")
    return stored


def write_modelled(path: Path, stored: StoredHorizons) -> None:
    write_bundle(path, _HORIZONS, stored)


def read_modelled(path: FileName) -> StoredHorizons:
    classes = StoredHorizons, ModelledHorizon, FaultPolygon, HorizonThrow, *_CHECKS
    return read_bundle(path, _HORIZONS, classes)
