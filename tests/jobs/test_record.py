"""Results know what they were made from: the current are reused, and the outdated are named."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import segyio

import tsingy
from tsingy.formats.atomic import PendingFile
from tsingy.formats.survey import SurveyOptions, open_survey
from tsingy.jobs.record import Stamp
from tsingy.viewer.viewer import Viewer

SURFACES = "surfaces=y", "minsize=30"
pytestmark = pytest.mark.usefixtures("undrawn")


@pytest.fixture
def faults(run, cube, write_segy):
    write_segy("a.sgy", cube)
    return lambda *keys, **options: run("tsingy faults", "a.sgy", *keys, **options)


def changes(pattern="a-*"):
    return {path.name: path.stat().st_mtime_ns for path in Path().glob(pattern)}


def viewed(*given):
    """The names of the volumes that the viewer shows, whether it has faults, and its notes."""
    notes = []
    viewer = Viewer(
        open_survey("a.sgy"), SurveyOptions(), list(map(Path, given)), tell=notes.append
    )
    viewer.find_results()
    found = viewer.describe_results()
    viewer.close()
    return [volume["name"] for volume in found["volumes"]], bool(found["faults"]), notes


def test_earlier_steps_are_reused_and_give_the_same_surfaces(faults):
    faults()
    before = changes("a-faults*")
    done = faults(*SURFACES)
    assert "reusing the fault probability" in done.stderr
    assert changes("a-faults*") == before
    assert b"a-faults.sgy" in done.stdout
    faults(*SURFACES, "out=fresh")
    assert Path("a-surfaces.csv").read_text() == Path("fresh/a-surfaces.csv").read_text()

    before = changes()
    assert "the fault surfaces" in faults(*SURFACES, "threads=1").stderr
    assert changes() == before
    assert "reusing" not in faults(*SURFACES, "reuse=n").stderr
    assert not changes().items() & before.items()


def test_a_run_names_what_it_outdates_and_the_viewer_leaves_that_out(faults):
    faults(*SURFACES)
    assert viewed("a-record.json", "a-faults.png")[:2] == (["a-faults.sgy", "a-surfaces.sgy"], True)
    warning = faults("views=2").stderr.splitlines()[-1]
    assert "outdated" in warning
    assert all(name in warning for name in ("a-surfaces.csv", "a-sticks.txt", "a-surfaces.sgy"))
    assert "a-faults" not in warning
    for given in (), sorted(changes()):
        volumes, has_faults, notes = viewed(*given)
        assert (volumes, has_faults) == (["a-faults.sgy"], False)
        assert any("a-surfaces.csv is outdated" in note for note in notes)
    assert "outdated" not in faults("views=2", *SURFACES).stderr
    assert viewed()[1]


def test_an_open_viewer_does_not_export_what_has_become_outdated(faults):
    faults(*SURFACES)
    viewer = Viewer(open_survey("a.sgy"), SurveyOptions())
    viewer.find_results()
    assert viewer.export()["count"] > 0
    faults("period=0")
    with pytest.raises(tsingy.TsingyError, match="outdated"):
        viewer.export()
    viewer.close()


def test_a_changed_survey_or_result_is_not_reused(faults, cube, write_segy):
    faults()
    write_segy("a.sgy", cube[::-1])
    assert "a.sgy has changed" in viewed()[2][0]
    assert "reusing" not in faults().stderr
    expected = tsingy.predict_faults(cube[::-1])
    shutil.copy("a.sgy", "a-faults.sgy")
    assert "the fault probability" not in faults().stderr
    np.testing.assert_allclose(segyio.tools.cube("a-faults.sgy"), expected, atol=1e-5)


def test_a_confidence_that_was_not_made_again_is_outdated(run, cube):
    np.save("a.npy", cube[0])
    run("tsingy horizons", "a.npy", "n=2")
    assert "reusing the geologic time" in run("tsingy horizons", "a.npy", "n=3").stderr
    assert "a-confidence.npy" in run("tsingy horizons", "a.npy", "refine=n").stderr.splitlines()[-1]


def test_results_without_a_record_open_and_a_copied_folder_stays_current(faults):
    faults(*SURFACES)
    os.mkdir("copy")
    for name in ["a.sgy", *changes()]:
        shutil.copyfile(name, f"copy/{name}")
    os.chdir("copy")
    assert "the fault surfaces" in faults(*SURFACES).stderr
    os.remove("a-record.json")
    assert viewed() == (["a-faults.sgy", "a-surfaces.sgy"], True, [])


def test_a_damaged_record_is_replaced_and_a_later_one_refused(faults):
    Path("a-record.json").write_text('{"format": "tsingy-record", "format_version": 1, "surv')
    assert "is damaged" in faults().stderr
    record = json.loads(Path("a-record.json").read_text())
    Path("a-record.json").write_text(json.dumps(record | {"format_version": 2}))
    faults(fails="format version 2")


def test_a_large_file_is_stamped_from_parts_and_its_time(workdir):
    content = bytearray(9 << 20)
    Path("a").write_bytes(content)
    stamp = Stamp.of("a")
    os.utime("a", ns=(1, 1))
    assert (stamp.fits("a"), stamp.fits("a", or_a_copy=True)) == (False, True)
    content[5 << 20 : 6 << 20] = b"x" * (1 << 20)
    Path("a").write_bytes(content)
    assert not stamp.fits("a", or_a_copy=True)


def test_a_named_output_has_the_format_of_its_name_and_is_listed(faults):
    assert b"spread.sgy" in faults("views=2", "spread=spread.sgy").stdout
    assert segyio.tools.cube("spread.sgy").max() > 0


def test_a_disk_that_is_too_small_is_refused_at_the_start(faults, cube, monkeypatch):
    # Enough for each volume alone.
    usage = shutil.disk_usage(".")._replace(free=3 * cube.nbytes)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage)
    monkeypatch.setattr("tsingy.operations.faults.fault_detection", None)
    faults(*SURFACES, "out=small", fails="not enough disk space in small")
    assert not os.listdir("small")


def test_what_a_killed_run_left_is_removed_and_a_live_one_spared(workdir):
    script = "from tsingy.formats.atomic import *; PendingFile('a.txt').temporary.touch()"
    live = PendingFile("b.txt").temporary
    live.touch()
    subprocess.run([sys.executable, "-c", script], check=True)
    assert len(os.listdir()) == 2
    PendingFile("c.txt")
    assert os.listdir() == [live.name]


def test_files_whose_names_hold_commas_and_equals_signs(run, cube):
    with open("angle=30.npy", "wb") as file:
        np.save(file, cube[0])
    os.mkdir("Block 7, North")
    Path("Block 7, North/top.txt").write_text("Trace Sample\n5 30\n")
    Path("base.txt").write_text("Trace Sample\n5 50\n")
    run("tsingy horizons", "angle=30.npy", "picks=Block 7, North/top.txt,base.txt", "unit=sample")
    assert {'"top"', '"base"'} <= set(Path("angle=30-horizons.dat").read_text().split())


def test_the_memory_that_a_refusal_advises_is_enough(run, write_segy):
    # Its decoded samples go to the disk at first, and into the memory that is then advised.
    write_segy("a.sgy", np.random.default_rng(0).standard_normal((1, 1500, 300), np.float32))
    refusal = run("tsingy faults", "a.sgy", "memsize=4", fails="would do").stderr
    run("tsingy faults", "a.sgy", re.search(r"(memsize=\d+) would do", refusal)[1])
