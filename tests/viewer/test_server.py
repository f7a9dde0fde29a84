import gzip
import shutil
import signal
import socket
import subprocess
import time
from pathlib import Path

import numpy as np
import psutil
import pytest

from tsingy.commands.view import main
from tsingy.formats.horizon_set import Horizons
from tsingy.formats.picks import write_picks
from tsingy.formats.rsf import write_rsf
from tsingy.formats.survey import open_survey
from tsingy.viewer import time_slices


def kinds(client):
    return {volume["name"]: volume["kind"] for volume in client.json("results")["volumes"]}


def test_slices_are_the_surveys_own(cubes, serve):
    client = serve()
    described = client.json("survey")
    assert [(axis["o"], axis["d"]) for axis in described["axes"]] == [(100, 2), (500, 1), (200, 4)]
    assert described["axes"][2]["unit"] == "ms"
    np.testing.assert_allclose(described["origin"], [609_400, 6_008_300])
    np.testing.assert_allclose(described["steps"], [[-12, 16], [20, 15]], atol=1e-4)
    for axis, index in (0, 11), (1, 7):
        expected = cubes[""].take(index, axis).ravel()
        np.testing.assert_array_equal(client.samples(f"slice/0/{axis}/{index}"), expected)
        part = cubes[""].take(index, axis)[1:40:2, 3:9:3].ravel()
        np.testing.assert_array_equal(client.samples(f"slice/0/{axis}/{index}/1:40:2/3:9:3"), part)
    assert client.ask("api/slice/0/0/12") == (400, b"there is no slice 12")


def test_time_slices_start_coarse_and_end_exact(tmp_path, monkeypatch):
    cube = np.random.default_rng(0).standard_normal((13, 5, 7), np.float32)

    def finished():
        slices = time_slices.TimeSlices(cube, tmp_path)
        deadline = time.monotonic() + 60
        while (answer := slices.read(3, slice(None), slice(None)))[2]:
            assert time.monotonic() < deadline
            time.sleep(0.01)
        assert not list(tmp_path.iterdir())
        slices.close()
        return answer[:2]

    plane, share = finished()
    np.testing.assert_array_equal(plane, cube[:, :, 3])
    assert share == 1

    # On a disk with room for four inlines.
    monkeypatch.setattr(time_slices, "_free_bytes", lambda _: 4 * 140 / time_slices.DISK_SHARE)
    plane, share = finished()
    np.testing.assert_array_equal(plane, cube[[0, 0, 0, 4, 4, 4, 4, 8, 8, 8, 8, 12, 12], :, 3])
    assert share == 4 / 13


def test_results_are_found_by_name_and_told_apart_by_their_values(cubes, serve):
    Path("elsewhere").mkdir()
    for word, name in ("faults", "a"), ("surfaces", "b"), ("rgt", "c"):
        np.save(f"elsewhere/{name}.npy", cubes[f"-{word}"])
    np.save("survey-north.npy", np.ones((3, 4, 5)))
    np.save("survey-faults.npy", np.ones((3, 4, 5)))
    client = serve("survey.sgy", *sorted(Path("elsewhere").iterdir()))
    assert kinds(client) == {
        "a.npy": "fault",
        "b.npy": "number",
        "c.npy": "rgt",
        "survey-fed.sgy": "image",
        "survey-faults.sgy": "fault",
        "survey-surfaces.sgy": "number",
        "survey-rgt.sgy": "rgt",
    }
    (note,) = client.json("horizons")["notes"]
    assert "survey-faults.npy is not on the survey's grid" in note


def test_a_packed_survey_finds_its_results_in_a_given_folder(cubes, serve):
    Path("results").mkdir()
    for path in list(Path().glob("survey-*")):
        shutil.move(path, "results")
    Path("survey.sgy.gz").write_bytes(gzip.compress(Path("survey.sgy").read_bytes()))
    client = serve("survey.sgy.gz", "results")
    assert "survey-faults.sgy" in kinds(client)
    assert len(client.json("results")["faults"]["rows"]) == 3


@pytest.mark.parametrize("is_own_layout", [True, False])
def test_horizons_come_in_samples(cubes, serve, monkeypatch, is_own_layout):
    if is_own_layout:
        monkeypatch.setattr("tsingy.formats.own_table.PART_BYTES", 3000)
        monkeypatch.delattr("tsingy.formats.horizon_files.read_picks")
    else:
        path = Path("survey-horizons.dat")
        path.write_text(path.read_text().replace("\t", ","))
    write_rsf("contours.rsf", np.full((1, 12, 30), 300, np.float32), {"unit": "ms"})
    client = serve("survey.sgy", "contours.rsf")
    names = [horizon["name"] for horizon in client.json("horizons")["horizons"]]
    assert names == ["1", "Top", "<img src=x onerror=alert(1)>"]
    np.testing.assert_allclose(client.samples("horizon/0"), 25, atol=1e-3)
    expected = np.where(np.arange(30) < 2, np.nan, 10 + np.arange(30) / 4)
    np.testing.assert_allclose(client.samples("horizon/1"), np.tile(expected, 12), atol=1e-3)


