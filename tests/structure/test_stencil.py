"""The diffusion operator, its cycles and its implicit solve, against plain NumPy."""

import itertools

import numpy as np
import pytest
from scipy.ndimage import uniform_filter1d
from scipy.sparse.linalg import LinearOperator, cg

from tsingy.structure import stencil
from tsingy.structure.barriers import cell_barriers
from tsingy.structure.cycles import run_cycle, step_count, step_sizes
from tsingy.structure.diffusivity import diffusivity, measure_contrast
from tsingy.structure.implicit import solve_implicit
from tsingy.structure.stencil import UNIT, diffusion_step

SHAPES = [(5, 6, 37), (1, 9, 20), (7, 1, 11), (4, 5, 1), (2, 2, 2), (1, 1, 1)]


def corners(shape):
    """Each corner of the cells: where it lies, and its weight in the three derivatives."""
    for far in itertools.product((0, 1), repeat=3):
        where = tuple(
            slice(f, n - 1 + f) if n > 1 else slice(None) for f, n in zip(far, shape, strict=True)
        )
        yield where, (np.array(far[::-1]) - 0.5).reshape(3, 1, 1, 1) / 2


def plain_flux(x, p, q=None):
    cells = (slice(None), *next(corners(x.shape))[0])
    g = sum(weight * x[where].astype(float) for where, weight in corners(x.shape))
    p = p[cells] / UNIT
    flux = (p * p).sum(0) * g - p * (p * g).sum(0)
    if q is not None:
        q = q[cells] / UNIT
        flux -= q * (q * g).sum(0)
    return flux


def plain_operator(x, p, q=None):
    """−GᵀDGx."""
    flux, out = plain_flux(x, p, q), np.zeros(x.shape)
    for where, weight in corners(x.shape):
        out[where] -= (weight * flux).sum(0)
    return out


def noise(shape, seed=0):
    return np.random.default_rng(seed).standard_normal(shape, np.float32)


def random_barriers(shape):
    return cell_barriers(noise(shape, 9), (1, 1, 1), None, None, lateral=True)


def operator(x, p, q=None):
    diffusion_step(x, p, q, 1, out := np.empty_like(x))
    return out - x


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("both", [False, True])
def test_step_matches_the_equation(shape, both, monkeypatch):
    monkeypatch.setattr(stencil, "STRIP_TRACES", 2)
    monkeypatch.setattr(stencil, "STRIP_SAMPLES", 1)
    x, (p, q) = noise(shape), random_barriers(shape)
    q = q if both else None
    np.testing.assert_allclose(operator(x, p, q), plain_operator(x, p, q), atol=3e-6)


@pytest.mark.parametrize("shape", SHAPES[:2])
def test_operator_is_symmetric_bounded_and_conserves_the_mean(shape):
    p, _ = random_barriers(shape)
    impulses = np.eye(np.prod(shape), dtype=np.float32).reshape(-1, *shape)
    matrix = np.array([operator(impulse, p).ravel() for impulse in impulses], float)
    np.testing.assert_allclose(matrix, matrix.T, atol=1e-6)
    np.testing.assert_allclose(matrix.sum(0), 0, atol=1e-5)
    values = np.linalg.eigvalsh(matrix)
    assert -4.001 < values[0] < -1
    assert values[-1] < 1e-5


@pytest.mark.parametrize("steps", [1, 4, 8, 25])
def test_one_cycle_in_one_dimension_is_a_box_filter(steps):
    x = noise((1, 90, 1))
    p = np.zeros((3, *x.shape), np.int16)
    p[0, :, :-1] = UNIT
    time = (steps**2 + steps) / 6
    assert step_count(time) == steps
    result, _ = run_cycle(x.copy(), np.empty_like(x), p, None, time)
    np.testing.assert_allclose(result, uniform_filter1d(x, 2 * steps + 1, axis=1), atol=2e-5)


@pytest.mark.parametrize("time", [0, 0.01, 32 / 3, 1000])
def test_steps_add_up_to_the_time(time):
    assert sum(step_sizes(time)) == pytest.approx(time)


@pytest.mark.parametrize("time", [300, 30_000])
def test_a_long_cycle_is_stable_in_float32(time):
    x, (p, _) = noise((1, 30, 21)), random_barriers((1, 30, 21))
    exact = x.astype(float)
    for size in step_sizes(time):
        exact += size * plain_operator(exact, p)
    result, _ = run_cycle(x.copy(), np.empty_like(x), p, None, time)
    assert result.std() < x.std()
    np.testing.assert_allclose(result, exact, atol=0.003)


def test_cycles_agree_with_many_small_steps():
    shape = (9, 24, 20)
    i3, i2, i1 = np.indices(shape)
    x = np.float32(np.sin(0.6 * (i1 + 0.02 * i2**2 - 0.3 * i3)) + 0.5 * noise(shape))
    p, _ = cell_barriers(x, (4, 2, 2), None, None, lateral=False)
    small = x.astype(float)
    for _ in range(160):
        small += 0.2 * plain_operator(small, p)
    fast = x.copy()
    for _ in range(3):
        fast, _ = run_cycle(fast, np.empty_like(x), p, None, 32 / 3)
    assert np.std(fast - small) < 0.03 * np.std(x - small)


@pytest.mark.parametrize("tolerance", [0.005, 1e-5])
def test_implicit_solve_is_within_its_tolerance(tolerance):
    x, (p, _) = noise((6, 31, 25)), random_barriers((6, 31, 25))
    matrix = LinearOperator(
        (x.size, x.size),
        lambda y: y - 32 * plain_operator(y.reshape(x.shape), p).ravel(),
        dtype=float,
    )
    exact, _ = cg(matrix, x.ravel().astype(float), rtol=1e-9)
    solve_implicit(x, p, 32, tolerance)
    assert np.sqrt(np.mean((x.ravel() - exact) ** 2)) < tolerance


@pytest.mark.parametrize("shape", SHAPES[:3])
def test_contrast_is_the_change_along_reflections(shape):
    x, (u, _) = noise(shape), random_barriers(shape)
    squares = (plain_flux(x, u) ** 2).sum(0)
    total, count = np.zeros(shape), np.zeros(shape)
    for where, _ in corners(shape):
        total[where] += squares
        count[where] += 1
    measure_contrast(x, u, found := np.empty_like(x))
    np.testing.assert_allclose(found, np.sqrt(total / count), atol=1e-5)


def test_diffusivity_follows_equation_14():
    d = np.linspace(0, 1, 200, dtype=np.float32).reshape(1, 1, -1)
    diffusivity(d, np.full_like(d, 0.12), found := np.empty_like(d))
    expected = 1 - np.exp(-3.315 / (np.maximum(d, 1e-3) ** 2 / 0.12**2) ** 4)
    np.testing.assert_allclose(found, expected, atol=0.005)
