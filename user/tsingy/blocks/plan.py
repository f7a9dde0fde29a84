"""Choosing the blocks: the cheapest split whose blocks fit in memory."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from tsingy.blocks.operation import Operation
from tsingy.boxes import Box
from tsingy.compute.machine import MEGABYTE
from tsingy.errors import TsingyError

# The rest of memsize= is left for file buffers and the allocator's slack.
USABLE_SHARE = 0.94
# Costs, in the time that one sample takes: of starting a block, and of each separate stretch
# of a file that it touches.
BLOCK_COST = 2000
STRETCH_COST = 40
# The time of a run that reads and writes between its blocks, over one that does so during them.
WAITING_COST = 1.06
# How steeply an operation is taken to slow down on blocks above its preferred size.
OVERSIZE_EXPONENT = 0.25
# A block is not halved if each half, with its halo, would still take more of its memory than this.
WORTHWHILE_SHARE = 0.9


class NoRoomError(TsingyError):
    """The work does not fit; `needed` megabytes would do, or the other `remedy`."""

    def __init__(
        self, memsize: float, needed: int, what: str = "one block", remedy: str = ""
    ) -> None:
        super().__init__(memsize, needed, what, remedy)
        self.memsize, self.needed, self._what, self._remedy = memsize, needed, what, remedy

    def __str__(self) -> str:
        return (
            f"memsize={self.memsize:.6g} (MB) is too small for {self._what}; "
            f"memsize={self.needed} would do" + (f", or {self._remedy}" if self._remedy else "")
        )


class Block(NamedTuple):
    """The samples that are read, and the core among them whose results are kept."""

    outer: tuple[slice, ...]
    core: tuple[slice, ...]

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(outer.stop - outer.start for outer in self.outer)

    def slab(self, start: int, stop: int) -> "Block":
        """These of the block's planes, with their part of the core, which may be empty."""
        outer, core = self.outer[0], self.core[0]
        first, last = outer.start + start, min(outer.start + stop, outer.stop)
        kept = (min(max(plane, first), last) for plane in (core.start, core.stop))
        return Block((slice(first, last), *self.outer[1:]), (slice(*kept), *self.core[1:]))

    def placed(self, box: Box, region: Box) -> "Block":
        """A block of `box` as one of the volume, with only the part of its core in `region`."""
        outers, cores = [], []
        for outer, core, side, kept in zip(self.outer, self.core, box, region, strict=True):
            outers.append(slice(side.start + outer.start, side.start + outer.stop))
            first, last = side.start + core.start, side.start + core.stop
            cores.append(slice(*(min(max(end, first), last) for end in (kept.start, kept.stop))))
        return Block(tuple(outers), tuple(cores))

    def halves(self, operation: Operation) -> list["Block"]:
        """Two blocks that share this one's core, and take less memory; none if there are none."""

        def held(block: Block) -> int:
            planes, n2, n1 = block.shape
            return operation.planes_held(planes, n2 * n1) * n2 * n1

        choices = [list(self._halves_along(axis, operation)) for axis in range(3)]
        best = min(choices, key=lambda parts: held(parts[0]))
        return best if held(best[0]) <= WORTHWHILE_SHARE * held(self) else []

    def _halves_along(self, axis: int, operation: Operation) -> Iterator["Block"]:
        size, kept, start = self.shape[axis], self.core[axis], self.outer[axis].start
        whole = _split(size, operation.halo[axis], operation.alignment[axis], size)
        step = max(1, math.ceil(size / 2 - whole.halo))
        split = _split(size, operation.halo[axis], operation.alignment[axis], step)
        for outer, core in split.ranges():
            outers, cores = list(self.outer), list(self.core)
            outers[axis] = slice(start + outer.start, start + outer.stop)
            cores[axis] = slice(
                max(start + core.start, kept.start), min(start + core.stop, kept.stop)
            )
            yield Block(tuple(outers), tuple(cores))

    def crop(self, array: np.ndarray) -> np.ndarray:
        """The core of an array that covers the block."""
        window: list[Any] = [
            slice(core.start - outer.start, core.stop - outer.start)
            for outer, core in zip(self.outer, self.core, strict=True)
        ]
        return array[(..., *window)]


class Split(NamedTuple):
    """An axis cut into pieces that start `step` apart and overlap by two halos.

    The end pieces need no halo on their outer side, so their cores are the longer.
    """

    size: int
    halo: int
    step: int

    @property
    def pieces(self) -> int:
        return max(1, math.ceil((self.size - 2 * self.halo) / self.step))

    @property
    def length(self) -> int:
        return min(self.size, self.step + 2 * self.halo)

    @property
    def total_length(self) -> int:
        return self.size + 2 * self.halo * (self.pieces - 1)

    def ranges(self) -> Iterator[tuple[slice, slice]]:
        for piece in range(self.pieces):
            start = piece * self.step
            stop = min(start + self.length, self.size)
            first = start + self.halo if piece else 0
            last = stop if stop == self.size else stop - self.halo
            yield slice(start, stop), slice(first, last)


