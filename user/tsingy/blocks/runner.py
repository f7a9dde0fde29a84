"""All that a job needs which is not its method: memory, threads, scratch space and progress.

This runner works here and in silence, for Python. A program's adds progress, resuming and Dask.
"""

import contextlib
import math
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import DTypeLike

from tsingy.blocks.arrays import allocate, warn_of_missing
from tsingy.blocks.executor import LocalExecutor, run
from tsingy.blocks.job import Job
from tsingy.blocks.operation import Operation, Volume, WritableVolume
from tsingy.blocks.plan import NoRoomError
from tsingy.boxes import Box
from tsingy.compute.machine import MEGABYTE, resolve_memsize

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")


class Runner:
    def __init__(
        self,
        threads: int | None = None,
        memsize: float | None = None,
        tell: Callable[[str], None] | None = None,
    ) -> None:
        self.threads, self._memsize, self._tell = threads, resolve_memsize(memsize), tell
        self._said: set[str] = set()

    @property
    def held(self) -> int:
        """The bytes of `memsize=` that scratch volumes have taken."""
        return 0

    @property
    def memsize(self) -> float:
        """The megabytes that are left to work in."""
        return self._memsize - self.held / MEGABYTE

    def require_memory(
        self,
        needed: float,
        what: str = "a method that holds the whole volume",
        remedy: str = "window the input",
    ) -> None:
        """Refuse to start what holds `needed` bytes at once, if `memsize=` is less."""
        if needed > self.memsize * MEGABYTE:
            enough = math.ceil((needed + self.held) / MEGABYTE)
            raise NoRoomError(self._memsize, enough, what, remedy)

    def allocate(self, shape: tuple[int, ...], dtype: DTypeLike = np.float32) -> Any:
        """A scratch volume, to be filled and read by slices."""
        return allocate(shape, dtype)

    def run(
        self,
        operation: Operation,
        inputs: Mapping[str, Volume],
        outputs: Mapping[str, WritableVolume],
        title: str = "",
        region: Box | None = None,
    ) -> None:
        """Fill `outputs`, which cover `region` of the `inputs`. One input is called `image`."""
        executor = LocalExecutor(self.threads, self._memsize, self.held)
        warn_of_missing(run(operation, inputs, outputs, executor=executor, region=region))

    def check(
        self, operation: Operation, inputs: Mapping[str, Volume], region: Box | None = None
    ) -> None:
        """Refuse now an operation whose smallest block would not fit in memory."""
        job = Job(operation, inputs, {}, region=region)
        LocalExecutor(self.threads, self._memsize, self.held).plan(job, None)

    def phase(
        self, title: str, operation: Operation, image: Volume, **sides: Volume
    ) -> dict[str, Any]:
        """Run an early part of the work, and return its outputs as scratch volumes."""
        outputs = {
            name: self.allocate(output.shape(image.shape[-3:]), output.dtype)
            for name, output in operation.outputs.items()
        }
        self.run(operation, {"image": image, **sides}, outputs, title)
        return outputs

    @contextlib.contextmanager
    def steps(self, title: str, count: int, unit: str = "step") -> Iterator[Callable[..., object]]:
        """Yield what to call after each step, or with a number of steps, of work outside blocks."""
        yield int

    def map(
        self, title: str, function: Callable[[Item], Outcome], items: Sequence[Item], unit: str
    ) -> Iterable[Outcome]:
        """`function` of each item, in order. The calls must not depend on one another."""
        with self.steps(title, len(items), unit) as advance:
            for item in items:
                yield function(item)
                advance()

    @contextlib.contextmanager
    def quietly(self) -> Iterator[None]:
        """For work whose results the user never sees, and so needs no warning about."""
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            yield

    def say(self, message: str) -> None:
        """Tell the user, once, of a choice that was made for them."""
        if self._tell and message not in self._said:
            self._said.add(message)
            self._tell(message)

    def note(self, message: str) -> None:
        """A detail, for those who have asked for details."""
