import contextlib
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tsingy.errors import TsingyError
from tsingy.formats.picks import read_picks
from tsingy.formats.rsf import write_rsf
from tsingy.formats.survey_map import SurveyMap

TIME = {"n1": 101, "o1": 1.0, "d1": 0.004, "label1": "Time", "unit1": "s"}
VOLUME = TIME | {"n2": 5, "o2": 1200, "d2": 2, "n3": 3, "o3": 30, "label3": "Inline"}
SURVEY = SurveyMap((600_000.0, 12.0, -3.0), (6_000_000.0, 3.0, 24.0), "m")
PLAIN = "30 1200 1100.5\n31 1204 1150.25\n32 1208 1200\n"
NAMED = "Horizon,Inline,Crossline,TWT (ms)\nTop A,30,1200,1100.5\nTop A,31,1204,1150.25\nTop A,32,1208,1200\n"  # noqa: E501
GERMAN = "Inline;Xline;Z\n30;1200;1100,5\n31;1204;1150,25\n32;1208;1200\n"
EXPECTED = np.full((1, 3, 5), np.nan)
EXPECTED[0, [0, 1, 2], [0, 2, 4]] = 1.1005, 1.15025, 1.2

FORMS = {
    "spaces": PLAIN,
    "tabs": PLAIN.replace(" ", "\t"),
    "commas": PLAIN.replace(" ", ", "),
    "names": NAMED,
    "decimal commas": GERMAN,
    "decimal commas and spaces": PLAIN.replace(".", ","),
    "thousands": "30;1.200;1.100,5\n31;1.204;1.150,25\n32;1.208;1.200\n",
    "quoted thousands": '30,"1,200","1,100.5"\n31,"1,204","1,150.25"\n32,"1,208","1,200"\n',
    "title": "Survey 2019, 4 ms\n\n" + NAMED,
    "blank rows": NAMED.replace("\n", "\n,,,\n\n"),
    "crlf": NAMED.replace("\n", "\r\n"),
    "cr": PLAIN.replace("\n", "\r"),
    "bom": NAMED.encode("utf-8-sig"),
    "utf-16": GERMAN.encode("utf-16"),
    "utf-16 unmarked": GERMAN.encode("utf-16-be"),
    "code page": NAMED.replace("A", "Ä").encode("cp1252"),
    "line break in a name": NAMED.replace("Top A", '"Top\nA"', 1),
    "nulls": "30 1202 1e30\n30 1204 -999.25\n30 1206 NaN\n" + PLAIN + "31 1200 n/a\n",
    "empty cell": GERMAN + "31;1200;\n",
    "seconds": "30 1200 1.1005\n31 1204 1.15025\n32 1208 1.2\n",
    "reordered": "z il xl\n1100.5 30 1200\n1150.25 31 1204\n1200 32 1208\n",
    "list": "# 1: Crossline\n# 2: Inline\n# 3: Z\n1200 30 1100.5\n1204 31 1150.25\n1208 32 1200",
    "totals": NAMED + "Total,93,3612,3450.75\n",
    "repeated header": NAMED + NAMED + "EOD\n",
    "charisma": "".join(
        "INLINE : {} XLINE : {} 612345.5 6012345.5 {}\n".format(*line.split())
        for line in PLAIN.splitlines()
    ),
}


@pytest.fixture
def read(tmp_path):
    def read(content, header=VOLUME, **options):
        path = tmp_path / "top.dat"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_picks(path, header, **options)

    return read


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_horizon(read, form):
    np.testing.assert_allclose(read(FORMS[form]).times, EXPECTED, rtol=1e-6)


def test_names_come_from_a_column_or_from_the_file(read):
    times, names = read(NAMED + '"Base, ""B""",30,1200,1300\n')
    assert names == ["Top A", 'Base, "B"']
    assert times[1, 0, 0] == pytest.approx(1.3)
    assert read(PLAIN).names == ["top"]


@pytest.mark.parametrize("name", ['Shoe 9 5/8"', "喚犯表"])
def test_a_lone_quote_in_a_name_loses_no_rows(read, name):
    """In Shift JIS, the second name has the byte of a closing quote."""
    times, _ = read((NAMED.replace("Top A", name) + 9 * "Base,30,1200,1300\n").encode("cp932"))
    np.testing.assert_allclose(times[:1], EXPECTED, rtol=1e-6)


def test_rows_with_a_delimiter_in_their_name_are_not_taken_for_a_title(read):
    with pytest.raises(TsingyError, match="line 2 ends as a pick does"):
        read(NAMED.replace("Top A", "Top, upper") + 9 * "Base,30,1200,1300\n")


def test_a_section_is_picked_by_trace(read):
    times = read("1 10\n3 20.5\n", TIME | {"n2": 4}, unit="sample").times
    np.testing.assert_allclose(times, [[[np.nan, 1.04, np.nan, 1.082]]], rtol=1e-6)


def test_x_and_y_need_the_map(read):
    x, y = SURVEY.to_xy([1200.3, 1204, 1207.5], [30, 30.8, 32])
    text = "".join(f"{a} {b} {z}\n" for a, b, z in zip(x, y, (1100.5, 1150.25, 1200), strict=True))
    np.testing.assert_allclose(read(text, VOLUME | SURVEY.header()).times, EXPECTED, rtol=1e-6)
    with pytest.raises(TsingyError, match=r"only X and Y.*mapx="):
        read(text)


