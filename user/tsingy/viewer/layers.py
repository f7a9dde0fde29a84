"""A volume on show: what kind of thing it holds, its range of values, and its slices."""

import threading

import numpy as np

from tsingy.blocks.operation import Volume
from tsingy.viewer.priority import urgent
from tsingy.viewer.time_slices import TimeSlices

# The percentages of the samples that the page's clip can keep.
CLIPS = np.linspace(50, 100, 101)
_KIND_BY_WORD = {"faults": "fault", "surfaces": "number", "rgt": "rgt", "confidence": "image"}
_SAMPLED_LINES = 5
_SAMPLED_TRACES = 100
# Larger values stand for missing ones.
_LARGEST_VALUE = 1e29


class Layer:
    """`kind` is fault, number (of a fault), rgt or image: by `word`, or else by the values."""

    def __init__(self, name: str, volume: Volume, scratch_folder: str, word: str = "") -> None:
        self.name, self.volume, self._scratch_folder = name, volume, scratch_folder
        self.word = word
        traces = _some_traces(volume)
        self.kind = _KIND_BY_WORD.get(word) or _guess_kind(traces)
        self.clips = _clips(traces)
        self._time_slices: TimeSlices | None = None
        self._lock = threading.Lock()

    def share_scale(self, other: "Layer") -> None:
        """Take the other's clips if both are like amplitudes, so that a flip compares fairly."""
        ours, theirs = self.clips[-3], other.clips[-3]
        if ours.sum() == theirs.sum() == 0 and theirs[1] / 3 < ours[1] < 3 * theirs[1]:
            self.clips = other.clips

    def read(
        self, axis: int, index: int, rows: slice, columns: slice
    ) -> tuple[np.ndarray, float, bool]:
        """Return part of a slice, the share of it that has been read, and whether more will be."""
        if axis < 2:
            with urgent():
                return (
                    self.volume[(rows, index, columns) if axis else (index, rows, columns)],
                    1,
                    False,
                )
        with self._lock:
            self._time_slices = self._time_slices or TimeSlices(self.volume, self._scratch_folder)
        return self._time_slices.read(index, rows, columns)

    def close(self) -> None:
        if self._time_slices:
            self._time_slices.close()


def _some_traces(volume: Volume) -> np.ndarray:
    n3, n2, _ = volume.shape
    lines = np.unique(((np.arange(_SAMPLED_LINES) + 0.5) * n3 / _SAMPLED_LINES).astype(int))
    step = max(1, n2 * len(lines) // (_SAMPLED_LINES * _SAMPLED_TRACES))
    traces = np.concatenate([volume[line, ::step] for line in lines.tolist()]).astype(np.float64)
    return np.where(np.abs(traces) < _LARGEST_VALUE, traces, 0)


def _guess_kind(traces: np.ndarray) -> str:
    if traces.min() >= -1e-3:
        if traces.max() <= 1.001 and np.median(traces) < 0.3:
            return "fault"
        if np.all(traces % 1 == 0) and np.mean(traces == 0) > 0.5:
            return "number"
    steps = np.diff(traces)
    return "rgt" if steps.size and steps.min() >= 0 < steps.max() else "image"


def _clips(traces: np.ndarray) -> np.ndarray:
    """The lowest and highest value shown at each of CLIPS; about zero for amplitudes."""
    live = traces[traces != 0]
    if not live.size:
        return np.tile([0.0, 1.0], (len(CLIPS), 1))
    if 0.3 < np.mean(live < 0) < 0.7:
        return np.outer(np.percentile(np.abs(live), CLIPS), [-1, 1])
    clips = np.percentile(live, np.column_stack([50 - CLIPS / 2, 50 + CLIPS / 2]))
    if 4 * live.size < traces.size:  # Here zero is a value, as in labels.
        clips[:, 0] = np.minimum(clips[:, 0], 0)
    return clips
