"""All of `tsingy maps`: from a survey's interpretation, or the user's horizons, to its files."""

import os
import shlex
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from tsingy.errors import TsingyError
from tsingy.formats.atomic import FileName
from tsingy.formats.horizon_set import Horizons
from tsingy.formats.seismic import Seismic
from tsingy.jobs import products
from tsingy.jobs.file_runner import FileRunner
from tsingy.jobs.maps.atlas import Atlas, check_early, make_atlas
from tsingy.jobs.maps.closure_table import summary_of, write_closures
from tsingy.jobs.maps.handover import Folder
from tsingy.jobs.maps.map_keys import MapJobKeys
from tsingy.jobs.maps.mapped import MappedHorizons, as_mapped
from tsingy.jobs.maps.report import Findings, live_area, report_of
from tsingy.jobs.maps.sheets import percent
from tsingy.jobs.maps.user_polygons import polygon_files, user_polygons
from tsingy.jobs.options import ExtentKeys, FolderKeys, InterpretKeys
from tsingy.jobs.results import Results
from tsingy.jobs.site import Site
from tsingy.jobs.user_picks import UserPicks

#: A horizon with fewer picks than this is taken for seeds.
FEWEST_PICKS = 16


@dataclass
class _Source:
    """Where the horizons came from, and what else came with them."""

    horizons: MappedHorizons
    findings: Findings
    #: The files that the maps would be outdated by.
    files: list[FileName]
    rgt: Seismic | None = None
    probability: Seismic | None = None


def make_maps(
    file: FileName, keys: MapJobKeys, runner: FileRunner
) -> tuple[Atlas, list[tuple[str, Path]]]:
    """Write the maps, and return them with the titles and paths of their files."""
    # A mistyped name must not be found after an hour of interpreting.
    maps, content = keys.maps, keys.maps.content
    named = [name for name in content.attribute or () if name not in ("image", "faults")]
    named += [name for _, name in polygon_files(keys.polygons or ())]
    for name in *named, *(keys.horizons or ()), *(keys.picks or ()), maps.depth.tops or file:
        Path(name).stat()
    if keys.horizons and keys.picks:
        raise TsingyError("horizons= are mapped as they are, and picks= are interpreted; give one")
    extent = ExtentKeys(**asdict(keys.window))
    site = Site(file, runner, FolderKeys(out=keys.out), keys.options, extent)
    survey = site.window
    if not survey.is_volume:
        raise TsingyError(
            f"{survey.name} is 2-D, so it has no maps; tsingy interpret reports on it, and "
            "sfhordepth converts its horizons"
        )
    check_early(survey, maps, runner)
    closures, report = site.path(products.CLOSURES), site.path(products.REPORT)
    closures_file, report_file = map(runner.files.open_file, (closures, report))
    folder = Folder(site.folder / f"{site.survey.stem}-maps", runner.files.open_file)

    source = _own_horizons(site, keys) if keys.horizons else _interpreted(site, keys)
    inputs = [*site.inputs, *source.files, *named]

    def protect(name: str) -> None:
        inputs.append(runner.files.protect(name))

    is_implied = maps.about.window or content.stat or (content.slices and not _blends(keys))
    volumes = _volumes(site, content.attribute or ["image"] * bool(is_implied), source)
    atlas = make_atlas(
        survey, source.horizons, maps, runner, volumes=volumes, rgt=source.rgt, claim=folder,
        protect=protect,
    )  # fmt: skip
    assert atlas.closures
    write_closures(closures_file, atlas.closures.table)
    command = shlex.join(["tsingy", "maps", os.fspath(file), *keys.words()])
    findings = replace(source.findings, commands=[*source.findings.commands, command])
    report_file.write_bytes(report_of(survey, atlas, findings))
    shares = {atlas.final.names[index]: atlas.final.infill(index) for index in atlas.chosen}
    if filled := [f"{percent(share).lower()} of {name}" for name, share in shares.items() if share]:
        runner.say(f"filled in: {', '.join(filled[:10])}{', ...' * (len(filled) > 10)}")
    runner.say(summary_of(atlas.closures.table))

    def enter() -> None:
        # Maps are always made afresh. The record is for telling which earlier ones are outdated.
        record = site.record()
        origin = record.describe({"site": site.keys, **keys.flat()}, dict.fromkeys(inputs), {}, {})
        record.enter("the maps", origin, [closures, report, *folder.files])
        record.save()
        if old := sorted(p.name for p in record.outdated() if folder.path in p.parents):
            runner.say(
                f"warning: {len(old)} files in {folder.path} are left from an earlier run, and "
                f"may be outdated: {', '.join(old[:4])}{', ...' * (len(old) > 4)}"
            )

    runner.files.afterwards.append(enter)
    return atlas, [
        ("Maps", folder.path),
        (products.CLOSURES.title, closures),
        (products.REPORT.title, report),
    ]


