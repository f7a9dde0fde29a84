import tracemalloc
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tsingy.blocks.executor import LocalExecutor, run
from tsingy.blocks.operation import Operation, Output, Stream
from tsingy.blocks.plan import choose_plan


@pytest.fixture(autouse=True, scope="module")
def thin_slabs():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("tsingy.blocks.operation.SLAB_SAMPLES", 40)
        yield


def add_next_plane(image):
    return {"a": image + np.pad(image[1:], [(0, 1), (0, 0), (0, 0)])}


def stream_of_sums(slabs, shape, origin):
    held = np.empty((0, *shape[1:]), np.float32)
    for slab in slabs:
        planes = np.concatenate([held, slab])
        held = planes[-1:]
        yield planes[:-1] + planes[1:]
    yield held


SUMS = Operation(
    function=add_next_plane,
    outputs={"a": Output()},
    halo=(1, 1, 1),
    bytes_per_sample=8,
    stream=Stream(stream_of_sums, depth=3),
)
ONLY_STREAMED = replace(SUMS, function=None)


def noise(*shape):
    return np.random.default_rng(0).standard_normal(shape, np.float32)


def receipts_of(operation, image, result, finished, **options):
    receipts = {}
    observer = SimpleNamespace(start=lambda *_: None, record=receipts.__setitem__)
    volumes = {"image": image}, {"a": result}
    run(operation, *volumes, observers=(observer,), finished=finished, **options)
    return receipts


@given(
    st.tuples(st.integers(1, 60), st.integers(1, 9), st.integers(1, 9)),
    st.tuples(st.integers(5, 60), st.integers(3, 9), st.integers(3, 9)),
)
def test_a_stream_gives_the_results_and_receipts_of_whole_blocks(grid, block):
    image, result = noise(*grid), np.empty(grid, np.float32)
    image[::3, -1, 0] = 1e30
    whole = receipts_of(replace(SUMS, stream=None), image, result.copy(), {}, block=block)
    assert receipts_of(SUMS, image, result, {}, block=block) == whole
    np.testing.assert_array_equal(result, add_next_plane(image)["a"])


def test_only_a_damaged_block_is_streamed_again():
    image, result = noise(40, 6, 7), np.empty((40, 6, 7), np.float32)
    finished = receipts_of(ONLY_STREAMED, image, result, {}, block=(13, 6, 7))
    result[20, 3, 3] = 0
    assert list(receipts_of(ONLY_STREAMED, image, result, finished, block=(13, 6, 7))) == [1]
    np.testing.assert_array_equal(result, add_next_plane(image)["a"])


def test_a_long_volume_is_one_block_within_memsize():
    image, shares = noise(300, 100, 150), []
    result = np.empty_like(image)
    assert len(choose_plan(SUMS, image.shape, memsize=1)) == 1
    run(SUMS, {"image": image[:9]}, {})
    tracemalloc.start()
    executor = LocalExecutor(memsize=1, advance=shares.append)
    run(ONLY_STREAMED, {"image": image}, {"a": result}, executor=executor)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak <= 2**20
    assert shares == pytest.approx(np.arange(301) / 300)


def test_a_failed_write_is_raised():
    result = np.empty((20, 6, 7), np.float32)
    result.flags.writeable = False
    with pytest.raises(ValueError, match="read-only"):
        run(ONLY_STREAMED, {"image": noise(20, 6, 7)}, {"a": result})


def test_a_stream_that_ends_early_is_not_taken_for_whole():
    short = Stream(lambda slabs, **_: iter([next(slabs)]), depth=3)
    with pytest.raises(RuntimeError, match="1 planes for a block of 20"):
        run(replace(SUMS, stream=short), {"image": noise(20, 6, 7)}, {})
