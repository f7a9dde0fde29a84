"""An output that is filled as RSF is, and ends as a file of any format of survey."""

import math
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from tsingy.boxes import Box, box_shape, cropped, whole_box
from tsingy.errors import TsingyError
from tsingy.formats.base import Survey
from tsingy.formats.file_set import FileSet
from tsingy.formats.rsf.header import Axis, Header
from tsingy.formats.rsf.reader import describe_shape
from tsingy.formats.rsf.storage import require_space
from tsingy.formats.rsf.volume import Samples
from tsingy.formats.rsf.writer import RsfWriter
from tsingy.formats.seismic import Seismic, make_header


class SurveyWriter(RsfWriter):
    """A result of `seismic`, which is a survey or a window of one. `save` converts it.

    Only RSF has room for components, such as two slopes. In other formats each gets a file,
    numbered from 1. If `seismic` has a margin, `keep` is the part that goes into the files.
    """

    def __init__(
        self,
        path: Path,
        kind: type[Survey],
        seismic: Seismic,
        files: FileSet,
        keep: Box | None = None,
    ) -> None:
        super().__init__(path, program=files.name, workspace=files.workspace, inputs=files.inputs)
        files.claim(path)
        self.paths, self._path, self._kind = [path], path, kind
        self._seismic, self._files, self._keep = seismic, files, keep
        self._lines = seismic.volume.shape[0] if seismic.separate_lines else 1
        self._temporaries: list[Path] = []

    def create(
        self, shape: tuple[int, ...], *, dtype: DTypeLike = np.float32, **header: Any
    ) -> Samples:
        grid, own = (1, 1, *shape)[-3:], self._seismic.rsf_shape[-3:]
        is_complex = np.dtype(dtype).kind == "c"
        if is_complex or (grid != own and (self._lines > 1 or self._keep)):
            what = "complex samples" if is_complex else describe_shape(shape)
            raise TsingyError(
                f"{self._path} cannot hold {what}; convert the survey to RSF with sfsegycube"
            )
        if (count := math.prod(shape[:-3]) // self._lines) > 1:
            self.paths = [self._path.with_stem(f"{self._path.stem}-{n + 1}") for n in range(count)]
        self._temporaries = [
            self._files.open_file(path, is_claimed=count <= 1) for path in self.paths
        ]
        samples = super().create(shape, dtype=dtype, **header)
        require_space(self._path.parent, file_size(samples.shape))
        return samples

    def save(self) -> None:
        survey, notes = self._seismic.whole, list[str]()
        assert isinstance(survey, Survey)
        for component, temporary in enumerate(self._temporaries):
            volume, header = kept_part(self, self._seismic, self._keep, component)
            box = self._place_in_survey()
            if type(survey) is not self._kind or volume.shape != box_shape(box):
                notes = self._kind.write_new(temporary, volume, header)
                continue
            if box == whole_box(survey.volume.shape):
                survey.write_like(temporary, volume)
            else:
                notes = survey.write_window(temporary, volume, box)
            if (axis := header.axis(1)).label != survey.axes[0].label:
                notes = [
                    f"{self._path} has the survey's headers, but down its traces"
                    f" {axis.label.lower()} runs from {axis.o:g} to {axis.values[-1]:g}"
                ]
        for note in notes:
            warnings.warn(note, stacklevel=1)

    def _place_in_survey(self) -> Box:
        box = self._seismic.box
        pairs = zip(box, self._keep or whole_box(box_shape(box)), strict=True)
        return tuple(slice(side.start + kept.start, side.start + kept.stop) for side, kept in pairs)

    def _binary_name(self) -> str:
        return str(self._path)


def file_size(shape: tuple[int, ...]) -> int:
    """About the most bytes that these samples take, which is as SEG-Y."""
    return math.prod(shape[:-1]) * (240 + 4 * shape[-1])


def components(writer: RsfWriter, seismic: Seismic) -> list[Any]:
    """Each component of a result as `[n3, n2, n1]`, laid out as the survey's volume is."""
    # The samples are [lines, components, n3, n2, n1], where either `lines` or `n3` is 1.
    lines = seismic.volume.shape[0] if seismic.separate_lines else 1
    n3, n2, n1 = (1, 1, *writer.samples.shape)[-3:]
    count = writer.samples.size // (lines * n3 * n2 * n1)
    planes = writer.samples.reshape((lines * count * n3, n2, n1))
    sides = (
        slice(index, lines * count, count) if lines > 1 else slice(index * n3, (index + 1) * n3)
        for index in range(count)
    )
    return [cropped(planes, (side, slice(0, n2), slice(0, n1))) for side in sides]


def kept_part(
    writer: RsfWriter, seismic: Seismic, keep: Box | None = None, component: int = 0
) -> tuple[Any, Header]:
    """One of the `components`, cut to `keep`, and its header."""
    volume, has_lines = components(writer, seismic)[component], seismic.separate_lines
    like = writer.header()
    axes = [like.axis(1), like.axis(2), seismic.axes[2] if has_lines else like.axis(3)]
    if keep:
        volume = cropped(volume, keep)
        axes = [axis.part(side) for axis, side in zip(axes, keep[::-1], strict=True)]
    placed: Mapping[int, Axis] = dict(zip((1, 2, 4 if has_lines else 3), axes, strict=True))
    shape = (volume.shape[0], 1, *volume.shape[1:]) if has_lines else volume.shape
    return volume, make_header(shape, like.name, like, placed, {})
