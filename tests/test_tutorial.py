"""The first tutorial runs as it is printed."""

import os
import re
import shlex
import subprocess
import sys
import urllib.request
from pathlib import Path

import segyio

PAGE = Path(__file__).resolve().parents[1] / "docs" / "tutorial.md"


def test_the_commands_make_the_files_that_the_page_names(workdir):
    text = PAGE.read_text(encoding="utf-8")
    steps = re.findall(r"```sh\n(.*?)```", text, re.DOTALL)
    view = steps.pop(steps.index("tsingy view survey.sgy\n"))
    env = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    script = ["bash", "-e", "-o", "pipefail", "-c", "".join(steps)]
    done = subprocess.run(script, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr

    named = set(re.findall(r"`(survey-[\w.-]+)`", text))
    assert len(named) > 6
    assert [name for name in named if not Path(name).stat().st_size] == []
    assert 0.005 < (segyio.tools.cube("survey-faults.sgy") > 0.5).mean() < 0.15
    horizons = Path("survey-horizons.dat").read_text()
    assert horizons.count("Reservoir") > 72 * 56 / 2
    assert "H01_" in horizons
    report = Path("survey-report.html").read_text()
    assert all(word in report for word in ("Reservoir", "Boundary", "velocity=1800,0.4"))
    assert len(Path("survey-closures.csv").read_text().splitlines()) > 1

    command = [*shlex.split(view), "browser=n"]
    with subprocess.Popen(command, env=env, stdout=subprocess.PIPE, text=True) as viewer:
        try:
            direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
            with direct.open(viewer.stdout.readline().strip(), timeout=60) as page:
                assert b"<title>" in page.read()
        finally:
            viewer.terminate()
