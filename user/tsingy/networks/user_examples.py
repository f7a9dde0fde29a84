"""Training examples from the user's own survey, of which a few lines may be interpreted."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from tsingy.amplitude import condition, measure_amplitudes
from tsingy.errors import TsingyError
from tsingy.networks.catalog import Batch
from tsingy.networks.examples import augment, stack
from tsingy.networks.extension import extend
from tsingy.networks.resampling import Resampling, stride_for
from tsingy.networks.stick_labels import StickLabels
from tsingy.networks.symmetry import Example

_ANCHORS_PER_LINE = 2000


class UserExamples:
    """Crops around labelled samples of `[n3, n2, n1]` volumes, resampled as prediction will be."""

    def __init__(
        self,
        data: Any,
        label: Any,
        shortest_period: float | None = None,
        section_scales: tuple[float, ...] = (1.0,),
    ) -> None:
        if math.prod(data.shape[:-3]) > 1:
            raise TsingyError("data= has more than three axes; give one section or one volume")
        self._data, self._label = (_cube(part) for part in (data, label))
        self._amplitudes = measure_amplitudes(self._data)
        self._stride = stride_for(self._amplitudes.period, shortest_period)
        self._section_scales = section_scales
        anchors, weights = _find_anchors(self._label)
        self._anchors, self._weights = anchors, weights.cumsum()
        self.is_volume = min(self._data.shape[:2]) > 1

    def draw(self, crop: tuple[int, ...], random: np.random.Generator) -> Example:
        anchor = self._anchors[self._weights.searchsorted(random.random() * self._weights[-1])]
        stride = self._stride * (1 if len(crop) == 3 else random.choice(self._section_scales))
        depth = math.ceil(crop[-1] * stride)
        if len(crop) == 3:
            return augment(self._cut(anchor, (*crop[:2], depth), crop, stride, random), random)
        # Of the two sections through the anchor, the interpreted one has more labels.
        spans = ((1, crop[0], depth), (crop[0], 1, depth))
        sections = [self._cut(anchor, span, crop, stride, random) for span in spans]
        return augment(max(sections, key=lambda each: (each["fault"] >= 0).sum()), random)

    def _cut(
        self,
        anchor: np.ndarray,
        span: tuple[int, ...],
        crop: tuple[int, ...],
        stride: float,
        random: np.random.Generator,
    ) -> Example:
        starts = np.minimum(anchor - random.integers(0, span), np.subtract(self._data.shape, span))
        window = tuple(slice(s, s + n) for s, n in zip(np.maximum(starts, 0), span, strict=True))
        image, live = condition(self._data[window], self._amplitudes, thin_mutes=True)
        extend(image, live)
        label = np.asarray(self._label[window], np.float32)
        label = np.where(live & (label >= 0), label > 0.5, -1)
        resampling = Resampling(stride, 0, image.shape[-1])
        parts = {
            "image": (resampling.forward(image), 0),
            "live": (resampling.nearest(live), 0),
            "fault": (resampling.nearest(label), -1),
        }
        example = {}
        for name, (values, outside) in parts.items():
            whole = np.full((*span[:2], crop[-1]), outside, np.float32)
            whole[: values.shape[0], : values.shape[1], : values.shape[2]] = values[..., : crop[-1]]
            example[name] = whole.reshape(1, *crop)
        return example


def mix(
    own: UserExamples | None,
    crop: tuple[int, ...],
    count: int,
    synthetic: Callable[[np.random.Generator], Example],
    random: np.random.Generator,
) -> Batch:
    """A batch of synthetics, with half from the user's data if any fit; `own` marks those."""
    examples = []
    if own and (own.is_volume or len(crop) == 2):
        examples = [own.draw(crop, random) for _ in range((count + 1) // 2)]
    marks = np.arange(count) < len(examples)
    examples += [synthetic(random) for _ in range(count - len(examples))]
    return stack(examples) | {"own": marks}


def _cube(part: Any) -> Any:
    return part if len(part.shape) == 3 else part.reshape((1, *part.shape)[-3:])


def _find_anchors(label: Any) -> tuple[np.ndarray, np.ndarray]:
    """Some labelled samples of each inline, and weights that make up for the rest."""
    if isinstance(label, StickLabels):
        return label.anchors()
    anchors, weights, has_faults = [], [], False
    for inline in range(label.shape[0]):
        line = np.asarray(label[inline])
        labelled = np.argwhere(line >= 0)
        has_faults |= bool((line > 0.5).any())
        kept = labelled[
            np.random.default_rng(inline).permutation(len(labelled))[:_ANCHORS_PER_LINE]
        ]
        anchors.append(np.insert(kept, 0, inline, axis=1))
        weights.append(np.full(len(kept), len(labelled) / max(len(kept), 1)))
    if not has_faults:
        raise TsingyError(
            "label= marks no fault; give 1 on faults, 0 off them, and -1 where not interpreted"
        )
    return np.concatenate(anchors), np.concatenate(weights)
