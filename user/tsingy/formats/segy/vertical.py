"""The time or depth axis of a SEG-Y file."""

import re
from dataclasses import dataclass

import numpy as np

from tsingy.errors import TsingyError
from tsingy.formats.segy.domain import is_unusual_in_time, weigh_domain
from tsingy.formats.segy.grid import distinct
from tsingy.formats.segy.options import SegyOptions
from tsingy.formats.segy.text import OUR_FILES
from tsingy.formats.segy.traces import IDENTIFICATION, INTERVAL, LAG, SAMPLE_COUNT, Traces, spread

SCALARS = {0, *(sign * 10**power for sign in (1, -1) for power in range(5))}
_DEPTH_TRACE = 25  # Revision 2's identification code.
MAX_DELAY_SPAN = 10  # In trace lengths.
#: Begins the card on which our own files give the start that the delay had to round.
FIRST_SAMPLE = "EXACT FIRST SAMPLE AT"


@dataclass(frozen=True)
class Vertical:
    """Axis 1. `shifts` gives each trace's first sample on it, if their delays differ."""

    n: int
    origin: float
    step: float
    label: str
    unit: str
    shifts: np.ndarray | None


def scaled(values: np.ndarray, scalars: np.ndarray) -> np.ndarray:
    """Apply SEG-Y scalars: positive ones multiply, negative ones divide, and zero means one."""
    scalars = scalars.astype(np.float64)
    return values * np.maximum(scalars, 1) / np.maximum(-scalars, 1)


def length_unit(traces: Traces) -> str:
    return {1: "m", 2: "ft"}.get(traces.binary(3255), "")


def find_vertical(
    traces: Traces,
    delays: np.ndarray,
    scalars: np.ndarray,
    live: np.ndarray,
    options: SegyOptions,
    notes: list[str],
) -> Vertical:
    """Return the axis in seconds, metres or feet, from every trace's delay and time scalar."""
    interval = _interval(traces, notes if options.d1 is None else [])
    given = "depth" if options.unit1 else options.domain
    codes = IDENTIFICATION.read(_some_headers(traces), traces.order)
    if not given and traces.head[3500] == 2 and np.any(codes == _DEPTH_TRACE):
        given = "depth"
        notes.append("the trace headers say that this is depth; domain=time overrides it")
    depth, stated_unit, stated_step = weigh_domain(traces.text, interval, given)
    label, unit = "Time", "s"
    if depth:
        label, unit = "Depth", options.unit1 or stated_unit or length_unit(traces) or "m"
        if not given:
            notes.append("the text header says that this is depth; domain=time overrides it")
        if not (options.unit1 or stated_unit):
            why = "as the binary header says" if length_unit(traces) else "since no header says"
            notes.append(f"depth is taken to be in {unit}, {why}; unit1= overrides it")
    is_guess = not (depth or given or options.d1 or OUR_FILES in traces.text)
    if is_guess and interval > 4000 and is_unusual_in_time(interval):
        notes.append(
            f"{interval / 1000:g} ms is an unusual interval; if these are metres or feet, give"
            " domain=depth"
        )
    # Depth stands where time would: metres for milliseconds.
    per_unit = 1 if depth else 1000
    step = options.d1 or (stated_step if depth else 0)
    if not step:
        if not interval:
            notes.append(
                "neither header gives a sample interval, so axis 1 counts samples; give d1="
            )
            return Vertical(traces.n1, options.o1 or 0.0, 1.0, "Sample", "", None)
        # Nobody samples depth finer than 10 cm: such an interval is in whole metres or feet.
        step = interval if depth and interval < 100 else interval / (1000 * per_unit)
    if options.o1 is not None:
        return Vertical(traces.n1, options.o1, step, label, unit, None)

    # Before revision 1 the scalar's bytes were unassigned, and may hold anything.
    if not set(distinct(scalars[live]).tolist()) <= SCALARS:
        scalars = np.zeros_like(scalars)
    if not delays[live].any() and LAG.read(_some_headers(traces), traces.order).any():
        # OpendTect and others keep the start there, negated: -1000 is a start at 1 s.
        delays = -traces.scan([LAG])[0].astype(np.int32)
        notes.append("the first sample comes from lag time A, at byte 105; o1= overrides it")
    starts = scaled(delays, scalars) / per_unit
    origin, latest = float(starts[live].min()), float(starts[live].max())
    if origin == latest:
        exact = re.search(rf"{FIRST_SAMPLE} (-?\d+(?:\.\d+)?) ", traces.text)
        # A window of such a file keeps that text, and starts later.
        rounding = 0.51 * scaled(np.ones(1), scalars[live][:1])[0]
        if exact and abs(float(exact[1]) - origin * per_unit) < rounding:
            origin = float(exact[1]) / per_unit
        return Vertical(traces.n1, origin, step, label, unit, None)
    differ = f"traces start between {origin:g} and {latest:g} {unit}"
    if latest - origin > MAX_DELAY_SPAN * traces.n1 * step:
        trace = np.argmax(np.abs(starts - np.median(starts[live])) * live) + 1
        raise TsingyError(f"{differ} (see trace {trace}); give o1= to ignore the delays")
    notes.append(f"{differ}, and are aligned to the nearest sample; o1= ignores the delays")
    shifts = np.rint((np.clip(starts, origin, latest) - origin) / step).astype(np.int32)
    return Vertical(traces.n1 + int(shifts.max()), origin, step, label, unit, shifts)


def _some_headers(traces: Traces) -> np.ndarray:
    return traces.headers(spread(traces.count, 16))


def _interval(traces: Traces, notes: list[str]) -> float:
    """Return the sample interval in microseconds, or 0."""
    extended = traces.binary(3273, "d") if traces.head[3500] == 2 else 0
    if 1e-6 < extended < 1e9:
        return extended
    headers = _some_headers(traces)
    in_binary = traces.binary(3217)
    in_traces = int(max(INTERVAL.read(headers, traces.order), key=abs))
    if in_binary == in_traces:
        return in_binary % 2**16  # Revision 2 made the word unsigned.
    # Alone, a negative word is a long interval if that is a round one, and else it is damage.
    in_binary, in_traces = (
        word % 2**16 if word >= 0 or word % 2**16 % 50 == 0 else 0
        for word in (in_binary, in_traces)
    )
    if not (in_binary and in_traces):
        return in_binary or in_traces
    # Believe a usual interval, then the header that has the sample count right, then the standard.
    claims = [
        (in_binary, traces.binary(3221, "H")),
        (in_traces, SAMPLE_COUNT.read(headers, traces.order).max()),
    ]
    chosen = max(claims, key=lambda claim: (claim[0] % 125 == 0, claim[1] == traces.n1))[0]
    notes.append(
        f"the sample interval is {in_binary} in the binary header but {in_traces} in the trace"
        f" headers; using {chosen}, which d1= overrides"
    )
    return chosen
