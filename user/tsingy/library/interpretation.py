"""`tsingy.interpret`: what the command does, on a survey's file."""

import contextlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from tsingy.compute.machine import MEGABYTE, limit_threads, resolve_memsize
from tsingy.errors import TsingyError
from tsingy.formats.atomic import FileName
from tsingy.formats.file_set import FileSet
from tsingy.formats.rsf.storage import SCRATCH_SHARE, Workspace, find_datapath
from tsingy.jobs.file_runner import FileRunner
from tsingy.jobs.interpret import job
from tsingy.jobs.interpret.model import StructuralModel, read_model
from tsingy.jobs.options import InterpretKeys
from tsingy.jobs.results import Results

Faults = int | str | Sequence[int | str]


def interpret(
    survey: FileName,
    *,
    picks: FileName | Sequence[FileName] | None = None,
    sticks: FileName | Sequence[FileName] | None = None,
    keep: Faults = (),
    drop: Faults = (),
    merge: Faults | Sequence[Faults] = (),
    name: Mapping[int | str, str] | None = None,
    tell: Callable[[str], None] | None = None,
    threads: int | None = None,
    memsize: float | None = None,
    **keys: Any,
) -> StructuralModel | dict[float, StructuralModel]:
    """Make one structural model of a survey: faults, and horizons that break at them.

    It writes the files of ``tsingy interpret``, and redoes only what has changed since the last
    run. What is given here holds in later runs too, until ``forget=`` names it.

    Parameters
    ----------
    survey : str or path
        The survey's file.
    picks : path or list of paths, optional
        Horizons to add, or to take the place of those with their names. One point is enough.
    sticks : path or list of paths, optional
        Faults to add, under their names.
    keep, drop : int, str or list, optional
        Faults of the last run, by number or name. `drop` takes the names of horizons too.
    merge : list, optional
        Faults that are one, or several such lists.
    name : dict, optional
        New names, by the faults' numbers or names.
    tell : callable, optional
        Is given each line that the command would print, as `print` can be.
    threads, memsize : optional
        The threads and the megabytes to use; by default, what the machine has.
    **keys
        The other keys of ``tsingy interpret``, such as `out`, `n`, `model` and `min3`.

    Returns
    -------
    StructuralModel
        Its `horizons`, `faults`, `polygons` and `checks`. A file of several 2-D lines gives a dict
        of them, by the lines' numbers.

    Examples
    --------
    >>> import tsingy
    >>> made = tsingy.synthesize((96, 80), recipe="faultseg", seed=4, nfault=1, noise=0.2)
    >>> tsingy.write_survey("line.sgy", made.image)
    >>> model = tsingy.interpret("line.sgy", n=2)
    >>> model.horizons.times.shape, model.horizons.unit
    ((2, 1, 96), 'ms')
    >>> tsingy.interpret("line.sgy", n=2, name={1: "Main"}).faults[0].name
    'Main'
    """
    if hasattr(survey, "shape"):
        raise TsingyError("interpret keeps its results beside a file; give the survey's name")
    groups = merge if any(map(_is_list, _as_list(merge))) else [merge] * bool(_as_list(merge))
    keys |= {
        "merge": ["+".join(_words(group)) for group in _as_list(groups)],
        "name": [f"{fault}:{new}" for fault, new in (name or {}).items()],
    }
    keys |= {
        "picks": _words(picks),
        "sticks": _words(sticks),
        "keep": _words(keep),
        "drop": _words(drop),
    }
    chosen = InterpretKeys.of("interpret", keys)
    with running("interpret", threads, memsize, tell) as runner:
        results = Results(job.open_site(survey, chosen, runner), reuse=chosen.reuse)
        job.interpret(results, chosen)
        models = [read_model(bench) for bench in results.benches()]
    window = results.site.window
    return (
        dict(zip(window.axes[2].values.tolist(), models, strict=True))
        if window.separate_lines
        else models[0]
    )


@contextlib.contextmanager
def running(
    name: str, threads: int | None, memsize: float | None, tell: Callable[[str], None] | None
) -> Iterator[FileRunner]:
    """The runner of a job on files, whose outputs appear if the block succeeds."""
    memsize = resolve_memsize(memsize)
    files = FileSet(name, Workspace(find_datapath(), SCRATCH_SHARE * memsize * MEGABYTE))
    with limit_threads(threads), files.committing():
        yield FileRunner(files, threads, memsize, tell)


def _is_list(value: object) -> bool:
    return isinstance(value, list | tuple)


def _as_list(value: Any) -> list[Any]:
    return [] if value is None else list(value) if _is_list(value) else [value]


def _words(value: Any) -> list[str]:
    return [str(each) for each in _as_list(value)]
