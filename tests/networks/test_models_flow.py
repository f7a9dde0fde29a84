"""The weights in book/models are what their records say, and are those that ship."""

import runpy
import shlex
import tomllib
from pathlib import Path

import pytest

from tsingy.errors import TsingyError
from tsingy.networks import provenance, storage

FLOW = Path(__file__).parents[2] / "book" / "models"
STAGES = tomllib.loads((FLOW / "stages.toml").read_text("utf-8"))
TRAINED = [name for name in STAGES if (FLOW / "stages" / f"{name}.safetensors").exists()]
ship = runpy.run_path(str(FLOW / "shipping.py"))["ship"]


def stage(name):
    return storage.find_weights(FLOW / "stages" / f"{name}.safetensors")


@pytest.mark.parametrize("name", TRAINED)
def test_a_stage_records_a_clean_commit_its_keys_and_its_start(name):
    record, keys = stage(name).training, dict(STAGES[name])
    assert (len(record["commit"]), record["modified"], record["synthetics_only"]) == (
        40,
        False,
        True,
    )
    start = keys.pop("init", None)
    assert record["init_sha256"] == (start and provenance.fingerprint(stage(start).path))
    assert {f"{key}={value}" for key, value in keys.items()} <= set(shlex.split(record["command"]))
    assert record["history"][-1]["step"] == keys["steps"]


def test_the_package_holds_the_last_stages(tmp_path):
    ship(FLOW / "stages", list(STAGES), tmp_path)
    shipped = sorted(tmp_path.iterdir())
    assert tmp_path / "fault.safetensors" in shipped
    for path in shipped:
        assert path.read_bytes() == (storage.SHIPPED / path.name).read_bytes(), path.name


def test_weights_from_a_modified_checkout_are_not_shipped(tmp_path):
    stored = stage(TRAINED[0])
    record = stored.training | {"modified": True}
    content = storage.serialize(
        stored.tensors(), storage.WEIGHTS, stored.model, stored.size, record
    )
    (tmp_path / "dirty.safetensors").write_bytes(content)
    with pytest.raises(TsingyError, match="clean commit"):
        ship(tmp_path, ["dirty"], tmp_path)
