"""ZMAP+, Irap and CPS-3 grids. A plane is the oracle: bilinear interpolation keeps it exactly."""

import contextlib
import io
import struct
import warnings
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tsingy.errors import TsingyError
from tsingy.formats.picks import read_picks
from tsingy.formats.picks.grids import SurfaceGrid, write_irap_binary
from tsingy.formats.rsf import write_rsf
from tsingy.formats.survey_map import SurveyMap

TIME = {"n1": 500, "d1": 0.004, "unit1": "s"}
GRID = TIME | {"n2": 4, "n3": 3, "mapx": "512000,25,0", "mapy": "6120000,0,25"}
Z = 800.5 + np.arange(12).reshape(3, 4)
Z[0, 0] = np.nan
ZMAP = """! A comment
@top HEADER, GRID, 2
8, -99999.0, , 3, 1
3, 4, 512000, 512075, 6120000, 6120050
0, 0, 0
@
 808.500 804.500
-99999.0
 809.500 805.500
 801.500
 810.500 806.500
 802.500
 811.500 807.500
 803.500
"""
VALUES = " ".join(ZMAP.split("@")[2].split())
ROWS = "-7 801.5 802.5 803.5\n804.5 805.5 806.5 807.5\n808.5 809.5 810.5 811.5\n"
TURNED = "803.5 807.5 811.5 802.5 806.5 810.5 801.5 805.5 809.5 -7 804.5 808.5\n"
GXF = "#PTSEPARATION\n25\n#RWSEPARATION\n25\n#YORIGIN\n6120000\n#DUMMY\n-7\n"
FORMS = {
    "zmap": ZMAP,
    "zmap, fields touching": ZMAP.replace(" 80", "-80").replace(" 81", "-81"),
    "zmap, points implied": ZMAP.replace(".500", "500"),
    "zmap, null as text": ZMAP.replace("-99999.0, ,", ", NONE,").replace("-99999.0", "NONE"),
    "irap": "-996 3 25 25\n512000 512075 6120000 6120050\n4 0 512000 6120000\n0 0 0 0 0 0 0\n"
    "9999900.0 801.5 802.5 803.5 804.5 805.5\n806.5 807.5 808.5 809.5 810.5 811.5\n",
    "irap, turned": "-996 4 25 25\n512075 512125 6120000 6120075\n3 90 512075 6120000\n"
    "0 0 0 0 0 0 0\n803.5 807.5 811.5 802.5 806.5 810.5 801.5 805.5 809.5 9999900 804.5 808.5\n",
    "cps-3": "FSASCI 0 1 TOP 0 -99999.0\nFSATTR 0 0\nFSLIMI 512000 512075 6120000 6120050 0 9\n"
    f"FSNROW 3 4\nFSXINC 25 25\n->MSMODL: Surface\n{VALUES}\n",
    "cps-3, with a field after the null": 'FSASCI 0 1 "Top 2" 0 -99999.0 0\nFSATTR 0 0\n'
    f"FSLIMI 512000 512075 6120000 6120050 0 9\nFSNROW 3 4\n{VALUES}\n",
    "zmap from RMS": ZMAP.replace("@\n", "@\n+ Grid data starts after this line\n"),
    "gxf": f'! A comment\n#POINTS\n"4"\n#ROWS\n"3"\n{GXF}#XORIGIN\n512000\n#GRID\n{ROWS}',
    "gxf, turned": f"#POINTS\n3\n#ROWS\n4\n{GXF}#XORIGIN\n512075\n#ROTATION\n90\n#GRID\n{TURNED}",
    "gxf, by columns": f"#POINTS\n3\n#ROWS\n4\n{GXF}#XORIGIN\n512000\n#SENSE\n-1\n#TRANSFORM\n"
    "0.5, 800\n#GRID\n-7 9 17 3 11 19 5 13 21 7.000 15.000 23.000\n",
    "surfer": "DSAA\n4 3\n512000 512075\n6120000 6120050\n801 812\n"
    + ROWS.replace("-7", "1.70141e38"),
    "esri": "ncols 4\nnrows 3\nxllcorner 511987.5\nyllcorner 6119987.5\ncellsize 25\n"
    "NODATA_value -7\n" + "\n".join(ROWS.splitlines()[::-1]),
}


@pytest.fixture
def read(tmp_path):
    def read(text, header=GRID):
        (tmp_path / "top.dat").write_bytes(text if isinstance(text, bytes) else text.encode())
        return 1000 * read_picks(tmp_path / "top.dat", header).times[0]

    return read


