"""A job on a window of a survey gives what the whole survey's gives there."""

from pathlib import Path

import numpy as np
import pytest
import segyio
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

import tsingy
from tsingy.blocks.executor import run as run_blocks
from tsingy.blocks.operation import Operation, Output
from tsingy.command import choose_program
from tsingy.formats.rsf import read_rsf, write_rsf
from tsingy.formats.survey import SurveyOptions, open_survey
from tsingy.viewer.viewer import Viewer

KEYS = "min1=1.041", "max1=1.2", "min2=210", "max2=260", "min3=57"
BOX = np.s_[7:, 5:31, 10:51]
pytestmark = pytest.mark.usefixtures("undrawn")


@pytest.fixture(scope="module")
def whole(cube):
    return tsingy.predict_faults(cube)


def sides(size):
    ends = st.lists(st.integers(0, size), min_size=2, max_size=2, unique=True)
    return ends.map(lambda pair: slice(*sorted(pair)))


@given(
    region=st.tuples(sides(13), sides(30), sides(21)),
    block=st.tuples(*[st.integers(1, 12)] * 3),
    cell=st.sampled_from([1, 2, 4]),
)
def test_any_region_in_any_blocks_is_that_part_of_the_whole(region, block, cell):
    image = np.random.default_rng(0).random((13, 30, 21), np.float32)

    def function(image, origin):
        assert not any(start % cell for start in origin)
        return {"most": ndimage.maximum_filter(image, 5) + origin[1] + np.c_[: image.shape[1]]}

    operation = Operation(
        function=function, outputs={"most": Output()}, halo=(2, 2, None), bytes_per_sample=8,
        alignment=(cell,) * 3, wants_origin=True,
    )  # fmt: skip
    part = np.full(image[region].shape, np.nan, np.float32)
    run_blocks(operation, {"image": image}, {"most": part}, block=block, region=region)
    np.testing.assert_allclose(part, function(image, (0, 0, 0))["most"][region], rtol=1e-6)


def test_a_segy_window_has_the_surveys_results_and_headers(run, cube, whole, write_segy):
    write_segy("a.sgy", cube)
    run("tsingy faults", "a.sgy", *KEYS, "surfaces=y", "minsize=30")
    with segyio.open("a-faults.sgy") as result, segyio.open("a.sgy") as original:
        np.testing.assert_allclose(segyio.tools.cube(result), whole[BOX], atol=1e-4)
        assert result.samples.tolist() == original.samples[BOX[2]].tolist()
        assert result.text[0] == original.text[0]
        numbers = np.arange(20 * 44).reshape(20, 44)[BOX[:2]].ravel().tolist()
        assert [header[233] for header in result.header] == numbers
        moved = {segyio.su.delrt: 1040, segyio.su.ns: 41}
        assert dict(result.header[0]) == dict(original.header[numbers[0]]) | moved
    rows = [row.split() for row in Path("a-sticks.txt").read_text().splitlines()]
    assert rows
    assert all(int(r[1]) >= 57 and 210 <= int(r[2]) <= 260 and float(r[5]) >= 1038 for r in rows)

    viewer = Viewer(open_survey("a.sgy"), SurveyOptions())
    viewer.find_results()
    assert viewer.describe_results()["volumes"][0]["name"] == "a-faults.sgy"
    expected = np.zeros_like(whole)
    expected[BOX] = whole[BOX]
    shown = viewer.read_slice(1, 0, 9, slice(0, 44, 3), slice(2, 72))[0]
    viewer.close()
    np.testing.assert_allclose(shown, expected[9, ::3, 2:], atol=1e-4)


def test_one_inline_of_a_volume_is_found_as_in_the_volume(run, cube, whole):
    write_rsf("a.rsf", cube, {"o3": 100, "d3": -2})
    run("tsingy faults", "a.rsf", "min3=90", "max3=90")
    result, header = read_rsf("a-faults.rsf")
    np.testing.assert_allclose(result.squeeze(), whole[5], atol=1e-4)
    assert float(header["o3"]) == 90


