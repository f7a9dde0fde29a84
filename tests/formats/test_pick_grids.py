"""ZMAP+, Irap and CPS-3 grids. A plane is the oracle: bilinear interpolation keeps it exactly."""

import contextlib
import io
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
}


@pytest.fixture
def read(tmp_path):
    def read(text, header=GRID):
        (tmp_path / "top.dat").write_text(text)
        return 1000 * read_picks(tmp_path / "top.dat", header).times[0]

    return read


@pytest.mark.filterwarnings("ignore:.*read as positive")
@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_horizon(read, form):
    np.testing.assert_allclose(read(FORMS[form]), Z, rtol=1e-6)
    with pytest.raises(TsingyError, match="cut off"):
        read(FORMS[form].rstrip()[:-9])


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
