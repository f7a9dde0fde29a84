"""Every format gives the same samples, axes and map, and takes a result back."""

import bz2
import gzip
import io
import os
import pickle
import shutil
import struct
import sys
import warnings
import zipfile
from pathlib import Path

import numpy as np
import pytest
import segyio
from hypothesis import given
from hypothesis import strategies as st

from tsingy.errors import TsingyError
from tsingy.formats import archives
from tsingy.formats.rsf import read_rsf, write_rsf
from tsingy.formats.rsf.header import Axis
from tsingy.formats.survey import SurveyOptions, open_survey, write_survey

pytestmark = pytest.mark.usefixtures("workdir")

CUBE = np.random.default_rng(0).normal(size=(5, 7, 11)).astype(np.float32)
AXES = [(11, 0.1, 0.002), (7, 300, 1), (5, 100, 2)]
PACKERS = {".gz": gzip.compress, ".BZ2": bz2.compress}


def place(crossline, inline):
    return 504500 + 20 * crossline - 5 * inline, 6117500 + 10 * crossline + 10 * inline


def traces(order, cube=CUBE, words=()):
    """Packed word by word, apart from the code under test."""
    packed = bytearray()
    for i3, i2 in np.ndindex(cube.shape[:2]):
        header, (x, y) = bytearray(240), place(300 + i2, 100 + 2 * i3)
        values = [(109, "h", 100), (115, "H", cube.shape[2]), (117, "H", 2000)]
        values += [(73, "i", x), (77, "i", y), (189, "i", 100 + 2 * i3), (193, "i", 300 + i2)]
        for byte, code, value in [*values, *words]:
            struct.pack_into(order + code, header, byte - 1, value)
        packed += header + cube[i3, i2].astype(order + "f4").tobytes()
    return bytes(packed)


def segy():
    head = bytearray(" ".encode("cp037") * 3200 + bytes(400))
    struct.pack_into(">hhhhh", head, 3216, 2000, 0, 11, 0, 5)
    return bytes(head) + traces(">")


def zgy(*, unit=("time", "ms", 0.001), cube=CUBE, kind="float", size=None, **options):
    with warnings.catch_warnings(action="ignore"):
        api = pytest.importorskip("openzgy.api")
    n3, n2, _ = cube.shape
    with api.ZgyWriter(
        "made.zgy", size=size or cube.shape, datatype=api.SampleDataType[kind],
        zstart=100, zinc=2,
        zunitdim=api.UnitDimension[unit[0]], zunitname=unit[1], zunitfactor=unit[2],
        annotstart=(100, 300), annotinc=(2, 1), **options,
        corners=[place(300 + i2, 100 + 2 * i3) for i2 in (0, n2 - 1) for i3 in (0, n3 - 1)],
    ) as writer:  # fmt: skip
        writer.write((0, 0, 0), cube)
    return Path("made.zgy").read_bytes()


def rsf():
    keys = {"mapx": "504500,20,-5", "mapy": "6117500,10,10", "unit1": "s"}
    for number, (_, origin, step) in enumerate(AXES, 1):
        keys |= {f"o{number}": origin, f"d{number}": step}
    write_rsf("made.rsf", CUBE, keys)
    return Path("made.rsf").read_bytes()


def npy(array=CUBE):
    np.save(content := io.BytesIO(), array)
    return content.getvalue()


def zipped(members):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return content.getvalue()


def opened(name, content, **options):
    Path(name).write_bytes(content)
    return open_survey(name, SurveyOptions(**options), ".")


MAKERS = {
    "a.SGY": segy,
    "little.su": lambda: traces("<"),
    "big.SU": lambda: traces(">"),
    "a.zgy": zgy,
    "a.Rsf": rsf,
    "a.npy": npy,
}


def check(survey):
    np.testing.assert_array_equal(survey.volume[...], CUBE)
    if survey.format != ".npy":
        np.testing.assert_allclose([axis[:3] for axis in survey.axes], AXES)
        np.testing.assert_allclose(survey.map.to_xy(303, 104), place(303, 104), atol=0.01, rtol=0)


