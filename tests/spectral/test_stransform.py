import numpy as np
import pytest
from scipy import signal

from tsingy.spectral.dominant import dominant_amplitude
from tsingy.spectral.stransform import inverse_s_transform, s_transform, voice_amplitudes


def plain_voice(traces, frequency, sigma):
    """Equations 1 and 2 as a sum over time, on the periodic analytic trace."""
    length = traces.shape[-1]
    time = np.arange(-6 * length, 7 * length)
    lag = np.arange(length)[:, None] - time
    window = frequency / (sigma * np.sqrt(2 * np.pi))
    window = window * np.exp(-((frequency * lag) ** 2) / (2 * sigma**2))
    analytic = signal.hilbert(traces)[..., time % length]
    return (analytic * np.exp(-2j * np.pi * frequency * time)) @ window.T


def noise(*shape):
    return np.random.default_rng(1).standard_normal(shape, np.float32)


@pytest.mark.parametrize(("length", "sigma"), [(48, 1.0), (53, 2.0), (50, 0.7)])
def test_the_transform_is_the_integral(length, sigma):
    traces = noise(3, length)
    voices = s_transform(traces, range(2, 12), sigma)
    for row, number in enumerate(range(2, 12)):
        np.testing.assert_allclose(
            voices[:, row], plain_voice(traces, number / length, sigma), atol=2e-4
        )


def test_frequencies_between_bins():
    traces = noise(2, 45)
    expected = np.abs(plain_voice(traces, 0.1234, 1.0))
    np.testing.assert_allclose(voice_amplitudes(traces, (0.1234,), 1.0, 45)[0], expected, atol=1e-4)


@pytest.mark.parametrize("length", [1, 2, 31, 40])
def test_the_inverse_restores_the_traces(length):
    traces = noise(2, 3, length) + 1
    voices = s_transform(traces, range(length // 2 + 1), 1.7)
    np.testing.assert_allclose(inverse_s_transform(voices, 0), traces, atol=1e-5)


def test_the_inverse_of_a_band_is_a_band_pass():
    low, high = np.cos(2 * np.pi * np.outer([3, 11], np.arange(40)) / 40).astype(np.float32)
    voices = s_transform(low + high, range(8, 15), 1.0)
    np.testing.assert_allclose(inverse_s_transform(voices, 8), high, atol=1e-5)


@pytest.mark.parametrize(("length", "sigma"), [(64, 1.0), (101, 1.0), (300, 2.5), (90, 0.5)])
def test_the_dominant_amplitude_is_the_maximum_over_frequency(length, sigma):
    traces = noise(37, length - 7)
    frequencies = np.geomspace(0.03, 0.5, 400)
    spectra = voice_amplitudes(traces, tuple(frequencies), sigma, length)
    amplitude, peak = dominant_amplitude(traces, 0.03, 0.5, sigma, length)
    error = np.abs(amplitude / spectra.max(axis=0) - 1)
    assert np.median(error) < 0.003
    assert error.max() < 0.05
    assert np.mean(np.abs(peak / frequencies[spectra.argmax(axis=0)] - 1) < 0.05) > 0.97


def test_the_peak_follows_a_chirp():
    frequency = np.linspace(0.2, 0.06, 500)
    trace = np.cos(2 * np.pi * np.cumsum(frequency)).astype(np.float32)
    amplitude, peak = dominant_amplitude(trace[None], 0.01, 0.5, 1.0, 500)
    np.testing.assert_allclose(peak[0, 50:-50], frequency[50:-50], rtol=0.02)
    np.testing.assert_allclose(amplitude[0, 50:-50], 1, atol=0.03)
