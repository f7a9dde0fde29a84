"""Spectral coherence and the conventional fault attributes.

Scores are the best voxel F1 on `recipe=faultseg` synthetics with noise 0.4, as the mean of three
volumes that no model was trained on. The authors' figures come from another volume of that kind.
VDSR is scored on every sixteenth time slice.
"""

import importlib.util
from collections import defaultdict
from collections.abc import Iterator

import numpy as np
from harness import Row, seconds, side, unit

from tsingy.attributes.sharpening import sharpen
from tsingy.metrics import score_faults, score_image
from tsingy.operations.attributes import fault_likelihood, thin_faults, vote_faults
from tsingy.operations.coherence import coherence
from tsingy.operations.enhancement import faults_from_coherence, super_resolve
from tsingy.operations.spectral import dominant_amplitude
from tsingy.synthetic.generator import Synthetic, synthesize

SLICES = np.s_[..., 8::16]


def synthetic(seed: int, quick: bool) -> Synthetic:
    return synthesize((side(quick),) * 3, recipe="faultseg", seed=seed, noise=0.4, freq=28)


def stockwell_units(image: np.ndarray, quick: bool) -> float | None:
    if not importlib.util.find_spec("stockwell"):
        return None
    from stockwell import st

    traces = image.reshape(-1, image.shape[-1])
    taken = seconds(lambda: [np.abs(st.st(t)).max(axis=0) for t in traces], repeat=1, warm=False)
    return taken / unit(quick)


def timings(image: np.ndarray, quick: bool) -> Iterator[Row]:
    breaks = 1 - coherence(image, mode="planarity")
    jobs = [
        ("`sfgst`", lambda: dominant_amplitude(image), 4, ""),
        (
            "`sfcoherence steer=n`",
            lambda: coherence(image, steer=False),
            6,
            "Madagascar: about 100",
        ),
        ("`sfcoherence`", lambda: coherence(image), 12, "Madagascar's dip scan: about 650"),
        ("`sffaultscan`", lambda: fault_likelihood(image), 200, "The author's Java: about 900"),
        ("`sffaultvote`", lambda: vote_faults(breaks), 60, "The author's Java: about 200"),
        ("`sffaultthin`", lambda: thin_faults(breaks), None, ""),
    ]
    yield Row("`stockwell` from PyPI, for the same result", stockwell_units(image, quick), "units")
    for name, job, target, peer in jobs:
        yield Row(name, seconds(job) / unit(quick), "units", at_most=target, peer=peer)


def resolution_gains(sharp: np.ndarray) -> tuple[float, float]:
    """PSNR above bicubic of VDSR and of a kernel, on time slices reduced by two."""
    import torch

    from tsingy.networks.models.vdsr import resize

    slices = np.moveaxis(sharp, -1, 0).copy()
    small = resize(torch.from_numpy(slices)[:, None], tuple(n // 2 for n in slices.shape[1:]))
    bicubic = resize(small, slices.shape[1:])[:, 0].numpy()
    results = bicubic, super_resolve(small[:, 0].numpy(), axis=3), sharpen(bicubic, kernel="mild")
    plain, learned, filtered = (score_image(result, slices).psnr for result in results)
    return learned - plain, filtered - plain


def scores(made: Synthetic) -> dict[str, float]:
    def f1(attribute: np.ndarray, truth: np.ndarray = made.fault) -> float:
        return score_faults(attribute, truth).f1

    def gain(given: np.ndarray) -> float:
        given, truth = given[SLICES], made.fault[SLICES]
        return f1(faults_from_coherence(given), truth) - f1(1 - given, truth)

    eigen, planarity = coherence(made.image), coherence(made.image, mode="planarity")
    spectral = coherence(dominant_amplitude(made.image)[0])
    learned, filtered = resolution_gains(eigen[SLICES])
    return {
        "eigen": f1(1 - eigen),
        "spectral": f1(1 - spectral),
        "semblance": f1(1 - coherence(made.image, mode="semblance")),
        "planarity": f1(1 - planarity),
        "likelihood": f1(fault_likelihood(made.image).fault),
        "voting": f1(vote_faults(1 - planarity).fault),
        "vdsr": learned,
        "kernel": filtered,
        "from eigen": gain(eigen),
        "from spectral": gain(spectral),
    }


def run(quick: bool) -> Iterator[Row]:
    volumes = [synthetic(seed, quick) for seed in ([11] if quick else [11, 12, 13])]
    yield from timings(volumes[0].image, quick)
    mean: dict[str, float] = defaultdict(float)
    for made in volumes:
        for name, score in scores(made).items():
            mean[name] += score / len(volumes)
    yield Row("F1 of eigenstructure coherence", mean["eigen"], peer="Madagascar: 0.26")
    yield Row("F1 of the same after `sfgst`", mean["spectral"])
    yield Row("F1 of semblance", mean["semblance"], peer="Madagascar: 0.24")
    yield Row("F1 of planarity", mean["planarity"], peer="Mines JTK: 0.27")
    yield Row(
        "F1 of fault likelihood", mean["likelihood"], at_least=0.44, peer="The authors': 0.46"
    )
    yield Row("F1 of voting on planarity", mean["voting"], at_least=0.55, peer="The authors': 0.57")
    kernel = f"The mild sharpening kernel: {mean['kernel']:.2f} dB"
    yield Row("`vdsr scale=2`, PSNR above bicubic", mean["vdsr"], "dB", at_least=1, peer=kernel)
    yield Row("`vdsr-fault`, F1 above its coherence", mean["from eigen"], at_least=0.15)
    yield Row("The same after `sfgst`", mean["from spectral"], at_least=0.15)