def test_a_window_chooses_among_separate_lines(run, cube):
    write_rsf("a.rsf", cube[:4, None], {"label4": "Line", "o4": 11})
    run("tsingy faults", "a.rsf", "min3=12", "max3=13", "min2=8", "surfaces=y")
    expected = [tsingy.predict_faults(line)[8:] for line in cube[1:3]]
    np.testing.assert_allclose(read_rsf("a-faults.rsf")[0][:, 0], expected, atol=1e-4)
    assert sorted(map(str, Path().glob("*.csv"))) == ["a-surfaces-12.csv", "a-surfaces-13.csv"]


@pytest.mark.parametrize("ending", ["sgy", "rsf"])
def test_any_program_takes_a_window(run, cube, write_segy, ending):
    write_segy("a.sgy", cube)
    run("sfsegycube", stdin="a.sgy", stdout="a.rsf")
    expected = run("sfgst", stdin="a.rsf").rsf()[0]
    words = [f"a.{ending}", *KEYS]
    run(choose_program("gst", words), *words)
    result = tsingy.read_survey(f"a-gst.{ending}")
    np.testing.assert_allclose(result, expected[BOX], atol=1e-4)
    assert (result.iline[0], result.xline[0], result.samples[0]) == (57, 210, 1040)


def test_top_and_base_mask_the_result_and_leave_the_rest_as_it_was(run, cube, whole, write_segy):
    write_segy("a.sgy", cube)
    y, x, t = np.indices(cube.shape)
    top, base = 10.5 + 0.25 * x, 50.5 + 0.5 * y
    survey = tsingy.read_survey("a.sgy")
    tsingy.write_picks("two.dat", [top[..., 0], base[..., 0]], survey, names=["A", "B:1"])
    run("tsingy faults", "a.sgy", "top=two.dat:A", "base=two.dat:B:1")
    expected = whole * ((t >= top) & (t <= base))
    np.testing.assert_allclose(segyio.tools.cube("a-faults.sgy"), expected, atol=1e-4)
    run("tsingy faults", "a.sgy", "top=two.dat", fails="choose one, as in top=two.dat:A")
    run("tsingy faults", "a.sgy", "base=two.dat:A", "top=two.dat:B:1", fails="no sample is left")


def test_a_horizon_outside_the_window_is_skipped(run):
    x, t = np.ogrid[:90, :200]
    image = np.sin(0.6 * (t - 0.1 * x)) + 0.5 * np.sin(0.23 * (t - 0.1 * x))
    write_rsf("a.rsf", np.float32(image), {"d1": 0.004, "unit1": "s"})
    Path("p.txt").write_text("Name Trace TWT(ms)\nIn 40 320\nBelow 40 720\n")
    keys = "a.rsf", "picks=p.txt", "min1=0.2", "min2=30", "snap=n"
    assert "Below has no pick in the window" in run("tsingy horizons", *keys, "max1=0.5").stderr
    assert read_rsf("a-rgt.rsf")[0].shape == (60, 76)
    found = tsingy.read_picks("a-horizons.dat", read_rsf("a.rsf")[1])
    assert found.names == ["In"]
    assert np.isnan(found.times[0, 0, :30]).all()
    np.testing.assert_allclose(found.times[0, 0, 30:] / 0.004, 76 + 0.1 * x[30:, 0], atol=0.5)
    run("tsingy horizons", *keys, "max1=0.3", fails="no pick lies in the window")


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (["min3=330"], "crossline (2) 200 to 286, inline (3) 50 to 69"),
        (["max1=0.5"], "time (1) 1 to 1.284 s"),
        (["min1=1100", "max1=1200"], "looks like ms, but windows are in seconds"),
        (["max1=1200"], "give max1=1.2"),
        (["min2=260", "max2=210"], "empty window"),
    ],
)
def test_bad_windows_are_refused(run, cube, write_segy, keys, message):
    write_segy("a.sgy", cube)
    run("tsingy faults", "a.sgy", *keys, fails=message)
    assert [path.name for path in Path().iterdir()] == ["a.sgy"]
