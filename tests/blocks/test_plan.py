import math
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tsingy.blocks.operation import WHOLE, Operation, Output
from tsingy.blocks.plan import choose_plan
from tsingy.errors import TsingyError


def operation(**fields):
    defaults = {"halo": (16, 16, 16), "bytes_per_sample": 40}
    return Operation(function=dict, outputs={"a": Output()}, **defaults | fields)


def triples(element):
    return st.tuples(element, element, element)


@given(
    triples(st.integers(1, 40)),
    triples(st.none() | st.integers(0, 7)),
    triples(st.integers(1, 8)),
    triples(st.integers(3, 20)),
)
def test_cores_tile_the_volume_and_have_their_halos(grid, halo, alignment, steps):
    plan = choose_plan(operation(halo=halo, alignment=alignment), grid, memsize=100, steps=steps)
    covered = np.zeros(grid, int)
    for block in plan:
        covered[block.core] += 1
        for outer, core, size, reach, multiple in zip(*block, grid, halo, alignment, strict=True):
            assert outer.start % multiple == 0
            assert outer.stop % multiple == 0 or outer.stop == size
            reach = size if reach is WHOLE else reach
            assert 0 <= outer.start <= max(0, core.start - reach)
            assert size >= outer.stop >= min(size, core.stop + reach)
    assert (covered == 1).all()
    assert len(plan) == len(list(plan))


@given(triples(st.integers(1, 3000)), triples(st.none() | st.integers(0, 40)), st.floats(0.01, 999))
def test_blocks_fit_or_the_message_gives_the_least_size_that_does(grid, halo, memsize):
    costly = operation(halo=halo, overhead=2**20)
    try:
        plan = choose_plan(costly, grid, memsize=memsize)
    except TsingyError as error:
        memsize = int(re.search(r"memsize=(\d+) would do", str(error))[1])
        plan = choose_plan(costly, grid, memsize=memsize)
        with pytest.raises(TsingyError):
            choose_plan(costly, grid, memsize=memsize - 1)
    assert math.prod(plan.block_shape) * (52 if plan.has_room else 44) + 2**20 <= memsize * 2**20


def test_a_volume_that_fits_is_one_block():
    assert len(choose_plan(operation(), (100, 110, 120), memsize=100)) == 1


def test_a_large_survey_wastes_little_and_keeps_its_traces_whole():
    plan = choose_plan(operation(), (1000, 2000, 500), memsize=1000)
    assert plan.redundancy < 1.45
    plan = choose_plan(operation(halo=(1, 1, 4)), (1000, 2000, 500), memsize=1000)
    assert plan.block_shape[2] == 500


def test_the_preferred_size_holds_unless_halos_would_cost_more():
    grid, largest = (200, 300, 250), 64**3
    thin = choose_plan(operation(halo=(1, 1, 1), largest_block=largest), grid, memsize=1e4)
    thick = choose_plan(operation(halo=(30, 30, 30), largest_block=largest), grid, memsize=1e4)
    assert math.prod(thin.block_shape) <= 1.1 * largest
    assert thick.redundancy < 2


@pytest.mark.parametrize("workers", [2, 3, 8])
def test_every_worker_gets_a_share(workers):
    plan = choose_plan(operation(halo=(2, 2, 2)), (90, 100, 110), memsize=1e4, workers=workers)
    assert len(plan) % workers == 0
