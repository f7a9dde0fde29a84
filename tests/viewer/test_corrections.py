import hashlib
import json
import os
import shlex
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import segyio
from hypothesis import given
from hypothesis import strategies as st

from tsingy.commands import interpret
from tsingy.errors import TsingyError
from tsingy.formats.edit_log import EditLog, replay
from tsingy.formats.faults.stick_reader import read_sticks
from tsingy.formats.picks import read_picks
from tsingy.formats.survey import open_survey
from tsingy.jobs.interpret.choices import Choices
from tsingy.jobs.interpret.deciding import decide, follow_viewer
from tsingy.jobs.options import ChoiceKeys
from tsingy.program.keys import Par


def pick(name, *at):
    return {"do": "pick", "name": name, "at": at}


def draw(client, name, stick, *points):
    for at in points:
        saved = client.json("edits", {"do": "stick", "name": name, "stick": stick, "at": at})
    return saved


def test_drawings_are_what_sticks_and_picks_read(cubes, serve):
    client = serve()
    draw(client, "Main fault", "a", [3, 10.5, 4], [3, 12, 30.25])
    draw(client, "Main fault", "b", [2.5, 7, 4], [4, 7, 20], [5, 7, 40])
    draw(client, "Øst", "c", [1, 1, 1], [1, 2, 9])
    draw(client, "Begun", "d", [1, 1, 1])
    for entry in pick("2", 3, 4, 9), pick("Base, lower", 11, 29, 40), pick("2", 3, 4, 10.5):
        client.json("edits", entry)

    lines = Path("survey-drawn-sticks.txt").read_text().splitlines()
    assert (
        " ".join(lines[1].split())
        == "INLINE- 106 512 609604.0000 6008528.0000 321.0000 Main_fault 1"
    )
    header = open_survey("survey.sgy").header()
    sticks = read_sticks(["survey-drawn-sticks.txt"], header)
    assert [stick.fault for stick in sticks] == ["Main_fault", "Main_fault", "Øst"]
    np.testing.assert_allclose(sticks[1].points, [[4, 7, 2.5], [20, 7, 4], [40, 7, 5]], atol=1e-3)
    times, names = read_picks("survey-drawn-picks.dat", header)
    assert names == ["2", "Base, lower"]
    assert np.argwhere(np.isfinite(times)).tolist() == [[0, 3, 4], [1, 11, 29]]
    np.testing.assert_allclose(times[np.isfinite(times)], [0.242, 0.360])


def test_drawings_keep_their_place_on_crooked_lines_with_gaps(workdir, serve):
    cdps = np.r_[1:10, 14:25]
    spec = segyio.spec()
    spec.samples, spec.format, spec.tracecount = 4 * np.arange(30), 5, 3 * len(cdps)
    with segyio.create("lines.sgy", spec) as file:
        for number, (line, trace) in enumerate(np.ndindex(3, len(cdps))):
            cdp = 100 * line + int(cdps[trace])
            x, y = 500_000 + 25 * int(cdps[trace]), 6_000_000 + 9000 * line**2 + trace**2
            file.header[number] = {9: 7 + line**2, 21: cdp, 181: x, 185: y, 71: 1}
            file.trace[number] = np.ones(30, np.float32)
    survey = open_survey("lines.sgy")
    assert survey.separate_lines
    header = "# Horizon\tCDP\tZ (ms)\n"
    Path(f"lines-horizons-{survey.axes[2].values[1]:g}.dat").write_text(f"{header}H1\t103\t40\n")
    client = serve("lines.sgy")
    traces, count = client.json("survey")["traces"], survey.axes[1].n
    trace = traces["cdp"].index(215) - 2 * count
    assert traces["x"][2 * count + trace] == 500_375
    assert client.samples("horizon/0")[count + 2] == pytest.approx(10)

    draw(client, "F", "a", [2, trace, 4], [2, trace + 1.5, 20])
    client.json("edits", pick("A", 2, trace, 12))
    (stick,) = read_sticks("lines-drawn-sticks.txt", survey.header())
    np.testing.assert_allclose(stick.points, [[4, trace, 2], [20, trace + 1.5, 2]], atol=0.01)
    times, _ = read_picks("lines-drawn-picks.dat", survey.header())
    assert np.argwhere(np.isfinite(times)).tolist() == [[0, 2, trace]]


@pytest.mark.parametrize("name", ["it's $(a) b.sgy", "Block 7, North/s.sgy", "n=30.sgy", "-a.sgy"])
def test_the_command_keeps_the_surveys_keys_and_works_for_any_path(cubes, serve, name):
    Path(name).parent.mkdir(exist_ok=True)
    Path("survey.sgy").rename(name)
    (shown,) = serve(name, iline=189).json("edits", pick("A", 1, 2, 3))["commands"]
    tsingy, program, *words = shlex.split(shown["command"])
    par = Par(words, interpret.main.manual.keys)
    assert (tsingy, program, list(map(Path, par.words))) == ("tsingy", "interpret", [Path(name)])
    assert par.values.pop("out", ".") == str(Path(name).parent)
    assert par.values == {"iline": "189"}


