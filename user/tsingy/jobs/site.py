"""Where a job works: a survey, the part of it that is wanted, and the folder for its results."""

from dataclasses import asdict, replace
from pathlib import Path

from tsingy.boxes import within
from tsingy.errors import TsingyError
from tsingy.formats.atomic import FileName
from tsingy.formats.rsf.survey import RsfSurvey
from tsingy.formats.rsf.writer import RsfWriter
from tsingy.formats.seismic import Seismic
from tsingy.formats.survey import Survey, SurveyOptions, format_named, open_survey, output_format
from tsingy.formats.survey_writer import SurveyWriter
from tsingy.jobs.file_runner import FileRunner
from tsingy.jobs.interval import Interval
from tsingy.jobs.options import ExtentKeys, FolderKeys
from tsingy.jobs.products import RECORD, Product, line_tag
from tsingy.jobs.record import Record


class Site:
    """It opens the survey, and refuses bad keys before any long work.

    Attributes
    ----------
    survey, window
        The open file, and the part of it that results cover, which may be all.
    interval
        What `top=` and `base=` leave of the window.
    frames
        The indices in the window of the slices that pictures show.
    """

    def __init__(
        self,
        file: FileName,
        runner: FileRunner,
        folder: FolderKeys,
        options: SurveyOptions,
        extent: ExtentKeys,
    ) -> None:
        from tsingy.figures.faces import choose_frames

        Path(file).stat()  # A mistyped name must not leave an empty folder behind.
        if not Path(file).is_file():
            raise TsingyError(f"{file} is not a file; give a survey by its own name")
        self.runner, self.folder, self._options = runner, Path(folder.out), options
        self._make_folder()
        self.survey = runner.open_survey(file, options)
        self.window = extent.cut(self.survey)
        if self.window is not self.survey:
            runner.say(f"the window has {self.window.summary()}")
        self.interval = Interval.read(extent, self.window, runner)
        self.frames = choose_frames(self.window.axes, folder.frames)

    @property
    def survey_keys(self) -> dict[str, object]:
        return {key: value for key, value in asdict(self._options).items() if value is not None}

    @property
    def keys(self) -> dict[str, object]:
        """All that decides which samples a job sees."""
        keys = self.survey_keys
        if self.window is not self.survey:
            keys["window"] = [[side.start, side.stop] for side in self.window.box[::-1]]
        return keys | self.interval.keys

    @property
    def inputs(self) -> list[FileName]:
        return [*self.survey.files, *self.interval.files]

    def lines(self) -> dict[str, Seismic]:
        """The window's separate 2-D lines, by what each adds to a file's name; else the window."""
        if not self.window.separate_lines:
            return {"": self.window}
        numbers = self.window.axes[2].values
        return {line_tag(number): self.window.line(i) for i, number in enumerate(numbers)}

    def path(self, product: Product, line: str = "") -> Path:
        name = product.name(self.survey.stem, line, self.survey.suffix)
        return product.path or self.folder / name

    def format_of(self, product: Product) -> type[Survey]:
        """That of a volume: the survey's, or for a file that the user named its ending's or RSF."""
        if product.path:
            return output_format(product.path, None) if format_named(product.path) else RsfSurvey
        # A survey without an ending may have a dot in the rest of its name.
        has_ending = bool(self.survey.suffix)
        return output_format(self.path(product), self.survey) if has_ending else type(self.survey)

    def open_output(self, product: Product, around: Seismic | None = None) -> RsfWriter:
        """The writer of a volume that covers the window, or that is cut to it from `around`."""
        path, kind, files = self.path(product), self.format_of(product), self.runner.files
        if around and around.box != self.window.box:
            return SurveyWriter(path, kind, around, files, within(self.window.box, around.box))
        if kind is RsfSurvey:
            return files.open_rsf(path)
        return SurveyWriter(path, kind, self.window, files)

    def record(self) -> Record:
        return Record(self.path(RECORD), Path(self.survey.name).name)

    def open_result(self, path: FileName) -> Survey:
        """It has the survey's headers and so needs the same keys, but for those of its samples."""
        options = replace(self._options, member=None, format=None)
        return open_survey(path, options, self.runner.scratch_folder)

    def _make_folder(self) -> None:
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise TsingyError(
                f"cannot make the folder out={self.folder}: {error.strerror}"
            ) from None
        # Scratch files belong on the disk that was chosen for the results.
        workspace = self.runner.files.workspace
        if workspace.datapath == "./" and self.folder != Path():
            workspace.datapath = f"{self.folder}/"
