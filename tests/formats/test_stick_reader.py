import contextlib
import warnings
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tsingy import TsingyError
from tsingy.formats.faults.stick_reader import read_sticks

GRID = {
    "n1": "100", "o1": "1", "d1": "0.004", "unit1": "s", "label1": "Time",
    "n2": "50", "o2": "300", "d2": "2", "label2": "Crossline",
    "n3": "20", "o3": "100", "d3": "1", "label3": "Inline",
}  # fmt: skip
MAPPED = GRID | {"mapx": "500000,10,-15", "mapy": "6000000,7.5,20"}
#: Name, stick, node, inline, crossline and milliseconds; and the same as indices.
POINTS = [
    ("Main fault", 0, 0, 103, 320, 1040),
    ("Main fault", 0, 1, 103, 326, 1120),
    ("Main fault", 0, 2, 103, 330, 1202),
    ("Main fault", 1, 0, 113, 324, 1040),
    ("Main fault", 1, 1, 113, 332, 1200),
    ("7", 1, 0, 105, 380, 1300),
    ("7", 1, 1, 109, 380, 1100),
]
INDICES = [
    [(10, 10, 3), (30, 13, 3), (50.5, 15, 3)],
    [(10, 12, 13), (50, 16, 13)],
    [(75, 40, 5), (25, 40, 9)],
]
CHARISMA = "INLINE- {il:7d} {xl:7d} {x:14.4f} {y:14.4f} {z:12.4f} {name} {stick:5d}"
OPENDTECT = '"{name}"\t{x}\t{y}\t{z}\t{stick}\t{node}'

KINGDOM = "L{il}   {xl} {x:.2f} {y:.2f}  {z:.2f} {name}    {stick} L{il}"
OPENWORKS = (
    "{x:12.3f}{y:12.3f}{z:12.3f}200  10 255  1 {place}{name:50}UNKNOWN  ABCD TIME  S3D  meters  ms"
)
IESX = (
    "{profile}{x:16.8E}{y:16.8E}{stick:3d} 14{z:9.2f}{xl:10.2f}{xl:10.2f}{xl:5d}"
    "               2 L-{count}::mig"
)
TITLED = "Fault Name;Stick;X;Y;TWT (ms)\n", "{name};{stick};{x};{y};{z}"
ZMAP = (
    "@FREE POINT, DATA, 80, 1\nX (EASTING), 1, 1, 1\nY, 2, 2, 1\nZ VALUE, 3, 3, 1\n"
    "SEG I.D., 4, 35, 1\n@\n",
    "{x} {y} {z} {count}",
)


def export(form, points=POINTS, encoding="utf-8"):
    """Write a row for each point. `form` may be a pair, of which the first is the header."""
    head, form = ("", form) if isinstance(form, str) else form
    rows, count = [], 0
    for at, (name, stick, node, il, xl, z) in enumerate(points):
        is_last = at + 1 == len(points) or points[at + 1][2] == 0
        is_new = at == 0 or points[at - 1][0] != name
        count += node == 0
        rows.append(form.format(
            name=name, stick=stick, node=node, il=il, xl=xl, z=z, s=z / 1000, count=count,
            x=500000 + 10 * xl - 15 * il, y=6000000 + 7.5 * xl + 20 * il,
            colour=70 * count,
            place=3 if is_last else 2 if node else 1, irap="\n999.0 999.0 999.0" * is_last,
            arrow=f"->{count}\n" * (node == 0), line="\t1042" * (count == 2),
            profile=f"EOD\nPROFILE {name:20} TYPE 2  5 2d_ci7m.ifdf  m  ms\n" * is_new,
        ))  # fmt: skip
    Path("sticks.txt").write_text(head + "\r\n".join(rows) + "\r\n", encoding, newline="")
    return "sticks.txt"


def assert_placed(sticks, indices=INDICES):
    assert len(sticks) == len(indices)
    for stick, wanted in zip(sticks, indices, strict=True):
        np.testing.assert_allclose(stick.points, wanted, atol=1e-6)


