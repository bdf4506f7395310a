import math
from collections import Counter
from functools import cache
from itertools import permutations, product
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import assume, given, settings

import pickbound
from pickbound.arrays.mprrp import Fleet, Trip
from pickbound.bounds.columns.root import Listing
from pickbound.bounds.mprrp import mending, pricing
from pickbound.bounds.mprrp.cuts import Separator
from pickbound.bounds.mprrp.master import TripMaster
from pickbound.bounds.mprrp.pool import Pool, Tallies, counts
from pickbound.bounds.mprrp.rest import Rest, fitting
from pickbound.bounds.mprrp.tree import TripTree
from pickbound.runtime.clock import Clock
from pickbound.runtime.run import Run
from pickbound.warm_start import mprrp as exact
from tests import brute_force
from tests.strategies import random_mprrp, seeds
from tests.support import (
    assert_proves,
    assert_proves_reference,
    close,
    reference_rows,
    stopped_early,
)

COLD = {"warm_start": False}


@settings(max_examples=20)
@given(seeds)
def test_the_master_equals_enumeration(rng):
    instance = random_mprrp(rng, 3)
    optimum = brute_force.mprrp(instance)
    assert_proves(instance, optimum)
    assert_proves(instance, optimum, "cg", params=COLD)


def all_trips(fleet):
    """Each set of units that a robot can carry, on a shortest tour."""
    trips = []
    for taken in product(*(range(stock + 1) for stock in fleet.stock)):
        cells = np.flatnonzero(taken).tolist()
        tours = [tuple(c for c in order for _ in range(taken[c])) for order in permutations(cells)]
        for kind in fleet.kinds:
            if cells and fleet.load(tours[0]) <= fleet.rooms[kind]:
                trips.append(min((Trip(kind, tour) for tour in tours), key=fleet.travel))
    return fitting(Pool.of_trips(fleet, trips), fleet)


def least_sum(rest, entries):
    """Over all solutions, each trip adding its entry: a shortest path over the units left."""
    uses = [np.bincount(row[1:], minlength=rest.cells)[1:] for row in rest.pool.parts]

    @cache
    def onward(taken):
        picked = np.bincount(rest.product_of[1:], taken, len(rest.demand))
        if (picked > rest.demand).any() or (taken > rest.stock[1:]).any():
            return math.inf
        if (picked == rest.demand).all():
            return 0.0
        return min(e + onward(tuple(taken + use)) for e, use in zip(entries, uses, strict=True))

    return onward((0,) * (rest.cells - 1))


def test_no_cut_excludes_a_solution():
    """The points are random, so that every family finds something to cut."""
    tight = Counter()
    for rng in map(np.random.default_rng, range(120)):
        fleet = Fleet(instance := random_mprrp(rng, 3))
        if not fleet.total or np.prod(fleet.stock + 1.0) > 60:
            continue
        run = Run(instance, Clock(None))
        run.offer(fleet.solution(fleet.first_trips()))
        rest, master = Rest(fleet, all_trips(fleet)), TripMaster(fleet, run)
        used = rng.permutation(len(rest.pool.costs))[:6]
        x = rng.choice([0.25, 0.5, 0.5], len(used))
        point = rest.listed.only(used), x
        for cut in master.cuts + master._for_products(*point) + master._for_regions(*point):
            least = least_sum(rest, master.in_cuts(rest.listed, [cut])[:, 0])
            assert least >= cut.least - 1e-9
            tight["shares" if cut.per_unit.any() else "entries"] += least <= cut.least + 1e-9
        for cut in Separator(rest, rng).cuts(used, x):
            entries = counts(rest.pool.parts, Tallies.of([cut], rest.parts))[:, 0]
            least, most = least_sum(rest, entries), -least_sum(rest, -entries)
            assert cut.lower - 1e-9 <= least <= most <= cut.upper + 1e-9
            tight["loads"] += least <= cut.lower + 1e-9
            tight["rounded"] += most >= cut.upper - 1e-9
    assert len(tight) == 4
    assert min(tight.values()) >= 3


