import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tsingy.errors import TsingyError
from tsingy.formats.segy import geometry

ORDERS = {
    "inline": lambda s: slice(None),
    "crossline": lambda s: np.lexsort((s.i3, s.i2)),
    "descending": lambda s: slice(None, None, -1),
    "shuffled": lambda s: np.random.default_rng(3).permutation(len(s.i3)),
}


def make_ragged(survey):
    survey.keep((survey.i2 + survey.i3 >= 3) & (survey.i2 - survey.i3 < 9))


def counters(survey):
    """The words that mimic line numbers: a trace's place in the file and in its line."""
    number = np.arange(len(survey.i3))
    return {5: number + 1, 1: number - np.searchsorted(survey.i3, survey.i3) + 1}


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize("at", [(189, 193), (9, 21), (17, 13), (221, 21), (181, 185)])
def test_customary_bytes_in_any_trace_order(survey, at, order):
    make_ragged(survey)
    survey.keep(ORDERS[order](survey))
    survey.write(survey.lines(*at) | {5: np.arange(len(survey.i3))})
    cube = survey.check()
    assert (cube.grid.axis3[1:], cube.grid.axis2[1:]) == ((100, 2, 7), (300, 1, 11))
    assert cube.notes == [f"inlines at byte {at[0]}, crosslines at byte {at[1]}"]
    np.testing.assert_array_equal(cube.live, survey.cube.any(axis=2))


@pytest.mark.parametrize("with_coordinates", [False, True])
@pytest.mark.parametrize("endian", "<>")
@pytest.mark.parametrize(
    "at",
    [(233, 205), (9, 17), (25, 13), ((203, "h"), (201, "h")), ((189, "f"), (193, "f")), (207, 227)],
)
def test_unusual_words_are_told_from_counters(survey, at, endian, with_coordinates):
    make_ragged(survey)
    words = counters(survey) | survey.lines(*at)
    survey.write(words | (survey.coordinates() if with_coordinates else {}), order=endian)
    assert survey.check().grid.axis2.first == 300


def test_the_text_header_says_which_is_the_inline(survey):
    survey.keep(ORDERS["crossline"](survey))
    text = "C 1 INLINES 100-112".ljust(80) + "C 2 XLINE: BYTES 205-208  IN-LINE NO. 233-236 (I4)"
    survey.write(survey.lines(233, 205), text=text)
    survey.check()


def test_a_stale_text_header_is_only_a_hint(survey):
    survey.write(survey.lines() | counters(survey), text="INLINE BYTE 5, CROSSLINE BYTE 21")
    survey.check()


def test_keys_override_the_search(survey):
    survey.write(survey.lines())
    assert survey.open(iline=193, xline=189).shape == (11, 7, 13)
    assert survey.open(iline=193).shape == (11, 7, 13)
    assert survey.open(line=True).shape == (1, 77, 13)
    with pytest.raises(TsingyError, match="duplicate positions"):
        survey.open(iline=189, xline=21)


def test_coordinates_at_the_standard_line_bytes_are_not_line_numbers(survey):
    survey.write(survey.lines(9, 21) | survey.coordinates((189, 193), angle=0))
    cube = survey.check()
    assert cube.grid.axis3.first == 100
    assert cube.map.to_xy(302, 102) == pytest.approx((500025, 6100025), abs=0.1)


@pytest.mark.parametrize("angle", [0, 0.03, np.pi / 4, 2, 4])
@pytest.mark.parametrize("bins", [(25, 25), (12.5, 50), (37.5, 12.5)])
def test_coordinates_alone_give_the_grid(survey, angle, bins):
    make_ragged(survey)
    survey.write(survey.coordinates((73, 77), angle, bins) | counters(survey) | {9: survey.i3})
    cube = survey.check()
    assert "numbered from the coordinates at bytes 73 and 77" in cube.notes[0]
    assert np.hypot(*np.diff(cube.map.to_xy([1, 2], 1)))[0] == pytest.approx(bins[0], abs=0.05)


