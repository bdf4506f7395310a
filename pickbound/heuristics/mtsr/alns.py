"""The paper's Algorithm 1, one iteration at a time, and the classic ways to choose its actions."""

import math
from typing import Protocol

import numpy as np

from pickbound.arrays.mtsr.site import Site, site_of
from pickbound.heuristics.annealing import hurried
from pickbound.heuristics.mtsr.assembly import offer
from pickbound.heuristics.mtsr.construction import first_plan, incidence, similarity
from pickbound.heuristics.mtsr.operators import ACTIONS, Workbench, apply
from pickbound.heuristics.mtsr.plan import Plan, copy_plan, empty_plan
from pickbound.heuristics.mtsr.timing import Times, evaluate, sort_by_time, times_for
from pickbound.instances.mtsr import MtsrInstance
from pickbound.runtime.kernels import Rng, lean
from pickbound.runtime.run import Run

ITERATIONS = 10_000
NEW_BEST, BETTER, ACCEPTED, REJECTED = 5, 3, 2, 1
"""The rewards of equation (4-5)."""

_SEGMENT = 100
_REACTION = 0.1
_REPORT_EVERY = 0.5  # of the iterations so far


class Alns:
    """The cost of a plan is its makespan, and the first plan's once more for each broken rule."""

    def __init__(
        self, site: Site, rng: Rng, iterations: int, removal: float, heat: float, chill: float
    ) -> None:
        self.site, self.rng, self.iterations, self._removal = site, rng, iterations, removal
        self._current, self._trial, self.best = (
            first_plan(site, rng),
            empty_plan(site),
            empty_plan(site),
        )
        copy_plan(self.best, self._current)
        self._times, needs = times_for(site), incidence(site)
        size = max(len(needs), 2 * site.totes)
        self._bench = Workbench(np.zeros(size, np.int64), np.zeros(size), similarity(needs, needs))
        outcome = evaluate(site, self._current, self._times)
        self.first_cost = outcome.makespan or 1.0
        self.cost = self.best_cost = outcome.makespan + self.first_cost * outcome.broken
        self.previous_cost = self.cost
        self.first_temperature = self.temperature = heat * self.first_cost
        self.cooling_rate = chill ** (1 / max(iterations, 1))
        self.round_trip = float(site.earliest.max(initial=0))
        self.iteration = self.idle = 0
        self.progress = 0.0
        """From 0 to 1: the share of the iterations done, or more if the clock has hurried it."""
        self.action, self.reward = -1, REJECTED
        self.unseen = False
        """Whether the last plan tried was new to the search."""
        self._seen: set[float] = set()

    def step(self, action: int) -> int:
        """Destroy, repair, and accept by simulated annealing. Returns the reward."""
        makespan, broken, mark = _try(
            self.site,
            self._current,
            self._trial,
            self._times,
            self._bench,
            action,
            self._removal,
            self.rng,
        )
        cost, self.previous_cost = makespan + self.first_cost * broken, self.cost
        if cost < self.cost:
            self.reward = NEW_BEST if cost < self.best_cost else BETTER
        else:
            allowed = -self.temperature * math.log(1 - self.rng.random())
            self.reward = ACCEPTED if cost - self.cost <= allowed else REJECTED
        if self.reward != REJECTED:
            self._current, self._trial, self.cost = self._trial, self._current, cost
        if self.reward == NEW_BEST:
            copy_plan(self.best, self._current)
            self.best_cost = cost
        self.idle = 0 if self.reward == NEW_BEST else self.idle + 1
        self.action, self.unseen = action, mark not in self._seen
        self._seen.add(mark)
        self.iteration += 1
        self.advance_to(self.iteration / self.iterations)
        return self.reward

    def advance_to(self, progress: float) -> None:
        self.progress = min(1.0, max(self.progress, progress))
        self.temperature = self.first_temperature * self.cooling_rate ** (
            self.progress * self.iterations
        )


@lean
def _try(
    site: Site,
    current: Plan,
    trial: Plan,
    times: Times,
    bench: Workbench,
    action: int,
    removal: float,
    rng: Rng,
) -> tuple[float, float, float]:
    """The trial's makespan, the rules it breaks, and a number that tells it from other plans."""
    copy_plan(trial, current)
    if not apply(site, trial, times, bench, action, removal, rng):
        return np.inf, 0.0, 0.0
    outcome, mark = evaluate(site, trial, times), 0.0
    sort_by_time(trial, times)
    for step in range(len(trial.robot)):
        mark += (times.start[step] + trial.robot[step]) * math.sqrt(step + 2)
    return outcome.makespan, outcome.broken, mark


class Choice(Protocol):
    def __call__(self, search: Alns) -> int:
        """The next action. The search still shows its last action and the reward for it."""


def uniform(search: Alns) -> int:
    return int(search.rng.random() * len(ACTIONS))


class AdaptiveWeights:
    """A roulette whose weights follow each action's mean reward (Ropke and Pisinger, 2006)."""

    def __init__(self) -> None:
        self.weights = np.full(len(ACTIONS), float(ACCEPTED))
        self._wheel = self.weights.cumsum()
        self._rewards, self._uses = np.zeros(len(ACTIONS)), np.zeros(len(ACTIONS))

    def __call__(self, search: Alns) -> int:
        if search.iteration > 0:
            self._rewards[search.action] += search.reward
            self._uses[search.action] += 1
            if search.iteration % _SEGMENT == 0:
                self._adapt()
        return int(self._wheel.searchsorted(search.rng.random() * self._wheel[-1]))

    def _adapt(self) -> None:
        used = self._uses > 0
        means = self._rewards[used] / self._uses[used]
        self.weights[used] += _REACTION * (means - self.weights[used])
        self._wheel = self.weights.cumsum()
        self._rewards[:] = self._uses[:] = 0


def search_with(
    choose: Choice, instance: MtsrInstance, run: Run, patience: int, **settings: float
) -> None:
    site = site_of(instance)
    iterations = ITERATIONS if run.iterations is None else run.iterations
    search = Alns(site, run.rng, iterations, **settings)
    reported, due, seconds = math.inf, 0.0, run.clock.remaining
    while site.totes and search.iteration < iterations and search.idle < patience and not run.over:
        if search.best_cost < reported and search.iteration >= due:
            run.details["iterations"] = search.iteration
            offer(instance, site, search.best, run)
            reported, due = search.best_cost, search.iteration * (1 + _REPORT_EVERY) + _SEGMENT
        search.step(choose(search))
        search.advance_to(hurried(run, seconds))
    run.details["iterations"] = search.iteration
    offer(instance, site, search.best, run)


def alns(instance: MtsrInstance, run: Run, choice: str, patience: int, **settings: float) -> None:
    choose: Choice = AdaptiveWeights() if choice == "adaptive" else uniform
    search_with(choose, instance, run, patience, **settings)