def test_meshes_come_back_onto_the_grid(cubes, serve):
    (mesh,) = serve().json("meshes/2")
    assert mesh["vertices"] == [[2, 20, 5], [4, 20, 15], [6, 20, 25], [2, 20, 25]]
    assert mesh["triangles"] == [[0, 1, 3], [1, 2, 3]]


def test_nothing_is_served_without_the_token(cubes, serve):
    client = serve()
    assert client.root != serve().root
    for root in "/", "/" + "0" * 32 + "/", client.root[:-2] + "/", "//":
        for path in "", "main.js", "api/status", "api/survey", "api/slice/0/0/0", "nothing":
            assert client.ask(path, root=root)[0] == 403
        for path in "api/edits", "api/apply", "api/cancel":
            assert client.ask(path, '{"do": "undo"}', root=root)[0] == 403
    assert client.json("status")["job"] is None
    assert not Path("survey-edits.jsonl").exists()


def test_the_host_and_the_origin_are_checked(cubes, serve):
    client = serve()
    # Each request goes to our own server; only the header differs.
    for host in "example.test", "localhost.example.test", f"example.test:{client.port}", "":
        assert client.ask("api/survey", headers={"Host": host})[0] in (400, 403)
    for path in "api/export", "api/apply":
        status, advice = client.ask(path, "{}", {"Origin": "http://example.test"})
        assert (status, b"proxy=" in advice) == (403, True)
    assert client.ask("api/survey", headers={"Host": "localhost:9000"})[0] == 200


def test_one_outside_address_can_be_named(cubes, serve):
    client = serve(proxy="https://Hub.example.test:443/user/me/proxy/{port}")
    hub = {"Host": "hub.example.test", "Origin": "https://hub.example.test"}
    assert client.ask("api/edits", '{"do": "undo"}', hub)[0] == 200
    assert client.ask("api/survey", headers={"Origin": hub["Origin"]})[0] == 200
    assert client.ask("api/survey", headers=hub, root="/" + "0" * 32 + "/")[0] == 403
    for other in {"Host": "example.test"}, {"Origin": "http://hub.example.test"}:
        assert client.ask("api/survey", headers=hub | other)[0] == 403


def test_cuts_follow_a_horizon_geologic_time_and_a_line(cubes, serve):
    client = serve()
    ids = {volume["word"]: volume["id"] for volume in client.json("results")["volumes"]}
    # Geologic time is i1 + i2 / 8, and the horizon lies at i1 = 10 + i2 / 4.
    i2 = np.indices((12, 30))[1]
    ages = client.samples(f"stratal/{ids['rgt']}/horizon/0?level=-3").reshape(12, 30)
    np.testing.assert_allclose(ages, np.where(i2 < 2, np.nan, 7 + 3 * i2 / 8), atol=1e-3)
    image = client.samples(f"stratal/0/time/{ids['rgt']}/0:12:5/0:30:8?level=2.5").reshape(3, 4)
    expected = [cubes[""][::5, 8 * n, 2 - n : 4 - n].mean(1) for n in range(3)] + [[np.nan] * 3]
    np.testing.assert_allclose(image.T, expected, rtol=1e-4)
    section = client.samples("traverse/0?corners=[[0,0],[3,4],[3,6]]").reshape(-1, 50)
    traces = [0, 1, 1, 2, 2, 3, 3, 3], [0, 1, 2, 2, 3, 4, 5, 6]
    np.testing.assert_array_equal(section, cubes[""][traces])
    for path in "traverse/0?corners=[[0,0],[12,0]]", "stratal/0/horizon/0", "follow?at=[1,2]":
        assert client.ask(f"api/{path}")[0] == 400


def test_a_map_has_its_polygons_and_closures(cubes, serve):
    i3, i2 = np.indices((12, 30))
    dome = np.minimum(260 + np.hypot(i3 - 6, i2 - 20) * 5, 280)[None].astype(np.float32)
    with open("survey-horizons.dat", "w") as file:
        write_picks(file, Horizons(dome, ["Dome"], open_survey("survey.sgy").grid, "ms"))
    ring = [(102, 504), (110, 504), (110, 506), (102, 504)]
    places = [(600_000 + 20 * x - 6 * y, 6_000_000 + 15 * x + 8 * y) for y, x in ring]
    rows = "".join(f"Dome,F,1,{x},{y},280,footwall\n" for x, y in places)
    Path("survey-polygons.csv").write_text("horizon,fault,polygon,x,y,z,side\n" + rows)
    client = serve()
    assert client.json("polygons/0") == [[[1, 4], [5, 4], [5, 6], [1, 4]]]
    (closure,) = client.json("closures/0")
    assert (closure["crest"], closure["height"]) == ([6, 20], pytest.approx(20, abs=0.01))
    np.testing.assert_allclose(np.hypot(*np.subtract(closure["rings"][0], [6, 20]).T), 4, atol=0.8)


