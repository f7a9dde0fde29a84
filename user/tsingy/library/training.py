"""`tsingy.train`: what `sfcnntrain` does, on arrays."""

import contextlib
import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

import numpy as np
from tqdm.auto import tqdm

from tsingy.blocks.arrays import Array, volume_of
from tsingy.blocks.runner import Runner
from tsingy.compute.machine import limit_threads
from tsingy.coordinates.order import has_separate_lines
from tsingy.errors import TsingyError
from tsingy.formats.array_header import axes_of, map_of
from tsingy.formats.atomic import FileName, atomic_path
from tsingy.formats.seismic import Seismic
from tsingy.jobs.options import LengthKeys, StickKeys, TrainingKeys
from tsingy.jobs.train_network import require_distinct, settings_of, sticks_of, train_network
from tsingy.library.surveys import open_like, source_files
from tsingy.networks.storage import find_weights
from tsingy.networks.training import Settings
from tsingy.operations.method_keys import HardwareKeys


@dataclass(frozen=True)
class Trained:
    """The result of `train`. It serves as a path, so ``model=`` and ``init=`` take it."""

    path: Path
    #: One row per record: the step, then each measure on training and on validation batches.
    history: list[dict[str, float]] = field(repr=False)

    def __fspath__(self) -> str:
        return os.fspath(self.path)


def train(
    weights: FileName,
    *,
    data: Array | FileName | None = None,
    sticks: FileName | Sequence[FileName] | None = None,
    label: Array | None = None,
    model: str | None = None,
    init: FileName | None = None,
    minutes: float | None = None,
    steps: int | None = None,
    reach: int | None = None,
    unit: str | None = None,
    checkpoint: FileName | None = None,
    device: str = HardwareKeys.device,
    precision: str = HardwareKeys.precision,
    threads: int | None = None,
    **settings: Any,
) -> Trained:
    """Fine-tune a network on an interpretation, or train one on fresh synthetics.

    Parameters
    ----------
    weights : str or path
        The file to write, such as ``tuned.safetensors``.
    data : array or path, optional
        Your seismic image. Half of each batch is cut from it, and half is synthetic.
    sticks : path or list of paths, optional
        Fault sticks on `data`, in any format that `read_sticks` reads. With them, training
        starts from the shipped weights and lasts five minutes, unless told otherwise.
    label : array, optional
        In place of sticks: 1 on faults, 0 off them, and negative or NaN where not interpreted.
    model : str, optional
        The network; by default that of `init`, or "fault".
    init : str or path, optional
        The weights to start from: a model's name or a file.
    minutes, steps : optional
        How long to train; with both, whichever ends first. Only `steps` repeats exactly.
    reach : int, optional
        No other fault lies within this many traces of a stick, on its line. The default is 40.
    unit : str, optional
        The unit of the sticks' Z, where it cannot be found from the survey.
    checkpoint : str or path, optional
        A file to save to each minute, and to resume from when it exists.
    device, precision, threads
        As for `predict_faults`.
    **settings
        The other keys of ``sfcnntrain``, such as `seed`, `rate`, `batch` and `crop`.

    Returns
    -------
    Trained
        The file and the history of the losses. Give it to ``predict_faults(model=)``.

    Examples
    --------
    >>> import pathlib, tsingy
    >>> made = tsingy.synthesize((96, 64), seed=1)
    >>> stick = "INLINE- 0 40 40 0 10 F1 1", "INLINE- 0 46 46 0 55 F1 1"
    >>> _ = pathlib.Path("sticks.txt").write_text("\\n".join(stick))
    >>> tuned = tsingy.train(
    ...     "tuned.safetensors", data=made.image, sticks="sticks.txt", steps=1, batch=1
    ... )
    >>> tsingy.predict_faults(made.image, model=tuned).shape
    (96, 64)
    """
    if (data is not None) != (sticks is not None) + (label is not None):
        raise TsingyError("data= goes with one of sticks= and label=; give both, or neither")
    if sticks is None and (reach, unit) != (None, None):
        raise TsingyError("reach= and unit= are for sticks=; give those too")
    require_distinct(weights, checkpoint)
    known = [each.name for each in fields(Settings)]
    for key in settings.keys() - known:
        raise TsingyError(f"train takes no {key}=; its settings are {', '.join(known)}")
    if settings.get("crop") is not None:
        settings["crop"] = np.ravel(settings["crop"]).tolist()
    keys = TrainingKeys(model=model, init=os.fspath(init) if init else None, **settings)
    chosen, data = settings_of(keys, LengthKeys(minutes=minutes, steps=steps)), open_like(data)
    files = [sticks] if isinstance(sticks, str | os.PathLike) else list(sticks or ())
    drawn = StickKeys(sticks=[os.fspath(file) for file in files], reach=reach, unit=unit)
    inputs = [*files, *source_files(data), *([find_weights(init).path] if init else [])]
    seismic = None if data is None else _as_seismic(data)
    labels = None if label is None else volume_of(label, "label=", data)
    if (
        seismic
        and label is not None
        and labels is not None
        and labels.shape != seismic.volume.shape
    ):
        raise TsingyError(f"label= has shape {np.shape(label)}, but data= has {np.shape(data)}")

    runner = _RunnerWithBar(threads)
    with atomic_path(weights, inputs=inputs) as temporary, limit_threads(threads):
        training = train_network(
            chosen, HardwareKeys(device=device, precision=precision), runner,
            data=seismic, sticks=sticks_of(drawn, seismic, runner),
            reach=reach, label=labels, checkpoint=checkpoint, inputs=inputs,
        )  # fmt: skip
        temporary.write_bytes(training.weights())
    return Trained(Path(weights).absolute(), training.progress.history)


def _as_seismic(data: Array) -> Seismic:
    volume, place = volume_of(data, "data="), map_of(data)
    keys = place.header() if place else {}
    return Seismic("data=", volume, axes_of(data), keys, separate_lines=has_separate_lines(data))


class _RunnerWithBar(Runner):
    """Training takes minutes, so it shows its progress even in Python."""

    @contextlib.contextmanager
    def steps(self, title: str, count: int, unit: str = "step") -> Iterator[Callable[..., object]]:
        form = "{desc} {percentage:3.0f}%|{bar}| {elapsed}<{remaining}"
        with tqdm(desc=title, total=count, bar_format=form, delay=10, leave=False) as bar:
            yield bar.update
