import numpy as np
import pytest

from tsingy.synthetic.faulting import ELLIPTICAL, GAUSSIAN, LINEAR, Fault, restore

SHAPE = (21, 30, 37)


def restored(fault):
    x3, x2, x1 = np.indices(SHAPE, dtype=np.float32)
    label, _ = restore([fault], x3, x2, x1)
    return np.stack([x3, x2, x1], -1), label


@pytest.mark.parametrize("slip", [6.0, -6.0])
@pytest.mark.parametrize("profile", [GAUSSIAN, LINEAR, ELLIPTICAL])
def test_a_planar_fault_against_the_equations(profile, slip):
    azimuth, dip, centre = 0.7, np.radians(65), np.array([9.3, 14.1, 17.7])
    moved, label = restored(Fault(*centre, azimuth, dip, slip, profile, 25, 20))

    outward = np.array([np.sin(azimuth), np.cos(azimuth), 0])
    down_dip = np.cos(dip) * outward + [0, 0, np.sin(dip)]
    normal = np.sin(dip) * outward - [0, 0, np.cos(dip)]
    place = np.moveaxis(np.indices(SHAPE), 0, -1)
    s, t, d = ((place - centre) @ axis for axis in (np.cross(down_dip, normal), down_dip, normal))
    radius = (s / 25) ** 2 + (t / 20) ** 2
    inside = np.maximum(1 - radius, 0)
    size = {
        GAUSSIAN: np.exp(-radius),
        LINEAR: np.clip(0.5 + 0.5 * np.sign(slip) * t / 20, 0, 1),
        ELLIPTICAL: inside * (1 - radius * inside / 2),
    }[profile] * slip
    expected = place - (size * np.sign(d) / 2)[..., None] * down_dip
    clear = (
        (np.abs(d) > 0.01) & (np.abs(np.abs(d) - 1) > 0.01) & (np.abs(np.abs(size) - 0.6) > 0.15)
    )
    np.testing.assert_allclose(moved[clear], expected[clear], atol=0.06)
    np.testing.assert_array_equal(label[clear], ((np.abs(d) < 1) & (np.abs(size) > 0.6))[clear])


def test_rock_slides_along_a_curved_fault_and_never_through_it():
    fault = Fault(10, 15, 18, 0.3, 1.2, 9, GAUSSIAN, 60, 60, bend=0.01, flattening=0.02)
    moved, label = restored(fault)
    x3, x2, x1 = (moved[..., axis].copy() for axis in range(3))
    label_before, _ = restore([fault], x3, x2, x1)
    assert label.sum() > 1000
    assert (label != label_before).mean() < 1e-3
