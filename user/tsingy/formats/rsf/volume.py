"""An array in a file, read and written by slices.

A memory map would be shorter, but each page that it touches stays resident and counts
against the process, and a full disk reaches it as a bus error.
"""

import math
import operator
import os
import weakref
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from tsingy.boxes import full_index
from tsingy.errors import TsingyError

BUFFER_BYTES = 2**20
# Reading across a gap this short is cheaper than another system call.
GAP_BYTES = 2**13


class OpenFile:
    """A descriptor that closes with its last user. It pickles as its path."""

    def __init__(self, descriptor: int, path: str, writable: bool = False) -> None:
        self.descriptor = descriptor
        self.path = path
        self.writable = writable
        weakref.finalize(self, os.close, descriptor)

    @classmethod
    def open(cls, path: str, writable: bool = False) -> "OpenFile":
        # Without O_NONBLOCK, opening a named pipe would wait for a writer.
        flags = (os.O_RDWR if writable else os.O_RDONLY) | os.O_NONBLOCK
        return cls(os.open(path, flags), os.path.abspath(path), writable)

    def __reduce__(self) -> tuple:
        return OpenFile.open, (self.path, self.writable)

    def read_into(self, buffer: memoryview, offset: int) -> None:
        while buffer.nbytes:
            count = os.preadv(self.descriptor, [buffer[: 2**30]], offset)
            if not count:
                raise TsingyError(f"{self.path} was cut short while it was being read")
            buffer, offset = buffer[count:], offset + count

    def write(self, buffer: memoryview, offset: int) -> None:
        try:
            while buffer.nbytes:
                count = os.pwrite(self.descriptor, buffer, offset)
                buffer, offset = buffer[count:], offset + count
        except OSError as error:
            raise TsingyError(f"cannot write {self.path}: {error.strerror}") from None


