"""`model=rgt`: relative geologic time and faults (Yang et al., 2023). Its parts are in `rgt/`."""

from functools import partial

from tsingy.networks.catalog import Model
from tsingy.networks.rgt.batches import make_batches
from tsingy.networks.rgt.losses import total_loss
from tsingy.networks.rgt.network import SIZES, RgtNetwork

RGT = Model(
    build=RgtNetwork,
    batches=make_batches,
    losses={"guided": partial(total_loss, guided=True), "paper": partial(total_loss, guided=False)},
    sizes=tuple(SIZES),
    steps=8000,
    rate=4e-3,
    clip=2.0,
    validation_batches=8,
)
