"""The `tsingy` command: lists the programs, and runs one whatever else is on the path."""

import difflib
import importlib
import os
import sys
from pathlib import Path

from tsingy import __version__
from tsingy.program.entry import Program, refuse_windows
from tsingy.program.keys import is_key
from tsingy.program.selfdoc import find_programs, module_name, read_manual

USAGE = """\
Usage: tsingy interpret|faults|horizons|maps|view FILE [key=value ...]
       tsingy PROGRAM FILE [out=DIR] [key=value ...]        (for those marked *)
       tsingy PROGRAM [key=value ...] < in.rsf > out.rsf    (the same as sfPROGRAM)
       tsingy PROGRAM --help

FILE is SEG-Y, Seismic Unix, ZGY, RSF or .npy, and may be in gzip, bzip2 or zip.
"""


def main() -> None:
    refuse_windows("tsingy")
    word = sys.argv[1] if len(sys.argv) > 1 else "--help"
    if word in ("--help", "-h", "help"):
        print(USAGE + "\n" + _listing())
    elif word == "--version":
        print("tsingy", __version__)
    else:
        program = choose_program(word, sys.argv[2:])
        del sys.argv[1]
        program()


def choose_program(word: str, arguments: list[str]) -> Program:
    """The program that `tsingy WORD ARGUMENTS` runs."""
    programs = {_short_name(name): path for name, path in find_programs().items()}
    if not (path := programs.get(_short_name(word))):
        if Path(word).suffix:
            sys.exit(
                f"tsingy: {word!r} is not a program; for a file's faults, use tsingy faults FILE"
            )
        nearest = difflib.get_close_matches(word[:40], programs, 1, 0)[0]
        sys.exit(f"tsingy: {word!r} is not a program; the nearest is {nearest}")
    program = importlib.import_module(module_name(path)).main
    if not (program.manual.maps_images and any(map(_names_a_file, arguments))):
        return program
    from tsingy.commands.any_program import on_a_survey

    return on_a_survey(program)


def _names_a_file(argument: str) -> bool:
    """Any other stray word is ignored with a warning, as in Madagascar's flows."""
    return os.path.lexists(argument) or (not is_key(argument) and bool(Path(argument).suffix))


def _short_name(name: str) -> str:
    return name.removeprefix("tsingy ").removeprefix("sf")


def _listing() -> str:
    manuals = [read_manual(path) for path in find_programs().values()]
    manuals.sort(key=lambda manual: manual.name.startswith("sf"))
    return "\n".join(f"{' *'[m.maps_images]} {m.name:<17}{m.summary}" for m in manuals)


if __name__ == "__main__":
    main()
