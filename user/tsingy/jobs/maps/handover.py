"""The files that other programs take: grids, lines and areas, points, and faults in depth."""

import re
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
import shapely
from shapely.geometry.polygon import orient

from tsingy.blocks.runner import Runner
from tsingy.errors import TsingyError
from tsingy.formats.atomic import FileName
from tsingy.formats.faults.files import fault_writer
from tsingy.formats.faults.polygons import write_polygons
from tsingy.formats.gis import model_points
from tsingy.formats.gis.crs import Crs, find_crs
from tsingy.formats.gis.geotiff import write_geotiff
from tsingy.formats.gis.outlines import Feature, write_lines, write_shapefile
from tsingy.formats.horizon_set import Horizons
from tsingy.formats.map_frame import MapFrame
from tsingy.formats.picks import export_picks
from tsingy.formats.survey_map import SurveyMap
from tsingy.formats.text_rows import write_rows
from tsingy.jobs.maps.closure_table import closures_of, describe_closure
from tsingy.jobs.maps.map_keys import EXPORTS, ClosureKeys, ExportKeys
from tsingy.jobs.maps.mapped import MappedHorizons, top_down
from tsingy.mapping import orientations
from tsingy.mapping.closures import Trap
from tsingy.mapping.contours import Contours, find_contours
from tsingy.units import unit_factor

#: Points and normals for modelling, of each horizon and of each fault. GemPy's time grows with
#: the cube of their count.
HORIZON_POINTS, HORIZON_NORMALS, FAULT_POINTS, FAULT_NORMALS = 150, 25, 25, 3
FAULT_COLUMNS = "fault", "strike", "dip", "area", "top", "base", "largest_throw", "unit"
#: Gives the path to write to, for a name within the folder.
Claim = Callable[[str], Path]


class Folder:
    """Claims files in a folder and its parts, which are made as they are needed."""

    def __init__(self, path: FileName, open_file: Callable[[Path], Path]) -> None:
        self.path, self._open_file = Path(path), open_file
        self.files: list[Path] = []

    def __call__(self, name: str) -> Path:
        path = self.path / name
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise TsingyError(f"cannot make the folder {path.parent}: {error.strerror}") from None
        self.files.append(path)
        return self._open_file(path)


def export_horizons(
    mapped: MappedHorizons,
    keys: ExportKeys,
    closing: ClosureKeys,
    interval: float | None,
    claim: Claim,
    runner: Runner,
) -> None:
    """Each horizon's grids, polygons, contours and closures; and in depth, the model."""
    frame, stems = mapped.frame, Stems()
    crs = find_crs(keys.crs, frame, warnings.warn) if keys.crs else None
    handover, closures = Handover(frame, keys, crs, claim), closures_of(mapped, closing, runner)
    for index in top_down(mapped):
        stem, values = f"{stems(mapped.names[index])}-{mapped.domain}", mapped.times[index]
        contours = find_contours(values, mapped.polygons_of(index), interval)
        handover.grid(stem, values, mapped.unit, is_level=True)
        handover.outlines(stem, mapped, index, contours, closures.traps[index])
    handover.model(mapped, runner)


def export_grids(maps: Horizons, what: str, keys: ExportKeys, claim: Claim) -> None:
    """Maps that are not of times or depths, such as amplitudes."""
    assert maps.grid
    frame, stems = MapFrame(maps.grid), Stems()
    crs = find_crs(keys.crs, frame, warnings.warn) if keys.crs else None
    handover = Handover(frame, keys, crs, claim)
    for name, values in zip(maps.names, maps.times, strict=True):
        handover.grid(f"{stems(name)}-{stems(what.lower())}", values, maps.unit)


class Stems:
    """Parts of file names from users' names: plain, and distinct even where case is not."""

    def __init__(self) -> None:
        self._stems: dict[str, str] = {}

    def __call__(self, name: str) -> str:
        if name not in self._stems:
            words = re.findall(r"[^\W_]+", name.replace("%", ""))
            stem = plain = "_".join(words).encode()[:80].decode(errors="ignore") or "unnamed"
            taken = {each.casefold() for each in self._stems.values()}
            number = 1
            while stem.casefold() in taken:
                number += 1
                stem = f"{plain}_{number}"
            self._stems[name] = stem
        return self._stems[name]


