"""An end other than the depot, and carts with several limits, against enumeration."""

import json
from unittest import mock

import numpy as np
import pytest

import pickbound
from pickbound import AislesLayout, BatchingInstance, GraphLayout, InputError, RoutingInstance
from pickbound.arrays.batching.needs import Needs
from pickbound.arrays.batching.orders import Orders
from pickbound.checker import command
from pickbound.checker.reading import parse
from pickbound.instances.formats.native import from_dict
from pickbound.problems import PROBLEMS
from pickbound.proofs.proving import prove
from pickbound.runtime.clock import Clock
from tests import brute_force, strategies
from tests.strategies import SMALL, with_end, with_limits
from tests.support import assert_proves, close, stopped_early

FLOORS = [
    strategies.random_aisles,
    strategies.random_graph,
    strategies.one_way_aisles,
    strategies.random_matrix,
]


def rngs(count):
    return map(np.random.default_rng, range(count))


def drawn(problem, rng):
    floor = FLOORS[rng.integers(len(FLOORS))]
    if problem != "batching":
        draw = getattr(strategies, f"random_{problem}")
        return with_end(rng, draw(rng, int(rng.integers(1, 8)), floor))
    instance = strategies.random_batching(rng, int(rng.integers(1, 8)), floor)
    for change in [[with_end], [with_limits], [with_end, with_limits]][rng.integers(3)]:
        instance = change(rng, instance)
    return instance


@pytest.mark.parametrize(
    ("problem", "method"),
    [
        *(
            ("routing", m)
            for m in ("auto", "cp-sat", "mip[warm_start=false]", "mip[subtours=flow]")
        ),
        *(("ftsp", m) for m in ("auto", "cp-sat", "mip[warm_start=false,model=tour]")),
        *(("batching", m) for m in ("auto", "enumeration", "mip", "cg[warm_start=false]")),
    ],
)
def test_exact_methods_find_the_optimum(problem, method):
    for rng in rngs(15):
        instance = drawn(problem, rng)
        assert_proves(instance, getattr(brute_force, problem)(instance), method)


@pytest.mark.parametrize("problem", ["routing", "ftsp"])
def test_the_floor_model_alone_takes_an_end(problem):
    for rng in rngs(30):
        draw = getattr(strategies, f"random_{problem}")
        instance = with_end(rng, draw(rng, 7, strategies.random_aisles))
        optimum = getattr(brute_force, problem)(instance)
        assert not assert_proves(instance, optimum, "mip[warm_start=false,model=floor]").notes


def test_the_sweep_takes_an_end_anywhere():
    for rng in rngs(80):
        instance = with_end(rng, strategies.random_routing(rng, 6, strategies.random_aisles))
        assert_proves(instance, brute_force.routing(instance), "dp")


def test_batches_cost_their_shortest_tour_and_toll_and_no_less_than_on_the_plan():
    for rng in rngs(80):
        base = strategies.random_batching(rng, 4, FLOORS[rng.integers(3)], picks=3)
        layout, toll = (
            (with_end(rng, base) if rng.random() < 0.7 else base).layout,
            rng.choice([0, 2.5]),
        )
        orders = Orders(BatchingInstance(layout._with_toll(toll), 9, base.orders))
        for batch in (tuple(range(k, len(orders))) for k in range(len(orders))):
            true = brute_force.shortest_tour(layout, orders.stops_in(batch)) + toll
            assert orders.cost(batch) >= true * (1 - 1e-9)
            assert orders.cost(batch) == close(true) or len(orders.stops_in(batch)) > 5
            if step := orders.step():
                assert true / step == pytest.approx(round(true / step))
            if orders.floor is not None:
                needs = Needs(orders)
                assert needs.costs(needs.columns([batch]))[0] * needs.unit <= true * (1 + 1e-12)


@pytest.mark.parametrize("problem", ["routing", "ftsp", "batching"])
def test_every_heuristic_is_valid_or_says_why_not(problem):
    for method in (m for m in PROBLEMS[problem].methods if not m.proves):
        for rng in rngs(4):
            instance = drawn(problem, rng)
            if "policy" in method.fixed:
                with pytest.raises(InputError, match="walking policies"):
                    pickbound.solve(instance, method.name)
            else:
                found = pickbound.solve(instance, method.name, iterations=5).objective
                assert found >= getattr(brute_force, problem)(instance) * (1 - 1e-9)


@pytest.mark.parametrize("problem", ["routing", "ftsp", "batching"])
def test_bounds_hold_whenever_time_ends(problem):
    for rng in rngs(15):
        instance, method = drawn(problem, rng), "cg" if problem == "batching" else "mip"
        run = stopped_early(instance, method, int(rng.integers(60)), warm_start=False)
        assert run.bound <= getattr(brute_force, problem)(instance) * (1 + 1e-9)


