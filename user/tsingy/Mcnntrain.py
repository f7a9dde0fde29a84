#!/usr/bin/env python3
"""Train a network on fresh synthetics, or fine-tune one on fault sticks or labels.

Writes the weights to weights= and the history to stdout: one record per sample of axis 1, and on
axis 2 the columns that the header's columns= names. Run again with the same checkpoint=, it
carries on where it stopped. It also runs under torchrun. With sticks=, it starts from the shipped
weights and lasts five minutes, unless init=, minutes= or steps= say otherwise.

Example:
    sfcnntrain model=fault minutes=30 weights=mine.safetensors checkpoint=mine.checkpoint > history.rsf
    sfcnntrain data=survey.sgy sticks=faults.txt weights=tuned.safetensors > history.rsf
    sfcnntrain init=fault data=survey.rsf label=picked.rsf minutes=5 weights=tuned.safetensors > history.rsf
"""

import os
from typing import Annotated

import numpy as np

from tsingy.errors import TsingyError
from tsingy.formats.survey import SurveyOptions
from tsingy.jobs.options import LengthKeys, StickKeys, TrainingKeys
from tsingy.networks.catalog import find_entry
from tsingy.networks.storage import find_weights
from tsingy.operations.method_keys import HardwareKeys
from tsingy.program import rsf


@rsf.program
def main(
    *,
    weights: Annotated[str | None, "output file for the weights, NAME.safetensors"] = None,
    keys: TrainingKeys,
    length: LengthKeys,
    checkpoint: Annotated[str | None, "file to save to each minute, and to resume from when it exists"] = None,
    hardware: HardwareKeys,
    data: Annotated[str | None, "your own survey, in any format, mixed with the synthetics"] = None,
    tuning: StickKeys,
    label: Annotated[rsf.RsfReader | None, "in place of sticks, its labels: 1 on faults, 0 off them, negative where not interpreted"] = None,
    options: SurveyOptions,
    result: rsf.LateStdout,
    par: rsf.Par,
) -> None:  # fmt: skip
    if weights is None:
        raise TsingyError(
            "weights= is missing; name the file to write, as in weights=a.safetensors"
        )
    if keys.model:
        find_entry(keys.model)
    if (data is not None) != (label is not None) + bool(tuning.sticks):
        raise TsingyError("data= and label= go together, or data= and sticks=; give one pair")
    par.require("sticks", "is for fine-tuning", "reach", "unit")

    from tsingy.jobs.train_network import require_distinct, settings_of, sticks_of, train_network

    require_distinct(weights, checkpoint)
    runner = rsf.runner()
    survey = None if data is None else runner.open_survey(data, options)
    if survey and label:
        rsf.require_shape(label, survey.rsf_shape)
    for path in [*(tuning.sticks or ()), *([find_weights(keys.init).path] if keys.init else [])]:
        rsf.input_file(path)
    sticks = sticks_of(tuning, survey, runner)
    # Under torchrun every process trains, and the first one writes.
    writes = os.environ.get("RANK", "0") == "0"
    if writes:
        history, weights_file = result(), rsf.output_file(weights)
    training = train_network(
        settings_of(keys, length), hardware, runner, data=survey and runner.in_plain_samples(survey), sticks=sticks, reach=tuning.reach,
        label=label.data.reshape(survey.volume.shape) if survey and label else None, checkpoint=checkpoint, inputs=runner.files.inputs,
    )  # fmt: skip
    if writes:
        weights_file.write_bytes(training.weights())
        _write_history(history, training.progress.history)


def _write_history(output: rsf.RsfWriter, history: list[dict[str, float]]) -> None:
    """One record per sample of axis 1, and one measure per sample of axis 2."""
    columns = list(history[0])
    table = np.array([[row[name] for row in history] for name in columns], np.float32)
    interval = history[-1]["step"] / len(history)
    axes = [rsf.Axis(len(history), interval, interval, "Step"), rsf.Axis(len(columns))]
    output.write(table, axes=axes, keys={"columns": columns})


if __name__ == "__main__":
    main()
