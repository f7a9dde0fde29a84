"""`Flow`, `Plot`, `Result`, `Fetch` and `End` for an SConstruct, as in Madagascar's `rsf.proj`.

    from tsingy.proj import End, Flow, Result

    Flow("image", None, "synthfault seed=1")
    Flow("fault", "image", "cnnpredict")
    Result("fault", "image fault", "figure overlay=${SOURCES[1]}")
    End()

Names are a list, or a string that is split at spaces. One with no dot gains its suffix.
"""

import contextlib
import functools
import hashlib
import os
import re
import shutil
import threading
import zlib
from collections.abc import Callable, Sequence
from pathlib import Path
from shlex import quote
from typing import Any

import SCons.Action
import SCons.Errors
import SCons.Script

from tsingy.compute.machine import resolve_threads
from tsingy.errors import TsingyError
from tsingy.flows.actions import Apply, Function, Panels, fingerprint
from tsingy.flows.download import UnavailableError, download
from tsingy.flows.pipeline import describe, run_pipeline
from tsingy.flows.programs import files_read_by
from tsingy.flows.syntax import Stage, parse_flow
from tsingy.formats.rsf.header import END_OF_HEADER, MAX_HEADER_BYTES, parse_pairs
from tsingy.formats.rsf.storage import find_datapath
from tsingy.program.keys import TRUTHS

__all__ = ["QUICK", "Apply", "End", "Fetch", "Flow", "Panels", "Plot", "Result", "quote"]

Names = str | os.PathLike[str] | Sequence[str | os.PathLike[str]] | None
Node = Any

#: True under `scons quick=y`, which asks a flow for small sizes.
QUICK = TRUTHS.get(SCons.Script.ARGUMENTS.get("quick", "n").lower(), False)

SCons.Script.DefaultEnvironment(tools=[])
_environment = SCons.Script.Environment(tools=[])
_targets: list[Node] = []
_unavailable: dict[Node, str] = {}
# SCons runs actions on threads, and Matplotlib's settings are shared among them.
_python_actions = threading.Lock()


def _in_one_line(function: Callable[..., Any]) -> Any:
    """Have SCons report a mistake with its line of the SConstruct, and no traceback."""

    @functools.wraps(function)
    def reporting(*arguments: Any, **keys: Any) -> Any:
        try:
            return function(*arguments, **keys)
        except TsingyError as error:
            raise SCons.Errors.UserError(str(error)) from None

    return reporting


@_in_one_line
def Flow(
    target: Names,
    source: Names,
    flow: str | Function,
    *,
    stdin: int = 1,
    stdout: int = 1,
    suffix: str = ".rsf",
    src_suffix: str | None = None,
    split: Sequence[object] = (),
) -> list[Node]:
    """Make targets from sources with programs, or with a function `(target, source, env)`.

    The first source is stdin, unless `stdin=0`. The first target is stdout, unless `stdout` is
    0, which discards it, or -1, which shows it. Madagascar's `split` is taken and not used, since
    Tsingy's programs share their work among the cores themselves.
    """
    target_names = _names(target, suffix)
    source_names = _names(
        source, getattr(flow, "src_suffix", ".rsf") if src_suffix is None else src_suffix
    )
    if not target_names:
        raise TsingyError("a flow needs a target")
    if callable(flow):
        job = functools.partial(_call, flow)
        return _add(target_names, source_names, job, f"make {' '.join(target_names)}", flow)

    pipelines = parse_flow(flow, source_names, target_names)
    first, last = pipelines[0][0], pipelines[-1][-1]
    if stdin and source_names:
        first.stdin = first.stdin or source_names[0]
    last.stdout = last.stdout or {1: target_names[0], 0: os.devnull}.get(stdout)
    text = describe(pipelines)
    nodes = _add(
        target_names, source_names, functools.partial(_run, pipelines, _here()), text, text
    )
    stages = [stage for pipeline in pipelines for stage in pipeline]
    inputs = [name for stage in stages for name in (stage.stdin, *files_read_by(stage.words))]
    known = {None, *target_names, *source_names, *(stage.stdout for stage in stages)}
    _environment.Depends(nodes, [_node(name) for name in inputs if name and name not in known])
    return nodes


