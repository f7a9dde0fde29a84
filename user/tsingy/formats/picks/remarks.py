"""What the text above a file's rows says of its heights: their domain, unit and null value."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from tsingy.units import TIME_UNITS, standard_unit

DOMAINS = {
    "time": r"t|twt|twtt|time|two way (travel )?time|twt time|time twt|elevation time",
    "depth": r"depth|tvd|tvdss|tvd ss|tvdmsl|(sub ?sea|true vertical|elevation) depth"
    r"|(z|depth) (tvd|tvdss)",
    "one-way time": r"owt|one way time",
}
_MOST_LINES = 2000  # OpenWorks describes its projection and its format in some hundreds.

_IS = r"[ _]*(?:[:=]|->)\s*"
_NULL = re.compile(
    r"(?i)\b(?:null|undef(?:ined)?|no[ _]?data|missing)(?:[ _]?values?)?\s*(?:[:=]|is)?\s*"
    r"([-+]?\d+\.?\d*(?:e[-+]?\d+)?)\s*$",
    re.ASCII,
)
_UNIT = re.compile(rf"(?i)(?:(?<![a-z])(?:z|vertical)[ _-]?units?|unit in depth){_IS}([\w-]+)")
_DOMAIN = re.compile(rf"(?i)domain{_IS}([a-z][\w -]*)")
# OpenWorks lists the project's unit for each domain, whichever the file is in.
_DEFAULT_UNIT = {
    "time": re.compile(r"default seismic time unit: (\S+)"),
    "depth": re.compile(r"default depth measure unit: (\S+)"),
}


class Remarks(NamedTuple):
    """`hint` is the only domain that free text mentions, which is not enough to refuse a file."""

    domain: str | None = None
    unit: str | None = None
    nulls: tuple[float, ...] = ()
    hint: str | None = None


def domain_named(text: str) -> str | None:
    """Return the domain of which this is a name, such as TVDSS or "Two-way time"."""
    words = " ".join(re.findall(r"[^\W_]+", text.lower()))
    return next((name for name, pattern in DOMAINS.items() if re.fullmatch(pattern, words)), None)


def domain_of_unit(unit: str | None) -> str | None:
    known = standard_unit(unit or "")
    return known and ("time" if known in TIME_UNITS else "depth")


def read_remarks(lines: list[str]) -> Remarks:
    texts = list(_texts(lines))
    alone = {domain_named(text) for text in texts if 2 < len(text) < 30} - {None}
    keyed = _found(_DOMAIN, texts)
    domain = _first(domain_named(text) or domain_named(text.split()[0]) for text in keyed)
    domain = domain or (alone.pop() if len(alone) == 1 else None)
    unit = _first(map(standard_unit, _found(_UNIT, texts)))
    if not unit and domain in _DEFAULT_UNIT:
        unit = _first(map(standard_unit, _found(_DEFAULT_UNIT[domain], texts)))
    words = set(re.findall(r"[a-z]{3,}", " ".join(texts[:20]).lower()))
    mentioned = set(map(domain_named, words)) - {None}
    hint = mentioned.pop() if len(mentioned) == 1 else None
    return Remarks(domain, unit, tuple(map(float, _found(_NULL, texts))), hint)


def _texts(lines: list[str]) -> Iterator[str]:
    """The lines that are not rows of numbers, without what a spreadsheet adds around them."""
    is_titles = False
    for line in lines[:_MOST_LINES]:
        text = line[:200].strip(' \t,;"')
        # Petrel lists the columns' titles between these, one on each line.
        is_titles = text == "BEGIN HEADER" or (is_titles and text != "END HEADER")
        is_row = not re.match(r"[#!@/%]", text) and len(re.findall(r"[\s,;]-?\d", text)) > 1
        if re.match(r"[^\d+.-]", text) and not is_titles and not is_row:
            yield text


def _found(pattern: re.Pattern[str], texts: list[str]) -> Iterator[str]:
    return (found[1] for found in map(pattern.search, texts) if found)


def _first(values: Iterable[str | None]) -> str | None:
    return next(filter(None, values), None)