@pytest.mark.parametrize("nodes_alone", [False, True])
@settings(max_examples=20)
@given(seeds)
def test_the_tree_alone_equals_enumeration(nodes_alone, rng):
    """With no cuts and no usual splits, it must divide by tags."""
    fleet = Fleet(instance := random_mprrp(rng, 3))
    assume(fleet.total and np.prod(fleet.stock + 1.0) <= 300)
    run, optimum = Run(instance, Clock(None)), brute_force.mprrp(instance)
    run.offer(fleet.solution(fleet.first_trips()))
    tree = TripTree(Rest(fleet, all_trips(fleet)), run)
    if nodes_alone:
        tree._separator.cuts = lambda trips, x: []
        tree._split_tallies.weights[:] = 0
    while not tree.exhausted:
        tree.search(1)
        assert min(tree.bound, run.objective) <= optimum * (1 + 1e-9)
    assert run.objective == close(optimum)


@pytest.mark.parametrize(
    ("module", "name", "value"),
    [
        (pricing, "_LONG_TRIP", 0),
        (pricing, "_MOST_NODES", (2, 3, 4)),
        (mending, "_MOST_UNITS_FOR_ONE_LIST", 0),
    ],
    ids=["walks", "cells left out", "relisting"],
)
@settings(max_examples=10)
@given(seeds)
def test_what_large_instances_need_gives_no_false_bound(module, name, value, rng):
    instance = random_mprrp(rng, 3)
    optimum = brute_force.mprrp(instance)
    with patch.object(module, name, value), patch.object(exact, "_FAILURES_ON_LONG", 2):
        for looks in (15, 40, 100, 600):
            run = stopped_early(instance, "cg", looks, iterations=0, **COLD)
            assert run.bound <= optimum * (1 + 1e-9) <= run.objective * (1 + 2e-9)


def test_walks_and_relisting_at_a_size_that_needs_branching(monkeypatch):
    instances = [pickbound.generate("mprrp", seed, products=12, robots=2) for seed in range(4)]
    optima = [pickbound.solve(instance, time_limit=None).objective for instance in instances]
    monkeypatch.setattr(pricing, "_LONG_TRIP", 0)
    monkeypatch.setattr(mending, "_MOST_UNITS_FOR_ONE_LIST", 0)
    monkeypatch.setattr(mending, "_UNITS_FOR_A_TREE", 5)
    for instance, optimum in zip(instances, optima, strict=True):
        assert_proves(instance, optimum, "cg", iterations=0, params=COLD)


def test_an_optimum_may_need_more_tours_than_weight_over_capacity():
    robots = [(8, 1, 1, 1)]
    instance = pickbound.MprrpInstance(
        pickbound.ShelvesLayout(2, 1, 2), {"P": 4.1}, [(1, "P", 6)], {"P": 6}, robots
    )
    for method in ("mip", "cg"):
        assert len(assert_proves(instance, 6 * 6 + 5, method, params=COLD).solution["tours"]) == 6


def test_the_bound_holds_with_short_lists_and_whenever_time_runs_out(monkeypatch):
    instances = [
        pickbound.generate("mprrp", seed, products=6, robots=1, light_robots=seed % 2)
        for seed in range(8)
    ]
    optima = [pickbound.solve(instance, time_limit=None).objective for instance in instances]
    monkeypatch.setattr(pricing, "_BEAMS", (8, 30, 100_000))
    monkeypatch.setattr(pricing.TripPricer, "per_round", 8)
    monkeypatch.setattr(exact, "_SHORT_LIST", Listing(9, 0.2, 0.5, widening=True))
    unfinished = 0
    for instance, optimum in zip(instances, optima, strict=True):
        assert_proves(instance, optimum, "cg", params=COLD)
        for looks in (10, 25, 60, 120, 250):
            run = stopped_early(instance, "cg", looks, iterations=0, **COLD)
            assert run.bound <= optimum * (1 + 1e-9) <= run.objective * (1 + 2e-9)
            unfinished += not run.closed
    assert unfinished > 10


@pytest.mark.parametrize(("path", "row"), reference_rows("small", "mprrp_*"))
def test_known_optima(path, row):
    assert_proves_reference(path, row)
    if row["upper"] != "infeasible":
        found = pickbound.solve(pickbound.read(path), "heuristic", None, iterations=30_000)
        assert found.objective == pytest.approx(float(row["upper"]))
