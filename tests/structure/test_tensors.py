import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

from tsingy.structure.eigen import lateral_vectors, leading_vectors
from tsingy.structure.tensors import PAIRS, orientation, slopes_from_normal, structure_tensors


def solve(matrices):
    tensor = np.array([matrices[:, i, j] for i, j in PAIRS], np.float32)
    out = np.empty((7, len(matrices)), np.float32)
    leading_vectors(tensor, *out[:3])
    lateral_vectors(tensor, *out)
    return out[:3].T, out[3:6].T, out[6]


@pytest.mark.parametrize("scale", [1e-25, 1, 1e25])
def test_eigenvectors_match_lapack(scale):
    factors = np.random.default_rng(0).standard_normal((999, 3, 3))
    matrices = factors @ factors.transpose(0, 2, 1)
    values, vectors = np.linalg.eigh(matrices)
    u, v, planarity = solve(matrices * scale)
    np.testing.assert_allclose(np.abs((u * vectors[..., 2]).sum(1)), 1, atol=1e-5)
    np.testing.assert_allclose(np.abs((v * vectors[..., 1]).sum(1)), 1, atol=1e-5)
    np.testing.assert_allclose(planarity, 1 - values[:, 1] / values[:, 2], atol=1e-5)
    assert (u[:, 0] >= 0).all()


@pytest.mark.parametrize("values", [(0, 0, 0), (1, 1, 1), (1, 0, 0), (0, 1, 1), (0, 0, 1)])
def test_equal_eigenvalues_still_give_an_orthonormal_pair(values):
    turns = np.linalg.qr(np.random.default_rng(1).standard_normal((200, 3, 3)))[0]
    turns[0] = np.eye(3)
    matrices = turns * values @ turns.transpose(0, 2, 1)
    u, v, planarity = solve(matrices)
    for a, b, expected in (u, u, 1), (v, v, 1), (u, v, 0):
        np.testing.assert_allclose((a * b).sum(1), expected, atol=1e-4)
    np.testing.assert_allclose(np.einsum("ni,nij,nj->n", u, matrices, u), max(values), atol=1e-3)
    np.testing.assert_allclose(planarity, sum(values) == 1, atol=1e-3)


def test_tensors_are_smoothed_products_of_gradients():
    image = np.random.default_rng(2).standard_normal((27, 30, 41))
    g = [gaussian_filter(image, 1, order, truncate=3) for order in np.eye(3, dtype=int)[::-1]]
    expected = [gaussian_filter(g[i] * g[j], (1, 2, 3), truncate=3) for i, j in PAIRS]
    inside = np.s_[:, 6:-6, 9:-9, 12:-12]
    found = structure_tensors(image, (3, 2, 1))
    np.testing.assert_allclose(found[inside], np.array(expected)[inside], rtol=0.01, atol=1e-6)


@pytest.mark.parametrize(("p2", "p3"), [(0, 0), (0.4, -0.7), (-1.5, 0.2)])
def test_plane_waves_give_their_slopes_up_to_the_edges(p2, p3):
    i3, i2, i1 = np.indices((17, 22, 45))
    found = orientation(np.sin(0.5 * (i1 - p2 * i2 - p3 * i3)))
    slopes = slopes_from_normal(found.normal)
    np.testing.assert_allclose(slopes[0], p2, atol=0.01 + 0.02 * abs(p2))
    np.testing.assert_allclose(slopes[1], p3, atol=0.01 + 0.02 * abs(p3))
    assert found.planarity.min() > 0.99


def test_w_runs_along_a_channel():
    i3, i2, i1 = np.indices((31, 36, 40))
    across = 0.6 * i2 + 0.8 * i3
    found = orientation(np.sin(0.7 * i1) + 0.4 * np.sin(0.5 * across))
    np.testing.assert_allclose(np.abs(found.v[:, 15, 18, 20] @ (0, 0.6, 0.8)), 1, atol=1e-3)
    np.testing.assert_allclose(np.abs(found.w[:, 15, 18, 20] @ (0, 0.8, -0.6)), 1, atol=1e-3)
