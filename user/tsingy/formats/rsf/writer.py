"""Writing RSF so that no reader takes an unfinished file for a whole one.

A header with a binary of its own is written last, after the binary has been renamed into
place. A header that leads its samples in one stream is believed only if they all follow.
"""

import contextlib
import os
import stat
import zlib
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from numpy.typing import DTypeLike

from tsingy.blocks.operation import Output
from tsingy.errors import TsingyError
from tsingy.formats.atomic import FileName, PendingFile, refuse_overwriting, same_file, unwritable
from tsingy.formats.rsf.header import (
    MAX_AXES,
    Axis,
    Header,
    compose_header,
    is_quotable,
    storable_type,
)
from tsingy.formats.rsf.reader import RsfInput
from tsingy.formats.rsf.storage import PartialFile, Workspace, name_of_descriptor, require_space
from tsingy.formats.rsf.volume import Samples, flat_chunks

Axes = Mapping[int, Axis] | Sequence[Axis]
MAX_NAME_BYTES = 230


class RsfWriter:
    """An RSF output. Nothing of it can be read until `commit`.

    `target` is the header's name or an open descriptor. `binary` names the binary, or is
    "stdout" to pack it with the header. `inputs` is consulted when the binary is named.

    Attributes
    ----------
    keys
        Header keys to add. Change them at any time before `commit`.
    """

    def __init__(
        self,
        target: FileName | int,
        *,
        program: str,
        workspace: Workspace,
        binary: str | None = None,
        inputs: Sequence[FileName | int] = (),
    ) -> None:
        self.keys: dict[str, object] = {}
        self._program, self._workspace, self._inputs = program, workspace, inputs
        self._target = target if isinstance(target, int) else PendingFile(target, inputs)
        self._requested = binary
        self._partial: PartialFile | None = None
        self._samples: Samples | None = None

    def write(
        self,
        array: np.ndarray,
        *,
        like: RsfInput | Header | None = None,
        axes: Axes = (),
        keys: Mapping[str, object] | None = None,
    ) -> None:
        """Store a whole array: as float32 or complex64, unless it holds integers."""
        dtype = {"f": np.float32, "b": np.float32}.get(array.dtype.kind, array.dtype)
        self.create(array.shape, dtype=dtype, like=like, axes=axes, keys=keys)[...] = array

    def create(
        self,
        shape: tuple[int, ...],
        *,
        dtype: DTypeLike = np.float32,
        like: RsfInput | Header | None = None,
        axes: Axes = (),
        keys: Mapping[str, object] | None = None,
    ) -> Samples:
        """A volume of zeros, to be filled by slices.

        The header of `like` carries over. `axes` replaces axes, by number or from axis 1 on;
        their lengths are those of `shape`.
        """
        if 0 in shape:
            raise TsingyError("the output would hold no samples, which RSF cannot express")
        if len(shape) > MAX_AXES:
            raise TsingyError(
                f"the output would have more than {MAX_AXES} axes, the most RSF holds"
            )
        self._like = like.header if isinstance(like, RsfInput) else like
        self._axes = axes if isinstance(axes, Mapping) else dict(enumerate(axes, 1))
        self.keys |= keys or {}
        shape, dtype = tuple(shape) or (1,), storable_type(np.dtype(dtype))
        if partial := self.open_partial():
            self._samples = partial.volume(shape, dtype)
        else:
            self._samples = self._workspace.allocate(shape, dtype)
            if header := self._header_name():
                require_space(os.path.dirname(header), self._samples.nbytes)
        return self._samples

    def create_for(self, image: Header, output: Output, axis: Axis | None = None) -> Samples:
        """An operation's result. Its components go on axis 4, before the image's further axes."""
        shape = (1,) * (3 - len(image.shape())) + image.shape()
        axes = {}
        if output.components is not None:
            further = [image.axis(number) for number in range(4, len(shape) + 1)]
            first = axis or Axis(output.components, label="Component")
            axes = dict(enumerate([first, *further], 4))
        shape = shape[:-3] + output.shape(shape[-3:])
        return self.create(shape, dtype=output.dtype, like=image, axes=axes)

    @property
    def samples(self) -> Samples:
        """What `create` returned."""
        if self._samples is None:
            raise RuntimeError("an output was opened and never written")
        return self._samples

    def header(self) -> Header:
        """As it stands, without the name of the binary."""
        text = self._compose(None).decode(errors="surrogateescape")
        return Header(text.rstrip("\x0c\x04"), self._header_name() or "stdout")

    def open_partial(self) -> PartialFile | None:
        """The binary in the making; None if the samples are to follow the header."""
        if not self._partial and (name := self._binary_name()):
            refuse_overwriting(f"{name}.part", self._inputs)
            remedy = "" if self._requested else "; set datapath="
            self._partial = self._workspace.open_partial(name, remedy)
        return self._partial

    def _binary_name(self) -> str | None:
        header = self._header_name()
        if header is None or self._requested == "stdout":
            return None
        if self._requested:
            refuse_overwriting(self._requested, self._inputs)
            name = os.path.realpath(self._requested)
            if os.path.exists(name) and not os.path.isfile(name):
                raise unwritable(self._requested, "it is not a file")
            return name if name != header and is_quotable(name) else None

        folder, base = os.path.split(header)
        prefix = self._workspace.datapath
        if prefix == "./":
            prefix = os.path.join(folder, "")
        elif not os.path.samefile(folder, "."):
            # Headers of one name in several folders must not share a binary.
            base += f".{zlib.crc32(os.fsencode(folder)):08x}"
        name = os.path.abspath(prefix + base) + "@"
        while any(same_file(name, other) for other in self._inputs):
            name += "@"
        fits = len(os.fsencode(os.path.basename(name))) <= MAX_NAME_BYTES
        return name if fits and is_quotable(name) else None

    def _compose(self, binary: str | None) -> bytes:
        return compose_header(
            self.samples.shape,
            self.samples.dtype,
            program=self._program,
            binary=binary,
            like=self._like,
            axes=self._axes,
            keys=self.keys,
        )

    def commit(self) -> None:
        header = self._compose(self._partial.name if self._partial else None)
        if isinstance(self._target, int):
            self._place_binary()
            self._send(self._target, header)
        elif self._target.is_stream:
            with self._target.path.open("wb") as stream:
                self._send(stream.fileno(), header)
        else:
            with self._target.temporary.open("wb") as stream:
                self._send(stream.fileno(), header)
            # An older header must not outlive its binary, even for a moment.
            self._target.path.unlink(missing_ok=True)
            self._place_binary()
            self._target.commit()

    def discard(self) -> None:
        """Remove the header, unless it has been committed."""
        if isinstance(self._target, PendingFile):
            self._target.discard()

    def _header_name(self) -> str | None:
        if isinstance(self._target, int):
            return name_of_descriptor(self._target)
        return None if self._target.is_stream else os.fspath(self._target.path)

    def _place_binary(self) -> None:
        if self._partial:
            self._partial.place()

    def _send(self, descriptor: int, header: bytes) -> None:
        packed = () if self._partial else flat_chunks(self.samples)
        write_stream(descriptor, [header], packed)


def write_stream(descriptor: int, *parts: Iterable[bytes | memoryview]) -> None:
    """Write all the chunks of all the parts. If that fails, a regular file is left as it was."""
    status = os.fstat(descriptor)
    try:
        with open(descriptor, "wb", closefd=False) as stream:
            for chunks in parts:
                stream.writelines(chunks)
    except BaseException:
        if stat.S_ISREG(status.st_mode):
            with contextlib.suppress(OSError):
                os.ftruncate(descriptor, status.st_size)
        raise
