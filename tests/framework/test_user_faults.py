"""Sticks and decisions, on plane faults whose places are known."""

import numpy as np
import pytest

from tsingy.errors import TsingyError
from tsingy.framework.decisions import Decision, refer_to
from tsingy.operations.framework import edit_faults, paint_faults
from tsingy.surfaces.fault import describe_fault

SHAPE = (70, 90, 60)
LINE = (1, 90, 60)


def crossline(i1, i3, at):
    return at + 0.3 * i1 + 0.1 * i3


def found(at, inlines=(0, 70), times=(0, 60), shape=SHAPE, number=1):
    i1, i3 = (axis.ravel() for axis in np.meshgrid(range(*times), range(*inlines)))
    place = np.column_stack([i1, np.rint(crossline(i1, i3, at)), i3])
    return describe_fault(number, place, np.ones(len(i1)), np.ones(len(i1)), shape, 6)


def crossing():
    i1, i2 = (axis.ravel() for axis in np.meshgrid(range(60), range(10, 60)))
    place = np.column_stack([i1, i2, 30 + i1 // 8])
    return describe_fault(9, place, np.ones(len(i1)), np.ones(len(i1)), SHAPE, 6)


def stick(name, at, inline, times=(5, 30, 55)):
    return name, np.array([[time, crossline(time, inline, at), inline] for time in times])


def misfit(fault, at):
    i1, i2, i3 = fault.vertices.T
    return np.abs(i2 - crossline(i1, i3, at))


def point(at, inline=35, time=30):
    return np.array([time, crossline(time, inline, at), inline])


def edited(faults, *decisions, shape=SHAPE):
    return edit_faults(faults, shape, decisions=decisions)


def test_sticks_in_any_order_become_a_whole_surface_under_their_name():
    sticks = [
        stick("West", 20, 60),
        stick("West", 20, 5, (55, 5)),
        stick("West", 20, 30, (-20, 80)),
    ]
    faults, checks = edit_faults([found(55), crossing()], SHAPE, sticks=sticks)
    (west,) = (fault for fault in faults if fault.kept)
    assert (west.name, len(faults), checks) == ("West", 3, [])
    assert misfit(west, 20).max() < 0.7
    volume = np.full(SHAPE, np.nan, np.float32)
    (painted,) = paint_faults([west], volume)
    # One sample thick, and with no hole.
    assert np.mean(np.count_nonzero(volume[7:59, :, 7:54], axis=1) == 1) > 0.99
    assert painted.samples == np.count_nonzero(volume == west.number)


def test_sticks_on_time_slices_make_a_surface_too():
    sticks = [("A", np.array([point(20, 5, time), point(20, 60, time)])) for time in (10, 25, 50)]
    (fault,), checks = edit_faults([], SHAPE, sticks=sticks)
    assert misfit(fault, 20).max() < 0.7 and not checks
    assert fault.area == pytest.approx(55 * 40 * 1.05, rel=0.1)


def test_sticks_replace_what_was_found_there_and_keep_the_rest_of_it():
    sticks = [stick("West", 23, inline, (0, 59)) for inline in (0, 15, 30)]
    (fault,), _ = edit_faults([found(20, inlines=(15, 70))], SHAPE, sticks=sticks)
    inline = fault.vertices[:, 2]
    assert (fault.name, inline.min(), inline.max()) == ("West", 0, pytest.approx(69, abs=1))
    assert misfit(fault, 23)[inline < 26].mean() < 0.3
    assert misfit(fault, 20)[inline > 46].mean() < 0.3


@pytest.mark.parametrize("shape", [SHAPE, LINE])
def test_sticks_extend_a_fault_from_its_tip_and_leave_its_conjugate_alone(shape):
    inlines = 0, shape[0] - 1
    upper = found(20, (0, shape[0]), (0, 28), shape)
    sticks = [stick("A", 20, inline, (29, 59)) for inline in inlines]
    (fault,), _ = edit_faults([upper], shape, sticks=sticks)
    assert np.ptp(fault.bounds[:, 0]) > 57
    sticks = [("B", np.array([point(36, at, 0), point(4, at, 59)])) for at in inlines]
    assert (
        len(edit_faults([found(20, (0, shape[0]), shape=shape)], shape, sticks=sticks).faults) == 2
    )


def test_one_stick_names_a_found_fault_or_else_is_widened_and_reported():
    sticks = [stick("On", 20, 30), stick("Off", 60, 30)]
    (on, off), (check,) = edit_faults([found(20)], SHAPE, sticks=sticks)
    assert (on.name, off.name, check.fault) == ("On", "Off", "Off")
    assert np.ptp(on.bounds[:, 2]) > 65 and np.ptp(off.bounds[:, 2]) == pytest.approx(8)


def test_sticks_that_no_surface_holds_are_reported():
    sticks = [stick("A", at, inline) for at in (10, 30) for inline in (5, 35, 65)]
    (check,) = edit_faults([], SHAPE, sticks=sticks).checks
    assert "no one surface" in check.message()


def test_on_a_section_a_stick_extends_a_curve_and_a_split_is_across_it():
    upper = found(20, (0, 1), (0, 35), LINE)
    (fault,), checks = edit_faults([upper], LINE, sticks=[stick("A", 20, 0, (20, 59))])
    assert np.ptp(fault.bounds[:, 0]) > 57 and misfit(fault, 20).max() < 0.7 and not checks
    volume = np.empty(LINE, np.int32)
    paint_faults([fault], volume)
    assert (volume[0, :, 1:59].sum(axis=0) == 1).all()
    parts, _ = edited([fault], Decision("split", [point(20, 0, 40)]), shape=LINE)
    assert [part.bounds[:, 0] for part in parts] == [
        pytest.approx(ends, abs=1.5) for ends in ([0, 40], [40, 59])
    ]


def test_decisions_find_their_faults_in_another_run():
    west, east = refer_to(found(15)), refer_to(found(50))
    decisions = Decision("name", [west], "West"), Decision("drop", [east])
    # Both have moved, have other numbers, and have come out in two pieces.
    again = [found(at, part) for at in (52, 13) for part in ((0, 28), (36, 70))]
    faults, checks = edited([crossing(), *again], *decisions)
    assert [fault.name for fault in faults] == ["West", "Fault_2"] and not checks
    assert misfit(faults[0], 13).mean() < 0.3 and np.ptp(faults[0].bounds[:, 2]) > 67
    assert faults[1].samples == crossing().samples


def test_a_dropped_piece_does_not_take_the_larger_fault_that_it_has_joined():
    piece = refer_to(found(20, (0, 15)))
    (rest,), _ = edited([found(20)], Decision("drop", [piece]))
    assert 14 < rest.bounds[0, 2] < 24 and rest.bounds[1, 2] > 67


def test_merging_meshes_the_gap_and_splitting_parts_it_again():
    pieces = [found(20, (0, 20)), found(20, (48, 70))]
    merge = Decision("merge", [point(20, 10), point(20, 60)], "Main")
    (whole,), _ = edited(pieces, merge)
    assert whole.name == "Main" and whole.kept and misfit(whole, 20).max() < 0.8
    assert whole.area == pytest.approx(found(20).area, rel=0.03)
    (north, south), _ = edited(pieces, merge, Decision("split", [point(20, 20), point(20, 60)]))
    assert (north.name, south.name) == ("Main", "Fault_2")
    assert north.centre[2] == pytest.approx(20, abs=2) and south.centre[2] > 50


def test_a_later_decision_undoes_a_drop_and_a_lost_one_is_reported():
    drop, keep = Decision("drop", [point(20)]), Decision("keep", [point(20)])
    assert not edited([found(20)], keep, drop).faults
    assert edited([found(20)], drop, keep).faults[0].kept
    (fault,), (check,) = edited([found(40)], keep)
    assert not fault.kept and check.place == tuple(point(20)) and "keep" in check.message()


def test_a_fault_drawn_in_place_of_a_dropped_one_stays_and_takes_nothing_from_it():
    sticks = [stick("West", 22, inline) for inline in (5, 45)]
    drop = Decision("drop", [refer_to(found(20))], "Fault_1")
    (west,), _ = edit_faults([found(20)], SHAPE, sticks=sticks, decisions=[drop])
    assert west.name == "West" and west.bounds[1, 2] < 46
    drops = [drop, Decision("drop", [refer_to(west)], "West")]
    assert not edit_faults([found(20)], SHAPE, sticks=sticks, decisions=drops).faults


def test_no_two_faults_share_a_name():
    faults, _ = edited([found(10), found(50, (0, 40))], Decision("name", [point(50)], "Fault_1"))
    assert [fault.name for fault in faults] == ["Fault_1b", "Fault_1"]


@pytest.mark.parametrize(
    "decision",
    [
        ("erase", [point(1)]),
        ("merge", [point(1)]),
        ("name", [point(1)], " "),
        ("keep", [[1, np.nan, 2]]),
        ("drop", [[1, 2]]),
    ],
)
def test_a_bad_decision_is_refused(decision):
    with pytest.raises(TsingyError):
        Decision(*decision)
