"""One block through a fault network: conditioning, extension, resampling, gain, and views."""

from collections import deque
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from itertools import starmap, takewhile
from operator import methodcaller

import numpy as np
import torch
from threadpoolctl import threadpool_limits
from torch import Tensor

from tsingy.amplitude import Amplitudes, condition
from tsingy.networks.catalog import Entry, load
from tsingy.networks.extension import extend, extend_slabs
from tsingy.networks.gain import CELL, apply_gain, gain_slabs, local_gain
from tsingy.networks.inference import Predictor
from tsingy.networks.resampling import Resampling
from tsingy.networks.symmetry import Example, flip, quarter_turn

#: Slopes are kept below this many samples per trace.
_STEEPEST = 20.0


@dataclass(frozen=True)
class View:
    """How the image is shown to the network."""

    flips: tuple[int, ...] = ()
    turned: bool = False
    polarity: float = 1.0
    #: Multiplies the stride down the trace.
    scale: float = 1.0


#: Ordered so that any first few differ as much as they can.
VIEWS = (
    View(),
    View((2, 3), False, -1),
    View((), True, 1, 0.8),
    View((2,), True, -1, 1.2),
    View((1, 2), False, 1),
    View((1, 3), True, -1),
    View((2,), False, 1, 0.8),
    View((3,), False, -1, 1.2),
    View((2, 3), True, 1),
    View((3,), True, -1),
    View((1,), False, -1, 0.8),
    View((1, 2, 3), True, 1, 1.2),
    View((1, 2), True, -1),
    View((1, 3), False, 1),
    View((2, 3), False, -1, 0.8),
    View((), True, 1, 1.2),
)


