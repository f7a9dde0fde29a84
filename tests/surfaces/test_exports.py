"""Where exported faults land: in feet, in degrees, on a crooked line, and on the map."""

import csv
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import segyio
from matplotlib.collections import LineCollection

from tsingy.figures.canvas import canvas, render
from tsingy.figures.fault_map import draw_fault_map, fault_trace, strike_lengths
from tsingy.formats.faults.files import fault_writer
from tsingy.formats.faults.geometry import Geometry
from tsingy.formats.rsf import write_rsf
from tsingy.formats.rsf.header import Axis
from tsingy.formats.survey_map import SurveyMap
from tsingy.surfaces.fault import Fault, describe_fault

SHAPE = (40, 60, 50)


def plane(number=1, at=10, lean=0.5, throw=None):
    """A fault that strikes along axis 3 and deepens along axis 2."""
    i3, i1 = np.indices(SHAPE[::2]).reshape(2, -1)
    place = np.column_stack([i1, at + lean * i1, i3]).astype(float)
    fault = describe_fault(number, place, np.ones(len(place)), np.zeros(len(place)), SHAPE, 6)
    if throw is None:
        return fault
    return Fault(**vars(fault) | {"throw": np.full(len(fault.vertices), float(throw))})


def geometry(survey, unit="s", step=0.004):
    axes = [Axis(SHAPE[2], 0, step, unit=unit), Axis(SHAPE[1]), Axis(SHAPE[0])]
    return Geometry.of(axes, survey.header())


def written(name, place):
    fault_writer(name)(Path(name), [plane()], place)
    return Path(name).read_text()


@pytest.mark.parametrize(
    ("across", "down", "stated", "dip"),
    [
        ("ft", "ft", '"ft" "ft" "ft"', 45),
        ("", "ft", '"ft" "ft" "ft"', 45),
        ("ft", "m", '"ft" "ft" "m"', 73.0),
        ("m", "ft", '"m" "m" "ft"', 17.0),
    ],
)
def test_feet_stay_feet(workdir, across, down, stated, dip):
    place = geometry(SurveyMap((1e6, 80, 0), (2e6, 0, 80), across), down, 40)
    assert f"AXIS_UNIT {stated}" in written("a.ts", place)
    (row,) = csv.DictReader(written("a.csv", place).splitlines())
    assert float(row["true_dip"]) == pytest.approx(dip, abs=0.1)
    assert float(row["map_length"]) == pytest.approx(39 * 80)
    assert np.loadtxt(written("a.txt", place).splitlines(), usecols=3).min() == 1e6 + 800


def test_degrees_keep_their_precision_and_give_metres(workdir):
    # At 60° north these bins are 20 m square, and axis 3 points north-east.
    step = 20 / np.sqrt(2) / 111_195
    survey = SurveyMap((3, 2 * step, 2 * step), (60, -step, step), "degree")
    place = geometry(survey, "m", 10)
    (row,) = csv.DictReader(written("a.csv", place).splitlines())
    measures = [float(row[name]) for name in ("map_strike", "map_length", "true_dip")]
    assert measures == pytest.approx([45, 39 * 20, 45], rel=0.003)
    x, y, z = np.loadtxt(written("a.txt", place).splitlines(), usecols=(3, 4, 5)).T
    np.testing.assert_allclose(survey.to_lines(x, y)[0], 10 + z / 20, atol=0.01)


def test_sticks_name_their_lines_by_the_labels(workdir):
    axes = [Axis(50), Axis(60, 100, label="Inline"), Axis(40, 700, label="Crossline")]
    inline, crossline = np.loadtxt(written("a.txt", Geometry(axes)).splitlines(), usecols=(1, 2)).T
    assert inline.min() == 110
    assert crossline.min() == 700


def test_a_crooked_line_gives_each_point_its_own_trace(run):
    # East in steps of 10 m, then north in steps of 20 m.
    trace = np.arange(90)
    x, y = 500_000 + 10 * np.minimum(trace, 40), 6_000_000 + 20 * np.maximum(trace - 40, 0)
    i2, i1 = np.indices((90, 50))
    attribute = sum(np.exp(-((i2 - at - i1 / 2) ** 2) / 2) for at in (5, 55))
    segyio.tools.from_array2D("a.sgy", np.float32(attribute), dt=4000)
    field = segyio.TraceField
    with segyio.open("a.sgy", "r+", ignore_geometry=True) as file:
        for i in trace:
            places = {field.CDP_X: x[i], field.CDP_Y: y[i], field.SourceGroupScalar: 1}
            file.header[i] = {field.CDP: i + 1, **places}
    run("sfsegycube", "line=y", stdin="a.sgy", stdout="a.rsf")
    run("sffaultsurf", "sticks=s.txt", "table=t.csv", "velocity=2500", stdin="a.rsf")
    east, north, time = np.loadtxt("s.txt", usecols=(3, 4, 5)).T
    index = np.where(north > 6_000_000, 55, 5) + time / 8
    np.testing.assert_allclose(east, np.interp(index, trace, x), atol=6)
    np.testing.assert_allclose(north, np.interp(index, trace, y), atol=12)
    rows = sorted(csv.DictReader(Path("t.csv").read_text().splitlines()), key=lambda r: r["y"])
    assert [float(row["true_dip"]) for row in rows] == pytest.approx([45, 26.6], abs=1)