@pytest.mark.filterwarnings("ignore:.*negative times")
@pytest.mark.parametrize(
    ("form", "header"),
    [
        (CHARISMA, MAPPED),
        (CHARISMA, GRID),
        ("INLINE- 2147483647 2147483647 {x} {y} {z} {name} {stick}", MAPPED),
        ('INLINE : {il} XLINE : {xl} {x} {y} -{z} "{name}" {stick}', MAPPED),
        ("INLINE-{il}\t{xl}\t0\t0\t{z}\t{name}\t{stick}", MAPPED),
        (OPENDTECT, MAPPED),
        (OPENDTECT + "\tLine 12", MAPPED),
        ('"{name}"\t{il}\t{xl}\t{s}\t{stick}', MAPPED),
        ('"{name}"\t{il}\t{xl}\t{z}\t{stick}\t{node}', GRID),
        ("{x}\t{y}\t{z}\t{node}", MAPPED),
        (OPENDTECT + "{line}", MAPPED),
        ("{name} {x} {y} {z} {stick} {node} Line 12", MAPPED),
        ("INLINE-,{il},{xl},{x},{y},{z},{name},{stick},,", MAPPED),
        (KINGDOM, MAPPED),
        ("{il} {xl} {x} {y} {z} {name} {stick} {il}", GRID),
        ("{x} {y} {z} {name} {stick}", MAPPED),
        (OPENWORKS, MAPPED),
        ("{x:12.2f}{y:12.2f}{z:12.2f}  7 1 {place}{name}", MAPPED),
        ("{x:12.2f}{y:12.2f}{z:12.5f}{colour:3d} 1 {place}{name}", MAPPED),
        ("{x:12.3f}{y:12.4f}{z:12.3f}{colour:3d} 1 {place} {name}", MAPPED),
        ("{x} {y} {z} {place}", MAPPED),
        (KINGDOM.replace("L{il}", "Inline {il}"), MAPPED),
        (IESX, MAPPED),
        ("{profile}{x} {y} {stick} {z:.1f}", MAPPED),
        (IESX.replace("2 L-{count}::mig", "I{il:7d} S3D"), GRID),
        (TITLED, MAPPED),
        (("Z,Node,Xline,Inline,Fault\n", "{s},{node},{xl},{il},{name}"), GRID),
        ((",X_UTME,Y_UTMN,Z,POLY_ID\n", "{node},{x},{y},{z},{count}"), MAPPED),
        ("{x} {y} {z}{irap}", MAPPED),
        (("FFASCI 0 1 LINES 0 1e10\nFFATTR 0 1\n", "{arrow}{x} {y} {z}"), MAPPED),
        (ZMAP, MAPPED),
    ],
)
def test_every_export_gives_the_same_sticks(workdir, form, header):
    sticks = read_sticks(export(form), header)
    assert_placed(sticks)
    is_named = "{name" in str(form) or "{profile" in form
    names = ["Main fault", "Main fault", "7"] if is_named else ["sticks"] * 3
    assert [stick.fault for stick in sticks] == names


@pytest.mark.parametrize(
    "name", ["=SUM(A1)", "E", "1e5", "NA", "#2", "Fault 2", "3 North", "Inline 12", "断層"]
)
@pytest.mark.parametrize("form", [CHARISMA, OPENDTECT, OPENWORKS, IESX])
def test_a_name_comes_back_as_it_is(workdir, form, name):
    sticks = read_sticks(export(form, [(name, *point[1:]) for point in POINTS[:5]]), MAPPED)
    assert [stick.fault for stick in sticks] == [name] * 2


def test_a_null_point_is_left_out_aloud(workdir):
    with pytest.warns(UserWarning, match="1 points of sticks.txt have a null"):
        sticks = read_sticks(export(CHARISMA, [(*POINTS[0][:5], -999.25), *POINTS[1:]]), MAPPED)
    assert_placed(sticks, [INDICES[0][1:], *INDICES[1:]])


def test_a_table_that_a_spreadsheet_sorted(workdir):
    form = "Fault,Stick,Node,X,Y,Z\n", "{name},{stick},{node},{x},{y},{z}"
    assert_placed(read_sticks(export(form, [POINTS[i] for i in (2, 0, 4, 6, 3, 1, 5)]), MAPPED))


