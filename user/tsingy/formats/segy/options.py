"""The keys that settle what a SEG-Y file leaves unclear."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any

from tsingy.errors import TsingyError

_KINDS: dict[str, Any] = {
    "endian": str,
    "domain": str,
    "d1": float,
    "o1": float,
    "line": "y".__eq__,
}
_BYTE_ORDERS = {"big": ">", "msb": ">", "little": "<", "lsb": "<"}


@dataclass(frozen=True, kw_only=True)
class SegyOptions:
    """Whatever is None is found from the file. Bytes are counted from 1, as in the standard."""

    iline: int | None = None
    xline: int | None = None
    cdpx: int | None = None
    cdpy: int | None = None
    line: bool | None = None
    endian: str | None = None
    format: int | None = None
    n1: int | None = None
    d1: float | None = None
    o1: float | None = None
    domain: str | None = None

    def __post_init__(self) -> None:
        for key in ("iline", "xline", "cdpx", "cdpy"):
            byte, last = getattr(self, key), 239 if key.endswith("line") else 237
            if byte is not None and not 1 <= byte <= last:
                raise TsingyError(f"{key}={byte} must be a trace header byte, from 1 to {last}")
        if self.iline is not None and self.iline == self.xline:
            raise TsingyError("iline= and xline= must be different bytes")
        if (self.cdpx is None) != (self.cdpy is None):
            raise TsingyError("give both cdpx= and cdpy=, or neither")
        if self.endian not in (None, *_BYTE_ORDERS):
            raise TsingyError(f"endian={self.endian} must be big or little")
        if self.domain not in (None, "time", "depth"):
            raise TsingyError(f"domain={self.domain} must be time or depth")
        for key, value in (("n1", self.n1), ("d1", self.d1)):
            if value is not None and not 0 < value < math.inf:
                raise TsingyError(f"{key}={value} must be positive")
        if self.o1 is not None and not math.isfinite(self.o1):
            raise TsingyError(f"o1={self.o1} must be finite")

    @property
    def byte_order(self) -> str | None:
        return _BYTE_ORDERS.get(self.endian or "")

    def header(self) -> dict[str, str]:
        """Return RSF keys that record these options, so that `like=` reads the file alike."""
        given = {key: value for key, value in asdict(self).items() if value is not None}
        return {
            f"segy_{key}": "ny"[value] if key == "line" else str(value)
            for key, value in given.items()
        }

    def completed_from(self, header: Mapping[str, str]) -> "SegyOptions":
        """Fill the options that were not given from the keys that `header()` wrote."""
        recorded = {}
        for key, value in asdict(self).items():
            if value is None and (text := header.get(f"segy_{key}")):
                try:
                    recorded[key] = _KINDS.get(key, int)(text)
                except ValueError:
                    raise TsingyError(f"segy_{key}={text} in the header is no number") from None
        return replace(self, **recorded)