@pytest.mark.filterwarnings("ignore:.*read as positive")
@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_horizon(read, form):
    np.testing.assert_allclose(read(FORMS[form]), Z, rtol=1e-6)
    with pytest.raises(TsingyError, match="cut off"):
        read(FORMS[form].rstrip()[:-9])


def test_a_pick_of_zero_in_cps3_is_no_null(tmp_path):
    (tmp_path / "top").write_text(
        'FSASCI 0 1 "Computed" 0 1E30 0\nFSLIMI 512000 512025 6120000 6120025 0 9\nFSNROW 2 2\n'
        "0 4 8 1E30"
    )
    header = GRID | {"n2": 2, "n3": 2}
    times = read_picks(tmp_path / "top", header, unit="ms", null="none").times[0]
    np.testing.assert_allclose(times, [[0.004, np.nan], [0, 0.008]], rtol=1e-6)


def test_openworks_gives_the_box_around_a_turned_gxf_grid(read):
    steps = np.array([25, 25j]) * np.exp(1j * np.radians(-23))
    survey = SurveyMap((512000, *steps.real), (6120000, *steps.imag))
    x, y = survey.to_xy(np.arange(4), np.arange(3)[:, None])
    box = f"#XORIGIN\n{x.min()}\n#YORIGIN\n{y.min()}\n##XMAX\n{x.max()}\n##YMAX\n{y.max()}\n"
    with pytest.warns(UserWarning, match="as OpenWorks means it"):
        text = f"#POINTS\n4\n#ROWS\n3\n{GXF}{box}#ROTATION\n67\n#GRID\n{ROWS}"
        np.testing.assert_allclose(read(text, GRID | survey.header()), Z, rtol=1e-6)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("!  dataDomain=TVD\n" + FORMS["gxf"], "holds depth"),
        ("! Z unit: metre\n" + FORMS["cps-3"], "is in m"),
        ("#GTYPE\n3\n" + FORMS["gxf"], "GXF grid that is compressed"),
        ("#SENSE\n-2\n" + FORMS["gxf"], "#SENSE -2"),
        (b"STORMGRID_BINARY\n\n3 4 25 25\n\0\0\1", "is a Storm grid"),
        ("GOCAD TSurf 1\nVRTX 1 512000 6120000 800\n", "is a GOCAD object"),
    ],
    ids=range(6),
)
def test_what_cannot_be_used_is_named(read, text, message):
    with pytest.raises(TsingyError, match=message):
        read(text)


def binary_irap(order=">", record=5):
    """As xtgeo reads it, with records that do not end with the rows."""
    values = np.nan_to_num(Z, nan=1e30).astype(f"{order}f4").tobytes()
    records = [
        struct.pack(f"{order}2i6f", -996, 3, 512000, 512075, 6120000, 6120050, 25, 25),
        struct.pack(f"{order}i3f", 4, 0, 512000, 6120000),
        bytes(28),
        *(values[at : at + 4 * record] for at in range(0, len(values), 4 * record)),
    ]
    return b"".join(each.join([struct.pack(f"{order}i", len(each))] * 2) for each in records)


@pytest.mark.parametrize("order", "<>")
def test_binary_irap(read, order):
    np.testing.assert_allclose(read(binary_irap(order)), Z, rtol=1e-6)
    with pytest.raises(TsingyError, match="cut off"):
        read(binary_irap(order)[:-9])


@pytest.mark.filterwarnings("ignore::UserWarning", "error::RuntimeWarning")
@given(st.integers(8, 170), st.integers(0, 8), st.binary(max_size=4))
def test_damaged_binary_irap_is_read_or_refused(read, start, length, junk):
    content = binary_irap()
    with contextlib.suppress(TsingyError):
        assert not np.isinf(read(content[:start] + junk + content[start + length :])).any()


def test_binary_irap_reads_back_at_an_angle(run):
    survey = SurveyMap((512000, 20, 15), (6120000, 15, -20))
    write_rsf("picks.rsf", Z, survey.header() | {"unit": "ms", "label3": "Horizon"})
    run("sfpicks", "export=top.gri", stdin="picks.rsf")
    again = read_picks("top.gri", GRID | survey.header()).times[0]
    np.testing.assert_allclose(1000 * again, Z, atol=0.01)


def test_a_coarser_grid_is_interpolated(read):
    fine = GRID | {"n2": 5, "mapx": "512025,12.5,0", "mapy": "6120000,0,25"}
    np.testing.assert_allclose(read(ZMAP, fine), Z[:, 1:2] + np.arange(5) / 2, rtol=1e-6)
    with pytest.raises(TsingyError, match="no value on the survey"):
        read(ZMAP, GRID | {"mapx": "0,25,0"})


