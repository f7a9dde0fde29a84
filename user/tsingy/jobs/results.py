"""Making a survey's results, step by step: those that are current are reused, and the rest made."""

import math
import os
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from tsingy.blocks.operation import Output
from tsingy.boxes import cropped, whole_box
from tsingy.errors import TsingyError
from tsingy.formats.atomic import FileName
from tsingy.formats.rsf.storage import require_space
from tsingy.formats.rsf.volume import FileVolume, subvolume
from tsingy.formats.rsf.writer import RsfWriter
from tsingy.formats.seismic import Seismic
from tsingy.formats.survey_writer import SurveyWriter, file_size
from tsingy.jobs.products import Product
from tsingy.jobs.record import Origin
from tsingy.jobs.site import Site


@dataclass(frozen=True, eq=False, kw_only=True)
class Step:
    """What a job does to a volume or to one 2-D line, and all that its results depend on."""

    #: As in "reusing the fault probability".
    name: str
    products: Sequence[Product]
    make: Callable[["Bench"], object]
    keys: Mapping[str, Any] = field(default_factory=dict)
    #: The files that it reads, besides the survey.
    inputs: Sequence[FileName] = ()
    after: Sequence["Step"] = ()
    #: Keys that change how its files look, and nothing that later steps take from them.
    style: Mapping[str, Any] = field(default_factory=dict)
    #: About how many bytes of text it writes.
    text_bytes: int = 0


class Results:
    """The files of one run. They appear, with their record, when the runner's files commit."""

    def __init__(self, site: Site, *, reuse: bool = True) -> None:
        self.site, self.reuse = site, reuse
        self._lines = site.lines()
        self.record = site.record()
        self._steps: list[Step] = []
        self._origins: dict[Step, Origin] = {}
        self._writers: dict[Product, RsfWriter] = {}
        self._temporaries: dict[Path, Path] = {}
        self._created: dict[Product, Any] = {}
        self._stored: dict[Product, Any] = {}

    def make(self, steps: Sequence[Step]) -> list[tuple[str, Path]]:
        """Bring the steps' products up to date, in this order; return their titles and paths."""
        self._steps += steps
        due: list[Step] = []
        for step in reversed(steps):
            is_needed = any(step in later.after for later in due)
            if not self.is_current(step) or (is_needed and not self.can_open(step)):
                due.insert(0, step)
        self._claim(due)
        if reused := [step.name for step in steps if step not in due]:
            self.site.runner.say(f"reusing {_listed(reused)}; reuse=n makes all again")
        for bench in self.benches():
            for step in due:
                step.make(bench)
        for product in (product for step in due for product in step.products):
            if isinstance(writer := self._writers.get(product), SurveyWriter):
                writer.save()
        if due:
            self.site.runner.files.afterwards.append(lambda: self._enter(due))
        products = [product for step in steps for product in step.products if product.title]
        return [(product.title, path) for product in products for path in self._paths(product)]

    def benches(self) -> Iterator["Bench"]:
        """The one loop over a file's 2-D lines."""
        return (Bench(self, index, *line) for index, line in enumerate(self._lines.items()))

    def origin(self, step: Step) -> Origin:
        if step not in self._origins:
            after = {earlier.name: self.origin(earlier).identity for earlier in step.after}
            keys, inputs = {"site": self.site.keys, **step.keys}, [*self.site.inputs, *step.inputs]
            self._origins[step] = self.record.describe(keys, inputs, after, step.style)
        return self._origins[step]

    def step_of(self, product: Product) -> Step:
        """The step that made a product, in this run or in the record, for others to come after."""
        for step in reversed(self._steps):
            if product in step.products:
                return step
        path = self._paths(product)[0]
        step, origin = (
            Step(name=self.record.step_of(path), products=[product], make=id),
            self.record.origin_of(path),
        )
        assert origin
        self._origins[step] = origin
        return step

    def is_current(self, step: Step) -> bool:
        """Whether the folder holds just what the step would make."""
        origin = self.origin(step)
        paths = [path for product in step.products for path in self._paths(product)]
        return self.reuse and self.record.holds(step.name, origin, paths)

    def holds(self, product: Product) -> bool:
        """Whether the folder has it for this window, and not outdated, whatever its other keys."""
        outdated = self.record.outdated()
        origins = [self.record.origin_of(path) for path in self._paths(product)]
        is_here = all(origin and origin.keys.get("site") == self.site.keys for origin in origins)
        return is_here and not any(path in outdated for path in self._paths(product))

    def can_open(self, step: Step) -> bool:
        try:
            volumes = [self.stored(p) for p in step.products if p.is_volume and not p.path]
        except TsingyError:
            return False
        # The window of a ragged survey may read back without its empty edges.
        return all(volume.shape == self.site.window.volume.shape for volume in volumes)

    @cached_property
    def image(self) -> Any:
        return self.site.runner.decoded(self.site.window)

    def stored(self, product: Product) -> Any:
        """A volume as the folder has it, `[n3, n2, n1]`."""
        if product not in self._stored:
            runner, result = self.site.runner, self.site.open_result(self.site.path(product))
            is_reached = runner.can_reach(result.volume)
            self._stored[product] = result.volume if is_reached else runner.decoded(result)
        return self._stored[product]

    def created(self, product: Product, output: Output) -> Any:
        """A volume that this run makes, as RSF has it: `[..., n3, n2, n1]`. Else None."""
        if product in self._writers and product not in self._created:
            header = self.site.window.header()
            self._created[product] = self._writers[product].create_for(header, output)
        return self._created.get(product)

    def path(self, product: Product, line: str) -> Path:
        path = self.site.path(product, line)
        return self._temporaries.get(path, path)

    def _claim(self, steps: Sequence[Step]) -> None:
        """Refuse now what could not be written after the long work."""
        site, needs = self.site, Counter[Path]()
        files, shape = site.runner.files, site.window.volume.shape
        for step in steps:
            needs[site.folder] += step.text_bytes
            for product in step.products:
                if not product.is_volume:
                    self._temporaries |= {p: files.open_file(p) for p in self._paths(product)}
                    continue
                self._writers[product] = writer = site.open_output(product)
                if partial := writer.open_partial():
                    missing = 4 * math.prod(shape) - partial.path.stat().st_size
                    needs[partial.path.parent] += max(missing, 0)
                if isinstance(writer, SurveyWriter):
                    needs[site.path(product).parent] += file_size(shape)
        if steps and not isinstance(site.window.volume, FileVolume):
            size = 4 * math.prod(shape)
            needs[Path(site.runner.scratch_folder)] += size * (size > files.workspace.memory)
        for folder in needs:
            device = folder.stat().st_dev
            require_space(folder, sum(n for f, n in needs.items() if f.stat().st_dev == device))

    def _paths(self, product: Product) -> list[Path]:
        if isinstance(writer := self._writers.get(product), SurveyWriter):
            return writer.paths
        return list(dict.fromkeys(self.site.path(product, line) for line in self._lines))

    def _enter(self, steps: Sequence[Step]) -> None:
        # Another job on this survey may have ended meanwhile.
        record = self.site.record()
        for step in steps:
            paths = (path for product in step.products for path in self._paths(product))
            record.enter(step.name, self.origin(step), filter(Path.is_file, paths))
        record.save()
        if names := [os.path.normpath(path) for path in record.outdated() if path.suffix != ".npz"]:
            self.site.runner.say(f"warning: now outdated, until made again: {_listed(names, 12)}")


