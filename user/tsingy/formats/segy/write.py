"""Writing a cube as SEG-Y in IEEE floats, with an original's headers or with new ones."""

import shutil
import struct
from collections.abc import Iterator, Mapping
from typing import Any, BinaryIO

import numpy as np

from tsingy.errors import TsingyError
from tsingy.formats.segy import traces as words
from tsingy.formats.segy.cube import CHUNK_SAMPLES, SegyCube
from tsingy.formats.segy.samples import IEEE
from tsingy.formats.segy.text import encode_text
from tsingy.formats.segy.traces import TRACE_HEADER_BYTES, Field, read_at, runs
from tsingy.formats.survey_map import SurveyMap, read_survey_map

# SEG-Y counts milliseconds, metres or feet.
_UNITS = {"s": 1000, "sec": 1000, "seconds": 1000, "ms": 1, "m": 1, "km": 1000, "ft": 1}
_DEPTH_UNITS = {"m": "m", "km": "m", "ft": "ft"}


def size_like(original: SegyCube) -> int:
    traces = original.traces
    return traces.start + traces.count * (traces.header_bytes + 4 * traces.n1)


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

    head = bytearray(read_at(traces.file, 0, traces.start))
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
    n3, n2, n1 = volume.shape
    if n1 >= 2**16:
        raise TsingyError(f"n1={n1} is more than the 65535 samples that SEG-Y revision 1 holds")
    depth_unit = _DEPTH_UNITS.get(header.get("unit1", "").lower())
    interval, delay, time_scalar = _vertical_words(header, notes)
    axis2, axis3 = (_axis_values(header, axis, n) for axis, n in ((2, n2), (3, n3)))
    lines2, lines3 = _line_numbers(axis2, 2, notes), _line_numbers(axis3, 3, notes)
    survey = read_survey_map(header)
    divisor = _coordinate_divisor(survey, axis2, axis3) if survey else 1
    is_crossline = n3 == 1 and header.get("label2") == "Inline"

    text = [
        "WRITTEN BY TSINGY. POST-STACK, 4-BYTE IEEE FLOATS",
        f"TITLE: {header.get('title', '')}",
        f"DOMAIN: DEPTH, UNIT: {depth_unit.upper()}" if depth_unit else "DOMAIN: TIME, UNIT: MS",
        f"{n1} SAMPLES, {interval / 1000:g} APART. {n2} BY {n3} TRACES",
        "INLINE NUMBER: BYTES 189-192",
        "CROSSLINE NUMBER: BYTES 193-196",
        "CDP X: BYTES 181-184. CDP Y: BYTES 185-188. SCALAR: BYTES 71-72" if survey else "",
    ]
    head = bytearray(encode_text(text) + bytes(400))
    measure = {"m": 1, "ft": 2}.get(depth_unit or header.get("mapunit", ""), 0)
    binary = {3213: 1, 3217: interval, 3221: n1, 3225: IEEE, 3227: 1, 3229: 4, 3255: measure}
    for byte, value in (binary | {3501: 0x0100, 3503: 1}).items():
        struct.pack_into(">H", head, byte - 1, value)
    out.write(head)

    for i3, along, samples in _pieces(volume):
        sequence = np.arange(n2)[along] + 1
        inline, crossline = (lines2[along], lines3[i3])[:: 1 if is_crossline else -1]
        values = {
            Field(1): sequence,
            Field(5): sequence + i3 * n2,
            words.RECORD: inline,
            words.CDP: crossline if n3 > 1 else lines2[along],
            words.IDENTIFICATION: 1,
            words.COORDINATE_SCALAR: -divisor if divisor > 1 else 1,
            words.DELAY: delay,
            words.SAMPLE_COUNT: n1,
            Field(words.INTERVAL.byte, "u2"): interval,
            words.INLINE: inline,
            words.CROSSLINE: crossline,
            words.TIME_SCALAR: time_scalar,
        }
        if survey:
            x, y = (np.rint(v * divisor) for v in survey.to_xy(axis2[along], axis3[i3]))
            values |= {Field(73): x, Field(77): y, Field(181): x, Field(185): y}
            values[words.COORDINATE_UNIT] = {"arcsec": 2, "degree": 3}.get(survey.unit, 1)
        rows = np.zeros((len(samples), TRACE_HEADER_BYTES + 4 * n1), np.uint8)
        for field, value in values.items():
            rows[:, field.byte - 1 :][:, : field.width].view(">" + field.kind)[:, 0] = value
        rows[:, TRACE_HEADER_BYTES:].view(">f4")[:] = samples
        out.write(rows.data)


def _pieces(volume: Any) -> Iterator[tuple[int, slice, np.ndarray]]:
    n3, n2, n1 = volume.shape
    step = max(1, 8 * CHUNK_SAMPLES // n1)
    for i3 in range(n3):
        for start in range(0, n2, step):
            along = slice(start, start + step)
            yield i3, along, np.asarray(volume[i3, along], np.float32)


def _axis_values(header: Mapping[str, str], axis: int, count: int) -> np.ndarray:
    origin, step = float(header.get(f"o{axis}") or 0), float(header.get(f"d{axis}") or 1)
    return origin + step * np.arange(count)


def _line_numbers(values: np.ndarray, axis: int, notes: list[str]) -> np.ndarray:
    whole = np.rint(values)
    if np.abs(values - whole).max() < 1e-3 and np.abs(whole).max() < 2**31 and np.diff(whole).all():
        return whole
    notes.append(f"axis {axis} does not run in whole numbers, so its lines are numbered from 1")
    return np.arange(1, len(values) + 1)


def _vertical_words(header: Mapping[str, str], notes: list[str]) -> tuple[int, int, int]:
    """Return the sample interval, the delay and the delay's scalar."""
    origin, second = _axis_values(header, 1, 2)
    step = second - origin
    # With no unit, an interval too long to be seconds is in milliseconds.
    scale = _UNITS.get(header.get("unit1", "").lower(), 1000 if step < 0.0655 else 1)
    interval, start = step * scale * 1000, origin * scale
    if not 0.5 < interval < 65535.5:
        raise TsingyError(
            f"d1={step:g} does not fit SEG-Y, whose interval is 0.001 to 65.535 ms, m or ft;"
            " check d1= and unit1= in the header"
        )
    if abs(interval - round(interval)) > 1e-4 * interval:
        notes.append(f"d1={step:g} is rounded to {round(interval) / scale / 1000:g}")
    # Many programs ignore the scalar, so it is used only when the delay needs it.
    delays = {0: start, -10: start * 10, -100: start * 100, -1000: start * 1000}
    delays |= {10: start / 10, 100: start / 100}
    fitting = {scalar: delay for scalar, delay in delays.items() if abs(delay) <= 32767}
    if not fitting:
        raise TsingyError(f"o1={origin:g} does not fit SEG-Y; check o1= and unit1= in the header")
    exact = (scalar for scalar, delay in fitting.items() if abs(delay - round(delay)) < 2e-3)
    scalar = next(exact, min(fitting))
    return round(interval), round(fitting[scalar]), scalar


def _coordinate_divisor(survey: SurveyMap, axis2: np.ndarray, axis3: np.ndarray) -> int:
    reach = np.abs(survey.to_xy(axis2[[0, -1], None], axis3[[0, -1]])).max()
    for divisor in (10000, 100, 10, 1)[survey.unit != "degree" :]:
        if reach * divisor < 2**31 - 1:
            return divisor
    raise TsingyError("mapx= and mapy= in the header give coordinates too large for SEG-Y")