def test_picks_off_the_grid_or_negative_are_announced(read):
    with pytest.warns(UserWarning, match="2 of 5 picks of horizon 'top'.*off the.*line 4"):
        times = read(PLAIN + "30 1201 1100\n99 1200 1100\n").times
    np.testing.assert_allclose(times, EXPECTED, rtol=1e-6)
    with pytest.warns(UserWarning, match="negative"):
        times = read("30 1200 -1100.5\n31 1204 -1150.25\n32 1208 -1200\n").times
    np.testing.assert_allclose(times, EXPECTED, rtol=1e-6)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("", {}, "no rows of picks"),
        (b"\x00\x01\x02abcdefghijklmnop", {}, "not text"),
        ("30 1200 1,100\n", {}, "decimal comma or a thousands"),
        ("30 1200 #DIV/0! 5\n31 1204 1150 5\n32 1208 1200 5\n", {}, "line 1: '#DIV/0!' is not"),
        (PLAIN + "30 1202\n", {}, "line 4 has 2 columns"),
        (PLAIN + "Base\n30 1200 1300\n", {}, "line 4: 'Base' is not a pick"),
        (PLAIN + "30 1200 1300\n", {}, "two times on one trace, on lines 1 and 4"),
        ("1200 30 1100\n", {}, "would fit swapped"),
        ("30 1200 5000\n", {}, "outside the image"),
        ("il xl twt time\n30 1200 1100 1300\n", {}, "has z twice"),
        (PLAIN, {"unit": "m"}, "is in m, but the seismic is in s"),
        (PLAIN, {"columns": ["inline", "z"]}, "must name z, and either"),
        (PLAIN, {"columns": ["skip", "trace", "z"]}, "no inline column"),
        ("30 1200 5\n", {"header": VOLUME | {"o1": -1, "n1": 2000}}, "both as seconds and as"),
    ],
)
def test_what_is_wrong_or_ambiguous_is_named(read, content, options, message):
    with pytest.raises(TsingyError, match=message):
        read(content, **options)


PIECES = [*(bytes([byte]) for byte in b'\0\t\n\r ",.-#;:019e|\xff'), b"1e999", b"nan", b"name", b""]


@settings(max_examples=6 * settings.default.max_examples)
@given(
    st.sampled_from(list(FORMS.values())),
    st.lists(st.tuples(st.floats(0, 1), st.integers(0, 6), st.sampled_from(PIECES)), max_size=5),
    st.sampled_from([VOLUME, VOLUME | SURVEY.header(), TIME | {"n2": 40}]),
)
def test_a_damaged_file_is_read_or_refused(read, content, edits, header):
    content = content if isinstance(content, bytes) else content.encode()
    for place, length, piece in edits:
        start = int(place * len(content))
        content = content[:start] + piece + content[start + length :]
    with warnings.catch_warnings(), contextlib.suppress(TsingyError):
        warnings.simplefilter("ignore", UserWarning)
        warnings.simplefilter("error", RuntimeWarning)
        times, names = read(content, header)
        assert times.shape == (len(names), header.get("n3", 1), header["n2"])
        assert not np.isinf(times).any()


def test_opendtect_exports_of_one_horizon_agree(shared):
    rows = np.loadtxt(shared / "picks/Segment_XY-and-ILXL_Multi-line-header_Z-only.dat")
    terms = np.linalg.lstsq(np.c_[np.ones(len(rows)), rows[:, 3], rows[:, 2]], rows[:, :2])[0]
    header = TIME | {"o1": 0.5, "n2": 200, "o2": 780, "n3": 130, "o3": 360}
    header |= SurveyMap(*map(tuple, terms.T)).header()
    expected = np.full((130, 200), np.nan)
    expected[rows[:, 2].astype(int) - 360, rows[:, 3].astype(int) - 780] = rows[:, 4] / 1000
    files = sorted(shared.glob("picks/Segment_*.dat"))
    times, _ = read_picks(files, header)
    assert len(times) == 5
    for horizon in times[:4]:
        np.testing.assert_allclose(horizon, expected, rtol=1e-6)
    kept = ~np.isnan(times[4])
    assert kept.sum() == (np.loadtxt(files[4])[:, 2] < 1e29).sum()
    np.testing.assert_allclose(times[4][kept], expected[kept], rtol=1e-6)

    header = TIME | {"n2": 10, "o2": 1015, "o3": 990}
    times, names = read_picks(shared / "picks/Test_Multi_XY-and-ILXL_Z-only.dat", header)
    assert names == ["green event", "blue event"]
    np.testing.assert_allclose(times[:, 0, 1], 1.29315, rtol=1e-6)


@pytest.mark.parametrize("name", ["out.dat", "out.csv"])
@pytest.mark.parametrize("header", [VOLUME | SURVEY.header(), TIME | {"n2": 5, "o2": 0.5}])
def test_an_export_reads_back(run, workdir, name, header):
    write_rsf("image.rsf", np.zeros((header.get("n3", 1), 5, 101), np.float32), header)
    place = "31;1204" if "n3" in header else "2.5"
    titles = "il;xl" if "n3" in header else "trace"
    (workdir / "in.dat").write_text(f"name;{titles};z\n#1\nA, $(b);{place};1100\n=B;{place};1250\n")
    times, keys = run("sfpicks", "file=in.dat", stdin="image.rsf", stdout="picks.rsf").rsf()
    assert (keys["horizon1"], keys["unit"], float(keys["o1"])) == ("A, $(b)", "s", header["o2"])
    run("sfpicks", f"export={name}", "unit=ms", stdin="picks.rsf")
    again, keys = run("sfpicks", f"file={name}", stdin="image.rsf").rsf()
    np.testing.assert_allclose(again, times, rtol=1e-6)
    assert np.nansum(times) == pytest.approx(2.35)
    assert (keys["horizon1"], keys["horizon2"]) == ("A, $(b)", "=B")
    run("sfpicks", "export=x.dat", stdin="image.rsf", fails="is an image, not horizons")
