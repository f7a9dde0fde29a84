import numpy as np
import pytest
import segyio

from tsingy.synthetic.generator import synthesize


@pytest.fixture(scope="session")
def cube():
    return synthesize((20, 44, 72), seed=1, recipe="faultseg", nfault=3, noise=0.2).image


@pytest.fixture(scope="session")
def write_segy():
    """Inlines from 50, crosslines from 200 by 2, and 4 ms from 1 s. Byte 233 is a vendor's word."""

    def write(name, cube):
        n3, n2, n1 = cube.shape
        spec = segyio.spec()
        spec.ilines, spec.xlines = range(50, 50 + n3), range(200, 200 + 2 * n2, 2)
        spec.samples, spec.format, spec.sorting = 1000 + 4 * np.arange(n1), 5, 2
        with segyio.create(name, spec) as file:
            for number, (y, x) in enumerate(np.ndindex(n3, n2)):
                lines = {189: 50 + y, 193: 200 + 2 * x, 181: 5000 + 25 * x, 185: 9000 + 25 * y}
                file.header[number] = lines | {109: 1000, 115: n1, 117: 4000, 233: number}
                file.trace[number] = cube[y, x]

    return write


@pytest.fixture
def undrawn(monkeypatch):
    """Pictures take most of a small job's time."""
    monkeypatch.setattr("tsingy.jobs.pictures.slices_picture", lambda *_, **__: b"")
    monkeypatch.setattr("tsingy.figures.fault_map.with_fault_map", lambda *_: b"")
    monkeypatch.setattr("tsingy.figures.horizon_sheet.horizon_sheet", lambda *_, **__: b"")
    monkeypatch.setattr("tsingy.figures.throw_profiles.throw_picture", lambda *_: b"")


@pytest.fixture
def unreported(monkeypatch):
    monkeypatch.setattr("tsingy.jobs.maps.report.default_report", lambda *_: b"")
