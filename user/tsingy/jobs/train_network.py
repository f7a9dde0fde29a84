"""Training a network on synthetics, or tuning one on a user's sticks or labels."""

import os
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tsingy.blocks.operation import Volume
from tsingy.blocks.runner import Runner
from tsingy.errors import TsingyError
from tsingy.formats.atomic import FileName, atomic_path
from tsingy.formats.seismic import Seismic
from tsingy.jobs.find_faults import model_keys
from tsingy.jobs.options import LengthKeys, StickKeys, TrainingKeys
from tsingy.jobs.products import TUNED
from tsingy.jobs.record import checksum
from tsingy.jobs.site import Site
from tsingy.networks.storage import find_weights
from tsingy.operations.method_keys import DetectionKeys, HardwareKeys

if TYPE_CHECKING:
    from tsingy.formats.faults.stick_reader import Stick
    from tsingy.networks.training import Settings, Training

_TICKS = 1000
_STEP = "the tuned weights"


def train_network(
    settings: "Settings",
    hardware: HardwareKeys,
    runner: Runner,
    *,
    data: Seismic | None = None,
    sticks: Sequence["Stick"] = (),
    reach: int | None = None,
    label: Volume | None = None,
    checkpoint: FileName | None = None,
    inputs: Sequence[FileName | int] = (),
) -> "Training":
    """Train to the end. A `checkpoint` is resumed if it exists, and may replace no `inputs`."""
    from tsingy.networks.training import Training

    devices: dict[str, Any] = asdict(HardwareKeys.among(asdict(hardware)))
    if data and sticks:
        training = _on_sticks(settings, data, sticks, reach, runner, devices)
    else:
        training = Training(settings, data=data and data.volume, label=label, **devices)

    def save(content: bytes) -> None:
        with atomic_path(str(checkpoint), inputs=inputs) as temporary:
            temporary.write_bytes(content)

    if checkpoint and Path(checkpoint).exists():
        training.resume(Path(checkpoint))
        runner.say(f"resuming from step {training.progress.step} of {checkpoint}")
    # Under torchrun every process trains, and the first one reports and saves.
    if training.rank:
        training.run()
        return training
    if checkpoint:
        # An unwritable checkpoint should stop the run now, not after its first minute.
        save(training.checkpoint())
    shown = int(training.done() * _TICKS)
    with runner.steps("training", _TICKS - shown, "part") as advance:

        def report(done: float, row: dict[str, float] | None) -> None:
            nonlocal shown
            advance(int(done * _TICKS) - shown)
            shown = int(done * _TICKS)
            if row:
                runner.note(" ".join(f"{name}={value:.5g}" for name, value in row.items()))

        training.run(save if checkpoint else None, report)
    return training


def sticks_of(keys: StickKeys, data: Seismic | None, runner: Runner) -> list["Stick"]:
    from tsingy.formats.faults.stick_reader import read_sticks

    if not (keys.sticks and data):
        return []
    return read_sticks(keys.sticks, data.header(), unit=keys.unit, tell=runner.say)


def settings_of(keys: TrainingKeys, length: LengthKeys) -> "Settings":
    from tsingy.networks.training import Settings

    model = keys.model or (find_weights(keys.init).model if keys.init else "fault")
    crop = tuple(keys.crop) if keys.crop else None
    return Settings(**{**asdict(keys), **asdict(length), "model": model, "crop": crop})


def require_distinct(weights: FileName, checkpoint: FileName | None) -> None:
    if checkpoint and os.path.realpath(checkpoint) == os.path.realpath(weights):
        raise TsingyError("weights= and checkpoint= name one file; give each its own")


def _on_sticks(
    settings: "Settings",
    data: Seismic,
    sticks: Sequence["Stick"],
    reach: int | None,
    runner: Runner,
    devices: dict[str, Any],
) -> "Training":
    from tsingy.operations.tuning import tuning_on_sticks

    training = tuning_on_sticks(
        settings, data.volume, sticks, reach=reach, separate_lines=data.separate_lines,
        **devices,
    )  # fmt: skip
    length = asdict(LengthKeys.among(asdict(training.settings)))
    runner.say(
        f"tuning {training.settings.init} on {len(sticks)} stick{'s' * (len(sticks) > 1)}, with "
        + " ".join(f"{key}={value:g}" for key, value in length.items() if value)
    )
    return training


def tuned_weights(
    site: Site,
    model: FileName,
    sticks: Sequence["Stick"],
    reach: int | None,
    length: LengthKeys,
    detection: DetectionKeys,
    *,
    reuse: bool,
) -> Path | None:
    """Tune `model` on the sticks, if there are any, unless NAME-tuned.safetensors is that already.

    The file is put in place at once. A second tuning would differ, so a run that is resumed must
    find the first.
    """
    if not sticks:
        return None
    runner, path, survey = site.runner, site.path(TUNED), site.survey
    keys = model_keys(site, model) | asdict(length) | {"reach": reach, "sticks": checksum(sticks)}
    record = site.record()
    origin = record.describe(keys | site.survey_keys, survey.files, {}, {})
    if (reuse or runner.files.workspace.resume) and record.holds(_STEP, origin, [path]):
        runner.say(f"reusing {_STEP}")
        return path

    _require_room_to_predict(site, model, detection)
    settings = settings_of(TrainingKeys(init=os.fspath(model), records=1), length)
    with atomic_path(path, inputs=runner.files.inputs) as temporary:
        data = runner.in_plain_samples(survey)
        training = train_network(settings, detection, runner, data=data, sticks=sticks, reach=reach)
        temporary.write_bytes(training.weights())
    record.enter(_STEP, origin, [path])
    record.save()
    return path


def _require_room_to_predict(site: Site, model: FileName, keys: DetectionKeys) -> None:
    """Too small a `memsize=` should be refused before the tuning, not after it."""
    from tsingy.operations.faults import fault_detection

    seismic = next(iter(site.lines().values()))
    image = seismic.whole.volume
    operation = fault_detection(image, model=model, **asdict(keys))
    site.runner.check(operation, {"image": image}, seismic.box)
