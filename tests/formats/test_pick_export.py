"""The table of picks: its numerals, against Python's own, and its names."""

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from tsingy.formats.horizon_set import Horizons
from tsingy.formats.own_table import read_own_table
from tsingy.formats.picks import export_picks, read_picks
from tsingy.formats.picks.numerals import format_fixed, format_rows
from tsingy.formats.survey_grid import Grid

HEADER = {"n1": "300", "d1": "0.004", "unit1": "s", "n2": "3", "n3": "2", "label3": "Inline"}


def assert_as_python_writes(values):
    expected = "".join(f"a{{}},{value:.12g},{value:.7g}\n" for value in values)
    assert format_rows("a{}", [np.array(values)] * 2, [12, 7], ",") == expected


@given(st.lists(st.floats() | st.floats(-1e8, 1e8, width=32), max_size=8))
@example([0.0, -0.0, 0.5, 1e-4, 9.99999996e-5, 0.99999996, 9999999.5, 1234567.5, 1e7, 10001.0001])
def test_numerals_are_pythons(values):
    assert_as_python_writes(values)


def test_numerals_of_times_and_coordinates():
    random = np.random.default_rng(0)
    sizes = random.normal(size=3000) * 10.0 ** random.integers(-6, 14, 3000)
    assert_as_python_writes(np.r_[sizes, sizes.round(2), sizes.astype(np.float32)].tolist())


@pytest.mark.parametrize("form", ["{:16.6f}", " {:.6f}"])
def test_numerals_of_a_grid(form):
    values = np.random.default_rng(1).normal(size=(40, 7)) * 10.0 ** np.arange(-1, 6)
    values[0, :3] = 0, 9999900, -9999900
    lines = [part for row in values for part in (row[:5], row[5:])]
    expected = "".join("".join(map(form.format, line)) + "\n" for line in lines)
    assert format_fixed(values, 5, is_padded="16" in form) == expected
    huge = format_fixed(np.array([[-1.5e8, 2]]), 5, is_padded="16" in form)
    assert list(map(float, huge.split())) == [-1.5e8, 2]


ODD = [
    "=SUM(A1)",
    "E",
    "'=A",
    "-",
    "007",
    "1e5",
    "1,5",
    "NA",
    "nan",
    "#1",
    "Mean",
    'a "b"',
    "A\u2013B",
]
WORDS = st.text("aE10 .,;|'\"#=-\u00f8\u65ad", min_size=1, max_size=6)


@pytest.mark.parametrize("file", ["picks.dat", "picks.csv"])
@settings(max_examples=2 * settings.default.max_examples)
@given(
    st.lists(
        st.sampled_from(ODD) | WORDS.filter(lambda name: name == " ".join(name.split())),
        min_size=1, max_size=3, unique=True,
    )
)  # fmt: skip
def test_names_come_back_as_they_are(workdir, file, names):
    times = 0.5 + np.arange(len(names) * 6, dtype=np.float32).reshape(-1, 2, 3) / 64
    export_picks(file, Horizons(times, names, Grid.of(HEADER)))
    again = read_picks(file, HEADER)
    export_picks("own.dat", Horizons(1000 * times, names, Grid.of(HEADER), "ms"))
    assert read_own_table(workdir / "own.dat", Grid.of(HEADER), int).names == names
    assert again.names == names
    np.testing.assert_array_equal(again.times, times)
    assert '\n"=' not in (workdir / file).read_text("utf-8")
