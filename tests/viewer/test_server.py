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
from tsingy.formats.rsf import write_rsf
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
        while (answer := slices.read(3, slice(None), slice(None)))[2]:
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
        for path in "", "main.js", "plotly.min.js", "api/survey", "api/slice/0/0/0", "nothing":
            assert client.ask(path, root=root)[0] == 403
        assert client.ask("api/edits", '{"do": "undo"}', root=root)[0] == 403
    assert not Path("survey-edits.jsonl").exists()


def test_the_host_and_the_origin_are_checked(cubes, serve):
    client = serve()
    # Each request goes to our own server; only the header differs.
    for host in "example.test", "localhost.example.test", f"example.test:{client.port}", "":
        assert client.ask("api/survey", headers={"Host": host})[0] in (400, 403)
    assert client.ask("api/export", "{}", {"Origin": "http://example.test"})[0] == 403
    assert client.ask("api/survey", headers={"Host": "localhost:9000"})[0] == 200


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
