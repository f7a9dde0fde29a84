"""Smooth random functions of position, kept as tables and read at deformed coordinates."""

from dataclasses import dataclass
from typing import Any

import numba
import numpy as np
from scipy import fft

from tsingy.compute.kernels import compiled

_OVERSAMPLING = 8
_TEXTURE_SIZE = 64
#: The standard deviation of the Gaussian that smooths a texture, in table cells.
_TEXTURE_SMOOTHING = 1.5


@dataclass(frozen=True)
class Map:
    """A function of (x3, x2), tabulated on whole traces from `origin`, and constant outside."""

    table: np.ndarray
    origin: tuple[int, int]

    def __call__(self, x3: np.ndarray, x2: np.ndarray) -> np.ndarray:
        origin = np.array(self.origin, np.float32)
        table = self.table.astype(np.float32, copy=False)
        return _bilinear(table, origin, x3.ravel(), x2.ravel()).reshape(x3.shape)


@dataclass(frozen=True)
class Series:
    """A periodic function of geologic time, sinc-interpolated between its whole samples."""

    table: np.ndarray

    @classmethod
    def through(cls, values: np.ndarray) -> "Series":
        spectrum = fft.rfft(values)
        # The top of the band would alias wherever folding compresses the layers.
        spectrum *= np.clip((0.48 - fft.rfftfreq(values.size)) / 0.1, 0, 1)
        fine = fft.irfft(spectrum, _OVERSAMPLING * values.size) * _OVERSAMPLING
        return cls(fine.astype(np.float32))

    @property
    def times(self) -> np.ndarray:
        """The time of each entry of the table."""
        return np.arange(self.table.size) / _OVERSAMPLING

    def __call__(self, time: np.ndarray) -> np.ndarray:
        return _linear(self.table, time.ravel()).reshape(time.shape)


@dataclass(frozen=True)
class Texture:
    """A smooth random function of (x3, x2, time) with unit variance, periodic far away."""

    table: np.ndarray
    #: Takes (x3, x2, time, 1) to table cells.
    placement: np.ndarray

    def __call__(self, x3: np.ndarray, x2: np.ndarray, time: np.ndarray) -> np.ndarray:
        values = _trilinear(self.table, self.placement, x3.ravel(), x2.ravel(), time.ravel())
        return values.reshape(time.shape)


class Textures:
    """Unrelated textures cut from one random table, which is the costly part."""

    def __init__(self, random: np.random.Generator) -> None:
        self._random = random
        self._table = smooth_noise(random, (_TEXTURE_SIZE,) * 3, _TEXTURE_SMOOTHING)

    def draw(self, width: float, height: float) -> Texture:
        """A texture whose features are about `width` traces across and `height` samples high."""
        azimuth = self._random.uniform(0, 2 * np.pi)
        elongation = np.exp(self._random.uniform(-0.4, 0.4))
        cosine, sine = np.cos(azimuth), np.sin(azimuth)
        rotation = np.array([[cosine, sine, 0], [-sine, cosine, 0], [0, 0, 1]])
        sizes = np.array([[width * elongation], [width / elongation], [height]])
        shift = self._random.uniform(0, _TEXTURE_SIZE, (3, 1))
        placement = np.hstack([_TEXTURE_SMOOTHING * rotation / sizes, shift])
        return Texture(self._table, placement.astype(np.float32))


def smooth_noise(random: np.random.Generator, shape: tuple[int, ...], sigma: float) -> np.ndarray:
    """Periodic Gaussian noise of unit variance, smoothed over `sigma` samples."""
    spectrum = fft.rfftn(random.standard_normal(shape, np.float32))
    for axis, size in enumerate(shape):
        frequency = fft.fftfreq(size)[: spectrum.shape[axis]]
        taper = np.exp(-2 * (np.pi * sigma * frequency) ** 2).astype(np.float32)
        spectrum *= taper.reshape(-1, *[1] * (len(shape) - 1 - axis))
    spectrum.flat[0] = 0
    noise = fft.irfftn(spectrum, shape)
    return noise / (noise.std() + np.float32(1e-20))


@compiled(fastmath=True)
def _linear(table: np.ndarray, time: np.ndarray) -> np.ndarray:
    values = np.empty_like(time)
    mask = table.size - 1
    for i in range(time.size):
        position = time[i] * np.float32(_OVERSAMPLING)
        cell = np.floor(position)
        low = table[np.uint32(np.int32(cell) & mask)]
        high = table[np.uint32((np.int32(cell) + 1) & mask)]
        values[i] = low + (position - cell) * (high - low)
    return values


@compiled(fastmath=True)
def _bilinear(table: np.ndarray, origin: np.ndarray, x3: np.ndarray, x2: np.ndarray) -> np.ndarray:
    values = np.empty_like(x3)
    rows, columns = table.shape
    flat = table.ravel()
    zero, last3, last2 = np.float32(0), np.float32(rows - 1.01), np.float32(columns - 1.01)
    for i in range(x3.size):
        row = min(max(x3[i] - origin[0], zero), last3)
        column = min(max(x2[i] - origin[1], zero), last2)
        weight3, weight2 = row - np.floor(row), column - np.floor(column)
        corner = np.int32(row) * columns + np.int32(column)
        near = _along(flat, corner, corner + 1, weight2)
        far = _along(flat, corner + columns, corner + columns + 1, weight2)
        values[i] = near + weight3 * (far - near)
    return values


@compiled(fastmath=True)
def _trilinear(
    table: np.ndarray, placement: np.ndarray, x3: np.ndarray, x2: np.ndarray, time: np.ndarray
) -> np.ndarray:
    values = np.empty_like(time)
    flat = table.ravel()
    size, mask = _TEXTURE_SIZE, _TEXTURE_SIZE - 1
    (a3, a2, _, a0), (b3, b2, _, b0), (_, _, c1, c0) = placement
    for i in range(time.size):
        a, b, c = a3 * x3[i] + a2 * x2[i] + a0, b3 * x3[i] + b2 * x2[i] + b0, c1 * time[i] + c0
        ia, ib, ic = np.int32(np.floor(a)), np.int32(np.floor(b)), np.int32(np.floor(c))
        wa, wb, wc = a - np.floor(a), b - np.floor(b), c - np.floor(c)
        near, far = (ia & mask) * size * size, ((ia + 1) & mask) * size * size
        left, right = (ib & mask) * size, ((ib + 1) & mask) * size
        top, base = ic & mask, (ic + 1) & mask
        near_left = _along(flat, near + left + top, near + left + base, wc)
        near_right = _along(flat, near + right + top, near + right + base, wc)
        far_left = _along(flat, far + left + top, far + left + base, wc)
        far_right = _along(flat, far + right + top, far + right + base, wc)
        front = near_left + wb * (near_right - near_left)
        values[i] = front + wa * (far_left + wb * (far_right - far_left) - front)
    return values


@numba.njit(inline="always")
def _along(flat: np.ndarray, first: Any, second: Any, weight: float) -> float:
    # Unsigned indices spare the check for negative ones, which lets the loop vectorise.
    low = flat[np.uint32(first)]
    return low + weight * (flat[np.uint32(second)] - low)
