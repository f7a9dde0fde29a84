"""Reading RSF from a file or a pipe, in any of its forms."""

import functools
import io
import itertools
import math
import os
import stat
import warnings
from collections.abc import Callable, Iterator

import numpy as np

from tsingy.errors import TsingyError
from tsingy.formats.atomic import FileName
from tsingy.formats.rsf.byte_order import looks_swapped
from tsingy.formats.rsf.header import END_OF_HEADER, MAX_HEADER_BYTES, Axis, Header
from tsingy.formats.rsf.storage import Workspace, name_of_descriptor
from tsingy.formats.rsf.volume import BUFFER_BYTES, FileVolume, OpenFile, Samples

SEGY_HEADER_BYTES = 3600
MAX_NUMBER_BYTES = 1000


class RsfInput:
    """An RSF header and its samples, which `load` gives when they are first needed.

    Attributes
    ----------
    name
        What to call it in a message.
    header
        Its keys, as text.
    shape
        `(..., n3, n2, n1)`: at least three axes, and no leading 1 beyond those.
    grid, extra
        The last three entries of `shape`, and those before them.
    """

    def __init__(self, header: Header, dtype: np.dtype, load: Callable[[], Samples]) -> None:
        self.name, self.header, self.dtype, self._load = header.name, header, dtype, load
        shape = header.shape()
        self.shape = (1,) * (3 - len(shape)) + shape
        self.extra, self.grid = self.shape[:-3], self.shape[-3:]

    def axis(self, number: int) -> Axis:
        """Axis 1 is time or depth."""
        return self.header.axis(number)

    @functools.cached_property
    def data(self) -> Samples:
        """The samples in their own type, to be sliced."""
        return self._load().reshape(self.shape)

    def read(self, index: tuple[int, ...] = ()) -> np.ndarray:
        """All samples, or those at `index` of the leading axes, as float32 or complex64."""
        samples = self.data[index]
        dtype = np.complex64 if self.dtype.kind == "c" else np.float32
        with np.errstate(over="ignore", invalid="ignore"):
            return samples.astype(dtype, copy=isinstance(self.data, np.ndarray))

    def cubes(self) -> Iterator[np.ndarray]:
        """Each `[n3, n2, n1]` along the axes past the third."""
        return (self.read(index) for index in np.ndindex(self.extra))


