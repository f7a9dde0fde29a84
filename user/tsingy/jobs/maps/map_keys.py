"""The keys of each step."""

# ruff: noqa: E501, RUF009
from dataclasses import dataclass
from typing import Annotated

from tsingy.errors import TsingyError
from tsingy.formats.survey import SurveyOptions
from tsingy.formats.window import WindowKeys
from tsingy.jobs.options import TextKeys
from tsingy.keys import Keys

EXPORTS = ("irap", "gri", "zmap", "tif", "shp", "pol", "points", "faults")
PICTURES = ("png", "pdf", "svg")
STATISTICS = ("value", "mean", "rms", "min", "max")
Polygons = Annotated[
    list[str] | None,
    "fault polygons: the table from tsingy interpret, or HORIZON:FILE for Irap lines or a shapefile, comma-separated",
]
Crs = Annotated[str | None, "the survey's coordinate system, as in EPSG:23031; it only labels"]
Corners = Annotated[
    list[str] | None,
    "corners of a section: X,Y or inline,crossline of each, comma-separated, or a file with one to a line",
]
Between = Annotated[
    list[str] | None,
    "names of a top and a base, or several such pairs, comma-separated; else each horizon and the next",
]


def require_among(key: str, words: list[str] | None, choices: tuple[str, ...]) -> None:
    for word in words or []:
        if word not in choices:
            raise TsingyError(f"{key}={word} is not one of {', '.join(choices)}")


@dataclass(frozen=True, kw_only=True)
class FillKeys(Keys):
    fill: Annotated[int, "[0..1000] the widest hole to fill, in traces; 0 fills none"] = 40


@dataclass(frozen=True, kw_only=True)
class DepthKeys(Keys):
    velocity: Annotated[
        str | None,
        "a constant; V0,k for V0 + k z; a table of those by interval, or of time and depth; or a volume",
    ] = None
    kind: Annotated[
        str | None, "[interval,average,rms] what a velocity volume holds; else interval"
    ] = None
    depthunit: Annotated[
        str | None,
        "[m,ft] unit of depths, and per second of velocities; else that of X and Y, or m",
    ] = None
    datum: Annotated[
        float, "elevation of the survey's zero above sea level, from which depths are counted"
    ] = 0
    tops: Annotated[
        str | None, "table of well, X, Y, horizon and vertical depth below sea level"
    ] = None
    tie: Annotated[bool, "correct the depths so that they meet tops="] = False


@dataclass(frozen=True, kw_only=True)
class ClosureKeys(Keys):
    seal: Annotated[
        bool, "faults seal; with n they all leak, which leaves closures by dip alone"
    ] = True
    leak: Annotated[list[str] | None, "names of faults that leak, comma-separated"] = None
    base: Annotated[str | None, "name of the horizon that limits the volumes above it"] = None
    contact: Annotated[
        list[str] | None,
        "fluid contact, in depth or else ms: one level, or HORIZON:LEVEL, comma-separated",
    ] = None
    relief: Annotated[
        float | None, "[0..] least height of a closure; else 1/100 of the horizon's relief"
    ] = None


@dataclass(frozen=True, kw_only=True)
class WindowAboutKeys(Keys):
    window: Annotated[
        list[float] | None,
        "measure from so far above each horizon to so far below, in ms or depth; one number serves for both",
    ] = None

    def reach(self) -> tuple[float, float]:
        above, below = (self.window or [0])[0], (self.window or [0])[-1]
        if len(self.window or ()) > 2 or not 0 <= above + below < 1e9:
            raise TsingyError("window= takes a distance above and one below, as in window=8,20")
        return above, below


@dataclass(frozen=True, kw_only=True)
class BlendKeys(Keys):
    freq: Annotated[
        list[float] | None,
        "the frequencies of red, green and blue, in Hz or cycles per unit of depth; else about the dominant one",
    ] = None
    sigma: Annotated[float, "[0.3..10] half-width of the S transform's window, in periods"] = 0.5


@dataclass(frozen=True, kw_only=True)
class ContourKeys(Keys):
    interval: Annotated[
        float | None,
        "[0<..] between the contours of a structure map, in ms or depth; else a round number",
    ] = None


@dataclass(frozen=True, kw_only=True)
class SheetKeys(Keys):
    """What `sffigure` adds to a map."""

    name: Annotated[str | None, "map: the horizon to draw; else that of frame3=, or the first"] = (
        None
    )
    interval: Annotated[
        float | None, "[0<..] map: between contours, in ms or depth; else a round number"
    ] = None
    polygons: Polygons = None
    tops: Annotated[str | None, "map: table of well, X, Y, horizon and depth, to post"] = None
    crs: Crs = None


@dataclass(frozen=True, kw_only=True)
class ExportKeys(Keys):
    export: Annotated[
        list[str] | None,
        "from irap, gri, zmap, tif, shp, pol, points and faults, comma-separated, or none; else all",
    ] = None
    crs: Crs = None
    negative: Annotated[
        bool, "write times and depths in grids, shapes and lines as negative, as Petrel keeps them"
    ] = False

    def __post_init__(self) -> None:
        super().__post_init__()
        require_among("export", self.export, (*EXPORTS, "none"))


@dataclass(frozen=True, kw_only=True)
class ContentKeys(Keys):
    only: Annotated[list[str] | None, "names of the horizons to map, comma-separated; else all"] = (
        None
    )
    between: Annotated[
        list[str] | None,
        "pairs of a top and a base, comma-separated, or all for each horizon and the next: their thickness, and attributes in them",
    ] = None
    attribute: Annotated[
        list[str] | None,
        "volumes to sample, comma-separated: files, image for the survey, or faults for its fault probability; image if window=, stat= or slices= is given",
    ] = None
    stat: Annotated[
        list[str] | None,
        "in a window or an interval, from value, mean, rms, min and max, comma-separated; else rms",
    ] = None
    slices: Annotated[
        int, "[0..200] stratal slices in each interval of between=, or else of all"
    ] = 0
    blend: Annotated[
        bool, "a blend of three frequencies on each horizon and slice; freq= implies it"
    ] = False
    path: Corners = None
    pictures: Annotated[
        list[str] | None, "formats, from png, pdf and svg, comma-separated; else png"
    ] = None

    def __post_init__(self) -> None:
        super().__post_init__()
        require_among("stat", self.stat, STATISTICS)
        require_among("pictures", self.pictures, PICTURES)


@dataclass(frozen=True, kw_only=True)
class MapKeys(Keys):
    """The keys of all the steps."""

    content: ContentKeys = ContentKeys()
    filling: FillKeys = FillKeys()
    contours: ContourKeys = ContourKeys()
    depth: DepthKeys = DepthKeys()
    closures: ClosureKeys = ClosureKeys()
    about: WindowAboutKeys = WindowAboutKeys()
    blending: BlendKeys = BlendKeys()
    handover: ExportKeys = ExportKeys()


@dataclass(frozen=True, kw_only=True)
class MapJobKeys(Keys):
    """All the keys of `tsingy maps`."""

    out: Annotated[str, "folder of the results, made if need be"] = "."
    horizons: Annotated[
        list[str] | None, "files of your own horizons, to map as they are, comma-separated"
    ] = None
    picks: Annotated[
        list[str] | None, "files of seeds, to give to tsingy interpret first, comma-separated"
    ] = None
    polygons: Polygons = None
    maps: MapKeys = MapKeys()
    text: TextKeys = TextKeys()
    window: WindowKeys = WindowKeys()
    options: SurveyOptions = SurveyOptions()