@dataclass(frozen=True)
class Detection:
    """The function of a block. It returns those of `fault`, `spread`, `smooth`, `normal` and
    `slope` that are `wanted`."""

    entry: Entry
    predictor: Predictor
    amplitudes: Amplitudes
    stride: float
    #: Each view is the mean over these multiples of the stride.
    scales: tuple[float, ...]
    views: int
    wanted: Collection[str]
    #: The array axis that counts sections which are taken one by one, or None for a volume.
    section_axis: int | None
    #: 2 on a section, and 3 on a volume, however thin.
    components: int

    def __call__(self, image: np.ndarray, origin: tuple[int, int, int]) -> Example:
        gained, live = self._condition(image)
        if self.section_axis is None:
            merged = self._merge_views(gained, live, origin[2])
        else:
            merged = self._by_sections(gained, live, origin[2], self.section_axis)
        results = {name: merged[name][0] for name in ("fault", "spread") if name in self.wanted}
        if not live.all():
            for result in results.values():
                result *= live
        if "smooth" in self.wanted:
            smooth = (gained - merged["noise"][0]) * self.amplitudes.rms + self.amplitudes.offset
            # Dead samples keep their value, and missing ones and spikes take the fill.
            dead = (image == 0) | (image == self.amplitudes.fill)
            results["smooth"] = np.where(live, smooth, np.where(dead, image, self.amplitudes.fill))
        if "normal" in self.wanted or "slope" in self.wanted:
            normal = merged["normal"][: self.components]
            normal[1:] *= live
            lateral = np.sqrt(np.einsum("i...,i...", normal[1:], normal[1:]))
            np.maximum(normal[0], lateral / _STEEPEST + 1e-6, out=normal[0])
            slope = -normal[1:] / normal[0]
            results["slope"] = slope[0] if len(slope) == 1 else slope
            results["normal"] = normal / np.hypot(normal[0], lateral)
        return results

    @torch.inference_mode()
    def stream(
        self, slabs: Iterator[np.ndarray], shape: tuple[int, int, int], origin: tuple[int, int, int]
    ) -> Iterator[np.ndarray]:
        """The first view's `fault` of a volume that comes in slabs, if the model streams."""
        resampling = Resampling(self.stride, origin[2], shape[2], CELL)
        n2, n1 = shape[1], resampling.positions.size if self.stride != 1 else shape[2]
        # For each plane that is under way, its mask, or None if it is all live.
        masks: deque[np.ndarray | None] = deque()

        def show(image: np.ndarray, live: np.ndarray) -> tuple[Tensor, Tensor]:
            masks.extend(None if plane.all() else plane for plane in live)
            image, live = resampling.forward(image), resampling.nearest(live)
            return self._tensor(_pad(image)[None]), self._tensor(_pad(live)[None])

        def probability(logits: Tensor) -> np.ndarray:
            seen = logits[0, 0, : len(masks), :n2, :n1].float().cpu().numpy()
            seen = resampling.back(seen)
            torch.from_numpy(seen).sigmoid_()
            for plane in seen:
                if (live := masks.popleft()) is not None:
                    plane *= live
            return seen

        extended = extend_slabs(map(self._condition, slabs))
        gained = map(methodcaller("to", self.predictor.dtype), gain_slabs(starmap(show, extended)))
        stream_logits, network = load(str(self.entry.stream)), self.predictor.network().volume
        # The last slabs may hold only padding.
        logits = takewhile(lambda _: masks, stream_logits(network, gained))
        # Between two slabs, the idle threads of NumPy's BLAS would spin against PyTorch's.
        with threadpool_limits(1, user_api="blas"):
            yield from map(probability, logits)

    def _condition(self, image: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return condition(image, self.amplitudes, thin_mutes=True)

    def _by_sections(self, image: np.ndarray, live: np.ndarray, top: int, axis: int) -> Example:
        sections = zip(np.moveaxis(image, axis, 0), np.moveaxis(live, axis, 0), strict=True)
        each = [self._merge_views(*section, top) for section in sections]
        merged = {name: np.stack([one[name] for one in each], axis + 1) for name in each[0]}
        if "normal" in merged:
            merged["normal"][2] = 0
            merged["normal"] = merged["normal"][[0, 2, 1]] if axis == 1 else merged["normal"]
        return merged

    def _merge_views(self, image: np.ndarray, live: np.ndarray, top: int) -> Example:
        extend(image, live)
        total = self._see(VIEWS[0], image, live, top)
        squares = total["fault"] ** 2 if "spread" in self.wanted else None
        for view in VIEWS[1 : self.views]:
            seen = self._see(view, image, live, top)
            for name, values in seen.items():
                total[name] += values
            if squares is not None:
                squares += seen["fault"] ** 2
        if self.views > 1:
            for values in total.values():
                values /= self.views
        if squares is not None:
            total["spread"] = np.sqrt(np.maximum(squares / self.views - total["fault"] ** 2, 0))
        return total

    def _see(self, view: View, image: np.ndarray, live: np.ndarray, top: int) -> Example:
        each = [self._see_at(scale, view, image, live, top) for scale in self.scales]
        if len(each) == 1:
            return each[0]
        return {name: np.mean([seen[name] for seen in each], axis=0) for name in each[0]}

    def _see_at(
        self, scale: float, view: View, image: np.ndarray, live: np.ndarray, top: int
    ) -> Example:
        resampling = Resampling(self.stride * view.scale * scale, top, image.shape[-1], CELL)
        shown = {"image": resampling.forward(image), "live": resampling.nearest(live)}
        inside = (slice(None), *map(slice, shown["image"].shape))
        # Padding comes first, so that the cells of every block stay on one grid when flipped.
        shown = {name: _pad(array)[None] for name, array in shown.items()}
        flips = [axis for axis in view.flips if axis <= image.ndim]
        turned = view.turned and image.ndim == 3
        for axis in flips:
            shown = flip(shown, axis)
        seen = self._run(quarter_turn(shown) if turned else shown, view.polarity)
        for _ in range(3 * turned):
            seen = quarter_turn(seen)
        for axis in flips:
            seen = flip(seen, axis)
        # A flipped axis of one sample passes for contiguous, but torch refuses its stride.
        tidy = np.ndarray.copy if flips or turned else np.ascontiguousarray
        seen = {name: resampling.back(tidy(array[inside])) for name, array in seen.items()}
        torch.from_numpy(seen["fault"]).sigmoid_()
        if "normal" in seen:
            seen["normal"][0] /= resampling.stride
        return seen

    @torch.inference_mode()
    def _run(self, shown: Example, polarity: float) -> Example:
        image, live = (self._tensor(shown.pop(name)) for name in ("image", "live"))
        network = self.predictor.network(flattened=self.entry.volumes_only and image.ndim == 4)
        gain = local_gain(image, live).mul_(polarity)
        held = [apply_gain(image, gain).to(self.predictor.dtype)]
        kept_gain = gain if "smooth" in self.wanted else None
        # Nothing here may keep a volume alive while the network needs the memory.
        del image, live, gain
        output = network(held.pop())[0]
        seen = {"fault": output[:1]}
        if kept_gain is not None:
            seen["noise"] = output[1:2] / kept_gain[0]
        if "normal" in self.wanted or "slope" in self.wanted:
            seen["normal"] = torch.nn.functional.normalize(output[2:].float(), dim=0)
        return {name: values.float().cpu().numpy() for name, values in seen.items()}

    def _tensor(self, array: np.ndarray) -> Tensor:
        array = np.require(array, requirements=["C", "W"])
        return torch.from_numpy(array)[None].to(self.predictor.device)


def _pad(array: np.ndarray) -> np.ndarray:
    widths = [(0, -size % CELL) for size in array.shape]
    return np.pad(array, widths) if any(after for _, after in widths) else array
