"""`tsingy interpret`, from a first run through a user's corrections, on a known structure."""

import csv
import json
import os
import shutil
from pathlib import Path

import numpy as np
import pytest
import segyio
import shapely

import tsingy
from benchmarks._prospect import prospect
from tsingy.formats.bundle import read_bundle, write_bundle
from tsingy.formats.edit_log import EditLog
from tsingy.formats.rsf import read_rsf, write_rsf
from tsingy.framework.checks import Check, Height, Place

MADE = prospect(1, shape=(40, 60, 88))
pytestmark = pytest.mark.usefixtures("undrawn", "unreported")


def rows(name):
    with open(name, encoding="utf-8") as file:
        return list(csv.DictReader(file))


def seeds(name, **points):
    """Each point is indices (i3, i2, i1)."""
    lines = [
        f"{title} {50 + i3} {200 + 2 * i2} {1000 + 4 * i1}\n"
        for title, own in points.items()
        for i3, i2, i1 in own
    ]
    Path(name).write_text("Name Inline Crossline Time\n" + "".join(lines))


def true_seed(number):
    ((i3, i2),) = np.argwhere(np.isfinite(MADE.seeds[number]))
    return i3, i2, MADE.seeds[number, i3, i2]


def horizons():
    """In samples by name, read without Tsingy's own reader."""
    found = {}
    for row in Path("a-horizons.dat").read_text().splitlines()[1:]:
        title, *_, inline, crossline, time = row.split("\t")
        horizon = found.setdefault(title.strip('"'), np.full(MADE.image.shape[:2], np.nan))
        horizon[int(inline) - 50, (int(crossline) - 200) // 2] = (float(time) - 1000) / 4
    return found


def changes():
    return {path.name: path.stat().st_mtime_ns for path in Path().glob("a-*")}


@pytest.fixture(scope="module")
def first_run(tmp_path_factory, write_segy):
    folder = tmp_path_factory.mktemp("interpreted")
    write_segy(str(folder / "a.sgy"), MADE.image)
    seeds(folder / "top.txt", Top=[true_seed(0)])
    tsingy.interpret(folder / "a.sgy", picks=folder / "top.txt", n=2, out=str(folder))
    return folder


@pytest.fixture
def interpret(run, first_run):
    shutil.copytree(first_run, ".", dirs_exist_ok=True)
    return lambda *keys, **options: run("tsingy interpret", "a.sgy", "n=2", *keys, **options)


def test_horizons_break_at_the_faults_with_a_polygon_around_each_gap(interpret):
    before = changes()
    listed = interpret().stdout.decode().split()[1::2]
    assert changes() == before
    words = "faults.sgy surfaces.csv surfaces.ts sticks.txt rgt.sgy horizons.dat checks.csv"
    assert {f"a-{word}" for word in [*words.split(), "report.html"]} <= set(listed) <= set(before)
    assert b"Top" in Path("a-report.html").read_bytes()

    top, truth, gaps = horizons()["Top"], MADE.horizons[0], MADE.gaps[0] > 0
    assert np.mean(abs(top - truth)[~gaps] < 1) > 0.97
    assert (np.isnan(top) & gaps).sum() > 0.6 * (np.isnan(top) | gaps).sum()
    rings = {}
    for row in rows("a-polygons.csv"):
        if row["horizon"] == "Top":
            rings.setdefault((row["fault"], row["polygon"]), []).append((row["x"], row["y"]))
    polygons = [shapely.Polygon(np.array(ring, float)) for ring in rings.values()]
    assert all(polygon.is_valid for polygon in polygons)
    i3, i2 = np.nonzero(gaps)
    inside = shapely.contains_xy(
        shapely.union_all(polygons).buffer(25), 5000 + 25 * i2, 9000 + 25 * i3
    )
    assert inside.mean() > 0.9
    largest = max(float(r["largest_throw"]) for r in rows("a-throws.csv") if r["horizon"] == "Top")
    assert largest == pytest.approx(4 * np.max(MADE.throws[0]), abs=4)


def test_a_new_seed_adds_a_horizon_and_redoes_nothing_else(interpret):
    before, old = changes(), horizons()
    seeds("base.txt", Base=[true_seed(2)])
    said = interpret("picks=base.txt").stderr
    assert "keeping top.txt" in said
    assert f"reusing {len(old)} of the {len(old) + 1} horizons" in said
    assert all(changes()[name] == before[name] for name in ("a-rgt.sgy", "a-surfaces.csv"))
    new = horizons()
    assert np.nanmedian(abs(new.pop("Base") - MADE.horizons[2])) < 0.4
    np.testing.assert_equal(new, old)

    before = changes()
    interpret()
    assert changes() == before
    os.remove("base.txt")
    interpret(fails="give forget=base.txt")
    interpret("forget=base.txt", "drop=Top")
    assert old.keys() - horizons().keys() == {"Top"}
    assert "Base" not in horizons()


def test_a_pick_corrects_the_horizon_of_its_name_and_a_mistie_is_told(interpret):
    name = next(name for name in horizons() if name != "Top")
    i3, i2, i1 = true_seed(1)
    seeds("fix.txt", **{name: [(i3, i2, i1)], "Twice": [true_seed(2), (i3, i2 + 3, i1)]})
    said = interpret("picks=fix.txt").stderr
    assert np.nanmedian(abs(horizons()[name] - MADE.horizons[1])) < 0.4
    worst = rows("a-checks.csv")[0]
    assert (worst["kind"], worst["horizon"]) == ("mistie", "Twice")
    assert f"inline {50 + i3}, crossline {206 + 2 * i2}" in worst["message"]
    assert f"check: {worst['message']}" in said


def test_choices_among_faults_outlast_another_search(interpret):
    def centres():
        return {row.get("name") or "": float(row["min2"]) + float(row["max2"]) for row in table}

    table = rows("a-surfaces.csv")
    count, first = len(table), float(table[0]["min2"]) + float(table[0]["max2"])
    for _ in range(2):  # The second time, another fault has the number 2.
        interpret("name=1:=Main fault", "drop=2")
        assert len(rows("a-surfaces.csv")) == count - 1
    interpret("threshold=0.4", "period=9")
    table = rows("a-surfaces.csv")
    assert len(table) == count - 1
    assert centres()["'=Main fault"] == pytest.approx(first, abs=12)
    assert "'=Main fault" in {row["fault"] for row in rows("a-polygons.csv")}
    interpret("drop=99", fails="has no fault 99")
    interpret("forget=choices")
    assert len(rows("a-surfaces.csv")) == count


def test_the_viewers_edits_are_followed_and_never_changed(interpret):
    from tsingy.formats.survey import SurveyOptions, open_survey
    from tsingy.viewer.viewer import Viewer

    viewer = Viewer(open_survey("a.sgy"), SurveyOptions())
    viewer.find_results()
    table, count = viewer.describe_results()["faults"]["id"], len(rows("a-surfaces.csv"))
    viewer.close()
    log = EditLog(Path("a-edits.jsonl"), MADE.image.shape)
    sticks = MADE.faults[0].sticks
    edits = [
        {"do": "stick", "name": "Drawn", "stick": str(number), "at": point[::-1].tolist()}
        for number, stick in enumerate(sticks)
        for point in stick[[0, len(stick) // 2, -1]].clip(0, np.array(MADE.image.shape[::-1]) - 1)
    ]
    edits += [{"do": "pick", "name": "Mid", "at": [*map(float, true_seed(1))]}]
    edits[-1]["at"][:2] = map(int, edits[-1]["at"][:2])
    other = max(rows("a-surfaces.csv"), key=lambda row: float(row["min2"]))
    for edit in [*edits, {"do": "reject", "table": table, "fault": int(other["fault"])}]:
        with log.appending(edit):
            pass
    saved = log.path.read_bytes()
    interpret()
    assert log.path.read_bytes() == saved
    assert np.nanmedian(abs(horizons()["Mid"] - MADE.horizons[1])) < 0.4
    names = [row["name"] for row in rows("a-surfaces.csv")]
    assert (len(names), names.count("Drawn")) == (count - 1, 1)


def test_picks_on_both_sides_move_a_block_without_a_new_fit(run, monkeypatch):
    x, t = np.ogrid[:120, :100]
    age = t - 6 * (x - 0.2 * t > 50)
    write_rsf("b.rsf", np.float32(np.sin(0.7 * age) + np.sin(0.31 * age)), {"d1": 1})
    Path("fault.txt").write_text(
        "".join(f"INLINE- 0 {50 + z // 5} {50 + z / 5} 0 {z} F 1\n" for z in (0, 50, 95))
    )
    tsingy.interpret("b.rsf", n=0, sticks="fault.txt", unit="sample")
    monkeypatch.setattr("tsingy.operations.relative_time.relative_time", None)
    Path("p.txt").write_text("Name Trace Sample\nTop 20 29\nTop 100 44\n")
    model = tsingy.interpret("b.rsf", n=0, picks="p.txt", snap=False)
    assert [fault.name for fault in model.faults] == ["F"]
    np.testing.assert_allclose(model.horizons.times[0, 0, :48], 29, atol=1)
    np.testing.assert_allclose(model.horizons.times[0, 0, 66:], 44, atol=1)


def test_the_programs_make_the_same_kind_of_model(run):
    write_rsf("a.rsf", MADE.image)
    write_rsf("p.rsf", MADE.probability)
    write_rsf("rgt.rsf", MADE.rgt)
    run("sffaultsurf", "image=a.rsf", "rgt=rgt.rsf", "store=f.npz", "minsize=100", stdin="p.rsf")
    i3, i2, i1 = true_seed(0)
    keys = f"through={i1},{i2},{i3}", "surfaces=f.npz", "polygons=p.csv", "checks=c.csv"
    times = run("sfrgthorizon", *keys, stdin="rgt.rsf").rsf()[0]
    gaps = MADE.gaps[0] > 0
    assert (np.isnan(times) & gaps).sum() > 0.6 * (np.isnan(times) | gaps).sum()
    assert len({row["fault"] for row in rows("p.csv")}) == len(np.unique(MADE.gaps[0])) - 1
    write_rsf("line.rsf", MADE.rgt[0])
    run("sfrgthorizon", "surfaces=f.npz", stdin="line.rsf", fails="holds the faults of")


def test_each_of_several_lines_has_its_own_model(run):
    write_rsf("c.rsf", MADE.image[[10, 25], None], {"label4": "Line", "o4": 7})
    models = tsingy.interpret("c.rsf", n=1)
    assert list(models) == [7, 8]
    assert read_rsf("c-rgt.rsf")[0].shape == (2, 1, 60, 88)
    run("tsingy interpret", "c.rsf", "n=1", "drop=1", fails="as in 3@7")
    again = tsingy.interpret("c.rsf", n=1, drop="1@8")
    assert [len(again[line].faults) - len(models[line].faults) for line in (7, 8)] == [0, -1]


def test_refusals_leave_the_last_results(interpret):
    before = changes()
    interpret("picks=absent.txt", fails="absent.txt")
    interpret("merge=1", fails="two or more")
    interpret("name=1", fails="name=3:Boundary")
    interpret("tune=y", fails="give sticks=")
    with pytest.raises(tsingy.TsingyError, match="the nearest is picks="):
        tsingy.interpret("a.sgy", pick="top.txt")
    assert changes() == before
    assert json.loads(Path("a-choices.json").read_text())["picks"][0]["files"] == ["top.txt"]
    assert segyio.tools.cube("a-rgt.sgy").shape == MADE.image.shape


def test_a_bundle_comes_back_exactly_and_holds_only_what_its_reader_names(workdir):
    check = Check("kind", "{size}", Place(1.5, 2, 3), Height(4), 0.5, values={"=": (1, None)})
    arrays = [np.arange(6, dtype="i2").reshape(2, 3).T, np.zeros((0, 3)), np.float32([np.nan])]
    write_bundle(Path("b.npz"), "test", [check, arrays])
    found, parts = read_bundle("b.npz", "test", (Check, Place, Height))
    assert (found, type(found.size), type(found.place)) == (check, Height, Place)
    for part, array in zip(parts, arrays, strict=True):
        np.testing.assert_array_equal(part, array, strict=True)
    for kind, classes in ("test", (Check, Place)), ("other", (Check, Place, Height)):
        with pytest.raises(tsingy.TsingyError, match="is damaged, or is not"):
            read_bundle("b.npz", kind, classes)
