"""Writing a cube as SEG-Y in IEEE floats, with an original's headers or with new ones."""

import shutil
import struct
from collections.abc import Iterator, Mapping
from typing import Any, BinaryIO

import numpy as np

from tsingy.errors import TsingyError
from tsingy.formats.segy.cube import CHUNK_SAMPLES, SegyCube
from tsingy.formats.segy.new_headers import NewHeaders
from tsingy.formats.segy.samples import IEEE
from tsingy.formats.segy.traces import TRACE_HEADER_BYTES, read_at, runs
from tsingy.formats.survey_map import axis_role, header_axis, lines_on_axis3


def size_like(original: SegyCube) -> int:
    traces = original.traces
    return traces.start + traces.count * (traces.header_bytes + 4 * traces.n1)


def check_like(header: Mapping[str, str], original: SegyCube) -> list[str]:
    """Refuse a cube whose labelled axes run another way; return notes if they start elsewhere."""
    header, notes = lines_on_axis3(header), []
    for number, theirs in enumerate(original.axes(), 1):
        label = header.get(f"label{number}", "")
        roles = [axis_role(axis.label) for axis in original.axes()]
        if axis_role(label) in roles and axis_role(label) != roles[number - 1]:
            raise TsingyError(
                f"axis {number} is {label} in the input but {theirs.label} in {original.name};"
                " undo the transposition with sftransp, or leave out like="
            )
        if label != theirs.label:
            continue
        ours = header_axis(header, number)
        if theirs.n > 1 and ours.d * theirs.d < 0:
            raise TsingyError(
                f"{label} runs the other way in {original.name}; undo that with sfreverse, or"
                " leave out like="
            )
        if abs(ours.o - theirs.o) > abs(theirs.d) / 2:
            notes.append(
                f"{label} starts at {ours.o:g} in the input but at {theirs.o:g} in"
                f" {original.name}, whose headers are used"
            )
    return notes


def write_like(volume: Any, original: SegyCube, out: BinaryIO) -> None:
    """Write the original's headers and traces in its order, with samples from [n3, n2, n1]."""
    if tuple(volume.shape) != original.shape:
        have, want = (" x ".join(map(str, s[::-1])) for s in (volume.shape, original.shape))
        raise TsingyError(
            f"the input is {have} samples but {original.name} is {want}; like= must be the file"
            " that the input came from, or leave it out to write new headers"
        )
    traces, shifts = original.traces, original.vertical.shifts
    stride = traces.header_bytes + 4 * traces.n1

    def write(numbers: np.ndarray, samples: np.ndarray) -> None:
        order = np.argsort(numbers, kind="stable")
        rows = np.empty((len(numbers), stride), np.uint8)
        rows[:, : traces.header_bytes] = traces.read(numbers[order])[:, : traces.header_bytes]
        rows[:, traces.header_bytes :].view(traces.order + "f4")[:] = samples[order]
        for first, run in runs(numbers[order]):
            out.seek(traces.start + first * stride)
            out.write(rows[run].data)

    if head := bytearray(read_at(traces.file, 0, traces.start)):  # Seismic Unix has none.
        struct.pack_into(traces.order + "h", head, 3224, IEEE)
        out.write(head)
    placed = np.zeros(traces.count, bool)
    for i3, along, samples in _pieces(volume):
        numbers = original.grid.trace[i3, along].astype(np.int64)
        numbers, samples = numbers[numbers >= 0], samples[numbers >= 0]
        if shifts is not None:
            samples = np.take_along_axis(samples, shifts[numbers, None] + np.arange(traces.n1), 1)
        write(numbers, samples)
        placed[numbers] = True
    # What is left are dead traces that have no place on the grid.
    unplaced = np.flatnonzero(~placed)
    for numbers in np.array_split(unplaced, 1 + len(unplaced) * traces.n1 // CHUNK_SAMPLES):
        write(numbers, np.zeros((len(numbers), traces.n1), np.float32))
    out.seek(size_like(original))
    traces.file.seek(traces.end)
    shutil.copyfileobj(traces.file, out)


def write_new(volume: Any, header: Mapping[str, str], out: BinaryIO, notes: list[str]) -> None:
    """Write [n3, n2, n1] as revision 1, with the axes and the map of an RSF header's keys."""
    write_traces(volume, NewHeaders(volume.shape, lines_on_axis3(header), notes), out)


def write_traces(volume: Any, headers: NewHeaders, out: BinaryIO) -> None:
    out.write(headers.file_header())
    for i3, along, samples in _pieces(volume):
        rows = np.zeros((len(samples), TRACE_HEADER_BYTES + 4 * samples.shape[1]), np.uint8)
        words, present = headers.trace_words(i3, along)
        for field, value in words.items():
            rows[:, field.byte - 1 :][:, : field.width].view(">" + field.kind)[:, 0] = value
        rows[:, TRACE_HEADER_BYTES:].view(">f4")[:] = samples
        out.write(rows.data if present.all() else rows[present].tobytes())


def _pieces(volume: Any) -> Iterator[tuple[int, slice, np.ndarray]]:
    n3, n2, n1 = volume.shape
    step = max(1, 8 * CHUNK_SAMPLES // n1)
    for i3 in range(n3):
        for start in range(0, n2, step):
            along = slice(start, start + step)
            yield i3, along, np.asarray(volume[i3, along], np.float32)
