"""A model under `below` holds every solution that costs no more."""

from itertools import combinations

import pyomo.environ as pyo
import pytest
from hypothesis import assume, given, settings

import pickbound
from pickbound import InputError, formulations
from pickbound.bounds.batching import full_model
from tests import brute_force
from tests.strategies import random_batching, random_graph, random_mprrp, seeds
from tests.support import close


def partitions(items):
    if not items:
        yield []
    for mates in (m for size in range(len(items)) for m in combinations(items[1:], size)):
        for rest in partitions([item for item in items[1:] if item not in mates]):
            yield [(items[0], *mates), *rest]


@settings(max_examples=10)
@given(rng=seeds)
def test_every_partition_within_the_cost_fits_the_model(rng):
    instance = random_batching(rng, 6, random_graph, picks=2, locations=5)
    below = brute_force.batching(instance) * rng.uniform(1, 1.3)
    model, cheap = formulations.build(instance, below=below), 0
    for batches in partitions(list(instance.orders)):
        if all(sum(o.size for o in batch) <= instance.capacity + 1e-12 for batch in batches):
            stops = [sorted({p for o in b for p in o.picks} - {"0"}) for b in batches]
            if sum(brute_force.shortest_tour(instance.layout, s) for s in stops) <= below + 1e-9:
                rows = zip(batches, stops, strict=True)
                start = {"batches": [{"orders": [o.id for o in b], "tour": s} for b, s in rows]}
                formulations.set_solution(model, instance, start)
                rows = model.component_data_objects(pyo.Constraint)
                assert min(row.slack() for row in rows) >= -1e-9
                cheap += 1
    assert cheap


@settings(max_examples=10)
@given(rng=seeds)
def test_forbidding_the_best_trips_gives_what_the_model_of_all_trips_gives(rng):
    instance = random_mprrp(rng, 3, most=2)
    whole = formulations.build(instance, "trips")
    formulations.solve(whole, instance)
    banned = [whole.picks[r] for r in whole.trips if whole.times[r].value][:1]

    def without(model):
        for r in model.trips:
            if model.picks[r] in banned:
                model.times[r].fix(0)
        return formulations.solve(model, instance)

    assume((second := without(whole)).objective)
    listed = without(formulations.build(instance, "trips", below=second.objective))
    assert (listed.status, listed.objective) == ("optimal", close(second.objective))


def test_a_constraint_that_needs_dearer_solutions_is_not_called_infeasible_or_optimal():
    instance = pickbound.load("batching-a-1")
    best = pickbound.solve(instance).objective
    model = formulations.build(instance, below=best)
    model.many = pyo.Constraint(expr=sum(model.use.values()) >= len(instance.orders) - 1)
    result = formulations.solve(model, instance)
    assert (result.status, result.bound) == ("feasible", close(best))
    assert "raise `below`" in result.notes[0]


@pytest.mark.parametrize("formulation", ["arcs", "pairs"])
def test_a_schedule_model_under_its_optimum_proves_just_that_much(formulation):
    instance = pickbound.generate("mtsr", size="I-1", robots=1)
    best = pickbound.solve(instance, "cp-sat").objective
    at, under = (
        formulations.solve(formulations.build(instance, formulation, below=below), instance)
        for below in (best, best - 1)
    )
    assert (at.status, at.objective) == ("optimal", close(best))
    assert (under.status, under.bound) == ("unknown", best - 1)


def test_too_many_batches_take_the_best_cost_with_a_warning(monkeypatch):
    monkeypatch.setattr(full_model, "MOST_BATCHES", 150)
    instance = pickbound.load("batching-b-1")
    with pytest.warns(UserWarning, match="cost at most"):
        model = formulations.build(instance)
    result = formulations.solve(model, instance)
    assert result.status == "optimal"
    assert result.objective == close(pickbound.library()["batching-b-1"].objective)
    with pytest.raises(InputError, match=r"below: more than 150 batches .* up to about"):
        formulations.build(instance, below=2 * result.objective)
    with pytest.raises(InputError, match="below: no solution costs so little"):
        formulations.build(instance, below=result.objective / 2)
    with pytest.raises(InputError, match="takes no limit"):
        formulations.build(pickbound.load("routing-a-1"), below=1e9)
