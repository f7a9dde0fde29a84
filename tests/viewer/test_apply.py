"""The job that Apply runs: its words, its end, and the results that follow it."""

import json
import os
import shutil
import signal
import subprocess
from pathlib import Path

import numpy as np
import psutil
import pytest

from tsingy.formats.rsf import write_rsf
from tsingy.formats.survey import SurveyOptions, open_survey
from tsingy.viewer.last_run import interpret_words

SLEEPER = """import os, sys, time
print(f"\\rtsingy interpret: {os.getpid()}:  25%|##  | 1/4", end="", file=sys.stderr, flush=True)
time.sleep(300)"""


def ended(client):
    return client.wait_for(lambda status: status["job"]["state"] != "running")


def test_a_killed_or_cancelled_job_leaves_the_last_results(cubes, serve, stand_in):
    client = serve()
    before = client.json("results")
    stand_in(SLEEPER)
    for state in "failed", "cancelled":
        client.json("apply", {})
        job = client.wait_for(lambda status: status["job"]["share"] == 0.25)["job"]
        assert client.ask("api/apply", "{}") == (400, b"the results are being made already")
        if state == "failed":
            os.kill(int(job["message"]), signal.SIGKILL)
            assert "signal 9" in ended(client)["job"]["message"]
        else:
            client.json("cancel", {})
        status = ended(client)
        assert (status["job"]["state"], status["edition"]) == (state, 1)
        assert not psutil.pid_exists(int(job["message"]))
    assert client.json("results") == before


@pytest.mark.parametrize(
    "window", ["x", [], [[0, 12], [0, 1], [0, 1]], [["0", "1"]] * 3, [[1, 0]] * 3, [[0.5, 1]] * 3]
)
def test_the_page_can_choose_nothing_but_a_window(workdir, serve, window):
    np.save("survey.npy", np.ones((12, 4, 5)))
    client = serve("survey.npy")
    assert client.ask("api/apply", json.dumps({"window": window}))[0] == 400
    assert client.json("status")["job"] is None


def test_the_job_does_not_outlive_a_killed_server(cubes, command, client_of):
    arguments = command("view", "survey.sgy", "browser=n", "threads=1")
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, text=True) as server:
        try:
            client_of(server.stdout.readline().strip()).json("apply", {})
            (job,) = psutil.Process(server.pid).children()
            assert job.cmdline()[-3:] == ["interpret", "survey.sgy", "threads=1"]
        finally:
            server.kill()
    for _ in range(600):
        if not psutil.wait_procs([job], 0.1)[1] or job.status() == psutil.STATUS_ZOMBIE:
            break
    else:
        job.kill()
        pytest.fail("the job lives on")
    assert not Path("survey-record.json").exists()


def test_results_that_change_outside_appear(cubes, serve):
    Path("data").mkdir()
    shutil.copy("survey.sgy", "data")
    shutil.copy("survey-fed.sgy", "data/survey-faults.sgy")
    client = serve("data/survey.sgy")

    def first_samples():
        volumes = [each for each in client.json("results")["volumes"] if each["kind"] == "fault"]
        return {each["name"]: client.samples(f"slice/{each['id']}/1/8")[0] for each in volumes}

    other = cubes["-fed"][0, 8, 0]
    assert first_samples() == {
        "survey-faults.sgy": np.float32(0.9),
        "data/survey-faults.sgy": other,
    }
    Path("survey-surfaces.sgy").replace("survey-faults.sgy")
    client.wait_for(lambda status: status["edition"] == 2)
    assert first_samples() == {"survey-faults.sgy": 1, "data/survey-faults.sgy": other}


def test_the_keys_of_the_last_run_are_kept(run):
    x, t = np.ogrid[:90, :80]
    write_rsf("a.rsf", np.float32(np.sin(0.7 * (t - 6 * (x > 45)))), {"d1": 2, "o2": 90, "d2": -1})
    Path("top.txt").write_text("Name Trace Sample\nSeal 50 9\n")
    keys = "out=r", "min1=10.0", "max1=140.0", "min2=5.0", "max2=80.0", "threshold=0.6", "views=2"
    keys += "minthrow=1.0", "frame1=7", f"top={Path('top.txt').resolve()}:Seal"
    run("tsingy faults", "a.rsf", "surfaces=y", *keys)
    survey, options = open_survey("a.rsf"), SurveyOptions()
    assert sorted(interpret_words(survey, options, Path("r"))) == sorted(["a.rsf", *keys])
    whole = interpret_words(survey, options, Path("r"), [[0, 80], [0, 90], [0, 1]])
    assert "views=2" in whole
    assert not [word for word in whole if word.startswith(("min1", "max2", "frame"))]

    run("tsingy horizons", "a.rsf", "picks=top.txt", "sign=1", "snap=n")
    words = interpret_words(survey, options, Path())
    assert words == ["a.rsf", f"picks={Path('top.txt').resolve()}", "snap=n", "sign=1"]
