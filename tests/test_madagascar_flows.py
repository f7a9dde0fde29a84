import os
import subprocess
import sys
from pathlib import Path

import pytest

from tsingy.formats.rsf import read_rsf

SCRIPT = """
from rsf.proj import *
import tsingy.madagascar

Flow("data", None, "synthfault n1=20 n2=16 n3=1 | window n1=12")
Flow("twice", "data", "math output=2*input")
Flow("score.txt", "twice data", "sfscore kind=image truth=${SOURCES[1]}")
End()
"""


def test_their_flows_run_our_programs(madagascar, workdir):
    package = next(madagascar.parent.glob("lib*/python*/*-packages/rsf/proj.py"), None)
    if package is None:
        pytest.skip("the installation at RSFROOT has no Python package")
    Path("SConstruct").write_text(SCRIPT)
    # Tsingy's own folder comes first, in case Madagascar was built with a copy of it.
    paths = [Path(__file__).parents[1] / "user", package.parents[1]]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, paths))}
    subprocess.run([sys.executable, "-m", "SCons", "-Q"], env=environment, check=True)
    assert read_rsf("data.rsf")[0].shape == (16, 12)
    assert Path("score.txt").read_text().startswith("snr=0\n")
