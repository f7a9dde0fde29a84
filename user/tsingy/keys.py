"""Keys that are declared once, as fields with a default and a help, for every way in.

    minsize: Annotated[int, "[1..] fewest samples of a fault"] = 300

The brackets hold choices, `[a,b,c]`, or a range whose ends may be absent or open, as in `[0<..]`.
Both are enforced, so the documentation cannot disagree with the code.
"""

import difflib
import math
from collections.abc import Mapping
from dataclasses import dataclass, fields, is_dataclass
from numbers import Real
from typing import Any, Self, get_args

from tsingy.errors import TsingyError


@dataclass(frozen=True, kw_only=True)
class Keys:
    """A group of keys. A program lists them in its help, and Python passes them by name.

    A field that is itself a dataclass stands for the keys of that.
    """

    def __post_init__(self) -> None:
        for field in fields(self):
            kind, note, *_ = (*get_args(field.type), None, "")
            value = getattr(self, field.name)
            for item in value if isinstance(value, list | tuple) else [value]:
                if fault := _fault_of(item, kind, split_help(str(note or ""))[0]):
                    raise TsingyError(f"{field.name}={value} {fault}")

    @classmethod
    def among(cls, values: Mapping[str, Any]) -> Self:
        """From those of the values that are its keys."""
        return _filled(cls, values)

    @classmethod
    def of(cls, function: str, values: Mapping[str, Any]) -> Self:
        """From the keyword arguments of a function, all of which must be its keys."""
        known = cls().flat()
        for key in values.keys() - known.keys():
            nearest = difflib.get_close_matches(key, known, 1, 0)[0]
            raise TsingyError(f"{function} takes no {key}=; the nearest is {nearest}=")
        return cls.among(values)

    def flat(self) -> dict[str, Any]:
        return _flat(self)

    def words(self) -> list[str]:
        """The keys that differ from their defaults, as on a command line."""
        usual, words = type(self)().flat(), []
        for key, value in self.flat().items():
            if value != usual[key] and value != []:
                text = "ny"[value] if isinstance(value, bool) else value
                words.append(
                    f"{key}={','.join(map(str, value)) if isinstance(value, list) else text}"
                )
        return words


def _fault_of(value: object, kind: Any, allowed: str) -> str | None:
    if not isinstance(value, Real):
        return wrong_choice(allowed, value) if isinstance(value, str) else None
    if not math.isfinite(value):
        return "is out of range"
    is_whole = kind in (int, int | None)
    if is_whole and value % 1:
        return "is not a whole number"
    return wrong_number(allowed, float(value)) or (
        wrong_choice(allowed, f"{value:g}") if is_whole else None
    )


def _filled(group: Any, values: Mapping[str, Any]) -> Any:
    own = {field.name: values[field.name] for field in fields(group) if field.name in values}
    inner = {f.name: _filled(f.type, values) for f in fields(group) if is_dataclass(f.type)}
    return group(**own | inner)


def _flat(group: Any) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for field in fields(group):
        value = getattr(group, field.name)
        values |= _flat(value) if is_dataclass(value) else {field.name: value}
    return values


def split_help(text: str) -> tuple[str, str]:
    """What is allowed, and the meaning."""
    allowed, _, meaning = text[1:].partition("]") if text.startswith("[") else ("", "", text)
    return allowed, meaning.strip()


def wrong_choice(allowed: str, text: str) -> str | None:
    """What is wrong with a word, if anything."""
    choices = [choice.strip() for choice in allowed.split(",")]
    if allowed and ".." not in allowed and text not in choices:
        return f"is not one of {', '.join(choices)}"
    return None


def wrong_number(allowed: str, value: float) -> str | None:
    """What is wrong with a number, if anything. An end of a range may be absent, or open."""
    low, dots, high = allowed.partition("..")
    if not dots:
        return None
    bounds = {}
    if low.endswith("<"):
        bounds[f"above {low[:-1]}"] = value > float(low[:-1])
    elif low:
        bounds[f"at least {low}"] = value >= float(low)
    if high.startswith("<"):
        bounds[f"below {high[1:]}"] = value < float(high[1:])
    elif high:
        bounds[f"at most {high}"] = value <= float(high)
    return None if all(bounds.values()) else f"is out of range; it must be {' and '.join(bounds)}"
