"""NumPy files as volumes that are read by slices, and a check that time is their last axis."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib import format as npy

from tsingy.amplitude import is_missing
from tsingy.boxes import Box
from tsingy.errors import TsingyError
from tsingy.formats.base import LazyVolume, Survey, SurveyOptions, as_slice
from tsingy.formats.rsf.header import Axis, Header
from tsingy.formats.rsf.volume import FileVolume, OpenFile
from tsingy.formats.seismic import Piece, pieces_of
from tsingy.formats.source import Source

_SLAB_SAMPLES = 1 << 22
_MOST_LAGS = 24


class NumpySurvey(Survey):
    """A section [trace, time] or a volume [inline, crossline, time]. Nothing is ever unpickled."""

    format = ".npy"
    suffixes = (".npy",)
    takes = ("timeaxis", "d1", "o1", "domain")

    def __init__(self, source: Source, options: SurveyOptions) -> None:
        super().__init__(source, options)
        stored, self._shape, is_fortran = _open(source)
        added = max(0, 3 - len(self._shape))
        time = 2 if options.timeaxis is None else options.timeaxis + added
        if not added <= time <= 2:
            kind = "section" if added else "volume"
            raise TsingyError(f"timeaxis={options.timeaxis} is past the last axis of a {kind}")
        self._order = [*(axis for axis in range(3) if axis != time), time]
        self._moves = [2 - axis if is_fortran else axis for axis in self._order]
        self.volume = stored if self._moves == [0, 1, 2] else _Transposed(stored, self._moves)
        labels = ("Sample", "Trace" if added else "Crossline", "Inline")
        sizes = self.volume.shape[::-1]
        self.axes = [Axis(n, label=label) for n, label in zip(sizes, labels, strict=True)]
        if options.d1:
            named = ("Depth", "m") if options.domain == "depth" else ("Time", "s")
            self.axes[0] = Axis(sizes[0], options.o1 or 0.0, options.d1, *named)
        elif options.o1 is not None or options.domain:
            raise TsingyError(f"{self.name} has no sample interval; give d1= with o1= or domain=")
        if options.timeaxis is None and (likelier := likelier_time_axis(self.volume)) is not None:
            self.notes.append(
                f"warning: time should be the last axis of {self.name}, but the data look as if it"
                f" were axis {likelier - added}; if so, give timeaxis={likelier - added}"
            )

    @classmethod
    def recognises(cls, source: Source) -> bool:
        return source.read(0, len(npy.MAGIC_PREFIX)) == npy.MAGIC_PREFIX

    @classmethod
    def write_new(cls, path: Path, volume: Any, header: Header) -> list[str]:
        shape = volume.shape[1:] if volume.shape[0] == 1 else volume.shape
        _write(path, volume, tuple(shape), [0, 1, 2])
        return []

    def write_like(self, path: Path, volume: Any) -> None:
        _write(path, volume, self._shape, self._order)

    def write_window(self, path: Path, volume: Any, box: Box) -> list[str]:
        sizes = [volume.shape[self._order.index(axis)] for axis in range(3)]
        # The array's own axes of length one, such as a network's batch, stay where they are.
        cut = iter(
            size for size, whole in zip(sizes, _grid_of(self._shape), strict=True) if whole > 1
        )
        _write(
            path, volume, tuple(next(cut) if whole > 1 else 1 for whole in self._shape), self._order
        )
        return []

    def pieces(self) -> Iterator[Piece]:
        return _slabs(self.volume.shape, self._moves)


class _Transposed(LazyVolume):
    def __init__(self, stored: FileVolume, moves: list[int]) -> None:
        super().__init__(tuple(stored.shape[axis] for axis in moves))
        self._stored, self._moves = stored, moves

    def read(self, *ranges: range) -> np.ndarray:
        block = self._stored[tuple(as_slice(ranges[self._moves.index(axis)]) for axis in range(3))]
        with np.errstate(over="ignore"):
            return block.transpose(self._moves).astype(np.float32, order="C")


def _open(source: Source) -> tuple[FileVolume, tuple[int, ...], bool]:
    """Return the samples as they lie in the file, on three axes; the array's shape; and whether
    it is in Fortran order, so that those axes are reversed.
    """
    name, file = source.name, source.file
    file.seek(0)
    try:
        is_first = npy.read_magic(file) == (1, 0)
        read = npy.read_array_header_1_0 if is_first else npy.read_array_header_2_0
        shape, is_fortran, dtype = read(file)
    except Exception:  # NumPy's parser lets several kinds through.
        raise TsingyError(f"{name} has no valid .npy header; save it with numpy.save") from None
    offset = file.tell()
    if dtype.kind not in "biuf":
        raise TsingyError(f"{name} holds {dtype} values; give real numbers")
    grid = _grid_of(shape)
    if len(shape) < 2 or len(grid) > 3 or min(shape) < 1:
        raise TsingyError(
            f"{name} has shape {shape}; give a section [trace, time] or a volume"
            " [inline, crossline, time]"
        )
    expected, found = math.prod(shape) * dtype.itemsize, source.size - offset
    if found < expected:
        raise TsingyError(f"{name} is cut off: expected {expected} bytes, found {found}")
    stored = grid[::-1] if is_fortran else grid
    return FileVolume(source.duplicate(), stored, dtype, offset), shape, is_fortran


def _grid_of(shape: tuple[int, ...]) -> tuple[int, ...]:
    """Return three axes: a section gains one, and a network's batch and channel axes go."""
    if len(shape) > 3:
        shape = tuple(size for size in shape if size != 1)
    return (1,) * (3 - len(shape)) + shape


