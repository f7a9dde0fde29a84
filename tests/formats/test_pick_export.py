"""The table of picks: its numerals, against Python's own, and its names."""

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from tsingy.formats.horizon_set import Horizons
from tsingy.formats.picks import export_picks, read_picks
from tsingy.formats.picks.numerals import format_rows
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
    assert again.names == names
    np.testing.assert_array_equal(again.times, times)
    assert '\n"=' not in (workdir / file).read_text("utf-8")
