"""Great faults, domes and faded labels, measured on the geologic time that comes with them."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import ndimage

from tsingy import synthesize
from tsingy.synthetic.basin import fade_hidden_faults
from tsingy.synthetic.imaging import Wavelet, convolve
from tsingy.synthetic.recipes import RECIPES

CALM = replace(
    RECIPES["basin"], unconformities=0, chaos=0, flanks=0, relief=(0.2, 0.3), aspect=(0.5, 0.8)
)


def test_great_faults_throw_far_and_are_labelled_where_time_jumps():
    throws = []
    for seed in range(12):
        made = synthesize((140, 110), recipe=replace(CALM, great_faults=1), seed=seed)
        assert np.isfinite(made.image).all()
        throws.append(np.abs(made.rgt[12:] - made.rgt[:-12]).max())
        jumps = np.abs(np.gradient(made.rgt, axis=0)) > 8
        assert ndimage.maximum_filter(made.fault, (9, 3))[jumps].all(), seed
    assert min(throws) > 15
    assert max(throws) > 100


def test_domes_are_steep_and_unbroken():
    for seed in range(6):
        made = synthesize((140, 110), recipe=replace(CALM, domes=1), seed=seed, nfault=0)
        slope = np.abs(np.gradient(made.rgt, axis=0))
        assert 0.6 < slope.max() < 6, seed
        assert not made.fault.any()


def test_a_label_fades_where_no_layer_is_offset():
    _, x2, x1 = np.indices((3, 40, 50), np.float32)
    for throw, expected in ((0, 0), (3, 1)):
        label = (abs(x2 - 19.5) < 1).astype(np.float32)
        time = x1 + 2 * x2 + throw * (x2 > 19.5)
        fade_hidden_faults(label, time, period=8)
        assert label[1, 19:21, 10:-10] == pytest.approx(expected)


def test_a_wavelet_across_the_layers_stretches_a_steep_reflection_down_the_trace():
    x2, x1 = np.indices((1, 96, 256))[1:]
    for slope in (0, 2):
        reflector = np.exp(-((x1 - 128 - slope * (x2 - 48)) ** 2) / 2).astype(np.float32)
        trace = convolve(reflector, Wavelet(0.06, blur=(0.01, 0.01), aspect=0.8))[0, 48]
        peak = np.abs(np.fft.rfft(trace, 2048)).argmax() / 2048
        assert peak == pytest.approx(0.06 / np.hypot(1, 0.8 * slope), rel=0.1)
