"""Fine-tuning.

A synthetic survey unlike the training set, with gently dipping, ringing reflections under heavy
noise and faults as flat as 30°. Five of its inlines are labelled and trained on for four minutes;
the score is voxel F1 on the inlines four or more away from those.
"""

import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from harness import Row, side
from scipy import ndimage

from tsingy import predict_faults, score_faults, synthesize
from tsingy.networks.training import Settings, Training
from tsingy.synthetic.recipes import RECIPES


def run(quick: bool) -> Iterator[Row]:
    size = side(quick)
    recipe = replace(RECIPES["field"], gentlest_dip=15.0, largest_slip=(14.0, 14.0), chaos=0.0)
    made = synthesize((size, 2 * size, size), recipe=recipe, seed=3, nfault=12, noise=0.5, freq=30)
    # A water-bottom reverberation, which no training synthetic has.
    image = ndimage.convolve1d(
        made.image, np.kron([1, -0.8, 0.6, -0.4], np.eye(1, 9)[0]), origin=-18
    )
    lines = np.linspace(0, size - 1, 7).astype(int)[1:-1]
    label = np.full_like(made.fault, -1)
    label[lines] = made.fault[lines]
    others = np.abs(np.arange(size)[:, None] - lines).min(axis=1) >= 4

    def f1(model):
        return score_faults(predict_faults(image, model=model)[others], made.fault[others]).f1

    length = {"steps": 2} if quick else {"minutes": 4}
    training = Training(Settings(init="fault", records=1, **length), data=image, label=label)
    training.run()
    with tempfile.TemporaryDirectory() as folder:
        tuned = Path(folder, "tuned.safetensors")
        tuned.write_bytes(training.weights())
        before, after = f1("fault"), f1(tuned)
    yield Row("Before", before)
    yield Row(
        "Gain from `sfcnntrain init=fault data= label= minutes=4`", after - before, at_least=0
    )