def test_utf16_and_a_transposed_survey(workdir):
    swap = {"2": "3", "3": "2"}
    for header in GRID, MAPPED:
        turned = {key[:-1] + swap.get(key[-1], key[-1]): text for key, text in header.items()}
        sticks = read_sticks(export(CHARISMA, encoding="utf-16"), turned)
        assert_placed(sticks, [np.array(points)[:, [0, 2, 1]] for points in INDICES])


def test_a_section_keeps_only_its_own_sticks(workdir):
    with pytest.warns(UserWarning, match="2 of the 3 sticks"):
        sticks = read_sticks(export(CHARISMA), MAPPED | {"n3": "1", "o3": "113"})
    assert_placed(sticks, [[(10, 12, 0), (50, 16, 0)]])
    bare = {key: text for key, text in GRID.items() if key[-1] != "3"}
    assert_placed(read_sticks(export(CHARISMA, POINTS[3:5]), bare), [[(10, 12, 0), (50, 16, 0)]])


def test_a_stick_may_pass_right_through_a_window(workdir):
    sticks = read_sticks(export(CHARISMA, POINTS[3:5]), MAPPED | {"n1": "20", "o1": "1.08"})
    assert_placed(sticks, [[(-10, 12, 13), (30, 16, 13)]])


def test_a_map_that_disagrees_with_the_line_numbers_is_reported(workdir):
    with pytest.warns(UserWarning, match="placed by their X and Y"):
        sticks = read_sticks(
            export(CHARISMA), MAPPED | {"mapx": "499900,10,-15", "mapy": "5999925,7.5,20"}
        )
    assert_placed(sticks, [np.add(points, (0, 5, 0)) for points in INDICES])


@pytest.mark.parametrize(
    ("form", "header", "message"),
    [
        ("", GRID, "is empty"),
        ("{il} {xl} {z}", GRID, "which points make a stick"),
        ("INLINE : {il} XLINE : {xl} {x} {y} {z}", GRID, "line 1 is not a point"),
        (OPENDTECT, GRID, "no map coordinates"),
        (CHARISMA, GRID | {"o3": "900"}, "inlines 900 to 919"),
        (OPENWORKS.replace("TIME", "DEPTH").replace("ms", "meters"), MAPPED, "is in m"),
        ((TITLED[0].replace("TWT (ms)", "TVDSS"), TITLED[1]), MAPPED, "holds depth"),
        (("# Z unit: ft\n", CHARISMA), MAPPED, "is in ft"),
        (('<?xml version="1.0"?>\n<boost_serialization>\n', "<x>{x}</x>"), MAPPED, "Geoprobe"),
        (("DSAA\n", "{x} {y} {z} {stick}"), MAPPED, "is a horizon or a grid"),
        ((TITLED[0], "{name};;{x};{y};{z}"), MAPPED, "line 2 names no fault or stick"),
        (CHARISMA, GRID | {"o1": "3"}, "outside the image"),
    ],
)
def test_refusals(workdir, form, header, message):
    with pytest.raises(TsingyError, match=message):
        read_sticks(export(form), header)


FORMS = [CHARISMA, OPENDTECT, KINGDOM, OPENWORKS, IESX, TITLED, ZMAP, "{x} {y} {z}{irap}"]


@settings(max_examples=6 * settings.default.max_examples)
@given(st.sampled_from(FORMS), st.integers(0, 400), st.integers(0, 30), st.data())
def test_damage_is_read_or_refused(workdir, form, start, length, data):
    text = Path(export(form)).read_text()
    junk = data.draw(st.sampled_from(["", "\n", "\t", "nan", "1e999", "-", '"', "\0", "9" * 30]))
    Path("sticks.txt").write_text(text[:start] + junk + text[start + length :])
    with contextlib.suppress(TsingyError), warnings.catch_warnings(action="ignore"):
        for stick in read_sticks("sticks.txt", MAPPED):
            assert len(stick.points) > 1
            assert np.isfinite(stick.points).all()
