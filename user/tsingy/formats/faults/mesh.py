"""Triangle meshes of faults, in the format that a file's suffix names.

TSurf says that its Z grows downward. The other formats cannot, and viewers draw Z upward, so
there Z is negated. If any fault has a throw, each vertex carries one, in the unit of Z.
"""

from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from tsingy.errors import TsingyError
from tsingy.formats.atomic import FileName
from tsingy.formats.faults.geometry import Geometry
from tsingy.formats.faults.names import on_one_line
from tsingy.surfaces.fault import Fault

Writer = Callable[[Path, Sequence[Fault], Geometry], None]
_UPWARD = np.array([1, 1, -1])
_NO_DATA = -99999


def _has_throws(faults: Sequence[Fault]) -> bool:
    return any(fault.throw is not None for fault in faults)


def _throws(fault: Fault, geometry: Geometry, unknown: float) -> np.ndarray:
    if fault.throw is None:
        return np.full(len(fault.vertices), unknown)
    return fault.throw * geometry.z_step


def _xyz_format(geometry: Geometry) -> str:
    return f"%.{geometry.xy_decimals}f %.{geometry.xy_decimals}f %.4f"


def _write_obj(path: Path, faults: Sequence[Fault], geometry: Geometry) -> None:
    """Written here because meshio cannot name the objects. A throw is a texture coordinate."""
    has_throws = _has_throws(faults)
    with path.open("w", encoding="utf-8") as stream:
        first = 1
        for fault in faults:
            stream.write(f"o {on_one_line(fault.name)}\n")
            np.savetxt(stream, geometry.xyz(fault.vertices) * _UPWARD, f"v {_xyz_format(geometry)}")
            if has_throws:
                np.savetxt(stream, _throws(fault, geometry, _NO_DATA), "vt %.4f 0")
                corners = np.repeat(fault.triangles + first, 2, axis=1)
                np.savetxt(stream, corners, "f %d/%d %d/%d %d/%d")
            else:
                np.savetxt(stream, fault.triangles + first, "f %d %d %d")
            first += len(fault.vertices)


def _tsurf_header(name: str, geometry: Geometry) -> str:
    across, down = geometry.stated_units()
    return (
        f"GOCAD TSurf 1\nHEADER {{\nname:{on_one_line(name)}\n}}\n"
        'GOCAD_ORIGINAL_COORDINATE_SYSTEM\nNAME Default\nAXIS_NAME "X" "Y" "Z"\n'
        f'AXIS_UNIT "{across}" "{across}" "{down}"\nZPOSITIVE Depth\n'
        "END_ORIGINAL_COORDINATE_SYSTEM\n"
    )


def _write_tsurf(path: Path, faults: Sequence[Fault], geometry: Geometry) -> None:
    down = geometry.stated_units()[1]
    properties, vertex = "", f"VRTX %d {_xyz_format(geometry)}"
    if has_throws := _has_throws(faults):
        properties = (
            f"PROPERTIES throw\nNO_DATA_VALUES {_NO_DATA}\nPROPERTY_CLASSES throw\nESIZES 1\n"
            f"UNITS {down}\n"
        )
        vertex = f"P{vertex} %.4f"
    with path.open("w", encoding="utf-8") as stream:
        for fault in faults:
            stream.write(_tsurf_header(fault.name, geometry))
            stream.write(f"GEOLOGICAL_TYPE fault\n{properties}TFACE\n")
            columns = [np.arange(1, len(fault.vertices) + 1), geometry.xyz(fault.vertices)]
            columns += [_throws(fault, geometry, _NO_DATA)] if has_throws else []
            np.savetxt(stream, np.column_stack(columns), vertex)
            np.savetxt(stream, fault.triangles + 1, "TRGL %d %d %d")
            stream.write("END\n")


def _write_rms_tsurf(path: Path, faults: Sequence[Fault], geometry: Geometry) -> None:
    """The dialect of RMS and xtgeo: one surface to a file, and no properties."""
    vertices, triangles = _one_mesh(faults)
    with path.open("w", encoding="utf-8") as stream:
        name = faults[0].name if len(faults) == 1 else "Faults"
        stream.write(f"{_tsurf_header(name, geometry)}TFACE\n")
        rows = np.column_stack([np.arange(1, len(vertices) + 1), geometry.xyz(vertices)])
        np.savetxt(stream, rows, f"VRTX %d {_xyz_format(geometry)} CNXYZ")
        np.savetxt(stream, triangles + 1, "TRGL %d %d %d")
        stream.write("END\n")


def _one_mesh(faults: Sequence[Fault]) -> tuple[np.ndarray, np.ndarray]:
    counts = np.array([len(fault.vertices) for fault in faults], int)
    shifted = (
        f.triangles + first for f, first in zip(faults, counts.cumsum() - counts, strict=True)
    )
    vertices = np.vstack([np.empty((0, 3)), *(fault.vertices for fault in faults)])
    return vertices, np.vstack([np.empty((0, 3), int), *shifted]).astype(np.int32)


def _write_with_meshio(path: Path, faults: Sequence[Fault], geometry: Geometry) -> None:
    import meshio

    vertices, triangles = _one_mesh(faults)
    counts = np.array([len(fault.vertices) for fault in faults], int)
    mesh = meshio.Mesh(
        geometry.xyz(vertices) * _UPWARD,
        [("triangle", triangles)],
        point_data={"fault": np.repeat([f.number for f in faults], counts).astype(np.int32)},
    )
    if _has_throws(faults):
        throws = np.concatenate([_throws(fault, geometry, np.nan) for fault in faults])
        mesh.point_data["throw"] = throws.astype(np.float32)
    # Version 4.2 is the legacy VTK that every reader knows.
    kind = path.suffix.lower()[1:]
    mesh.write(path, file_format="vtk42" if kind == "vtk" else kind)


MESH_WRITERS: dict[str, Writer] = {
    ".obj": _write_obj,
    ".ply": _write_with_meshio,
    ".vtk": _write_with_meshio,
    ".vtu": _write_with_meshio,
    ".ts": _write_tsurf,
    ".tsurf": _write_rms_tsurf,
}


def mesh_writer(name: FileName) -> Writer:
    """Return the writer for a file of this name. It takes a path with the same suffix."""
    try:
        return MESH_WRITERS[Path(name).suffix.lower()]
    except KeyError:
        raise TsingyError(
            f"mesh={name} has no known suffix; end it with one of {', '.join(MESH_WRITERS)}"
        ) from None
