"""The keys of the methods that are one operation. Importing this loads nothing heavy."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated

from tsingy.keys import Keys


@dataclass(frozen=True, kw_only=True)
class HardwareKeys(Keys):
    device: Annotated[str, "auto, cpu, cuda, cuda:N or mps"] = "auto"
    precision: Annotated[str, "[auto,fp32,bf16] auto takes bf16 where the processor has it"] = "auto"


@dataclass(frozen=True, kw_only=True)
class NetworkKeys(HardwareKeys):
    period: Annotated[float | None, "[0..] dominant period in samples, which decides on resampling; measured by default, and 0 never resamples"] = None


@dataclass(frozen=True, kw_only=True)
class DetectionKeys(NetworkKeys):
    views: Annotated[int, "[1..16] faults: flipped, turned and rescaled views to merge"] = 1


@dataclass(frozen=True, kw_only=True)
class TensorKeys(Keys):
    window: Annotated[list[float] | None, "[0..1000] half-widths of the tensors' window along axes 1,2,3; 6,2,2 for a volume and 8,4 for a section"] = None


@dataclass(frozen=True, kw_only=True)
class DiffusionKeys(TensorKeys):
    mode: Annotated[str, "[fault,reflection,channel,both] features to keep sharp"] = "fault"
    time: Annotated[float, "[0..100000] diffusion time; smooths as far as a Gaussian of sqrt(2*time) samples"] = 32
    cycles: Annotated[int, "[1..1000] number of cycles; features are found anew before each"] = 3
    alpha: Annotated[float, "[0..100] least change along a reflection, over the local RMS, that is an edge; lower keeps more"] = 0.12


@dataclass(frozen=True, kw_only=True)
class ImplicitKeys(TensorKeys):
    sigma: Annotated[float, "[0..400] half-width of the smoothing, in samples"] = 8
    tolerance: Annotated[float, "[0.000001..1] RMS residual at which to stop, over the image's RMS"] = 0.005


@dataclass(frozen=True, kw_only=True)
class OrientationKeys(Keys):
    sigma1: Annotated[float, "[0..1000] half-width of the tensors' Gaussian window along axis 1, in samples"] = 6
    sigma2: Annotated[float, "[0..1000] the same along axis 2"] = 2
    sigma3: Annotated[float, "[0..1000] the same along axis 3"] = 2

    @property
    def sigma(self) -> Sequence[float]:
        return self.sigma1, self.sigma2, self.sigma3


@dataclass(frozen=True, kw_only=True)
class LikelihoodKeys(Keys):
    strike_sigma: Annotated[float, "[0..50] smoothing along the strike, in traces"] = 4
    dip_sigma: Annotated[float, "[1..100] smoothing down the dip, in samples"] = 16
    dipmin: Annotated[float, "[20..90] gentlest dip to try, in degrees"] = 60
    radius: Annotated[int, "[1..10] half-width of the semblance window, in traces; Hale's is 1"] = 2


@dataclass(frozen=True, kw_only=True)
class VotingKeys(Keys):
    radius: Annotated[int, "[5..100] radius of a surface, in samples"] = 15
    threshold: Annotated[float, "[0..1] least smoothed attribute at a seed"] = 0.01
    dipmin: Annotated[float, "[20..90] gentlest dip at a seed, in degrees"] = 60


@dataclass(frozen=True, kw_only=True)
class CoherenceWindowKeys(Keys):
    ntw: Annotated[int | None, "[0..500] half-window along axis 1: 4, or 5 for c1 to c3"] = None
    nxw: Annotated[int | None, "[0..20] half-window along axis 2: 1, or 5 for c2 and c3"] = None
    nyw: Annotated[int | None, "[0..20] half-window along axis 3: 1, or 5 for c2 and c3"] = None

    def widths(self, usual: tuple[int, int, int]) -> tuple[int, int, int]:
        pairs = zip((self.ntw, self.nxw, self.nyw), usual, strict=True)
        ntw, nxw, nyw = (default if width is None else int(width) for width, default in pairs)
        return ntw, nxw, nyw
