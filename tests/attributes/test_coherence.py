import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage, signal

from tsingy.attributes.coherence import window_coherence
from tsingy.attributes.dip_scan import scan_dips
from tsingy.attributes.planarity import planarity
from tsingy.attributes.sharpening import KERNELS, sharpen
from tsingy.attributes.windows import Window


def noise(shape, smoothing=0.0):
    white = np.random.default_rng(2).standard_normal(shape, np.float32)
    return ndimage.gaussian_filter(white, smoothing)


def plain_coherence(traces, eigen):
    """Equations 3 and 4, for `traces[..., J, time]` that may be analytic."""
    covariance = (traces @ traces.conj().swapaxes(-1, -2)).real
    energy = np.trace(covariance, axis1=-2, axis2=-1)
    if eigen:
        return np.linalg.eigvalsh(covariance)[..., -1] / energy
    return covariance.sum(axis=(-2, -1)) / (traces.shape[-2] * energy)


@pytest.mark.parametrize("eigen", [True, False])
@pytest.mark.parametrize(
    ("window", "analytic", "smoothing"),
    [
        (Window(4, 1, 1), True, 0),
        (Window(4, 1, 1), True, 2),
        (Window(3, 2, 1), False, 0.7),
        (Window(20, 1, 0), True, 0),
    ],
)
def test_unsteered_coherence_is_the_equation(eigen, window, analytic, smoothing):
    image = noise((6, 11, 75), smoothing)
    widths = [2 * half + 1 for half in window[::-1]]
    cubes = sliding_window_view(signal.hilbert(image) if analytic else image, widths)
    expected = plain_coherence(cubes.reshape(*cubes.shape[:3], -1, widths[2]), eigen)
    result = window_coherence(image, image != 0, None, window, eigen=eigen, analytic=analytic)
    inside = tuple(slice(half, -half or None) for half in window[::-1])
    np.testing.assert_allclose(result[inside], expected, atol=2e-3)


def test_reversed_polarity_is_coherent_for_the_eigenstructure_only():
    image = noise(40) * np.array([1, -1, 0.5, -1, 1], np.float32)[None, :, None]
    arguments = image, image != 0, None, Window(4, 1, 0)
    assert window_coherence(*arguments, eigen=True, analytic=True).min() > 0.9999
    assert window_coherence(*arguments, eigen=False, analytic=True).max() < 0.4


@pytest.mark.parametrize("eigen", [True, False])
def test_steering_reads_each_neighbour_along_the_slopes(eigen):
    x3, x2, x1 = np.indices((5, 7, 70))
    image = np.cos(2 * np.pi * (x1 - 1.3 * x2 + 0.6 * x3) / 10).astype(np.float32)
    slopes = np.multiply.outer([1.3, -0.6], np.ones(image.shape)).astype(np.float32)

    def lowest(slopes):
        live, window = np.ones(image.shape, bool), Window(4, 1, 1)
        return window_coherence(image, live, slopes, window, eigen=eigen, analytic=True).min()

    assert lowest(slopes) > 0.9995
    assert max(lowest(None), lowest(-slopes), lowest(slopes[::-1])) < 0.8


@pytest.mark.parametrize("generation", [1, 2, 3])
def test_the_dip_scan_finds_the_slopes(generation):
    x3, x2, x1 = np.indices((5, 6, 50))
    image = noise(100, 1.0)[30 + x1 - 2 * x2 + x3]
    trials = np.array([(p2, p3) for p3 in (-1, 0, 1) for p2 in range(-2, 3)], np.float32)
    best = scan_dips(image, generation, Window(4, 1, 1), trials)[:, 1:-1, 1:-1, 8:-9]
    assert best[0].min() > 0.999
    assert (best[1] == 2).all()
    assert (best[2] == -1).all()


def test_plain_planarity_is_the_eigenvalues_of_the_tensor():
    image, sigma = noise((15, 17, 31), (1.5, 1.0, 0.5)), (2.0, 1.0, 1.0)
    gradient = np.stack(
        [ndimage.gaussian_filter(image, 1, o, truncate=3) for o in np.eye(3, dtype=int)]
    )
    tensor = ndimage.gaussian_filter(gradient * gradient[:, None], (0, 0, *sigma[::-1]), truncate=3)
    _, middle, largest = np.moveaxis(np.linalg.eigvalsh(np.moveaxis(tensor, (0, 1), (3, 4))), 3, 0)
    result = planarity(image, image != 0, None, sigma)
    inside = np.s_[6:-6, 6:-6, 9:-9]
    np.testing.assert_allclose(result[inside], (1 - middle / largest)[inside], atol=2e-3)


def test_steered_planarity_ignores_a_fold():
    _, x2, x1 = np.indices((1, 60, 50))
    image = np.cos((x1 - 6 * np.sin(x2 / 6)) / 2).astype(np.float32)
    slopes = np.stack([np.cos(x2 / 6), 0 * x2]).astype(np.float32)
    steered, plain = (planarity(image, x1 >= 0, each, (3, 2, 0)) for each in (slopes, None))
    assert 1 - steered[0, 8:-8, 8:-8].min() < (1 - plain[0, 8:-8, 8:-8].min()) / 5


def test_sharpening_keeps_the_brightness_and_grows_in_strength():
    images = noise((2, 20, 31), (0, 1, 1))
    changes = [np.abs(sharpen(images, kernel=name) - images).mean() for name in KERNELS]
    assert 0 < changes[0] < changes[1] < changes[2]
    for name in KERNELS:
        np.testing.assert_allclose(sharpen(np.full((4, 5), 3), kernel=name), 3)
    np.testing.assert_allclose(
        sharpen(images)[1], images[1] - ndimage.laplace(images[1]), atol=1e-5
    )
