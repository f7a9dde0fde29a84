"""The phases of an RGT within a program, where they have progress, resuming and Dask."""

from collections.abc import Iterator, Mapping
from typing import Any

from tsingy.blocks.operation import Operation, Volume
from tsingy.formats.horizon_set import Horizons
from tsingy.operations.relative_time import relative_time
from tsingy.program import rsf
from tsingy.program.runner import ProgramRunner


def run_relative_time(
    image: rsf.RsfReader,
    picks: Iterator[Horizons | None],
    outputs: Mapping[str, rsf.RsfWriter | None],
    **options: Any,
) -> None:
    """Write the outputs of `relative_time`. `picks` yields those of each cube, in samples."""
    runner = ProgramRunner()

    def factory(volume: Volume) -> Operation:
        times, names = next(picks) or (None, None)
        return relative_time(
            volume, picks=times, names=names, want_fault=outputs.get("fault") is not None,
            runner=runner, **options,
        )  # fmt: skip

    rsf.run_blocks(factory, image, outputs, title="every trace")
