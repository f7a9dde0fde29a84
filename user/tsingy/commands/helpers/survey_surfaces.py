"""The fault surfaces of `tsingy faults surfaces=y`: their keys, their files and their picture."""

import io
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

import numpy as np

from tsingy.commands.job import SurveyJob
from tsingy.errors import TsingyError
from tsingy.formats.rsf.volume import Samples, subvolume
from tsingy.program import rsf
from tsingy.program.runner import ProgramRunner

if TYPE_CHECKING:
    from tsingy.commands.helpers.surface_files import SurfaceFiles
    from tsingy.formats.faults.geometry import Geometry
    from tsingy.surfaces.fault import Fault


@dataclass(frozen=True, kw_only=True)
class SurfaceKeys:
    """The keys that ask for surfaces, and choose them."""

    surfaces: Annotated[bool, "also write sffaultsurf's outputs, as NAME-surfaces: fault numbers, table, sticks, mesh and picture"] = False  # fmt: skip
    threshold: Annotated[float, "[0<..1] surfaces: least probability on a fault"] = 0.5
    minsize: Annotated[int | None, "[1..] surfaces: fewest thinned samples of a fault"] = None
    throws: Annotated[bool, "surfaces: measure each fault's throw"] = True
    minthrow: Annotated[float, "[0..] surfaces: drop faults whose largest throw is below this many samples"] = 0  # fmt: skip
    velocity: Annotated[float | None, "[0<..] surfaces: for true dips and areas from two-way time; map units per second"] = None  # fmt: skip

    def __post_init__(self) -> None:
        if self.minthrow and not (self.surfaces and self.throws):
            raise TsingyError("minthrow= needs surfaces=y, and cannot go with throws=n")


class SurveySurfaces:
    """Make it early, since it claims its files; `write` fills them."""

    def __init__(self, job: SurveyJob, keys: SurfaceKeys) -> None:
        self._job, self._keys = job, keys
        self._numbers = job.output("Numbers", "surfaces")
        self._picture = job.file("Drawn", "surfaces.png")
        self._numbers.create(job.image.shape, like=job.image)
        self._files = {index: self._claim(index) for index in np.ndindex(job.image.extra)}

    def write(self, probability: Samples, frames: list[int]) -> None:
        from tsingy.operations.surfaces import fault_ridges, number_ridges

        job, keys = self._job, self._keys
        for index, files in self._files.items():
            cube, ridges = subvolume(probability, index), subvolume(self._numbers.samples, index)
            thinning = fault_ridges(cube, threshold=keys.threshold)
            rsf.run_volumes(thinning, {"image": cube}, {"ridges": ridges})
            faults = number_ridges(
                ridges,
                minsize=keys.minsize,
                image=subvolume(job.image.data, index) if keys.throws else None,
                minthrow=keys.minthrow,
                runner=ProgramRunner(),
            )
            files.write(faults, keys.minthrow)
        slices = job.picture(
            job.decoded(),
            job.survey.axes,
            frames=frames,
            overlay=self._numbers.cube(),
            paint="number",
        )
        self._picture.write_bytes(
            _with_map(slices, faults, files.geometry) if self._is_volume else slices
        )

    @property
    def _is_volume(self) -> bool:
        """On a section, faults are curves: they have no mesh, no map and no strike."""
        return min(self._job.image.grid[:2]) > 1

    def _claim(self, index: tuple[int, ...]) -> "SurfaceFiles":
        """Each of several 2-D lines has its own files, with its number in their names."""
        from tsingy.commands.helpers.surface_files import SurfaceFiles
        from tsingy.formats.faults.geometry import Geometry
        from tsingy.formats.survey_map import line_keys

        job = self._job
        header, line = dict(job.image.header), ""
        if index:
            header = line_keys(header, index[0])
            line = f"-{job.survey.axes[2].values[index[0]]:.12g}"
        ends = {"table": f"surfaces{line}.csv", "sticks": f"sticks{line}.txt"}
        if self._is_volume:
            ends["mesh"] = "surfaces.ts"
        paths = {key: job.announce(key.capitalize(), job.path(end)) for key, end in ends.items()}
        axes = [job.image.axis(number) for number in (1, 2, 3)]
        geometry = Geometry.of(axes, header, self._keys.velocity)
        return SurfaceFiles(geometry, throws=self._keys.throws, **paths)


def _with_map(slices: bytes, faults: list["Fault"], geometry: "Geometry") -> bytes:
    """Put the fault map and the rose diagram under a PNG of slices."""
    from tsingy.figures.canvas import canvas, render
    from tsingy.figures.fault_map import draw_fault_map
    from tsingy.figures.panels import join_panels

    with canvas(9.8, 5) as figure:
        draw_fault_map(figure, faults, geometry)
        overview = render(figure, dpi=160)
    return join_panels([io.BytesIO(slices), io.BytesIO(overview)], columns=1, letters=False)
