import os
import pty
import re
import subprocess
from pathlib import Path

import numpy as np
import pytest

from tsingy.formats.rsf import read_rsf, write_rsf

SMALL = "memsize=0.1"


def test_blocks_and_progress(run, boxcar, mean, log):
    outcome = run(boxcar, SMALL, "verb=y", stdin="in.rsf", stdout="out.rsf")
    assert outcome.rsf()[0] == mean
    count = len(log.entries())
    assert count > 5
    assert f"{count} of {count} blocks done, 0:00:00 left" in outcome.stderr
    assert sorted(os.listdir()) == ["in.rsf", "out.rsf", "out.rsf@"]


def test_a_terminal_shows_blocks_done_and_time_left(command, script, cube):
    master, slave = pty.openpty()
    with open(master, "rb", buffering=0) as screen, open(slave), open("in.rsf") as image:
        words = command(script, "memsize=0.3", "pause=0.4")
        subprocess.run(words, stdin=image, stdout=subprocess.DEVNULL, stderr=slave, check=True)
        os.write(slave, b"end")
        assert re.search(rb"sfboxcar: .* \d+/\d+ blocks \[\d\d:\d\d<\d\d:\d\d", screen.read(4096))


def test_further_axes_are_looped_over_and_follow_the_components(run, boxcar):
    image, weight, vector = (
        np.random.default_rng(1).random(shape, np.float32)
        for shape in [(3, 1, 4, 5, 6), (4, 5, 6), (3, 2, 4, 5, 6)]
    )
    wanted = image[:, 0] * weight + vector[:, 1]
    image[0, 0, 0, 0, 0] = image[2, 0, 0, 0, 0] = np.nan
    wanted[::2, 0, 0, 0] = vector[::2, 1, 0, 0, 0]
    write_rsf("image.rsf", image, {"o5": 7, "label5": "Vintage"})
    write_rsf("weight.rsf", weight)
    write_rsf("vector.rsf", vector)
    keys = "radius=0", "weight=weight.rsf", "vector=vector.rsf", "pair=pair.rsf"
    outcome = run(boxcar, *keys, stdin="image.rsf")
    np.testing.assert_allclose(outcome.rsf()[0][:, 0], wanted, 1e-6)
    pair, header = read_rsf("pair.rsf")
    np.testing.assert_allclose(pair[:, 0], np.stack([wanted, -wanted], 1), 1e-6)
    assert (header["label6"], header["o6"], header["label5"]) == ("Vintage", "7", "")
    assert outcome.stderr.count("\n") == outcome.stderr.count("warning: 2 samples are NaN") == 1


def test_a_side_input_of_another_shape(run, boxcar, cube):
    write_rsf("weight.rsf", cube.T)
    run(boxcar, "weight=weight.rsf", stdin="in.rsf", fails="weight.rsf has n1=21 n2=26 n3=40, but")


@pytest.fixture
def interrupt(run, boxcar, log, monkeypatch):
    """Run until Ctrl-C arrives in block number `after`."""

    def interrupt(*keys, after=6, stdin="in.rsf"):
        def sleep(_):
            if len(log.entries()) > after:
                raise KeyboardInterrupt

        with monkeypatch.context() as patch, pytest.raises(AssertionError, match="130"):
            patch.setattr("time.sleep", sleep)
            run(boxcar, SMALL, *keys, stdin=stdin, stdout="out.rsf")
        begun = log.entries()
        log.path.write_text("")
        return begun

    return interrupt


def test_resuming_after_a_kill(command, script, run, boxcar, mean, log):
    keys = "pause=0.05", "pair=pair.rsf"
    with open("in.rsf") as image, open("out.rsf", "w") as output:
        process = subprocess.Popen(command(script, SMALL, *keys), stdin=image, stdout=output)
    log.wait_for(5, process)
    run(boxcar, "pair=pair.rsf", stdin="in.rsf", fails="another program is writing it")
    process.kill()
    process.wait()
    assert not os.path.getsize("out.rsf") and not os.path.exists("pair.rsf")

    # The memory may change; the blocks stay as they were.
    outcome = run(boxcar, "resume=y", *keys, stdin="in.rsf", stdout="out.rsf")
    assert outcome.rsf()[0] == mean
    assert -read_rsf("pair.rsf")[0][1] == mean
    origins = [entry[1:] for entry in log.entries()]
    assert len(origins) - len(set(origins)) <= 2
    assert "resuming after" in outcome.stderr
    assert sorted(os.listdir()) == ["in.rsf", "out.rsf", "out.rsf@", "pair.rsf", "pair.rsf@"]


def test_resuming_in_a_later_cube_twice(interrupt, run, boxcar, cube, log):
    write_rsf("in.rsf", np.stack([cube, 2 * cube]))
    whole = run(boxcar, SMALL, stdin="in.rsf", stdout="whole.rsf").rsf()[0]
    count = len(log.entries())
    log.path.write_text("")
    interrupt(after=count // 2 + 1)
    interrupt("resume=y", after=2)
    outcome = run(boxcar, "resume=y", stdin="in.rsf", stdout="out.rsf")
    np.testing.assert_array_equal(outcome.rsf()[0], whole)
    assert len(log.entries()) == count // 2 - 3


def test_blocks_lost_in_a_power_cut_are_computed_again(interrupt, run, boxcar, mean, log):
    interrupt()
    with open("out.rsf@.part", "r+b") as samples, open("out.rsf@.journal", "a") as journal:
        samples.write(bytes(4))
        journal.write('{"cube": 0, "blo')
    outcome = run(boxcar, "resume=y", stdin="in.rsf", stdout="out.rsf")
    assert outcome.rsf()[0] == mean
    assert "resuming after 5 of" in outcome.stderr


def test_resuming_is_refused_after_a_change(interrupt, run, boxcar, cube, mean):
    interrupt()
    files = {"stdin": "in.rsf", "stdout": "out.rsf"}
    run(boxcar, "resume=y", "double=y", **files, fails="the keys have changed")
    run(boxcar, "resume=y", "memsize=0.01", **files, fails="would do")
    write_rsf("in.rsf", -cube)
    run(boxcar, "resume=y", **files, fails="the input has changed")
    assert Path("out.rsf@.part").exists()
    assert -run(boxcar, **files).rsf()[0] == mean
    assert sorted(os.listdir()) == ["in.rsf", "out.rsf", "out.rsf@"]


def test_resuming_needs_files(run, boxcar, cube):
    run(boxcar, "resume=y", stdin="in.rsf", fails="resume=y needs every output in a file")
    warning = run("sfscore", "kind=image", "truth=in.rsf", "resume=y", stdin="in.rsf").stderr
    assert "resume= is ignored; this program runs no blocks" in warning


def test_a_pipe_is_known_by_its_samples(interrupt, run, boxcar):
    def pipe(samples):
        write_rsf("a.rsf", samples)
        source, sink = os.pipe()
        with open(sink, "wb") as stream:
            stream.write(Path("a.rsf").read_bytes())
        return source

    ones = np.ones((10, 10, 100))
    interrupt("resume=y", after=2, stdin=pipe(ones))
    run(boxcar, "resume=y", stdin=pipe(2 * ones), stdout="out.rsf", fails="the input has changed")
    outcome = run(boxcar, "resume=y", stdin=pipe(ones), stdout="out.rsf")
    assert "resuming after 2 of" in outcome.stderr
    assert (outcome.rsf()[0] == 1).all()
