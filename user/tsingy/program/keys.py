"""The `key=value` words of a command line and of its `par=` files."""

import builtins
import codecs
import difflib
import math
import os
import warnings
from collections.abc import Mapping, Sequence
from typing import overload

from tsingy.errors import TsingyError
from tsingy.formats.rsf.header import MAX_HEADER_BYTES, parse_pairs
from tsingy.keys import wrong_choice, wrong_number
from tsingy.program.selfdoc import BLOCK_KEYS, Key

MAX_PAR_DEPTH = 16
MAX_PAR_FILES = 256
MAX_COMMAS_IN_NAME = 8
TRUTHS = {
    **dict.fromkeys(("y", "yes", "true", "1"), True),
    **dict.fromkeys(("n", "no", "false", "0"), False),
}


def is_key(argument: str) -> bool:
    key, equals, _ = argument.partition("=")
    return bool(equals) and key.removeprefix("--").isidentifier()


class Par:
    """Typed access to the keys. Values are checked against what `declared` allows.

    Attributes
    ----------
    values
        The last value of each key, as text.
    words
        The arguments that are not keys.
    files
        The `par=` files that were read.
    """

    def __init__(self, arguments: Sequence[str], declared: Mapping[str, Key]) -> None:
        self.values: dict[str, str] = {}
        self.words: list[str] = []
        self.files: list[str] = []
        self._declared = declared
        self._typed: list[str] = []
        self._bytes_left = MAX_HEADER_BYTES
        for argument in arguments:
            key, _, value = argument.partition("=")
            if not is_key(argument) or (key not in declared and os.path.isfile(argument)):
                self.words.append(argument)
                continue
            # Flows written for Madagascar quote a string once more for its parser.
            if len(value) > 1 and value[0] == value[-1] == '"' and value.count('"') == 2:
                value = value[1:-1]
            key = "out" if key == "--out" else key
            self._typed.append(key)
            self._enter(key, value, depth=0)

    def __contains__(self, key: str) -> builtins.bool:
        return key in self.values

    def require(self, needed: str, purpose: str, *keys: str) -> None:
        """Refuse any of these keys without the `needed` one."""
        for key in keys:
            if key in self and needed not in self:
                raise TsingyError(f"{key}= {purpose}; give {needed}= too")

    def warn_of_unknown(self) -> None:
        """Keys in `par=` files are spared, since several programs may share one."""
        for key in dict.fromkeys(self._typed):
            if key in self._declared:
                continue
            if any(key == block_key.name for block_key in BLOCK_KEYS):
                warnings.warn(f"{key}= is ignored; this program runs no blocks", stacklevel=2)
            else:
                nearest = difflib.get_close_matches(key[:40].lower(), self._declared, 1, 0)
                warnings.warn(
                    f"unknown key {key}= is ignored; the nearest is {nearest[0]}=", stacklevel=2
                )

    @overload
    def string(self, key: str) -> str | None: ...
    @overload
    def string(self, key: str, default: str) -> str: ...
    def string(self, key: str, default: str | None = None) -> str | None:
        if (text := self.values.get(key)) is None:
            return default
        self._check_choice(key, text)
        return text

    @overload
    def bool(self, key: str) -> builtins.bool | None: ...
    @overload
    def bool(self, key: str, default: builtins.bool) -> builtins.bool: ...
    def bool(self, key: str, default: builtins.bool | None = None) -> builtins.bool | None:
        if (text := self.values.get(key)) is None:
            return default
        if text.lower() not in TRUTHS:
            raise self._refusal(key, "is not y or n")
        return TRUTHS[text.lower()]

    @overload
    def int(self, key: str) -> builtins.int | None: ...
    @overload
    def int(self, key: str, default: builtins.int) -> builtins.int: ...
    def int(self, key: str, default: builtins.int | None = None) -> builtins.int | None:
        return self._whole_number(key, self.values[key]) if key in self else default

    @overload
    def float(self, key: str) -> builtins.float | None: ...
    @overload
    def float(self, key: str, default: builtins.float) -> builtins.float: ...
    def float(self, key: str, default: builtins.float | None = None) -> builtins.float | None:
        return self._number(key, self.values[key]) if key in self else default

    def strings(self, key: str) -> list[str] | None:
        """A comma-separated list. The name of a file that exists is not split."""
        if key not in self:
            return None
        items, parts = [], self.values[key].split(",")
        while parts:
            ends = range(min(len(parts), MAX_COMMAS_IN_NAME + 1), 1, -1)
            end = next((n for n in ends if os.path.isfile(",".join(parts[:n]).strip())), 1)
            items.append(",".join(parts[:end]).strip())
            del parts[:end]
        if not all(items):
            raise self._refusal(key, "has an empty item; separate the items by single commas")
        return items

    def ints(self, key: str) -> list[builtins.int] | None:
        items = self.strings(key)
        return None if items is None else [self._whole_number(key, item) for item in items]

    def floats(self, key: str) -> list[builtins.float] | None:
        items = self.strings(key)
        return None if items is None else [self._number(key, item) for item in items]

    def _enter(self, key: str, value: str, depth: builtins.int) -> None:
        if key != "par":
            self.values[key] = value
            return
        if depth >= MAX_PAR_DEPTH or len(self.files) >= MAX_PAR_FILES:
            raise TsingyError(
                f"par={value} is nested more than {MAX_PAR_DEPTH} deep or in more than "
                f"{MAX_PAR_FILES} files; does it name itself?"
            )
        self.files.append(value)
        for inner_key, inner_value in parse_pairs(self._read_par_file(value)):
            self._enter(inner_key, inner_value, depth + 1)

    def _read_par_file(self, path: str) -> str:
        try:
            with open(path, "rb") as file:
                content = file.read(self._bytes_left + 1)
        except OSError as error:
            raise TsingyError(f"cannot read par={path}: {error.strerror}") from None
        self._bytes_left -= len(content)
        # Windows PowerShell redirects text as UTF-16.
        if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
            content = content.decode("utf-16", errors="replace").encode()
        if self._bytes_left < 0 or 0 in content:
            raise TsingyError(f"par={path} is not a text of keys under {MAX_HEADER_BYTES >> 20} MB")
        # Madagascar would obey a key that has been commented out, which nobody intends.
        lines = map(os.fsdecode, content.removeprefix(codecs.BOM_UTF8).splitlines())
        return "\n".join(line for line in lines if not line.lstrip().startswith("#"))

    def _number(self, key: str, text: str) -> builtins.float:
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise self._refusal(key, "is not a number")
        if fault := wrong_number(self._allowed(key), value):
            raise self._refusal(key, fault)
        return value

    def _whole_number(self, key: str, text: str) -> builtins.int:
        value = self._number(key, text)
        if value != int(value):
            raise self._refusal(key, "is not a whole number")
        if abs(value) >= 2**63:
            raise self._refusal(key, "is out of range; it is too large")
        self._check_choice(key, str(int(value)))
        # A float would round a long seed.
        return int(text) if text.isdecimal() and len(text) < 20 else int(value)

    def _allowed(self, key: str) -> str:
        return self._declared[key].allowed if key in self._declared else ""

    def _check_choice(self, key: str, text: str) -> None:
        if fault := wrong_choice(self._allowed(key), text):
            raise self._refusal(key, fault)

    def _refusal(self, key: str, fault: str) -> TsingyError:
        return TsingyError(f"{key}={self.values[key][:60]} {fault}")
