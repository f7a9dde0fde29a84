"""Every flow of the book builds at a small size, in a folder whose name has a space."""

import functools
import hashlib
import http.server
import os
import re
import shutil
import subprocess
import sys
import threading
import tomllib
from pathlib import Path

import numpy as np
import pytest
from matplotlib import image as pictures

from _support.claims import NUMBER, judge, replace_section
from _support.pages import CLAIMS_PAGE, paper_section
from tsingy import read_rsf
from tsingy.networks.storage import find_weights

BOOK = Path(__file__).parents[2] / "book"
FIGURES = {"rgt": 16, "multitask": 10, "spectral": 15, "faultseg3d": 11, "diffusion": 14}


@pytest.fixture
def mirror(workdir, monkeypatch):
    """An empty folder that a local server offers in place of the public repositories."""
    served = workdir / "served"
    served.mkdir()
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=served)
    with http.server.HTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        monkeypatch.setenv("TSINGY_MIRROR", f"http://127.0.0.1:{server.server_port}")
        monkeypatch.setenv("TSINGY_CACHE", str(workdir / "cache"))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        yield served
        server.shutdown()


def copy_of(paper):
    folder = Path("my book", paper)
    folder.mkdir(parents=True)
    shutil.copytree(BOOK / "_support", folder.parent / "_support")
    for pattern in ("SConstruct", "page.toml", "ablations"):
        for source in (BOOK / paper).glob(pattern):
            (shutil.copytree if source.is_dir() else shutil.copy)(source, folder / source.name)
    return folder


def scons(folder, *arguments):
    command = [sys.executable, "-m", "SCons", "-Q", "quick=y", *arguments]
    environment = os.environ | {"OMP_NUM_THREADS": "1"}
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-2000:]
    return done.stdout


@pytest.mark.timeout(2400)
@pytest.mark.parametrize("paper", FIGURES)
def test_a_paper_builds_once_and_cleans_up(mirror, paper):
    folder = copy_of(paper)
    sources = set(folder.rglob("*.*"))
    log = scons(folder, "-j2")
    page = (folder / "index.html").read_text("utf-8")
    assert page.count("<figure>") == FIGURES[paper]
    for number in range(1, FIGURES[paper] + 1):
        name = f"Fig/fig{number:02}.png"
        if name in page:
            assert pictures.imread(folder / name)[..., :3].std() > 0.02
        else:
            assert not os.environ.get("TSINGY_DATA")
            assert any(name in line for line in log.splitlines() if "Skipped" in line)
    assert "is up to date" in scons(folder)
    scons(folder, "-c")
    assert set(folder.rglob("*.*")) - sources == {folder / ".sconsign.dblite"}


def test_the_flow_from_a_survey_to_its_maps(mirror):
    folder = copy_of("prospect")
    scons(folder, "-j2")
    for name in "section", "map", "slice", "blend":
        assert pictures.imread(folder / f"Fig/{name}.png")[..., :3].std() > 0.02
    time, depth = (read_rsf(folder / f"{name}.rsf")[0] for name in ("time", "depth"))
    assert np.isfinite(time).mean() > 0.7
    np.testing.assert_allclose(depth, 1800 / 0.4 * np.expm1(0.4 * time / 2), rtol=1e-4)


def test_without_data_field_figures_are_listed_as_skipped(mirror, monkeypatch):
    monkeypatch.delenv("TSINGY_DATA", raising=False)
    plan = scons(copy_of("faultseg3d"), "-n")
    skipped = " ".join(line for line in plan.splitlines() if "Skipped" in line)
    for number in range(1, 12):
        assert (f"Fig/fig{number:02}.png" in skipped) == (number >= 7)


