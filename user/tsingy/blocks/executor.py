"""Running an operation over a volume, for the programs and the Python functions alike."""

from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import dataclass
from typing import Protocol

from tsingy.blocks.job import Job, Receipt, compute_block, is_device_full
from tsingy.blocks.operation import Operation, Volume, WritableVolume
from tsingy.blocks.plan import Block, Plan
from tsingy.boxes import Box, View, whole_box, within
from tsingy.compute.machine import limit_threads, resolve_memsize

Report = Callable[[int, Receipt], None]


class Executor(Protocol):
    """Where blocks are computed."""

    def plan(self, job: Job, steps: tuple[int, ...] | None) -> Plan: ...

    def execute(self, job: Job, plan: Plan, blocks: Mapping[int, Block], report: Report) -> None:
        """Finish these numbered blocks of the plan, and report each once it is written."""


class Observer(Protocol):
    """Follows a run: a progress bar, or the journal that lets it resume."""

    def start(self, plan: Plan, finished: int) -> None: ...

    def record(self, number: int, receipt: Receipt) -> None: ...


@dataclass(frozen=True)
class LocalExecutor:
    """Computes one block at a time on all threads; another reads and writes, if there is room."""

    threads: int | None = None
    memsize: float | None = None
    reserved: int = 0
    #: Hears what share of a streamed block is done.
    advance: Callable[[float], None] | None = None

    def plan(self, job: Job, steps: tuple[int, ...] | None) -> Plan:
        return job.plan(steps, memsize=resolve_memsize(self.memsize), reserved=self.reserved)

    def execute(self, job: Job, plan: Plan, blocks: Mapping[int, Block], report: Report) -> None:
        with limit_threads(self.threads):
            if plan.has_room and len(blocks) > 1:
                _overlap(job, blocks, report)
            else:
                for number, block in blocks.items():
                    report(number, job.finish(block, self.advance))


def _overlap(job: Job, blocks: Mapping[int, Block], report: Report) -> None:
    def write(number: int, cores: dict, missing: int) -> None:
        report(number, job.write(blocks[number], cores, missing))
        cores.clear()

    with ThreadPoolExecutor(1) as disk:
        reads: Iterator[Future] = (disk.submit(job.read, block) for block in blocks.values())
        reading, writing = next(reads, None), None
        for number, block in blocks.items():
            assert reading is not None
            arrays, missing = reading.result()
            reading = next(reads, None)
            try:
                cores = compute_block(job.operation, block, arrays)
            except RuntimeError as error:
                if not is_device_full(error):
                    raise
                cores = None
            del arrays
            if writing:
                writing.result()
            if cores is None:
                wait([reading] if reading else [])
                report(number, job.finish_in_halves(block))
            else:
                writing = disk.submit(write, number, cores, missing)
        if writing:
            writing.result()


def run(
    operation: Operation,
    inputs: Mapping[str, Volume],
    outputs: Mapping[str, WritableVolume],
    *,
    executor: Executor | None = None,
    block: tuple[int, ...] | None = None,
    observers: tuple[Observer, ...] = (),
    finished: Mapping[int, Receipt] | None = None,
    region: Box | None = None,
) -> int:
    """Fill `outputs`, any of the operation's, and return the number of missing samples met.

    `block` sets the shape of the blocks less their halos, which is otherwise chosen to fit the
    memory. With `finished`, receipts carry checksums; it holds those of an earlier run with the
    same blocks, and a block whose checksum still holds is not computed again. With a `region` of
    the inputs, the outputs cover only that, and hold what a run on all of the inputs gives there.
    """
    executor = executor or LocalExecutor()
    if region:
        everything = within(whole_box(inputs["image"].shape), region)
        outputs = {name: View(volume, everything) for name, volume in outputs.items()}
    job = Job(operation, inputs, outputs, finished is not None, region)
    plan = executor.plan(job, block)
    job = job if plan.streams else job.without_stream()
    blocks = dict(enumerate(plan))
    receipts = {
        number: receipt
        for number, receipt in (finished or {}).items()
        if number in blocks and job.is_written(blocks[number], receipt)
    }
    for observer in observers:
        observer.start(plan, len(receipts))

    def report(number: int, receipt: Receipt) -> None:
        receipts[number] = receipt
        for observer in observers:
            observer.record(number, receipt)

    executor.execute(job, plan, {n: b for n, b in blocks.items() if n not in receipts}, report)
    return sum(receipt.missing for receipt in receipts.values())
