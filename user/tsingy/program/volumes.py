"""Running a block operation from a program: side inputs, outputs, further axes, progress."""

import math
from collections.abc import Mapping

import numpy as np

from tsingy.blocks.arrays import warn_of_missing
from tsingy.blocks.executor import LocalExecutor, run
from tsingy.blocks.job import Receipt
from tsingy.blocks.operation import Factory, Operation, Output, Volume, WritableVolume
from tsingy.blocks.plan import Plan
from tsingy.errors import TsingyError
from tsingy.formats.rsf_header import Axis
from tsingy.formats.rsf_reader import RsfReader, describe_shape
from tsingy.formats.rsf_volume import Samples, subvolume
from tsingy.formats.rsf_writer import RsfWriter
from tsingy.program.progress import Progress
from tsingy.program.session import current, tell


def run_blocks(
    factory: Factory,
    image: RsfReader,
    outputs: Mapping[str, RsfWriter | None],
    *,
    sides: Mapping[str, RsfReader | None] | None = None,
    component_axes: Mapping[str, Axis] | None = None,
) -> None:
    """Run `factory(cube)` over each cube of `image`, and write its results by name.

    Outputs and side inputs that are None are left out. Components go on axis 4, which
    `component_axes` may describe, and the image's further axes follow them.
    """
    writers = {name: writer for name, writer in outputs.items() if writer}
    readers = {name: reader for name, reader in (sides or {}).items() if reader}
    for reader in readers.values():
        if reader.grid != image.grid:
            require_shape(reader, image.grid)
    targets: dict[str, Samples] = {}
    missing = 0
    with _Display(cubes=math.prod(image.extra)) as display:
        for index in np.ndindex(image.extra):
            inputs = {"image": subvolume(image.data, index)}
            operation = factory(inputs["image"])
            for name, reader in readers.items():
                inputs[name] = _side_cube(reader, image, index, operation.components.get(name))
            targets = targets or {
                name: _create(
                    writer, operation.outputs[name], image, (component_axes or {}).get(name)
                )
                for name, writer in writers.items()
            }
            cubes = {name: subvolume(target, index) for name, target in targets.items()}
            missing += _run(operation, inputs, cubes, display)
    warn_of_missing(missing)


def run_volumes(
    operation: Operation, inputs: Mapping[str, Volume], outputs: Mapping[str, WritableVolume]
) -> None:
    """Run an operation on volumes that need not be RSF, as the program's keys direct."""
    with _Display(cubes=1) as display:
        missing = _run(operation, inputs, outputs, display)
    warn_of_missing(missing)


def require_shape(reader: RsfReader, shape: tuple[int, ...]) -> None:
    """Refuse a side input whose shape, `(..., n3, n2, n1)`, is not this one."""
    if reader.grid != shape[-3:] or _without_ones(reader.extra) != _without_ones(shape[:-3]):
        raise TsingyError(
            f"{reader.name} has {describe_shape(reader.shape)}, "
            f"but the input needs {describe_shape(shape)}"
        )


def _without_ones(shape: tuple[int, ...]) -> tuple[int, ...]:
    return tuple(size for size in shape if size > 1)


def _side_cube(
    side: RsfReader, image: RsfReader, index: tuple[int, ...], components: int | None
) -> Samples:
    """The part of a side input that goes with one cube. A single one serves them all."""
    shape = Output(components).shape(image.grid)
    if _without_ones(side.extra) == _without_ones(shape[:-3]):
        return side.data.reshape(shape)
    require_shape(side, image.extra + shape)
    return subvolume(side.data.reshape(image.extra + shape), index)


def _create(writer: RsfWriter, output: Output, image: RsfReader, axis: Axis | None) -> Samples:
    axes = {}
    if output.components is not None:
        further = [image.axis(4 + number) for number in range(len(image.extra))]
        axes = dict(enumerate([axis or Axis(output.components, label="Component"), *further], 4))
    shape = image.extra + output.shape(image.grid)
    return writer.create(shape, dtype=output.dtype, like=image, axes=axes)


def _run(
    operation: Operation,
    inputs: Mapping[str, Volume],
    outputs: Mapping[str, WritableVolume],
    display: "_Display",
) -> int:
    session = current()
    executor = LocalExecutor(session.threads, session.memsize, reserved=session.workspace.held)
    return run(operation, inputs, outputs, executor=executor, observers=(display,))


class _Display:
    """One count of blocks over all the cubes."""

    def __init__(self, cubes: int) -> None:
        self._cubes = cubes
        self._progress: Progress | None = None

    def start(self, plan: Plan, finished: int) -> None:
        if self._progress:
            self._progress.update(finished)
            return
        session = current()
        if session.verbose:
            tell(
                session.name,
                f"{len(plan)} blocks of {describe_shape(plan.block_shape)}, "
                f"{plan.redundancy - 1:.0%} more samples for their halos",
            )
        self._progress = Progress(self._cubes * len(plan), done=finished)

    def record(self, number: int, receipt: Receipt) -> None:
        assert self._progress
        self._progress.update()

    def __enter__(self) -> "_Display":
        return self

    def __exit__(self, *_: object) -> None:
        if self._progress:
            self._progress.close()