class Handover:
    """Writes whichever of the `EXPORTS` the keys ask for."""

    def __init__(self, frame: MapFrame, keys: ExportKeys, crs: Crs | None, claim: Claim) -> None:
        if min(frame.shape) < 2:
            raise TsingyError(
                "a single line has no map to hand over; export its picks with sfpicks"
            )
        self._frame, self._crs, self._claim = frame, crs, claim
        self._sign = -1 if keys.negative else 1
        self._wanted, self._insisted = keys.export or EXPORTS, keys.export or ()
        # With no coordinates, a grid's X and Y are the line numbers, as on the maps.
        self._grid = frame.grid._replace(map=frame.grid.map or SurveyMap((0, 1, 0), (0, 0, 1)))

    def grid(self, stem: str, values: np.ndarray, unit: str, is_level: bool = False) -> None:
        values = values * self._sign if is_level else values
        for form in "irap", "gri", "zmap":
            if form in self._wanted:
                surface = Horizons(values[None], [stem], self._grid, unit)
                name = f"grids/{stem}.{form}"
                export_picks(name, surface, form=form, claim=lambda name: self._claim(str(name)))
        if "tif" in self._wanted:
            write_geotiff(self._claim(f"grids/{stem}.tif"), values, self._frame, unit, self._crs)

    def outlines(
        self,
        stem: str,
        mapped: MappedHorizons,
        index: int,
        contours: Contours,
        traps: Sequence[Trap],
    ) -> None:
        """One horizon's fault polygons, contours and closures."""
        if not {"shp", "pol"} & set(self._wanted):
            return
        name = mapped.names[index]
        lines = [
            Feature([self._xyz(level, line)], {"horizon": name, "level": level * self._sign})
            for level, line in contours.lines
        ]
        faults = []
        for polygon in filter(lambda polygon: polygon.is_ring, mapped.polygons_of(index)):
            ring = self._xyz(polygon.vertices[:, 0], polygon.vertices[:, 1:])
            ring = ring[::-1] if shapely.is_ccw(shapely.linestrings(ring)) else ring
            sense = "reverse" if polygon.reverse else "normal"
            faults.append(
                Feature([ring], {"horizon": name, "fault": polygon.fault, "sense": sense})
            )
        closures = []
        clockwise = -np.sign(np.linalg.det(self._frame.affine[:2]))
        for number, trap in enumerate(traps, 1):
            rings = shapely.get_rings([orient(area, clockwise) for area in trap.outline])
            row = describe_closure(mapped, name, number, trap)._asdict()
            cells = {
                key: row[key] for key in ("horizon", "closure", "crest", "spill", "area", "volume")
            }
            parts = [self._xyz(trap.spill, shapely.get_coordinates(ring)) for ring in rings]
            closures.append(Feature(parts, cells | {"flags": ";".join(row["flags"])}))
        for kind, features in ("faults", faults), ("contours", lines), ("closures", closures):
            if features and "shp" in self._wanted:
                write_shapefile(
                    f"shapes/{stem}-{kind}.shp", features, areas=kind != "contours", crs=self._crs,
                    claim=lambda name: self._claim(str(name)),
                )  # fmt: skip
            if features and "pol" in self._wanted:
                decimals = self._frame.geometry.xy_decimals - 1
                write_lines(self._claim(f"lines/{stem}-{kind}.pol"), features, decimals)

    def model(self, mapped: MappedHorizons, runner: Runner) -> None:
        """The faults, and the points for modelling. Both need depths."""
        is_metric = self._frame.geometry.is_mapped and not self._frame.geometry.is_geographic
        if mapped.domain != "depth":
            if {"points", "faults"} & set(self._insisted):
                runner.say("points and faults are only exported in depth; give velocity=")
            return
        if "faults" in self._wanted and mapped.polygons:
            path = self._claim("faults/polygons-depth.csv")
            write_polygons(path, mapped.polygons, mapped.geometry)
        if "faults" in self._wanted and mapped.faults:
            for name in "faults/sticks-depth.txt", "faults/surfaces-depth.ts":
                fault_writer(name)(self._claim(name), mapped.faults, mapped.geometry)
            write_rows(self._claim("faults/faults-depth.csv"), FAULT_COLUMNS, fault_rows(mapped))
        if "points" in self._wanted and not is_metric:
            runner.say("points for modelling need X and Y that are lengths, so none are written")
        elif "points" in self._wanted:
            surfaces = _surface_points(mapped)
            model_points.write_gempy_points(self._claim("modelling/gempy-points.csv"), surfaces)
            path = self._claim("modelling/gempy-orientations.csv")
            model_points.write_gempy_orientations(path, surfaces)
            model_points.write_loop_data(self._claim("modelling/loopstructural.csv"), surfaces)

    def _xyz(self, level: float | np.ndarray, places: np.ndarray) -> np.ndarray:
        levels = np.broadcast_to(level * self._sign, len(places))
        return np.column_stack([places @ self._frame.affine[:2] + self._frame.affine[2], levels])