def _slabs(shape: tuple[int, ...], moves: list[int]) -> Iterator[Piece]:
    """Parts of a volume whose axes are `moves` of a file's."""
    if moves == [0, 1, 2]:
        yield from pieces_of(shape)
        return
    # Slabs across an axis that is the fastest in neither are made of long runs in both.
    cut = max((axis for axis in (0, 1) if moves[axis] != 2), key=shape.__getitem__)
    step = max(1, _SLAB_SAMPLES * shape[cut] // math.prod(shape))
    for start in range(0, shape[cut], step):
        slab = slice(start, min(start + step, shape[cut]))
        yield (slab, slice(0, shape[1])) if cut == 0 else (slice(0, shape[0]), slab)


def _write(path: Path, volume: Any, shape: tuple[int, ...], order: list[int]) -> None:
    """Write an array of this shape, whose axes `order` are those of the volume."""
    with path.open("wb") as file:
        header = {"descr": np.dtype(np.float32).str, "fortran_order": False, "shape": shape}
        npy.write_array_header_1_0(file, header)
        offset = file.tell()
    back = np.argsort(order).tolist()
    grid = tuple(volume.shape[axis] for axis in back)
    stored = FileVolume(OpenFile.open(str(path), writable=True), grid, np.float32, offset)
    for piece in _slabs(volume.shape, order):
        window = (*piece, slice(None))
        with np.errstate(over="ignore"):
            slab = np.asarray(volume[piece], np.float32)
        stored[tuple(window[axis] for axis in back)] = slab.transpose(back)


def likelier_time_axis(volume: Any) -> int | None:
    """Return axis 0 or 1 of a volume if it plainly is time, and the last one is not.

    A wavelet has no mean, so the autocorrelation along time soon swings negative. Along
    reflections it does so much later, if ever.
    """
    sides = (64, 64, 64) if min(volume.shape) > 8 else (256, 256, 256)
    middle = (
        slice(max(0, (n - s) // 2), (n + s) // 2) for n, s in zip(volume.shape, sides, strict=True)
    )
    block = np.array(volume[tuple(middle)], np.float64)
    known = ~is_missing(block)
    if not known.any():
        return None
    # Signs alone are proof against spikes and strong reflections.
    signs = np.where(known, np.sign(block - np.median(block[known])), 0)
    crossings, troughs = [], []
    for axis in range(3):
        lines = np.moveaxis(signs, axis, 0)
        lags = range(1, min(_MOST_LAGS, len(lines) // 2) + 1)
        correlation = np.array([np.mean(lines[lag:] * lines[:-lag]) for lag in lags])
        crossings.append(1 + np.argmax(np.r_[correlation, -1] < 0))
        troughs.append(correlation.min(initial=0) / max(np.mean(signs**2), 1e-9))
    oscillating = [axis for axis in (0, 1) if troughs[axis] < -0.1]
    best = min(oscillating, key=lambda axis: crossings[axis], default=None)
    return best if best is not None and 2 * crossings[best] <= crossings[2] else None
