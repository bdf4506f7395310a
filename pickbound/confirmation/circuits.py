"""Routing and the family TSP as one circuit constraint for CP-SAT."""

import math
from collections.abc import Callable, Mapping, Sequence
from itertools import permutations
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from pickbound.instances.base import Solution
from pickbound.instances.errors import InputError
from pickbound.instances.ftsp import FtspInstance
from pickbound.instances.routing import RoutingInstance, closed_length
from pickbound.runtime.grid import common_step
from pickbound.runtime.run import CP_SAT, Run, Source
from pickbound.solvers.cp_sat import search

_MOST_STOPS = 300
_FINEST = 2.0**-43  # of the best tour; legs are rounded down to it, which keeps the bound valid


def routing(instance: RoutingInstance, run: Run) -> None:
    needs = [({stop: 1}, 1) for stop in instance.stops]
    _shortest(instance.stops, needs, lambda tour: {"tour": tour}, run)


def ftsp(instance: FtspInstance, run: Run) -> None:
    held, passed = instance._inventory.held, instance.layout._terminals

    def solution(tour: list[str]) -> Solution:
        picks = []
        for product, stock in held.items():
            left = instance.demand[product]
            for location in (*passed, *tour):
                if quantity := min(left, stock[location]):
                    picks.append({"location": location, "product": product, "quantity": quantity})
                    left -= quantity
        return {"tour": tour, "picks": picks}

    needs = [
        (stock, instance.demand[product] - sum(stock[each] for each in passed))
        for product, stock in held.items()
    ]
    _shortest(instance.candidates, needs, solution, run)


def _shortest(
    stops: Sequence[str],
    needs: Sequence[tuple[Mapping[str, int], int]],
    solution: Callable[[list[str]], Solution],
    run: Run,
) -> None:
    """Each need gives amounts by location, and how much the tour's stops must hold."""
    if len(stops) > _MOST_STOPS:
        raise InputError(f"takes at most {_MOST_STOPS} stops", "method cp-sat")
    layout = run.instance.layout
    run.offer(solution(list(stops) if any(need > 0 for _, need in needs) else []))
    run.prove(0, "no length is negative")
    distances, longest = layout._tour_matrix(stops), math.inf
    step = common_step(distances)
    while not run.over and run.objective < longest / 2:  # again if the unit can be much finer
        longest = run.objective
        exact = step >= longest * _FINEST
        unit = step if exact else longest * _FINEST
        lengths = (np.rint if exact else np.floor)(np.minimum(distances, 2 * longest) / unit)
        model, arcs = _circuit(stops, needs, lengths.astype(np.int64).tolist())
        solver, bound = search(model, run.clock, linear=True)
        if solver is not None:
            following = {a: b for (a, b), used in arcs.items() if solver.value(used)}
            tour, node = [], 0
            while node := following[node]:
                tour.append(stops[node - 1])
            if closed_length(layout, tour) < run.objective:
                run.offer(solution(tour))
        run.prove(bound * unit, Source("CP-SAT on a circuit", "circuit", CP_SAT))


def _circuit(
    stops: Sequence[str], needs: Sequence[tuple[Mapping[str, int], int]], lengths: list[list[int]]
) -> tuple[Any, dict[tuple[int, int], Any]]:
    model = cp_model.CpModel()
    arcs = {pair: model.new_bool_var("") for pair in permutations(range(len(stops) + 1), 2)}
    visits = {stop: model.new_bool_var("") for stop in stops}
    skips = [(node, node, ~visits[stop]) for node, stop in enumerate(stops, start=1)]
    model.add_circuit([(a, b, used) for (a, b), used in arcs.items()] + skips)
    for amounts, need in needs:
        found = (min(amounts[stop], need) * visits[stop] for stop in amounts if stop in visits)
        if need > 0:
            model.add(sum(found) >= need)
    model.minimize(sum(lengths[a][b] * used for (a, b), used in arcs.items()))
    return model, arcs