def test_a_section_is_downloaded_and_given_its_header(mirror, monkeypatch):
    monkeypatch.delenv("TSINGY_DATA", raising=False)
    samples = np.arange(12, dtype=">f4")
    samples.tofile(mirror / "line.dat")
    Path("SConstruct").write_text(f"""
import sys
sys.path.append({str(BOOK)!r})
from _support.surveys import SECTIONS, Section, Surveys
from tsingy.proj import End
SECTIONS["line"] = Section("line.dat", "{hashlib.sha256(samples).hexdigest()}", 4)
Surveys("line")
End()
""")
    scons(".")
    section, header = read_rsf("line.rsf")
    np.testing.assert_array_equal(section, samples.reshape(3, 4))
    assert header["d1"] == "0.004"


def test_retraining_replaces_the_shipped_weights_and_history(mirror):
    folder = copy_of("spectral")
    shipped = len(find_weights("vdsr").training["history"])
    assert shipped > 2
    for keys, records in (([], shipped), (["retrain=y"], 2)):
        scons(folder, *keys, "vdsr-history.rsf")
        assert read_rsf(folder / "vdsr-history.rsf")[0].shape[-1] == records


def test_the_multitask_history_is_that_of_the_whole_network(mirror):
    folder = copy_of("multitask")
    scons(folder, "multitask-history.rsf")
    table, header = read_rsf(folder / "multitask-history.rsf")
    loss = table[header["columns"].split(",").index("validation_smooth_loss")]
    assert loss[-1] < 0.9 * loss[0]


def test_a_page_judges_claims_and_keeps_text_as_text(workdir):
    Path("a.txt").write_text("f1=0.8\nsnr=9\n")
    tests = (["a.f1 > 0.7"], ["a.f1 > 0.7", "a.snr > 10"], ["a.snr < a.f1"], ["b.f1 > 0"])
    claims = [{"paper": "x", "measured": "F1 {a.f1:.2f}", "holds": holds} for holds in tests]
    paper = {"title": "<b>$(id)", "paper": "a & b", "captions": ['"<i>"'], "claims": claims}
    page = paper_section(paper, [Path("a.txt")])
    verdicts = [row.split("<td>")[3].split("<")[0] for row in page.splitlines() if "<td>" in row]
    assert verdicts == ["Yes", "In part", "No", ""]
    for text in ("F1 0.80", "&lt;b&gt;$(id)", "a &amp; b", "&quot;&lt;i&gt;&quot;"):
        assert text in page


def test_a_cause_is_shown_unless_the_claim_holds(workdir):
    Path("a.txt").write_text("x=0.8\ny=1\n")
    claim = {"paper": "", "measured": "", "cause": "why"}
    claims = [claim | {"holds": [f"a.x + {margin} > a.y"]} for margin in (0.3, 0.1)]
    rows = judge([*claims, claims[0] | {"undecided": True}], [Path("a.txt")])
    assert [row[2:] for row in rows] == [["Yes", ""], ["No", "why"], ["Undecided", "why"]]


def test_a_section_of_the_claims_is_replaced_in_place():
    page = replace_section("# T\n\n## A\n\nold\n\n## B\n\nb\n", "## A\n\nnew\n")
    assert page == "# T\n\n## A\n\nnew\n\n## B\n\nb\n"


@pytest.mark.parametrize("name", FIGURES)
def test_the_docs_have_the_books_claims_and_a_cause_for_each_failure(name):
    paper = tomllib.loads((BOOK / name / "page.toml").read_text("utf-8"))
    section = CLAIMS_PAGE.read_text("utf-8").split(f"## {paper['title']}\n")[1].split("\n## ")[0]
    rows = [line[2:-2].split(" | ") for line in section.strip().splitlines()[2:]]
    for claim, (said, measured, verdict, cause) in zip(paper["claims"], rows, strict=True):
        assert said == claim["paper"]
        words = map(re.escape, NUMBER.split(claim["measured"])[::3])
        assert re.fullmatch(r"-?[\d.]+%?".join(words), measured)
        assert cause == ("" if verdict == "Yes" else claim["cause"])
