"""Fault networks.

Every row is `model=fault` with default keys. FaultNet is `FaultNet_Gamma0.7.pt`, with its input
standardised and clipped at 3.2; it sees a section repeated along the third axis.

Field scores are F1 within three traces at the threshold of 0.5, with a survey's lines pooled. No
model was trained on these lines, but they guided the design of the synthetics, so the scores are
not blind. The labels of `gsb-b` lie two to four traces beside the breaks in its image.

The rim of an outline is the live samples within 2.5 traces of a cut. One is falsely marked if the
uncut result has nothing within three samples. The figure is the mean of a turned rectangle, a cut
corner, a round survey with a hole, and a steep mute.

Voxel F1 is at each volume's best threshold, on `_plain_generator.py`, which shares no code with the
training synthetics. Its four volumes have noise from 0.2 to 0.7, and half of them white noise.
"""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import torch
from _faultnet import faultnet
from _field import (
    F3_INLINE,
    SURVEYS,
    Pooled,
    largest_fault_found,
    pooled_f1,
    read_cube,
    read_field,
    survey_f1,
)
from _outlines import rim_scores
from _plain_generator import plain_synthetic
from harness import Row, seconds, shared, side, unit
from scipy import signal

from tsingy import coherence, fault_likelihood, predict_faults, score_faults, synthesize
from tsingy.compute.machine import resolve_threads
from tsingy.networks.storage import find_weights

Detector = Callable[[np.ndarray], np.ndarray]
#: Crosslines of `f3-salt` that hold a processing seam, and the steep flank of its salt dome.
NOT_FAULTS = {"processing seam": slice(274, 277), "steep flank": slice(615, 681)}
#: The part of `f3-cube` that outlines are cut from: polygonal faults over dipping layers.
CUT_WINDOW = np.s_[40:104, 100:196, 40:168]


def run(quick: bool) -> Iterator[Row]:
    peer = faultnet()
    yield from field_lines(peer)
    if not quick:
        yield from field_volume(peer)
        yield from largest_fault(peer)
        yield from outlines(peer)
        yield from noisy_volume(peer)
    yield from synthetics(peer, quick)


def field_lines(peer: Detector | None) -> Iterator[Row]:
    for survey in SURVEYS:
        theirs = peer and survey_f1(survey, peer)
        yield field_row(f"{survey}, as sections", survey_f1(survey, predict_faults), theirs)


def field_volume(peer: Detector | None) -> Iterator[Row]:
    volume, label = read_field("f3-salt"), read_field("f3-salt-faults")
    if volume is None or label is None:
        yield field_row("F3", None, None)
        return
    line = volume[F3_INLINE]
    theirs = peer and pooled_f1([peer(line)], [label])
    yield field_row(
        "one inline of F3, as a section", pooled_f1([predict_faults(line)], [label]), theirs
    )
    ours, others = predict_faults(volume), peer(volume) if peer else None
    theirs = peer and pooled_f1([others[F3_INLINE]], [label])
    yield field_row("F3 as a volume, on one inline", pooled_f1([ours[F3_INLINE]], [label]), theirs)
    for name, zone in NOT_FAULTS.items():
        mine, its = (None if p is None else 100 * np.mean(p[:, zone] > 0.5) for p in (ours, others))
        what = f"Share of F3's {name} marked as fault"
        yield Row(what, mine, "%", peers={"FaultNet": its}, better="lower")


def largest_fault(peer: Detector | None) -> Iterator[Row]:
    volume = read_cube("f3-ridge")
    for where, first_inline in {
        "in the volume": lambda detect: detect(volume)[0],
        "on one line": lambda detect: detect(volume[0]),
    }.items():
        what = f"Share of F3's largest fault found, {where}"
        if volume is None:
            yield Row(what, None, note="needs TSINGY_DATA")
            continue
        ours, theirs = (
            each and largest_fault_found(first_inline(each)) for each in (predict_faults, peer)
        )
        yield Row(what, ours, peers={"FaultNet": theirs}, better="higher")


def outlines(peer: Detector | None) -> Iterator[Row]:
    volume = read_cube("f3-cube")
    # An attribute's threshold is about the one that its faults pass on this image.
    for name, (detect, threshold) in {
        "`model=fault`": (predict_faults, 0.5),
        "`model=faultseg`": (partial(predict_faults, model="faultseg"), 0.5),
        "`model=multitask`": (partial(predict_faults, model="multitask"), 0.5),
        "1 − coherence": (lambda image: 1 - coherence(image), 0.2),
        "fault likelihood": (lambda image: fault_likelihood(image).fault, 0.3),
    }.items():
        what = f"Rim of a cut outline falsely marked: {name}"
        if volume is None:
            yield Row(what, None, note="needs TSINGY_DATA")
            continue
        false, kept = np.transpose([*rim_scores(detect, volume[CUT_WINDOW], threshold).values()])
        note = f"Worst shape {false.max():.2f}%. Of the rim's faults, {kept.mean():.0f}% stay"
        peers = {}
        if detect is predict_faults:
            theirs = peer and rim_scores(peer, volume[CUT_WINDOW]).values()
            peers = {"FaultNet": theirs and np.mean([rim.false for rim in theirs])}
        yield Row(what, false.mean(), "%", peers=peers, better="lower", note=note)


