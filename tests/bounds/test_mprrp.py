from itertools import permutations, product

import numpy as np
import pytest
from hypothesis import given

import pickbound
from pickbound.arrays.mprrp import Fleet, Trip
from pickbound.bounds.columns.root import Listing
from pickbound.bounds.mprrp import pricing
from pickbound.bounds.mprrp.master import TripMaster
from pickbound.runtime.clock import Clock
from pickbound.runtime.run import Run
from pickbound.warm_start import mprrp as exact
from tests import brute_force
from tests.strategies import random_mprrp, seeds
from tests.support import assert_proves, assert_proves_reference, reference_rows, stopped_early

COLD = {"warm_start": False}


@given(seeds)
def test_the_master_equals_enumeration(rng):
    instance = random_mprrp(rng, 3)
    optimum = brute_force.mprrp(instance)
    assert_proves(instance, optimum)
    assert_proves(instance, optimum, "cg", params=COLD)


def every_solution(fleet):
    """Each way to split the units into trips that fit, in each order and with each kind."""
    units = fleet.nearest_units()
    for order, cuts in product(set(permutations(units)), product([0, 1], repeat=len(units) - 1)):
        parts = [tuple(part.tolist()) for part in np.split(order, np.flatnonzero(cuts) + 1)]
        able = [[k for k in fleet.kinds if fleet.load(part) <= fleet.rooms[k]] for part in parts]
        yield from (list(map(Trip, kinds, parts)) for kinds in product(*able))


def test_no_rounding_or_capacity_cut_excludes_a_solution():
    rounded = separated = tight = 0
    for rng in map(np.random.default_rng, range(60)):
        fleet = Fleet(instance := random_mprrp(rng, 3, most=2))
        if fleet.demand.sum() > 4 or not fleet.total:
            continue
        run = Run(instance, Clock(None))
        run.offer(fleet.solution(fleet.first_trips()))
        master = TripMaster(fleet, run)
        rounded += sum(len(set(cut.worth)) > 1 for cut in master.cuts)
        # One trip for everything, whatever it weighs, breaks the capacity cuts.
        master.add([Trip(0, tuple(fleet.nearest_units()))])
        broken = master.broken_cuts(np.append(np.zeros(len(fleet.kinds)), 1.0))
        separated += len(broken)
        cuts = master.cuts + broken
        least = np.min([master._in_cuts(s, cuts).sum(axis=0) for s in every_solution(fleet)], 0)
        assert (least >= [cut.least for cut in cuts]).all()
        tight += (least == [cut.least for cut in cuts]).sum()
    assert min(rounded, separated, tight) >= 10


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
    monkeypatch.setattr(exact, "_LISTINGS", (Listing(9, 0.2, 0.5), Listing(50_000, 0.3, 1.0)))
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
