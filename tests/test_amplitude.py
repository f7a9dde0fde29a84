import numpy as np
import pytest

from tsingy.amplitude import Amplitudes, condition, is_missing, measure_amplitudes


@pytest.fixture
def noise():
    return np.random.default_rng(0).standard_normal((9, 14, 70)).astype(np.float32)


@pytest.mark.parametrize("scale", [1e-20, 1.0, 3000.0, 1e20])
def test_conditioning_removes_scale_and_offset(noise, scale):
    volume = (noise + 5) * np.float32(scale)
    image, live = condition(volume, measure_amplitudes(volume))
    assert live.all()
    np.testing.assert_allclose(image, (noise - noise.mean()) / noise.std(), atol=1e-4)


@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf, 1e30, 1e9])
def test_a_bad_sample_is_dropped_and_leaves_the_gain_alone(noise, bad):
    noise[4, 7, 30] = bad
    amplitudes = measure_amplitudes(noise)
    image, live = condition(noise, amplitudes)
    assert amplitudes.rms == pytest.approx(1, abs=0.03)
    assert np.argwhere(~live).tolist() == [[4, 7, 30]]
    assert image[4, 7, 30] == 0
    assert is_missing(noise).sum() == (bad != 1e9)


@pytest.mark.parametrize("fill", [0, 128])
def test_mutes_are_dead_but_chance_zeros_are_not(noise, fill):
    volume = np.rint(20 * noise) + fill
    volume[:, :, 25] = fill + 1
    volume[:, :, :25] = fill
    volume[2, 3] = fill
    amplitudes = measure_amplitudes(volume)
    expected = np.ones(volume.shape, bool)
    expected[:, :, :25] = expected[2, 3] = False
    np.testing.assert_array_equal(condition(volume, amplitudes)[1], expected)
    assert amplitudes.rms == pytest.approx(20, rel=0.05)


@pytest.mark.parametrize("value", [0.0, 7.0, np.nan])
def test_data_without_signal_condition_to_zero(value):
    volume = np.full((3, 4, 20), value, np.float32)
    assert not condition(volume, measure_amplitudes(volume))[0].any()


def test_a_survey_that_fills_little_of_its_grid_is_still_measured():
    volume = np.zeros((200, 300, 100), np.float32)
    volume[101:103] = 50 * np.random.default_rng(1).standard_normal((2, 300, 100))
    assert measure_amplitudes(volume).rms == pytest.approx(50, rel=0.1)


@pytest.mark.parametrize("period", [5, 12, 30])
def test_the_period_of_a_noisy_sinusoid(period):
    random = np.random.default_rng(2)
    phase = np.arange(300) / period + random.random((5, 40, 1))
    volume = np.sin(2 * np.pi * phase) + 0.3 * random.standard_normal(phase.shape)
    assert measure_amplitudes(volume).period == pytest.approx(period, rel=0.1)


def test_thin_mutes_are_dead_on_request_and_lone_zeros_are_not():
    traces = np.ones((3, 20), np.float32)
    traces[0, :3] = traces[1, -2:] = traces[2, [0, 5, 6, 19]] = 0
    assert condition(traces, Amplitudes())[1].all()
    live = condition(traces, Amplitudes(), thin_mutes=True)[1]
    assert np.argwhere(~live).tolist() == [[0, 0], [0, 1], [0, 2], [1, 18], [1, 19]]


@pytest.mark.parametrize("fill", [0, 128])
def test_weak_signal_that_rounds_to_the_fill_is_no_mute(fill):
    random = np.random.default_rng(3)
    phase = np.arange(300) / 60 + random.random((5, 30, 1))
    volume = np.rint(np.sin(2 * np.pi * phase) * np.geomspace(60, 0.7, 300)) + fill
    volume[:, :, 99] = fill + 5
    volume[:, :10, :99] = fill
    volume[2, 13] = fill
    expected = np.ones(volume.shape, bool)
    expected[:, :10, :99] = expected[2, 13] = False
    np.testing.assert_array_equal(condition(volume, measure_amplitudes(volume))[1], expected)
