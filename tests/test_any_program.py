"""`tsingy PROGRAM FILE` gives what the program gives in a pipe, in the survey's own format."""

import gzip
import os
from pathlib import Path

import numpy as np
import pytest
import segyio

from tsingy.command import choose_program
from tsingy.formats.rsf import read_rsf, write_rsf
from tsingy.formats.survey import SurveyOptions
from tsingy.jobs.options import ExtentKeys, FolderKeys
from tsingy.program.parameters import keys_of
from tsingy.program.selfdoc import find_programs, read_manual

I3, I2, I1 = np.indices((6, 9, 40))
CUBE = np.sin(0.7 * I1 + 0.2 * I2 - 0.1 * I3 + 2 * (I2 > 4)).astype(np.float32)
KEYS = {"rgtflatten": ["rgt=rgt.sgy"], "faultsurf": ["minsize=5"], "faultvote": ["radius=5"]}
WORDS = [name[2:] for name, path in find_programs().items() if read_manual(path).maps_images]


@pytest.fixture
def tsingy(run):
    def tsingy(word, *arguments, fails=None):
        return run(choose_program(word, list(arguments)), *arguments, fails=fails)

    segyio.tools.from_array3D("a.sgy", CUBE, format=5)
    return tsingy


@pytest.fixture
def undrawn(monkeypatch):
    monkeypatch.setattr("tsingy.jobs.pictures.slices_picture", lambda *_, **__: b"")


def test_these_programs_take_a_file():
    assert set(WORDS) >= {"cnnpredict", "coherence", "fed", "gst", "orient", "sosmooth"}
    assert set(WORDS) >= {"faultscan", "faultsurf", "faultthin", "faultvote", "rgtflatten"}


def test_no_key_of_theirs_is_one_of_a_survey():
    added = {
        key.name for group in (FolderKeys, ExtentKeys, SurveyOptions) for key in keys_of(group)
    }
    for word in WORDS:
        assert not added & set(read_manual(find_programs()[f"sf{word}"]).keys)


@pytest.mark.parametrize("word", WORDS)
def test_the_result_is_that_of_the_pipe(tsingy, run, undrawn, word):
    if word in ("faultsurf", "faultthin", "faultvote"):
        segyio.tools.from_array3D("a.sgy", np.exp(-((I2 - 4.0) ** 2), dtype="f4"), format=5)
    segyio.tools.from_array3D("rgt.sgy", np.float32(I1 + 0.3 * I2), format=5)
    for name in "a", "rgt":
        run("sfsegycube", stdin=f"{name}.sgy", stdout=f"{name}.rsf")
    keys = KEYS.get(word, [])
    piped, _ = run(f"sf{word}", *(key.replace(".sgy", ".rsf") for key in keys), stdin="a.rsf").rsf()
    *names, picture = tsingy(word, "a.sgy", *keys).stdout.decode().split()[1::2]
    assert picture == f"a-{word}.png"
    assert names == ([f"a-{word}.sgy"] if piped.ndim == 3 else [f"a-{word}-{n}.sgy" for n in "12"])
    for name, expected in zip(names, piped.reshape(-1, *CUBE.shape), strict=True):
        with segyio.open(name) as result, segyio.open("a.sgy") as original:
            np.testing.assert_array_equal(segyio.tools.cube(result), expected)
            assert list(map(dict, result.header)) == list(map(dict, original.header))
            assert result.text[0] == original.text[0]


def test_a_packed_survey_a_folder_and_further_outputs(tsingy):
    Path("b c.SGY.GZ").write_bytes(gzip.compress(Path("a.sgy").read_bytes()))
    tsingy("sffed", "b c.SGY.GZ", "out=new", "diff=noise.segy", "fault=fault.rsf", "time=2")
    assert set(os.listdir("new")) - {"fault.rsf@"} == {"b c-fed.SGY", "b c-fed.png"}
    assert Path("new/b c-fed.png").read_bytes().startswith(b"\x89PNG")
    parts = [segyio.tools.cube(name) for name in ("new/b c-fed.SGY", "noise.segy")]
    np.testing.assert_allclose(sum(parts), CUBE, atol=1e-5)
    assert read_rsf("fault.rsf")[1]["d1"] == "0.004"


def test_lines_on_axis_4_are_taken_one_by_one(tsingy, run, undrawn):
    write_rsf("lines.rsf", CUBE[:, None])
    write_rsf("one.rsf", CUBE[2])
    tsingy("orient", "lines.rsf", "normal=normal.npy")
    alone = run("sforient", "normal=normal.rsf", stdin="one.rsf").rsf()[0]
    np.testing.assert_array_equal(read_rsf("lines-orient.rsf")[0][2].squeeze(), alone)
    np.testing.assert_array_equal(np.load("normal-2.npy")[2], read_rsf("normal.rsf")[0][1, 0])


def test_an_enlarged_result_gets_new_headers(tsingy, undrawn):
    tsingy("cnnpredict", "a.sgy", "model=vdsr", "scale=2")
    assert segyio.tools.cube("a-cnnpredict.sgy").shape == (12, 18, 40)


def test_refusals_leave_nothing(tsingy):
    tsingy("gst", "a.sgy", "mode=complex", fails="cannot hold complex samples")
    tsingy("fed", "b.sgy", "out=new", fails="b.sgy: No such file")
    tsingy("fed", "a.sgy", "diff=a.sgy", fails="also an input")
    tsingy("fed", "a.sgy", "diff=a-fed.sgy", fails="named for two outputs")
    tsingy("fed", "a.sgy", "diff=b.zgy", fails="must end in")
    tsingy("fed", "a.sgy", "time=-1", fails="out of range")
    tsingy("fed", "a.sgy", "a.sgy", fails="give one survey")
    assert os.listdir() == ["a.sgy"]
