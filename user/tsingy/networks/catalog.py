"""The table of models. Importing this module does not import torch.

A model is one module under `models/`, which gives a `Model` for training, and one `Entry` here,
which holds all that prediction must know before the network is loaded.
"""

from __future__ import annotations

import importlib
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from tsingy.errors import TsingyError

if TYPE_CHECKING:
    from torch import Tensor, nn

Batch = dict[str, np.ndarray]
#: Runs the network on a batch. The entry "loss" is minimised; all go into the history.
Loss = Callable[["nn.Module", "dict[str, Tensor]"], "dict[str, Tensor]"]


@dataclass(frozen=True, kw_only=True)
class Entry:
    """How a model predicts. Code is named as `module:attribute`, within `tsingy.networks`."""

    #: Its `Model`.
    home: str
    #: The operation that runs it: `fault_detection`, `relative_time` or `enhancement`.
    job: Literal["faults", "rgt", "slices"]
    #: What it can give. The first goes to stdout, and the others are keys of `sfcnnpredict`.
    outputs: tuple[str, ...]
    #: The other keys that it takes, beyond those that every model does.
    options: tuple[str, ...]
    #: How far the input still moves the output by 0.01, in samples; None for whole sections. The
    #: strict reach of a U-Net is up to twice this, with weights too small there to matter.
    halo: int | None = None
    #: Feature maps alive at once, as values per sample of a volume and of a section.
    volume_values: int = 0
    section_values: int = 0
    #: Whether its layers are 3-D only, and must be flattened to take a section.
    volumes_only: bool = False
    #: A function of the network's `volume` part and an iterator of slabs, which yields logits.
    stream: str | None = None
    #: Planes in the stream's skips and buffers, measured, with the gaps they leave in the heap.
    stream_depth: int = 0
    #: For the sizes that take shorter dominant periods than usual, the shortest, in samples.
    shortest_periods: Mapping[str, float] = field(default_factory=dict)
    #: For the sizes that see a section at several samplings, the factors on its vertical stride.
    section_scales: Mapping[str, tuple[float, ...]] = field(default_factory=dict)

    @property
    def keys(self) -> tuple[str, ...]:
        return (*self.options, *self.outputs[1:])


_FAULTS = partial(Entry, job="faults", outputs=("fault", "spread"), options=("views", "period"))
_SLICES = partial(
    Entry, job="slices", outputs=("enhanced",), options=("axis", "scale"), halo=20,
    section_values=4 * 64,
)  # fmt: skip

MODELS: dict[str, Entry] = {
    "fault": _FAULTS(
        home="models.fault:FAULT",
        halo=56,
        volume_values=9,
        section_values=40,
        stream="streaming:stream_logits",
        stream_depth=34,
        shortest_periods={"basin": 3.8},
        # A kink that passes for a fault at one sampling seldom does at both.
        section_scales={"basin": (1.0, 1.6)},
    ),
    "faultseg": _FAULTS(
        home="models.faultseg:FAULTSEG",
        halo=40,
        volume_values=120,
        section_values=130,
        volumes_only=True,
    ),
    "multitask": _FAULTS(
        home="models.multitask:MULTITASK",
        outputs=("fault", "spread", "smooth", "normal", "slope"),
        halo=48,
        volume_values=150,
        section_values=160,
        volumes_only=True,
    ),
    "rgt": Entry(
        home="models.rgt:RGT",
        job="rgt",
        outputs=("rgt", "fault", "confidence"),
        options=("period", "horizons", "refine", "stride"),
    ),
    "vdsr": _SLICES(home="models.vdsr:VDSR"),
    "vdsr-fault": _SLICES(home="models.vdsr:VDSR_FAULT"),
}
MODEL_NAMES = MODELS.keys()


@dataclass(frozen=True)
class Feed:
    """What a model's batches are made from. None leaves a choice to the model."""

    seed: int = 0
    batch: int | None = None
    #: The size of a training example along axes 1, 2 and 3, as far as given.
    crop: tuple[int, ...] | None = None
    recipe: str | None = None
    #: The user's own image and labels, as sliceable volumes; negative labels mean unlabelled.
    data: Any = None
    label: Any = None
    #: One of the model's `parts`, one of its `mixtures` and one of its `sizes`.
    part: str | None = None
    mixture: str | None = None
    size: str = ""


@dataclass(frozen=True)
class Model:
    """All that the training loop needs to know of a model."""

    #: Builds the network in the form that ships, given one of `sizes`.
    build: Callable[[str], nn.Module]
    #: Returns a function of the step that makes its batch, the same one each time.
    batches: Callable[[Feed], Callable[[int], Batch]]
    #: The first loss and the first size are the defaults.
    losses: Mapping[str, Loss]
    sizes: tuple[str, ...] = ("small",)
    steps: int = 2000
    #: The peak learning rate, for Muon.
    rate: float = 4e-3
    #: The largest norm of the gradient.
    clip: float = 1.0
    validation_batches: int = 4
    learns_from_user_data: bool = False
    #: Attributes of the network that can be trained alone.
    parts: tuple[str, ...] = ()
    #: Kinds of training data. The first is the default; a checkpoint that names none has `field`.
    mixtures: tuple[str, ...] = ()


def find_entry(name: str) -> Entry:
    if name not in MODELS:
        raise TsingyError(f"model={name} is unknown; choose from {', '.join(MODELS)}")
    return MODELS[name]


def find_model(name: str) -> Model:
    return load(find_entry(name).home)


def load(reference: str) -> Any:
    """The code that an `Entry` names."""
    module, attribute = reference.split(":")
    return getattr(importlib.import_module(f"tsingy.networks.{module}"), attribute)


def require_keys(name: str, given: Collection[str]) -> None:
    """Refuse any of the `given` keys that is for other models only."""
    for key in given:
        takers = [other for other, entry in MODELS.items() if key in entry.keys]
        if takers and name not in takers:
            raise TsingyError(
                f"model={name} takes no {key}=; that is for model={' or '.join(takers)}"
            )