def test_two_viewers_share_one_history(cubes, serve):
    first, second = serve(), serve()
    first.json("edits", pick("A", 1, 2, 3))
    assert len(second.json("edits", pick("A", 1, 5, 3))["picks"]) == 2
    assert len(first.json("edits", {"do": "erase", "point": 0})["picks"]) == 1
    assert len(second.json("edits", {"do": "undo"})["picks"]) == 2
    for _ in range(3):
        second.json("edits", {"do": "undo"})
    assert sorted(path.name for path in Path().glob("survey-drawn*")) == []
    assert first.json("edits", {"do": "redo"})["picks"] == [{"id": 0, "name": "A", "at": [1, 2, 3]}]


def test_a_kill_in_the_middle_of_an_edit_spoils_nothing(cubes, serve):
    serve().json("edits", pick("A", 1, 2, 3))
    written = Path("survey-drawn-picks.dat").read_bytes()
    Path("survey-drawn-picks.dat").unlink()
    with open("survey-edits.jsonl", "a") as journal:
        journal.write('{"do": "pi')
    client = serve()
    assert Path("survey-drawn-picks.dat").read_bytes() == written
    assert len(client.json("edits", pick("A", 1, 3, 3))["picks"]) == 2
    assert len(client.json("edits")["picks"]) == 2


def test_a_file_changed_in_an_editor_is_kept(cubes, serve):
    client = serve()
    client.json("edits", pick("A", 1, 2, 3))
    Path("survey-drawn-picks.dat").write_text("mine")
    client.json("edits", pick("A", 1, 3, 3))
    assert Path("survey-drawn-picks.dat.1").read_text() == "mine"


def test_a_link_to_an_input_is_never_written_through(cubes, serve):
    before = Path("survey.sgy").read_bytes()
    Path("survey-surfaces-kept.ts").symlink_to("survey.sgy")
    status, message = serve().ask("api/export", "{}")
    assert (status, b"is also an input" in message) == (400, True)
    assert not Path("survey-surfaces-kept.csv").exists()
    Path("survey-edits.jsonl").symlink_to("survey.sgy")
    with pytest.raises(TsingyError, match="is also an input"):
        serve()
    assert Path("survey.sgy").read_bytes() == before


def test_edits_of_a_read_only_survey_go_to_the_current_folder(cubes, serve):
    Path("archive").mkdir()
    Path("survey.sgy").rename("archive/survey.sgy")
    Path("archive").chmod(0o555)
    serve("archive/survey.sgy").json("edits", pick("A", 1, 2, 3))
    Path("archive").chmod(0o755)
    assert os.listdir("archive") == ["survey.sgy"]
    assert serve("archive/survey.sgy").json("edits")["picks"]
    np.save("survey.npy", np.ones((3, 4, 5)))
    with pytest.raises(TsingyError, match="another survey"):
        serve("survey.npy")


@pytest.mark.parametrize(
    "body",
    ["", "[]", '{"do": []}', '{"do": "erase", "point": "1"}', '{"do": "omit"}']
    + ['{"do": "decide"}', '{"do": "decide", "action": "drop"}']
    + ['{"do": "rename", "name": "A", "to": "B"}']
    + [json.dumps(pick("A", *at)) for at in [(1, 2), (12, 0, 0), (np.nan, 0, 0), ("1", 0, 0)]]
    + [json.dumps(pick(name, 1, 2, 3)) for name in [" ", "a" * 81, "\0", "\ud800", None]],
)
def test_bad_edits_are_refused(workdir, serve, body):
    np.save("survey.npy", np.ones((12, 4, 5)))
    assert serve("survey.npy").ask("api/edits", body)[0] == 400
    assert not Path("survey-edits.jsonl").exists()


def test_a_tick_follows_its_fault_into_another_table(cubes, serve):
    client = serve()
    table = client.json("results")["faults"]["id"]
    client.json("edits", {"do": "reject", "table": table, "fault": 2})
    assert client.json("export", {})["count"] == 2
    for name in "survey-surfaces.csv", "survey-sticks.txt", "survey-surfaces.ts":
        text = Path(name).read_text()
        Path(name).write_text(text.replace("Fault_2", "Fault_7").replace("\n2,", "\n7,"))
    assert b"have changed" in client.ask("api/export", "{}")[1]

    client.wait_for(lambda status: status["edition"] == 2)
    other = client.json("results")["faults"]["id"]
    assert client.json("edits")["rejected"] == {other: [7]}
    assert client.json("export", {})["count"] == 2
    assert "Fault_7" not in Path("survey-sticks-kept.txt").read_text()
    stale = {"do": "decide", "action": "merge", "table": table, "faults": [1, 3]}
    assert b"made again" in client.ask("api/edits", json.dumps(stale))[1]
    client.json("edits", {"do": "keep", "table": other, "fault": 7})
    assert client.json("export", {})["count"] == 3
    assert client.json("edits", {"do": "undo"})["rejected"] == {other: [7]}


