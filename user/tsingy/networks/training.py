"""The one training loop. A model brings its network, batches and losses; see `catalog`."""

import copy
import math
import os
import time
from collections import defaultdict
from collections.abc import Callable
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

import torch
from torch import Tensor, distributed

from tsingy.errors import TsingyError
from tsingy.networks import layers, provenance, storage
from tsingy.networks.catalog import Batch, Feed, find_model
from tsingy.networks.hardware import (
    channels_last,
    choose_device,
    choose_precision,
    place,
    training_precision,
)
from tsingy.networks.optimizer import make_optimizers

_WARM_UP = 0.03
#: The share of training spent at the peak rate, before it falls linearly to zero.
_PLATEAU = 0.3
#: Small batches have noisy statistics, so the end of training uses the fixed ones that will ship.
_FREEZE_NORMALIZATION = 0.8
_CHECKPOINT_SECONDS = 60
#: The losses of this many steps are recorded, so that a short run at that commit can check them.
FIRST_STEPS = 3
#: Validation seeds lie far from any that training uses, and are the same for every run.
_VALIDATION_SEED = 2**40


@dataclass(frozen=True)
class Settings:
    """All that decides the outcome of training. None takes the model's default."""

    model: str = "fault"
    size: str | None = None
    loss: str | None = None
    steps: int | None = None
    minutes: float | None = None
    seed: int = 0
    optimizer: str = "muon"
    rate: float | None = None
    #: `decay` warms up and then falls to zero; `constant` holds the rate.
    schedule: str = "decay"
    #: Whether to train with batch normalisation, which is folded away afterwards.
    normalize: bool = True
    init: str | None = None
    batch: int | None = None
    crop: tuple[int, ...] | None = None
    recipe: str | None = None
    #: How many times to validate and add a row to the history.
    records: int = 25
    #: The one part of the model to train.
    part: str | None = None
    mixture: str | None = None
    #: The result is a moving average of the weights over about this many steps; 0 takes the last.
    average: int = 0


@dataclass
class TrainingState:
    step: int = 0
    seconds: float = 0.0
    #: One row per record: the step, then each measure on training and on validation batches.
    history: list[dict[str, float]] = field(default_factory=list)
    first_losses: list[float] = field(default_factory=list)


