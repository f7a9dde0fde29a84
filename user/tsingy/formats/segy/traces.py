"""Where the traces lie in a SEG-Y file, and reading their bytes.

The binary header is taken as a claim to be checked against the file's size and the trace
headers, since real files often get it wrong. Bytes are counted from 1, as in the standard.
"""

import mmap
import os
import struct
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from tsingy.errors import TsingyError
from tsingy.formats.segy.buffers import working_array
from tsingy.formats.segy.options import SegyOptions
from tsingy.formats.segy.samples import IEEE, SAMPLE_BYTES, decode, decode_ibm
from tsingy.formats.segy.text import TEXT_BYTES, decode_text, is_text

FILE_HEADER_BYTES = 3600
TRACE_HEADER_BYTES = 240
MAX_TEXT_HEADERS = 10_000
_RAW_FILE = (
    "If it is a raw file of samples, give it an RSF header: echo in=FILE n1=SAMPLES n2=TRACES"
    " n3=LINES data_format=native_float > survey.rsf (xdr_float if it is big-endian)"
)
_WINDOW_BYTES = 1 << 23
# The format that each sample size implies, where the header's code has another size.
_FORMAT_OF_SIZE = {1: 8, 2: 3, 4: IEEE, 8: 6}


class Field(NamedTuple):
    """A trace header word. `kind` is a NumPy type code or "ibm"."""

    byte: int
    kind: str = "i4"

    @property
    def width(self) -> int:
        return 4 if self.kind == "ibm" else int(self.kind[1])

    def read(self, headers: np.ndarray, order: str) -> np.ndarray:
        """Return this word of each row of bytes. Floats are rounded; absurd ones give 0."""
        raw = headers[:, self.byte - 1 : self.byte - 1 + self.width]
        if self.kind[0] in "iu" and self.kind != "ibm":
            return raw.view(order + self.kind)[:, 0].astype(np.int32)
        values = (
            decode_ibm(raw.view(order + "u4")) if self.kind == "ibm" else raw.view(order + "f4")
        )
        with np.errstate(invalid="ignore"):
            return np.where(np.abs(values) < 2**30, np.rint(values), 0)[:, 0].astype(np.int32)

    def __str__(self) -> str:
        kinds = {"i2": " (2 bytes)", "f4": " (IEEE float)", "ibm": " (IBM float)"}
        return f"{self.byte}{kinds.get(self.kind, '')}"


RECORD, CDP, OFFSET = Field(9), Field(21), Field(37)
IDENTIFICATION, COORDINATE_SCALAR, COORDINATE_UNIT = (Field(byte, "i2") for byte in (29, 71, 89))
SOURCE_POINT, SHOTPOINT, SHOTPOINT_SCALAR = Field(17), Field(197), Field(201, "i2")
LAG, DELAY, TIME_SCALAR = (Field(byte, "i2") for byte in (105, 109, 215))
SAMPLE_COUNT, INTERVAL = Field(115, "u2"), Field(117, "i2")
INLINE, CROSSLINE = Field(189), Field(193)


