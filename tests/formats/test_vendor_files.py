"""Likenesses of other programs' exports, and what headers say of the domain."""

import numpy as np
import pytest

from tsingy import TsingyError, read_picks, read_survey
from tsingy.library.sticks import read_sticks

TRUE_PICKS = 800.5 + 4 * np.arange(3)[:, None] + np.arange(4)
GRID = {"n1": 500, "d1": 0.004, "unit1": "s", "n2": 2, "o2": 700, "n3": 2, "o3": 40}
IN_DEPTH = GRID | {"d1": 4, "unit1": "m"}
ROWS = "40 700 800.5\n41 701 805.5\n"


@pytest.fixture(scope="module")
def vendors(shared):
    return shared / "cases/vendors"


@pytest.fixture(scope="module")
def survey(vendors):
    return read_survey(vendors / "survey.sgy")


@pytest.mark.parametrize(
    "name",
    [
        "rms.zmap",
        "openworks-xyz.dat",
        "opendtect-iesx-attribute.dat",
        "irap-binary.gri",
        "openworks.gxf",
    ],
)
def test_horizons(vendors, survey, name):
    (times,) = read_picks(vendors / name, survey).times
    np.testing.assert_allclose(times[:3, :4], TRUE_PICKS)
    assert np.isfinite(times).sum() == TRUE_PICKS.size


@pytest.mark.parametrize(
    ("name", "names"),
    [("petrel-iesx2d.dat", ["Top Amber"]), ("opendtect-bulk-2d.dat", ["Top A", "Top B"])],
)
def test_horizons_on_a_line(vendors, name, names):
    horizons = read_picks(vendors / name, read_survey(vendors / "line.sgy"))
    assert horizons.names == names
    np.testing.assert_allclose(horizons.times[0, 0, :12], 800.5 + np.arange(12))


@pytest.mark.parametrize(
    "name",
    [
        "charisma-sticks.dat", "iesx-sticks-one.dat", "iesx-sticks.dat", "landmark-sticks.dat",
        "kingdom-sticks.dat", "titled-sticks.csv", "irap-lines-sticks.dat",
    ],
)  # fmt: skip
def test_sticks(vendors, survey, name):
    rows = np.loadtxt(vendors / "charisma-sticks.dat", usecols=(5, 2, 1))
    true = np.split((rows - (0, 700, 40)) / (8, 1, 1), [3, 6])[: 2 if "one" in name else 3]
    sticks = read_sticks(vendors / name, survey)
    for stick, points, fault in zip(sticks, true, ["North_A", "North_A", "South_B"], strict=False):
        np.testing.assert_allclose(stick.points, points, atol=1e-6)
        assert stick.fault == (name[:-4] if "irap" in name else fault)
    assert len(sticks) == len(true)


def test_a_stick_on_a_line_whose_name_is_a_number(vendors, survey):
    sticks = read_sticks(vendors / "opendtect-mixed-sticks.dat", survey)
    np.testing.assert_allclose(
        [stick.points[0] for stick in sticks], [(50.0625, 3, 2), (50.0625, 3, 6)]
    )


@pytest.mark.parametrize("name", ["openworks-depth.dat", "openworks-csv-depth.dat"])
def test_depths_are_refused_on_a_survey_in_time(vendors, survey, name):
    with pytest.raises(TsingyError, match="holds depth"):
        read_picks(vendors / name, survey)


@pytest.fixture
def read(tmp_path):
    def read(text, header=GRID, **options):
        (tmp_path / "top.dat").write_text(text)
        return read_picks(tmp_path / "top.dat", header, **options)

    return read


@pytest.mark.parametrize(
    ("head", "metres"),
    [
        ("DEPTH\n", 800.5),
        ('"TVDSS",,\n', 800.5),
        ("# Domain: Depth   Datum: MSL\n", 800.5),
        ("# Unit in depth: ft\n", 800.5 * 0.3048),
        ("dTect V6.4\nPickSet Group\n!\nZ-Unit: Feet\n!\n", 800.5 * 0.3048),
        (
            "@File_Version: 4\n#Export_Z_Unit___-> feet\n#End_of_Horizon_ASCII_Header_\n",
            800.5 * 0.3048,
        ),
        ("# default depth measure unit: feet\n" + 300 * "#\n" + "DEPTH\n", 800.5 * 0.3048),
    ],
    ids=range(7),
)
def test_a_header_that_says_depth_is_believed(read, head, metres):
    with pytest.raises(TsingyError, match=r"holds depth|is in ft"):
        read(head + ROWS)
    assert read(head + ROWS, IN_DEPTH).times[0, 0, 0] == pytest.approx(metres)
    assert read(head + ROWS, unit="ms").times[0, 0, 0] == pytest.approx(0.8005)


def test_other_words_of_depth_do_not_refuse_times(read):
    petrel = "# Unit in depth: m\nBEGIN HEADER\nInline\nXline\nDepth\nTWT\nEND HEADER\n"
    assert read(petrel + "40 700 950 800.5\n").times[0, 0, 0] == pytest.approx(0.8005)
    project = "# TVDSS is positive\n# default depth measure unit: m\nTIME\n"
    assert read(project + ROWS).times[0, 0, 0] == pytest.approx(0.8005)
    with pytest.raises(TsingyError, match="holds time"):
        read(project + ROWS, IN_DEPTH)
    with pytest.warns(UserWarning, match="speaks of depth"):
        read("# Top Brent depth structure\n" + ROWS)


def test_several_horizons_from_openworks(read):
    head = "@File_Version: 4\n#Horizon_name___-> {}\n1 2 3\n#End_of_Horizon_ASCII_Header_\n"
    horizons = read(f"{head.format('Top A')}{ROWS}EOB\n{head.format('B')}40 700 900\nEOB")
    assert horizons.names == ["Top A", "B"]
    np.testing.assert_allclose(horizons.times[:, 0, 0], [0.8005, 0.9])
