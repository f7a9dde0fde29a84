import threading
import tracemalloc
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.ndimage import maximum_filter

from tsingy.blocks.executor import LocalExecutor, run
from tsingy.blocks.operation import Operation, Output


def largest(image, *, halo):
    return {"a": maximum_filter(image, [2 * reach + 1 for reach in halo], mode="nearest")}


def maximum(halo):
    function = partial(largest, halo=halo)
    return Operation(function=function, outputs={"a": Output()}, halo=halo, bytes_per_sample=4)


def noise(*shape):
    return np.random.default_rng(0).standard_normal(shape, np.float32)


def triples(low, high):
    return st.tuples(*[st.integers(low, high)] * 3)


@given(triples(1, 17), triples(0, 3), triples(2, 9))
def test_blocks_give_the_whole_volume_result(grid, halo, block):
    image, result = noise(*grid), np.empty(grid, np.float32)
    run(maximum(halo), {"image": image}, {"a": result}, block=block)
    np.testing.assert_array_equal(result, largest(image, halo=halo)["a"])


def test_a_block_knows_its_origin():
    def places(image, origin):
        return {"a": np.indices(image.shape) + np.reshape(origin, (3, 1, 1, 1))}

    outputs = {"a": Output(3, np.int32)}
    operation = replace(maximum((1, 2, 3)), function=places, outputs=outputs, wants_origin=True)
    result = np.empty((3, 7, 11, 13), np.int32)
    run(operation, {"image": noise(7, 11, 13)}, {"a": result}, block=(2, 3, 4))
    np.testing.assert_array_equal(result, np.indices((7, 11, 13)))


def test_a_function_may_overwrite_its_block():
    def negate(image):
        image *= -1
        return {"a": image}

    image, result = noise(5, 6, 7), np.empty((5, 6, 7), np.float32)
    run(replace(maximum((0, 0, 0)), function=negate), {"image": image}, {"a": result})
    np.testing.assert_array_equal(image, noise(5, 6, 7))
    np.testing.assert_array_equal(result, -image)


def test_missing_samples_are_counted_once_despite_halos():
    image = noise(9, 10, 11)
    image[::2, 3, 4], image[1, 1, 1], image[2, 2, 2] = np.nan, np.inf, -1e30
    assert run(maximum((2, 2, 2)), {"image": image}, {}, block=(2, 2, 2)) == 7


def test_memory_stays_within_memsize():
    image = noise(60, 100, 200)
    result = np.empty_like(image)
    run(maximum((2, 2, 2)), {"image": image[:1]}, {})
    tracemalloc.start()
    run(maximum((2, 2, 2)), {"image": image}, {"a": result}, executor=LocalExecutor(memsize=2))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert 2**19 < peak <= 2 * 2**20


def test_the_next_block_is_read_while_one_is_computed():
    reads = threading.Semaphore(0)

    class Watched:
        shape, dtype = (2, 3, 4), np.dtype(np.float32)

        def __getitem__(self, key):
            reads.release()
            return np.ones(self.shape, self.dtype)[key]

    def wait_for_both_reads(image, origin):
        if origin == (0, 0, 0):
            assert reads.acquire(timeout=30) and reads.acquire(timeout=30)
        return {"a": image}

    operation = replace(maximum((0, 0, 0)), function=wait_for_both_reads, wants_origin=True)
    run(operation, {"image": Watched()}, {}, block=(1, 3, 4))


def test_a_failed_write_is_raised():
    result = np.empty((4, 5, 6), np.float32)
    result.flags.writeable = False
    with pytest.raises(ValueError, match="read-only"):
        run(maximum((1, 1, 1)), {"image": noise(4, 5, 6)}, {"a": result})


def test_a_result_of_the_wrong_shape_is_not_broadcast():
    operation = replace(maximum((0, 0, 0)), function=lambda image: {"a": image[:1]})
    with pytest.raises(RuntimeError, match="was declared"):
        run(operation, {"image": noise(4, 5, 6)}, {"a": np.empty((4, 5, 6))})
