import numpy as np
import pytest
from hypothesis import given, settings

import pickbound
from pickbound.arrays.mtsr.site import robots_are_scarce, site_of, with_orders
from pickbound.arrays.mtsr.timetable import solution_of
from pickbound.heuristics.mtsr import construction
from pickbound.heuristics.mtsr.alns import NEW_BEST, REJECTED, AdaptiveWeights, Alns
from pickbound.heuristics.mtsr.assembly import plan_in_phases, timetable
from pickbound.heuristics.mtsr.operators import ACTIONS
from pickbound.heuristics.mtsr.search import Search
from pickbound.heuristics.mtsr.timing import evaluate, times_for
from pickbound.heuristics.mtsr.trips.annealing import best_by_trips
from tests import brute_force_schedules as brute_force
from tests.strategies import random_mtsr, seeds
from tests.support import DATA, close

SETTINGS = {"removal": 0.3, "heat": 0.01, "chill": 0.1}


@given(rng=seeds)
def test_the_evaluator_gives_the_earliest_schedule_of_its_sequences(rng):
    """Short buffers make it hold totes at the inlet and at earlier stations."""
    instance = random_mtsr(rng, 6, instant=True)
    site = site_of(instance)
    stations, sequence = rng.integers(len(site.ride), size=len(instance.orders)), rng.permutation(6)
    routes = [[5 * i + k for k in (0, 1, 3, 4)] for i in range(6)]
    site = site._replace(robots=6, place=np.zeros(36, np.int64), service=np.zeros(36))
    table = timetable(site, plan_in_phases(site, stations, sequence, routes))
    queues = [[i for i in sequence if p in table.picks[i]] for p in range(len(site.ride))]
    waits = [((i, a), 0, (i, a + 1)) for i in range(6) for a in (0, 2)]
    waits += brute_force.rides(instance.conveyor, site.pick, queues)
    assert max(table.start) == close(brute_force.makespan(instance, waits))


@settings(max_examples=15)
@given(rng=seeds)
def test_after_each_of_the_27_actions_the_evaluator_agrees_with_the_checker(rng):
    instance = random_mtsr(rng, rng.integers(1, 8))
    site = site_of(instance)
    search = Alns(site, rng, 27, **SETTINGS)
    for action in rng.permutation(len(ACTIONS)).tolist():
        search.step(action)
        outcome = evaluate(site, search._current, times_for(site))
        verdict = pickbound.check(instance, solution_of(instance, timetable(site, search._current)))
        if outcome.broken == 0:
            assert verdict.objective == close(outcome.makespan), verdict.reason
        elif all(tote.pick_time for tote in instance.totes):
            assert not verdict.valid


def test_algorithm_2_keeps_alike_orders_together_and_algorithm_3_serves_the_open_ones():
    site = site_of(pickbound.generate("mtsr", totes=6, orders=4, stations=1, order_slots=2))
    site = with_orders(site, [[5], [0, 1, 2, 3], [4, 5], [2, 4]])
    assert construction.order_queues(site, np.random.default_rng(0)) == [[1, 3, 2, 0]]
    assert construction.tote_sequence(site, [[1, 3, 2, 0]]) == [2, 0, 1, 3, 4, 5]


def test_algorithm_4_fills_a_robot_before_it_delivers():
    site = site_of(pickbound.generate("mtsr", totes=3, orders=2, robots=1, capacity=2))
    [route] = construction.nearest_routes(site)
    assert [step % 5 for step in route] == [0, 0, 1, 1, 0, 1, 3, 3, 4, 4, 3, 4]
    assert route[0] == 5 * np.argmin(site.travel[-1, 2:5])


def test_weights_follow_the_rewards():
    search = Alns(site_of(pickbound.generate("mtsr")), np.random.default_rng(0), 1, **SETTINGS)
    choose = AdaptiveWeights()
    for search.iteration in range(3000):
        search.action = choose(search)
        search.reward = NEW_BEST if search.action == 7 else REJECTED
    assert choose.weights[7] > 3 * np.delete(choose.weights, 7).max()


@pytest.mark.parametrize("method", ["heuristic", "alns"])
def test_searches_repeat_themselves_and_beat_the_staged_baselines(method):
    instance = pickbound.generate("mtsr", size="II-2")
    first, again = (pickbound.solve(instance, method, None, 1, iterations=1500) for _ in range(2))
    assert first.solution == again.solution
    staged = [pickbound.solve(instance, name).objective for name in ("greedy", "rule-based")]
    assert first.objective < min(staged)


@pytest.mark.parametrize("size", ["I-3", "I-9", "II-3", "IV-1"])
@pytest.mark.parametrize("slots", [1, 2])
def test_generated_instances_with_order_slots_get_a_schedule(size, slots):
    instance = pickbound.generate("mtsr", size=size, order_slots=slots, tote_buffer=2)
    assert pickbound.solve(instance, "heuristic", None, iterations=3000).status == "feasible"


@settings(max_examples=35)
@given(rng=seeds)
def test_a_plan_from_trips_passes_the_checker(rng):
    instance = random_mtsr(rng, rng.integers(1, 12))
    site = site_of(instance)
    stations = Search(site, rng)._state.current
    plan = best_by_trips(site, stations, [(100, 0.0), (100, 0.9)], 0.0, rng)
    may_fail = site.slots or any(tote.latest is not None for tote in instance.totes)
    assert plan is not None or may_fail
    if plan is not None:
        verdict = pickbound.check(instance, solution_of(instance, timetable(site, plan)))
        assert verdict.valid or not instance._leeway.can_check(max(timetable(site, plan).start))


def test_the_search_on_trips_repeats_itself_and_beats_the_papers_where_robots_are_scarce():
    instance = pickbound.generate("mtsr", totes=30, robots=1, capacity=4)
    assert robots_are_scarce(site_of(instance))
    first, again = (pickbound.solve(instance, "heuristic", None, iterations=20_000) for _ in "12")
    assert first.solution == again.solution
    assert first.details["iterations"] == 20_000
    assert first.objective < pickbound.solve(instance, "alns", None, iterations=2000).objective


@pytest.mark.skipif(not (DATA / "mtsr").exists(), reason="no benchmark data")
@pytest.mark.parametrize(("name", "rule", "greedy"), [("I-3", 675.6, 652.8), ("II-5", 1767, 1231)])
def test_the_baselines_give_the_papers_means(name, rule, greedy):
    instances = list(map(pickbound.read, DATA.glob(f"mtsr/*/{name}_*.json")))
    for method, mean, margin in (("rule-based", rule, 1e-9), ("greedy", greedy, 0.02)):
        makespans = [pickbound.solve(instance, method).objective for instance in instances]
        assert np.mean(makespans) == pytest.approx(mean, rel=margin)
