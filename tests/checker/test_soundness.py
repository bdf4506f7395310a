"""Whatever the checker is given, it shows no bound above the optimum."""

import copy
import json
import math
from collections import Counter
from contextlib import suppress
from itertools import combinations, pairwise, permutations

import numpy as np
import pytest
from hypothesis import given, settings

import pickbound
from pickbound.checker.command import MODELS, bound_of, model_of, reading
from pickbound.checker.cycles import by_aisles, by_subsets
from pickbound.checker.distances import in_aisles
from pickbound.checker.reading import Broken, parse
from pickbound.instance_sets.library import path_of
from pickbound.proofs.proving import prove
from tests import brute_force, brute_force_schedules
from tests.strategies import SMALL, random_batching, random_ftsp, random_mprrp, random_mtsr, seeds
from tests.support import CountingClock


def exact(data):
    return parse(json.dumps(data))


def model_for(instance):
    return model_of(exact(instance.to_dict()))


def optimum_of(instance):
    if instance.problem == "mtsr":
        instant = len(instance.totes) > 2
        return (
            brute_force_schedules.with_instant_robots if instant else brute_force_schedules.mtsr
        )(instance)
    return getattr(brute_force, instance.problem)(instance)


def small(problem, rng):
    if problem == "mtsr" and rng.random() < 0.4:
        return random_mtsr(rng, 3, 3, instant=True)
    return SMALL[problem](rng)


def proof_of(instance, bound, folder):
    pickbound.write(instance, path := folder / "instance.json")
    text = prove(path, float(bound), CountingClock(20_000))
    return text and json.loads(text)


def shown(model, proof):
    """0 for a broken proof."""
    with suppress(Broken), reading("proof"):
        return bound_of(model, exact(proof))
    return 0


def mutated(rng, proof):
    """One number or list somewhere in it is changed."""
    proof = copy.deepcopy(proof)
    holder = proof["steps" if rng.random() < 0.5 or not proof.get("rows") else "rows"]
    k = rng.integers(len(holder))
    while isinstance(inner := holder[k], list | dict) and inner and rng.random() < 0.85:
        holder, k = inner, rng.integers(len(inner))
        k = list(inner)[k] if isinstance(inner, dict) else k
    old, change = holder[k], rng.integers(5)
    if change == 0:
        del holder[k]
    elif change == 1 and isinstance(holder, list):
        holder.insert(k, copy.deepcopy(old))
    elif isinstance(old, int | float):
        holder[k] = [old + 1, old - 1, -old, 2 * old, old + 0.5, 1e6][rng.integers(6)]
    else:
        holder[k] = [[], 0, None, "leaf", old[::-1] if isinstance(old, list) else "1"][
            rng.integers(5)
        ]
    return proof


@pytest.mark.parametrize("problem", MODELS)
def test_proofs_reach_the_optimum_and_no_forgery_passes_it(problem, tmp_path):
    proven, earlier = 0, []
    for rng in map(np.random.default_rng, range(30)):
        optimum = optimum_of(instance := small(problem, rng))
        model, most = model_for(instance), optimum * (1 + 1e-12)
        if 0 < optimum < math.inf:
            assert proof_of(instance, optimum * 1.001, tmp_path) is None
        assert all(shown(model, other) <= most for other in earlier)
        if proof := proof_of(instance, optimum, tmp_path):
            assert optimum * (1 - 1e-10) <= shown(model, proof) <= most
            assert all(shown(model, mutated(rng, proof)) <= most for _ in range(40))
            proven, earlier = proven + 1, [*earlier, proof]
    assert proven >= 26


def some(rng, count):
    """Now and then out of range, or repeated."""
    chosen = rng.permutation(count)[: rng.integers(1, count + 1)].tolist()
    return chosen + [int(rng.integers(-1, count + 1))] * (rng.random() < 0.1)


def assert_rows_hold(model, names, points, rng, tight):
    """Each row that the checker accepts, and roundings of them."""
    accepted = []
    for name in names:
        if len(accepted) > 3 and rng.random() < 0.2:
            parts = [
                [accepted[k], int(rng.integers(-1, 3))] for k in rng.integers(len(accepted), size=3)
            ]
            name = ["round", int(rng.integers(-1, 4)), parts]
        with suppress(Broken), reading("row"):
            row = model.row(name)
            sums = {sum(c * point[v] for v, c in row.sum.items()) for point in points}
            assert sums == {row.side} if row.equal else min(sums) >= row.side, name
            tight[name[0]] += min(sums) == row.side
            accepted += [name] * (name[0] != "round")


def test_no_row_cuts_off_a_tour():
    tight = Counter()
    for rng in map(np.random.default_rng, range(40)):
        model = model_for(random_ftsp(rng, 5, products=3))
        n, points = model.nodes, []
        for stops in (each for size in range(2, n) for each in permutations(range(1, n), size)):
            if all(sum(held.get(i, 0) for i in stops) >= need for held, need in model.needs):
                legs = (
                    leg if leg in model.variable else leg[::-1] for leg in pairwise([0, *stops, 0])
                )
                points.append(Counter([0, *stops, *(model.variable[leg] for leg in legs)]))
                assert sum(model.costs[v] for v in points[-1]) % model.step == 0
        names = [["depot"]]
        for k, inside in ((int(rng.integers(n)), some(rng, n)) for _ in range(40)):
            teeth = [
                [int(rng.choice(inside)), int(rng.integers(n))]
                for _ in range(rng.choice([1, 2, 3, 3]))
            ]
            names += [["degree", k], ["leave", k], ["need", k], ["enter", inside, k]]
            names += [["family", inside, k % 3], ["blossom", inside, teeth]]
        assert_rows_hold(model, names * bool(points), points, rng, tight)
    assert len(tight) == 8
    assert min(tight.values()) >= 20


