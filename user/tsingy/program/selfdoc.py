"""A program's manual: what `--help` prints, and what the keys are checked against."""

import importlib
import re
import textwrap
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

PACKAGE = Path(__file__).parent.parent
# Madagascar has its own sfcoherence, which a build in its source tree must not overwrite.
RENAMED = {"Meigencoh.py": "sfcoherence"}
# Each is commands/NAME.py.
COMMANDS = ("interpret", "faults", "horizons", "maps", "view")


class Key(NamedTuple):
    kind: str
    name: str
    default: str = ""
    allowed: str = ""
    meaning: str = ""


COMMON_KEYS = (
    Key("string", "par", meaning="file of further keys"),
    Key("string", "datapath", meaning="where binaries and spooled pipes go; else $DATAPATH"),
    Key("string", "out", meaning="name of the output's binary; stdout packs it with the header"),
    Key("bool", "verb", meaning="y reports even off a terminal; n hides the progress bar"),
)
MACHINE_KEYS = (
    Key("int", "threads", "", "1..", "threads to compute on; else $OMP_NUM_THREADS, or every core"),
    Key("float", "memsize", "", "0<..", "MB to work in; else $RSFMEMSIZE, or half of what is free"),
)
BLOCK_KEYS = (
    Key("string", "dask", meaning="run on Dask: local, or a scheduler's tcp://host:port"),
    Key("bool", "resume", "n", meaning="carry on from the blocks that an interrupted run finished"),
)
SHARED_KEYS = COMMON_KEYS + MACHINE_KEYS + BLOCK_KEYS


@dataclass(frozen=True)
class Manual:
    name: str
    summary: str
    description: str
    example: str
    keys: dict[str, Key]
    streams: dict[str, str]
    runs_blocks: bool
    #: How the synopsis shows the words that are no keys, if it takes any.
    words: str

    @property
    def takes_words(self) -> bool:
        return bool(self.words)

    @property
    def shared_keys(self) -> list[Key]:
        keys = SHARED_KEYS if self.runs_blocks else COMMON_KEYS + MACHINE_KEYS
        return [key for key in keys if key.name not in self.keys]

    @property
    def maps_images(self) -> bool:
        """Whether it turns an image into an image, and so runs as `tsingy PROGRAM FILE` too."""
        return self.runs_blocks and len(self.streams) == 2

    @property
    def synopsis(self) -> str:
        words = [self.name, self.words] if self.takes_words else [self.name]
        if "Input" in self.streams:
            words.append(f"< {self.streams['Input']}.rsf")
        words += [f"{key.name}={key.default}" for key in self.keys.values()]
        if "Output" in self.streams:
            words.append(f"> {self.streams['Output']}.rsf")
        return " ".join(words)

    def __str__(self) -> str:
        sections = {
            "NAME": self.name,
            "DESCRIPTION": self.summary,
            "SYNOPSIS": textwrap.fill(self.synopsis, 88, subsequent_indent="    "),
            "COMMENTS": self.description,
            "PARAMETERS": _table(self.keys.values()),
            "COMMON PARAMETERS": _table(self.shared_keys),
            "EXAMPLE": self.example + self.maps_images * f"\ntsingy {self.name[2:]} survey.sgy",
        }
        return "".join(
            f"{title}\n{textwrap.indent(text, '    ')}\n"
            for title, text in sections.items()
            if text
        )


def describe(path: Path, docstring: str, **parameters: Any) -> Manual:
    """The manual of the program in this file, whose docstring ends in an example."""
    summary, _, body = docstring.partition("\n")
    description, *example = re.split(r"^Examples?:[ \t]*\n", body, maxsplit=1, flags=re.MULTILINE)
    return Manual(
        name=program_name(path),
        summary=summary.strip(),
        description=description.strip(),
        example=textwrap.dedent("".join(example)).strip(),
        **parameters,
    )


def read_manual(path: Path) -> Manual:
    """The manual of one of `find_programs()`."""
    return importlib.import_module(module_name(path)).main.manual


def program_name(path: Path) -> str:
    """Madagascar installs `Mfed.py` as the file `sffed`; either gives that name."""
    if path.parent.name == "commands":
        return f"tsingy {path.stem}"
    return RENAMED.get(path.name) or re.sub(r"^M(\w+)\.py$", r"sf\1", path.name)


def find_programs() -> dict[str, Path]:
    """The source of each program, by name."""
    paths = [*PACKAGE.glob("M*.py"), *(PACKAGE / "commands" / f"{word}.py" for word in COMMANDS)]
    return dict(sorted((program_name(path), path) for path in paths if path.exists()))


def module_name(path: Path) -> str:
    return ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts)


def _table(keys: Iterable[Key]) -> str:
    rows = []
    for key in keys:
        allowed = "y/n" if key.kind == "bool" else key.allowed
        head = f"{key.kind:<8}{key.name}={key.default}" + (f" [{allowed}]" if allowed else "")
        if len(head) > 30:
            rows.append(head)
            head = ""
        indent = " " * 32
        rows.append(
            textwrap.fill(key.meaning, 92, initial_indent=head.ljust(32), subsequent_indent=indent)
            or head
        )
    return "\n".join(rows)
