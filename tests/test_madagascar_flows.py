"""Tsingy beside and inside a real Madagascar: RSFROOT names it, and RSFSRC its source tree."""

import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import segyio

from tsingy import predict_faults, read_rsf, synthesize, write_rsf
from tsingy.program.selfdoc import find_programs

USER = Path(__file__).parents[1] / "user"
SCRIPT = """
from rsf.proj import *
import tsingy.madagascar

Flow("data", None, "synthfault n1=20 n2=16 n3=1 | window n1=12")
Flow("smooth", "data", "fed")
Flow("twice", "data", "math output=2*input")
Flow("score.txt", "twice data", "sfscore kind=image truth=${SOURCES[1]}")
End()
"""


@pytest.fixture
def shell(madagascar, workdir):
    """Runs a command with our programs on the path before theirs, and returns its output."""
    package = next(madagascar.parent.glob("lib*/python*/*-packages/rsf/proj.py"), None)
    if package is None:
        pytest.skip("the installation at RSFROOT has no Python package")
    # Tsingy's own folder comes first, in case Madagascar was built with a copy of it.
    environment = os.environ | {
        "PATH": f"{Path(sys.executable).parent}:{madagascar}:{os.environ['PATH']}",
        "PYTHONPATH": f"{USER}:{package.parents[1]}",
    }

    def shell(text, *arguments):
        command = ["bash", "-eo", "pipefail", "-c", text, "bash", *map(str, arguments)]
        done = subprocess.run(command, env=environment, capture_output=True, input=b"")
        assert done.returncode == 0, done.stderr.decode()
        return done.stdout.decode(errors="replace")

    return shell


@pytest.fixture
def source_tree():
    if not os.environ.get("RSFSRC"):
        pytest.skip("RSFSRC does not name Madagascar's source tree")
    return Path(os.environ["RSFSRC"])


def test_their_flows_run_our_programs(shell):
    Path("SConstruct").write_text(SCRIPT)
    shell("scons -Q")
    data, smooth = (read_rsf(f"{name}.rsf")[0] for name in ("data", "smooth"))
    assert data.shape == (16, 12)
    assert 0.5 * data.std() < smooth.std() < data.std()
    assert Path("score.txt").read_text().startswith("snr=0\n")


def test_a_split_flow_runs_our_programs(shell):
    flows = """
Flow("data", None, "synthfault n1=20 n2=8 n3=6")
Flow("whole", "data", "coherence mode=c3")
Flow("split", "data", "math output=2*input | coherence mode=c3", split=[3, "omp"])
Flow("joined", "data", "coherence mode='c3'", split=[3, "omp"], reduce="cat axis=2")
"""
    Path("SConstruct").write_text(f"from rsf.proj import *\nimport tsingy.madagascar{flows}End()")
    log = shell("OMP_NUM_THREADS=2 scons -Q")
    assert "sfcoherence" not in log
    assert log.count("tsingy.Meigencoh") == 3
    np.testing.assert_allclose(read_rsf("split.rsf")[0], read_rsf("whole.rsf")[0], atol=1e-5)
    assert read_rsf("joined.rsf")[0].size == 20 * 8 * 6


def test_a_title_passes_through_their_flows_as_it_is(shell):
    title = "Q&A a|b && c"
    flows = f"Flow('a', None, 'spike n1=9 n2=9 | cubesegy tape=\"{title}\"', stdout=-1)"
    Path("SConstruct").write_text(
        f"from rsf.proj import *\nimport tsingy.madagascar\n{flows}\nEnd()"
    )
    shell("scons -Q a.rsf")
    assert Path(title).exists()


@pytest.mark.parametrize("step", ["sfwindow n2=1 f2=3", "sftransp plane=23", "sfwindow j2=2 f3=1"])
def test_traces_keep_their_place_through_their_programs(shell, step):
    axes = {"o2": 300, "o3": 100, "label1": "Time", "label2": "Crossline", "label3": "Inline"}
    # Each trace holds its own X.
    image = np.broadcast_to(504500.0 + 25 * np.arange(300, 306)[:, None], (4, 6, 5))
    write_rsf("a.rsf", image, axes | {"d1": 0.004, "mapx": "504500,25,0", "mapy": "6117500,0,25"})
    shell(f"{step} < a.rsf | sfcubesegy tape=a.sgy")
    with segyio.open("a.sgy", ignore_geometry=True) as file:
        x, y, inline = (file.attributes(byte)[:] for byte in (181, 185, 189))
        np.testing.assert_array_equal(x / 100, file.trace.raw[:][:, 0])
    np.testing.assert_array_equal(y / 100, 6117500 + 25 * inline)


