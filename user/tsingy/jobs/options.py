"""The keys of the jobs' steps. Importing this loads nothing heavy, so `--help` stays quick."""

from dataclasses import dataclass
from typing import Annotated

from tsingy.formats.base import SurveyOptions
from tsingy.formats.window import WindowKeys
from tsingy.keys import Keys
from tsingy.operations.method_keys import DetectionKeys, NetworkKeys

FaultModel = Annotated[str, "fault, faultseg, multitask, or a .safetensors file from sfcnntrain"]
TimeModel = Annotated[str, "rgt, or a .safetensors file from sfcnntrain model=rgt"]


@dataclass(frozen=True, kw_only=True)
class FitKeys(NetworkKeys):
    stride: Annotated[int | None, "[1..64] rgt: fit on one trace in 1, 2, 4 and so on each way, before refining on all; less is slower. The size decides when omitted"] = None


@dataclass(frozen=True, kw_only=True)
class TimeKeys(FitKeys):
    refine: Annotated[bool, "rgt: fit the network's result to the slopes, the throws, distant traces and the picks; n gives no confidence"] = True


@dataclass(frozen=True, kw_only=True)
class SurfaceKeys(Keys):
    threshold: Annotated[float, "[0<..1] surfaces: least probability on a fault"] = 0.5
    minsize: Annotated[int | None, "[1..] surfaces: fewest thinned samples of a fault; 300 in a volume and 20 on a section"] = None
    minthrow: Annotated[float, "[0..] surfaces: drop faults whose largest throw is below this many samples"] = 0
    gap: Annotated[float, "[0..20] surfaces: widest gap in a fault that is bridged, in samples; up to 40 where the layers step in it too. 0 joins nothing"] = 6
    offset: Annotated[float, "[0..100] surfaces: pieces that another fault displaced by up to this many samples are one fault"] = 15


Velocity = Annotated[float | None, "[0<..] surfaces: for true dips and areas from two-way time; map units per second"]


@dataclass(frozen=True, kw_only=True)
class HorizonKeys(Keys):
    n: Annotated[int, "[1..10000] how many of the strongest continuous reflections to take as horizons"] = 10
    minconfidence: Annotated[float, "[0..1] a horizon is blank where its confidence is less; 0 keeps all of it"] = 0.35
    snap: Annotated[bool, "move each horizon onto the peak or trough that it follows"] = True


@dataclass(frozen=True, kw_only=True)
class UnitKey(Keys):
    unit: Annotated[str | None, "[s,ms,m,km,ft,sample] the unit of the times in text files; found when omitted"] = None


@dataclass(frozen=True, kw_only=True)
class TextKeys(UnitKey):
    """How to read a file of picks."""

    columns: Annotated[list[str] | None, "picks: the columns in order, from name, x, y, inline, crossline, line, trace, cdp, shotpoint, z and skip; found when omitted"] = None
    sign: Annotated[int | None, "[1,-1] picks: -1 if their times grow upward, as in Petrel; found when omitted"] = None
    null: Annotated[str | None, "picks: the time that means no pick, or none; found when omitted"] = None
    line: Annotated[str | None, "picks: name of the 2-D line to take, from picks on several"] = None


Mapped = Annotated[int | None, "[1..] the horizon to map in the picture, counting from the first; else the strongest"]
Picks = Annotated[list[str] | None, "text files of horizons, comma-separated; one point is enough for each"]


@dataclass(frozen=True, kw_only=True)
class StickKeys(UnitKey):
    sticks: Annotated[list[str] | None, "files of fault sticks, from Petrel, OpendTect, OpenWorks, Kingdom, RMS, Tsingy or a table, comma-separated"] = None
    reach: Annotated[int | None, "[4..10000] tuning: no other fault lies within this many traces of a stick, on its line; 40 by default"] = None


@dataclass(frozen=True, kw_only=True)
class LengthKeys(Keys):
    steps: Annotated[int | None, "[1..] training steps, which repeat exactly; the default depends on the model"] = None
    minutes: Annotated[float | None, "[0<..] training time, 5 by default on sticks; with steps too, whichever ends first"] = None