def test_a_log_of_the_first_format_opens_whole_and_is_raised_when_it_must_be(cubes, serve):
    table = hashlib.sha256(Path("survey-surfaces.csv").read_bytes()).hexdigest()[:16]
    first = f"""{{"format": 1, "shape": [12, 30, 50]}}
{{"do": "stick", "name": "F", "stick": "k3", "at": [3, 10.5, 4]}}
{{"do": "stick", "name": "F", "stick": "k3", "at": [3, 12, 30.25]}}
{{"do": "pick", "name": "A", "at": [1, 2, 3]}}
{{"do": "pick", "name": "A", "at": [1, 4, 3]}}
{{"do": "erase", "point": 2}}
{{"do": "reject", "table": "{table}", "fault": 1}}
{{"do": "reject", "table": "{table}", "fault": 3}}
{{"do": "keep", "table": "{table}", "fault": 1}}
{{"do": "undo"}}
"""
    log = Path("survey-edits.jsonl")
    log.write_text(first)
    client = serve()
    saved = client.json("edits")
    assert [point["at"] for point in saved["sticks"][0]["points"]] == [[3, 10.5, 4], [3, 12, 30.25]]
    assert saved["picks"] == [{"id": 3, "name": "A", "at": [1, 4, 3]}]
    assert saved["rejected"] == {table: [1, 3]}
    assert client.json("edits", {"do": "redo"})["rejected"] == {table: [3]}
    assert log.read_text().startswith(first)
    assert client.json("edits", {"do": "omit", "name": "Top"})["picks"] == saved["picks"]
    assert log.read_text().startswith(first.replace('"format": 1', '"format": 2'))
    assert client.json("edits", {"do": "keep", "table": table, "fault": 3})["rejected"][table] == []


def test_interpret_takes_up_the_viewers_decisions_and_lets_them_go(cubes, serve):
    client = serve()
    table = client.json("results")["faults"]["id"]
    client.json("edits", {"do": "decide", "action": "merge", "table": table, "faults": [1, 2]})
    saved = client.json("edits", {"do": "reject", "table": table, "fault": 3})
    assert [each["text"] for each in saved["changes"]] == ["Merge faults 1 and 2", "Drop fault 3"]
    site = SimpleNamespace(
        survey=open_survey("survey.sgy"), path=lambda each, *_: Path(each.name("survey"))
    )
    choices, log = Choices(Path()), EditLog(Path("survey-edits.jsonl"), (12, 30, 50))

    def taken_up():
        follow_viewer(choices, log.read(), site)
        return [
            (each.action, each.name, [round(np.median(place, 0)[1]) for place in each.places])
            for each in choices.decisions
        ]

    assert taken_up() == taken_up() == [("merge", "", [508, 520]), ("drop", "Fault_3", [526])]
    with pytest.raises(TsingyError, match="dropped in the viewer"):
        decide(choices, ChoiceKeys(keep=["Fault_3"]), site)
    client.json("edits", {"do": "undo"})
    assert taken_up() == [("merge", "", [508, 520])]
    site.lines = dict
    decide(choices, ChoiceKeys(drop=["3"]), site)
    assert taken_up()[1:] == [("drop", "Fault_3", [526])]
    decide(choices, ChoiceKeys(keep=["Fault_3"]), site)
    assert taken_up()[1:] == [("keep", "", [526])]


def test_a_renamed_horizon_takes_its_picks_along(cubes, serve):
    client = serve()
    client.json("edits", pick("Top", 1, 4, 11))
    for name, to in ("Top", "Seal"), ("Seal", "Cap"):
        saved = client.json("edits", {"do": "rename", "name": name, "to": to})
    assert [point["name"] for point in saved["picks"]] == ["Cap"]
    assert list(saved["omitted"]) == ["Top", "Seal"]
    _, i2, i1 = json.loads(Path("survey-edits.jsonl").read_text().splitlines()[-1])["at"]
    assert i1 == pytest.approx(10 + i2 / 4, abs=0.01)
    taken = {"do": "rename", "name": "<img src=x onerror=alert(1)>", "to": "Cap"}
    assert client.ask("api/edits", json.dumps(taken))[1].endswith(b"called Cap already")


@given(st.lists(st.sampled_from(["undo", "redo", 0, 1, 2])))
def test_undo_and_redo_match_a_stack_of_snapshots(steps):
    entries, past, future = [], [{}], []
    for depth, step in enumerate(steps):
        entries.append({"do": step} if isinstance(step, str) else pick("A", 0, step, depth))
        if step == "undo" and len(past) > 1:
            future.append(past.pop())
        elif step == "redo" and future:
            past.append(future.pop())
        elif isinstance(step, int):
            past, future = [*past, past[-1] | {step: depth}], []
    edits = replay(entries)
    assert {point.at[1]: point.at[2] for point in edits.picks.values()} == past[-1]
    assert (edits.can_undo, edits.can_redo) == (len(past) > 1, bool(future))


@given(st.binary(max_size=40))
def test_a_damaged_journal_is_named(tmp_path, junk):
    path = tmp_path / "edits.jsonl"
    path.write_bytes(b'{"format": 1, "shape": [2, 3, 4]}\n' + junk + b"\n")
    with pytest.raises(TsingyError, match=r"edits\.jsonl, line 2"):
        EditLog(path, (2, 3, 4)).read()
