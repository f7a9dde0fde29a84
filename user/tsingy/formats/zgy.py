"""ZGY, Petrel's format of bricks, read by the OpenZGY library that `pyzgy` ships."""

import contextlib
import io
import math
import threading
import warnings
import weakref
from collections.abc import Iterator
from typing import Any

import numpy as np

from tsingy.errors import TsingyError
from tsingy.formats.base import LazyVolume, Survey, SurveyOptions
from tsingy.formats.rsf.header import MAX_SAMPLES, Axis
from tsingy.formats.seismic import Piece
from tsingy.formats.source import Source
from tsingy.formats.survey_map import SurveyMap, describe_map

_MAGIC, _OLD_COMPRESSED = b"VBS\0", b"VCS\0"
_FOOT = 0.3048
_BRICK = 64


class ZgySurvey(Survey):
    format = "ZGY"
    suffixes = (".zgy",)
    results_suffix = ".sgy"
    takes = ("d1", "o1", "domain")

    def __init__(self, source: Source, options: SurveyOptions) -> None:
        super().__init__(source, options)
        if source.read(0, 4) == _OLD_COMPRESSED:
            raise TsingyError(
                f"{self.name} is ZGY in Petrel's old compressed form (VCS), which OpenZGY does not"
                " read; export it from Petrel as uncompressed ZGY, or as SEG-Y"
            )
        open_reader = _library(self.name)
        with _reading(self.name):
            reader = open_reader(source.alias)
            self.volume = _Bricks(reader, self.name)
            n3, n2, n1 = self.volume.shape
            if min(n3, n2, n1) < 1 or n3 * n2 * n1 > MAX_SAMPLES:
                raise ValueError(f"it claims {n3} by {n2} by {n1} samples")
            first, step = reader.annotstart, reader.annotinc
            if not all(step):  # Lines need not be numbered.
                first, step = (1, 1), (1, 1)
            self.axes = [
                self._vertical(reader, options),
                Axis(n2, first[1], step[1], "Crossline"),
                Axis(n3, first[0], step[0], "Inline"),
            ]
            if not np.isfinite([axis[:3] for axis in self.axes]).all():
                raise ValueError("its axes are not numbers")
            self.keys = place.header() if (place := _map(reader, self.axes)) else {}
        self.notes += filter(None, [describe_map(self.header())])

    @classmethod
    def recognises(cls, source: Source) -> bool:
        return source.read(0, 4) in (_MAGIC, _OLD_COMPRESSED)

    def pieces(self) -> Iterator[Piece]:
        n3, n2, _ = self.volume.shape
        for i3 in range(0, n3, _BRICK):
            for i2 in range(0, n2, _BRICK):
                yield slice(i3, min(i3 + _BRICK, n3)), slice(i2, min(i2 + _BRICK, n2))

    def _vertical(self, reader: Any, options: SurveyOptions) -> Axis:
        """The file has a unit of its own, and the factor from that to seconds or metres."""
        stated = {"time": "time", "length": "depth"}.get(reader.zunitdim.name)
        domain = options.domain or stated or "time"
        factor = reader.zunitfactor if domain == stated and reader.zunitfactor > 0 else None
        if domain == "depth":
            label, unit, scale = "Depth", "m", factor or 1
            if math.isclose(scale, _FOOT, rel_tol=1e-4):
                unit, scale = "ft", 1
        else:
            label, unit, scale = "Time", "s", factor or 1
            # Nobody samples time in tenths of a second: such a file counts milliseconds.
            if abs(reader.zinc) * scale >= 0.1:
                scale = 1e-3
        if not stated and not options.domain:
            self.notes.append(
                "the file names no unit, so axis 1 is time; domain=depth overrides it"
            )
        # Seven digits undo the rounding to a float of 32 bits.
        origin, step = (float(f"{value * scale:.7g}") + 0 for value in (reader.zstart, reader.zinc))
        origin = origin if options.o1 is None else options.o1
        return Axis(self.volume.shape[2], origin, options.d1 or step or 1, label, unit)


def _map(reader: Any, axes: list[Axis]) -> SurveyMap | None:
    """The corners are those of the first trace, the last inline and the last crossline."""
    _, crosslines, inlines = axes
    start, last_inline, last_crossline = np.array(reader.corners[:3], np.float64)
    if min(crosslines.n, inlines.n) < 2:
        return None
    along = (last_crossline - start) / (crosslines.d * (crosslines.n - 1))
    across = (last_inline - start) / (inlines.d * (inlines.n - 1))
    terms = np.column_stack([start - along * crosslines.o - across * inlines.o, along, across])
    if not np.isfinite(terms).all() or along[0] * across[1] == along[1] * across[0]:
        return None
    unit = ""
    if reader.hunitdim.name == "length":
        unit = {1: "m", _FOOT: "ft"}.get(round(reader.hunitfactor, 4), "")
    x, y = map(tuple, terms.tolist())
    return SurveyMap(x, y, unit)


class _Bricks(LazyVolume):
    def __init__(self, reader: Any, name: str) -> None:
        super().__init__(tuple(map(int, reader.size)))
        self._reader, self._name, self._lock = reader, name, threading.Lock()
        # The library scales the value of a missing brick with another rounding than a stored one,
        # which would give a mute two values. So integers are read as they are, and scaled here.
        self._stored = np.dtype({"int8": "i1", "int16": "i2"}.get(reader.datatype.name, "f4"))
        if self._stored.kind == "i":
            (low, high), integers = reader.datarange, np.iinfo(self._stored)
            self._slope = (high - low) / (integers.max - integers.min)
            self._intercept = low - self._slope * integers.min
        weakref.finalize(self, reader.close)

    def read(self, inlines: range, crosslines: range, samples: range) -> np.ndarray:
        """A brick's worth of inlines at a time, since a range with steps is read whole."""
        block = np.empty((len(inlines), len(crosslines), len(samples)), np.float32)
        count = max(1, _BRICK // inlines.step)
        for start in range(0, len(inlines), count):
            ranges = inlines[start : start + count], crosslines, samples
            box = np.zeros([indices[-1] - indices[0] + 1 for indices in ranges], self._stored)
            with self._lock, _reading(self._name):
                self._reader.read(tuple(indices[0] for indices in ranges), box)
            block[start : start + count] = box[tuple(slice(None, None, r.step) for r in ranges)]
        if self._stored.kind == "i":
            block *= np.float32(self._slope)
            block += np.float32(self._intercept)
        return block


def _library(name: str) -> Any:
    # On import it complains of optional modules for cloud storage and compression.
    with warnings.catch_warnings(), contextlib.redirect_stderr(io.StringIO()):
        warnings.simplefilter("ignore")
        try:
            from openzgy.api import ZgyReader
        except ImportError:
            raise TsingyError(
                f"{name} is ZGY, which needs pyzgy; install it with pip install pyzgy zfpy"
            ) from None
    return ZgyReader


@contextlib.contextmanager
def _reading(name: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # The library lets many kinds through.
        raise TsingyError(
            f"{name} cannot be read as ZGY ({str(error)[:200] or type(error).__name__}); copy it"
            " again, or export it as SEG-Y"
        ) from None