def all_plans(model, taken, first):
    """Each set of loads that meets the demand exactly."""
    wanted = Counter(dict(enumerate(model.wanted)))
    picked = Counter(model.sources[s].product for s in taken.elements())
    if picked - wanted or any(n > model.sources[s].stock for s, n in taken.items()):
        return
    if picked == wanted:
        yield Counter()
    for name, v in list(model.variable.items())[first:] if picked != wanted else ():
        yield from (plan + Counter([v]) for plan in all_plans(model, taken + Counter(name[1]), v))


def test_no_row_cuts_off_a_plan_of_loads():
    tight = Counter()
    for rng in map(np.random.default_rng, range(40)):
        model = model_for(
            random_mprrp(rng, 2, most=2) if rng.random() < 0.6 else random_batching(rng, 5)
        )
        model.formulate()
        points = list(all_plans(model, Counter(), len(model.kinds)))
        for point, (k, kind) in ((p, each) for p in points for each in enumerate(model.kinds)):
            point[k] = max(0, sum(point[v] for v in model.of_kind[k]) - kind.vehicles)
            assert all(times <= model.most[v] for v, times in point.items())
        names = []
        for k in rng.integers(3, size=30).tolist():
            names += [
                ["demand", k],
                ["stock", k],
                ["waits", k],
                ["capacity", some(rng, len(model.sources))],
            ]
        assert_rows_hold(model, names, points, rng, tight)
    assert len(tight) == 5
    assert min(tight.values()) >= 20


def random_split(rng, model):
    totes, orders, s = len(model.totes), len(model.members), int(rng.integers(len(model.ride)))
    return [
        ["station", int(rng.integers(orders))],
        ["robot", int(rng.integers(2 * totes))],
        ["tasks", rng.integers(4 * totes, size=2).tolist()],
        ["loads", some(rng, 2 * totes)[:3]],
        ["picks", s, rng.integers(totes, size=2).tolist()],
        ["orders", s, some(rng, orders)[:3]],
    ][rng.integers(6)]


def test_no_split_loses_the_best_schedule():
    """Some case of each split can still be as short as the optimum, however deep it lies."""
    used = Counter()

    def survives(model, case, splits, most):
        if model.longest_path(case) > most:
            return False
        for k, split in enumerate(splits):
            with suppress(Broken), reading("step"):
                cases = model.cases(case, split)
                used[split[0]] += 1
                return any(survives(model, each, splits[k + 1 :], most) for each in cases)
        return True

    for rng in map(np.random.default_rng, range(60)):
        instance = (
            random_mtsr(rng, 3, 3, instant=True) if rng.random() < 0.4 else random_mtsr(rng, 2, 1)
        )
        if (optimum := optimum_of(instance)) < math.inf:
            model = model_for(instance)
            splits = [random_split(rng, model) for _ in range(35)]
            assert survives(model, model.root(), splits, optimum * (1 + 1e-12))
    assert len(used) == 6


@settings(max_examples=35)
@given(seeds)
def test_the_two_tour_programmes_agree(rng):
    spans = sorted(
        (int(y), int(y + rng.choice([0, 0, 2]))) for y in rng.integers(12, size=rng.integers(1, 3))
    )
    points = sorted({(3 * int(rng.integers(4)), int(rng.integers(-1, 15))) for _ in range(7)})
    layout = {"aisles": [0, 3, 6, 9], "cross_aisles": list(map(list, spans)), "depot": 0}
    distance = in_aisles(layout | {"locations": dict(enumerate(points))})
    legs = [[int(distance(a, b)) for b in range(len(points))] for a in range(len(points))]
    for stops in combinations(range(1, len(points)), int(rng.integers(len(points)))):
        assert by_aisles({points[k] for k in (0, *stops)}, spans, set()) == by_subsets(legs)(
            frozenset(stops)
        )


@pytest.mark.parametrize("problem", MODELS)
@settings(max_examples=15)
@given(rng=seeds)
def test_the_checker_costs_a_solution_as_pickbound_does(problem, rng):
    instance = small(problem, rng)
    result = pickbound.solve(instance, "heuristic", None, iterations=5)
    for changed in range(30 if result.objective else 0):
        solution = result.solution
        if changed:
            [solution, *_] = [*mutated(rng, {"steps": [solution]})["steps"], solution]
        cost = None
        with suppress(Broken), reading("solution"):
            cost = float(model_for(instance).cost(exact(solution)))
        objective = pickbound.check(instance, solution).objective
        assert cost == (objective and pytest.approx(objective)) or (changed and cost is None)


def test_a_lemma_serves_only_its_own_case():
    model, rng = model_for(pickbound.load("mtsr-a-4")), np.random.default_rng(0)
    proof = json.loads(prove(path_of("mtsr-a-4"), 732, CountingClock(10**6)))
    assert (shown(model, proof), len(proof["lemmas"]) > 3) == (732, True)
    for n in range(len(proof["lemmas"])):
        with pytest.raises(Broken, match="about another case"):
            bound_of(model, proof | {"steps": [["lemma", n]]})
    with pytest.raises(Broken, match="is not from"):
        bound_of(model, proof | {"lemmas": [[[], [["lemma", 0]]]], "steps": [["lemma", 0]]})
    for _ in range(30):
        lemmas = mutated(rng, {"steps": proof["lemmas"]})["steps"]
        assert shown(model, proof | {"lemmas": lemmas}) <= 732
