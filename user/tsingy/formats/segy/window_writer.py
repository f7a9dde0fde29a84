"""Writing a window of a SEG-Y or Seismic Unix file, whose traces keep their own headers."""

import struct
from typing import Any, BinaryIO

import numpy as np

from tsingy.boxes import Box
from tsingy.formats.segy.cube import CHUNK_SAMPLES, SegyCube
from tsingy.formats.segy.samples import IEEE
from tsingy.formats.segy.traces import DELAY, LAG, SAMPLE_COUNT, TIME_SCALAR, Field, read_at
from tsingy.formats.segy.vertical import SCALARS, scaled

Words = dict[Field, float]


def start_words(original: SegyCube, box: Box) -> Words | None:
    """The words to change for the window's first sample; None if the headers cannot say it."""
    down = original.vertical
    if box[2].start == 0 and down.shifts is None:
        return {} if box[2].stop < 2**16 or box[2].stop == down.n else None
    return _delay(original, box) if original.options.o1 is None and down.n < 2**16 else None


def write_window(volume: Any, original: SegyCube, box: Box, words: Words, out: BinaryIO) -> None:
    """Write the original's traces that lie in `box`, in its order, with the volume's samples."""
    traces, n1 = original.traces, volume.shape[-1]
    present = original.grid.trace[box[:2]]
    numbers = np.sort(present[present >= 0]).astype(np.int64)
    words = words | ({SAMPLE_COUNT: n1} if n1 != traces.n1 else {})
    if head := bytearray(read_at(traces.file, 0, traces.start)):  # Seismic Unix has none.
        struct.pack_into(traces.order + "h", head, 3224, IEEE)
        if n1 != traces.n1:
            struct.pack_into(traces.order + "H", head, 3220, n1)
        if head[3500] == 2:
            # Its longer count of samples, and those of the traces and of the trailer's records.
            struct.pack_into(traces.order + "I", head, 3268, n1)
            struct.pack_into(traces.order + "Q", head, 3512, len(numbers))
            struct.pack_into(traces.order + "i", head, 3528, 0)
        out.write(head)
    stride, step = traces.header_bytes + 4 * n1, max(1, 8 * CHUNK_SAMPLES // traces.n1)
    for i3, line in enumerate(present):
        for start in range(0, len(line), step):
            own = line[start : start + step].astype(np.int64)
            samples = np.asarray(volume[i3, start : start + step], np.float32)[own >= 0]
            own = own[own >= 0]
            rows = np.empty((len(own), stride), np.uint8)
            rows[:, : traces.header_bytes] = traces.read(own)[:, : traces.header_bytes]
            for field, value in words.items():
                rows[:, field.byte - 1 :][:, : field.width].view(traces.order + field.kind)[:] = (
                    value
                )
            rows[:, traces.header_bytes :].view(traces.order + "f4")[:] = samples
            for place, row in zip(np.searchsorted(numbers, own).tolist(), rows, strict=True):
                out.seek(traces.start + place * stride)
                out.write(row.data)


def _delay(original: SegyCube, box: Box) -> Words | None:
    """The words that give the window's first sample, if two bytes can hold it."""
    traces, down = original.traces, original.vertical
    start = (down.origin + down.step * box[2].start) * (1000 if down.unit == "s" else 1)
    first = traces.headers(np.array([0]))
    own = int(TIME_SCALAR.read(first, traces.order)[0])
    # Before revision 1 the scalar's bytes were unassigned, and are then left as they are.
    for scalar in (own, 1, -10, -100, -1000, 10) if own in SCALARS else (1,):
        delay = start / scaled(np.ones(1), np.array([scalar]))[0]
        if abs(delay - round(delay)) < 1e-6 and abs(delay) < 2**15:
            words: Words = {DELAY: round(delay)} | ({TIME_SCALAR: scalar} if own in SCALARS else {})
            # OpendTect keeps the start in the lag too, negated.
            return words | ({LAG: -round(delay)} if LAG.read(first, traces.order)[0] else {})
    return None
