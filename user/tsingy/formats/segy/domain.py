"""Whether a SEG-Y file is in time or in depth, by its text header.

That header is a history, in which a depth survey was still recorded in milliseconds and a time
survey lies in deep water. So each kind of statement has a weight, and the weights are compared.
"""

import math
import re
from typing import NamedTuple

from tsingy.errors import TsingyError
from tsingy.formats.segy.text import LENGTH, cards
from tsingy.units import standard_unit

_DECISIVE, _PLAIN, _CLUE = 6, 4, 1
_TIME = r"MS|M[ .]?SECS?|MILLI-?SEC(?:OND)?S?|US|USECS?|MICRO-?SEC(?:OND)?S?|S|SECS?|SECONDS?"
_UNIT = rf"(?<![A-Z/])(?P<unit>{LENGTH}|{_TIME})(?![A-Z/]|[ .]?SEC)"
_NUMBER = r"(?P<number>\d+(?:[.,]\d+)?)"
_INTERVAL = (
    r"\b(?:(?:RE-?)?SAMP(?:LE|LING|\.)?[ _]?(?:INT\w*|RATE|STEP|INCR?\w*|SPACING)|SAMPLING"
    r"|(?:RE-?)?SAMPLED?(?: TO| AT| EVERY)|SI|DZ|DT"
    r"|(?:DEPTH|TIME|Z|VERTICAL)[ _-](?:STEP|INT\w*|INCR?\w*|SAMPL\w*(?: INT\w*| RATE)?))"
)
_INTERVALS = [
    rf"{_INTERVAL}\W*(?:IS |OF )?{_NUMBER} ?[(\[]?{_UNIT}",
    rf"{_INTERVAL}\W*(?:IN )?{_UNIT}\W*{_NUMBER}",
    rf"{_NUMBER} ?{_UNIT} (?:DEPTH |TIME )?SAMPL(?:ING|E RATE|E INT)",
]
_AXIS_UNITS = [
    rf"\b(?:Z|VERTICAL|SAMPLE)[ _-](?:AXIS )?UNITS?\W*(?:IS |ARE |IN )?{_UNIT}",
    rf"SEG-?Y MILLISEC\w* ?= ?1 ?{_UNIT}",
    rf"\bDOMAIN\W+(?:DEPTH|TIME)\W+UNITS?\W+{_UNIT}",
]
# These give the unit of a depth survey, but do not make one.
_DEPTH_UNITS = [
    rf"\b(?:DEPTHS?|TVDSS)\W+(?:UNITS?\W+|DOMAIN\W+|ARE )?(?:IN )?{_UNIT}",
    rf"\b(?:DEPTH|TRACE LENGTH|RECORD LENGTH)\D{{0,20}}[\d.]+(?: ?(?:-|TO) ?[\d.]+)? ?{_UNIT}",
]
_OTHER_DEPTH = re.compile(
    r"\b(?:WATER|SEA ?(?:BED|FLOOR)|SOURCE|SHOT|(?:AIR)?GUNS?|ARRAY|CABLES?|STREAMERS?|RECEIVERS?"
    r"|HYDROPHONE|GEOPHONE|NODE|TOW(?:ING)?|HOLE|CHARGE|TARGET|DATUM|WELL|RESERVOIR|WEATHERING"
    r"|BATHYMETR\w*|OCEAN|BOTTOM)[\W_]{0,3}DEPTHS?\b"
    rf"(?:[\W\d]|(?:MIN\w*|MAX\w*|INTERVAL|RANGE|STEP|FROM|TO|IN|IS|{LENGTH})\b)*"
)
_LATERAL = re.compile(r"\b(?:SPATIAL|LATERAL|HORIZONTAL|CDP|CMP|BIN|\w*LINE)[ _-]SAMP\w*")
_OTHER_DATA = re.compile(r"VELOCIT|MODEL|TOMOGRA")
_NAMES = {"depth": "DEPTH|TVDSS", "time": "TIME|TWT"}
_STATEMENTS = (
    r"\b(?:DOMAIN|Z[ -]?AXIS|VERTICAL AXIS|DATA TYPE)\W+(?:IS )?(?:{0})\b"
    r"|\b(?:{0})[ -](?:SURVEY|VOLUME|CUBE|SECTION|DATA|STACK|IMAGE)\b|[(\[](?:{0})[)\]]"
    r"|^\W*(?:{0}) MIN\W+[\d.]+\W+MAX|^\W*(?:{0})[ -]DOMAIN\b"
    r"|\b(?:STACK|VOLUME|DATA|OUTPUT|SECTION|CUBE|PSDM|MIGRATION)\W+(?:IS )?(?:IN )?(?:THE )?"
    r"(?:{0})(?:[ -]DOMAIN)?\W*$|\b(?:STACK|VOLUME|DATA|SAMPLES|CUBE) (?:IS |ARE )?IN (?:{0})\b"
)
_CONVERSION = re.compile(
    r"\b(?:(?:CONVER|STRETCH|SCAL)\w* (?:BACK )?(?:FROM \w+ )?|(?:DEPTH|TIME)[ -]|BACK )"
    r"(?:IN)?TO[ -](DEPTH|TIME|TWT)\b|\b(DEPTH|TIME)[ -](?:CONVER|STRETCHED)"
)
_CLUES = {
    "depth": [r"\b[A-Z]?P(?:RE)?SDM\b|\bDEPTH[ -](?:MIGRAT|IMAG)|\bRTM\b", r"\bTVDSS\b"],
    "time": [r"\b[A-Z]?P(?:RE)?STM\b|\bTIME[ -](?:MIGRAT|IMAG)", r"\bTWT\b|\bTWO[ -]WAY"],
}
# A word of a name such as K7_MIG_FINAL_DEPTH, which GOCAD writes with %.
_IN_A_NAME = r"[_%][A-Z0-9]+[_%](?:{0})(?![A-Z])|[_%](?:{0})[_%]|\b(?:{0})[_%][A-Z0-9]+[_%]"
_USUAL_IN_TIME = (250, 500, 1000, 2000, 4000)


