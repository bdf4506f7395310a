import math
from itertools import product
from unittest import mock

import numpy as np
import pytest

import pickbound
from pickbound import DeadlinesInstance, MatrixLayout, formulations
from pickbound.arrays.deadlines.day import Day
from pickbound.arrays.deadlines.sharing import shared_out
from pickbound.bounds.batching.columns import Cuts
from pickbound.bounds.batching.exact_costs import ExactCosts
from pickbound.bounds.deadlines.covering import search_covers
from pickbound.bounds.deadlines.due_rows import DueMaster, DuePricer
from pickbound.formulations.batching import feasible_batches
from pickbound.runtime.run import Run
from tests import brute_force
from tests.strategies import on_a_real_floor, random_deadlines
from tests.support import (
    assert_proves,
    assert_proves_reference,
    close,
    reference_rows,
    stopped_early,
)


def cases(count, most=7):
    for rng in map(np.random.default_rng, range(count)):
        yield rng, on_a_real_floor(rng, random_deadlines(rng, int(rng.integers(most // 2, most))))


@pytest.fixture(scope="module")
def known():
    return [(instance, brute_force.deadlines(instance)) for _, instance in cases(40)]


def test_the_cases_have_loose_binding_and_impossible_due_times(known):
    kinds = set()
    for instance, optimum in known:
        undated = [order._replace(due=None) for order in instance.orders]
        free = DeadlinesInstance(instance.layout, instance.capacity, undated, instance.pickers)
        kinds.add((optimum == math.inf, optimum == close(brute_force.deadlines(free))))
    assert len(kinds) == 3


@pytest.mark.parametrize(
    "method", ["auto", "enumeration", "mip", "mip[warm_start=false]", "cg[warm_start=false]"]
)
def test_exact_methods_find_the_optimum_or_the_first_unmet_due_time(method, known):
    for instance, optimum in known:
        if optimum < math.inf:
            assert_proves(instance, optimum, method)
        else:
            dues = instance._dues()
            first = next(d for d in dues if brute_force.deadlines(instance._due_by(d)) == math.inf)
            result = pickbound.solve(instance, method, None)
            assert result.status == "infeasible"
            assert result.reason.startswith(f"the due time {first:.15g} cannot be met")


def test_the_rows_for_due_times_prove_it_without_batchings_bounds_or_any_search(known):
    with mock.patch("pickbound.warm_start.deadlines._MOST_BATCHES_FOR_MIP", 0):
        for instance, optimum in known:
            result = pickbound.solve(instance, "mip[warm_start=false]", None)
            assert result.status == ("optimal" if optimum < math.inf else "infeasible")
            assert optimum == math.inf or result.objective == close(optimum)


def test_the_search_of_covers_alone_finds_the_optimum(known):
    for instance, optimum in known:
        day, run = Day(instance), Run(instance)
        if day.idle or not len(day.orders):
            continue
        pricer = DuePricer(day, ExactCosts(day.orders, run.clock), math.inf)
        every = pricer.columns(feasible_batches(day.orders, 10**4))
        assert search_covers(day, every, every.costs, day.picking, run)  # with duals of 0
        assert run.objective == close(optimum)


@pytest.mark.parametrize("method", ["cg", "mip"])
def test_bounds_hold_whenever_time_ends(method, known):
    for k, (instance, optimum) in enumerate(known):
        run = stopped_early(instance, method, 3 * k, warm_start=False)
        assert run.bound <= optimum * (1 + 1e-9)
        assert run.reason is None or optimum == math.inf


def test_pricing_lists_every_timely_batch_below_its_limit():
    for rng, instance in cases(40, most=10):
        day, run = Day(instance), Run(instance)
        if not len(day.orders):
            continue
        run.objective = day.ceiling or 1.0
        pricer = DuePricer(day, ExactCosts(day.orders, run.clock), math.inf)
        master, every = (
            DueMaster(day, pricer, [], run),
            pricer.columns(feasible_batches(day.orders, 10**4)),
        )
        scale = float(np.median(every.costs)) if len(every) else 1.0
        of_rows = (
            -rng.random(len(pricer.rows)) * rng.integers(2, size=len(pricer.rows)) * pricer.rows
        )
        duals = np.append(rng.random(len(day.orders)) * scale, of_rows)
        found = pricer.search(duals, Cuts.none(len(day.orders)), scale, 10**4, pricer.stages - 1)
        wanted = every[master.reduced_costs(every, duals) < scale * (1 - 1e-9)]
        assert set(map(frozenset, wanted.batches())) <= set(map(frozenset, found.columns.batches()))
        assert found.reduced_costs == pytest.approx(master.reduced_costs(found.columns, duals))


def test_no_optimum_is_above_the_ceiling_or_off_the_step(known):
    for instance, optimum in ((each, value) for each, value in known if value < math.inf):
        day = Day(instance)
        assert optimum <= day.ceiling * (1 + 1e-9)
        assert not day.step() or optimum / day.step() == pytest.approx(round(optimum / day.step()))


def test_batches_are_shared_out_whenever_they_can_be():
    for rng in map(np.random.default_rng, range(150)):
        times, limits = rng.integers(1, 9, 6).tolist(), np.sort(rng.integers(8, 18, 6)).tolist()

        def in_time(pickers, times=times, limits=limits):
            ends = (
                sum(t for t, p in zip(times[: k + 1], pickers, strict=False) if p == pickers[k])
                for k in range(6)
            )
            return all(end <= limit for end, limit in zip(ends, limits, strict=True))

        found = shared_out(times, limits, 2)
        assert in_time(found) if found else not any(map(in_time, product(range(2), repeat=6)))


@pytest.mark.parametrize("method", ["heuristic", "edd", "ortools"])
def test_heuristics_give_starts_that_the_model_takes(method, known):
    found = 0
    for instance, optimum in [case for case in known if case[1] < math.inf][:8]:
        result = pickbound.solve(
            instance, method, None, iterations=30 if method == "ortools" else 3000
        )
        assert result.bound is None
        if result.solution is not None:
            solved = formulations.solve(formulations.build(instance), instance, initial=result)
            assert (solved.objective, solved.notes) == (close(optimum), [])
            found += 1
    assert found >= 5


def test_a_model_below_a_cost_keeps_the_optimum(known):
    for instance, optimum in ((each, value) for each, value in known[:15] if value < math.inf):
        model = formulations.build(instance, below=optimum)
        assert formulations.solve(model, instance).objective == close(optimum)


LINE = MatrixLayout(["D", "a", "b"], [[0, 5, 6], [5, 0, 1], [6, 1, 0]], "D")


def test_the_checker_times_each_picker_from_zero():
    orders = [("x", 1, ["a"], 2, 25), ("y", 1, ["b"], 0, 27), ("z", 1, ["b"])]
    instance = DeadlinesInstance(LINE, 2, orders, {"count": 2, "travel_time": 2, "setup_time": 3})

    def verdict(*rows):
        tours = {"x": ["a"], "yz": ["b"]}
        batches = [{"picker": p, "orders": list(ids), "tour": tours[ids]} for p, ids in rows]
        return pickbound.check(instance, {"batches": batches})

    assert verdict((0, "x"), (1, "yz")).objective == 25 + 27
    assert "ends at 52, but order 'y' is due at 27" in verdict((0, "x"), (0, "yz")).reason
    assert "must be from 0 to 1" in verdict((0, "x"), (2, "yz")).reason
    rows = pickbound.pick_list(instance, pickbound.solve(instance))
    assert {(row["order"], row["start"], row["end"], row["due"]) for row in rows} == {
        ("x", 0, 25, 25), ("y", 0, 27, 27), ("z", 0, 27, None),
    }  # fmt: skip


def test_work_that_fits_the_team_but_no_picker_is_infeasible():
    orders = [(name, 1, ["a"], 0, 15) for name in "xyz"]
    result = pickbound.solve(DeadlinesInstance(LINE, 1, orders, (2, 1)))
    assert (
        result.reason
        == "the due time 15 cannot be met: 2 pickers cannot finish the 3 orders due by then in time"
    )


def test_many_orders_are_refuted_by_the_few_that_are_due_first():
    day = pickbound.generate("deadlines", orders=90, pickers=4, capacity=12, trucks=9)
    first = day._dues()[0]

    def squeezed(share, orders):
        orders = [o._replace(due=share * first) if o.due == first else o for o in orders]
        return DeadlinesInstance(day.layout, day.capacity, orders, day.pickers)

    urgent = [order for order in day.orders if order.due == first]
    shares = (k / 50 for k in range(50, 0, -1))
    share = next(s for s in shares if pickbound.solve(squeezed(s, urgent), "auto", None).reason)
    result = pickbound.solve(squeezed(share, day.orders), time_limit=None, iterations=1000)
    assert result.reason.startswith(f"the due time {share * first:.15g} cannot")


def test_the_earliest_due_date_rule_says_when_it_is_late():
    result = pickbound.solve(DeadlinesInstance(LINE, 1, [("x", 1, ["a"], 0, 9)], (1, 1)), "edd")
    assert (result.status, "misses a due time" in result.notes[0]) == ("unknown", True)


@pytest.mark.parametrize(
    ("path", "row"),
    [*reference_rows("deadlines/small", every=27), *reference_rows("deadlines/original", every=4)],
)
def test_published_optima(path, row):
    assert_proves_reference(path, row)
