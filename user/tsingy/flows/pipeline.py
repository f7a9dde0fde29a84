"""Running the programs of a flow, joined by pipes."""

import contextlib
import shlex
import signal
import subprocess
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import IO, Any

from tsingy.errors import TsingyError
from tsingy.flows.programs import command_of
from tsingy.flows.syntax import Stage

# A program that a later one has stopped listening to has not failed.
_CLOSED_PIPE = (-signal.SIGPIPE, 128 + signal.SIGPIPE)


def describe(pipelines: Sequence[Sequence[Stage]]) -> str:
    """Return the flow as it would be typed in a shell."""

    def typed(stage: Stage) -> str:
        before = f"< {shlex.quote(stage.stdin)} " if stage.stdin else ""
        after = f" > {shlex.quote(stage.stdout)}" if stage.stdout else ""
        return before + shlex.join(stage.words) + after

    return " && ".join(" | ".join(map(typed, pipeline)) for pipeline in pipelines)


def run_pipeline(stages: Sequence[Stage], folder: Path, environment: Mapping[str, str]) -> None:
    """Run the stages in `folder`, and raise if any of them fails."""
    commands = [command_of(stage.words[0]) + stage.words[1:] for stage in stages]
    processes: list[subprocess.Popen[bytes]] = []
    with contextlib.ExitStack() as stack:
        for stage, command in zip(stages, commands, strict=True):
            pipe = processes[-1].stdout if processes else None
            stdin: IO[Any] | int = pipe or subprocess.DEVNULL
            stdout: IO[Any] | int | None = None if stage is stages[-1] else subprocess.PIPE
            if stage.stdin:
                stdin = stack.enter_context((folder / stage.stdin).open("rb"))
            if stage.stdout:
                stdout = stack.enter_context((folder / stage.stdout).open("wb"))
            processes.append(
                stack.enter_context(
                    subprocess.Popen(
                        command, stdin=stdin, stdout=stdout, cwd=folder, env=environment
                    )
                )
            )
            stack.callback(processes[-1].terminate)
            if pipe:
                pipe.close()
        statuses = [process.wait() for process in processes]
    for stage, status in zip(stages, statuses, strict=True):
        if status and (stage is stages[-1] or status not in _CLOSED_PIPE):
            raise TsingyError(f"{stage.words[0]} failed with status {status}")