@pytest.mark.parametrize("name", MAKERS)
def test_each_format_plain_packed_and_misnamed(name):
    content = MAKERS[name]()
    files = {name + suffix: pack(content) for suffix, pack in PACKERS.items()}
    files["b.ZIP"] = zipped({f"../in/{name}": content, f"__MACOSX/._{name}": "", "read.me": "x"})
    for path, packed in {name: content, **files}.items():
        before = {*os.listdir(), path}
        check(survey := opened(path, packed))
        assert survey.stem == path.partition(".")[0]
        assert survey.suffix == Path(name).suffix.replace(".zgy", ".sgy")
        assert set(os.listdir()) == before
    check(opened("no-ending", content))
    check(survey := opened("wrong.su", content))
    assert (survey.suffix == ".su") == (survey.format == "Seismic Unix")


@pytest.mark.parametrize("name", MAKERS)
def test_sfsegycube_takes_each_format_packed_from_a_pipe(run, name):
    source, sink = os.pipe()
    with open(sink, "wb") as stream:
        stream.write(gzip.compress(MAKERS[name]()))
    run("sfsegycube", "live=live.rsf", stdin=source, stdout="out.rsf")
    np.testing.assert_array_equal(read_rsf("out.rsf")[0], CUBE)
    assert read_rsf("live.rsf")[0].tolist() == [[1] * 7] * 5
    if name != "a.npy":
        check(open_survey("out.rsf"))


def test_any_slice_is_that_of_the_array():
    turned = npy(np.moveaxis(CUBE, 2, 0).copy())
    surveys = [opened("a.sgy", segy()), opened("a.npy", turned, timeaxis=0), opened("a.zgy", zgy())]
    volumes = [pickle.loads(pickle.dumps(survey.volume)) for survey in surveys]

    @given(st.tuples(*(st.slices(n) | st.integers(-n, n - 1) for n in CUBE.shape)))
    def compare(key):
        for volume in volumes:
            np.testing.assert_array_equal(volume[key], CUBE[key], strict=True)

    compare()


@pytest.mark.parametrize("name", MAKERS)
@pytest.mark.parametrize("ending", [".segy", ".su", ".rsf", ".npy"])
def test_any_format_is_written_like_any_other(name, ending):
    write_survey(f"out{ending}", CUBE, like=opened(name, MAKERS[name]()))
    survey = open_survey(f"out{ending}")
    np.testing.assert_array_equal(survey.volume[...], CUBE)
    if name != "a.npy":
        check(survey)
    if ending == ".segy":
        np.testing.assert_array_equal(segyio.tools.cube("out.segy"), CUBE)


@pytest.mark.parametrize(("order", "endian"), [("<", "little"), (">", "big")])
def test_seismic_unix_keeps_its_headers_and_byte_order(order, endian):
    write_survey("b.su", -CUBE, like=opened("a.su", traces(order)))
    assert Path("b.su").read_bytes() == traces(order, -CUBE)
    with segyio.su.open("b.su", endian=endian) as file:
        np.testing.assert_array_equal(segyio.tools.cube(file), -CUBE)


@pytest.mark.parametrize("order", "<>")
def test_seismic_unix_whose_length_reads_alike_both_ways(order):
    cube = np.random.default_rng(1).normal(size=(2, 3, 0x0101)).astype(np.float32)
    np.testing.assert_array_equal(opened("a.su", traces(order, cube)).volume[...], cube)


def test_seismic_unix_in_depth():
    words = [(29, "h", 130), (181, "f", 12.5), (185, "f", 300)]
    assert opened("a.su", traces("<", words=words)).axes[0] == Axis(11, 300, 12.5, "Depth", "m")


@pytest.mark.parametrize(
    ("unit", "axis"),
    [
        (("length", "ft", 0.3048), Axis(11, 100, 2, "Depth", "ft")),
        (("length", "m", 1), Axis(11, 100, 2, "Depth", "m")),
        (("unknown", "", 1), Axis(11, 0.1, 0.002, "Time", "s")),
    ],
)
def test_the_units_of_zgy(unit, axis):
    assert opened("a.zgy", zgy(unit=unit)).axes[0] == axis