@dataclass(frozen=True)
class Plan:
    """Blocks whose cores tile the volume, in the order of the file.

    With `has_room`, memory is left to read the next block and write the last while one is
    computed. Where halos are wide, that memory is better spent on larger blocks. `streams` says
    whether the operation's stream is to be used.
    """

    splits: tuple[Split, ...]
    has_room: bool
    streams: bool = False
    #: Where only a region is wanted: the box that is split, and the region within it.
    placement: tuple[Box, Box] | None = None

    def __len__(self) -> int:
        return math.prod(split.pieces for split in self.splits)

    def __iter__(self) -> Iterator[Block]:
        for ranges in itertools.product(*(split.ranges() for split in self.splits)):
            block = Block(*zip(*ranges, strict=True))
            yield block.placed(*self.placement) if self.placement else block

    @property
    def block_shape(self) -> tuple[int, ...]:
        return tuple(split.length for split in self.splits)

    @property
    def steps(self) -> tuple[int, ...]:
        return tuple(split.step for split in self.splits)

    @property
    def redundancy(self) -> float:
        """Samples computed for each one kept."""
        return math.prod(split.total_length / split.size for split in self.splits)


def choose_plan(
    operation: Operation,
    grid: tuple[int, ...],
    *,
    memsize: float,
    input_bytes: int = 4,
    reserved: int = 0,
    workers: int = 1,
    sharers: int = 1,
    steps: tuple[int, ...] | None = None,
) -> Plan:
    """The split that `workers` finish soonest, where `sharers` of them share `memsize` MB.

    `input_bytes` is per sample, over all inputs. `reserved` bytes of the memory are taken.
    `steps` leaves no choice: blocks start that far apart, rounded up to the alignment.
    """
    fixed = operation.overhead + reserved
    room = memsize * MEGABYTE * USABLE_SHARE / sharers - fixed
    alone = operation.bytes_per_sample + input_bytes
    overlapped = alone + input_bytes + sum(o.bytes_per_sample for o in operation.outputs.values())
    samples = math.prod(grid)
    held = operation.planes_held(grid[0], grid[1] * grid[2]) * grid[1] * grid[2]
    if workers == 1 and samples <= operation.largest_block and held * alone <= room:
        steps = steps or grid
    axes = list(zip(grid, operation.halo, operation.alignment, strict=True))
    if steps:
        options = [[_split(*axis, step)] for axis, step in zip(axes, steps, strict=True)]
    else:
        options = [_candidates(*axis) for axis in axes]

    def per_axis(name: str) -> tuple[np.ndarray, ...]:
        return np.ix_(*([float(getattr(split, name)) for split in axis] for axis in options))

    pieces, totals = per_axis("pieces"), per_axis("total_length")
    count = pieces[0] * pieces[1] * pieces[2]
    planes, n2, n1 = per_axis("length")
    block_samples = planes * n2 * n1
    planes_held = operation.planes_held(planes, n2 * n1)
    memory = planes_held * n2 * n1 * alone
    if memory.min() > room:
        needed = math.ceil((memory.min() + fixed) * sharers / USABLE_SHARE / MEGABYTE)
        raise NoRoomError(memsize, needed)

    stretches = totals[0] * np.where(pieces[2] > 1, totals[1] * pieces[2], pieces[1])
    slowdown = np.maximum(block_samples / operation.largest_block, 1) ** OVERSIZE_EXPONENT
    cost = math.prod(totals) * slowdown + BLOCK_COST * count + STRETCH_COST * stretches
    has_room = block_samples * overlapped <= room
    # A stream reads and writes as it goes, even within a single block.
    streaming = 1 + (operation.stream.plane_cost if operation.stream else 0) / (n2 * n1)
    whole = np.where(has_room & (count > 1), 1, WAITING_COST)
    streams = (planes_held < planes) & ((streaming <= whole) | (block_samples * alone > room))
    pace = np.where(streams, streaming, np.where(has_room, 1, WAITING_COST))
    cost *= np.ceil(count / workers) / count * pace
    best = np.unravel_index(np.where(memory <= room, cost, np.inf).argmin(), cost.shape)
    splits = tuple(axis[index] for axis, index in zip(options, best, strict=True))
    return Plan(splits, bool(has_room[best] and not streams[best]), bool(streams[best]))


def _split(size: int, halo: int | None, alignment: int, step: int) -> Split:
    if halo is None:
        return Split(size, 0, size)
    return Split(size, _round_up(halo, alignment), _round_up(step, alignment))


def _candidates(size: int, halo: int | None, alignment: int) -> list[Split]:
    """Even splits of one axis, down to cores of half a halo, below which all time is waste."""
    found = [_split(size, halo, alignment, size)]
    if halo is None:
        return found
    halo = found[0].halo
    shortest = max(1, halo // 2)
    pieces, step = 1, size
    while step > shortest:
        pieces = max(pieces + 1, int(pieces * 1.15))
        step = max(shortest, math.ceil((size - 2 * halo) / pieces))
        found.append(_split(size, halo, alignment, step))
    return list(dict.fromkeys(found))


def _round_up(value: int, multiple: int) -> int:
    return -(-value // multiple) * multiple
