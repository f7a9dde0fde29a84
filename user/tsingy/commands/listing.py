"""The list of its files that a command prints when it succeeds."""

from collections.abc import Iterable
from pathlib import Path

from tsingy.jobs.products import TUNED
from tsingy.program import rsf


def list_files(files: Iterable[tuple[str, Path]], tuned: Path | None = None) -> None:
    for title, path in [*files, *([(TUNED.title, tuned)] if tuned else [])]:
        rsf.write_stdout(f"{title + ':':<8} {path}\n")
