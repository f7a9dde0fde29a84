"""What every format of survey provides. `formats/survey.py` has the table of them."""

import abc
import operator
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from numpy.typing import DTypeLike

from tsingy.boxes import Box, full_index
from tsingy.formats.rsf.header import Header
from tsingy.formats.segy.options import SegyOptions
from tsingy.formats.seismic import Seismic, pieces_of
from tsingy.formats.source import Source


@dataclass(frozen=True, kw_only=True)
class SurveyOptions(SegyOptions):
    """The keys that settle what a file leaves unclear. Whatever is None is found from the file."""

    timeaxis: Annotated[int | None, "[0..2] .npy: the axis that is time; else the last"] = None
    member: Annotated[str | None, "zip: the file to read, if it holds several surveys"] = None


class Survey(Seismic, abc.ABC):
    """An open file of a survey. A subclass sets the `volume` and the `axes`.

    Attributes
    ----------
    live
        `[n3, n2]`, true where there is a trace; None if the format cannot tell.
    notes
        What was decided in reading it, for the user.
    files
        The files that hold it, which no result may replace.
    stem, suffix
        For naming results.
    """

    format: ClassVar[str]
    #: Endings in lower case, the usual one first.
    suffixes: ClassVar[tuple[str, ...]]
    #: Set by a format that is only read: the ending of its results.
    results_suffix: ClassVar[str | None] = None
    #: The options that it reads.
    takes: ClassVar[tuple[str, ...]] = ()

    def __init__(self, source: Source, options: SurveyOptions) -> None:
        super().__init__(source.name)
        self.source = source
        self.stem, self.suffix = Path(source.filename).stem, Path(source.filename).suffix
        self.live: np.ndarray | None = None
        self.notes = [
            f"warning: {key}= is ignored; {self.name} is {self.format}"
            for key, value in vars(options).items()
            if value is not None and key not in (*self.takes, "member")
        ]
        self.files: list[str] = []

    @classmethod
    @abc.abstractmethod
    def recognises(cls, source: Source) -> bool:
        """Whether the file's bytes show that it is of this format."""

    @classmethod
    def write_new(cls, path: Path, volume: Any, header: Header) -> list[str]:
        """Write `[n3, n2, n1]` with the axes and the map of `header`; return notes for the user."""
        raise NotImplementedError

    def write_like(self, path: Path, volume: Any) -> None:
        """Write a volume of this survey's shape, with all of its headers."""
        self.write_new(path, volume, self.header())

    def write_window(self, path: Path, volume: Any, box: Box) -> list[str]:
        """Write the samples of a part of it, with that part's headers; return notes."""
        return self.write_new(path, volume, self.window(box).header())

    def size_like(self) -> int:
        """About how many bytes `write_like` writes."""
        n3, n2, n1 = self.volume.shape
        return n3 * n2 * (240 + 4 * n1)


def float_pieces(volume: Any) -> Iterator[bytes]:
    """The samples of anything sliceable as float32, in C order."""
    for piece in pieces_of(volume.shape):
        with np.errstate(over="ignore"):
            yield np.asarray(volume[piece], np.float32).tobytes()


class LazyVolume(abc.ABC):
    """`[n3, n2, n1]` in float32, decoded on demand. Integers, slices and `...` index it."""

    dtype = np.dtype(np.float32)
    ndim = 3
    #: Opens it anew, in another process.
    reopen: Callable[[], Any] | None = None

    def __init__(self, shape: tuple[int, ...]) -> None:
        self.shape = tuple(shape)

    @abc.abstractmethod
    def read(self, inlines: range, crosslines: range, samples: range) -> np.ndarray:
        """Return these samples. Each range rises, and none is empty."""

    def __getitem__(self, key: Any) -> np.ndarray:
        ranges, finish = [], list[int | slice]()
        for item, size in zip(full_index(key, 3), self.shape, strict=True):
            if isinstance(item, slice):
                indices = range(size)[item]
                direction = 1 if indices.step > 0 else -1
                ranges.append(indices[::direction])
                finish.append(slice(None, None, direction))
            else:
                index = range(size)[operator.index(item)]
                ranges.append(range(index, index + 1))
                finish.append(0)
        block = self.read(*ranges) if all(ranges) else np.empty(list(map(len, ranges)), self.dtype)
        return block[tuple(finish)]

    def __len__(self) -> int:
        return self.shape[0]

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> np.ndarray:
        return np.asarray(self[...], dtype)

    def __deepcopy__(self, memo: object) -> Self:
        return self

    def __reduce__(self) -> tuple:
        if self.reopen is None:
            raise TypeError("a survey from a pipe cannot be sent to another process")
        return self.reopen, ()


def as_slice(indices: range) -> slice:
    return slice(indices.start, indices[-1] + 1, indices.step)