@pytest.mark.parametrize(("kind", "step"), [("int8", 4700 / 255), ("int16", 4700 / 65535)])
def test_missing_bricks_of_integers_have_the_value_of_a_stored_mute(kind, step):
    cube = 500 * CUBE * (np.arange(11) > 4)
    content = zgy(cube=cube, kind=kind, size=(5, 7, 130), datarange=(-2013.7, 2686.3))
    samples = opened("a.zgy", content).volume[...]
    np.testing.assert_allclose(samples[..., :11], cube, atol=0.51 * step)
    assert np.unique(np.delete(samples, np.s_[5:11], axis=2)).size == 1


@pytest.mark.parametrize(
    ("d1", "f1", "options", "axis"),
    [
        (10, 0, {}, (0, 10, "Depth", "m")),
        (10, 500, {"domain": "depth"}, (500, 10, "Depth", "m")),
        (20, 500, {"unit1": "ft"}, (500, 20, "Depth", "ft")),
        (0.01, 0.5, {"domain": "depth"}, (500, 10, "Depth", "m")),
        (10, 500, {"domain": "time"}, (0.1, 0.002, "Time", "s")),
        (0.002, 0.1003, {}, (0.1003, 0.002, "Time", "s")),
        (0.002, 0, {}, (0.1, 0.002, "Time", "s")),
    ],
)
def test_su_that_keeps_dt_beside_d1(d1, f1, options, axis):
    content = traces("<", words=[(29, "h", 1), (181, "f", d1), (185, "f", f1)])
    assert opened("a.su", content, **options).axes[0] == Axis(11, *axis)


@pytest.mark.parametrize(("name", "start"), [("sumigfd.su", 0), ("sukdmig2d.su", 500)])
def test_depth_migrations_by_seismic_unix(shared, name, start):
    assert open_survey(shared / "cases/vendors" / name).axes[0][1:] == (start, 10, "Depth", "m")


@pytest.mark.parametrize(
    ("down", "code"), [((-0.0205, 0.002, "Time", "s"), 1), ((502.5, 12.5, "Depth", "m"), 130)]
)
def test_new_su_has_its_sampling_where_su_reads_it(down, code):
    source = opened("a.sgy", segy())
    axes = [Axis(11, *down), *source.axes[1:]]
    assert not write_survey("b.su", CUBE, axes=axes, keys=source.map.header())
    content = Path("b.su").read_bytes()
    assert struct.unpack_from(">h", content, 28) == (code,)
    assert struct.unpack_from(">2f2i", content, 180) == pytest.approx((down[1], down[0], 100, 300))
    again = open_survey("b.su")
    assert again.axes == axes
    np.testing.assert_allclose(again.map.to_xy(303, 104), place(303, 104), atol=0.01, rtol=0)


@pytest.mark.parametrize(
    ("d1", "f1", "options"), [(10, 500, {}), (0.01, 0.5, {"domain": "depth"}), (0.002, 0.1003, {})]
)
def test_a_window_of_su_keeps_its_headers_and_moves_f1(d1, f1, options):
    survey = opened(
        "a.su", traces("<", words=[(181, "f", d1), (185, "f", f1), (233, "i", 77)]), **options
    )
    box = np.s_[1:4, 2:7, 3:9]
    assert not survey.write_window(Path("b.su"), CUBE[box], box)
    again = open_survey("b.su", SurveyOptions(**options))
    np.testing.assert_allclose(again.axes[0].values, survey.axes[0].values[3:9])
    np.testing.assert_array_equal(again.volume[...], CUBE[box])
    assert struct.unpack_from("<i", Path("b.su").read_bytes(), 232) == (77,)


