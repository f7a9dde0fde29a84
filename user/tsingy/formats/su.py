"""Seismic Unix: SEG-Y's traces, in IEEE floats of either byte order, with no file headers."""

import math
import struct
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from tsingy.boxes import Box
from tsingy.errors import TsingyError
from tsingy.formats.rsf.header import Axis, Header
from tsingy.formats.segy.cube import SegyCube
from tsingy.formats.segy.new_headers import NewHeaders
from tsingy.formats.segy.options import SegyOptions
from tsingy.formats.segy.samples import IEEE
from tsingy.formats.segy.survey import SegySurvey
from tsingy.formats.segy.traces import (
    DELAY,
    FILE_HEADER_BYTES,
    IDENTIFICATION,
    SAMPLE_COUNT,
    TRACE_HEADER_BYTES,
    Field,
    Traces,
    spread,
)
from tsingy.formats.segy.window_writer import Words
from tsingy.formats.segy.write import write_traces
from tsingy.formats.source import Source
from tsingy.formats.survey_map import lines_on_axis3

_ORDERS = {"<": "little", ">": "big"}
# SU's own identification codes.
_DEPTH_TRACE, _SPECTRA = 130, range(110, 128)
# SU's d1, f1, d2 and f2 are floats, where SEG-Y has X, Y, inline and crossline.
_D1, _F1, _D2 = (Field(byte, "f4") for byte in (181, 185, 189))
_FINEST_DEPTH = 0.1  # A smaller step is in seconds or kilometres.


class SuSurvey(SegySurvey):
    format = "Seismic Unix"
    suffixes = (".su",)

    def open_cube(self, options: SegyOptions) -> SegyCube:
        orders = [options.byte_order] if options.byte_order else list(_ORDERS)
        layouts = [_layout(self.source, order, options.n1) for order in orders]
        fitting = [traces for traces in layouts if _fits(traces, options.n1 is None)]
        if not fitting:
            raise TsingyError(_misfit(self.source, layouts))
        traces = max(fitting, key=_plausibility)
        self.notes.append(f"Seismic Unix, {_ORDERS[traces.order]}-endian")
        own = _with_own_sampling(traces, replace(options, format=None), self.name, self.notes)
        self._starts_at_f1 = own.o1 != options.o1
        return SegyCube(self.source.file, self.name, own, traces)

    def start_words(self, box: Box) -> Words | None:
        if not (self._starts_at_f1 and box[2].start):
            return super().start_words(box)
        down, traces = self.cube.vertical, self.cube.traces
        start = down.origin + down.step * box[2].start
        # `d1` may be in kilometres, and `f1` then is too.
        d1 = traces.headers(np.array([0]))[0, _D1.byte - 1 : _F1.byte - 1].view(traces.order + "f4")
        words: Words = {
            _F1: start * (1e-3 if math.isclose(1e3 * d1[0], down.step, rel_tol=1e-3) else 1)
        }
        if down.unit == "s":
            words[DELAY] = round(1000 * start) * (abs(start) < 32.767)
        return words

    @classmethod
    def recognises(cls, source: Source) -> bool:
        least = 1 if source.suffix in cls.suffixes else 2
        layouts = (_layout(source, order, None) for order in _ORDERS)
        return any(_fits(traces, True) and traces.count >= least for traces in layouts)

    @classmethod
    def write_new(cls, path: Path, volume: Any, header: Header) -> list[str]:
        """Big-endian, as SU's portable XDR build reads it."""
        notes: list[str] = []
        with path.open("wb") as out:
            write_traces(volume, _NewSuHeaders(volume.shape, lines_on_axis3(header), notes), out)
        return notes


class _NewSuHeaders(NewHeaders):
    """X and Y stay in `sx` and `sy`. Scripts read line numbers where SU has `d2` and `f2`."""

    def __init__(self, shape: tuple[int, ...], header: Mapping[str, str], notes: list[str]) -> None:
        super().__init__(shape, header, notes)
        if self.unit == "ft":
            notes.append(
                "Seismic Unix does not record that depth is in feet; read it with unit1=ft"
            )

    def file_header(self) -> bytes:
        return b""

    def trace_words(self, i3: int, along: slice) -> tuple[dict[Field, Any], np.ndarray]:
        words, present = super().trace_words(i3, along)
        per_unit = 1000 if self.unit == "ms" else 1
        own = {
            _D1: self.step / per_unit,
            _F1: self.start / per_unit,
            IDENTIFICATION: 1 if self.unit == "ms" else _DEPTH_TRACE,
        }
        taken = {field.byte for field in own}
        return {field: words[field] for field in words if field.byte not in taken} | own, present

    def _delay(self, down: Axis) -> tuple[int, int]:
        """`f1` is exact, and SU has no scalar of time."""
        return round(self.start) * (abs(self.start) < 2**15 - 1), 0


