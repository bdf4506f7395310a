import threading

import numpy as np
import pytest

import pickbound
from pickbound.runtime.helpers import RunWithHelpers
from pickbound.warm_start import batching
from tests.strategies import SMALL
from tests.support import close


@pytest.mark.parametrize("problem", SMALL)
def test_more_threads_prove_the_same_and_end_with_the_solve(problem):
    before = threading.active_count()
    for rng in map(np.random.default_rng, range(3)):
        instance = SMALL[problem](rng)
        alone, helped = (pickbound.solve(instance, time_limit=None, threads=n) for n in (1, 3))
        assert helped.status == alone.status
        assert (helped.objective or 0) == close(alone.objective or 0)
    assert threading.active_count() == before


def test_dives_go_on_beside_the_proof(monkeypatch):
    instance = pickbound.generate("batching", orders=16, picks=3, size=1.1)
    optimum = pickbound.solve(instance, time_limit=None).objective
    monkeypatch.setattr(batching, "_quick_to_price", lambda orders: False)
    result = pickbound.solve(instance, time_limit=None, threads=2)
    assert (result.status, result.objective) == ("optimal", close(optimum))


def helped(task):
    run = RunWithHelpers(pickbound.generate("batching", orders=8))
    run.helpers = 1
    with run.clock.running():
        assert run.delegate(lambda own: lambda: task(own))
        run.dismiss()
    return run


def test_a_helpers_solution_reaches_the_owner():
    result = pickbound.solve(pickbound.generate("batching", orders=8))
    assert helped(lambda own: own.offer(result.solution)).objective == result.objective


def test_a_helpers_invalid_solution_ends_the_solve():
    with pytest.raises(RuntimeError, match="invalid solution"):
        helped(lambda own: own.offer({"batches": []}))


@pytest.mark.parametrize("threads", [0, -1, 1.5, 1000, "two"])
def test_a_bad_number_of_threads_is_refused(threads):
    with pytest.raises(pickbound.InputError, match="threads"):
        pickbound.solve(pickbound.generate("routing"), threads=threads)
