"""Fast explicit diffusion: cycles of steps that vary in size (Wu and Guo, 2019, algorithm 1).

n steps of sizes τᵢ = 1 / (4 cos²(π (2i + 1) / (4n + 2))) reach the time (n² + n) / 6 (equations 7
and 8), and in 1-D make a box filter of 2n + 1 samples. Half of them are too long to be stable
alone; the whole cycle is stable (Grewenig, Weickert and Bruhn, 2010).
"""

import functools
import math

import numpy as np

from tsingy.structure.stencil import diffusion_step


def step_count(time: float) -> int:
    """Return the fewest steps of a cycle that reaches ``time``: its reach, in samples."""
    return math.ceil((math.sqrt(1 + 24 * time) - 1) / 2 - 1e-9)


@functools.cache
def step_sizes(time: float) -> tuple[float, ...]:
    """Return the steps of one cycle, scaled to add up to ``time``.

    They are in Leja order: each annuls the eigenvalue farthest from those annulled so far, which
    keeps the partial products, and so the growth of rounding errors, small.
    """
    count = step_count(time)
    roots = 4 * np.cos(np.pi * (2 * np.arange(count) + 1) / (4 * count + 2)) ** 2
    distance, order = np.zeros(count), []
    for _ in range(count):
        order.append(int(np.argmax(distance)))
        with np.errstate(divide="ignore"):
            distance += np.log(np.abs(roots - roots[order[-1]]))
    return tuple(time * 6 / (count**2 + count) / roots[index] for index in order)


def run_cycle(
    image: np.ndarray, spare: np.ndarray, p: np.ndarray, q: np.ndarray | None, time: float
) -> tuple[np.ndarray, np.ndarray]:
    """Diffuse for ``time``, overwriting both arrays. Return the result and the one left spare."""
    for size in step_sizes(time):
        diffusion_step(image, p, q, size, spare)
        image, spare = spare, image
    return image, spare