def _layout(source: Source, order: str, n1: int | None) -> Traces:
    first = source.read(0, TRACE_HEADER_BYTES).ljust(TRACE_HEADER_BYTES, b"\0")
    count, interval = struct.unpack_from(order + "HH", first, SAMPLE_COUNT.byte - 1)
    head = bytearray(FILE_HEADER_BYTES)
    for byte, value in {3217: interval, 3221: count, 3225: IEEE}.items():
        struct.pack_into(order + "H", head, byte - 1, value)
    return Traces(
        source.file, bytes(head), order, IEEE, n1 or count, 0, source.size, TRACE_HEADER_BYTES
    )


def _lengths_agree(traces: Traces) -> bool:
    lengths = SAMPLE_COUNT.read(traces.headers(spread(traces.count, 16)), traces.order)
    return bool(np.all(lengths == traces.n1))


def _fits(traces: Traces, trust_lengths: bool) -> bool:
    is_whole = traces.n1 > 0 and traces.count > 0 and not traces.end % traces.stride
    return is_whole and (not trust_lengths or _lengths_agree(traces))


def _plausibility(traces: Traces) -> float:
    """A length such as 1028 reads alike both ways. Swapped floats then have wild exponents."""
    rows = traces.read(spread(traces.count, 16))[:, TRACE_HEADER_BYTES:]
    words = rows.view(traces.order + "u4")
    exponents = words[words != 0] >> 23 & 0xFF
    return -float(np.abs(exponents - 127.0).mean()) if exponents.size else 0


def _misfit(source: Source, layouts: list[Traces]) -> str:
    for traces in layouts:
        if traces.n1 and traces.count > 1 and _lengths_agree(traces):
            return (
                f"{source.name} is cut short: trace {traces.count + 1} has"
                f" {traces.end % traces.stride} of its {traces.stride} bytes; copy the file again"
            )
    return (
        f"{source.name} is not Seismic Unix with traces of one length, in either byte order;"
        " give n1= if its headers are wrong"
    )


def _with_own_sampling(
    traces: Traces, options: SegyOptions, name: str, notes: list[str]
) -> SegyOptions:
    """SU's plots prefer `d1` and `f1` to `dt` and the delay, which depth migrations leave stale."""
    headers = traces.headers(spread(traces.count, 16))
    code, delays = IDENTIFICATION.read(headers, traces.order)[0], DELAY.read(headers, traces.order)
    words = headers[:, _D1.byte - 1 : _D2.byte - 1].view(traces.order + "f4")
    # Six digits undo the rounding to a float of 32 bits.
    step, origin = (float(f"{word:.6g}") for word in words[0])
    dt = traces.binary(3217, "H") / 1e6
    domain = "depth" if options.unit1 else options.domain
    domain = domain or ("depth" if code == _DEPTH_TRACE else None)
    # A file that came from SEG-Y may still have each trace's X and Y there.
    if not (1e-6 < step < 1e4 and abs(origin) < 1e7 and np.all(words == words[0])):
        return replace(options, domain=domain)
    is_dt = math.isclose(step, dt, rel_tol=1e-3)
    if code in _SPECTRA and not (domain or is_dt):
        raise TsingyError(
            f"{name} holds spectra or other transforms (trid={code}), not an image; give domain="
            " if that is wrong"
        )
    if not domain and step >= _FINEST_DEPTH:
        domain = "depth"
        notes.append(f"d1={step:g} is no time, so this is depth; domain=time overrides it")
    elif not domain and dt and not is_dt and options.d1 is None:
        raise TsingyError(
            f"{name} has d1={step:g} but dt={dt:g} s, so it may be in depth; give domain=depth for"
            " d1 in km, or domain=time for dt"
        )
    if domain != "depth" and dt:
        # Only a start that the delay could not hold is taken from f1.
        is_exact = is_dt and np.all((delays == 0) | (np.abs(delays - 1000 * origin) < 0.51))
        if not is_exact or np.ptp(delays) or not origin:
            return options
        step = dt
    elif domain == "depth" and step < _FINEST_DEPTH and not options.unit1:
        if is_dt and code != _DEPTH_TRACE:
            return replace(options, domain=domain)
        if options.d1 is None:
            notes.append(f"d1={step:g} is taken to be in km; d1= in metres overrides it")
        step, origin = round(1000 * step, 9), round(1000 * origin, 9)
    origin = origin if options.o1 is None else options.o1
    return replace(options, domain=domain, d1=options.d1 or step, o1=origin)
