import contextlib
import gzip
import pickle
from pathlib import Path

import numpy as np
import pytest
import segyio
import xarray

import tsingy
from tsingy import TsingyError, read_survey, write_survey
from tsingy.formats.segy.cube import SegyCube


def headers(path):
    raw = np.fromfile(path, np.uint8)
    return raw[:3200].tobytes(), raw[3600:].reshape(240, -1)[:, :240].tobytes()


def test_names_and_coordinates_are_segysaks(known, survey):
    assert survey.dims == ("iline", "xline", "samples")
    for name, wanted in zip(
        survey.dims, (known.inlines, known.crosslines, known.times), strict=True
    ):
        np.testing.assert_array_equal(survey[name], wanted)
    assert survey.samples.units == "ms"
    trace = survey.sel(iline=105, xline=310)
    np.testing.assert_allclose([trace.cdp_x, trace.cdp_y], known.position(105, 310), 0, 0.01)
    np.testing.assert_allclose(survey, known.cube, atol=1e-5)


def test_only_what_is_used_is_read(known, monkeypatch):
    counts, read = [], SegyCube.read

    def counted(cube, cells):
        counts.append(len(traces := read(cube, cells)))
        return traces

    monkeypatch.setattr(SegyCube, "read", counted)
    survey = read_survey("survey.sgy")
    assert not counts
    np.testing.assert_allclose(survey.sel(xline=304), known.cube[:, 2], atol=1e-5)
    tsingy.plot(survey, iline=103)
    assert sum(counts) == len(known.inlines) + len(known.crosslines)


@pytest.mark.parametrize(
    "change",
    [
        lambda array: array,
        lambda array: array.values,
        lambda array: array.transpose("samples", "xline", "iline"),
        lambda array: array.isel(iline=slice(None, None, -1), samples=slice(None, None, -1)),
        lambda array: array.rename(samples="twt", xline="crossline"),
        lambda array: array.chunk(iline=5),
    ],
)
def test_a_result_keeps_every_header(known, survey, change):
    write_survey("out.sgy", change(-survey), like=survey)
    assert headers("out.sgy") == headers("survey.sgy")
    with segyio.open("out.sgy") as file:
        np.testing.assert_allclose(segyio.tools.cube(file), -known.cube.swapaxes(0, 1), atol=1e-5)


def test_like_remembers_how_it_was_read(known):
    known.write_segy("odd.sgy", known.cube, (9, 21))
    Path("odd.sgy.gz").write_bytes(gzip.compress(Path("odd.sgy").read_bytes()))
    swapped = read_survey("odd.sgy.gz", iline=np.int64(21), xline=9)
    assert swapped.shape == (20, 12, 48)
    write_survey("out.sgy", swapped.values, like=swapped)
    assert headers("out.sgy") == headers("odd.sgy")
    with segyio.open("out.sgy", ignore_geometry=True) as file:
        np.testing.assert_allclose(file.trace[1], known.cube[1, 0], atol=1e-5)


@pytest.mark.parametrize("name", ["part.sgy", "part.rsf"])
@pytest.mark.parametrize(
    "cut",
    [{"iline": slice(103, 108), "samples": slice(1010, 1050, 2)}, {"iline": 104}, {"xline": 310}],
)
def test_a_part_keeps_its_place(survey, name, cut):
    part = survey.sel(cut)
    is_window = name == "part.sgy" and "samples" not in cut
    with contextlib.nullcontext() if is_window else pytest.warns(UserWarning, match="only a part"):
        write_survey(name, part, like=survey)
    xarray.testing.assert_allclose(read_survey(name), part, rtol=0, atol=0.02)


def test_rsf_has_seconds_and_a_transposed_file_keeps_its_meaning(survey):
    write_survey("a.rsf", survey)
    samples, header = tsingy.read_rsf("a.rsf")
    assert (float(header["o1"]), float(header["d1"]), header["unit1"]) == (1, 0.002, "s")
    swap = {"2": "3", "3": "2"}
    turned = {key[:-1] + swap.get(key[-1], key[-1]): text for key, text in header.items()}
    tsingy.write_rsf("b.rsf", samples.swapaxes(0, 1), turned)
    read = read_survey("b.rsf")
    assert read.dims == ("xline", "iline", "samples")
    xarray.testing.assert_allclose(read.transpose(*survey.dims), survey, rtol=0, atol=0.01)
    write_survey("c.rsf", survey, like="b.rsf")
    np.testing.assert_array_equal(tsingy.read_rsf("c.rsf")[0], samples.swapaxes(0, 1))


def test_a_crooked_line_in_depth_keeps_each_traces_position(workdir):
    cdp = np.arange(1, 41)
    coordinates = {
        "cdp": cdp,
        "depth": ("depth", 500 + 5.0 * np.arange(30), {"units": "m"}),
        "cdp_x": ("cdp", 400_000 + 300 * np.cos(cdp / 20)),
        "cdp_y": ("cdp", 7_000_000 + 300 * np.sin(cdp / 20)),
    }
    samples = np.random.default_rng(0).standard_normal((40, 30))
    line = xarray.DataArray(samples, coordinates, ("cdp", "depth"))
    write_survey("line.sgy", line)
    read = read_survey("line.sgy")
    assert (read.dims, read.samples.units) == (("cdp", "samples"), "m")
    xarray.testing.assert_allclose(read, line.rename(depth="samples"), rtol=0, atol=0.02)


def test_a_survey_goes_to_dask_and_to_other_processes(known):
    lazy = pickle.loads(pickle.dumps(read_survey("survey.sgy", chunks={"iline": 5})))
    assert lazy.chunks[0] == (5, 5, 2)
    np.testing.assert_allclose(lazy, known.cube, atol=1e-5)


