import gc
import tracemalloc
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tsingy.blocks.arrays import apply
from tsingy.blocks.executor import run
from tsingy.blocks.plan import choose_plan
from tsingy.compute.machine import limit_threads
from tsingy.operations.smoothing import diffusion
from tsingy.structure.rings import Pipeline
from tsingy.structure.streaming import StreamedDiffusion
from tsingy.synthetic.generator import synthesize


@pytest.fixture(scope="module")
def image():
    made = synthesize((131, 14, 25), recipe="faultseg", noise=0.4, nfault=3, seed=1).image
    return made / made.std()


@pytest.fixture
def thin_slabs(monkeypatch):
    monkeypatch.setattr("tsingy.blocks.operation.SLAB_SAMPLES", 1)
    monkeypatch.setattr("tsingy.operations.smoothing._LEAST_SPAN", 1)
    monkeypatch.setattr("tsingy.operations.smoothing._PLANE_COST", 0)


def streamed(operation, image, thickness):
    slabs = iter(np.array_split(image.copy(), 9))
    parts = operation.stream.function(slabs, image.shape, (0, 0, 0), thickness=thickness)
    return np.concatenate(list(parts))


INPUTS = st.lists(st.tuples(st.integers(0, 5), st.integers(0, 4), st.integers(0, 4)), min_size=1)


@given(st.integers(1, 40), st.integers(1, 9), st.lists(INPUTS, max_size=5))
def test_a_pipeline_gives_what_its_stages_give_in_turn(n3, thickness, stages):
    """Each stage sums the planes within a reach of some earlier stages' results."""

    def total(arrays, inputs, i3):
        return sum(
            array[plane % len(array)]
            for array, (_, before, after) in zip(arrays, inputs, strict=True)
            for plane in range(max(i3 - before, 0), min(i3 + after + 1, n3))
        )

    def fill(inputs, *arguments):
        *arrays, out, span = arguments
        for i3 in range(span.start, span.stop):
            out[i3 % len(out)] = (total(arrays, inputs, i3) + i3) % 1009

    pipeline = Pipeline()
    rings, wholes = [], []
    for inputs in [[], *stages]:
        arrays = [wholes[k % len(rings)] for k, _, _ in inputs]
        wholes.append([(total(arrays, inputs, i3) + i3) % 1009 for i3 in range(n3)])
        reads = [rings[k % len(rings)].read(before, after) for k, before, after in inputs]
        rings.append(pipeline.add(partial(fill, inputs), *reads))
    result = [plane.item() for part in pipeline.run((n3, 1, 1), thickness) for plane in part]
    assert result == wholes[-1]


@pytest.mark.parametrize("mode", ["fault", "reflection", "channel", "both"])
@pytest.mark.parametrize("has_dead_zones", [False, True])
def test_a_stream_smooths_as_a_whole_block_does(image, mode, has_dead_zones):
    image = 20 * image + 128
    if has_dead_zones:
        image[40:70, :5, :12], image[:2], image[100, 7], image[90, 4, 5] = 128, 128, 0, np.nan
    operation = diffusion(image, mode=mode, time=20, cycles=2, window=(4, 2, 3))
    whole = operation.function(image.copy())["smooth"]
    thin, thick = (streamed(operation, image, thickness) for thickness in (3, 16))
    np.testing.assert_array_equal(thin, thick)
    np.testing.assert_allclose(thin, whole, atol=0.05 if has_dead_zones else 0, rtol=0)


def test_given_normals_are_not_lost_to_the_stream(image, thin_slabs):
    across = np.zeros((3, *image.shape), np.float32)
    across[1] = 1
    operation = diffusion(image, mode="reflection")
    assert operation.planes_held(len(image), image[0].size) < len(image)
    found = apply(lambda _: operation, image, {"normal": across})["smooth"]
    np.testing.assert_array_equal(found, operation.function(image.copy(), across)["smooth"])


def test_a_stream_keeps_to_the_memory_that_it_declares(image, thin_slabs):
    image = np.tile(image, (2, 4, 3))
    image[:, :9, :20] = 0
    with limit_threads(2):
        operation = replace(diffusion(image), function=None)
        streamed(operation, image[:, :12, :24], 50)
        tracemalloc.start()
        run(operation, {"image": image}, {})
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    held = operation.planes_held(len(image), image[0].size) * image[0].size
    assert 0.8 < peak / (held * (operation.bytes_per_sample + 4)) <= 1


def test_a_finished_block_is_freed_without_the_garbage_collector(image):
    def pipelines():
        return sum(type(thing) is StreamedDiffusion for thing in gc.get_objects())

    with limit_threads(2):
        operation = replace(diffusion(image), function=None)
        gc.collect()
        gc.disable()
        try:
            before = pipelines()
            streamed(operation, image[:, :12, :24], 50)
            assert pipelines() == before
        finally:
            gc.enable()


def test_halos_add_little_to_a_survey_four_times_the_memory():
    survey = np.broadcast_to(np.sin(np.arange(800, dtype=np.float32)), (1000, 1250, 800))
    with limit_threads(2):
        assert choose_plan(diffusion(survey), survey.shape, memsize=1000).redundancy < 1.15


def test_narrow_planes_are_streamed_only_for_want_of_memory(image, monkeypatch):
    monkeypatch.setattr("tsingy.operations.smoothing._LEAST_SPAN", 1)
    with limit_threads(1):
        shape, operation = (1000, 100, 200), diffusion(image)
    assert not choose_plan(operation, shape, memsize=1000).streams
    assert choose_plan(replace(operation, halo=(None, 20, 31)), shape, memsize=200).streams
