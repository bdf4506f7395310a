"""Cold starts, any method as the start, and what `mip` says of itself."""

import pytest
from hypothesis import given, settings

import pickbound
from pickbound.problems import PROBLEMS
from pickbound.solvers.highs import Mip
from pickbound.warm_start import batching, mprrp
from pickbound.warm_start.mtsr import solving
from tests import brute_force
from tests.strategies import random_batching, random_mprrp, seeds
from tests.support import assert_proves, stopped_early

SEARCHES = (
    "heuristics.routing.search.TourSearch.improve",
    "heuristics.ftsp.search.CoverSearch.improve",
    "heuristics.batching.search.BatchSearch.improve",
    "heuristics.mprrp.search.TripSearch.improve",
    "heuristics.mtsr.search.Search.__init__",
)
COLD = {"warm_start": False}


def small(problem):
    if problem == "mtsr":
        return pickbound.generate("mtsr", 1, size="I-1", robots=1, totes=3)
    return pickbound.load(f"{problem}-a-1")


@pytest.mark.parametrize("problem", PROBLEMS)
def test_a_cold_start_runs_no_search_and_names_its_model(problem, monkeypatch):
    instance = small(problem)
    optimum = pickbound.solve(instance).objective
    for search in SEARCHES:
        monkeypatch.setattr(f"pickbound.{search}", lambda *_: pytest.fail("a search ran"))
    result = assert_proves(instance, optimum, "mip[warm_start=false]")
    assert result.model
    assert result.solver.startswith("HiGHS")


@pytest.mark.parametrize(
    ("problem", "method"), [("batching", "fcfs"), ("mprrp", "ga"), ("mtsr", "rule-based")]
)
def test_highs_gets_a_methods_solution_as_it_is(problem, method, monkeypatch):
    def spy(self, start, *callbacks, solve=Mip.solve):
        starts.append(None if start is None else self.form.cost @ start + self.form.offset)
        return solve(self, start, *callbacks)

    monkeypatch.setattr(Mip, "solve", spy)
    instance, starts = small(problem), []
    alone = pickbound.solve(instance, method, iterations=0)
    result = pickbound.solve(instance, f"mip[initial={method}]", iterations=0)
    assert (result.status, result.params["initial"]) == ("optimal", method)
    first = next(start for start in starts if start is not None)  # relaxations may come before
    assert result.objective < first <= alone.objective * (1 + 1e-9)
    same = pickbound.solve(instance, "mip", initial=method, iterations=0)
    assert (same.objective, same.params) == (result.objective, result.params)


@pytest.mark.parametrize("problem", ["batching", "mprrp"])
@settings(max_examples=10)
@given(rng=seeds)
def test_the_model_within_the_gap_equals_enumeration(problem, rng):
    instance = random_batching(rng, 7) if problem == "batching" else random_mprrp(rng, 3, most=2)
    optimum = getattr(brute_force, problem)(instance)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(batching, "_MOST_BATCHES_FOR_MIP", 0)
        patch.setattr(mprrp, "_MOST_TRIPS", 0)
        assert_proves(instance, optimum, "mip", params=COLD)
        for looks in (3, 30, 100):
            assert stopped_early(instance, "mip", looks, **COLD).bound <= optimum * (1 + 1e-9)


def test_mip_says_when_it_falls_back(monkeypatch):
    monkeypatch.setattr(mprrp, "_MOST_VARIABLES", 0)
    monkeypatch.setattr(solving, "_MOST_VARIABLES", 0)
    result = pickbound.solve(pickbound.load("mprrp-a-1"), "mip[formulation=flow]")
    assert result.notes == ["the flow model is too large, so mip fell back to cg"]
    result = pickbound.solve(pickbound.load("mtsr-a-1"), "mip", None, iterations=5)
    assert result.notes[0].endswith("mip fell back to auto")
