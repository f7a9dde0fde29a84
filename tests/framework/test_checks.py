from tsingy.framework.checks import Check, Height, Place, worst_first


def test_a_message_is_put_into_the_surveys_own_numbers_and_names_stay_text():
    check = Check(
        "mistie",
        "{horizon}: the seeds at {place} and {other} are {size} apart, on {share:.0%}",
        Place(10, 2, 3),
        Height(2.5),
        rank=0.9,
        horizon="{place} Top",
        values={"other": Place(12, 7, 1), "share": 0.4},
    )
    message = check.message(
        place=lambda at: f"inline {100 + at.i3}, crossline {300 + at.i2}",
        height=lambda samples: f"{4 * samples:g} ms",
    )
    assert message == (
        "{place} Top: the seeds at inline 103, crossline 302 and inline 101, crossline 307 are "
        "10 ms apart, on 40%"
    )


def test_the_worst_check_comes_first():
    checks = [Check(kind, "", None, 1, rank) for kind, rank in (("a", 0.2), ("b", 0.9), ("c", 0.2))]
    assert [check.kind for check in worst_first(checks)] == ["b", "a", "c"]
