import numpy as np
import pytest
from scipy import ndimage

from tsingy.networks.extension import REACH, extend, extend_slabs


def holed(seed, shape=(27, 14, 45)):
    random = np.random.default_rng(seed)
    live = ndimage.gaussian_filter(random.standard_normal(shape), 3) > 0
    live[8:16] |= seed % 2 == 0
    return random.standard_normal(shape, np.float32) * live, live


def test_flat_layers_go_on_and_fade_with_distance():
    live = holed(1)[1]
    trace = np.cos(0.7 * np.arange(live.shape[-1], dtype=np.float32))
    image = trace * live
    extend(image, live)
    rings = [ndimage.distance_transform_cdt(~each) for each in np.moveaxis(live, -1, 0)]
    fade = np.maximum(1 - np.stack(rings, -1) / (REACH + 1), 0)
    np.testing.assert_allclose(image, trace * fade, atol=1e-6)


def test_a_dead_trace_of_a_section_takes_after_both_neighbours():
    image, live = np.array([[2], [0], [6]], np.float32), np.array([[True], [False], [True]])
    extend(image, live)
    assert image.ravel().tolist() == [2, 0.75 * 4, 6]


@pytest.mark.parametrize("seed", range(4))
def test_slabs_give_what_the_whole_volume_gives(seed):
    image, live = holed(seed)
    slabs = ((image[i : i + 8].copy(), live[i : i + 8].copy()) for i in range(0, len(image), 8))
    images, masks = zip(*extend_slabs(slabs), strict=True)
    extend(image, live)
    np.testing.assert_array_equal(np.concatenate(images), image)
    np.testing.assert_array_equal(np.concatenate(masks), live)
