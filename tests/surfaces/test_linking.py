"""The neighbour search and the linkage, against brute force."""

import numpy as np
import pytest

from tsingy.surfaces import linking
from tsingy.surfaces.patches import Patches
from tsingy.surfaces.points import find_near, gather_points, scatter_points


@pytest.mark.parametrize("shape", [(7, 9, 23), (1, 12, 5)])
def test_points_round_trip_and_find_their_neighbours(shape):
    random = np.random.default_rng(0)
    volume = np.float32(random.random(shape) * (random.random(shape) < 0.2))
    points = gather_points(volume)
    scatter_points(points, points.value, copy := np.ones_like(volume))
    np.testing.assert_array_equal(copy, volume)
    found = np.empty(1000, np.int64)
    for point, place in enumerate(points.place):
        expected = np.flatnonzero(np.linalg.norm(points.place - place, axis=1) < 3.5)
        np.testing.assert_array_equal(found[: find_near(points, point, 3, found)], expected)


@pytest.mark.parametrize("seed", range(3))
def test_rounds_of_pairs_give_plain_average_linkage(seed, monkeypatch):
    monkeypatch.setattr(linking, "LEAST_FLATNESS", 0)
    monkeypatch.setattr(linking, "_CHUNK", 17)
    random, count = np.random.default_rng(seed), 70
    normal = random.normal([0, 1, 0], 0.12, (count, 3))
    normal /= np.linalg.norm(normal, axis=1, keepdims=True)
    centre = random.random((count, 3)) * [40, 8, 40]
    patches = Patches(centre, normal, random.integers(8, 60, count), np.arange(count))
    edges, expected = linking._edges(patches, 16).toarray().astype(complex), np.arange(count)
    while (mean := edges.real / np.maximum(edges.imag, 1e-9)).max() > 0:
        a, b = np.unravel_index(mean.argmax(), mean.shape)
        edges[a] += edges[b]
        edges[:, a] += edges[:, b]
        edges[b] = edges[:, b] = edges[a, a] = 0
        expected[expected == b] = a
    found = linking.link_patches(patches, gap=6)
    assert 1 < len(set(found)) < count / 2
    np.testing.assert_array_equal(found[:, None] == found, expected[:, None] == expected)