def test_a_map_without_a_unit_is_said_to_be_guessed(run):
    write_rsf(
        "a.rsf",
        np.exp(-((np.indices((20, 21, 22))[1] - 10.0) ** 2)),
        {"mapx": "0,1,0", "mapy": "0,0,1"},
    )
    assert "the mesh says m" in run("sffaultsurf", "mesh=m.ts", stdin="a.rsf").stderr


def test_the_map_and_the_rose_follow_the_survey_and_the_throws():
    # Axis 3 points 30° east of north.
    sine, cosine = 12.5, 25 * np.sqrt(3) / 2
    survey = SurveyMap((1000, cosine, sine), (5000, -sine, cosine), "m")
    place = geometry(survey)
    faults = [plane(1, 5, throw=2), plane(2, 20, throw=-10), plane(3, 30)]
    traces = [fault_trace(fault, place) for fault in faults]
    np.testing.assert_allclose(survey.to_lines(*traces[0].xy.T)[0], 5 + 24.5 / 2, atol=0.1)
    assert [trace.throw.max() for trace in traces] == [8, 40, 0]
    assert np.flatnonzero(strike_lengths(traces, np.ones(2))).tolist() == [3]

    with canvas(9, 5) as figure:
        draw_fault_map(figure, faults, place)
        (lines,) = (c for c in figure.axes[0].collections if isinstance(c, LineCollection))
    starts = np.array([segment[0] for segment in lines.get_segments()])
    crossline, widths = survey.to_lines(*starts.T)[0], np.array(lines.get_linewidths())
    small, large, unknown = (widths[abs(crossline - at - 12) < 2].mean() for at in (5, 20, 30))
    assert unknown < small < large / 3


def test_a_map_of_no_faults():
    with canvas(9, 5) as figure:
        draw_fault_map(figure, [], Geometry([Axis(1), Axis(2), Axis(2)]))
        assert render(figure, dpi=30).startswith(b"\x89PNG")


def test_a_given_name_reaches_every_file(workdir):
    faults = [replace(plane(), given_name="=Grüne Wand\n}"), plane(2, at=30)]
    place = geometry(SurveyMap((1e6, 80, 0), (2e6, 0, 80), "m"))
    for name in "a.csv", "a.txt", "a.ts", "a.obj":
        fault_writer(name)(Path(name), faults, place)
        text = Path(name).read_text("utf-8")
        assert "=Grüne Wand )" in text and "Fault_2" in text
    rows = csv.DictReader(Path("a.csv").read_text("utf-8").splitlines())
    assert [(row["fault"], row["name"]) for row in rows] == [
        ("1", "'=Grüne Wand )"),
        ("2", "Fault_2"),
    ]
    assert "name" not in written("a.csv", place)


@pytest.mark.filterwarnings("ignore")
def test_xtgeo_reads_the_rms_dialect(workdir):
    place = geometry(SurveyMap((1e6, 80, 0), (2e6, 0, 80), "m"), "m", 5)
    faults = [plane(throw=3), plane(2, at=30)]
    fault_writer("a.tsurf")(Path("a.tsurf"), faults, place)
    assert Path("a.tsurf").read_text().count(" CNXYZ\n") == sum(len(f.vertices) for f in faults)
    surface = pytest.importorskip("xtgeo").triangulated_surface_from_file("a.tsurf")
    np.testing.assert_allclose(
        surface.vertices[surface.triangles],
        place.xyz(np.vstack([fault.vertices[fault.triangles] for fault in faults])),
    )


def test_a_doubtful_throw_is_marked_and_drawn_thin(workdir):
    faults = [replace(plane(throw=40), throw_doubtful=True), plane(2, at=30, throw=3)]
    place = geometry(SurveyMap((1e6, 80, 0), (2e6, 0, 80), "m"))
    fault_writer("a.csv")(Path("a.csv"), faults, place)
    last = [row[-1] for row in csv.reader(Path("a.csv").read_text().splitlines())]
    assert last == ["throw_doubtful", "yes", "no"]
    with canvas(9, 5) as figure:
        draw_fault_map(figure, faults, place)
    (lines,) = figure.axes[0].collections
    boldest = lines.get_segments()[np.argmax(lines.get_linewidths())]
    assert boldest[0, 0] > 1e6 + 80 * 30


def test_the_program_writes_the_rms_dialect_by_the_files_name(run):
    _, i2, i1 = np.indices(SHAPE)
    write_rsf("a.rsf", np.float32(np.exp(-((i2 - 20 - 0.3 * i1) ** 2))))
    run("sffaultsurf", "mesh=a.tsurf", stdin="a.rsf")
    assert " CNXYZ\n" in Path("a.tsurf").read_text()
