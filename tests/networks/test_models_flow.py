"""book/models records how the shipped weights were made, and can make them again."""

import re
import runpy
import shlex
import shutil
import subprocess
import sys
import tomllib
from dataclasses import replace
from pathlib import Path

import pytest
import torch

from tsingy.errors import TsingyError
from tsingy.networks import storage
from tsingy.networks.training import Training

FLOW = Path(__file__).parents[2] / "book" / "models"
STAGES = tomllib.loads((FLOW / "stages.toml").read_text("utf-8"))
SHELF = runpy.run_path(str(FLOW / "shelf.py"))["Shelf"](FLOW / "stages", STAGES)
FINISHED = [name for name in STAGES if SHELF.record(name)]


@pytest.mark.parametrize("name", FINISHED)
def test_a_stage_records_a_clean_commit_and_its_keys(name):
    record, keys = SHELF.record(name), dict(STAGES[name])
    assert len(record["commit"]) == 40
    assert (record["modified"], record["synthetics_only"]) == (False, True)
    assert bool(record["init_sha256"]) == bool(keys.pop("init", None))
    assert {f"{key}={value}" for key, value in keys.items()} <= set(shlex.split(record["command"]))
    assert record["history"][-1]["step"] == keys["steps"]


@pytest.mark.parametrize("name", FINISHED)
def test_the_recorded_command_still_means_the_recorded_settings(run, monkeypatch, name):
    def stop(training, *_):
        started.append(training.settings)
        raise TsingyError("ready to train")

    monkeypatch.setattr(Training, "run", stop)
    record, started = SHELF.record(name), []
    words = [word for word in shlex.split(record["command"]) if not word.startswith("init=")]
    run(*words, "weights=w.safetensors", fails="ready to train")
    for key, value in record["settings"].items():
        if value is not None and key != "init":
            assert getattr(started[0], key) == (tuple(value) if key == "crop" else value), key


@pytest.mark.parametrize("path", sorted(storage.SHIPPED.iterdir()), ids=lambda path: path.stem)
def test_shipped_weights_descend_from_the_recorded_stages(path):
    names = [name for name in STAGES if SHELF.weights(name) == path]
    assert len(names) == (2 if path.stem == "fault" else 1)
    for name in names:
        training, stage = storage.find_weights(path).training, name
        while stage:
            if STAGES[stage].get("part") == "section":
                training = training.get("section", training)
            assert training["history"] == SHELF.record(stage)["history"]
            training, stage = training["init"], STAGES[stage].get("init")
        assert training is None


@pytest.fixture
def shelf(tmp_path):
    """A copy of the checkout's."""
    folder = shutil.copytree(SHELF.folder, tmp_path / "stages")
    package = shutil.copytree(storage.SHIPPED, tmp_path / "package")
    return replace(SHELF, folder=folder, package=package, stages=dict(STAGES))


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def finish(shelf, name, init, bias, **record):
    """A further stage of the volume network, which changes one tensor."""
    shelf.stages[name] = {"init": init, "part": "volume"}
    start = storage.find_weights(shelf.weights(init))
    tensors = start.tensors() | {"volume.head.bias": torch.full((8,), bias)}
    training = {"modified": False, "history": [bias], "init": start.training} | record
    shelf.path(name).write_bytes(
        storage.serialize(tensors, storage.WEIGHTS, "fault", start.size, training)
    )


LAST = [name for name in FINISHED if STAGES[name].get("part") == "volume"][-1]


def test_the_checkout_keeps_no_weights_that_it_can_do_without(shelf):
    shelf.keep()
    assert contents(shelf.folder).keys() == contents(SHELF.folder).keys()


def test_later_stages_replace_earlier_ones_and_shipping_replaces_them(shelf):
    before = storage.find_weights("fault")
    finish(shelf, "next", LAST, 1.0)
    finish(shelf, "newest", "next", 2.0)
    shelf.keep()
    assert [path.stem for path in shelf.folder.glob("*.safetensors")] == ["newest"]
    assert (shelf.record("next")["history"], shelf.weights("next")) == ([1.0], None)
    shelf.ship()
    shelf.keep()
    assert not list(shelf.folder.glob("*.safetensors"))
    after = storage.find_weights(shelf.weights("newest"))
    assert after.path == shelf.package / "fault.safetensors"
    assert after.tensors()["volume.head.bias"][0] == 2
    assert after.tensors()["section.head.bias"].equal(before.tensors()["section.head.bias"])
    assert after.training["section"] == before.training["section"]


def test_weights_from_a_modified_checkout_are_not_shipped(shelf):
    finish(shelf, "dirty", LAST, 1.0, modified=True)
    with pytest.raises(TsingyError, match="clean commit"):
        shelf.ship()
    assert contents(shelf.package) == contents(storage.SHIPPED)


@pytest.mark.parametrize("afresh", [True, False])
def test_the_flow_trains_what_is_not_finished(tmp_path, afresh):
    flow = shutil.copytree(FLOW, tmp_path / "flow")
    with (flow / "stages.toml").open("a") as file:
        file.write('\n[further]\ninit = "faultseg"\nsteps = 5\n')
    command = [sys.executable, "-m", "SCons", "-n", *["folder=mine"] * afresh]
    plan = subprocess.run(command, cwd=flow, capture_output=True, text=True, check=True).stdout
    lines = {re.search(r"weights=\S*?([\w-]+)\.safetensors", line)[1]: line
             for line in plan.splitlines() if "cnntrain" in line}  # fmt: skip
    assert set(lines) == {*STAGES, "further"} - set([] if afresh else FINISHED)
    start = Path("mine") if afresh else storage.SHIPPED
    assert str(start / "faultseg.safetensors") in lines["further"]