def test_refusals_lose_nothing(survey):
    before = Path("survey.sgy").read_bytes()
    for arguments, message in [
        (("survey.sgy", survey), "also an input"),
        (("survey.sgy", survey.values, "survey.sgy"), "also an input"),
        (("out.sgy", survey.values[1:], survey), "but like= has"),
        (("out.sgy", survey[1:].assign_coords(iline=np.arange(11)), survey), "but like= has"),
        (("out.sgy", survey.values, survey.values), "bare array"),
        (("out.sgy", survey.isel(iline=[0, 1, 5])), "not evenly spaced"),
        (("out.sgy", survey.expand_dims(component=2)), "give a section"),
        (("out.doc", survey), "must end in"),
    ]:
        with pytest.raises(TsingyError, match=message):
            write_survey(*arguments)
    with pytest.raises(TsingyError, match="takes no inline="):
        read_survey("survey.sgy", inline=9)
    assert [path.name for path in Path().iterdir()] == ["survey.sgy"]
    assert Path("survey.sgy").read_bytes() == before


def test_separate_lines_are_never_taken_for_a_volume(known):
    keys = {"d1": 0.002, "label2": "CDP", "o2": 1, "label4": "Line", "o4": 7}
    tsingy.write_rsf("lines.rsf", known.cube[:3, None], keys)
    lines = read_survey("lines.rsf")
    assert lines.dims == ("line", "cdp", "samples")
    with pytest.raises(TsingyError, match="separate 2-D lines"):
        tsingy.estimate_slopes(lines)
    slopes = lines.groupby("line").map(tsingy.estimate_slopes)
    np.testing.assert_array_equal(slopes.sel(line=8), tsingy.estimate_slopes(known.cube[1]))
    for like in lines, None:
        write_survey("slopes.rsf", slopes, like)
        xarray.testing.assert_equal(read_survey("slopes.rsf"), slopes)


def as_dataset(survey, scalar=1, **attributes):
    """As segysak and pyzgy give a survey: the map is two variables, here as header integers."""
    dataset = survey.drop_attrs().to_dataset(name="data").reset_coords(["cdp_x", "cdp_y"])
    for name in "cdp_x", "cdp_y":
        dataset[name] = (dataset[name] * scalar).round(2 * (scalar == 1))
    return dataset.assign_attrs(attributes)


@pytest.mark.parametrize(
    ("scalar", "attributes"),
    [
        (1, {"coord_scalar": 0.3048}),
        (100, {"seisnc": '{"coord_scalar": -100.0, "coord_scaled": false}'}),
        (1, {"seisnc": '{"coord_scalar": -100.0, "coord_scaled": true}'}),
    ],
)
def test_a_dataset_brings_its_map(survey, scalar, attributes):
    dataset = as_dataset(survey, scalar, **attributes)
    write_survey("whole.sgy", dataset)
    write_survey("variable.sgy", 2 * dataset["data"], like=dataset)
    for name in "whole.sgy", "variable.sgy":
        np.testing.assert_allclose(read_survey(name).cdp_x, survey.cdp_x, 0, 0.02)
    tsingy.write_picks("top.csv", np.full(survey.shape[:2], 3.0), like=dataset)
    written = np.loadtxt("top.csv", delimiter=",", skiprows=1, usecols=2)
    np.testing.assert_allclose(written, survey.cdp_y.values.ravel(), 0, 0.02)


def test_a_method_takes_a_dataset_and_sticks_without_a_map_are_said(survey):
    dataset = as_dataset(xarray.zeros_like(survey).where(survey.xline != 310, 1))
    tsingy.write_fault_surfaces("sticks.txt", tsingy.extract_fault_surfaces(dataset))
    x = np.loadtxt("sticks.txt", usecols=3)
    assert survey.cdp_x.min() - 1 < x.min() <= x.max() < survey.cdp_x.max() + 1
    with pytest.warns(UserWarning, match="line numbers for X and Y"):
        tsingy.write_fault_surfaces("sticks.txt", tsingy.extract_fault_surfaces(dataset["data"]))


def test_a_variable_that_has_lost_its_map_is_said(survey):
    with pytest.warns(UserWarning, match="no X and Y.*give the Dataset"):
        write_survey("a.sgy", as_dataset(survey)["data"])
    with pytest.raises(TsingyError, match="one of its variables"):
        write_survey("a.sgy", xarray.Dataset({"near": survey, "far": survey}))


def test_an_array_that_a_cluster_holds_is_written(survey):
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 1, "processes": False, "dashboard_address": None}
    with distributed.Client(**options):
        held = (2 * survey.load().chunk({"iline": 3, "samples": 20})).persist()
        write_survey("twice.sgy", held, like=survey)
    np.testing.assert_array_equal(read_survey("twice.sgy"), 2 * survey)


def test_a_window_is_read_and_written_with_the_surveys_own_headers(survey):
    path, wanted = survey.source_file, survey[1:3, 2:, 4:9]
    first, last = wanted.samples.values[[0, -1]] / 1000
    lines = {"min2": wanted.xline[0].item(), "min3": wanted.iline[0].item()}
    window = read_survey(path, min1=first, max1=last, max3=wanted.iline[-1].item(), **lines)
    xarray.testing.assert_equal(window, wanted)
    write_survey("window.sgy", -window.values, like=window)
    xarray.testing.assert_allclose(read_survey("window.sgy"), -wanted)
    assert Path("window.sgy").read_bytes()[:3200] == Path(path).read_bytes()[:3200]
