"""Samples with their axes and map: a survey, a window of one, or one of its 2-D lines."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from tsingy.boxes import Box, cropped, whole_box, widened
from tsingy.formats.rsf.header import Axis, Header, compose_header
from tsingy.formats.survey_grid import Grid
from tsingy.formats.survey_map import Map, line_keys

PIECE_SAMPLES = 1 << 20
Piece = tuple[slice, slice]


class Seismic:
    """What a job works on. Its samples stay where they are until they are sliced.

    Attributes
    ----------
    name
        What to call it in a message.
    volume
        `[n3, n2, n1]`, in the file's own type or float32. Several threads may slice it at once.
    axes
        Axes 1 to 3: time or depth, crossline and inline.
    keys
        Further RSF keys, such as those of the map.
    separate_lines
        Whether axis 3 numbers unrelated 2-D lines. The shorter ones are padded with zeros.
    """

    def __init__(
        self,
        name: str,
        volume: Any = None,
        axes: Sequence[Axis] = (),
        keys: Mapping[str, str] | None = None,
        *,
        separate_lines: bool = False,
    ) -> None:
        self.name, self.volume, self.axes = name, volume, list(axes)
        self.keys: Mapping[str, str] = keys or {}
        self.separate_lines = separate_lines

    @property
    def whole(self) -> "Seismic":
        """What it is a window of, or else itself."""
        return self

    @property
    def box(self) -> Box:
        """Its place in the `whole`."""
        return whole_box(self.volume.shape)

    @property
    def is_volume(self) -> bool:
        """Whether its faults are surfaces, and not curves."""
        return min(self.volume.shape[:2]) > 1 and not self.separate_lines

    @property
    def grid(self) -> Grid:
        return Grid.of(self.header())

    @property
    def map(self) -> Map | None:
        return self.grid.map

    @property
    def rsf_shape(self) -> tuple[int, ...]:
        """As RSF, separate lines lie along axis 4, so that every program takes each alone."""
        n3, n2, n1 = self.volume.shape
        return (n3, 1, n2, n1) if self.separate_lines else (n3, n2, n1)

    @property
    def rsf_axes(self) -> list[Axis]:
        return [*self.axes[:2], *[Axis(1)] * self.separate_lines, self.axes[2]]

    def header(self) -> Header:
        """The header that it would have as RSF."""
        return make_header(self.rsf_shape, self.name, None, self.rsf_axes, self.keys)

    def summary(self) -> str:
        """Its size, in one line."""
        down, *lateral = self.axes
        parts = [
            f"{axis.n} {(axis.label or usual).lower()}s ({axis.o:g} to {axis.values[-1]:g})"
            for axis, usual in zip(lateral[::-1], ("line", "trace"), strict=True)
            if axis.n > 1
        ]
        end = f"{down.values[-1]:g} {down.unit}".strip()
        return " x ".join([*parts, f"{down.n} samples ({down.o:g} to {end})"])

    def pieces(self) -> Iterator[Piece]:
        """Parts along axes 3 and 2 that cover the volume, each cheap to read."""
        return pieces_of(self.volume.shape)

    def window(self, box: Box) -> "Seismic":
        return self if box == whole_box(self.volume.shape) else _Window(self, box)

    def with_margin(self, margin: Sequence[int], cell: Sequence[int] = (1, 1, 1)) -> "Seismic":
        """The window and as much around it as the survey has. Other 2-D lines are not around it."""
        if self.separate_lines:
            margin, cell = (0, *margin[1:]), (1, *cell[1:])
        return self.whole.window(widened(self.box, self.whole.volume.shape, margin, cell))

    def line(self, index: int) -> "Seismic":
        """One of its separate 2-D lines, which knows its number from axis 4, as in RSF."""
        whole, (lines, *rest) = self.whole, self.box
        index += lines.start
        numbered = line_keys(whole.header(), index)
        keys = {**whole.keys, **{key: numbered[key] for key in ("o4", "label4")}}
        volume = cropped(whole.volume, (slice(index, index + 1), *whole.box[1:]))
        return Seismic(self.name, volume, [*whole.axes[:2], Axis(1)], keys).window(
            (slice(0, 1), *rest)
        )


class _Window(Seismic):
    def __init__(self, whole: Seismic, box: Box) -> None:
        axes = [axis.part(side) for axis, side in zip(whole.axes, box[::-1], strict=True)]
        volume, separate_lines = cropped(whole.volume, box), whole.separate_lines
        super().__init__(whole.name, volume, axes, whole.keys, separate_lines=separate_lines)
        self._whole, self._box = whole, box

    @property
    def whole(self) -> Seismic:
        return self._whole

    @property
    def box(self) -> Box:
        return self._box


def pieces_of(shape: tuple[int, ...], samples: int = PIECE_SAMPLES) -> Iterator[Piece]:
    """Runs of whole traces, in the order in which they lie in a C array."""
    n3, n2, n1 = shape
    traces = max(1, samples // n1)
    lines = max(1, traces // n2)
    for i3 in range(0, n3, lines):
        for i2 in range(0, n2, traces):
            yield slice(i3, min(i3 + lines, n3)), slice(i2, min(i2 + traces, n2))


def make_header(
    shape: tuple[int, ...],
    name: str,
    like: Header | None,
    axes: Mapping[int, Axis] | list[Axis],
    keys: Mapping[str, object],
) -> Header:
    numbered = axes if isinstance(axes, Mapping) else dict(enumerate(axes, 1))
    text = compose_header(
        shape,
        np.dtype(np.float32),
        program="read",
        binary=None,
        like=like,
        axes=numbered,
        keys=keys,
    )
    return Header(text.decode(errors="surrogateescape").rstrip("\x0c\x04"), name)