class Bench:
    """What a step works on: the window of a volume, or of one of several 2-D lines.

    Attributes
    ----------
    seismic
        Its axes and map, and the survey around it. For its samples, take `image`.
    tag
        What its line adds to the names of files, if anything.
    frames
        The slices for pictures; None on all lines but the one that they show.
    """

    def __init__(self, results: Results, index: int, tag: str, seismic: Seismic) -> None:
        site = results.site
        self._results, self.tag, self.seismic, self.runner = results, tag, seismic, site.runner
        self._index = (index,) if tag else ()
        #: Its place along axis 3 of the window.
        self.lines = slice(index, index + 1) if tag else slice(0, seismic.volume.shape[0])
        self.interval = site.interval.of_lines(self.lines)
        self.title = site.survey.source.filename + tag.replace("-", ", line ", 1)
        self.frames: list[int] | None = site.frames
        if tag:
            self.frames = [*site.frames[:2], 0] if index == site.frames[2] else None

    @property
    def image(self) -> Any:
        return self._own_lines(self._results.image)

    def volume(self, product: Product, output: Output = Output()) -> Any:  # noqa: B008
        """A product's samples: to fill if its step is under way, and else to read."""
        samples = self._results.created(product, output)
        return self.stored(product) if samples is None else subvolume(samples, self._index)

    def path(self, product: Product) -> Path:
        """A product's file: to write if its step is under way, and else to read."""
        return self._results.path(product, self.tag)

    def stored(self, product: Product) -> Any:
        """The volume that the folder has, even if this run is to replace it."""
        return self._own_lines(self._results.stored(product))

    def stored_path(self, product: Product) -> Path | None:
        """In the same way a file, if there is one and it may be reused."""
        path = self._results.site.path(product, self.tag)
        return path if self._results.reuse and path.is_file() else None

    def identity(self, step: Step) -> str:
        """A checksum of all that decides a step's results."""
        return self._results.origin(step).identity

    def _own_lines(self, volume: Any) -> Any:
        return cropped(volume, (self.lines, *whole_box(volume.shape)[1:]))


def _listed(words: Iterable[str], most: int = 100) -> str:
    *rest, last = words
    if len(rest) >= most:
        rest, last = rest[:most], f"{len(rest) + 1 - most} more"
    return f"{', '.join(rest)} and {last}" if rest else last
