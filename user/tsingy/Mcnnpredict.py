#!/usr/bin/env python3
"""Fault probability, or what another trained network gives.

Takes a section or a volume of any size and amplitude scale. model=fault is the best detector,
model=faultseg is FaultSeg3D's U-Net, and model=multitask also gives a smoothed image, normals
and slopes. model=vdsr-fault takes coherence instead, and model=vdsr sharpens or enlarges any
image; both work slice by slice. model=rgt gives relative geologic time, in samples.

Example:
    sfcnnpredict < seismic.rsf > fault.rsf
    sfcnnpredict < seismic.rsf model=multitask smooth=smooth.rsf slope=slope.rsf > fault.rsf
    sfcnnpredict < seismic.rsf model=rgt horizons=picks.rsf > rgt.rsf
    sfgst < seismic.rsf | sfcoherence | sfcnnpredict model=vdsr-fault > fault.rsf
"""

from dataclasses import asdict
from functools import partial
from typing import Annotated

from tsingy.errors import TsingyError
from tsingy.jobs.options import TimeKeys
from tsingy.networks.catalog import MODELS, require_keys
from tsingy.networks.storage import find_weights
from tsingy.operations.method_keys import DetectionKeys, HardwareKeys
from tsingy.program import rsf


@rsf.program(blocks=True)
def main(
    *,
    model: Annotated[str, "fault, faultseg, multitask, rgt, vdsr, vdsr-fault, or a .safetensors file from sfcnntrain"] = "fault",
    hardware: HardwareKeys,
    detection: DetectionKeys,
    axis: Annotated[int | None, "[1..3] VDSR: the axis that numbers the slices; 1 (time slices) for a volume"] = None,
    scale: Annotated[int, "[1..4] VDSR: how many times as many samples a slice gets each way"] = 1,
    dating: TimeKeys,
    image: rsf.Stdin,
    horizons: Annotated[rsf.RsfReader | None, "rgt: picked horizons to honour, as from sfpicks"] = None,
    surfaces: Annotated[str | None, "rgt: faults at which geologic time may jump, from sffaultsurf store="] = None,
    result: rsf.Stdout,
    fault: Annotated[rsf.RsfWriter | None, "rgt: fault probability"] = None,
    confidence: Annotated[rsf.RsfWriter | None, "rgt: how far to trust the RGT, from 0 to 1"] = None,
    spread: Annotated[rsf.RsfWriter | None, "standard deviation of the probability among the views"] = None,
    smooth: Annotated[rsf.RsfWriter | None, "multitask: the smoothed image, in the input's units"] = None,
    normal: Annotated[rsf.RsfWriter | None, "multitask: unit normals"] = None,
    slope: Annotated[rsf.RsfWriter | None, "multitask: slopes in samples per trace"] = None,
    par: rsf.Par,
) -> None:  # fmt: skip
    weights = find_weights(model)
    rsf.input_file(weights.path)
    require_keys(weights.model, par.values)
    job, runner = MODELS[weights.model].job, rsf.runner()
    if surfaces and job != "rgt":
        raise TsingyError(f"model={weights.model} takes no surfaces=; that is for model=rgt")

    if job == "slices":
        from tsingy.program.enlarging import write_enhanced

        write_enhanced(image, result, axis=axis, scale=scale, model=model, **asdict(hardware))
    elif job == "rgt":
        from tsingy.formats.horizon_files import horizons_on
        from tsingy.jobs.stores import read_faults
        from tsingy.operations.relative_time import relative_time

        if confidence and not dating.refine:
            raise TsingyError("confidence= comes from the fit; leave out refine=n")
        picks = horizons_on(horizons, image.header) if horizons else None
        if picks and picks.times.shape[1:] != image.grid[:2]:
            raise TsingyError("horizons= has several 2-D lines; take one, or use tsingy horizons")
        faults = read_faults(rsf.input_file(surfaces), image.shape).faults if surfaces else []
        dated = partial(
            relative_time, picks=picks.samples() if picks else None, names=picks.names if picks else None,
            faults=faults, want_fault=fault is not None, model=model, runner=runner, **asdict(dating),
        )  # fmt: skip
        outputs = {"rgt": result, "fault": fault, "confidence": confidence}
        rsf.run_blocks(dated, image, outputs, title="every trace")
    else:
        from tsingy.operations.faults import fault_detection

        outputs = {
            "fault": result,
            "spread": spread,
            "smooth": smooth,
            "normal": normal,
            "slope": slope,
        }
        wanted = [name for name, output in outputs.items() if output]
        detect = partial(
            fault_detection, model=model, wanted=wanted, tell=runner.say, **asdict(detection)
        )
        rsf.run_blocks(detect, image, outputs)


if __name__ == "__main__":
    main()
