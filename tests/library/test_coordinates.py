"""Functions read the intervals, the units and the order of the arrays that they are given."""

from pathlib import Path

import numpy as np
import pytest
import xarray

import tsingy
from tsingy import TsingyError

ORDERS = {
    "time first": lambda array: array.transpose("samples", "iline", "xline"),
    "crosslines first": lambda array: array.transpose("xline", "iline", "samples"),
    "upside down": lambda array: array.isel(samples=slice(None, None, -1)),
}
reordered = pytest.mark.parametrize("reorder", ORDERS.values(), ids=ORDERS)


def tone(name, values, **attributes):
    """40 Hz at 2 ms, with time first."""
    samples = np.cos(2 * np.pi * 40 * 0.002 * np.arange(250))[:, None].repeat(3, 1)
    return xarray.DataArray(samples, {name: (name, values, attributes)}, (name, "cdp"))


@pytest.fixture
def rgt(survey):
    """Its contour at v lies at the sample v + 0.5 i2 - 0.2 i3."""
    i3, i2, i1 = np.indices(survey.shape)
    return survey.copy(data=i1 - 0.5 * i2 + 0.2 * i3)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "image",
    [
        tone("samples", 2.0 * np.arange(250)),
        tone("twt", 100 + 2 * np.arange(250)),
        tone("time", 0.002 * np.arange(250), units="seconds"),
        tone("z", -2.0 * np.arange(250), units="ms"),
        tone("lag", np.arange(250) * np.timedelta64(2000, "us")),
    ],
)
def test_frequencies_follow_the_interval(image):
    peak = tsingy.dominant_amplitude(image)[1]
    assert (peak.dims, peak.units) == (image.dims, "Hz")
    assert float(peak[125, 1]) == pytest.approx(40, rel=0.05)
    amplitudes = tsingy.spectral_amplitudes(image, [20, 40])[:, 125, 1]
    assert amplitudes.sel(component=40) > 10 * amplitudes.sel(component=20)
    assert np.abs(tsingy.s_transform(image))[1, :, 125].argmax() == 20


def test_depth_guesses_and_a_given_interval():
    def peak(image, **options):
        return tsingy.dominant_amplitude(image, **options)[1][125, 1]

    in_depth = peak(tone("depth", 5.0 * np.arange(250), units="m"))
    assert (float(in_depth), in_depth.units) == (pytest.approx(0.016, rel=0.05), "1/m")
    with pytest.warns(UserWarning, match="taken as 2 ms"):
        assert float(peak(tone("time", 0.002 * np.arange(250)))) == pytest.approx(40, rel=0.05)
    assert float(peak(tone("twt", 2.0 * np.arange(250)), d1=0.004)) == pytest.approx(20, rel=0.05)
    with pytest.raises(TsingyError, match="not evenly spaced"):
        peak(tone("twt", np.arange(250.0) ** 1.2))


@reordered
def test_slopes_name_their_directions(survey, reorder):
    image = reorder(survey)
    slopes = tsingy.estimate_slopes(image)
    assert slopes.dims == ("component", *image.dims)
    middle = slopes.sel(iline=106, xline=320, samples=1048)
    np.testing.assert_allclose(middle.sel(component=["xline", "iline"]), [0.5, -0.2], atol=0.03)


@reordered
def test_a_second_array_is_matched_to_the_image(survey, rgt, reorder):
    wanted = tsingy.flatten(survey, rgt)
    assert float(wanted.std(("iline", "xline")).isel(samples=12)) < 0.05
    for image, other in [
        (survey, reorder(rgt)),
        (survey, rgt.isel(xline=slice(None, None, -1))),
        (reorder(survey), rgt),
        (reorder(survey), reorder(rgt).values),
    ]:
        xarray.testing.assert_allclose(
            tsingy.flatten(image, other), reorder(wanted) if image is not survey else wanted
        )
    assert tsingy.score_image(survey, reorder(survey)).snr == np.inf


def test_a_second_array_from_elsewhere_is_reported(survey, rgt):
    with pytest.warns(UserWarning, match="iline from 600 to 611"):
        tsingy.flatten(survey, rgt.assign_coords(iline=rgt.iline + 500))