@dataclass(frozen=True)
class Traces:
    """The equally long traces of an open file."""

    file: BinaryIO
    head: bytes  # The textual and binary headers.
    order: str
    format: int
    n1: int
    start: int
    end: int
    header_bytes: int

    @property
    def stride(self) -> int:
        return self.header_bytes + self.n1 * SAMPLE_BYTES[self.format]

    @property
    def count(self) -> int:
        return (self.end - self.start) // self.stride

    @property
    def text(self) -> str:
        return decode_text(self.head[:TEXT_BYTES])

    def binary(self, byte: int, kind: str = "h") -> Any:
        """Return a word of the binary header; `kind` is a `struct` code."""
        return struct.unpack_from(self.order + kind, self.head, byte - 1)[0]

    def read(self, numbers: np.ndarray, rows: np.ndarray | None = None) -> np.ndarray:
        """Return the bytes of these traces, headers included, with one read for each run."""
        order = np.argsort(numbers, kind="stable")
        if rows is None:
            rows = np.empty((len(numbers), self.stride), np.uint8)
        for first, run in runs(numbers[order]):
            position = self.start + first * self.stride
            if os.preadv(self.file.fileno(), [rows[run].data], position) != rows[run].size:
                raise TsingyError("the file became shorter while it was being read")
        return rows if np.all(order[1:] > order[:-1]) else rows[np.argsort(order)]

    def samples(self, numbers: np.ndarray) -> np.ndarray:
        rows = working_array("rows", (len(numbers), self.stride), np.uint8)
        return decode(self.read(numbers, rows)[:, self.header_bytes :], self.format, self.order)

    def headers(self, numbers: np.ndarray) -> np.ndarray:
        """Return the standard headers of these traces, as rows of bytes."""
        blocks = (
            read_at(self.file, self.start + number * self.stride, TRACE_HEADER_BYTES)
            for number in numbers.tolist()
        )
        return np.frombuffer(b"".join(blocks), np.uint8).reshape(-1, TRACE_HEADER_BYTES)

    def scan(self, fields: Sequence[Field]) -> list[np.ndarray]:
        """Return these words of every trace. A moving window keeps the resident memory small."""
        columns = [np.empty(self.count, f"i{max(2, field.width)}") for field in fields]
        step = max(1, _WINDOW_BYTES // self.stride)

        def scan_window(first: int) -> None:
            count = min(step, self.count - first)
            position = self.start + first * self.stride
            slack = position % mmap.ALLOCATIONGRANULARITY
            window = mmap.mmap(
                self.file.fileno(),
                slack + count * self.stride,
                offset=position - slack,
                access=mmap.ACCESS_READ,
            )
            rows = np.frombuffer(window, np.uint8, offset=slack).reshape(count, self.stride)
            headers = rows[:, :TRACE_HEADER_BYTES].copy()
            for field, column in zip(fields, columns, strict=True):
                column[first : first + count] = field.read(headers, self.order)

        # The time goes in waiting for pages, which two threads do side by side.
        with ThreadPoolExecutor(2) as pool:
            try:
                list(pool.map(scan_window, range(0, self.count, step)))
            finally:
                pool.shutdown(cancel_futures=True)
        return columns


def runs(numbers: np.ndarray) -> Iterator[tuple[int, slice]]:
    """Yield the first number and the slice of each run of consecutive numbers."""
    bounds = [0, *(np.flatnonzero(np.diff(numbers) != 1) + 1).tolist(), len(numbers)]
    for start, stop in zip(bounds, bounds[1:] if len(numbers) else [], strict=False):
        yield int(numbers[start]), slice(start, stop)


def spread(count: int, most: int) -> np.ndarray:
    """Return up to `most` numbers below `count`, rising, and in no step with a survey's lines."""
    if count <= most:
        return np.arange(count)
    return np.sort((np.arange(most) * 0.6180339887498949 % 1 * count).astype(np.int64))


def read_at(file: BinaryIO, position: int, size: int) -> bytes:
    return os.pread(file.fileno(), size, position)


def find_traces(file: BinaryIO, options: SegyOptions) -> Traces:
    """Work out the byte order, the sample format and the length and place of the traces."""
    size = file.seek(0, os.SEEK_END)
    head = read_at(file, 0, FILE_HEADER_BYTES)
    if not size:
        raise TsingyError("it is empty")
    if b'in="' in head and b"n1=" in head:
        raise TsingyError("it is RSF, not SEG-Y; give it to the other programs as it is")
    try:
        return _fit_traces(file, head, size, options)
    except TsingyError as error:
        if is_text(head[:TEXT_BYTES].ljust(TEXT_BYTES)):
            raise
        raise TsingyError(f"{error}. {_RAW_FILE}") from None


def _fit_traces(file: BinaryIO, head: bytes, size: int, options: SegyOptions) -> Traces:
    if size < FILE_HEADER_BYTES:
        raise TsingyError(
            f"it is cut short or not SEG-Y: {size} bytes, where the headers take 3600"
        )
    claims = list(_claims(file, head, size, options))
    whole = [traces for traces in claims if traces.count > 0 and not _surplus(traces)]
    if options.format is None and (resized := _resized(claims, whole)):
        return resized
    if whole:
        traces = next(filter(_headers_line_up, whole), whole[0])
        # A wrong length lines up too if it spans several traces exactly.
        for shorter in whole:
            if shorter.stride < traces.stride and np.all(_lengths(shorter) == shorter.n1):
                traces = shorter
        _check_lengths(traces, options)
        return traces
    if any(traces.start == size for traces in claims):
        raise TsingyError("it has headers but no traces")
    if not claims:
        raise TsingyError("neither header gives the number of samples in a trace; give n1=")
    traces = next((t for t in claims if t.count > 1 and _headers_line_up(t)), claims[0])
    if traces.count > 1 and not _headers_line_up(traces):
        _check_lengths(traces, options)
    raise TsingyError(
        f"it is cut short: trace {max(traces.count, 0) + 1} has {_surplus(traces)} of its"
        f" {traces.stride} bytes; copy the file again, or give n1= or format= if"
        f" {traces.n1} samples in format {traces.format} is wrong"
    )


def _resized(claims: list[Traces], whole: list[Traces]) -> Traces | None:
    """Return the traces if their headers show that the format code has the wrong sample size.

    Before revision 1, programs had their own codes, such as 6 for one-byte integers.
    """
    fitting = [traces.stride for traces in whole if _headers_line_up(traces)]
    for claim in claims[:4]:
        for size, code in _FORMAT_OF_SIZE.items():
            traces = replace(claim, format=code)
            if traces.count < 3 or _surplus(traces) or traces.stride >= min(fitting, default=1e99):
                continue
            lengths = _lengths(traces)
            if not (np.all(lengths == traces.n1) or not (fitting or lengths.any())):
                continue
            if size == 4:
                raise TsingyError(
                    f"its samples take 4 bytes, which format code {claim.format} does not; give"
                    " format=1 for IBM floats, 5 for IEEE floats or 2 for integers"
                )
            return traces
    return None


def _claims(file: BinaryIO, head: bytes, size: int, options: SegyOptions) -> Iterator[Traces]:
    """Yield each layout that some header claims, the standard's reading first."""
    for order, code in _encodings(head, options):
        word = Traces(file, head, order, code, 0, 0, 0, 0).binary
        # Before revision 2 these bytes were unassigned, and may hold anything.
        modern = 2 in head[3500:3502] or word(3297, "I") == 0x01020304 or head[3500] > 2
        extra = max(word(3507), word(3507, "i") if not word(3507) else 0) if modern else 0
        trailers = word(3529, "i") if modern else 0
        starts = [word(3521, "Q")] if modern else []
        starts += [FILE_HEADER_BYTES + TEXT_BYTES * n for n in _text_counts(file, word(3505))]
        for start in dict.fromkeys(s for s in starts if FILE_HEADER_BYTES <= s <= size):
            first = read_at(file, start, TRACE_HEADER_BYTES).ljust(TRACE_HEADER_BYTES, b"\0")
            counts = [word(3269, "i") if modern or not word(3221) else 0, word(3221, "H")]
            counts += struct.unpack_from(order + "H", first, SAMPLE_COUNT.byte - 1)
            ends = [size - TEXT_BYTES * trailers] if 0 < TEXT_BYTES * trailers < size else []
            for n1 in dict.fromkeys(n for n in ([options.n1] if options.n1 else counts) if n > 0):
                for headers in dict.fromkeys([1 + max(extra, 0), 1]):
                    for end in [*ends, size]:
                        yield Traces(
                            file, head, order, code, n1, start, end, headers * TRACE_HEADER_BYTES
                        )


def _encodings(head: bytes, options: SegyOptions) -> list[tuple[str, int]]:
    """Return byte orders with format codes. A valid code shows the order, as it is under 256."""
    if head[3296:3300] == b"\2\1\4\3":
        raise TsingyError("its bytes are swapped in pairs; export it again as big-endian")
    orders = [options.byte_order] if options.byte_order else [">", "<"]
    codes = {order: struct.unpack_from(order + "H", head, 3224)[0] for order in orders}
    valid = [order for order in orders if codes[order] in SAMPLE_BYTES]
    known = ", ".join(map(str, SAMPLE_BYTES))
    if options.format is not None:
        if options.format not in SAMPLE_BYTES:
            raise TsingyError(f"format={options.format} must be one of {known}")
        return [(order, options.format) for order in valid or orders]
    if not valid:
        raise TsingyError(
            f"it is not SEG-Y, or its sample format code {min(codes.values())} is none of {known};"
            " give format= (1 for IBM floats, 5 for IEEE) or endian="
        )
    return [(order, codes[order]) for order in valid]


def _text_counts(file: BinaryIO, declared: int) -> list[int]:
    """Return the declared number of extended textual headers, and the number that are there."""
    seen = 0
    while seen < MAX_TEXT_HEADERS:
        block = read_at(file, FILE_HEADER_BYTES + seen * TEXT_BYTES, TEXT_BYTES)
        if not is_text(block):
            break
        seen += 1
    return [declared, seen] if declared > 0 else [seen, 0]


def _surplus(traces: Traces) -> int:
    return max(traces.end - traces.start, 0) % traces.stride


def _lengths(traces: Traces) -> np.ndarray:
    return SAMPLE_COUNT.read(traces.headers(spread(traces.count, 16)), traces.order)


def _headers_line_up(traces: Traces) -> bool:
    """With the wrong trace length, later "headers" are samples, and no word stays the same."""
    lengths = _lengths(traces)
    return bool(np.all((lengths == lengths[0]) | (lengths == 0) & (lengths[0] == traces.n1)))


def _check_lengths(traces: Traces, options: SegyOptions) -> None:
    lengths = sorted(set(_lengths(traces).tolist()) - {0})
    if len(lengths) > 1 and options.n1 is None:
        raise TsingyError(
            f"its trace headers give different lengths, such as {lengths[0]} and {lengths[-1]}"
            f" samples; export it with one length, or give n1= if the headers are wrong"
        )
    declared = traces.binary(3513, "Q") if traces.head[3500] == 2 else 0
    if traces.count < declared < 2**40:
        raise TsingyError(f"it is cut short: {traces.count} of {declared} traces; copy it again")
