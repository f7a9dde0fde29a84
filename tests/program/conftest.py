import runpy
import time
from pathlib import Path

import numpy as np
import pytest
from scipy.ndimage import uniform_filter

from tsingy.formats.rsf import write_rsf


@pytest.fixture(scope="session")
def script():
    return Path(__file__).with_name("Mboxcar.py")


@pytest.fixture(scope="session")
def boxcar(script):
    return runpy.run_path(str(script))["main"]


@pytest.fixture
def cube(workdir):
    """The samples of in.rsf."""
    samples = np.random.default_rng(0).standard_normal((21, 26, 40), np.float32)
    write_rsf("in.rsf", samples, {"d1": 0.004, "o2": 300, "label1": "Two-way time", "crs": "x"})
    return samples


@pytest.fixture
def mean(cube):
    """What the program makes of in.rsf."""
    return pytest.approx(uniform_filter(cube, 3, mode="nearest"), abs=1e-5)


class BlockLog:
    """The program's record of the blocks that it has begun: process and origin."""

    def __init__(self, path):
        self.path = path

    def entries(self):
        return [tuple(map(int, line.split())) for line in self.path.read_text().splitlines()]

    def wait_for(self, count, process):
        deadline = time.monotonic() + 120
        while len(self.entries()) < count:
            assert process.poll() is None, process.communicate()
            assert time.monotonic() < deadline
            time.sleep(0.02)


@pytest.fixture
def log(tmp_path_factory, monkeypatch):
    path = tmp_path_factory.mktemp("log") / "blocks"
    path.touch()
    monkeypatch.setenv("BOXCAR_LOG", str(path))
    return BlockLog(path)
