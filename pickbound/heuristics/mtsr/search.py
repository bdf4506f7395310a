"""Our search: ruin and recreate under simulated annealing, aiming just below the best makespan."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from pickbound.arrays.mtsr.site import FIRST_TOTE, STEPS, STORE, Site, robots_are_scarce, site_of
from pickbound.arrays.mtsr.timetable import Timetable, timetable_of
from pickbound.heuristics.annealing import cooling, temperature
from pickbound.heuristics.mtsr.assembly import (
    assign_all,
    least_load_stations,
    offer_timetable,
    plan_of_timetable,
    timetable,
)
from pickbound.heuristics.mtsr.insertion import PUNCTUAL, Taste
from pickbound.heuristics.mtsr.moves import incomplete, rebuild, ruin
from pickbound.heuristics.mtsr.plan import Plan, copy_plan, empty_plan
from pickbound.heuristics.mtsr.staged import greedy_plan, longest_first
from pickbound.heuristics.mtsr.timing import (
    Outcome,
    Times,
    evaluate,
    look_back,
    sort_by_time,
    times_for,
)
from pickbound.heuristics.mtsr.trips.annealing import best_by_trips
from pickbound.instances.mtsr import MtsrInstance
from pickbound.runtime.kernels import Floats, Ints, Rng, lean, out_of_time
from pickbound.runtime.run import Run

_HOT, _COLD = 0.6, 0.03
"""Temperatures, as shares of the time that a tote takes the robots, divided by the totes."""

_EASY_LOAD, _MOST_HEATING = 6, 12
"""Beyond so many totes a robot, robots are the bottleneck, and longer routes need more heat."""

_FIRST_WORK, _LAST_WORK = 0.02, 0.004
"""What a second of travel or picking costs, in seconds of lateness."""

_AIM = 0.005  # how far below the best makespan the target lies
_HASTE = 0.2  # insertions aim up to this share of a tote's time below the target
_BLINK = 0.1
_MOST_LATENESS = 1e5
_NEAREST = 50
_MOST_INSERTED = 250  # totes; beyond that, the greedy start is quicker and better
_LEAST_EFFORT = 10  # of one cooling
_PAIRS_IN_ALL = 2000  # over the coolings of a search

_TRIP_ITERATIONS = 3  # on trips for each one on steps, which takes several times as long
_TRIP_EFFORT = 50  # of one cooling
_TRIP_SHARE = 0.75  # of the time
_POLISHING, _LUKEWARM = 0.2, 0.6  # the share of the iterations, and where their cooling begins


class _State(NamedTuple):
    current: Plan
    trial: Plan
    best: Plan
    times: Times  # of the current plan
    trial_times: Times
    nearest: Ints
    totes: Ints
    makespan: Floats  # one number: that of the best plan; infinite while none keeps all rules


class _Stage(NamedTuple):
    iterations: int
    goal: float
    heat: float
    work: float
    haste: float
    aim: float
    blink: float


class Search:
    def __init__(self, site: Site, rng: Rng, first: Plan | None = None) -> None:
        """`first` may lack steps."""
        self.site, self._rng = site, rng
        racks = slice(FIRST_TOTE, FIRST_TOTE + site.totes)
        apart = site.travel[racks, racks] - np.eye(site.totes)
        self._state = _State(
            empty_plan(site),
            empty_plan(site),
            empty_plan(site),
            times_for(site),
            times_for(site),
            np.argsort(apart, axis=1, kind="stable")[:, :_NEAREST].copy(),
            longest_first(site),
            np.full(1, np.inf),
        )
        self._scale = float(site.tail[::STEPS].mean() - site.loop) if site.totes else 0.0
        load = site.totes / max(site.robots, 1)
        self._heating = min(max(1.0, (load / _EASY_LOAD) ** 3), _MOST_HEATING)
        self.least = float(site.earliest[STORE::STEPS].max(initial=0))
        self.restart(first)

    def restart(self, first: Plan | None) -> None:
        """Go on from this plan, made complete, or from a new one. The best plan is kept."""
        site, state = self.site, self._state
        if first is None:
            assign_all(site, first := empty_plan(site), least_load_stations(site))
        rebuild(site, first, state.times, longest_first(site), self.least, PUNCTUAL, self._rng)
        if first.length[0] < len(first.steps):  # the given steps left a tote no room
            self.restart(None)
            return
        copy_plan(state.current, first)
        _anneal(site, state, _Stage(0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0), self._rng)

    def restart_by_trips(self, stages: Iterable[tuple[int, float]], goal: float) -> None:
        """Go on from the best plan of a cooling on trips, if it found any."""
        plan = best_by_trips(self.site, self._state.current, stages, goal, self._rng)
        if plan is not None:
            self.restart(plan)

    @property
    def makespan(self) -> float:
        return float(self._state.makespan[0])

    @property
    def best(self) -> Timetable:
        return timetable(self.site, self._state.best)

    def cool(self, stages: Iterable[tuple[int, float]], goal: float) -> Iterator[None]:
        """Yield at first and after each stage that found a better plan. Stop at the goal."""
        goal = max(goal, self.least) * (1 + 1e-12)
        if self.makespan < np.inf:
            yield
        for count, progress in stages if self.makespan > goal else ():
            before = self.makespan
            heat = (
                self._heating * self._scale / self.site.totes * temperature(_HOT, _COLD, progress)
            )
            work = _FIRST_WORK * (_LAST_WORK / _FIRST_WORK) ** progress
            stage = _Stage(count, goal, heat, work, _HASTE * self._scale, _AIM, _BLINK)
            _anneal(self.site, self._state, stage, self._rng)
            if self.makespan < before:
                yield
            if self.makespan <= goal:
                return


def started(instance: MtsrInstance, site: Site, run: Run) -> Search:
    if run.solution is None:
        return Search(site, run.rng, greedy_plan(site) if site.totes > _MOST_INSERTED else None)
    table = timetable_of(instance, run.solution)
    return Search(site, run.rng, plan_of_timetable(site, table, range(site.totes)))


def improve(
    instance: MtsrInstance, search: Search, run: Run, stages: Iterable[tuple[int, float]]
) -> None:
    """One cooling. It ends early at the run's bound."""
    for _ in search.cool(stages, run.bound):
        if search.makespan < run.objective:
            offer_timetable(instance, search.best, run)