@dataclass(frozen=True, kw_only=True)
class TrainingKeys(Keys):
    model: Annotated[str | None, "network to train: fault, faultseg, multitask, rgt, vdsr or vdsr-fault; by default that of init, or fault"] = None
    seed: Annotated[int, "[0..] seed of the weights and the synthetics"] = 0
    init: Annotated[str | None, "weights to start from, a model name or a file; layers that fit are taken"] = None
    loss: Annotated[str | None, "loss function, such as dice or balanced; the default depends on the model"] = None
    size: Annotated[str | None, "size of the network, such as small or paper for rgt"] = None
    recipe: Annotated[str | None, "[basin,field,faultseg,multitask,rgt] train on this kind of synthetic alone, not on the model's own mixture"] = None
    mixture: Annotated[str | None, "[basin,domes,steep,field] the mixture of synthetics; by default basin for fault and rgt, and field for multitask"] = None
    part: Annotated[str | None, "[volume,section,normal] train this part alone: a network of fault, or the last head of multitask"] = None
    average: Annotated[int, "[0..] write a moving average of the weights over about this many steps"] = 0
    optimizer: Annotated[str, "[muon,adam] optimizer"] = "muon"
    rate: Annotated[float | None, "[0<..1] peak learning rate; the default depends on the model"] = None
    schedule: Annotated[str, "[decay,constant] warm up and fall to zero, or hold the rate"] = "decay"
    normalize: Annotated[bool, "train with batch normalisation, and fold it away afterwards"] = True
    batch: Annotated[int | None, "[1..4096] examples per step"] = None
    crop: Annotated[list[int] | None, "[1..4096] size of an example along axes 1, 2 and 3, comma-separated"] = None
    records: Annotated[int, "[1..10000] rows in the history, each with a validation"] = 25


@dataclass(frozen=True, kw_only=True)
class ExtentKeys(WindowKeys):
    """The part of a survey that a job's results cover."""

    top: Annotated[str | None, "limit the results to below a horizon: a file of one, or FILE:NAME"] = None
    base: Annotated[str | None, "limit the results to above a horizon: a file of one, or FILE:NAME"] = None


@dataclass(frozen=True, kw_only=True)
class FolderKeys(Keys):
    """Where a job's results go, and which slices its pictures show."""

    out: Annotated[str, "folder for the results, made if need be"] = "."
    frame1: Annotated[int | None, "[0..] index of the picture's time slice; else the middle"] = None
    frame2: Annotated[int | None, "[0..] index of the picture's crossline; else the middle"] = None
    frame3: Annotated[int | None, "[0..] index of the picture's inline; else the middle"] = None

    @property
    def frames(self) -> tuple[int | None, ...]:
        return self.frame1, self.frame2, self.frame3


Reuse = Annotated[bool, "take up results that are current, by their record; n makes all again"]


@dataclass(frozen=True, kw_only=True)
class FoundHorizonKeys(HorizonKeys):
    n: Annotated[int, "[0..10000] how many of the strongest continuous reflections to take, besides the horizons of picks="] = HorizonKeys.n


@dataclass(frozen=True, kw_only=True)
class ChoiceKeys(Keys):
    """Each names faults of the last run's table, by number or name; on one of several 2-D lines as 3@LINE."""

    keep: Annotated[list[str] | None, "faults that must stay, by their numbers or names in the last run's table"] = None
    drop: Annotated[list[str] | None, "faults to leave out, or horizons by name"] = None
    merge: Annotated[list[str] | None, "faults that are one, as in 2+5,7+8"] = None
    name: Annotated[list[str] | None, "names for faults, as in 1:Boundary,4:North"] = None
    forget: Annotated[list[str] | None, "what no longer holds of earlier runs: a file, picks, sticks, choices or all"] = None


@dataclass(frozen=True, kw_only=True)
class InterpretKeys(Keys):
    folder: FolderKeys = FolderKeys()
    reuse: Reuse = True
    picks: Picks = None
    drawing: StickKeys = StickKeys()
    choosing: ChoiceKeys = ChoiceKeys()
    following: FoundHorizonKeys = FoundHorizonKeys()
    map: Mapped = None
    text: TextKeys = TextKeys()
    model: FaultModel = "fault"
    detection: DetectionKeys = DetectionKeys()
    tune: Annotated[bool, "first tune the fault network on the sticks"] = False
    length: LengthKeys = LengthKeys()
    linking: SurfaceKeys = SurfaceKeys()
    velocity: Velocity = None
    rgtmodel: TimeModel = "rgt"
    dating: FitKeys = FitKeys()
    extent: ExtentKeys = ExtentKeys()
    options: SurveyOptions = SurveyOptions()