class RsfReader(RsfInput):
    """An RSF file whose header has been checked. `files` are the header's and the binary's."""

    def __init__(self, file: OpenFile, name: str, workspace: Workspace | None = None) -> None:
        self.files = [file]
        self._workspace = workspace or Workspace()
        text, self._unread = _read_header(file.descriptor, name)
        header = Header(os.fsdecode(text), name)
        header.shape()  # What is no header at all should be told so, and not that it has no type.
        self._stored_type, self._is_text = header.encoding()
        super().__init__(header, self._stored_type.newbyteorder("="), self._read_all)

        binary = self.header.get("in")
        if not binary:
            raise TsingyError(f"{name} has no in= to name its samples; is the header cut off?")
        if binary not in ("stdin", "stdout"):
            self.files.append(self._open_binary(binary))
            self._unread = b""
        elif self._unread is None:
            raise TsingyError(f"{name} ends before its samples begin; it is cut off")
        self._in_place = self._find_in_place()
        if self._in_place is not None:
            flat = self._in_place.reshape((self._in_place.size,))
            starts = np.unique(np.linspace(0, max(flat.size - 256, 0), 16).astype(int)).tolist()
            self._check_byte_order(np.concatenate([flat[at : at + 256] for at in starts]))
        if self.grid[0] > 1 and self.header.get("label3") == "Line" and "traces4" in self.header:
            warnings.warn(
                f"{name} has separate 2-D lines on axis 3, where they pass for one cube; keep"
                " them on axis 4, as with sfwindow squeeze=n",
                stacklevel=2,
            )

    @classmethod
    def open(cls, path: FileName, workspace: Workspace | None = None) -> "RsfReader":
        try:
            file = OpenFile(os.open(path, os.O_RDONLY), os.path.abspath(path))
        except OSError as error:
            raise TsingyError(f"cannot read {path}: {error.strerror}") from None
        return cls(file, os.fspath(path), workspace)

    @classmethod
    def from_descriptor(
        cls, descriptor: int, name: str, workspace: Workspace | None = None
    ) -> "RsfReader":
        path = name_of_descriptor(descriptor)
        return cls(OpenFile(os.dup(descriptor), path or name), name, workspace)

    def _read_all(self) -> Samples:
        """A pipe or text is read to its end."""
        if self._in_place is not None:
            return self._in_place
        samples = self._workspace.allocate(self.shape, self.dtype)
        flat, filled = samples.reshape((samples.size,)), 0
        for chunk in self._parse():
            flat[filled : filled + chunk.size] = chunk
            filled += chunk.size
        return samples

    def drain(self) -> None:
        """Read a pipe whose samples were not needed, so that its writer's failure is noticed."""
        if not self.is_seekable and "data" not in vars(self):
            for _ in self._parse():
                pass

    @property
    def is_seekable(self) -> bool:
        return stat.S_ISREG(os.fstat(self.files[-1].descriptor).st_mode)

    def _open_binary(self, name: str) -> OpenFile:
        candidates = [name]
        if header_path := name_of_descriptor(self.files[0].descriptor):
            folder, header_name = os.path.split(header_path)
            beside = os.path.join(folder, name)
            # "./a.rsf@" in a.rsf means its neighbour, even if the working folder has one too.
            candidates.insert(0 if os.path.normpath(name) == header_name + "@" else 1, beside)
            # The pair may have been moved together.
            candidates.append(os.path.join(folder, os.path.basename(name)))
        path = next(filter(os.path.exists, candidates), name)
        try:
            file = OpenFile.open(path)
        except OSError as error:
            raise TsingyError(
                f"{self.name}: cannot read its binary {name}: {error.strerror} "
                f"(expected {self._expected_bytes} bytes, found 0); fix in= in the header"
            ) from None
        if not stat.S_ISREG(os.fstat(file.descriptor).st_mode):
            raise TsingyError(
                f"{self.name}: its binary {name} is not a file; fix in= in the header"
            )
        return file

    @property
    def _expected_bytes(self) -> int:
        return math.prod(self.shape) * self.dtype.itemsize

    def _find_in_place(self) -> FileVolume | None:
        """Check the size of samples that lie in a file, and return them if they need no parsing."""
        if not self.is_seekable:
            return None
        file = self.files[-1]
        offset = os.lseek(file.descriptor, 0, os.SEEK_CUR) - len(self._unread or b"")
        found = os.fstat(file.descriptor).st_size - offset
        if self._is_text:
            if found < math.prod(self.shape):
                raise self._too_short(math.prod(self.shape), f"only {found} bytes", "numbers")
            return None
        if found < self._expected_bytes:
            raise self._too_short(self._expected_bytes, found, "bytes")
        if found > self._expected_bytes:
            warnings.warn(
                f"{self.name} holds {found} bytes of samples, but {describe_shape(self.shape)} "
                f"uses only the first {self._expected_bytes}",
                stacklevel=2,
            )
        return FileVolume(file, self.shape, self._stored_type, offset)

    def _check_byte_order(self, samples: np.ndarray) -> bool:
        """Refuse samples that make sense only in the other byte order; False if too few tell."""
        verdict = looks_swapped(samples)
        if verdict:
            stated = self.header.get("data_format", "")
            form, order = ("native", "little") if stated.startswith("xdr_") else ("xdr", "big")
            raise TsingyError(
                f"{self.name} has data_format={stated}, but its samples are in the other byte"
                f" order, {order}-endian; add data_format={form}_{stated.split('_')[-1]} to the"
                " header"
            )
        return verdict is not None

    def _too_short(self, expected: int, found: object, unit: str) -> TsingyError:
        where = f" in {self.files[1].path}" if len(self.files) > 1 else ""
        return TsingyError(
            f"{self.name} is cut off, or its sizes are wrong: expected {expected} {unit} "
            f"for {describe_shape(self.shape)}, found {found}{where}"
        )

    def _chunks(self) -> Iterator[bytes]:
        read = functools.partial(os.read, self.files[-1].descriptor, BUFFER_BYTES)
        return itertools.chain([self._unread or b""], iter(read, b""))

    def _parse(self) -> Iterator[np.ndarray]:
        return self._parse_text() if self._is_text else self._parse_binary()

    def _parse_binary(self) -> Iterator[np.ndarray]:
        size, left, rest = self.dtype.itemsize, self._expected_bytes, b""
        is_checked = False
        for chunk in self._chunks():
            chunk = rest + chunk
            whole = min(left, len(chunk) - len(chunk) % size)
            samples = np.frombuffer(chunk, self._stored_type, whole // size)
            is_checked = is_checked or self._check_byte_order(samples[:: 1 + samples.size // 4096])
            yield samples
            left, rest = left - whole, chunk[whole:]
            if not left:
                return
        found = self._expected_bytes - left + len(rest)
        raise self._too_short(self._expected_bytes, found, "bytes")

    def _parse_text(self) -> Iterator[np.ndarray]:
        """Words past the last sample are ignored: a header may follow them in the same file."""
        parts = 2 if self.dtype.kind == "c" else 1
        expected = left = math.prod(self.shape) * parts
        rest = b""
        for chunk in itertools.chain(self._chunks(), [b" "]):
            text = rest + chunk
            words = text.split()
            # Hold back a word that the chunk may have cut, and half of a complex number.
            whole = max(0, len(words) - (not text[-1:].isspace()))
            whole = min(left, whole - whole % parts)
            yield self._parse_numbers(words[:whole])
            left -= whole
            if not left:
                return
            rest = b" ".join(words[whole:]) + b" " * text[-1:].isspace()
            if len(rest) > MAX_NUMBER_BYTES:
                raise self._not_a_number(rest)
        raise self._too_short(expected, expected - left, "numbers")

    def _parse_numbers(self, words: list[bytes]) -> np.ndarray:
        kind, word = self.dtype.kind, b""
        values: list[float] = []
        try:
            for word in words:
                values.append(int(word) if kind == "i" else float(word.removesuffix(b"i")))
            with np.errstate(over="ignore"):
                return np.array(values, np.float32 if kind == "c" else self.dtype).view(self.dtype)
        except ValueError:
            raise self._not_a_number(word) from None
        except OverflowError:
            raise self._not_a_number(str(max(values, key=abs)).encode()) from None

    def _not_a_number(self, word: bytes) -> TsingyError:
        return TsingyError(
            f"{self.name}: {os.fsdecode(word[:20])!r} is not a sample of "
            f"data_format={self.header.get('data_format', 'ascii_float')}"
        )


def describe_shape(shape: tuple[int, ...]) -> str:
    return " ".join(f"n{number}={size}" for number, size in enumerate(reversed(shape), 1))


def _read_header(descriptor: int, name: str) -> tuple[bytes, bytes | None]:
    """The header's text, and what was read beyond its end mark (None if it has no mark)."""
    if os.isatty(descriptor):
        raise TsingyError(f"{name} is a terminal; give an RSF file, as in < image.rsf")
    if stat.S_ISDIR(os.fstat(descriptor).st_mode):
        raise TsingyError(f"cannot read {name}: it is a folder")
    text = bytearray()
    while chunk := os.read(descriptor, io.DEFAULT_BUFFER_SIZE):
        searched = max(0, len(text) - len(END_OF_HEADER))
        text += chunk
        end = text.find(END_OF_HEADER, searched)
        if text.find(0, searched, end if end >= 0 else None) >= 0:
            while len(text) < SEGY_HEADER_BYTES and (chunk := os.read(descriptor, 4096)):
                text += chunk
            raise TsingyError(f"{name} {_what_it_is(bytes(text))}")
        if end >= 0:
            return bytes(text[:end]), bytes(text[end + len(END_OF_HEADER) :])
        if len(text) > MAX_HEADER_BYTES:
            raise TsingyError(
                f"{name} has over {MAX_HEADER_BYTES >> 20} MB of text, so it is not an RSF header"
            )
    if not text:
        raise TsingyError(f"{name} is empty; did the program that should have written it fail?")
    return bytes(text), None


def _what_it_is(start: bytes) -> str:
    if start.startswith(b"\x93NUMPY"):
        return "is a NumPy file, not RSF; convert it with tsingy.write_rsf"
    sample_format = sorted(start[3224:3226])
    has_format = len(sample_format) == 2 and sample_format[0] == 0 and 1 <= sample_format[1] <= 16
    if has_format or start[:2] in (b"\xc3\x40", b"\xc3\xf0", b"C ", b"C0"):
        return "looks like SEG-Y, not RSF; convert it with sfsegycube"
    return (
        "is binary, not an RSF header; give the .rsf file, or convert SEG-Y with sfsegycube. A raw"
        " file needs a header: echo n1=... n2=... data_format=native_float in=FILE > a.rsf, with"
        " xdr_float if it is big-endian"
    )