def fault_rows(mapped: MappedHorizons) -> list[list[object]]:
    """`FAULT_COLUMNS` of each fault. The dip and the area are true ones, so they need depths."""
    rows: list[list[object]] = []
    is_mapped, is_depth = mapped.frame.geometry.is_mapped, mapped.domain == "depth"
    for fault in mapped.faults:
        strike = dip = area = None
        if fault.triangles.size and is_mapped:
            points = _lengths(mapped, fault.vertices)
            strike, dip, area = np.round(orientations.strike_dip_area(points, fault.triangles), 1)
            dip, area = (dip, area) if is_depth else (None, None)
        levels, throw = fault.vertices[:, 0], fault.throw_max
        ends = [round(float(end), 1) for end in (levels.min(), levels.max())]
        rows.append([fault.name, strike, dip, area, *ends, throw and round(throw, 1), mapped.unit])
    return rows


def _lengths(mapped: MappedHorizons, positions: np.ndarray) -> np.ndarray:
    """East, north and up, all in the unit of lengths on the map."""
    frame = mapped.frame
    up = -positions[:, 0] * (unit_factor(mapped.unit, frame.length_unit) or 1)
    return np.column_stack([frame.xy(positions[:, 1:]) * frame.length_per_xy, up])


def _surface_points(mapped: MappedHorizons) -> list[model_points.SurfacePoints]:
    """The faults, then the horizons from the top down. No point of a horizon is near a fault."""
    surfaces, frame = [], mapped.frame
    for fault in (fault for fault in mapped.faults if fault.triangles.size):
        points = _lengths(mapped, fault.vertices)
        normals = orientations.mesh_normals(points, fault.triangles, FAULT_NORMALS)
        points = points[orientations.spread_out(points, FAULT_POINTS)]
        surfaces.append(model_points.SurfacePoints(fault.name, True, points, normals))
    for index in top_down(mapped):
        depth = mapped.times[index]
        places = orientations.clear_places(depth, mapped.breaks_of(index))
        if mapped.filled is not None:
            picked = places[~mapped.filled[index][*places.T[::-1]]]
            places = picked if len(picked) else places
        if not len(places):
            continue
        places = places[orientations.spread_out(places @ frame.steps, HORIZON_POINTS)]
        points = _lengths(mapped, np.column_stack([depth[*places.T[::-1]], places]))
        scaled = depth * (unit_factor(mapped.unit, frame.length_unit) or 1)
        normals = orientations.horizon_normals(scaled, places[:HORIZON_NORMALS], frame.steps)
        normals = np.hstack([points[:HORIZON_NORMALS], normals])
        surfaces.append(model_points.SurfacePoints(mapped.names[index], False, points, normals))
    return surfaces