def test_the_smooth_lp_keeps_every_limit():
    quick = {
        "_TURNS_BEFORE_THE_TREE": 0,
        "_TURNS_AT_THE_END": 0,
        "_quick_to_price": lambda _: False,
    }
    with mock.patch.multiple("pickbound.warm_start.batching", **quick):
        for rng in rngs(10):
            base = strategies.random_batching(rng, 8, strategies.random_aisles)
            instance = with_limits(rng, with_end(rng, base))
            assert_proves(instance, brute_force.batching(instance), iterations=50)


@pytest.mark.parametrize("problem", ["routing", "ftsp", "batching"])
def test_a_proof_reaches_the_optimum_and_none_goes_beyond(problem, tmp_path):
    for rng in rngs(20):
        result = pickbound.solve(instance := drawn(problem, rng))
        pickbound.write(instance, path := tmp_path / "instance.json")
        model = command.model_of(parse(path.read_text()))
        assert float(model.cost(result.solution)) == close(result.objective)
        proof = parse(prove(path, result.objective, Clock(None)))
        assert float(command.bound_of(model, proof)) == close(result.objective)


def test_the_checkers_aisle_programme_takes_an_end():
    for rng in rngs(40):
        layout = with_end(rng, strategies.random_routing(rng, 9, strategies.one_block)).layout
        instance = BatchingInstance(layout, 1, [("all", 1, list(layout._ids))])
        model = command.model_of(parse(json.dumps(instance.to_dict())))
        length = model.kinds[0].tour(frozenset([0])) / model.unit
        assert length == close(
            pickbound.solve(RoutingInstance(layout, list(layout._ids))).objective
        )


POINTS = {"D": (0, 0), "E": (6, 0), "a": (0, 7), "b": (6, 9)}
FLOOR = AislesLayout([0, 3, 6], [0, 10], POINTS, "D", "E")


def test_the_walk_back_is_not_counted_and_a_tour_without_a_stop_is_free():
    instance = RoutingInstance(FLOOR, ["E", "b", "a"])
    result = assert_proves(instance, 10 + 6 + 10)
    assert [(row["location"], row["walked"]) for row in pickbound.pick_list(instance, result)] == [
        ("a", 7), ("b", 17), ("E", 26),
    ]  # fmt: skip
    assert FLOOR.walk(["a", "b"])[-1] == (6, 0)
    assert "is the end" in pickbound.check(instance, {"tour": ["a", "b", "E"]}).reason
    assert "End" in [text.get_text() for text in pickbound.plot(instance, result).legends[0].texts]
    assert_proves(RoutingInstance(FLOOR, ["E", "D"]), 0)
    assert from_dict(instance.to_dict()) == instance
    assert AislesLayout([0, 6], [0], POINTS, "D", "D").end is None


def test_an_end_need_not_lead_back_but_stops_must_reach_each_other():
    layout = GraphLayout(
        [["a", "b", 2]], "D", [["D", "a", 1], ["b", "E", 4], ["D", "c", 1], ["c", "E", 1]], end="E"
    )
    assert_proves(RoutingInstance(layout, ["b", "a"]), 7)
    with pytest.raises(InputError, match="add the way back"):
        RoutingInstance(layout, ["a", "c"])


def test_what_takes_no_end_says_so():
    with pytest.raises(InputError, match="take no end"):
        BatchingInstance(FLOOR, 1, [], "return")
    with pytest.raises(InputError, match="takes no end"):
        pickbound.solve(
            pickbound.FtspInstance(FLOOR, [("a", "P", 1)], {"P": 1}), "mip[model=network]"
        )
    with pytest.raises(InputError, match="takes no end"):
        with_end(rng := np.random.default_rng(0), SMALL["mtsr"](rng))


def test_a_batch_must_fit_in_each_limit():
    orders = [("x", [1, 30], ["a"]), ("y", [1, 10.1], ["a"]), ("z", [1, 1], ["a"])]
    instance = BatchingInstance(FLOOR, [2, 40], orders)
    batches = [{"orders": ["x", "y"], "tour": ["a"]}, {"orders": ["z"], "tour": ["a"]}]
    assert (
        "[2, 40.1] exceeds the capacity [2, 40]"
        in pickbound.check(instance, {"batches": batches}).reason
    )
    assert from_dict(instance.to_dict()).orders == instance.orders
    assert (
        "'x' ([1, 30]) is larger"
        in pickbound.solve(BatchingInstance(FLOOR, [2, 20], orders)).reason
    )
    with pytest.raises(InputError, match=r"orders\[0\].size: expected as many numbers"):
        BatchingInstance(FLOOR, 40, orders)
