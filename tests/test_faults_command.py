from pathlib import Path

import numpy as np
import pytest
import segyio

from tsingy.formats import npy
from tsingy.formats.rsf import read_rsf, write_rsf
from tsingy.operations.faults import predict_faults
from tsingy.synthetic.generator import synthesize


@pytest.fixture(scope="module")
def cube():
    image = synthesize((18, 26, 44), seed=1, recipe="faultseg").image
    return np.rint(1000 * image)


@pytest.fixture(scope="module")
def fault(cube):
    return predict_faults(cube)


def test_segy_comes_back_with_its_headers(run, cube, fault):
    segyio.tools.from_array3D("a b.SGY", cube.astype(np.int16), format=3)
    done = run("tsingy faults", "a b.SGY", "out=new/folder")
    assert (
        done.stdout == b"Faults:  new/folder/a b-faults.SGY\nPicture: new/folder/a b-faults.png\n"
    )
    assert len(list(Path("new/folder").iterdir())) == 3  # With the record.
    assert Path("new/folder/a b-faults.png").read_bytes().startswith(b"\x89PNG")
    with (
        segyio.open("new/folder/a b-faults.SGY") as result,
        segyio.open("a b.SGY") as original,
    ):
        np.testing.assert_allclose(segyio.tools.cube(result), fault, atol=1e-5)
        assert list(map(dict, result.header)) == list(map(dict, original.header))


def test_rsf_keeps_its_axes_and_passes_keys_on(run, cube):
    write_rsf("a.rsf", cube[3], {"d1": 0.002, "survey": "x"})
    run("tsingy faults", "a.rsf", "views=2", "spread=spread.rsf")
    result, header = read_rsf("a-faults.rsf")
    np.testing.assert_allclose(result, predict_faults(cube[3], views=2), atol=1e-5)
    assert (header["d1"], header["survey"]) == ("0.002", "x")
    assert read_rsf("spread.rsf")[0].max() > 0


def test_surfaces_are_those_of_sffaultsurf(run, cube):
    write_rsf("a.rsf", cube)
    printed = run("tsingy faults", "a.rsf", "surfaces=y", "minsize=30").stdout.decode().split()
    assert [Path(name).exists() for name in printed[1::2]] == [True] * 7
    keys = "minsize=30", "table=b.csv", "image=a.rsf"
    numbers, _ = run("sffaultsurf", *keys, stdin="a-faults.rsf").rsf()
    assert numbers.max() >= 1
    np.testing.assert_array_equal(read_rsf("a-surfaces.rsf")[0], numbers)
    assert Path("a-surfaces.csv").read_text() == Path("b.csv").read_text()


def test_npy_in_fortran_order_and_with_time_first(run, cube, fault, monkeypatch):
    monkeypatch.setattr(npy, "_SLAB_SAMPLES", 3000)
    np.save("a.npy", np.asfortranarray(cube, ">i2"))
    assert "timeaxis" not in run("tsingy faults", "a.npy").stderr
    np.testing.assert_allclose(np.load("a-faults.npy"), fault, atol=1e-5)

    np.save("b.npy", np.moveaxis(cube, 2, 0).astype(np.float64, order="C"))
    assert "give timeaxis=0" in run("tsingy faults", "b.npy").stderr
    run("tsingy faults", "b.npy", "timeaxis=0")
    np.testing.assert_allclose(np.load("b-faults.npy"), np.moveaxis(fault, 2, 0), atol=1e-5)


@pytest.mark.parametrize("name", ["campos", "costa-rica", "f3-faults", "teapot", "gsb-a"])
def test_time_is_recognised_in_field_data(shared, name):
    section = read_rsf(shared / "field" / f"{name}.rsf")[0]
    assert npy.likelier_time_axis(section[None]) is None
    assert npy.likelier_time_axis(section.T[None]) == 1


@pytest.mark.parametrize(
    ("array", "message"),
    [
        (np.ones(5), "has shape (5,)"),
        (np.ones((2, 3, 4, 5)), "has shape (2, 3, 4, 5)"),
        (np.ones((0, 4)), "has shape (0, 4)"),
        (np.ones((3, 4), complex), "give real numbers"),
        (np.full((3, 4), None), "give real numbers"),
    ],
)
def test_arrays_that_are_no_image(run, workdir, array, message):
    np.save("a.npy", array)
    run("tsingy faults", "a.npy", fails=message)
    assert [path.name for path in workdir.iterdir()] == ["a.npy"]


def test_refusals(run, workdir):
    np.save("a.npy", np.ones((30, 40)))
    run("tsingy faults", "a.npy", "frame1=40", fails="from 0 to 39")
    run("tsingy faults", "a.npy", "out=a.npy", fails="cannot make the folder")
    run("tsingy faults", "a", "b.npy", fails="give one")
    run("tsingy faults", "b.sgy", "out=results", fails="b.sgy: No such file")
    Path("a.npy").write_bytes(Path("a.npy").read_bytes()[:-8])
    run("tsingy faults", "a.npy", fails="expected 9600 bytes, found 9592")
    Path("a.npy").write_bytes(b"text")
    run("tsingy faults", "a.npy", fails="no valid .npy header")
    assert [path.name for path in workdir.iterdir()] == ["a.npy"]