class Domain(NamedTuple):
    """What the text says: its `unit` of depth, and the `interval` in that unit, if any."""

    is_depth: bool
    unit: str = ""
    interval: float = 0


def weigh_domain(text: str, interval: float, given: str | None = None) -> Domain:
    """Weigh a text header, whose file has this interval word. `given` settles the domain."""
    lines = [_LATERAL.sub("", _OTHER_DEPTH.sub("; ", card)) for card in cards(text)]
    # Each kind of evidence counts once, however often it is repeated.
    weights: dict[str, dict[str, int]] = {"depth": {}, "time": {}}
    units, stated = list[str](), 0.0
    for found in _matches(_INTERVALS, lines):
        unit = standard_unit(found["unit"]) or ""
        domain = "depth" if unit in ("m", "ft") else "time"
        number = float(found["number"].replace(",", "."))
        # Only an interval that the file has is this file's; another is the recording's.
        if any(math.isclose(number * scale, interval) for scale in (1, 1e3, 1e6)) or not interval:
            weights[domain]["interval"] = _DECISIVE
            if domain == "depth":
                units, stated = [unit, *units], number
        else:
            weights[domain]["other interval"] = _CLUE
            units += [unit] * (domain == "depth")
    for found in _matches(_AXIS_UNITS, lines):
        is_length = (unit := standard_unit(found["unit"]) or "") in ("m", "ft")
        weights["depth" if is_length else "time"]["unit"] = _PLAIN
        units += [unit] * is_length
    units += [standard_unit(found["unit"]) or "" for found in _matches(_DEPTH_UNITS, lines)]

    own = [line for line in lines if not _OTHER_DATA.search(line)]
    for domain, names in _NAMES.items():
        if _matches([_STATEMENTS.format(names)], own):
            weights[domain]["statement"] = _PLAIN
        elif _matches([rf"\b(?:{names})[ -]DOMAIN"], own):
            weights[domain]["mention"] = 2 * _CLUE
        if _matches([_IN_A_NAME.format(names)], own):
            weights[domain]["name"] = _CLUE
        weights[domain] |= {clue: _CLUE for clue in _CLUES[domain] if _matches([clue], own)}
    if not units and _matches([r"\bDEPTH[ _](?:STEP|INCREMENT|SAMPL|INTERVAL\W*[\d.]+$)"], own):
        weights["depth"]["step"] = 2 * _CLUE
    # A line that begins with a velocity model converts that model, and not the seismic.
    steps = [_OTHER_DATA.split(line)[0] for line in lines]
    if conversions := _matches([_CONVERSION.pattern], steps):
        last = "depth" if "DEPTH" in conversions[-1].groups() else "time"
        weights[last]["conversion"] = _DECISIVE
    if weights["depth"] and (interval in _USUAL_IN_TIME or is_unusual_in_time(interval)):
        weights["time" if interval in _USUAL_IN_TIME else "depth"]["usual interval"] = _CLUE

    depth, time = (sum(kinds.values()) for kinds in weights.values())
    high, low = max(depth, time), min(depth, time)
    if depth and not given and not (high >= max(2, 2 * low) or high - low >= 3):
        raise TsingyError(
            "its text header speaks of depth, but leaves unclear whether the samples are in depth"
            " or in time; give domain=time or domain=depth"
        )
    unit = next((unit for unit in units if unit in ("m", "ft")), "")
    return Domain(given == "depth" if given else depth > time, unit, stated)


def is_unusual_in_time(interval: float) -> bool:
    """Whether an interval word is that of 5 m, 12.5 m, 20 ft in metres and the like."""
    return interval % 2500 == 0 or (interval > 1000 and interval % 500 != 0)


def _matches(patterns: list[str], lines: list[str]) -> list[re.Match[str]]:
    return [found for line in lines for each in patterns for found in re.finditer(each, line)]
