import pytest

from tsingy.errors import TsingyError
from tsingy.formats.survey_map import SurveyMap, read_survey_map


def test_map_survives_the_header_and_inverts():
    survey = read_survey_map(SurveyMap((600000.25, 20, -3), (6e6, 15, 4), "m").header())
    assert survey.to_xy(10, 100) == (599900.25, 6000550)
    assert survey.to_lines(599900.25, 6000550) == pytest.approx((10, 100))
    assert survey.unit == "m"
    assert read_survey_map({"n1": "3"}) is None


@pytest.mark.parametrize("mapy", ["", "1,2", "a,b,c", "0,2,4", "nan,1,1"])
def test_a_damaged_map_is_refused(mapy):
    with pytest.raises(TsingyError, match="three numbers"):
        read_survey_map({"mapx": "0,1,2", "mapy": mapy})