def _blends(keys: MapJobKeys) -> bool:
    return keys.maps.content.blend or keys.maps.blending.freq is not None


def _own_horizons(site: Site, keys: MapJobKeys) -> _Source:
    survey, runner, files = site.window, site.runner, keys.horizons or []
    picks = UserPicks.read(site, files, keys.text)
    assert picks.in_window
    horizons = Horizons.from_samples(*picks.in_window, survey.grid)
    if np.isfinite(horizons.times).sum(axis=(1, 2)).max() < min(
        FEWEST_PICKS, horizons.times[0].size
    ):
        raise TsingyError("horizons= has only a few picks; to follow them as seeds, use picks=")
    polygons = user_polygons(keys.polygons, horizons, runner.files.protect)
    mapped = as_mapped(horizons, runner, polygons, live=live_area(survey))
    facts = {"Horizons": ", ".join(Path(file).name for file in files)}
    return _Source(mapped, Findings(facts=facts), [*files])


def _interpreted(site: Site, keys: MapJobKeys) -> _Source:
    from tsingy.jobs.interpret.job import current_results, interpret
    from tsingy.jobs.interpret.model import read_model

    survey, runner, content = site.window, site.runner, keys.maps.content
    if keys.picks:
        earlier = replace(_earlier_keys(site), picks=keys.picks, text=keys.text)
        interpret(results := Results(site), earlier, report=False)
    else:
        results = current_results(site)
    (bench,) = results.benches()
    model = read_model(bench)
    if not model.horizons.names:
        raise TsingyError("the interpretation has no horizons; give picks= or horizons=")
    polygons = user_polygons(keys.polygons, model.horizons, runner.files.protect) or model.polygons
    mapped = as_mapped(model.horizons, runner, polygons, model.faults, live_area(survey))

    def present(*wanted: products.Product) -> list[Path]:
        return [path for product in wanted if (path := bench.path(product)).is_file()]

    def volume(product: products.Product) -> Seismic:
        return Seismic(site.path(product).name, bench.volume(product), survey.axes, survey.keys)

    findings = Findings(
        throws=next(iter(present(products.THROWS)), None),
        checks=next(iter(present(products.CHECKS)), None),
        pictures=present(products.SURFACES_PICTURE, products.THROWS_PICTURE),
        commands=[_interpreting_command(site, keys)],
    )
    files: list[FileName] = [site.path(p) for p in (products.HORIZON_STORE, products.FAULT_STORE)]
    rgt = volume(products.RGT) if content.slices else None
    probability = volume(products.PROBABILITY) if "faults" in (content.attribute or ()) else None
    return _Source(mapped, findings, files, rgt, probability)


def _earlier_keys(site: Site) -> InterpretKeys:
    """Those that the record has for the interpretation in the folder; else the defaults."""
    record, values = site.record(), dict[str, Any]()
    for product in products.PIECE_STORE, products.RGT, products.HORIZON_STORE, products.PROBABILITY:
        if origin := record.origin_of(site.path(product)):
            values |= origin.keys
            values |= {"rgtmodel": origin.keys["model"]} if product is products.RGT else {}
    values.pop("picks", None)  # There it is a checksum.
    return InterpretKeys.among(values)


def _interpreting_command(site: Site, keys: MapJobKeys) -> str:
    from tsingy.jobs.interpret.choices import Choices

    choices = Choices.read(site.path(products.CHOICES))
    picks, sticks = (
        [str(path) for entry in entries for path in choices.paths(entry)]
        for entries in (choices.picks, choices.sticks)
    )
    given = {"picks": picks, "sticks": sticks, "out": keys.out, **asdict(keys.window)}
    words = InterpretKeys.among(_earlier_keys(site).flat() | given | site.survey_keys).words()
    command = shlex.join(["tsingy", "interpret", site.survey.name, *words])
    return command + f"  # with {site.path(products.CHOICES).name}" * bool(
        choices.decisions or choices.dropped
    )


def _volumes(site: Site, names: Sequence[str], source: _Source) -> dict[str, Seismic]:
    """The volumes that `attribute=` names, by what they hold."""
    volumes: dict[str, Seismic] = {}
    for name in names:
        if name == "image":
            volumes["amplitude"] = site.window
        elif name == "faults":
            if source.probability is None:
                raise TsingyError("attribute=faults needs tsingy interpret; give the volume's file")
            volumes["fault probability"] = source.probability
        else:
            volume = site.open_result(name)
            what = volume.stem.removeprefix(f"{site.survey.stem}-")
            what += f" {len(volumes) + 1}" * (what in volumes)
            is_whole = volume.volume.shape[:2] == site.survey.volume.shape[:2]
            box = (*site.window.box[:2], volume.box[2])
            volumes[what] = volume.window(box) if is_whole else volume
    return volumes