def test_a_flat_reflection_passes_through_their_pipe_unchanged(shell):
    report = shell("sfspike n1=40 n2=20 n3=10 k1=20 mag=3 | sffed | sfwindow f1=19 n1=1 | sfattr")
    for name in ("max", "min"):
        assert float(re.search(rf"{name} = +(\S+)", report)[1]) == pytest.approx(3, abs=0.01)


def test_their_segy_reader_feeds_our_network_and_their_plot(shell):
    image = synthesize((12, 32, 48), seed=1, nfault=2).image
    write_rsf("image.rsf", image, {"d1": 0.004})
    shell(
        "sfcubesegy < image.rsf tape=image.sgy; sfsegyread < image.sgy tfile=headers.rsf"
        " | sfput n2=32 n3=12 | sfcnnpredict | tee fault.rsf | sfgrey > fault.vpl"
    )
    np.testing.assert_allclose(read_rsf("fault.rsf")[0], predict_faults(image), atol=0.02)
    assert Path("fault.vpl").stat().st_size > image.size


def test_the_copy_in_their_tree_is_installed_and_documented(shell, madagascar):
    if not (madagascar / "sffed").exists():
        pytest.skip("the Madagascar at RSFROOT was built without user/tsingy")
    assert "alpha=" in shell("PAGER=cat sfdoc sffed")
    shell(
        'sfspike n1=20 n2=9 k1=9 | PYTHONPATH=${PYTHONPATH#*:} "$1" > a.rsf', madagascar / "sffed"
    )
    assert read_rsf("a.rsf")[0][4, 8] == pytest.approx(1, abs=0.01)


def test_no_installed_name_is_one_of_theirs(source_tree):
    patterns = ("user/*/M*.*", "system/*/M*.*", "su/*/M*.*")
    files = [file for pattern in patterns for file in source_tree.glob(pattern)]
    theirs = {file.stem[1:] for file in files if file.parent.name != "tsingy"}
    theirs |= {file.stem for file in source_tree.glob("*/main/*.c")}
    ours = {path.stem[1:] for name, path in find_programs().items() if name.startswith("sf")}
    assert "coherence" in theirs
    assert not ours & theirs


def test_their_semblance_tutorial_gives_the_same_pictures(shell, source_tree):
    """The tutorial's own flows, on a synthetic in place of the survey that it downloads."""
    tutorial = (source_tree / "book/rsf/tutorials/semblance/SConstruct").read_text()
    flows = tutorial[tutorial.index("for case in") : tutorial.index("# Gradient structure")]
    image = synthesize((20, 24, 55), seed=2, nfault=2, noise=0.3).image
    for folder, line in (("theirs", ""), ("ours", "import tsingy.madagascar")):
        Path(folder).mkdir()
        write_rsf(f"{folder}/penobscot.rsf", image, {"d1": 0.004})
        Path(folder, "SConstruct").write_text(f"from rsf.proj import *\n{line}\n{flows}\nEnd()\n")
        log = shell(f"cd {folder}; scons -Q coh0.rsf coh1.rsf coh2.rsf")
        assert ("tsingy" in log) == (folder == "ours")
    for name in ("coh0", "coh1", "coh2"):
        for folder in ("theirs", "ours"):
            paint = "sfbyte gainpanel=all allpos=y pclip=95"
            shell(f"cd {folder}; {paint} < {name}.rsf --out=stdout > ../{folder}.rsf")
        theirs, ours = (read_rsf(f"{folder}.rsf")[0].astype(int) for folder in ("theirs", "ours"))
        assert np.mean(np.abs(theirs - ours) <= 2) > 0.99
