"""Fault networks.

F1 is at the best threshold. *Second generator* is `_plain_generator.py`, which shares no code with
the training synthetics: four volumes with noise from 0.2 to 0.7. The Great South Basin sections
were never trained on, but did guide the design of the synthetics. FaultNet's figures were taken
in separate runs, with its `Gamma0.7` weights. The baseline for speed is FaultSeg3D's U-Net in eager
float32; FaultNet is 2.8 times as fast as that.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np
import segyio
import torch
from _plain_generator import plain_synthetic
from harness import Row, seconds, shared, side, unit
from scipy import signal

from tsingy import predict_faults, read_rsf, score_faults, synthesize
from tsingy.blocks.machine import resolve_threads
from tsingy.networks.storage import find_weights


def run(quick: bool) -> Iterator[Row]:
    noises = (0.4,) if quick else (0.2, 0.37, 0.53, 0.7)
    volumes = [
        plain_synthetic(side(quick), seed, noise, filtered=seed % 2 == 1)
        for seed, noise in enumerate(noises)
    ]
    yield from accuracy(volumes)
    yield from field_sections()
    yield from speed(volumes[0][0], quick)


def accuracy(volumes: list[tuple[np.ndarray, np.ndarray]]) -> Iterator[Row]:
    def f1(predict):
        return np.mean([score_faults(predict(image), label).f1 for image, label in volumes])

    def finely_sampled(image):
        return predict_faults(signal.resample_poly(image, 2, 1, axis=2))[..., ::2]

    def faded(image):
        return predict_faults(image * np.logspace(0, -1, image.shape[-1]))

    plain = f1(predict_faults)
    yield Row("`fault`: voxel F1, second generator", plain, at_least=0.87, peer="FaultNet: 0.82")
    yield Row("The same with `views=4`", f1(partial(predict_faults, views=4)))
    yield Row("Loss of F1 at half the sample interval", plain - f1(finely_sampled), at_most=0.03)
    yield Row("Loss of F1 under a tenfold decay", plain - f1(faded), at_most=0.03)


def field_sections() -> Iterator[Row]:
    what = "`fault`: F1 within three traces, "
    if not shared("field/gsb-a.rsf"):
        yield Row(what + "Great South Basin", None, peer="needs TSINGY_DATA")
        return
    scores = []
    for name, peer in (("gsb-a", "0.69"), ("gsb-b", "0.43")):
        image, label = (read_rsf(shared(f"field/{name}{end}.rsf"))[0] for end in ("", "-faults"))
        scores.append(score_faults(predict_faults(image), label, tol=(0, 3, 3)).f1)
        yield Row(what + name, scores[-1], peer=f"FaultNet: {peer}")
    yield Row("The mean of the two", np.mean(scores), at_least=0.7, peer="FaultNet: 0.56")
    share = 100 * np.mean(predict_faults(segyio.tools.cube(shared("field/f3-cube.sgy"))) > 0.5)
    yield Row("`fault`: share of F3 above 0.5", share, "%", 10, 1, peer="FaultNet: 3.6")


def speed(image: np.ndarray, quick: bool) -> Iterator[Row]:
    unet = find_weights("faultseg").network()
    precisions = ("fp32", "auto")

    @torch.inference_mode()
    def theirs() -> None:
        unet(torch.from_numpy(image)[None, None]).sigmoid()

    def one_round() -> list[float]:
        jobs = (partial(predict_faults, image, precision=precision) for precision in precisions)
        return [seconds(theirs, repeat=1, warm=False), *map(seconds, jobs)]

    # They take turns, so that a slow spell hits them all.
    baseline, *times = np.min([one_round() for _ in range(1 if quick else 5)], axis=0)
    yield Row("FaultSeg3D's U-Net, eager float32", baseline / unit(quick), "units")
    for precision, ours in zip(precisions, times, strict=True):
        what = f"`fault` with `precision={precision}`, gain included, against that U-Net"
        yield Row(what, baseline / ours, "times as fast", at_least=14, peer="FaultNet: 2.8")
    for recipe in ("field", "faultseg"):
        make = partial(synthesize, image.shape, recipe=recipe, threads=resolve_threads())
        mean = np.mean([seconds(partial(make, seed=seed), repeat=1) for seed in range(5)])
        yield Row(f"`sfsynthfault recipe={recipe}`", mean / unit(quick), "units", at_most=10)
