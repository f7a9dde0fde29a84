import numpy as np
import pytest
import torch
from scipy import ndimage

from tsingy.horizons.resample import read_linear
from tsingy.networks.catalog import Feed, find_model
from tsingy.networks.rgt import inputs, integral, losses
from tsingy.networks.rgt.batches import draw_horizons, in_samples

MODEL = find_model("rgt")


@pytest.mark.parametrize("size", MODEL.sizes)
def test_every_size_takes_a_training_step(size):
    torch.manual_seed(0)
    network = MODEL.build(size)
    count = sum(parameter.numel() for parameter in network.parameters())
    assert (60e6 < count < 63e6) if size == "paper" else count < 1.5e6
    batch = MODEL.batches(Feed(batch=1, crop=(64, 64), recipe="rgt"))(0)
    batch = {name: torch.from_numpy(array) for name, array in batch.items()}
    before = MODEL.losses["guided"](network, batch)["loss"]
    before.backward()
    assert all(
        parameter.grad.any() for parameter in network.stages[0].parameters() if parameter.ndim > 1
    )
    torch.optim.SGD(network.parameters(), 1e-4).step()
    with torch.no_grad():
        assert MODEL.losses["guided"](network, batch)["loss"] < before


def test_the_integral_recovers_dips_and_jumps_and_always_grows():
    slope, jump = torch.full((1, 1, 30, 22), 0.25), torch.zeros(1, 1, 30, 22)
    jump[:, :, 10] = 3
    shift = integral.integrate_sideways(slope, jump, torch.tensor(0.05), spacing=2)
    np.testing.assert_allclose(shift[0, 0, 29] - shift[0, 0, 0], 6 - 0.25 * 58, atol=1e-3)
    rgt = integral.integrate_down(shift, 5 * torch.randn(shift.shape))
    assert torch.diff(rgt).min() > 0
    np.testing.assert_allclose(rgt.mean(-1), shift.mean(-1) + 10.5, atol=1e-4)


def test_ms_ssim_is_the_textbook_formula():
    random = np.random.default_rng(0)
    one = ndimage.gaussian_filter(random.random((64, 48)), 1) * 2 - 0.5
    other = 0.8 * one + 0.1 * random.random(one.shape)
    found = losses.ms_ssim(*(torch.tensor(a[None, None]).float() for a in (one, other)), stride=1)

    def mean(image):
        total, weight = (
            ndimage.gaussian_filter(a, 1.5, mode="constant", radius=5)
            for a in (image, 1 + 0 * image)
        )
        return total / weight

    expected = 1.0
    for scale, weight in enumerate(losses.SCALE_WEIGHTS):
        a, b = mean(one), mean(other)
        term = (2 * (mean(one * other) - a * b) + 9e-4) / (
            mean(one**2 + other**2) - a**2 - b**2 + 9e-4
        )
        if scale == 4:
            term *= (2 * a * b + 1e-4) / (a**2 + b**2 + 1e-4)
        expected *= term.mean() ** weight
        one, other = (
            (x[:-1:2, :-1:2] + x[1::2, :-1:2] + x[:-1:2, 1::2] + x[1::2, 1::2]) / 4
            for x in (one, other)
        )
    assert float(found) == pytest.approx(expected, abs=1e-4)


def test_the_horizon_loss_is_the_variance_along_each_horizon():
    rgt = (2 * torch.arange(10.0)).expand(1, 1, 3, 10)
    picks = torch.tensor([[[1.5, 2.5, torch.nan], [7, 7, 7], [torch.nan] * 3]])
    assert float(losses.horizon_loss(rgt, picks)) == pytest.approx(2 / 5)


def test_correlations_are_those_of_windows_on_either_side():
    image = np.random.default_rng(0).standard_normal((32, 64)).astype(np.float32)
    traces = (image[1::4] + image[2::4]) / 2
    expected = []
    for lag in range(-22, 23):
        start = 4 * 8 + 2 - 10 - lag // 2
        one, other = traces[3, start : start + 20], traces[5, start + lag : start + lag + 20]
        expected.append(
            max(one @ other / np.sqrt((one @ one + 0.4) * (other @ other + 0.4)), 0) ** 3
        )
    np.testing.assert_allclose(inputs.correlate_traces(image)[4, 8, :45], expected, atol=1e-5)


def test_drawn_horizons_are_contours_and_whole_partial_or_absent():
    x, t = np.ogrid[:80, :64]
    rgt = in_samples(np.float32(np.exp((t + 0.02 * x) / 40)))
    np.testing.assert_allclose(np.diff(rgt), 1, atol=0.05)
    random, shares = np.random.default_rng(0), []
    for _ in range(40):
        picks, _ = draw_horizons(rgt, random)
        for values in read_linear(rgt, picks.T).T:
            shares.append(np.mean(~np.isnan(values)))
            assert not shares[-1] or np.nanstd(values) < 1e-3
    assert {0, 1} < set(shares)