def noisy_volume(peer: Detector | None) -> Iterator[Row]:
    what = "Voxel F1: `noisy.npy`, with band-limited noise of 0.7"
    paths = [shared(f"synthetic/{name}.npy") for name in ("noisy", "noisy-faults")]
    if not all(paths):
        yield Row(what, None, note="needs TSINGY_DATA")
        return
    image, label = (np.load(path).astype(np.float32) for path in paths)
    ours, theirs = (each and score_faults(each(image), label).f1 for each in (predict_faults, peer))
    yield Row(what, ours, peers={"FaultNet": theirs}, better="higher")


def field_row(where: str, ours: Pooled | None, theirs: Pooled | None) -> Row:
    what = f"F1 within three traces: {where}"
    if ours is None:
        return Row(what, None, note="needs TSINGY_DATA")
    note = f"At the best threshold: {ours.best:.2f} ({ours.threshold:.2f})"
    note += f"; FaultNet {theirs.best:.2f}" if theirs else ""
    return Row(what, ours.f1, peers={"FaultNet": theirs and theirs.f1}, better="higher", note=note)


def synthetics(peer: Detector | None, quick: bool) -> Iterator[Row]:
    def make(noises: tuple[float, ...], **kind: bool) -> list[tuple[np.ndarray, np.ndarray]]:
        return [
            plain_synthetic(side(quick), seed, noise, filtered=seed % 2 == 1, **kind)
            for seed, noise in enumerate(noises[: 1 if quick else None])
        ]

    def f1(predict: Detector, volumes: list[tuple[np.ndarray, np.ndarray]]) -> float:
        return np.mean([score_faults(predict(image), label).f1 for image, label in volumes])

    def finely_sampled(image: np.ndarray) -> np.ndarray:
        return predict_faults(signal.resample_poly(image, 2, 1, axis=2))[..., ::2]

    def faded(image: np.ndarray) -> np.ndarray:
        return predict_faults(image * np.logspace(0, -1, image.shape[-1]))

    noises = (0.2, 0.37, 0.53, 0.7)
    usual = make(noises)
    for what, volumes in {
        "steep faults": usual,
        "steep faults under noise of 0.7": make((0.7,) * 4),
        "listric faults that flatten to 25°": make(noises, listric=True),
    }.items():
        theirs = {"FaultNet": peer and f1(peer, volumes)}
        yield Row(f"Voxel F1: {what}", f1(predict_faults, volumes), peers=theirs, better="higher")
    tier = make(noises[:2], polygonal=True)
    peers = {"FaultNet": peer and f1(peer, tier)}
    for model in ("fault", "faultseg"):
        what, ours = (
            f"Voxel F1: dense polygonal faults, `model={model}`",
            partial(predict_faults, model=model),
        )
        yield Row(what, f1(ours, tier), peers=peers, better="higher")
    for what, predict in {
        "with `views=4`": partial(predict_faults, views=4),
        "at half the sample interval": finely_sampled,
        "under a tenfold decay of amplitude": faded,
    }.items():
        yield Row(f"Voxel F1: steep faults, {what}", f1(predict, usual))


def times(quick: bool) -> Iterator[Row]:
    """The networks take turns on one volume, called from Python with their input scaling included.

    FaultSeg3D's U-Net is our build of its layers, in eager float32.
    """
    image = plain_synthetic(side(quick), 0, 0.4)[0]
    unet, peer = find_weights("faultseg").network(), faultnet()
    jobs = {
        "ours": partial(predict_faults, image, precision="fp32"),
        "FaultSeg3D's U-Net": lambda: unet(torch.from_numpy(image)[None, None]).sigmoid(),
    } | ({"FaultNet": partial(peer, image)} if peer else {})
    # TorchScript optimises a network during its first calls.
    rounds = [
        [seconds(job, repeat=1, warm=False) for job in jobs.values()]
        for _ in range(2 if quick else 6)
    ]
    units = {"FaultNet": None} | dict(zip(jobs, np.min(rounds, axis=0) / unit(quick), strict=True))
    ours = units.pop("ours")
    yield Row("`model=fault` in float32", ours, "units", peers=units, better="lower")
    for recipe in ("basin", "field", "faultseg"):
        make = partial(synthesize, image.shape, recipe=recipe, threads=resolve_threads())
        mean = np.mean([seconds(partial(make, seed=seed), repeat=1) for seed in range(5)])
        yield Row(f"`sfsynthfault recipe={recipe}`", mean / unit(quick), "units")