def test_coordinates_rounded_to_metres_over_a_long_survey(survey):
    survey.resize(6, 700, 2)
    words = survey.coordinates()
    survey.write({181: words[181] // 10, 185: words[185] // 10})
    survey.check()


def test_map_ignores_one_damaged_coordinate(survey):
    words = survey.coordinates(angle=np.pi / 2)
    words[181][5] = 17
    survey.write(survey.lines() | words, binary={3255: 2})
    found = survey.open().map
    assert found.to_xy(304, 106) == pytest.approx((500000 - 75, 6100050), abs=0.1)
    assert found.unit == "ft"


@pytest.mark.parametrize("flag", [2, 1])
def test_padding_traces_with_blank_headers(survey, flag):
    words, blank = survey.lines(), [3, 40, 41]
    for values in words.values():
        values[blank] = 0
    survey.cube.reshape(77, -1)[blank] = 0
    survey.write(words | {29: np.where(words[189] == 0, flag, 1)})
    assert np.count_nonzero(~survey.check().live) == 3


def test_dead_traces_are_zero_but_keep_their_place(survey):
    survey.write(survey.lines() | {29: np.where(survey.i3 == 0, 2, 1)})
    survey.cube[0] = 0
    assert not survey.check().live[0].any()


@pytest.mark.parametrize("at", [(189, 193), (9, 21)])
@pytest.mark.parametrize("number", [2_000_000_000, -5, 400, 105])
def test_one_wild_number_is_named(survey, at, number):
    words = survey.lines(*at)
    words[at[0]][30] = number
    survey.write(words | counters(survey))
    with pytest.raises(TsingyError, match=f"trace 31 has the wild inline number {number} "):
        survey.open()


def test_missing_lines_are_not_wild(survey):
    survey.keep(np.isin(survey.i3, [0, 1, 6]))
    survey.write(survey.lines())
    survey.check()


@pytest.mark.parametrize("at", [(189, 193), (9, 21)])
def test_duplicates_are_named(survey, at):
    survey.keep(np.r_[0:30, 29:77])
    survey.write(survey.lines(*at) | counters(survey))
    with pytest.raises(TsingyError, match=r"duplicate .* 30 and 31 .* inline 104, crossline 307"):
        survey.open()


@pytest.mark.parametrize(
    "gathers",
    [
        lambda s: {9: 1 + s.i3, 13: 1 + s.i2, 37: 25 * s.i2},
        lambda s: {9: 1 + s.i3, 13: 1 + s.i2, 73: 1000 + 50 * s.i3, 81: 25 * s.i2 + 50 * s.i3},
        lambda s: {9: 1 + s.i3, 21: 2 * s.i3 + s.i2, 37: 25 * s.i2, 181: 2 * s.i3 + s.i2, 185: 9},
        lambda s: {21: 1 + s.i3, 25: 1 + s.i2, 37: 25 * s.i2},
        lambda s: {21: 1 + s.i3, 25: 1 + s.i2},
        lambda s: {21: 1 + s.i3},
        lambda s: {189: 5, 193: s.i3, 37: 25 * s.i2},
        lambda s: {9: 1, 37: s.i2 + 11 * s.i3},
    ],
)
def test_gathers_are_refused(survey, gathers):
    survey.write(gathers(survey))
    with pytest.raises(TsingyError, match="pre-stack"):
        survey.open()


def test_stacked_traces_may_carry_offsets(survey):
    survey.write(survey.lines(9, 21) | survey.coordinates() | {37: 7 * survey.i2 + survey.i3})
    survey.check()


def test_an_arbitrary_line_keeps_its_order(survey):
    survey.resize(1, 120)
    turn = np.linspace(0, 9, 120)
    inline, crossline = np.rint(50 + 9 * np.sin(turn)), np.rint(200 + 4 * turn)
    survey.write({189: inline, 193: crossline, 181: 5e5 + 90 * turn, 185: 225 * np.sin(turn)})
    assert "2-D line" in survey.check().notes[0]


def test_a_2d_line_with_shot_points_and_descending_cdps(survey):
    survey.resize(1, 40)
    survey.write({21: 900 - 2 * survey.i2, 9: survey.i2 // 4, 189: survey.i2 // 2})
    assert survey.check().grid.axis2 == ("CDP", 900, -2, 40)


@pytest.mark.parametrize("with_coordinates", [False, True])
def test_a_stacked_line_that_keeps_shot_channel_and_offset(survey, with_coordinates):
    survey.resize(1, 60)
    near = survey.i2 % 2
    words = {9: 100 + survey.i2 // 2, 13: 119 + near, 37: 150 + 25 * near, 21: survey.i2}
    survey.write(words | (survey.coordinates() if with_coordinates else {}))
    survey.check()


def test_an_unsorted_survey_much_larger_than_the_search(survey, monkeypatch):
    monkeypatch.setattr(geometry, "SEARCHED_TRACES", 200)
    survey.resize(70, 80, 1)
    survey.keep(ORDERS["shuffled"](survey))
    survey.write(survey.lines(9, 21))
    survey.check()


def test_one_crossline_is_a_section(survey):
    survey.resize(9, 1)
    survey.write(survey.lines())
    cube = survey.open()
    assert (cube.shape, cube.grid.axis2) == ((1, 9, 13), ("Inline", 100, 2, 9))


def test_rival_numberings_are_ambiguous(survey):
    number = np.arange(77)
    survey.write(survey.lines(201, 205) | {225: 50 + number // 20, 229: 70 + number % 20})
    with pytest.raises(TsingyError, match="ambiguous; give iline=201 xline=205 or iline="):
        survey.open()


@pytest.mark.filterwarnings("error::RuntimeWarning")
@given(seed=st.integers(0, 2**32), kind=st.integers(0, 3), damage=st.integers(1, 40))
def test_damaged_headers_give_a_bounded_cube_or_a_refusal(survey, seed, kind, damage):
    rng = np.random.default_rng(seed)
    survey.resize(*rng.integers(1, 7, 2), 3)
    words = [survey.lines(), survey.lines(9, 21), survey.lines(201, 13), {}][kind]
    survey.write(words | counters(survey) | survey.coordinates(angle=rng.random()))
    data = np.fromfile(survey.path, np.uint8)
    rows = data[3600:].reshape(len(survey.i3), -1)
    for _ in range(damage):
        byte = rng.choice([rng.integers(240), rng.choice([8, 20, 70, 108, 180, 188, 192]) + 3])
        byte -= rng.integers(4) * (byte > 3)
        where = rng.choice(4, p=[0.6, 0.15, 0.15, 0.1])
        if where == 3:
            data[rng.choice([3216, 3220, 3224, 3268, 3500, 3504, 3520]) + rng.integers(4)] ^= byte
        else:
            values = rng.integers(256, size=len(rows) if where == 1 else None)
            rows[slice(None) if where else rng.integers(len(rows)), byte] = values
    data[: len(data) - rng.choice([0, 0, 0, 0, 0, rng.integers(len(data))])].tofile(survey.path)
    try:
        cube = survey.open()
    except TsingyError as error:
        assert "\n" not in str(error)
    else:
        assert survey.load(cube).size <= 1100 * len(data)
        assert np.isfinite([cube.vertical.origin, cube.vertical.step]).all()
    survey.files.close()
