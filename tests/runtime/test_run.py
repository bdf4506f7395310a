import sys
from itertools import permutations
from types import SimpleNamespace

import numba
import numpy as np
import pytest
from hypothesis import given

from pickbound import MatrixLayout, RoutingInstance, generate
from pickbound.runtime.clock import Clock
from pickbound.runtime.grid import common_step, round_up, tour_step
from pickbound.runtime.kernels import out_of_time
from pickbound.runtime.run import Run
from tests.strategies import random_layout, seeds
from tests.support import CountingClock

INSTANCE = RoutingInstance(MatrixLayout([0, 1], [[0, 300], [390, 0]], 0), [1])


@pytest.mark.parametrize(
    ("costs", "step"),
    [([6, 0, 10], 2), ([3 * 5.1, 1.3], 0.1), ([0.25, 1.5], 0.25), ([np.pi], 0), ([1e-9, 1], 0)],
)
def test_common_step(costs, step):
    assert common_step(costs) == step


@pytest.mark.parametrize(
    ("bound", "step", "rounded"), [(689.2, 1, 690), (690.0000000000001, 1, 690), (0.21, 0.1, 0.3)]
)
def test_round_up(bound, step, rounded):
    assert round_up(bound, step) == pytest.approx(rounded, rel=1e-12)


@given(seeds)
def test_tour_step_divides_every_tour(rng):
    distances = random_layout(rng, 4).distance_matrix(range(5))
    if step := tour_step(distances):
        for order in (order for size in range(1, 5) for order in permutations(range(1, 5), size)):
            steps = distances[[0, *order], [*order, 0]].sum() / step
            assert steps == pytest.approx(round(steps), rel=1e-11)


def test_tour_step_sees_that_walks_in_aisles_are_even():
    layout = generate("routing", layout="L1").layout
    assert tour_step(layout.distance_matrix(list(layout.locations)) / 2) == 2


def test_a_bound_just_short_is_not_optimal():
    run = Run(INSTANCE)
    run.offer({"tour": ["1"]})
    run.prove(689.99999, "a test")
    assert run.status == "feasible"
    run.prove(690.0000000000001, "a test")
    assert (run.status, run.progress.bound) == ("optimal", 690)


def test_faults_in_a_method_are_raised_and_not_reported_as_results():
    run = Run(INSTANCE)
    with pytest.raises(RuntimeError, match="invalid solution"):
        run.offer({"tour": []})
    run.offer({"tour": ["1"]})
    with pytest.raises(RuntimeError, match="a solution exists"):
        run.refute("it seems so")
    with pytest.raises(RuntimeError, match="exceeds the cost"):
        run.prove(691, "a test")


def test_kernels_see_the_running_clock():
    with CountingClock(2).running():
        assert [out_of_time() for _ in range(3)] == [False, False, True]
    assert not out_of_time()


def test_a_notebook_is_told_of_the_first_compile(capsys, monkeypatch):
    monkeypatch.setitem(sys.modules, "IPython", SimpleNamespace(get_ipython=object))
    with Clock(None).running():
        numba.njit(lambda: 1)()
    assert capsys.readouterr().err == "pickbound: compiling kernels; this happens once\n"