def plane(x, y):
    return 900 + 0.05 * (x - 512000) - 0.02 * (y - 6120000)


def parse(path):
    """Return the X, Y and value of each node, as the formats' descriptions give them."""
    text = Path(path).read_text()
    if path.endswith("irap"):
        words = np.array(text.split(), float)
        _, ny, dx, dy, x0, _, y0, _, nx, angle = words[:10]
        row, column = np.divmod(np.arange(nx * ny), nx)
        place = x0 + 1j * y0 + (column * dx + 1j * row * dy) * np.exp(1j * np.radians(angle))
        return place.real, place.imag, np.where(words[19:] == 9999900, np.nan, words[19:])
    _, head, body = text.split("@")
    rows, columns, west, east, south, north = map(float, head.splitlines()[2].split(","))
    x, y = np.meshgrid(np.linspace(west, east, int(columns)), np.linspace(north, south, int(rows)))
    values = np.array(body.split(), float)
    return x.T.ravel(), y.T.ravel(), np.where(values == -99999, np.nan, values)


@pytest.mark.parametrize("name", ["top.zmap", "top.irap"])
@pytest.mark.parametrize("hand", [1, -1])
@pytest.mark.parametrize("degrees", [0, 90, 180, 31, 250])
def test_a_written_grid_lies_where_the_survey_does(run, name, degrees, hand):
    steps = np.array([12.5, 25j * hand]) * np.exp(1j * np.radians(degrees))
    survey = SurveyMap((512000, *steps.real), (6120000, *steps.imag))
    times = plane(*survey.to_xy(np.arange(30), np.arange(20)[:, None])) / 1000
    write_rsf("picks.rsf", times, survey.header() | {"unit": "s", "label3": "Horizon"})
    run("sfpicks", f"export={name}", stdin="picks.rsf")
    x, y, z = parse(name)
    again = read_picks(name, TIME | {"n2": 30, "n3": 20} | survey.header()).times[0]
    if name == "top.irap" or degrees % 90 == 0:
        assert z.size == times.size
        np.testing.assert_allclose(z, plane(x, y), rtol=1e-6)
        np.testing.assert_allclose(again, times, rtol=1e-6)
    else:
        along, across = survey.to_lines(x, y)
        within = (along > 0) & (along < 29) & (across > 0) & (across < 19)
        np.testing.assert_allclose(z[within], plane(x, y)[within], rtol=1e-6)
        assert np.isnan(z[(along < -1) | (across > 20)]).all()
        np.testing.assert_allclose(again[2:-2, 2:-2], times[2:-2, 2:-2], rtol=1e-6)


def test_each_horizon_gets_a_grid_named_after_it(run, workdir):
    keys = {"mapx": GRID["mapx"], "mapy": GRID["mapy"], "unit": "ms"}
    names = {"horizon1": "../Top A", "horizon2": "top a"}
    write_rsf("picks.rsf", np.stack([Z, Z + 9]), keys | names)
    run("sfpicks", "export=h.dat", "format=zmap", stdin="picks.rsf")
    times, _ = read_picks(["h-Top_A.dat", "h-top_a-2.dat"], GRID)
    np.testing.assert_allclose(1000 * times, [Z, Z + 9], rtol=1e-6)
    write_rsf("picks.rsf", Z)
    run("sfpicks", "export=h.irap", stdin="picks.rsf", fails="needs a volume with a map")


def test_binary_irap_is_written_as_rms_writes_it(shared):
    stream = io.BytesIO()
    nodes = SurveyMap((431000, 25, 0), (6348000, 0, 25))
    write_irap_binary(stream, SurfaceGrid(800.5 + np.arange(12).reshape(3, 4), nodes))
    assert stream.getvalue() == (shared / "cases/vendors/irap-binary.gri").read_bytes()


PIECES = [*"\n ,.-@!0199e", "1e999", "nan", "99999999999", ""]


@settings(max_examples=4 * settings.default.max_examples)
@given(
    st.sampled_from(list(FORMS.values())),
    st.lists(st.tuples(st.floats(0, 1), st.integers(0, 6), st.sampled_from(PIECES)), max_size=3),
)
def test_a_damaged_grid_is_read_or_refused(read, text, edits):
    for place, length, piece in edits:
        start = int(place * len(text))
        text = text[:start] + piece + text[start + length :]
    with warnings.catch_warnings(), contextlib.suppress(TsingyError):
        warnings.simplefilter("ignore", UserWarning)
        warnings.simplefilter("error", RuntimeWarning)
        assert not np.isinf(read(text)).any()
