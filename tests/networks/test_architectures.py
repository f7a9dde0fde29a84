import numpy as np
import pytest
import torch
from scipy import ndimage

from tsingy.networks import layers
from tsingy.networks.catalog import Feed, find_model
from tsingy.networks.gain import local_gain
from tsingy.networks.inference import _flatten
from tsingy.networks.losses import balanced_cross_entropy, cross_entropy_and_dice
from tsingy.networks.models.fault import pack, unpack
from tsingy.networks.optimizer import _orthogonalize
from tsingy.networks.resampling import Resampling
from tsingy.networks.symmetry import flip, quarter_turn
from tsingy.synthetic.generator import synthesize
from tsingy.synthetic.orientation import normals_from_time


@pytest.fixture(autouse=True)
def seeded():
    torch.manual_seed(0)


def test_faultseg_is_the_papers_network():
    network = find_model("faultseg").build("paper")
    assert sum(parameter.numel() for parameter in network.parameters()) == 1_459_585
    assert sum(isinstance(module, torch.nn.Conv3d) for module in network.modules()) == 15


def test_multitask_has_the_papers_heads_and_crops():
    model = find_model("multitask")
    network = model.build("paper")
    heads = (network.fault, network.smooth, network.normal)
    assert [sum(isinstance(each, layers.Residual) for each in head) for head in heads] == [2, 2, 3]
    assert model.batches(Feed(batch=1, recipe="multitask"))(0)["normal"].shape == (1, 3, 56, 56, 64)


def test_packing_is_pixel_unshuffle_and_unpacking_undoes_it():
    section, volume = torch.randn(2, 1, 6, 10), torch.randn(2, 1, 4, 6, 10)
    assert torch.equal(pack(section), torch.nn.functional.pixel_unshuffle(section, 2))
    assert torch.equal(pack(volume)[1, :, 1, 2, 3], volume[1, 0, 2:4, 4:6, 6:8].flatten())
    assert torch.equal(unpack(pack(volume)), volume)


@torch.no_grad()
def test_normalization_folds_in_and_out_without_changing_the_result():
    network, x = layers.Residual(3, 4), torch.randn(2, 4, 5, 6, 7) + 1
    before = network(x)
    layers.add_normalization(network)
    layers.calibrate_normalization(network, set(network.state_dict()), lambda: network(x))
    torch.testing.assert_close(network.eval()(x), before, atol=1e-4, rtol=0)
    torch.testing.assert_close(network.train()(x), before, atol=1e-3, rtol=0)
    network(3 * x)
    shifted = network.eval()(x)
    layers.fold_normalization(network)
    assert not any("norm" in name for name in network.state_dict())
    torch.testing.assert_close(network(x), shifted, atol=1e-4, rtol=0)


@torch.no_grad()
def test_a_flattened_network_sees_a_section_repeated():
    network, section = find_model("faultseg").build("paper"), torch.randn(1, 1, 8, 16)
    repeated = network(section[:, :, None].repeat(1, 1, 112, 1, 1))[:, :, 56]
    _flatten(network)
    torch.testing.assert_close(network(section), repeated, atol=1e-3, rtol=0)


@pytest.mark.parametrize(
    "change",
    [quarter_turn, *(lambda example, axis=axis: flip(example, axis) for axis in (1, 2, 3))],
)
def test_turned_and_flipped_normals_are_those_of_the_turned_and_flipped_time(change):
    made = synthesize((14, 19, 25), recipe="faultseg", seed=2, nfault=0)
    changed = change({"normal": made.normal, "rgt": made.rgt[None]})
    time = changed["rgt"][0] * np.sign(np.diff(changed["rgt"][0]).mean())
    assert np.abs(made.normal[1:]).mean() > 0.03
    np.testing.assert_allclose(changed["normal"], normals_from_time(time), atol=1e-4)


def test_the_balanced_loss_is_equation_4():
    logit, label = torch.randn(500), (torch.rand(500) < 0.1).float()
    p, y = logit.sigmoid().numpy(), label.numpy()
    beta = 1 - y.mean()
    expected = -beta * (y * np.log(p)).sum() - (1 - beta) * ((1 - y) * np.log(1 - p)).sum()
    assert float(balanced_cross_entropy(logit, label)) == pytest.approx(expected / 500, rel=1e-5)


@pytest.mark.parametrize("loss", [balanced_cross_entropy, cross_entropy_and_dice])
def test_unlabelled_samples_do_not_count(loss):
    logit, label = torch.randn(500), (torch.rand(500) < 0.1).float()
    label[300:] = -1
    torch.testing.assert_close(loss(logit, label), loss(logit[:300], label[:300]))


def test_the_gain_evens_out_decay_ignores_dead_samples_and_spares_silence():
    image = torch.randn(1, 1, 16, 24, 320) * torch.logspace(0.5, -0.5, 320)
    live = torch.ones_like(image, dtype=torch.bool)
    image[..., :12, :] = live[..., :12, :] = False
    gained = (image * local_gain(image, live))[..., 12:, :].numpy()
    power = ndimage.uniform_filter1d((gained**2).mean(axis=(0, 1, 2, 3)), 20)
    np.testing.assert_allclose(power[20:-20], 1, atol=0.15)
    assert (1e-3 * image * local_gain(1e-3 * image, live)).std() < 0.05


@pytest.mark.parametrize("stride", [0.6, 1.7, 3.0])
def test_resampling_a_sinusoid_there_and_back(stride):
    def wave(time):
        return np.sin(2 * np.pi * time / 31).astype(np.float32)[None]

    resampling = Resampling(stride, origin=40, count=333, alignment=8)
    assert (resampling.positions[0] + 40) / stride % 8 == pytest.approx(0)
    coarse = resampling.forward(wave(np.arange(333)))
    np.testing.assert_allclose(coarse[:, 15:-15], wave(resampling.positions)[:, 15:-15], atol=0.02)
    np.testing.assert_allclose(
        resampling.back(coarse)[:, 15:-15], wave(np.arange(15, 318)), atol=0.03
    )


def test_muon_keeps_the_singular_vectors_and_levels_the_values():
    matrix = torch.randn(40, 12) * torch.logspace(0, -1.5, 12)
    left, _, right = torch.linalg.svd(matrix, full_matrices=False)
    levelled = left.T @ _orthogonalize(matrix, torch.float32) @ right.T
    torch.testing.assert_close(levelled, torch.eye(12), atol=0.35, rtol=0)