@reordered
def test_horizons_reach_the_file_at_their_own_place(known, rgt, reorder):
    rgt = reorder(rgt)
    horizons = tsingy.extract_horizons(rgt, through=[{"iline": 100, "xline": 300, "samples": 1040}])
    tsingy.write_picks("top.csv", horizons, like=rgt, names=["Top"])
    x, y, inline, crossline, time = np.loadtxt(
        "top.csv", delimiter=",", skiprows=1, usecols=range(1, 6), unpack=True
    )
    assert len(time) == 240
    np.testing.assert_allclose(time, 1040 + (crossline - 300) / 2 - 0.4 * (inline - 100), atol=1e-3)
    np.testing.assert_allclose([x, y], known.position(inline, crossline), 0, 0.02)
    tsingy.write_picks("again.csv", tsingy.read_picks("top.csv", rgt), like=rgt, unit="s")
    np.testing.assert_allclose(
        np.loadtxt("again.csv", delimiter=",", skiprows=1, usecols=5), time / 1000
    )


def test_labelled_horizons_are_read_in_their_unit(survey):
    times = (1.02 + 0.001 * (survey.iline - 100) + 0 * survey.xline).T.assign_attrs(units="s")
    tsingy.write_picks("top.txt", times.sel(iline=[103]), like="survey.sgy")
    picks = tsingy.read_picks("top.txt", survey).times[0]
    np.testing.assert_allclose(picks[3], 1023)
    assert np.isnan(picks[4:]).all()
    with pytest.raises(TsingyError, match="are in m, but"):
        tsingy.write_picks("top.txt", times.assign_attrs(units="m"), like=survey)


@pytest.mark.parametrize(
    "cut", [*ORDERS.values(), lambda a: a.sel(xline=310), lambda a: a.isel(xline=slice(2, None))]
)
def test_sticks_reach_the_file_at_their_own_place(known, survey, cut):
    probability = xarray.zeros_like(survey)
    probability.loc[{"iline": 105, "samples": slice(1000, 1070)}] = 1
    tsingy.write_fault_surfaces("sticks.txt", tsingy.extract_fault_surfaces(cut(probability)))
    inline, crossline, x, y, time = np.loadtxt("sticks.txt", usecols=range(1, 6), unpack=True)
    assert set(inline) == {105}
    assert (time.min(), time.max()) == pytest.approx((1000, 1070), abs=4)
    np.testing.assert_allclose([x, y], known.position(inline, crossline), 0, 11)


def test_a_result_of_another_kind_drops_the_images_unit(survey):
    image = survey[0].assign_attrs(units="Pa", survey="test")
    assert tsingy.diffuse(image, time=1).attrs == image.attrs
    assert tsingy.estimate_slopes(image).units == "sample/trace"
    assert "units" not in tsingy.coherence(image).attrs


def test_an_enlarged_image_has_finer_coordinates(known, survey):
    fine = tsingy.super_resolve(survey.isel(samples=5))
    np.testing.assert_allclose(fine.xline[:3], [299.5, 300.5, 301.5])
    np.testing.assert_allclose(fine.cdp_x, known.position(fine.iline, fine.xline)[0].T, 0, 0.01)


def test_picks_that_were_read_steer_the_rgt_at_their_own_times(survey):
    line = survey.sel(iline=100).T
    times = 1040 + 0.6 * np.arange(20)
    rows = (
        f"100 {xline} {time / 1000}\n" for xline, time in zip(line.xline.values, times, strict=True)
    )
    Path("top.txt").write_text("".join(rows))
    rgt = tsingy.predict_rgt(line, horizons=tsingy.read_picks("top.txt", line)).rgt
    found = tsingy.extract_horizons(rgt, through=[{"xline": 300, "samples": 1040}])
    # The reflections dip by 0.5 samples a trace, and the picks by 0.3.
    np.testing.assert_allclose(1000 + 2 * found[0], times, atol=0.5)


