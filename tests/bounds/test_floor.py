from itertools import product

import numpy as np
import pytest
from hypothesis import assume, given, settings

import pickbound
from pickbound.arrays.floor import floor_of
from pickbound.arrays.ftsp import Cover
from pickbound.bounds.floor import cuts, halving
from pickbound.bounds.odd_sums import odd_sums
from pickbound.formulations.tour.floor_model import floor_model
from pickbound.runtime.clock import Clock
from pickbound.solvers.highs import Lp
from pickbound.solvers.linear_form import LinearForm
from tests import brute_force
from tests.strategies import random_aisles, random_ftsp, random_graph, random_routing, seeds
from tests.support import assert_proves, stopped_early

COLD = {"model": "floor", "warm_start": False}


def two_way(rng, count):
    while getattr(
        layout := (random_aisles, random_graph)[rng.integers(2)](rng, count), "one_way", 0
    ):
        pass
    return layout


@settings(max_examples=70)
@given(seeds)
def test_the_floor_model_equals_enumeration(rng):
    routing = random_routing(rng, int(rng.integers(1, 8)), two_way)
    assert_proves(routing, brute_force.routing(routing), "mip", params=COLD)
    family = random_ftsp(rng, int(rng.integers(1, 8)), two_way)
    assert_proves(family, brute_force.ftsp(family), "mip", params=COLD)


@pytest.mark.parametrize("halved", [True, False])
def test_it_equals_the_aisle_programme_at_size(halved, monkeypatch):
    found, original = [], halving.Halving.cuts

    def counted(*arguments):
        found.extend(rows := original(*arguments) if halved else [])
        return rows

    monkeypatch.setattr(halving.Halving, "cuts", counted)
    nodes = 0
    for seed in range(6):
        instance = pickbound.generate("routing", seed, picks=70, aisles=14, blocks=4)
        optimum = pickbound.solve(instance, "dp").objective
        result = assert_proves(instance, optimum, "mip", params=COLD)
        assert "floor model" in result.bound_source
        nodes += result.details.get("nodes", 0)
        for looks in (300, 1000, 1500):
            assert stopped_early(instance, "mip", looks, **COLD).bound <= optimum * (1 + 1e-9)
    assert len(found) > 20 if halved else nodes > 5


def closed_walks(floor, cover, model, form):
    """Every way to pass the corridors that is one closed walk, with random turns that cover."""
    rng, junctions = np.random.default_rng(0), range(floor.junctions)
    for passes in map(np.array, product(range(3), repeat=len(floor.length))):
        degree = np.bincount([*floor.front, *floor.back], [*passes, *passes], floor.junctions)
        if (degree % 2).any():
            continue
        joined = {0}
        for _ in junctions:
            links = zip(floor.front[passes > 0], floor.back[passes > 0], strict=True)
            joined |= {end for link in links if joined & set(link) for end in link}
        for _ in range(6 * (not set(np.flatnonzero(degree)) - joined)):
            front, back = np.zeros((2, len(floor.spots)), dtype=np.int64)
            for c in np.flatnonzero(passes == 0):
                own = list(floor.spots_in[c])
                first, last = sorted(rng.integers(len(own) + 1, size=2))
                front[own[:first]] = floor.front[c] in joined
                back[own[last:]] = floor.back[c] in joined
            if cover.is_covered(floor.cycle(passes, front, back)):
                x = np.zeros(len(form.cost))
                parts = (model.once, model.twice, model.from_front, model.from_back, model.touches)
                values = (passes == 1, passes == 2, front, back, [j in joined for j in junctions])
                for variables, value in zip(parts, values, strict=True):
                    x[form.columns(variables.values())] = value
                yield x


def test_no_cut_excludes_a_closed_walk(monkeypatch):
    """Random costs lead the LP to many different points."""
    halves, original = [], halving.Halving.cuts
    monkeypatch.setattr(halving.Halving, "cuts", lambda *a: halves.extend(r := original(*a)) or r)
    for rng in map(np.random.default_rng, range(40)):
        instance = random_ftsp(rng, 7, lambda rng, n: random_aisles(rng, n, 3, plain=True), 4)
        cover = Cover(instance, reduce=False)
        floor = floor_of(instance.layout, cover.stops, all_needed=False)
        if not cover.families or floor is None or len(floor.length) > 8:
            continue
        form = LinearForm(model := floor_model(floor, cover.families), Clock(None))
        walks = np.array(list(closed_walks(floor, cover, model, form)))
        assert all(form.violation(x) == 0 for x in walks[:50])
        separator = cuts.FloorCuts(model, form, rng)
        for _ in range(6 * bool(len(walks))):
            form.cost = rng.uniform(-0.3, 1, len(form.cost))
            lp = Lp(form, Clock(None))
            while rows := separator.broken_by(lp.solve().x):
                for least, columns, values, _ in rows:
                    assert (walks[:, columns] @ values).min() >= least - 1e-9
                lp.add_rows(rows)
    assert len(halves) > 10


@given(seeds)
def test_odd_sums_are_odd_and_lose_little(rng):
    odd, sides = rng.random((9, 70)) < 0.04, rng.random(9) < 0.5
    slacks, losses = rng.random(9) / 9, rng.random(70) / 5
    sums = odd_sums(odd, sides, slacks, losses, rng.permutation(70), 9).astype(int)
    assume(len(sums))
    assert (sums @ sides % 2 == 1).all()
    assert (sums @ slacks + (sums @ odd % 2) @ losses < 1).all()


def test_a_floor_model_needs_corridors():
    instance = pickbound.RoutingInstance(
        pickbound.MatrixLayout(["a", "b"], [[0, 1], [1, 0]], "a"), ["b"]
    )
    with pytest.raises(pickbound.InputError, match="floor model needs"):
        pickbound.solve(instance, "mip", params=COLD)
