"""Ruin and recreate on a roster. Only what looks good without waiting is evaluated in full."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from pickbound.arrays.mtsr.site import (
    COLLECT,
    DROP,
    FIRST_TOTE,
    INLET,
    RETRIEVE,
    STEPS,
    STORE,
    Site,
)
from pickbound.heuristics.annealing import temperature
from pickbound.heuristics.mtsr.plan import MISSING, Plan, assign, copy_plan, empty_plan
from pickbound.heuristics.mtsr.timing import Times, evaluate, times_for
from pickbound.heuristics.mtsr.trips.placing import Aim, charge, place_task
from pickbound.heuristics.mtsr.trips.roster import (
    Roster,
    close_trip,
    copy_robot,
    copy_trip,
    first_roster,
    retime,
    take_task,
    write_plan,
)
from pickbound.runtime.kernels import Flags, Floats, Ints, Rng, below, lean, out_of_time, shuffle

_HOT, _COLD = 3.0, 0.25
"""Temperatures, as shares of the mean way from a rack to the inlet."""

_FIRST_LATENESS, _LAST_LATENESS = 4.0, 10.0
_NEAREST = 30
_MOST_RUINED, _LONGEST_STRING = 14, 5
_TRADING, _RESTATIONING = 0.08, 0.04  # shares of the moves
_FARTHEST_FIRST = 0.4  # share of the recreations
_WHOLE_TRIP = 0.1  # share of the strings that are removed


class _State(NamedTuple):
    current: Roster
    trial: Roster
    plan: Plan  # with the current stations
    best: Plan
    makespan: Floats  # one number: that of the best plan
    times: Times
    transit: Floats
    nearest: Ints
    removed: Ints
    touched: Flags  # by robot
    done: Ints
    position: Ints


class _Stage(NamedTuple):
    iterations: int
    goal: float
    heat: float
    lateness: float
    breach: float  # what a broken rule costs


def best_by_trips(
    site: Site, stations: Plan, stages: Iterable[tuple[int, float]], goal: float, rng: Rng
) -> Plan | None:
    """One cooling, which begins with the stations of a plan. None if all its plans broke a rule."""
    racks = slice(FIRST_TOTE, FIRST_TOTE + site.totes)
    apart = site.travel[racks, racks] - np.eye(site.totes)
    state = _State(
        first_roster(site),
        first_roster(site),
        empty_plan(site),
        empty_plan(site),
        np.full(1, np.inf),
        times_for(site),
        site.loop + site.pick,
        np.argsort(apart, axis=1, kind="stable")[:, :_NEAREST].copy(),
        np.zeros(2 * site.totes, np.int64),
        np.zeros(site.robots, np.bool_),
        np.zeros(site.robots, np.int64),
        np.zeros(site.totes, np.int64),
    )
    copy_plan(state.plan, stations)
    scale = float(site.travel[racks, INLET].mean())
    for count, progress in stages:
        heat = scale * temperature(_HOT, _COLD, progress)
        lateness = _FIRST_LATENESS * (_LAST_LATENESS / _FIRST_LATENESS) ** progress
        _anneal(site, state, _Stage(count, goal, heat, lateness, scale * lateness), rng)
        if state.makespan[0] <= goal:
            break
    return state.best if state.makespan[0] < np.inf else None


@lean
def _anneal(site: Site, state: _State, stage: _Stage, rng: Rng) -> None:
    current, trial, plan = state.current, state.trial, state.plan
    aim = Aim(current.ends.sum() / site.robots, stage.lateness, state.transit)
    cost = _true_cost(site, state, aim, stage)
    for iteration in range(stage.iterations):
        if state.makespan[0] <= stage.goal or (iteration % 64 == 63 and out_of_time()):
            return
        allowed, draw = cost - stage.heat * np.log(1 - rng.random()), rng.random()
        order = below(rng, len(plan.station))
        station, whole = plan.station[order], True
        if draw < _RESTATIONING:
            assign(site, plan, order, below(rng, len(site.ride)))
        elif draw < _RESTATIONING + _TRADING:
            _trade(site, state, rng)
        else:
            whole = _recreate(site, state, _ruin(site, state, rng), aim, rng)
        hope = 0.0
        for end in trial.ends:
            hope += charge(aim, end)
        new = _true_cost(site, state, aim, stage) if whole and hope <= allowed else np.inf
        if new <= allowed:
            cost = new
            _note_transits(site, state)
        elif station != plan.station[order]:
            assign(site, plan, order, station)
        target, source = (current, trial) if new <= allowed else (trial, current)
        for robot in range(site.robots):
            if state.touched[robot]:
                copy_robot(target, source, robot)
                state.touched[robot] = False


@lean
def _true_cost(site: Site, state: _State, aim: Aim, stage: _Stage) -> float:
    """Of the trial, which is kept if it is the best."""
    if not write_plan(site, state.trial, state.plan, state.done, state.position):
        return np.inf
    outcome = evaluate(site, state.plan, state.times)
    if outcome.broken == 0 and outcome.makespan < state.makespan[0]:
        state.makespan[0] = outcome.makespan
        copy_plan(state.best, state.plan)
    cost = stage.breach * outcome.broken
    for last in state.times.last:
        cost += charge(aim, state.times.start[last])
    return cost


@lean
def _note_transits(site: Site, state: _State) -> None:
    for tote in range(site.totes):
        step = STEPS * tote
        state.transit[tote] = state.times.ready[step + COLLECT] - state.times.start[step + DROP]


@lean
def _ruin(site: Site, state: _State, rng: Rng) -> int:
    """Take a string of tasks from each of some trips that pass near a tote. Returns how many."""
    roster, count, wanted = state.trial, 0, 1 + below(rng, _MOST_RUINED)
    for tote in state.nearest[below(rng, site.totes)]:
        step = STEPS * tote + (RETRIEVE if rng.random() < 0.5 else STORE)
        trip = roster.trip_of[step]
        if trip == MISSING:
            continue
        size, at = roster.size[trip], 0
        while roster.tasks[trip, at] != step:
            at += 1
        length = (
            size
            if rng.random() < _WHOLE_TRIP
            else 1 + below(rng, min(size, wanted - count, _LONGEST_STRING))
        )
        at = min(max(0, at - below(rng, length)), size - length)
        for _ in range(length):
            state.removed[count] = take_task(roster, trip, at)
            count += 1
        if length == size:
            close_trip(roster, trip)
        state.touched[trip // roster.depth] = True
        if count >= wanted:
            break
    for robot in range(site.robots):
        if state.touched[robot]:
            retime(site, roster, robot)
    return count


@lean
def _recreate(site: Site, state: _State, count: int, aim: Aim, rng: Rng) -> bool:
    """At random, or the farthest first. False if a task finds no place."""
    removed = state.removed[:count]
    shuffle(rng, removed)
    for k in range(1, count if rng.random() < _FARTHEST_FIRST else 0):
        while k > 0 and _reach(site, removed[k]) > _reach(site, removed[k - 1]):
            removed[k], removed[k - 1] = removed[k - 1], removed[k]
            k -= 1
    for step in removed:
        robot = place_task(site, state.trial, step, aim, rng)
        if robot == MISSING:
            return False
        state.touched[robot] = True
    return True


@lean
def _reach(site: Site, step: int) -> float:
    return site.travel[site.place[step], INLET]


@lean
def _trade(site: Site, state: _State, rng: Rng) -> None:
    """Two trips change places; or two robots exchange all their trips from some on."""
    trial, current = state.trial, state.current
    one = current.trip_of[STEPS * below(rng, site.totes) + STORE * below(rng, 2)]
    other = current.trip_of[STEPS * below(rng, site.totes) + STORE * below(rng, 2)]
    first, second = one // current.depth, other // current.depth
    if first == second or rng.random() < 0.5:
        copy_trip(trial, one, current, other)
        copy_trip(trial, other, current, one)
    elif max(_after_trade(current, one, other), _after_trade(current, other, one)) <= current.depth:
        _take_over(trial, one, current, other)
        _take_over(trial, other, current, one)
    for robot in (first, second):
        retime(site, trial, robot)
        state.touched[robot] = True


@lean
def _after_trade(roster: Roster, own: int, other: int) -> int:
    """How many trips a robot has if the other's, from `other` on, replace its own from `own` on."""
    return own % roster.depth + roster.made[other // roster.depth] - other % roster.depth


@lean
def _take_over(trial: Roster, own: int, current: Roster, other: int) -> None:
    trial.made[own // trial.depth] = count = _after_trade(current, own, other)
    for k in range(count - own % trial.depth):
        copy_trip(trial, own + k, current, other + k)
