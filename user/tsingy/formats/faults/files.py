"""Choosing the writer of a file of faults by its name."""

from pathlib import Path

from tsingy.errors import TsingyError
from tsingy.formats.atomic import FileName
from tsingy.formats.faults.mesh import MESH_WRITERS, Writer
from tsingy.formats.faults.sticks import write_sticks
from tsingy.formats.faults.table import write_table


def fault_writer(name: FileName) -> Writer:
    """Return the writer for a file of this name. It takes a path with the same suffix."""
    writers = {".csv": write_table, ".txt": write_sticks, ".dat": write_sticks, **MESH_WRITERS}
    try:
        return writers[Path(name).suffix.lower()]
    except KeyError:
        raise TsingyError(
            f"{name} has no known suffix; end it with .csv for a table, .txt or .dat for sticks, "
            f"or for a mesh one of {', '.join(MESH_WRITERS)}"
        ) from None