def test_a_window_of_npy_keeps_its_order_of_axes():
    survey = opened("a.npy", npy(CUBE.transpose(2, 0, 1)[None]), timeaxis=0)
    box = np.s_[1:2, 2:7, 3:9]
    survey.write_window(Path("b.npy"), CUBE[box], box)
    np.testing.assert_array_equal(np.load("b.npy"), CUBE[box].transpose(2, 0, 1)[None], strict=True)


def test_a_window_of_our_own_late_segy_starts_later():
    write_survey("a.sgy", CUBE, axes=[Axis(11, 3.0, 0.004, "Time", "s"), Axis(7), Axis(5)])
    box = np.s_[0:5, 0:7, 1:11]
    open_survey("a.sgy").write_window(Path("b.sgy"), CUBE[box], box)
    assert open_survey("b.sgy").axes[0].o == 3.004


def test_compressed_zgy_of_several_bricks(run):
    zgy()
    from openzgy.api import ZgyCompressFactory

    cube = np.sin(np.indices((66, 70, 9)).sum(0) / 5).astype(np.float32)
    content = zgy(cube=cube, compressor=ZgyCompressFactory("ZFP", snr=60))
    np.testing.assert_allclose(run("sfsegycube", stdin=content).rsf()[0], cube, atol=0.01)


@pytest.mark.parametrize("bits", [8, 32])
def test_zgy_holds_what_its_segy_does(shared, bits):
    pytest.importorskip("pyzgy")
    ours, theirs = (open_survey(shared / f"zgy/small-{bits}bit.{end}") for end in ("zgy", "sgy"))
    np.testing.assert_allclose(ours.volume[...], theirs.volume[...], rtol=1e-5)
    assert ours.axes == theirs.axes
    np.testing.assert_allclose(ours.map.to_xy(21, 4), theirs.map.to_xy(21, 4))


@pytest.mark.parametrize("name", ["survey.sgy.gz", "survey.zip", "survey.su"])
def test_files_like_those_that_users_have(shared, name):
    survey = open_survey(shared / "cases" / name)
    assert [axis[:3] for axis in survey.axes] == [(100, 0, 0.004), (15, 300, 1), (12, 100, 1)]
    original = gzip.decompress((shared / "cases/survey.sgy.gz").read_bytes())
    Path("a.sgy").write_bytes(original)
    np.testing.assert_array_equal(survey.volume[...], segyio.tools.cube("a.sgy"))


@pytest.mark.parametrize("ending", [".rsf", ".sgy"])
def test_separate_lines_stay_separate(ending):
    axes = [Axis(11, 0, 0.004, "Time", "s"), Axis(7, 1, 1, "CDP"), Axis(5, 1, 1, "Line")]
    write_survey(f"a{ending}", CUBE, axes=axes)
    survey = open_survey(f"a{ending}")
    assert survey.separate_lines
    np.testing.assert_array_equal(survey.volume, CUBE)


def test_an_rsf_header_finds_its_packed_binary():
    Path("a.rsf@").write_bytes(bytes(CUBE.nbytes))  # A stale one, which must not be read.
    header = f'n1=11 n2=7 n3=5 data_format=native_float in="{os.path.abspath("a.rsf@")}"'
    survey = opened("a.zip", zipped({"d/a.rsf": header, "d/a.rsf@": CUBE.tobytes()}))
    np.testing.assert_array_equal(survey.volume[...], CUBE)
    Path("a.rsf@").unlink()
    Path("a.rsf@.gz").write_bytes(gzip.compress(CUBE.tobytes()))
    np.testing.assert_array_equal(opened("a.rsf.gz", gzip.compress(header.encode())).volume, CUBE)


def test_keys_are_used_or_warned_of():
    survey = opened("a.npy", npy(), d1=0.002, o1=0.1, timeaxis=2, iline=9)
    assert survey.axes[0] == Axis(11, 0.1, 0.002, "Time", "s")
    assert survey.notes == ["warning: iline= is ignored; a.npy is .npy"]
    assert opened("a.rsf", rsf(), d1=1).notes == ["warning: d1= is ignored; a.rsf is RSF"]