def Plot(
    target: str, source: Names | Function, flow: str | Function | None = None, **options: Any
) -> list[Node]:
    """Draw `target.png`, to be joined by `Panels`. With two arguments, the source is `target`."""
    names, action = (target, source) if flow is None else (source, flow)
    asked = re.search(r"\bformat=(pdf|svg)\b", action) if isinstance(action, str) else None
    return Flow([target], names, action, **{"suffix": f".{asked[1] if asked else 'png'}"} | options)


def Result(
    target: str, source: Names | Function, flow: str | Function | None = None, **options: Any
) -> list[Node]:
    """Draw `Fig/target.png`, or `.pdf` or `.svg` if the flow has that `format=`."""
    if flow is None:
        return Plot(f"Fig/{target}", [target], source, **options)  # type: ignore[arg-type]
    return Plot(f"Fig/{target}", source, flow, **options)


@_in_one_line
def Fetch(
    name: str,
    folder: str = "",
    *,
    url: str | Sequence[str] = (),
    sha256: str | Sequence[str] = (),
    convert: Function | None = None,
) -> bool:
    """Get `name` from `$TSINGY_DATA/folder`, else from `url`, and return whether that can be done.

    `convert(target, source, env)` makes the file from the downloads, if it is not just the one.
    When neither place has it, `End` skips the flows that need it, and lists them.
    """
    urls, digests = ([text] if isinstance(text, str) else list(text) for text in (url, sha256))
    if len(urls) != len(digests) or not all(re.fullmatch("[0-9a-f]{64}", d) for d in digests):
        raise TsingyError(f"{name}: each url needs its sha256, as 64 lower-case hexadecimal digits")
    if len(urls) > 1 and convert is None:
        raise TsingyError(f"{name}: several urls need convert= to make one file of them")

    def copy(target: Sequence[Node], source: Sequence[Node], env: Any) -> None:
        shutil.copyfile(str(source[0]), str(target[0]))
        with open(str(target[0]), "rb") as file:
            if expected and hashlib.file_digest(file, "sha256").hexdigest() != expected:
                raise TsingyError(f"{source[0]} does not have the checksum sha256={expected}")

    expected = digests[0] if digests and convert is None else None
    shared = os.environ.get("TSINGY_DATA")
    local = Path(SCons.Script.GetLaunchDir(), shared or "", folder, name)
    try:
        if shared and local.is_file():
            sources, action = [local], copy
        elif urls and SCons.Script.GetOption("clean"):
            sources, action = [], copy
        elif urls:
            sources, action = list(map(download, urls, digests)), convert or copy  # type: ignore[assignment]
        else:
            raise UnavailableError("it has no url")
    except UnavailableError as error:
        if (_here() / name).exists():
            return True
        _unavailable[_node(name)] = f"{error}, and it is not under TSINGY_DATA"
        return False
    Flow([name], sources, action, suffix="", src_suffix="")
    return True


def End() -> None:
    """Build every target by default, but for those whose data cannot be had."""
    lacking = {node: _lacks(node) for node in _targets}
    for data, reason in _unavailable.items():
        skipped = [str(node) for node in _targets if data in lacking[node]]
        # A list of figures says more than one of every step towards them.
        skipped = [name for name in skipped if Path(name).parent.name == "Fig"] or skipped
        print(f"{data} is not available ({reason}). Skipped: {' '.join(skipped) or 'nothing'}")
    _environment.Default(_environment.Alias("all", [n for n in _targets if not lacking[n]]))


def can_build(name: str) -> bool:
    """Whether all the data can be had that the flows so far need for this target."""
    return not _lacks(_node(name))


def _lacks(target: Node) -> set[Node]:
    needed, waiting = set(), [target]
    while waiting:
        if (node := waiting.pop()) not in needed:
            needed.add(node)
            waiting += [*node.sources, *node.depends]
    return needed & _unavailable.keys()


