import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

from tsingy.structure.gaussian import gaussian_gradient, gaussian_smooth


@pytest.mark.parametrize("shape", [(9, 14, 131), (1, 5, 7), (3, 1, 64), (2, 70, 1), (1, 1, 1)])
@pytest.mark.parametrize("sigma", [(3, 2, 1), (0, 4, 0)])
def test_smoothing_matches_scipy(shape, sigma):
    image = np.random.default_rng(0).standard_normal(shape)
    expected = gaussian_filter(image, sigma[::-1], truncate=3)
    np.testing.assert_allclose(gaussian_smooth(image, sigma), expected, atol=1e-6)


def test_gradient_of_a_ramp_is_its_slope():
    i3, i2, i1 = np.indices((9, 11, 70))
    gradient = gaussian_gradient(0.5 * i1 - 2 * i2 + 3 * i3)[:, 3:-3, 3:-3, 3:-3]
    for component, expected in zip(gradient, (0.5, -2, 3), strict=True):
        np.testing.assert_allclose(component, expected, atol=1e-4)
