r"""The text of a flow, split into programs and their arguments with no shell.

    |  &&               join programs, as in a shell; a failure anywhere fails the flow
    < FILE  > FILE      redirect one program
    '...'               literal text
    "..."               text, in which \" is a quote and the names below are expanded
    $SOURCE  ${SOURCES[1]}  ${SOURCES[1:3]}  $SOURCES, and the same with TARGET

Everything else is text, so a title may hold `$(...)`, backticks or backslashes.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from tsingy.errors import TsingyError

_NAME = r"\$(?:\{(SOURCE|TARGET)(S?)(?:\[(-?\d*)(:?)(-?\d*)\])?\}|(SOURCE|TARGET)(S?)\b)"
_PIECE = r"""'[^']*'|"(?:\\"|[^"])*"|(?:(?!&&)[^\s'"|])+"""
_TOKEN = re.compile(rf"\s*(?:(\||&&|[<>])|((?:{_PIECE})+)|(\S))")


@dataclass
class Stage:
    """One program of a pipeline."""

    words: list[str] = field(default_factory=list)
    stdin: str | None = None
    stdout: str | None = None


def parse_flow(text: str, sources: Sequence[str], targets: Sequence[str]) -> list[list[Stage]]:
    """Return the pipelines that `&&` joins."""
    files = {"SOURCE": sources, "TARGET": targets}
    pipelines, redirect = [[Stage()]], None
    for operator, word, stray in _TOKEN.findall(text):
        stage = pipelines[-1][-1]
        if stray:
            raise TsingyError(f"a {stray} is never closed in the flow {text!r}")
        if word and redirect:
            setattr(stage, redirect, " ".join(_expand(word, files)))
            redirect = None
        elif word:
            stage.words += _expand(word, files)
        elif redirect:
            break
        elif operator == "|":
            pipelines[-1].append(Stage())
        elif operator == "&&":
            pipelines.append([Stage()])
        else:
            redirect = "stdin" if operator == "<" else "stdout"
    if redirect or not all(stage.words for pipeline in pipelines for stage in pipeline):
        raise TsingyError(f"a program or a file is missing in the flow {text!r}")
    return pipelines


def _expand(word: str, files: Mapping[str, Sequence[str]]) -> list[str]:
    """Several files are several words when they stand alone, and a comma list after `key=`."""
    if alone := re.fullmatch(_NAME, word):
        return _select(alone, files)
    text = ""
    for piece in re.findall(_PIECE, word):
        if piece[0] == "'":
            text += piece[1:-1]
        else:
            plain = piece[1:-1].replace('\\"', '"') if piece[0] == '"' else piece
            text += re.sub(_NAME, lambda name: ",".join(_select(name, files)), plain)
    return [text]


def _select(name: re.Match[str], files: Mapping[str, Sequence[str]]) -> list[str]:
    kind, plural = name[1] or name[6], name[2] or name[7]
    start, stop = (int(text) if text and text != "-" else None for text in (name[3], name[5]))
    if name[4] or (plural and start is None):
        return list(files[kind][start:stop])
    try:
        return [files[kind][start or 0]]
    except IndexError:
        raise TsingyError(f"the flow has no {name[0]}; add it to the {kind.lower()}s") from None