def improve_for(instance: MtsrInstance, search: Search, run: Run, effort: int) -> None:
    """Several coolings: where totes are few, each ends in another assignment of the orders."""
    pairs = search.site.totes**2
    if robots_are_scarce(search.site):
        coolings = 1 if run.iterations is not None else max(1, effort // _TRIP_EFFORT)
        for _ in range(coolings):
            _cool_trips(instance, search, run, effort * pairs // coolings)
        return
    coolings = max(1, min(effort // _LEAST_EFFORT, _PAIRS_IN_ALL // max(pairs, 1)))
    for _ in range(coolings):
        improve(instance, search, run, cooling(run, effort * pairs // coolings))


def _cool_trips(instance: MtsrInstance, search: Search, run: Run, iterations: int) -> None:
    """Single steps then polish what whole trips cannot: the order of the rides, say."""
    improve(instance, search, run, ())
    with run.clock.share(_TRIP_SHARE):
        search.restart_by_trips(cooling(run, _TRIP_ITERATIONS * iterations, _TRIP_SHARE), run.bound)
    stages = cooling(run, int(_POLISHING * iterations))
    improve(instance, search, run, ((n, _LUKEWARM + (1 - _LUKEWARM) * far) for n, far in stages))


def heuristic(instance: MtsrInstance, run: Run, effort: int) -> None:
    improve_for(instance, started(instance, site_of(instance), run), run, effort)


@lean
def _cost(times: Times, outcome: Outcome, target: float, work: float) -> float:
    """How late the robots end, summed, and a little for the work done."""
    cost = work * outcome.work
    for last in times.last:
        cost += max(0.0, times.start[last] - target)
    return cost


@lean
def _take_stock(site: Site, state: _State, stage: _Stage) -> tuple[float, float, float]:
    """The current plan's cost, what it breaks, and the target from now on."""
    outcome = evaluate(site, state.current, state.times)
    if outcome.broken == 0 and outcome.makespan < state.makespan[0]:
        state.makespan[0] = outcome.makespan
        copy_plan(state.best, state.current)
    target = max(stage.goal, state.makespan[0] * (1 - stage.aim))
    if outcome.broken > 0:  # then only the rules count
        target = np.inf
    look_back(site, state.current, state.times, target)
    return _cost(state.times, outcome, target, stage.work), outcome.broken, target


@lean
def _anneal(site: Site, state: _State, stage: _Stage, rng: Rng) -> None:
    trial, times = state.trial, state.trial_times
    cost, broken, target = _take_stock(site, state, stage)
    for iteration in range(stage.iterations):
        if state.makespan[0] <= stage.goal or (iteration % 16 == 15 and out_of_time()):
            return
        copy_plan(trial, state.current)
        ruin(site, trial, state.times, state.nearest, rng)
        totes = state.totes[: incomplete(site, trial, state.totes, rng)]
        taste = Taste(_MOST_LATENESS ** rng.random(), stage.blink * rng.random() ** 3)
        haste = stage.haste * max(0.0, 2 * rng.random() - 1)
        if not rebuild(site, trial, times, totes, target - haste, taste, rng):
            continue
        outcome, luck = evaluate(site, trial, times), -np.log(1 - rng.random())
        if broken > 0:
            accepted = outcome.broken <= broken + 0.2 * luck
        else:
            cheap = _cost(times, outcome, target, stage.work) <= cost + stage.heat * luck
            accepted = outcome.broken == 0 and (cheap or outcome.makespan < state.makespan[0])
        if accepted:
            sort_by_time(trial, times)
            copy_plan(state.current, trial)
            cost, broken, target = _take_stock(site, state, stage)
