"""Our own search for the family TSP: ruin and recreate under simulated annealing, with reheats."""

import math

from pickbound.arrays.ftsp import Cover
from pickbound.heuristics.ftsp.moves import Scratch, drop_spare_stops, recreate, ruin, untangle
from pickbound.heuristics.ftsp.route import Problem, Route, copy_route, insert, route_length
from pickbound.heuristics.patience import search_patiently
from pickbound.instances.ftsp import FtspInstance
from pickbound.runtime.kernels import Rng, lean
from pickbound.runtime.run import Run

_HOT, _COLD = 5.0, 0.4  # temperatures, in average legs of the best tour
_COOLING = 15  # iterations from hot to cold, for each stop of the first tour
_GREED_NOISE = 10.0
_SLACK = 1.1  # recreating may overshoot by this much, since spare stops are dropped after it


def heuristic(instance: FtspInstance, run: Run, patience: int) -> None:
    cover = Cover(instance, reduce=True)
    if cover.families:
        CoverSearch(cover, run).improve(patience)
    else:
        run.offer(cover.solution([0]))


class CoverSearch:
    """A search that can be resumed. It starts from the run's best solution, if there is one."""

    def __init__(self, cover: Cover, run: Run) -> None:
        self._cover, self._run = cover, run
        self._problem = problem = Problem.of(cover)
        self._scratch = Scratch.of(problem)
        trial, current, best = (Route.empty(problem) for _ in range(3))
        self._routes = (trial, current, best)
        for node in [] if run.solution is None else cover.cycle(run.solution)[1:].tolist():
            insert(problem, best, node, best.size[0])
        recreate(problem, best, self._scratch, math.inf, 0.0, run.rng)
        drop_spare_stops(problem, best, 0.0)
        copy_route(current, best)
        run.offer(cover.solution(best.cycle()))
        self._period = _COOLING * int(best.size[0])

    def improve(self, patience: int) -> None:
        """Search until `patience` iterations for each stop bring nothing, or a limit is reached."""
        run, best = self._run, self._routes[2]
        patience *= self._period // _COOLING
        state = (self._problem, *self._routes, self._scratch, run.rng)

        def iterate(count: int, idle: int) -> tuple[int, int]:
            made = run.details.get("iterations", 0)
            return _anneal(*state, made, count, self._period, idle, patience)

        search_patiently(run, patience, iterate, lambda: self._cover.solution(best.cycle()))


@lean
def _anneal(
    problem: Problem,
    trial: Route,
    current: Route,
    best: Route,
    scratch: Scratch,
    rng: Rng,
    first: int,
    count: int,
    period: int,
    idle: int,
    patience: int,
) -> tuple[int, int]:
    """Returns the iterations made, and how many have been made since the best route was found."""
    current_length, best_length = route_length(problem, current), route_length(problem, best)
    for done in range(count):
        if idle >= patience:
            return done, idle
        copy_route(trial, current)
        for i in range(trial.size[0]):
            scratch.following[trial.nodes[i]] = trial.nodes[i + 1]
        ruin(problem, trial, scratch, rng)
        idle += 1
        heat = _HOT * (_COLD / _HOT) ** ((first + done) % period / period)
        longest = current_length - heat * best_length / best.size[0] * math.log1p(-rng.random())
        budget = longest * _SLACK - route_length(problem, trial)
        if not recreate(problem, trial, scratch, budget, _GREED_NOISE * rng.random(), rng):
            continue
        noise = 1e-12 * route_length(problem, trial)
        drop_spare_stops(problem, trial, noise)
        if problem.symmetric:
            untangle(problem, trial, scratch.following, noise)
        length = route_length(problem, trial)
        if length < best_length * (1 - 1e-12):
            copy_route(best, trial)
            best_length, idle = length, 0
        if length <= longest:
            copy_route(current, trial)
            current_length = length
    return count, idle
