"""The finished stages of training, and the weights that are kept of them.

A finished stage leaves a record, NAME.json. Its weights stay beside that only until they ship or a
later stage of the same network replaces them. The next stage then starts from the shipped file.
"""

import json
import shutil
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tsingy.errors import TsingyError
from tsingy.networks import storage

RECORD_VERSION = 1
#: A model, and for the fault model, whose networks have a chain of stages each, the part.
Network = tuple[str, str | None]


@dataclass(frozen=True)
class Shelf:
    folder: Path
    #: The keys of each stage, in their order.
    stages: dict[str, dict[str, Any]]
    package: Path = storage.SHIPPED

    def path(self, name: str) -> Path:
        return self.folder / f"{name}.safetensors"

    def record(self, name: str) -> dict[str, Any] | None:
        """How a stage was trained, or None if it is not finished."""
        if self.path(name).exists():
            return _own_record(storage.find_weights(self.path(name)).training)
        path = self.path(name).with_suffix(".json")
        return json.loads(path.read_text("utf-8")) if path.exists() else None

    def weights(self, name: str) -> Path | None:
        """The file that holds a stage's weights, if they were kept."""
        if self.path(name).exists():
            return self.path(name)
        return self._shipped(name)

    def keep(self) -> None:
        """Write the records of the finished stages, and drop the weights that are not needed."""
        last = self._last_stages().values()
        for name in filter(lambda name: self.path(name).exists(), self.stages):
            text = json.dumps(self.record(name), indent=1)
            self.path(name).with_suffix(".json").write_text(text + "\n", "utf-8")
            if name not in last or self._shipped(name):
                self.path(name).unlink()

    def ship(self) -> None:
        """Put the last finished stage of each network into the package."""
        last = {}
        for network, name in self._last_stages().items():
            if (path := self.weights(name)) is None:
                raise TsingyError(f"the weights of {name} are gone; run scons {name}")
            last[network] = storage.find_weights(path)
        for (model, part), stage in last.items():
            target = self.package / f"{model}.safetensors"
            if part is None and stage.path != target:
                shutil.copyfile(stage.path, target)
            elif part == "volume" and (model, "section") in last:
                target.write_bytes(_joined(stage, last[model, "section"]))

    def _network(self, name: str) -> Network:
        keys = self.stages[name]
        model = keys.get("model") or self._network(keys["init"])[0]
        return model, keys.get("part") if model == "fault" else None

    def _last_stages(self) -> dict[Network, str]:
        last = {}
        for name in self.stages:
            if record := self.record(name):
                if record.get("modified") is not False:
                    raise TsingyError(f"{name} was not trained from a clean commit; train it again")
                last[self._network(name)] = name
        return last

    def _shipped(self, name: str) -> Path | None:
        model, part = self._network(name)
        if not (path := self.package / f"{model}.safetensors").exists():
            return None
        training = _part_record(storage.find_weights(path), part)
        return path if _own_record(training) == self.record(name) else None


def _own_record(training: dict[str, Any]) -> dict[str, Any]:
    """Without the records of other stages, which weights carry inside their own."""
    own = {key: value for key, value in training.items() if key not in ("init", "section")}
    return {"format_version": RECORD_VERSION} | own


def _part_record(stored: storage.Stored, part: str | None) -> dict[str, Any]:
    return stored.training.get("section", stored.training) if part == "section" else stored.training


def _joined(volume: storage.Stored, section: storage.Stored) -> bytes:
    """One file with both fault networks. The section's record goes inside the volume's."""
    tensors = volume.tensors()
    tensors |= {name: t for name, t in section.tensors().items() if name.startswith("section.")}
    training = volume.training | {"section": _part_record(section, "section")}
    return storage.serialize(tensors, storage.WEIGHTS, section.model, section.size, training)
