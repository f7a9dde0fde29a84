"""Importing this module lets the flows of Madagascar's own `rsf.proj` name Tsingy's programs.

    from rsf.proj import *
    import tsingy.madagascar

    Flow("smooth", "data", "fed")

Madagascar looks for the programs in its registry under $RSFROOT/bin, and for others on a
fixed path. Ours are in neither place, so each is replaced by the command that starts it.
"""

import re
import shlex
from typing import Any

import rsf.flow

from tsingy.flows.programs import command_of, files_read_by, our_program

_QUOTED = re.compile(r"""'[^']*'|"(?:\\.|[^"\\])*\"""", re.DOTALL)
_STAGE = re.compile(rf"&&|((?:{_QUOTED.pattern}|(?!&&)[^|])+)", re.DOTALL)
_WORD = re.compile(rf"(?:{_QUOTED.pattern}|\S)+", re.DOTALL)

_their_flow = rsf.flow.Flow


def _flow(sources: list[str], flow: object, *arguments: Any, **keys: Any) -> str:
    # Madagascar splits a flow at every | and &&, so our quoted keys pass through it in hiding.
    hidden: list[str] = []

    def hide(word: str) -> str:
        if not _QUOTED.search(word):
            return word
        hidden.append(word.replace("\n", " "))
        return f"\0{len(hidden) - 1}\0"

    def start(stage: re.Match[str]) -> str:
        words = _WORD.findall(stage[1] or "")
        wrapper, words = _unwrapped(words)
        if not words or not our_program(words[0]):
            return stage[0]
        if wrapper and _only_shares_cores(wrapper):
            # Ours use the cores themselves, with halos; `sfomp` would leave seams, and run twice.
            wrapper, words = [], [word.lstrip("_") for word in words]
        # As Madagascar does for its own programs, so that changed weights rebuild the target.
        sources.extend(name for name in files_read_by(words) if name.endswith(".safetensors"))
        words[:1] = (shlex.quote(word).replace("$", "$$") for word in command_of(words[0]))
        if wrapper:  # It hands its words to a second shell.
            words = [shlex.quote(word) if _QUOTED.search(word) else word for word in words]
        return f" {' '.join([*wrapper, *map(hide, words)])} "

    command = _their_flow(sources, _STAGE.sub(start, str(flow)), *arguments, **keys)
    return re.sub("\0(\\d+)\0", lambda number: hidden[int(number[1])], command)


def _unwrapped(words: list[str]) -> tuple[list[str], list[str]]:
    """Part `sfomp` or `sfmpi` and its keys, as `split=` puts them, from the program after them."""
    if not words or words[0].removeprefix("sf") not in ("omp", "mpi"):
        return [], words
    start = next((at for at, word in enumerate(words) if at and "=" not in word), len(words))
    return words[:start], words[start:]


def _only_shares_cores(wrapper: list[str]) -> bool:
    """Whether this is `sfomp`, joining its parts along the axis that it split."""
    keys = dict(word.split("=", 1) for word in wrapper[1:])
    axis = keys.pop("split", None)
    return wrapper[0].endswith("omp") and keys in ({}, {"join": axis})


rsf.flow.Flow = _flow