def _here() -> Path:
    return Path(_environment.Dir(".").abspath)


def _node(name: str) -> Node:
    # A string given to the environment would have its "$" and "#" interpreted.
    return _environment.fs.File(str(_here() / name))


def _names(names: Names, suffix: str) -> list[str]:
    if isinstance(names, str):
        names = names.split()
    texts = map(str, [names] if isinstance(names, os.PathLike) else names or [])
    return [text if "." in os.path.basename(text) else text + suffix for text in texts]


def _add(
    target_names: list[str], source_names: list[str], job: Function, text: str, recipe: object
) -> list[Node]:
    """Give SCons a job that leaves all its targets or none, and reruns when `recipe` changes."""
    targets, sources = list(map(_node, target_names)), list(map(_node, source_names))
    for node in targets:
        if node.has_builder():
            raise TsingyError(f"two flows make {node}; give each its own target")
    identity = fingerprint(recipe)

    def signature(target: Any, source: Any, env: Any, for_signature: bool) -> str:
        # A header can stay the same while the samples in its binary change.
        binaries = filter(None, map(_binary, [*sources, *(targets[0].depends or ())]))
        stamps = [(s.st_size, s.st_mtime_ns) for s in (p.stat() for p in binaries if p.exists())]
        return hashlib.sha256(repr((identity, stamps)).encode()).hexdigest()

    action = SCons.Action.Action(_build, lambda *_: text, varlist=["SIGNATURE"])
    _environment.Command(targets, sources, action, JOB=[job], SIGNATURE=signature)
    for node in targets:
        if binary := _own_binary(node):
            _environment.Clean(targets, _node(str(binary)))
            if not binary.exists():
                _environment.AlwaysBuild(node)
    _targets.extend(targets)
    return targets


def _build(target: Sequence[Node], source: Sequence[Node], env: Any) -> None:
    try:
        if status := env["JOB"][0](target, source, env):
            raise TsingyError(f"the action returned {status}")
        if absent := [str(node) for node in target if not os.path.exists(node.abspath)]:
            raise TsingyError(f"the flow did not write {absent[0]}")
    except BaseException as error:
        for node in target:
            for path in filter(None, (_own_binary(node), Path(node.abspath))):
                path.unlink(missing_ok=True)
        if isinstance(error, TsingyError):
            raise SCons.Errors.BuildError(target[0], str(error)) from None
        raise


def _call(function: Function, target: Sequence[Node], source: Sequence[Node], env: Any) -> object:
    with _python_actions:
        return function(target, source, env)


def _run(pipelines: list[list[Stage]], folder: Path, *_: object) -> None:
    share = max(1, resolve_threads() // SCons.Script.GetOption("num_jobs"))
    environment = {"OMP_NUM_THREADS": str(share), **os.environ}
    if (datapath := find_datapath(None)) != "./":
        # Two papers may each have an image.rsf, and must not share its binary.
        environment["DATAPATH"] = own = f"{datapath}{zlib.crc32(os.fsencode(folder)):08x}/"
        (folder / own).mkdir(parents=True, exist_ok=True)
    for stages in pipelines:
        run_pipeline(stages, folder, environment)


def _binary(node: Node) -> Path | None:
    """Return the binary that an RSF header names, if it has one of its own."""
    header = Path(node.abspath)
    with contextlib.suppress(OSError):
        if header.suffix == ".rsf":
            with header.open("rb") as file:
                text = file.read(MAX_HEADER_BYTES).partition(END_OF_HEADER)[0]
            name = dict(parse_pairs(os.fsdecode(text))).get("in", "stdin")
            return None if name in ("", "stdin", "stdout") else header.parent / name
    return None


def _own_binary(node: Node) -> Path | None:
    """A header may instead point at the user's raw data, which no flow may remove."""
    binary = _binary(node)
    is_own = binary and binary.name.startswith(node.name) and binary.name.endswith("@")
    return binary if is_own else None
