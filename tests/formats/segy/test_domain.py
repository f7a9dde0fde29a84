"""Axis 1: time or depth, its unit, its interval and its start."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tsingy.errors import TsingyError
from tsingy.formats.segy.domain import weigh_domain
from tsingy.formats.segy.text import hinted_bytes, map_unit


def cards(text):
    return "".join(f"C{n:2} {line}".ljust(80) for n, line in enumerate(text.split("|"), 1))


def write(survey, text, interval, measure=1):
    words = survey.lines() | survey.coordinates() | {(117, "H"): interval}
    signed = int(np.uint16(interval).view(np.int16))
    survey.write(words, binary={3217: signed, 3255: measure}, text=cards(text))


@pytest.mark.parametrize(
    ("text", "interval", "step", "unit"),
    [
        ("Depth survey: 1 SEG-Y millisec = 1 m", 5000, 5, "m"),
        ("Depth survey: 1 SEG-Y millisec = 1 ft", 4000, 4, "ft"),
        ("FINAL PSDM STACK (DEPTH)|SAMPLE INTERVAL (M): 5", 5000, 5, "m"),
        ("SAMPLE INTERVAL: 20 FEET|COORDINATES IN METRES", 20000, 20, "ft"),
        ("SAMPLE RATE 10FT", 10, 10, "ft"),
        ("KIRCHHOFF PSDM", 5000, 5, "m"),
        ("DZ = 12.5 M", 12500, 12.5, "m"),
        ("Z UNIT: FEET", 4000, 4, "ft"),
        ("DEPTH DOMAIN|DEPTHS IN FEET", 10000, 10, "ft"),
        ("VERTICAL AXIS: TVDSS (FT)", 10000, 10, "ft"),
        ("Depth min: -3402.00 max: -2.00 delta: 3400.00", 4000, 4, "m"),
        ("RECORDED AT SAMPLE RATE 2 MS|PSTM|PSDM|OUTPUT SAMPLE INTERVAL 4 M", 4000, 4, "m"),
        ("PSTM STACK|CONVERTED TO DEPTH WITH WELL VELOCITIES", 4000, 4, "m"),
        ("FINAL PSTM STACK|SAMPLE INTERVAL: 4 MS|WATER DEPTH MIN 80 M", 4000, 0.004, "s"),
        ("WATER DEPTH MIN 80 M MAX 300 M", 4000, 0.004, "s"),
        ("SOURCE DEPTH 6 M, SAMPLE INTERVAL: 4 MS, PRE-STACK DEPTH MIGRATION", 4000, 0.004, "s"),
        ("STREAMER DEPTH INTERVAL 7-9 M|GROUP INTERVAL 12.5 M", 4000, 0.004, "s"),
        ("PSDM STACK STRETCHED BACK TO TIME|MIGRATION DEPTH STEP 5 M", 4000, 0.004, "s"),
        ("PSDM STACK (TWT)", 4000, 0.004, "s"),
        ("VELOCITY MODEL BUILT IN DEPTH DOMAIN", 2000, 0.002, "s"),
        ("SAMPLE INTERVAL 4 M SEC", 4000, 0.004, "s"),
        ("SPATIAL SAMPLING 25 M|CDP SAMPLE INTERVAL 12.5 M", 4000, 0.004, "s"),
        ("IN DEPTH QC|DEPTH INTERVAL OF INTEREST 2000-3000 M", 4000, 0.004, "s"),
        ("SEA BED: DEPTH MIN 80 MAX 90|MAXIMUM DEPTH 5000 M", 4000, 0.004, "s"),
        ("GOCAD|Seismic K7%MIG%DEPTH%survey|Vertical Step:-6.003015", 6003, 6.003, "m"),
        ("NAME: NORTH_FULL_DEPTH.SGY", 5000, 5, "m"),
        ("PSDM", 3048, 3.048, "m"),
        ("GOCAD|Seismic K7%MIG%FINAL%survey|Vertical Step:-4", 4000, 0.004, "s"),
        ("HEADERS: SOU_DEPTH REC_DEPTH", 4000, 0.004, "s"),
        ("", 40000, 0.04, "s"),
    ],
)
def test_the_text_header_is_weighed(survey, text, interval, step, unit):
    write(survey, text, interval)
    cube = survey.open()
    assert (cube.vertical.step, cube.vertical.unit) == (step, unit)
    assert f"in {'time' if unit == 's' else 'depth'} (" in cube.summary()
    assert cube.map.unit == "m"


@pytest.mark.parametrize("text", ["PSDM STACK", "DOMAIN: TIME|FINAL STACK (DEPTH)"])
def test_even_evidence_names_the_key(survey, text):
    write(survey, text, 4000)
    with pytest.raises(TsingyError, match="domain=time or domain=depth"):
        survey.open()
    assert survey.open(domain="time").vertical.step == 0.004
    assert survey.open(unit1="feet").vertical.unit == "ft"


@pytest.mark.parametrize(("binary", "trace"), [(-25536, 0), (0, -25536)])
def test_a_long_interval_in_one_header(survey, binary, trace):
    survey.write(survey.lines() | {117: trace}, binary={3217: binary})
    assert survey.open().vertical.step == 0.04


@pytest.mark.parametrize(
    ("words", "start"),
    [
        ({105: -1000}, 1),
        ({105: -1000, 109: 1000}, 1),
        ({105: 4, 109: 4}, 0.004),
        ({105: 8}, -0.008),
    ],
)
def test_lag_time_gives_the_start_if_the_delay_does_not(survey, words, start):
    survey.write(survey.lines() | words)
    assert survey.open().vertical.origin == start
    assert survey.open(o1=0).vertical.origin == 0


@pytest.mark.parametrize(
    ("claimed", "code", "n1"), [(6, 8, 13), (6, 8, 40), (6, 8, 96), (1, 3, 13), (5, 8, 50)]
)
def test_a_format_code_of_the_wrong_size(survey, claimed, code, n1):
    """With 40 or 96 samples, the claimed trace is exactly two or three real ones."""
    survey.resize(6, 11, n1)
    survey.write(survey.lines(), code=code, binary={3225: claimed})
    assert f"read as format={code}" in survey.check().notes[-1]


def test_four_byte_samples_under_another_code_name_the_key(survey):
    survey.write(survey.lines(), binary={3225: 6})
    with pytest.raises(TsingyError, match=r"take 4 bytes.*format=1"):
        survey.open()


WORDS = "DEPTH|TIME|SAMPLE INTERVAL|DOMAIN|(|)|M|FT|MS|5|4,|.|0|TO|X|BYTES|181|-|\n|UNIT|COORD"


@given(st.lists(st.sampled_from(WORDS.split("|")), max_size=40), st.integers(0, 65535))
def test_any_text_is_weighed_or_refused(words, interval):
    text = " ".join(words).ljust(3200)
    assert map_unit(text) in ("", "m", "ft")
    assert all(1 <= byte < 240 for byte in hinted_bytes(text, "x"))
    try:
        is_depth, unit, _ = weigh_domain(text, interval)
    except TsingyError as error:
        assert "domain=" in str(error)
    else:
        assert unit in ("", "m", "ft")
        assert not is_depth or {"DEPTH", "M", "FT"} & set(words)


def test_an_interval_that_is_unusual_in_time_is_said(survey):
    write(survey, "FINAL STACK", 12500)
    assert any("give domain=depth" in note for note in survey.open().notes)


def test_revision_2_marks_traces_in_depth(survey):
    survey.write(survey.lines() | {(29, "h"): 25}, binary={3501: 0x0200})
    assert survey.open().vertical.label == "Depth"