def test_write_rsf_takes_its_axes_from_the_coordinates(known, survey):
    tsingy.write_rsf("a.rsf", survey.transpose())
    samples, header = tsingy.read_rsf("a.rsf")
    np.testing.assert_allclose(samples, known.cube, atol=1e-5)
    assert [float(header[key]) for key in ("o2", "d2", "o3")] == [300, 2, 100]
    xarray.testing.assert_allclose(tsingy.read_survey("a.rsf"), survey, rtol=0, atol=0.01)


def test_times_from_read_picks_go_back_as_times(workdir):
    tsingy.write_survey("s.sgy", np.ones((2, 3, 100)))
    survey = tsingy.read_survey("s.sgy")
    # 50 would fit the image as a sample too.
    tsingy.write_picks("a.csv", np.full((2, 3), 12.5), like=survey)
    times = tsingy.read_picks("a.csv", survey).times
    for given in times, times[0], times.copy(), times / 4:
        tsingy.write_picks("b.csv", given, like=survey)
        assert (tsingy.read_picks("b.csv", survey).times == 50).all()
    with pytest.raises(tsingy.TsingyError, match="look like times"):
        tsingy.write_picks("b.csv", times + 200, like=survey)


def test_depths_are_written_from_a_survey_in_time(survey, workdir):
    times = tsingy.Horizons(np.full((1, *survey.shape[:2]), 1050.0), ["Top"])
    with pytest.raises(TsingyError, match="convert_to_depth"):
        tsingy.write_picks("top.csv", times, like=survey, unit="m")
    tsingy.write_picks("top.csv", times, like=survey)
    depths = tsingy.convert_to_depth(tsingy.read_picks("top.csv", survey), 3000)
    tsingy.write_picks("top.csv", depths, like=survey, unit="ft")
    heading, row, *_ = Path("top.csv").read_text().splitlines()
    assert heading.endswith("Z (ft)")
    assert float(row.split(",")[-1]) == pytest.approx(1575 / 0.3048)


def test_a_flattened_image_has_geologic_time_for_its_axis(workdir):
    tsingy.write_survey("s.sgy", np.ones((2, 5, 101)))
    survey = tsingy.read_survey("s.sgy")
    rgt = survey.copy(data=np.broadcast_to(np.arange(101.0) + np.c_[:5], survey.shape))
    flat = tsingy.flatten(np.sin(rgt / 5), rgt, first=20, last=90)
    np.testing.assert_allclose(flat.samples, np.linspace(20, 90, 101))
    assert flat.samples.attrs == {"long_name": "Relative geologic time"}
    np.testing.assert_allclose(flat[0, 2], np.sin(flat.samples / 5), atol=0.01)
    back = tsingy.flatten(flat, rgt, inverse=True)
    assert (back.samples.values.tolist(), back.samples.units) == (
        survey.samples.values.tolist(),
        "ms",
    )
    np.testing.assert_allclose(back[..., 30:80], np.sin(rgt / 5)[..., 30:80], atol=0.01)


def test_horizons_through_a_file_of_picks_keep_its_names_and_snap(run):
    x, t = np.ogrid[:30, :80]
    rgt = np.float32(t - 0.2 * x)
    tsingy.write_survey("rgt.rsf", rgt)
    tsingy.write_survey("image.rsf", np.cos(2 * np.pi * rgt / 10))
    Path("p.txt").write_text("Name Trace TWT(ms)\nTop 10 90\nBase 20 214\n")
    picked, peaks = (4 * (np.c_[levels] + 0.2 * x[:, 0]) for levels in ([20.5, 49.5], [20, 50]))
    rgt, image = tsingy.read_survey("rgt.rsf"), tsingy.read_survey("image.rsf")
    plain = tsingy.extract_horizons(rgt, picks="p.txt")
    assert (plain.names, plain.unit) == (["Top", "Base"], "ms")
    np.testing.assert_allclose(plain.times[:, 0], picked, atol=0.01)
    snapped = tsingy.extract_horizons(rgt, picks="p.txt", image=image).times[:, 0]
    assert np.median(abs(snapped - peaks)) < 0.8
    times, header = run("sfrgthorizon", "picks=p.txt", "image=image.rsf", stdin="rgt.rsf").rsf()
    assert (header["horizon1"], header["horizon2"]) == ("Top", "Base")
    np.testing.assert_allclose(1000 * times[:, 0], snapped, atol=0.01)
