"""`tsingy maps`, and its report."""

import csv
import shlex
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

import tsingy
from tsingy.blocks.runner import Runner
from tsingy.formats.horizon_set import Horizons
from tsingy.formats.rsf import read_rsf, write_rsf
from tsingy.formats.survey import open_survey
from tsingy.jobs.maps import atlas
from tsingy.jobs.maps.report import Findings, default_report
from tsingy.jobs.maps.sheets import draw_line

NAME = "<img src=x onerror=alert(1)> & $x$"


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, text):
        self.texts.append(text)

    @property
    def pictures(self):
        return [attributes["alt"] for tag, attributes in self.tags if tag == "img"]


@pytest.fixture(autouse=True)
def small_pictures(monkeypatch):
    monkeypatch.setattr(atlas, "DPI", 30)


def closures(path="image-closures.csv"):
    with open(path, newline="", encoding="utf-8") as stream:
        return list(csv.DictReader(stream))


def test_the_users_own_horizons(run, world):
    write_rsf("own.rsf", world.times / 1000, world.maps | {"horizon1": NAME})
    keys = "horizons=own.rsf", "velocity=3000", f"only={NAME}", "export=tif", "pictures=svg"
    done = run("tsingy maps", world.image, *keys, "between=" + NAME + ",Base", "slices=1")
    assert b"image-report.html" in done.stdout
    assert "taken for a fault" in done.stderr
    first, second = closures()
    assert (first["horizon"], first["crest"], first["spill"]) == (NAME, "1590", "1620")
    assert second["faults"] == "Gap_1"
    assert float(first["volume"]) > float(second["volume"])

    page = Page(Path("image-report.html").read_text())
    assert page.pictures[2:] == [
        *(f"{NAME}: {what}" for what in ("depth structure", "time structure", "amplitude")),
        f"{NAME} to Base: vertical thickness",
        f"{NAME} to Base at 50%: amplitude",
        f"{NAME} to Base: RMS amplitude",
    ]
    assert NAME in page.texts
    assert "script" not in dict(page.tags)
    for _, attributes in page.tags:
        assert attributes.get("src", "data:").startswith("data:")
        assert attributes.get("href", "#").startswith("#")
    command = next(text for text in page.texts if text.startswith("tsingy maps"))
    assert {*keys, str(world.image)} <= set(shlex.split(command))
    assert {path.suffix for path in Path("image-maps").rglob("*.*")} == {".svg", ".tif"}

    # What an earlier run left is named, and kept.
    again = run("tsingy maps", world.image, "horizons=own.rsf", "only=Base", "export=none")
    assert "left from an earlier run" in again.stderr
    assert closures()[0]["volume_unit"] == "m2 ms"
    assert list(Path("image-maps/grids").glob("*-depth.tif"))


def test_from_seeds_through_an_interpretation(run, world):
    noise = 0.1 * np.random.default_rng(0).standard_normal((41, 57, 80))
    write_rsf("image.rsf", read_rsf(world.image)[0] + noise, world.header)
    Path("seeds.txt").write_text(
        "Name Inline Crossline Time\nTop 120 336 1060\nBase 120 336 1160\n"
    )
    keys = "image.rsf", "only=Top", "export=faults", "velocity=2000"
    run("tsingy maps", *keys, "picks=seeds.txt", "between=Top,Base", "slices=1", "attribute=faults")
    first = closures()[0]
    assert (float(first["crest"]), float(first["spill"])) == pytest.approx((1060, 1080), abs=1.5)
    assert "interpreting" not in run("tsingy maps", *keys).stderr
    assert closures()[0] == first
    commands = next(
        text for text in Page(Path("image-report.html").read_text()).texts if "picks=" in text
    )
    assert commands.startswith("tsingy interpret image.rsf picks=seeds.txt\ntsingy maps image.rsf")


def test_a_window_of_a_survey_with_no_coordinates(workdir, world):
    bare = {key: value for key, value in world.header.items() if not key.startswith("map")}
    write_rsf("bare.rsf", np.ones((41, 57, 80)), bare)
    said = []
    found = tsingy.make_maps(
        "bare.rsf", horizons=world.horizons, only="Top", min3=110, max2=370, export="irap",
        tell=said.append,
    )  # fmt: skip
    assert "the survey has no coordinates, so it is mapped by line numbers" in said
    assert [each[2:4] + each[6:8] for each in found] == [pytest.approx((1060, 1065, 336, 120))]
    assert found[0].area_unit == "trace"


