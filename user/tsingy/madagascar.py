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

_their_flow = rsf.flow.Flow


def _flow(sources: list[str], flow: object, *arguments: Any, **keys: Any) -> str:
    def start(stage: re.Match[str]) -> str:
        words = stage[0].split()
        if not words or not our_program(words[0]):
            return stage[0]
        # As Madagascar does for its own programs, so that changed weights rebuild the target.
        sources.extend(name for name in files_read_by(words) if name.endswith(".safetensors"))
        command = shlex.join(command_of(words[0])).replace("$", "$$")
        return f" {command} {' '.join(words[1:])} "

    return _their_flow(sources, re.sub(r"[^|&]+", start, str(flow)), *arguments, **keys)


rsf.flow.Flow = _flow
