from itertools import permutations

import numpy as np
import pytest
from hypothesis import given, settings

import pickbound
from pickbound.arrays.batching.orders import Orders
from pickbound.bounds.batching import master, pricing, separation, tree
from pickbound.bounds.batching.columns import (
    CAPACITY,
    SUBSET_ROW,
    Columns,
    Cuts,
    cut_coefficients,
)
from pickbound.bounds.batching.exact_costs import ExactCosts
from pickbound.formulations.batching import feasible_batches
from pickbound.instances.policies import POLICIES, Block
from pickbound.runtime.clock import Clock
from pickbound.warm_start import batching as exact
from tests import brute_force
from tests.strategies import SMALL, one_block, random_batching, random_layout, seeds
from tests.support import (
    CountingClock,
    assert_proves,
    assert_proves_reference,
    close,
    reference_rows,
    stopped_early,
)

COLD = {"warm_start": False}


@settings(max_examples=90)
@given(seeds)
def test_every_exact_method_equals_enumeration(rng):
    instance = SMALL["batching"](rng)
    optimum = brute_force.batching(instance)
    assert_proves(instance, optimum)
    assert_proves(instance, optimum, "cg", params=COLD)
    assert_proves(instance, optimum, "mip", params=COLD)
    assert_proves(instance, optimum, "mip")


@pytest.mark.parametrize("policy", POLICIES)
@settings(max_examples=10)
@given(rng=seeds)
def test_policies_are_solved_exactly(policy, rng):
    instance = random_batching(rng, 7, one_block, picks=4, locations=15, policy=policy)
    block = Block(instance.layout)
    optimum = brute_force.batching(instance, lambda stops: block.walk(policy, list(stops)).length)
    assert_proves(instance, optimum, "cg", params=COLD)


def middling(seed):
    rng = np.random.default_rng(seed)
    layout, picks = ((one_block, 4), (random_layout, 1), (random_layout, 2))[seed % 3]
    return random_batching(rng, 13, layout, picks, locations=13)


@pytest.fixture(params=["whole", "short lists", "no cuts"])
def handicap(request, monkeypatch):
    """Small instances need branching, and lists that are cut short, only if they are hindered."""
    if request.param == "short lists":
        monkeypatch.setattr(exact, "_QUICK_LISTING", exact._QUICK_LISTING._replace(most=8))
        monkeypatch.setattr(exact, "_SMALL_LISTING", exact._SMALL_LISTING._replace(most=12))
        monkeypatch.setattr(pricing.BatchPricer, "per_round", 8)
        monkeypatch.setattr(pricing.PathPricer, "_BEAMS", (8, 30, 100_000))
    if request.param != "whole":
        for module in (master, tree):
            monkeypatch.setattr(module, "subset_row_cuts", lambda orders, *_: Cuts.none(orders))
        monkeypatch.setattr(master, "capacity_cuts", lambda orders, *_: Cuts.none(len(orders)))
    return request.param


def test_column_generation_equals_full_listing_also_when_stopped_early(handicap):
    nodes = unfinished = 0
    for seed in range(15):
        instance = middling(seed)
        optimum = pickbound.solve(instance, "mip", None).objective
        nodes += assert_proves(instance, optimum, "cg", params=COLD).details.get("nodes", 0)
        for looks in (3, 20, 60, 150, 400):
            run = stopped_early(instance, "cg", looks + 3 * seed, iterations=0, **COLD)
            assert run.bound <= optimum * (1 + 1e-9) <= run.objective * (1 + 2e-9)
            unfinished += not run.closed
    assert unfinished > 15
    assert handicap == "whole" or nodes > 30


def random_duals(rng, orders):
    count = len(orders)
    triples = np.array([rng.permutation(count) < 3 for _ in range(4)])
    sets = np.vstack([triples, rng.random((3, count)) < 0.5])
    cuts = Cuts(sets, np.repeat([SUBSET_ROW, CAPACITY], [4, 3]), *np.ones((2, 7)))
    scale = orders.cheapest_batches.mean()
    return cuts, scale * np.concatenate(
        [rng.uniform(-0.1, 0.8, count), -rng.random(4) / 3, rng.random(3) / 5]
    )