class FileVolume:
    """A C-ordered array at `offset` in a file. Integers, slices and `...` index it.

    Slices come back as arrays in this machine's byte order, whatever the file's.
    """

    def __init__(
        self, file: OpenFile, shape: tuple[int, ...], dtype: DTypeLike, offset: int = 0
    ) -> None:
        self.file = file
        self.shape = tuple(shape)
        self.stored_type = np.dtype(dtype)
        self.dtype = self.stored_type.newbyteorder("=")
        self.offset = offset
        self.ndim = len(shape)
        self.size = math.prod(shape)
        self.nbytes = self.size * self.dtype.itemsize

    def __len__(self) -> int:
        return self.shape[0]

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> np.ndarray:
        return np.asarray(self[...], dtype)

    def reshape(self, shape: tuple[int, ...]) -> "FileVolume":
        if math.prod(shape) != self.size:
            raise ValueError(f"cannot reshape {self.shape} to {shape}")
        return FileVolume(self.file, shape, self.stored_type, self.offset)

    def sync(self) -> None:
        """Return once all that was written is on the disk."""
        os.fsync(self.file.descriptor)

    def part(self, index: tuple[int, ...]) -> "FileVolume":
        """What `self[index]` would read, left in the file."""
        ranges, _ = self._select(index)
        return FileVolume(
            self.file, self.shape[len(index) :], self.stored_type, self._walk(ranges)[0]
        )

    def __getitem__(self, key: Any) -> np.ndarray:
        ranges, shape = self._select(key)
        result = np.empty(shape, self.dtype)
        if result.size:
            ascending = [indices if indices.step > 0 else indices[::-1] for indices in ranges]
            flips = tuple(slice(None, None, 1 if indices.step > 0 else -1) for indices in ranges)
            target = result.reshape([len(indices) for indices in ranges])[flips]
            start, strides = self._walk(ascending)
            for piece, offset in self._pieces(target, start, strides, GAP_BYTES):
                self._read_piece(piece, offset, strides[len(strides) - piece.ndim :])
        return result if shape else result[()]

    def __setitem__(self, key: Any, value: Any) -> None:
        ranges, shape = self._select(key)
        if any(indices.step != 1 for indices in ranges):
            raise IndexError("a volume in a file is written in steps of 1")
        source = np.broadcast_to(value, shape).reshape([len(indices) for indices in ranges])
        if not source.size:
            return
        start, strides = self._walk(ranges)
        if self.ndim > 1 and source.shape[-1] < self.shape[-1]:
            self._write_rows(source, start, strides)
            return
        for piece, offset in self._pieces(source, start, strides, 0):
            self.file.write(_bytes_of(np.ascontiguousarray(piece, self.stored_type)), offset)

    def _write_rows(self, source: np.ndarray, start: int, strides: list[int]) -> None:
        """Parts of traces are many and short, so each must cost little more than its call."""
        length = source.shape[-1] * self.dtype.itemsize
        for index in np.ndindex(source.shape[:-2]):
            plane = _bytes_of(np.ascontiguousarray(source[index], self.stored_type))
            offset = start + sum(map(operator.mul, index, strides))
            for first in range(0, len(plane), length):
                self.file.write(plane[first : first + length], offset)
                offset += strides[-2]

    def _select(self, key: Any) -> tuple[list[range], tuple[int, ...]]:
        """The indices along each axis, and the shape of the result."""
        ranges, shape = [], []
        for item, size in zip(full_index(key, self.ndim), self.shape, strict=True):
            if isinstance(item, slice):
                ranges.append(range(size)[item])
                shape.append(len(ranges[-1]))
            else:
                index = range(size)[operator.index(item)]
                ranges.append(range(index, index + 1))
        return ranges, tuple(shape)

    def _walk(self, ranges: list[range]) -> tuple[int, list[int]]:
        """The byte at which a selection starts, and its stride along each axis."""
        start, strides, stride = self.offset, [], self.nbytes
        for indices, size in zip(ranges, self.shape, strict=True):
            stride //= size
            start += indices.start * stride
            strides.append(stride * indices.step if len(indices) > 1 else stride)
        return start, strides

    def _pieces(
        self, array: np.ndarray, start: int, strides: list[int], gap: int
    ) -> Iterator[tuple[np.ndarray, int]]:
        """Views of `array` that one system call each can move, with their places in the file."""
        # Find the slowest axis that a piece may run along, and how far.
        axis, rows, span = array.ndim - 1, 1, self.dtype.itemsize
        for axis in reversed(range(array.ndim)):
            size, stride = array.shape[axis], strides[axis]
            rows = 1 if stride - span > gap else min(size, (BUFFER_BYTES - span) // stride + 1)
            if rows < size:
                break
            span += (size - 1) * stride
        for index in np.ndindex(array.shape[:axis]):
            lines, first = array[index], start + sum(map(operator.mul, index, strides))
            for row in range(0, len(lines), rows):
                yield lines[row : row + rows], first + row * strides[axis]

    def _read_piece(self, piece: np.ndarray, offset: int, strides: list[int]) -> None:
        span = piece.itemsize + sum((n - 1) * s for n, s in zip(piece.shape, strides, strict=True))
        if span == piece.nbytes and piece.flags.c_contiguous and self.stored_type.isnative:
            self.file.read_into(_bytes_of(piece), offset)
        else:
            buffer = np.empty(span, np.uint8)
            self.file.read_into(buffer.data, offset)
            piece[...] = np.ndarray(piece.shape, self.stored_type, buffer, strides=strides)


Samples = np.ndarray | FileVolume


def subvolume(samples: Samples, index: tuple[int, ...]) -> Samples:
    """`samples[index]` along the leading axes, without reading it."""
    return samples.part(index) if isinstance(samples, FileVolume) else samples[index]


def flat_chunks(samples: Samples) -> Iterator[memoryview]:
    """The bytes of the samples in C order, a buffer at a time."""
    flat = samples.reshape((samples.size,))
    count = BUFFER_BYTES // samples.dtype.itemsize
    for start in range(0, samples.size, count):
        yield _bytes_of(np.ascontiguousarray(flat[start : start + count]))


def _bytes_of(array: np.ndarray) -> memoryview:
    return array.reshape(-1).view(np.uint8).data
