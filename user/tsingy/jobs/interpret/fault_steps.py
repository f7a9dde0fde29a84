"""The faults of the model: the pieces that were found, the user's changes, and their throws."""

from dataclasses import asdict, replace

from tsingy.jobs.interpret.user_input import UserInput
from tsingy.jobs.link_surfaces import geometry_of, link_surfaces, publish_surfaces, surface_products
from tsingy.jobs.options import InterpretKeys, SurfaceKeys
from tsingy.jobs.products import FAULT_STORE, NUMBERS, PIECE_STORE, PROBABILITY, RGT
from tsingy.jobs.results import Bench, Step
from tsingy.jobs.site import Site
from tsingy.jobs.stores import StoredFaults, read_faults, write_faults


def pieces_step(probability: Step, keys: SurfaceKeys) -> Step:
    keys = replace(keys, minthrow=0)  # That waits for the throws of geologic time.

    def make(bench: Bench) -> None:
        image, runner = bench.image, bench.runner
        numbers = runner.allocate(image.shape)
        faults = link_surfaces(bench.volume(PROBABILITY), numbers, image, keys, runner)
        write_faults(bench.path(PIECE_STORE), StoredFaults(image.shape, faults))

    return Step(
        name="the fault pieces",
        products=[PIECE_STORE],
        make=make,
        keys=asdict(keys),
        after=[probability],
    )


def edited_faults(bench: Bench, user: UserInput) -> StoredFaults:
    """The pieces, with the user's sticks and choices. It is quick, so no step keeps it."""
    from tsingy.operations.framework import edit_faults

    shape = bench.seismic.volume.shape
    pieces = read_faults(bench.path(PIECE_STORE), shape).faults
    sticks, decisions = user.sticks_on(bench), user.decisions_on(bench)
    return StoredFaults(shape, *edit_faults(pieces, shape, sticks=sticks, decisions=decisions))


def faults_step(site: Site, pieces: Step, time: Step, user: UserInput, keys: InterpretKeys) -> Step:
    velocity, minthrow = keys.velocity, keys.linking.minthrow
    geometry_of(next(iter(site.lines().values())), velocity)  # Refuses one that cannot serve.

    def make(bench: Bench) -> None:
        from tsingy.operations.framework import paint_faults, revise_faults

        shape, edited, doubts, _ = edited_faults(bench, user)
        faults, checks = revise_faults(
            edited, bench.image, bench.volume(RGT), minthrow=minthrow, runner=bench.runner
        )
        faults = paint_faults(faults, bench.volume(NUMBERS))
        write_faults(bench.path(FAULT_STORE), StoredFaults(shape, faults, [*doubts, *checks]))
        bench.interval.mask(bench.volume(NUMBERS))
        publish_surfaces(bench, faults, throws=True, velocity=velocity)

    return Step(
        name="the fault surfaces",
        products=[*surface_products(site), FAULT_STORE],
        make=make,
        keys={"input": user.fault_checksum, "minthrow": minthrow},
        inputs=user.stick_files,
        after=[pieces, time],
        style={"frames": site.frames, "velocity": velocity},
    )