def test_a_survey_in_depth_needs_no_velocity(workdir, world):
    depth = {"o1": 1000, "d1": 4, "label1": "Depth", "unit1": "ft"}
    write_rsf("deep.rsf", np.ones((41, 57, 80)), world.header | depth)
    write_rsf("top.rsf", world.times[:1], world.maps | {"unit": "ft"})
    first = tsingy.make_maps("deep.rsf", horizons="top.rsf", export="none")[0]
    assert (first.crest, first.z_unit, first.volume_unit) == (1060, "ft", "m3")
    assert first.volume == pytest.approx(first.area * 10 * 0.3048, rel=0.02)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (["only=Nope"], "only= names 'Nope'"),
        (["between=Base,Top"], "Top lies above Base"),
        (["velocity=2.5"], "give it in m/s"),
        (["stat=max"], "needs window= or between="),
        (["freq=10,20,500"], "to 125 Hz"),
        (["attribute=faults"], "needs tsingy interpret"),
        (["export=dxf"], "not one of irap"),
        (["memsize=0.5"], "too small"),
    ],
)
def test_bad_input_leaves_nothing(run, world, keys, message):
    run("tsingy maps", world.image, f"horizons={world.horizons}", *keys, fails=message)
    assert not list(Path().iterdir())


def test_the_report_of_a_line_has_a_section_and_its_checks(workdir, world):
    write_rsf("line.rsf", np.ones((57, 80)), {"o1": 1, "d1": 0.004, "unit1": "s"})
    Path("checks.csv").write_text(f"kind,horizon,fault,message\nmistie,'=A,,{NAME}\n")
    line = open_survey("line.rsf")
    horizons = Horizons(world.times[:, 20:21], ["Top", "Base"], line.grid, "ms")
    findings = Findings(checks=Path("checks.csv"))
    page = Page(default_report(line, horizons, [], [], findings, Runner()).decode())
    assert len(page.pictures) == 1
    assert {NAME, "=A", "1060.0"} <= set(page.texts)
    with pytest.raises(tsingy.TsingyError, match="is 2-D, so it has no maps"):
        tsingy.make_maps("line.rsf")


def test_a_report_draws_only_the_maps_that_changed(workdir, world, monkeypatch):
    def report(times, earlier=None):
        horizons = Horizons(times, ["Top", "Base"], world.grid, "ms")
        survey = open_survey(world.image)
        return default_report(survey, horizons, world.rings, [], Findings(), Runner(), earlier)

    def draw_map(figure, sheet, frame, draw=atlas.draw_map):
        drawn.append(sheet.title.split(":")[0])
        draw(figure, sheet=sheet, frame=frame)

    Path("earlier.html").write_bytes(report(world.times))
    drawn, lowered = [], world.times + np.float32([0, 3])[:, None, None]
    monkeypatch.setattr(atlas, "draw_map", draw_map)
    revised = report(lowered, Path("earlier.html"))
    assert drawn == ["Base"]
    assert revised == report(lowered)


@pytest.mark.parametrize(("fixed", "at"), [(3, 12), (2, 44)])
def test_a_sections_horizons_and_faults_lie_on_its_own_axes(world, fixed, at):
    horizons = Horizons(world.times, ["Top", "Base"], world.grid, "ms")
    mapped = tsingy.fill_horizons(horizons, polygons=world.rings, faults=[world.fault])
    figure = Figure((10, 5))
    draw_line(figure, open_survey(world.image), mapped, fixed, at)
    (ax,) = figure.axes
    numbers, levels = ax.lines[0].get_data()
    drawn = np.isfinite(levels)
    assert drawn.mean() > 0.5
    assert numbers[0] == (300 if fixed == 3 else 100)
    np.testing.assert_allclose(
        levels[drawn], np.take(world.times[0], at, 3 - fixed)[drawn], atol=1e-3
    )
    number, level = np.vstack(ax.collections[0].get_segments()).T
    column = (number - 300) / 2 if fixed == 3 else at
    assert np.median(np.abs(column - 40.3137 - (level - 1100) / 20)) < 0.02