def test_a_member_of_a_zip_file():
    content = zipped({"x/a.sgy": segy(), "x/b.npy": npy(-CUBE)})
    check(opened("a.zip", content, member="a.sgy"))
    np.testing.assert_array_equal(opened("a.zip", content, member="x/b.npy").volume, -CUBE)
    for member in None, "c.sgy":
        with pytest.raises(TsingyError, match=r"holds x/a.sgy, x/b.npy; choose one with member="):
            opened("a.zip", content, member=member)


@pytest.mark.parametrize(
    ("name", "make", "message"),
    [
        ("a.su", lambda: traces("<")[:-9], "cut short: trace 35 has 275 of its 284 bytes"),
        ("a.su", lambda: bytes(999), "not Seismic Unix"),
        ("a.sgy.gz", lambda: gzip.compress(segy())[:-20], "damaged or cut short"),
        ("a.sgy.bz2", lambda: bz2.compress(segy())[:-20], "damaged or cut short"),
        ("a.zip", lambda: zipped({"a.sgy": segy()})[:-30], "damaged or cut short"),
        ("a.zip", lambda: zipped({}), "holds no files"),
        ("a.gz", lambda: gzip.compress(zipped({"a.sgy": segy()})), "holds a zip archive"),
        ("a.sgy.xz", lambda: b"\xfd7zXZ\0" + bytes(4000), "xz archive"),
        ("a.zgy", lambda: b"VCS\0" + bytes(99), "old compressed form"),
        ("a.su", lambda: traces("<", words=[(181, "f", 0.01)]), "give domain=depth for d1 in km"),
        ("a.su", lambda: traces("<", words=[(181, "f", 0.5), (29, "h", 118)]), "holds spectra"),
        ("a.zgy", lambda: zgy()[:60], "cannot be read as ZGY"),
        ("a.zgy", lambda: zgy()[:1_100_000], "cannot be read as ZGY"),
    ],
)
def test_damage_is_named(name, make, message):
    with pytest.raises(TsingyError, match=message):
        opened(name, make()).volume[...]


def test_any_damage_is_read_or_refused():
    whole = [zipped({"a.sgy": segy()}), gzip.compress(npy()), traces("<")]

    @given(st.sampled_from(whole), st.integers(-150, 150), st.binary(min_size=1, max_size=4))
    def attempt(content, start, junk):
        start %= len(content)
        try:
            survey = opened("a", content[:start] + junk + content[start + len(junk) :])
        except TsingyError:
            return
        assert survey.volume[...].shape == tuple(axis.n for axis in survey.axes[::-1])

    attempt()


def test_unpacking_has_a_limit_and_needs_room(monkeypatch):
    monkeypatch.setattr(archives, "ALWAYS_ALLOWED_BYTES", 2**20)
    with pytest.raises(TsingyError, match="over 2000 times its size"):
        opened("a.bz2", bz2.compress(bytes(2**22)))
    usage = shutil.disk_usage(".")._replace(free=5000)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage)
    for content in gzip.compress(segy()), bz2.compress(segy()), zipped({"a.sgy": segy()}):
        with pytest.raises(TsingyError, match="not enough disk space"):
            opened("a", content)


def test_zgy_without_its_library(monkeypatch):
    monkeypatch.setitem(sys.modules, "openzgy.api", None)
    with pytest.raises(TsingyError, match="pip install pyzgy"):
        opened("a.zgy", b"VBS\0" + bytes(99))


def test_writing_refuses_what_would_lose_or_mislead():
    like = opened("a.sgy", segy())
    for path, volume, message in [
        ("a.sgy", CUBE, "also an input"),
        ("b.sgy", CUBE[1:], "but a.sgy has n1=11 n2=7 n3=5"),
        ("b.zgy", CUBE, "must end in"),
        ("b.sgy.gz", CUBE, "must end in"),
    ]:
        with pytest.raises(TsingyError, match=message):
            write_survey(path, volume, like)
    assert os.listdir() == ["a.sgy"]