def test_the_viewers_own_files_and_odd_names_open(cubes, serve):
    client = serve()
    client.json("edits", {"do": "pick", "name": "A", "at": [1, 2, 3]})
    client.json("export", {})
    for name in "survey-tuned.safetensors", "survey-drawn-picks.dat.1", "survey-report.html":
        Path(name).write_text("not a volume")
    Path("survey-maps").mkdir()
    times = np.full((2, 12, 30), 300, np.float32)
    with open("survey-horizons.dat", "w") as file:
        write_picks(file, Horizons(times, ["=SUM(A1)", "E"], open_survey("survey.sgy").grid, "ms"))
    client = serve("survey.sgy", *sorted(Path().glob("survey-*")))
    found = client.json("horizons")
    assert ([each["name"] for each in found["horizons"]], found["notes"]) == (["=SUM(A1)", "E"], [])
    assert client.json("export", {})["count"] == 3
    assert serve("survey.sgy", *sorted(Path().glob("survey-*"))).json("export", {})["count"] == 3


def test_each_of_several_lines_has_its_own_horizons_even_if_they_are_named(workdir, serve):
    write_rsf("a.rsf", np.ones((2, 1, 6, 20), np.float32), {"label4": "Line", "o4": 11, "d1": 1})
    for line, depth in (11, 5), (12, 9):
        Path(f"a-horizons-{line}.dat").write_text(f"# Horizon\tTrace\tZ\nH1\t2\t{depth}\n")
    client = serve("a.rsf", *sorted(Path().glob("a-*")))
    assert [each["name"] for each in client.json("horizons")["horizons"]] == ["H1"]
    assert np.nanmax(client.samples("horizon/0").reshape(2, 6), 1).tolist() == [5, 9]


def test_no_other_file_can_be_reached(cubes, serve, workdir):
    Path("private.js").write_text("private")
    client = serve()
    paths = ["private.js", "survey.sgy", "..", "../server.py", "%2e%2e%2fserver.py", "api/export/0"]
    for path in [*paths, f"{workdir}/private.js", "api/export/../../private.js"]:
        assert client.ask(path)[0] == 404


def test_bad_input_is_refused_in_one_line(cubes, run):
    np.save("small.npy", np.ones((3, 4, 5)))
    Path("bad.csv").write_text("fault,dip\n1,2\n")
    run(main, "absent.sgy", fails="absent.sgy")
    run(main, "survey.sgy", "absent.dat", fails="absent.dat")
    run(main, "survey.sgy", "small.npy", fails="small.npy is not on the survey's grid")
    run(main, "survey.sgy", "bad.csv", fails="bad.csv is not a table from sffaultsurf")
    run(main, "survey.sgy", "out=small.npy", fails="is not a folder")
    run(main, "survey.sgy", "proxy=hub", fails="proxy=hub is not an address")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        run(main, "survey.sgy", f"port={taken.getsockname()[1]}", fails="cannot listen on port=")


def test_the_command_listens_on_loopback_and_a_kill_loses_nothing(cubes, command, client_of):
    before = {path: path.read_bytes() for path in Path().iterdir()}
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    # A suite started in the background would pass on an ignored SIGINT.
    options["preexec_fn"] = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    for stop, status in (signal.SIGKILL, -signal.SIGKILL), (signal.SIGINT, 0):
        with subprocess.Popen(command("view", "survey.sgy", "browser=n"), **options) as process:
            try:
                client = client_of(process.stdout.readline().strip())
                sockets = psutil.Process(process.pid).net_connections()
                assert [each.laddr.ip for each in sockets] == ["127.0.0.1"]
                client.samples("slice/0/2/5")
                saved = client.json("edits", {"do": "pick", "name": "A", "at": [1, stop, 9.5]})
                process.send_signal(stop)
                assert process.wait(60) == status
                assert "Traceback" not in process.stdout.read()
            finally:
                process.kill()
    assert [pick["at"][1] for pick in saved["picks"]] == [signal.SIGKILL, signal.SIGINT]
    assert all(path.read_bytes() == content for path, content in before.items())
    added = {path.name for path in Path().iterdir() if path not in before}
    assert added == {"survey-edits.jsonl", "survey-drawn-picks.dat"}