@pytest.mark.parametrize("seed", range(90))
def test_pricing_misses_no_batch_below_what_it_vouches_for(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    orders = Orders(
        random_batching(
            rng, 9, *((one_block, 3), (random_layout, 1), (random_layout, 2))[seed % 3], 9
        )
    )
    costs = ExactCosts(orders, Clock(None))
    pricer = pricing.pricer_for(orders, costs)
    cuts, duals = random_duals(rng, orders)
    reduced = {}
    for batch in feasible_batches(orders, 1000):
        ways = [batch]
        if pricer.by_entries:  # any of the shortest paths may stand for the batch
            ways = list(permutations(batch))
            lengths = np.array([orders.length_as_listed(way) for way in ways])
            ways = [ways[k] for k in np.flatnonzero(lengths <= lengths.min() * (1 + 1e-12))]
        columns = Columns.of(ways, [costs(batch)] * len(ways), pricer.width)
        rows = np.hstack(
            [
                columns.incidence(len(orders)),
                cut_coefficients(columns.members, cuts, pricer.by_entries),
            ]
        )
        reduced[frozenset(batch)] = (columns.costs - rows @ duals).max()
    limit, slack = abs(np.median([*reduced.values()])), 1e-9 * np.abs(duals).max()
    monkeypatch.setattr(pricing.PathPricer, "_BEAMS", (8, 8, 8))
    for most, looks in ((5000, 10**9), (10, 10**9), (5000, 0)):
        with CountingClock(looks).running():
            columns, _, vouched = pricer.search(duals, cuts, limit, most, pricer.stages - 1)
        listed = dict(zip(map(frozenset, columns.batches()), columns.costs, strict=True))
        for batch in (batch for batch, value in reduced.items() if value < vouched - slack):
            assert listed[batch] == close(costs(tuple(batch)))
        assert vouched == limit or most == 10 or looks == 0


def test_separated_cuts_hold_for_every_partition():
    kinds = set()
    for rng in map(np.random.default_rng, range(20)):
        orders = Orders(random_batching(rng, 7, one_block, 2))
        batches = feasible_batches(orders, 1000)
        columns = Columns.of(batches, [0] * len(batches), orders.most_in_a_batch)
        x = np.where(rng.random(len(batches)) < 4 / len(batches), 0.5, 0)
        cuts = separation.subset_row_cuts(len(orders), columns, x, 9)
        cuts = cuts.plus(separation.capacity_cuts(orders, columns, x, False, 9, rng))
        kinds |= set(cuts.kinds.tolist())
        table = cut_coefficients(columns.members, cuts, False)
        for chosen in partitions(batches, frozenset(range(len(orders)))):
            sides = table[chosen].sum(axis=0)
            assert np.all((cuts.lower <= sides) & (sides <= cuts.upper))
    assert kinds == {CAPACITY, SUBSET_ROW}


def partitions(batches, left):
    if not left:
        yield []
    for k, batch in enumerate(batches if left else ()):
        if min(left) in batch and left.issuperset(batch):
            yield from ([k, *rest] for rest in partitions(batches, left.difference(batch)))


def test_many_orders_get_a_solution_and_a_bound(monkeypatch):
    monkeypatch.setattr("pickbound.warm_start.batching._MOST_NODES", 2000)
    monkeypatch.setattr("pickbound.warm_start.batching._TURNS_BEFORE_THE_TREE", 0)
    monkeypatch.setattr("pickbound.warm_start.batching._TURNS_AT_THE_END", 0)
    result = pickbound.solve(
        pickbound.generate("batching", orders=601), time_limit=None, iterations=2000
    )
    assert 0.7 * result.objective < result.bound < result.objective


@pytest.mark.parametrize("method", ["auto", "mip"])
@pytest.mark.parametrize(
    ("path", "row"),
    [
        *reference_rows("small", "batching_*"),
        *reference_rows("henn", "*-30-0.txt", 2),
        *reference_rows("foodmart", "*_ord[58]_*"),
    ],
)
def test_known_optima(path, row, method):
    assert_proves_reference(path, row, method)


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize(
    ("path", "row"), [*reference_rows("henn", "2[1259]s*"), *reference_rows("muter", "20_24*")]
)
def test_known_optima_of_the_policies(path, row, policy):
    assert_proves(pickbound.read(path).with_policy(policy), float(row[policy]))


@pytest.mark.parametrize(("path", "row"), reference_rows("cvrplib_a", "A-n3[23]*"))
def test_cvrplib_optima(path, row):
    assert_proves(pickbound.read(path), float(row["upper"]))
