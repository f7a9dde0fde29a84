"""Keys that are declared once, as fields with a default and a help, for every way in.

    minsize: Annotated[int, "[1..] fewest samples of a fault"] = 300

The brackets hold choices, `[a,b,c]`, or a range whose ends may be absent or open, as in `[0<..]`.
Both are enforced, so the documentation cannot disagree with the code.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from numbers import Real
from typing import Any, Self

from tsingy.errors import TsingyError


@dataclass(frozen=True, kw_only=True)
class Keys:
    """A group of keys. A program lists them in its help, and Python passes them by name."""

    def __post_init__(self) -> None:
        for field in fields(self):
            value, allowed = getattr(self, field.name), split_help(field.type.__metadata__[0])[0]  # type: ignore[union-attr]
            if isinstance(value, Real):
                fault = wrong_number(allowed, float(value))
                fault = fault or (None if math.isfinite(value) else "is out of range")
            else:
                fault = wrong_choice(allowed, value) if isinstance(value, str) else None
            if fault:
                raise TsingyError(f"{field.name}={value} {fault}")

    @classmethod
    def among(cls, values: Mapping[str, Any]) -> Self:
        """From those of the values that are its keys."""
        return cls(**{each.name: values[each.name] for each in fields(cls) if each.name in values})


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
