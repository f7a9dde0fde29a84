"""Running a block operation from a program: side inputs, further axes, progress, resuming."""

import math
from collections.abc import Collection, Mapping

import numpy as np

from tsingy.blocks.arrays import warn_of_missing
from tsingy.blocks.executor import LocalExecutor, run
from tsingy.blocks.job import Receipt
from tsingy.blocks.operation import Factory, Operation, Output, Volume, WritableVolume
from tsingy.blocks.plan import Plan
from tsingy.boxes import Box
from tsingy.errors import TsingyError
from tsingy.formats.atomic import refuse_overwriting
from tsingy.formats.rsf.header import Axis
from tsingy.formats.rsf.reader import RsfReader, describe_shape
from tsingy.formats.rsf.storage import PartialFile
from tsingy.formats.rsf.volume import Samples, subvolume
from tsingy.formats.rsf.writer import RsfWriter
from tsingy.program.journal import Journal, describe_run
from tsingy.program.progress import Progress
from tsingy.program.session import current, tell

# Halos that multiply the work by more than this, on a volume worth waiting for, get a warning.
WASTEFUL_REDUNDANCY = 4
LARGE_VOLUME = 2**24


def run_blocks(
    factory: Factory,
    image: RsfReader,
    outputs: Mapping[str, RsfWriter | None],
    *,
    sides: Mapping[str, RsfReader | None] | None = None,
    component_axes: Mapping[str, Axis] | None = None,
    title: str = "",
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
    partials = [writer.open_partial() for writer in writers.values()]
    with _Run(partials, image.extra, title) as runner:
        targets: dict[str, Samples] = {}
        for index in np.ndindex(image.extra):
            inputs = {"image": subvolume(image.data, index)}
            operation = factory(inputs["image"])
            for name, reader in readers.items():
                inputs[name] = _side_cube(reader, image, index, operation.components.get(name))
            for name in [name for name in writers if name not in targets]:
                axis = (component_axes or {}).get(name)
                targets[name] = writers[name].create_for(
                    image.header, operation.outputs[name], axis
                )
            cubes = {name: subvolume(target, index) for name, target in targets.items()}
            runner.run(operation, inputs, cubes)


def run_volumes(
    operation: Operation,
    inputs: Mapping[str, Volume],
    outputs: Mapping[str, WritableVolume],
    title: str = "",
    region: Box | None = None,
) -> None:
    """Run an operation on volumes that need not be RSF, as the program's keys direct.

    It can resume if the outputs lie in files from a writer's `create`. The
    journal's checksums find out any that do not, whose blocks are then computed again.
    """
    with _Run(_open_partials(), title=title) as runner:
        runner.run(operation, inputs, outputs, region)


def run_phase(
    title: str, operation: Operation, image: Volume, sides: Mapping[str, Volume]
) -> dict[str, Samples]:
    """Run an early phase of the work from within a factory, and return its outputs as scratch.

    If the program can resume, they lie beside its journal until it succeeds.
    """
    session = current()
    journal, workspace = _journal_of(_open_partials()), session.workspace
    outputs: dict[str, Samples] = {}
    for name, output in operation.outputs.items():
        shape = output.shape(image.shape[-3:])
        if journal:
            path = f"{journal.path.with_suffix('')}.{name}{journal.cube}"
            refuse_overwriting(f"{path}.part", session.inputs)
            outputs[name] = workspace.open_partial(path).volume(shape, output.dtype)
        else:
            outputs[name] = workspace.allocate(shape, output.dtype)
    with _Run(_open_partials(), title=title) as runner:
        runner.run(operation, {"image": image, **sides}, outputs)
    return outputs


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


def _open_partials() -> list[PartialFile | None]:
    """Those of all the outputs so far, with None for one that goes down a pipe."""
    session = current()
    piped = [None for writer in session.stdout_writers if not writer.open_partial()]
    return [*session.workspace.partials, *piped]


def _journal_of(partials: Collection[PartialFile | None]) -> Journal | None:
    """The program's journal, if a run into these files can resume."""
    session = current()
    if not all(partials):
        if session.resume:
            raise TsingyError("resume=y needs every output in a file, not a pipe or out=stdout")
        return None
    # Knowing a pipe again takes a pass over it, which is made only when asked for.
    is_known = session.resume or all(reader.is_seekable for reader in session.readers)
    if partials and is_known and not session.journal:
        path = next(filter(None, partials)).journal
        session.journal = Journal(path, describe_run(session), resume=session.resume)
    return session.journal


class _Run:
    """The executor, the journal, the progress and the count of missing samples, over all cubes."""

    def __init__(
        self, partials: Collection[PartialFile | None], extra: tuple[int, ...] = (), title: str = ""
    ) -> None:
        self._session = current()
        self._cubes, self._title = math.prod(extra), title
        self._missing = 0
        self._progress: Progress | None = None
        self._journal = _journal_of(partials)

    def run(
        self,
        operation: Operation,
        inputs: Mapping[str, Volume],
        outputs: Mapping[str, WritableVolume],
        region: Box | None = None,
    ) -> None:
        session, journal = self._session, self._journal
        if journal:
            journal.begin(self._title)
        local = LocalExecutor(
            session.threads, session.memsize, session.workspace.held, self._advance
        )
        self._missing += run(
            operation,
            inputs,
            outputs,
            executor=session.cluster or local,
            observers=(journal, self) if journal else (self,),
            block=journal.steps.get(journal.cube) if journal else None,
            finished=journal.receipts[journal.cube] if journal else None,
            region=region,
        )
        if journal:
            journal.cube += 1

    def start(self, plan: Plan, finished: int) -> None:
        if self._progress:
            self._progress.update(finished)
            return
        name = f"{self._session.name}: {self._title}" if self._title else self._session.name
        samples = math.prod(split.size for split in plan.splits)
        if plan.redundancy > WASTEFUL_REDUNDANCY and samples > LARGE_VOLUME:
            tell(
                name,
                f"warning: the blocks' halos make {plan.redundancy:.0f} times the work; "
                "raise memsize= if you can",
            )
        if self._session.verbose:
            tell(
                name,
                f"blocks: {len(plan)} of {describe_shape(plan.block_shape)}, "
                f"{plan.redundancy - 1:.0%} more samples for their halos",
            )
        if finished:
            tell(name, f"resuming after {finished} of {len(plan)} blocks")
        self._progress = Progress(self._cubes * len(plan), done=finished, title=self._title)

    def record(self, number: int, receipt: Receipt) -> None:
        assert self._progress
        self._progress.update()
        if self._journal and self._journal.path.exists():
            for partial in self._session.workspace.partials:
                partial.keep = True

    def _advance(self, share: float) -> None:
        assert self._progress
        self._progress.advance(share)

    def __enter__(self) -> "_Run":
        return self

    def __exit__(self, error: type | None, *_: object) -> None:
        if self._progress:
            self._progress.close()
        if not error:
            warn_of_missing(self._missing)