class Training:
    """A training run, which can be saved to a checkpoint and taken up again."""

    def __init__(
        self,
        settings: Settings,
        *,
        data: Any = None,
        label: Any = None,
        device: str = "auto",
        precision: str = "auto",
    ) -> None:
        self._model = model = find_model(settings.model)
        if data is not None and not model.learns_from_user_data:
            raise TsingyError(f"model={settings.model} trains on synthetics only; leave out data=")
        self._initial = storage.find_weights(settings.init) if settings.init else None
        self.settings = settings = self._with_defaults(settings)
        self.rank, self._processes = _join_processes()
        if device in ("auto", "cuda") and self._processes > 1 and torch.cuda.is_available():
            device = f"cuda:{os.environ['LOCAL_RANK']}"
        self._device = choose_device(device)
        self._dtype = choose_precision(precision, self._device)
        self._loss = model.losses[str(settings.loss)]
        self.progress = TrainingState()
        self._origin = provenance.checkout_state() | {
            "init_sha256": self._initial and provenance.fingerprint(self._initial.path),
            "synthetics_only": data is None,
        }
        self._own = {"data": data, "label": label}
        self._open_feed()

        torch.manual_seed(settings.seed)
        self._network = place(model.build(str(settings.size)), self._device)
        trained = self._copy_initial_weights()
        learning = self._network.get_submodule(settings.part or "")
        self._network.requires_grad_(False)
        learning.requires_grad_(True)
        if settings.normalize:
            layers.add_normalization(learning)
            layers.calibrate_normalization(
                self._network, trained, self._validate if trained else dict
            )
        self._optimizers = make_optimizers(learning, settings.optimizer, self._dtype)
        self._averaged = copy.deepcopy(self._network) if settings.average else self._network

    def run(
        self,
        save_checkpoint: Callable[[bytes], None] | None = None,
        report: Callable[[float, dict[str, float] | None], None] | None = None,
    ) -> None:
        """Train to the end. `report` hears the share done, and each new row of the history."""
        progress, records = self.progress, self.settings.records
        saved = clock = time.monotonic()
        measured: dict[str, list[float]] = defaultdict(list)
        done = self._agreed(self.done())
        while done < 1:
            for name, value in self._step(done).items():
                measured[name].append(value)
            if progress.step == len(progress.first_losses) < FIRST_STEPS:
                progress.first_losses.append(round(measured["loss"][-1], 6))
            progress.step += 1
            earlier, clock = clock, time.monotonic()
            progress.seconds += clock - earlier
            before, done = done, self._agreed(self.done())
            row = None
            if int(done * records + 1e-9) > int(before * records + 1e-9):
                row = {"step": progress.step, **_means(measured)}
                row |= {f"validation_{name}": value for name, value in self._validate().items()}
                progress.history.append(row)
                measured.clear()
            if save_checkpoint and (done >= 1 or clock - saved > _CHECKPOINT_SECONDS):
                save_checkpoint(self.checkpoint())
                saved = clock
            if report:
                report(done, row)
        if self._processes > 1:
            distributed.destroy_process_group()

    def done(self) -> float:
        """The share of the steps, or of the minutes, that is over."""
        steps, minutes = self.settings.steps, self.settings.minutes
        by_steps = self.progress.step / steps if steps else 0
        return min(max(by_steps, self.progress.seconds / (60 * minutes) if minutes else 0), 1.0)

    def weights(self) -> bytes:
        """The weights file for the network as it stands."""
        network = copy.deepcopy(self._averaged)
        layers.fold_normalization(network)
        training = self._origin | {
            "command": provenance.command_line(self._record()),
            "settings": self._record(),
            "first_losses": self.progress.first_losses,
            "history": self.progress.history,
            "init": self._initial.training if self._initial else None,
        }
        return self._serialize(network.state_dict(), storage.WEIGHTS, training)

    def checkpoint(self) -> bytes:
        tensors = {f"network/{name}": value for name, value in self._network.state_dict().items()}
        if self.settings.average:
            tensors |= {f"average/{key}": t for key, t in self._averaged.state_dict().items()}
        for number, optimizer in enumerate(self._optimizers):
            for index, state in optimizer.state_dict()["state"].items():
                tensors |= {f"{number}/{index}/{name}": value for name, value in state.items()}
        training = self._origin | {"settings": self._record(), "progress": asdict(self.progress)}
        return self._serialize(tensors, storage.CHECKPOINT, training)

    def resume(self, path: Path) -> None:
        """Carry on from a checkpoint of the same settings; only the length may differ."""
        stored = storage.describe(path, storage.CHECKPOINT)
        networks: dict[str, dict[str, Tensor]] = {"network": {}, "average": {}}
        states = defaultdict(lambda: defaultdict(dict))  # type: ignore[var-annotated]
        tensors = stored.tensors()
        try:
            made_with = {"part": None, "average": 0} | stored.training["settings"]
            if "mixture" not in made_with and self._model.mixtures:
                self.settings = replace(self.settings, mixture="field")
                self._open_feed()
            if any(stored.training.get(key) != self._origin[key] for key in ("commit", "modified")):
                # No one commit made these weights.
                self._origin["modified"] = True
            for key, value in self._record().items():
                before = made_with.get(key, value)
                if before != value and key not in ("steps", "minutes", "records"):
                    raise TsingyError(
                        f"{path} was made with {key}={before}, not {value}; "
                        "repeat its keys, or name another checkpoint="
                    )
            for key, tensor in tensors.items():
                owner, name = key.split("/", 1)
                if owner in networks:
                    networks[owner][name] = tensor
                else:
                    index, name = name.split("/")
                    states[int(owner)][int(index)][name] = channels_last(tensor)
            self._network.load_state_dict(networks["network"])
            if self.settings.average:
                self._averaged.load_state_dict(networks["average"])
            for number, optimizer in enumerate(self._optimizers):
                optimizer.load_state_dict(optimizer.state_dict() | {"state": dict(states[number])})
            self.progress = TrainingState(**stored.training["progress"])
        except TsingyError:
            raise
        except (KeyError, TypeError, ValueError, RuntimeError):
            raise TsingyError(f"{path} is damaged; remove it to start afresh") from None

    def _with_defaults(self, settings: Settings) -> Settings:
        model, initial = self._model, self._initial
        tuning = initial is not None and initial.model == settings.model
        size = settings.size or (initial.size if initial and tuning else model.sizes[0])
        loss = settings.loss or next(iter(model.losses))
        mixture = settings.mixture or next(iter(model.mixtures), None)
        for key, value, known in (
            ("size", size, model.sizes),
            ("loss", loss, model.losses),
            ("part", settings.part, model.parts),
            ("mixture", mixture, model.mixtures),
        ):
            if value is not None and value not in known:
                remedy = f"choose from {', '.join(known)}" if known else f"leave out {key}="
                raise TsingyError(f"model={settings.model} has no {key}={value}; {remedy}")
        steps = settings.steps or (None if settings.minutes else model.steps)
        rate = model.rate * (1 if settings.optimizer == "muon" else 0.5) * (0.25 if tuning else 1)
        rate = settings.rate or rate
        return replace(settings, size=size, loss=loss, mixture=mixture, steps=steps, rate=rate)

    def _open_feed(self) -> None:
        settings = self.settings
        unseen = Feed(
            _VALIDATION_SEED,
            settings.batch,
            settings.crop,
            settings.recipe,
            part=settings.part,
            mixture=settings.mixture,
            size=str(settings.size),
        )
        seed = settings.seed * self._processes + self.rank
        self._batch = self._model.batches(replace(unseen, seed=seed, **self._own))
        self._unseen = unseen
        self._validation: list[Batch] = []

    def _copy_initial_weights(self) -> set[str]:
        """Take the tensors of `init` that fit, as the trunk of `faultseg` fits `multitask`."""
        if not self._initial:
            return set()
        own = self._network.state_dict()
        fitting = {
            name: tensor
            for name, tensor in self._initial.network().state_dict().items()
            if name in own and own[name].shape == tensor.shape
        }
        if not fitting:
            raise TsingyError(
                f"init={self.settings.init} is for model={self._initial.model}, "
                f"which shares no layer with model={self.settings.model}"
            )
        self._network.load_state_dict(fitting, strict=False)
        return set(fitting)

    def _agreed(self, done: float) -> float:
        """Clocks differ, and all processes must stop at the same step."""
        if self._processes == 1:
            return done
        shared = torch.tensor(done, dtype=torch.float64)
        distributed.broadcast(shared, 0)
        return float(shared)

    def _step(self, done: float) -> dict[str, float]:
        self._network.train()
        if self.settings.schedule == "decay" and done >= _FREEZE_NORMALIZATION:
            layers.freeze_normalization(self._network)
        # Random layers then repeat after a restart.
        torch.manual_seed(hash((self.settings.seed, self.rank, self.progress.step)))
        measures = self._measure(self._batch(self.progress.step))
        self._network.zero_grad()
        measures["loss"].backward()
        if self._processes > 1:
            self._share_gradients()
        size = torch.nn.utils.clip_grad_norm_(self._network.parameters(), self._model.clip)
        if not math.isfinite(size):
            raise TsingyError(f"training diverged at step {self.progress.step}; lower rate=")
        for optimizer in self._optimizers:
            optimizer.param_groups[0]["lr"] = rate_at(self.settings, done)
            optimizer.step()
        if self.settings.average:
            self._update_average()
        return {name: float(value.detach()) for name, value in measures.items()}

    @torch.no_grad()
    def _update_average(self) -> None:
        # A short memory at first, so that the starting weights are forgotten.
        share = 1 / min(self.settings.average, 1 + self.progress.step / 4)
        now = self._network.state_dict()
        for name, mean in self._averaged.state_dict().items():
            if mean.is_floating_point():
                mean.lerp_(now[name], share)

    def _share_gradients(self) -> None:
        parameters = list(self._network.parameters())
        gradients = [torch.zeros_like(p) if p.grad is None else p.grad for p in parameters]
        flat = torch.cat([gradient.reshape(-1) for gradient in gradients])
        distributed.all_reduce(flat)
        parts = (flat / self._processes).split([p.numel() for p in parameters])
        for parameter, gradient, part in zip(parameters, gradients, parts, strict=True):
            parameter.grad = gradient.copy_(part.view(parameter.shape))

    def _measure(self, batch: Batch) -> dict[str, Tensor]:
        tensors = {name: torch.from_numpy(array).to(self._device) for name, array in batch.items()}
        with training_precision(self._device, self._dtype):
            return self._loss(self._network, tensors)

    @torch.no_grad()
    def _validate(self) -> dict[str, float]:
        if not self._validation:
            batch_at = self._model.batches(self._unseen)
            # Steps far apart draw on different parts of a model's pool of synthetics.
            self._validation = [batch_at(1000 * i) for i in range(self._model.validation_batches)]
        self._network.eval()
        measured = defaultdict(list)
        for batch in self._validation:
            for name, value in self._measure(batch).items():
                measured[name].append(float(value))
        return _means(measured)

    def _record(self) -> dict[str, Any]:
        """The settings as JSON holds them, with no folder names."""
        init, crop = self.settings.init, self.settings.crop
        return asdict(self.settings) | {
            "init": init and Path(init).name,
            "crop": crop and list(crop),
        }

    def _serialize(self, tensors: dict[str, Tensor], kind: str, training: dict[str, Any]) -> bytes:
        return storage.serialize(
            tensors, kind, self.settings.model, str(self.settings.size), training
        )


def rate_at(settings: Settings, done: float) -> float:
    """The learning rate when this share of the training is over."""
    decay = min(0.02 + done / _WARM_UP, 1, (1 - done) / (1 - _PLATEAU))
    return float(settings.rate or 0) * (decay if settings.schedule == "decay" else 1)


def _means(measured: dict[str, list[float]]) -> dict[str, float]:
    return {name: round(sum(values) / len(values), 6) for name, values in measured.items()}


def _join_processes() -> tuple[int, int]:
    """This process's rank and the number of processes, which torchrun may have made several."""
    if int(os.environ.get("WORLD_SIZE", "1")) == 1 or "MASTER_ADDR" not in os.environ:
        return 0, 1
    distributed.init_process_group("cpu:gloo,cuda:nccl" if torch.cuda.is_available() else "gloo")
    return distributed.get_rank(), distributed.get_world_size()
