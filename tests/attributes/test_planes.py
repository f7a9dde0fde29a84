import itertools

import numpy as np
import pytest

from tsingy.attributes import voting
from tsingy.attributes.angles import angles_from_normal, normal_from_angles
from tsingy.attributes.plane_scan import Planes, allocate_fields, scan_planes


def test_angles_and_normals_are_inverses():
    strike, dip = np.meshgrid(np.arange(0.0, 360, 15), [10.0, 60, 89])
    normal = normal_from_angles(strike, dip)
    for multiple in (1, -3):
        np.testing.assert_allclose(angles_from_normal(multiple * normal), (strike, dip), atol=1e-6)


def plain_scan(fields, planes, point):
    """The ratio at one sample for each trial, as a sum over every tap of the plane."""
    ratios = []
    for strike, lean in itertools.product(planes.strikes(), planes.leans()):
        direction = np.array([np.cos(strike), np.sin(strike), 0])
        along = int(abs(direction[1]) > abs(direction[0]) + 1e-9)
        down = np.array([0.0, 0, 1])
        down[1 - along] = lean / (-np.sin(strike) if along else np.cos(strike))
        total = np.zeros(2)
        for step, tooth, tap in itertools.product(
            range(-9, 10),
            range(-planes.teeth, planes.teeth + 1),
            np.arange(planes.box) - planes.box // 2,
        ):
            distance = step / direction[along]
            if abs(distance) <= 2 * planes.strike_sigma:
                moves = distance * direction, tooth * planes.box * down, tap * down
                i3, i2, i1 = point + np.rint(moves).astype(int).sum(axis=0)
                widths = distance / planes.strike_sigma, tooth * planes.box / planes.dip_sigma
                total += np.exp(-0.5 * np.sum(np.square(widths))) * fields[i3, i2, :, i1]
        ratios.append(total[0] / total[1])
    return np.array(ratios)


def test_the_scan_is_the_best_ratio_of_smoothed_fields():
    planes, shape = Planes(2.1, 4.0, 65, section=False), (21, 23, 37)
    fields = allocate_fields(shape)
    fields[..., :37] = np.random.default_rng(3).random((21, 23, 2, 37))
    scan = scan_planes(fields, 37, planes)
    for point in (10, 11, 9), (9, 12, 28):
        ratios = plain_scan(fields, planes, np.array(point))
        assert scan.ratio[point] == pytest.approx(ratios.max(), rel=1e-5)
        assert scan.trial[point] == ratios.argmax()


def test_dynamic_programming_finds_the_best_path_through_each_level():
    values = np.random.default_rng(4).random((5, 4), np.float32)
    expected = np.zeros_like(values)
    for path in itertools.product(range(4), repeat=5):
        if np.abs(np.diff(path)).max() <= 1:
            on = np.arange(5), path
            expected[on] = np.maximum(expected[on], values[on].mean())
    voting._accumulate(values)
    np.testing.assert_allclose(values, expected, rtol=1e-5)
