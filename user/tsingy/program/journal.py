"""The record of finished blocks from which resume=y carries on.

It is a file of JSON lines: a description of the run, then each cube's blocks and a receipt for
each one finished. A receipt holds a checksum, so a block that never reached the disk before a
power cut is found out and computed again.
"""

import json
import os
import zlib
from collections import defaultdict
from pathlib import Path
from typing import Any

from tsingy.blocks.job import Receipt
from tsingy.blocks.plan import Plan
from tsingy.errors import TsingyError
from tsingy.formats.rsf.volume import flat_chunks
from tsingy.jobs.record import code_version
from tsingy.program.selfdoc import SHARED_KEYS
from tsingy.program.session import Session

FORMAT = 1
CHANGES = {
    "format": "Tsingy has",
    "code": "Tsingy has",
    "program": "the program has",
    "keys": "the keys have",
    "inputs": "the input has",
}


def describe_run(session: Session) -> dict[str, Any]:
    """All that decides the result. How it is computed (threads, memory, Dask) may change."""
    incidental = {key.name for key in SHARED_KEYS} | {"reuse"}
    statuses = [os.stat(path) for path in session.inputs if os.path.isfile(path)]
    inputs: list[Any] = [
        [status.st_size, status.st_mtime_ns, status.st_ctime_ns] for status in statuses
    ]
    for reader in session.readers:
        if not reader.is_seekable:
            checksum = 0
            for chunk in flat_chunks(reader.data):
                checksum = zlib.crc32(chunk, checksum)
            inputs.append([*reader.shape, checksum])
            inputs.append([reader.axis(number)[1:3] for number in (1, 2, 3)])
    description = {
        "format": FORMAT,
        "code": code_version(),
        "program": session.name,
        "keys": {key: text for key, text in session.par.values.items() if key not in incidental},
        "inputs": inputs,
    }
    return json.loads(json.dumps(description))


class Journal:
    """Observes each run of a program in turn. The file appears with the first block of several.

    Attributes
    ----------
    cube
        The number of the run under way: of a cube of the input, or of a phase of its work.
    """

    def __init__(self, path: Path, description: dict[str, Any], *, resume: bool) -> None:
        self.path = path
        self.cube = 0
        self._is_trivial = True
        self._titles: dict[int, str] = {}
        self.steps: dict[int, tuple[int, ...]] = {}
        self.receipts: dict[int, dict[int, Receipt]] = defaultdict(dict)
        is_resumed = resume and path.exists() and self._load(description)
        # A kill may have cut the last line short.
        self._unwritten: list[Any] = [None] if is_resumed else [description]

    def begin(self, title: str) -> None:
        """Refuse to take up the record of another phase than this one."""
        if self._titles.setdefault(self.cube, title) != title:
            raise TsingyError(
                "cannot resume: the work is divided otherwise than in the interrupted run; "
                "give the memsize= of that run, or leave out resume=y to start again"
            )

    def start(self, plan: Plan, finished: int) -> None:
        self._unwritten.append(
            {"cube": self.cube, "steps": plan.steps, "title": self._titles.get(self.cube, "")}
        )
        self._is_trivial = len(plan) == 1 and self.cube == 0

    def record(self, number: int, receipt: Receipt) -> None:
        self._unwritten.append({"cube": self.cube, "block": number, "receipt": receipt})
        if not self._is_trivial:
            with self.path.open("a") as file:
                file.writelines(json.dumps(entry) + "\n" for entry in self._unwritten)
            self._unwritten.clear()

    def _load(self, description: dict[str, Any]) -> bool:
        lines = self.path.read_bytes().splitlines()
        entries = [entry for entry in map(_parse, lines) if entry]
        if not entries:
            return False
        for part, subject in CHANGES.items():
            if entries[0].get(part) != description[part]:
                raise TsingyError(
                    f"cannot resume: {subject} changed since the interrupted run; "
                    "leave out resume=y to start again"
                )
        for entry in entries[1:]:
            match entry:
                case {"cube": int(cube), "steps": [int(), int(), int()] as steps} if min(steps) > 0:
                    self.steps[cube] = tuple(steps)
                    self._titles[cube] = str(entry.get("title", ""))
                case {"cube": int(cube), "block": int(block), "receipt": [int(), int()] as receipt}:
                    self.receipts[cube][block] = Receipt(*receipt)
        return True


def _parse(line: bytes) -> dict[str, Any] | None:
    try:
        entry = json.loads(line)
    except (ValueError, RecursionError):
        return None
    return entry if isinstance(entry, dict) else None
