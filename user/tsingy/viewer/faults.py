"""The table, sticks and mesh that `sffaultsurf` wrote: reading them, and copying chosen faults.

A copy is made of the files' own text, so it keeps every column and property that they have.
"""

import csv
import hashlib
import math
import re
from collections.abc import Iterable, Iterator, Set
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from tsingy.errors import TsingyError
from tsingy.formats.faults.names import from_cell, on_one_line
from tsingy.viewer.placement import Placement

MAX_TABLE_BYTES = 2**26
# For each column of the page, the table's columns that can fill it, best first, with their units.
_SHOWN = {
    "No.": [("fault", "", "The fault's number")],
    "Size": [("samples", "samples", "Samples on the fault")],
    "Dip": [
        ("true_dip", "true °", "True dip"),
        ("dip", "grid °", "Dip with every axis counted in samples; velocity= gives the true one"),
    ],
    "Strike": [
        ("map_strike", "°", "From grid north, with the dip to the right"),
        ("strike", "grid °", "On the survey's grid"),
    ],
    "Throw": [("throw_mean_z", "{z}", "Mean throw"), ("throw_mean", "samples", "Mean throw")],
    "Max": [("throw_max_z", "{z}", "Largest throw"), ("throw_max", "samples", "Largest throw")],
}
_BOUNDS = [(f"min{axis}", f"max{axis}") for axis in (3, 2, 1)]
_NUMBERED = re.compile(r"\bFault_(\d+)\b")
# The name in a row of sticks, quoted if it has spaces, and in a TSurf's header.
_STICK_NAME = re.compile(rb'("[^"]*"|\S+)\s+\d+\s*$')
_MESH_NAME = re.compile(rb"name\s*:\s*(.*\S)")


class FaultFiles:
    """`id` tells this table from the next run's, in which the same numbers mean other faults."""

    def __init__(
        self, placement: Placement, table: Path, sticks: Path | None, mesh: Path | None
    ) -> None:
        self._placement, self.table, self.sticks, self.mesh = placement, table, sticks, mesh
        if table.stat().st_size > MAX_TABLE_BYTES:
            raise TsingyError(f"{table} is over {MAX_TABLE_BYTES >> 20} MB; raise minsize=")
        self._stamps = self._stamp()
        content = table.read_bytes()
        self.id = hashlib.sha256(content).hexdigest()[:16]
        self._heading, *self._lines = [
            line for line in content.splitlines(keepends=True) if line.strip()
        ] or [b""]
        text = (line.decode("utf-8-sig", "replace") for line in [self._heading, *self._lines])
        try:
            cells = list(csv.DictReader(text))
            self._rows = [{key: _number(cell) for key, cell in row.items()} for row in cells]
            self.numbers = [int(row["fault"]) for row in self._rows]
            #: The name of each, as its sticks and mesh have it.
            self.names = {
                number: on_one_line(from_cell(row.get("name") or "")) or f"Fault_{number}"
                for row, number in zip(cells, self.numbers, strict=True)
            }
            self._named = {name: number for number, name in self.names.items()}
            self._centres = [
                placement.indices([(row[low] + row[high]) / 2 for low, high in _BOUNDS]).tolist()
                for row in self._rows
            ]
        except (csv.Error, KeyError, TypeError):
            raise TsingyError(
                f"{table} is not a table from sffaultsurf: each row needs fault, and min1 to max3"
            ) from None

    def describe(self) -> dict[str, Any]:
        columns = []
        for title, choices in _SHOWN.items():
            if title == "Strike" and not self._placement.is_volume:
                continue
            for key, unit, meaning in choices:
                if any(row.get(key) is not None for row in self._rows):
                    column = {"key": key, "title": title, "meaning": meaning}
                    columns.append(column | {"unit": unit.format(z=self._placement.z_unit)})
                    break
        rows = [
            {column["key"]: row.get(column["key"]) for column in columns}
            | {"centre": centre, "name": self.names[int(row["fault"])]}
            for row, centre in zip(self._rows, self._centres, strict=True)
        ]
        return {"id": self.id, "columns": columns, "rows": rows, "hasMeshes": bool(self.mesh)}

    def read_mesh(self, number: int) -> dict[str, Any]:
        """One fault's triangles, and its vertices as indices [i3, i2, i1]."""
        self.require_unchanged()
        lines = [line.split() for line in self._mesh_text(number).splitlines()]
        try:
            points = [words[1:5] for words in lines if words[:1] in ([b"VRTX"], [b"PVRTX"])]
            places = {words[0]: place for place, words in enumerate(points)}
            triangles = [[places[n] for n in words[1:4]] for words in lines if b"TRGL" in words[:1]]
            xyz = np.array(points, float).reshape(-1, 4)[:, 1:]
        except (ValueError, KeyError, IndexError):
            raise TsingyError(f"Fault_{number} in {self.mesh} is damaged; write it again") from None
        vertices = np.nan_to_num(self._placement.indices_of_xyz(xyz)).round(2).tolist()
        return {"fault": number, "vertices": vertices, "triangles": triangles}

    def copies(self, kept: Set[int]) -> Iterator[tuple[Path, Iterable[bytes]]]:
        """Yield each file, with its text for only the faults that are kept."""
        self.require_unchanged()
        rows = zip(self.numbers, self._lines, strict=True)
        yield self.table, [self._heading, *(line for number, line in rows if number in kept)]
        if self.sticks:
            with self.sticks.open("rb") as file:
                rows_kept = (r for r in file if self._fault_of(_STICK_NAME.search(r)) in kept)
                yield self.sticks, rows_kept
        if self.mesh:
            yield self.mesh, (self._mesh_text(number) for number in self._spans if number in kept)

    def require_unchanged(self) -> None:
        if self._stamp() != self._stamps:
            raise TsingyError(f"the faults of {self.table} have changed; try again in a moment")

    def _fault_of(self, name: re.Match[bytes] | None) -> int | None:
        text = name[1].decode(errors="replace").strip('"') if name else ""
        numbered = _NUMBERED.search(text)
        return self._named.get(text, int(numbered[1]) if numbered else None) if text else None

    def _stamp(self) -> list[int]:
        return [path.stat().st_mtime_ns for path in (self.table, self.sticks, self.mesh) if path]

    def _mesh_text(self, number: int) -> bytes:
        if not self.mesh or number not in self._spans:
            return b""
        start, end = self._spans[number]
        with self.mesh.open("rb") as file:
            file.seek(start)
            return file.read(end - start)

    @cached_property
    def _spans(self) -> dict[int, tuple[int, int]]:
        """Where each fault's TSurf lies in the mesh file, which is too large to keep."""
        assert self.mesh
        spans, start, position, name = {}, 0, 0, None
        with self.mesh.open("rb") as file:
            for line in file:
                position += len(line)
                if line.startswith(b"name"):
                    name = self._fault_of(_MESH_NAME.match(line))
                elif line.startswith(b"END") and line.strip() == b"END":
                    if name:
                        spans[name] = start, position
                    start, name = position, None
        return spans


def _number(cell: object) -> Any:
    try:
        number = float(str(cell))
    except ValueError:
        return None
    return number if math.isfinite(number) else None
