"""Faults held against an image and a geologic time that are both known by construction."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import ndimage

from tsingy.framework.growing import grow_faults
from tsingy.operations.framework import check_steps, revise_faults
from tsingy.surfaces.fault import describe_fault

SHAPE = (64, 56, 80)
I3, I2, I1 = np.indices(SHAPE, np.float32)
BEYOND = I2 - 16 - 0.25 * I1


def layers(age):
    random = np.random.default_rng(2)
    trace = ndimage.gaussian_filter1d(random.standard_normal(1000), 8, order=2)
    image = np.interp(age, np.arange(1000) / 4 - 80, trace / trace.std())
    return np.float32(image + 0.2 * random.standard_normal(age.shape))


def aged(throw):
    return I1 - 0.1 * I3 - throw * (BEYOND > 0)


def piece(where, number=1, beyond=BEYOND):
    place = np.argwhere((np.abs(beyond) < 0.5) & where)[:, ::-1]
    ones = np.ones(len(place))
    return describe_fault(number, place, ones, ones, beyond.shape, 6)


ENDS = [piece(I3 < 20), piece(I3 > 45, 2)]


@pytest.mark.parametrize("lines", [np.s_[:], np.s_[:1]])
def test_geologic_time_gives_the_cycle_where_the_walls_alone_cannot(lines):
    age = aged(13)[lines]
    image = np.float32(np.sin(2 * np.pi * age / 10))
    # Geologic time is a little off, and the walls correct it.
    rgt = aged(11.5)[lines]
    (fault,), checks = revise_faults([piece(I3[lines] < 20, 1, BEYOND[lines])], image, rgt)
    assert np.abs(fault.throw - 13).mean() < 0.4
    assert not fault.throw_doubtful and not checks


def test_a_throw_that_the_walls_dispute_is_marked_and_reported():
    (fault,), (check,) = revise_faults(ENDS[:1], layers(aged(6)), aged(18))
    assert fault.throw_doubtful and fault.throw_mean > 12
    assert (check.kind, check.fault) == ("throw", "Fault_1")
    assert check.values["rival"] == pytest.approx(6, abs=0.5)


def test_a_large_fault_whose_walls_match_nowhere_is_reported():
    noise = np.random.default_rng(0).standard_normal(SHAPE, np.float32)
    (fault,), (check,) = revise_faults([piece(I3 < 48)], noise, aged(7))
    assert fault.throw_doubtful and "match poorly" in check.message()
    assert check.size == pytest.approx(7, abs=1)


def test_pieces_are_joined_only_where_the_layers_step_between_them():
    (whole,), _ = revise_faults(ENDS, layers(aged(7)), aged(7))
    assert whole.area == pytest.approx(piece(True).area, rel=0.05)
    assert np.abs(whole.throw - 7).mean() < 0.4
    tips = np.clip((np.abs(I3 - 32.5) - 10) / 10, 0, 1)
    for throw in 7 * tips, 7 * tips * np.sign(I3 - 32):
        assert len(revise_faults(ENDS, layers(aged(throw)), aged(throw)).faults) == 2


@pytest.mark.parametrize("lines", [np.s_[:], np.s_[:1]])
def test_a_fault_is_followed_to_its_tip_unless_the_user_has_set_its_ends(lines):
    rgt = aged(10 * np.clip((60 - I3) / 20, 0, 1) * np.clip((I1 - 10) / 20, 0, 1))[lines]
    part = piece(((I3 < 30) & (I1 > 45))[lines], 1, BEYOND[lines])
    part = replace(part, throw=np.full(len(part.vertices), 10.0))
    grown, _ = grow_faults([part, ENDS[1]], rgt)
    i1, i2, i3 = grown.vertices.T
    assert np.abs(i2 - 16 - 0.25 * i1).mean() < 0.5
    # The throw falls to 4 samples at time 18, and the other fault starts on inline 46.
    assert i1.min() == pytest.approx(18, abs=5) and i3.max() == pytest.approx(
        46 * (len(rgt) > 1), abs=4
    )
    (fixed,) = grow_faults([replace(part, fixed=True)], rgt)
    assert fixed.vertices is part.vertices


def test_of_faults_that_move_nothing_the_small_go_and_the_large_are_listed():
    small = piece((I3 < 16) & (I1 < 30), 2, BEYOND - 22)
    (large,), (check,) = revise_faults([piece(True), small], layers(aged(0)), aged(0))
    assert large.samples > 3000 and (check.kind, check.fault) == ("no_throw", "Fault_1")


def test_a_line_of_steps_is_reported_unless_a_fault_is_there():
    levels = np.array([20, 35, 50])[:, None, None]
    across = I2[..., 0] - 16 - 0.25 * levels
    folded = levels + 6 * np.sin(I2[..., 0] / 7) + 0.5 * np.abs(I3[..., 0] - 30)
    stepped, names = folded + 2.5 * np.tanh(across), ["A", "B", "C"]
    (check,) = check_steps(stepped, names, [])
    assert check.kind == "missing_fault" and check.values["count"] == 3
    level = levels[names.index(check.horizon)].item()
    assert check.place.i2 == pytest.approx(16 + 0.25 * level, abs=2)
    assert not check_steps(stepped, names, [piece(True)])
    assert not check_steps(folded, names, [])
    assert not check_steps(np.array([stepped[0], *folded[1:]]), names, [])
