"""One trial: an instance too large to enumerate, solved in several forms and under handicaps."""

import math
from contextlib import suppress
from unittest import mock

import numpy as np

import pickbound
from pickbound.instances.parameters import settle
from pickbound.problems import PROBLEMS, find_method
from pickbound.runtime.clock import Clock, OutOfTime
from pickbound.runtime.run import Run
from tests import strategies
from tests.soak.disguises import disguised

AGREEMENT = 1e-7
FORMS = 3
MOST_LOOKS = 3000
SLOW = {("mprrp", "mip"): 30, ("mtsr", "mip"): 100} | {
    ("deadlines", name): 1000 for name in ("auto", "cg", "mip")
}
"""HiGHS does much between two looks at the clock on these models, so they get fewer."""


class TickingClock(Clock):
    """Time passes only when it is looked at, so each phase and the whole end repeatably."""

    def __init__(self, looks):
        super().__init__(60)
        self._tick, self._now = 60 / looks, 0.0

    @property
    def used(self):
        self._now += self._tick
        return self._now


def far_apart(rng, count):
    """One-way legs without the triangle inequality, and nodes that are nobody's neighbour."""
    table = rng.integers(1, 100, (count + 1, count + 1))
    remote = rng.random(count + 1) < 0.3
    table[:, remote] += rng.choice([0, 100])
    table[remote] += rng.choice([0, 100])
    return pickbound.MatrixLayout(np.arange(count + 1), table, 0)


def floor(rng, count):
    return (far_apart if rng.random() < 0.3 else strategies.random_layout)(rng, count)


def batching(rng):
    count = int(rng.integers(9, 16))
    if rng.random() < 0.2:
        policy = rng.choice(["traversal", "return", "midpoint", "largest_gap", "combined"])
        return strategies.random_batching(rng, count, strategies.one_block, 3, 12, str(policy))
    layout = strategies.one_way_aisles if rng.random() < 0.15 else floor
    return strategies.random_batching(rng, count, layout, locations=int(rng.integers(4, 14)))


DRAW = {
    "routing": lambda rng: strategies.random_routing(rng, int(rng.integers(14, 26)), floor),
    "ftsp": lambda rng: strategies.random_ftsp(rng, int(rng.integers(10, 26)), floor),
    "batching": batching,
    "deadlines": lambda rng: strategies.random_deadlines(rng, int(rng.integers(7, 13)), floor, 10),
    "mprrp": lambda rng: strategies.random_mprrp(rng, int(rng.integers(3, 7))),
    "mtsr": lambda rng: strategies.random_mtsr(rng, int(rng.integers(3, 5))),
}
TURNS = ("ftsp", "batching", "routing", "ftsp", "mprrp", "batching", "ftsp", "mtsr", "deadlines")


def handicapped(rng, instance):
    """A method that proves, with any of its choices, and with its search off, starved or on."""
    provers = [m for m in PROBLEMS[instance.problem].methods if m.proves and not m.confirms]
    method = provers[rng.integers(len(provers))]
    params = {p.name: str(rng.choice(p.choices)) for p in method.parameters if p.choices}
    params |= {p.name: rng.random() < 0.3 for p in method.parameters if p.name == "warm_start"}
    most = SLOW.get((instance.problem, method.name), MOST_LOOKS)
    looks = most if rng.random() < 0.5 else int(most ** rng.random()) + 1
    return method, params, [0, 0, 3, 100][rng.integers(4)], looks


def solved(instance, method, params, iterations, looks):
    """The bound and the objective, each infinite if there is no solution."""
    run = Run(instance, TickingClock(looks), iterations=iterations)
    if instance._plain_infeasibility() is not None:
        return math.inf, math.inf
    # Left alone, batching would not use its smooth LP on so few orders.
    smooth = mock.patch(
        "pickbound.warm_start.batching._quick_to_price", return_value=iterations != 0
    )
    with smooth, run.clock.running(), suppress(OutOfTime, pickbound.InputError):
        method.load()(instance, run, **settle(method.parameters, params, method.name))
    return math.inf if run.reason else run.bound, run.objective


def trial(seed, problem=None):
    """What is wrong, or None. A fault that pickbound finds in itself is raised."""
    rng = np.random.default_rng(seed)
    instance = DRAW[problem or TURNS[seed % len(TURNS)]](rng)
    instance = strategies.on_a_real_floor(np.random.default_rng([seed, 1]), instance)
    search = find_method(instance.problem, "heuristic")
    outcomes = [(*solved(instance, search, {}, 2000, MOST_LOOKS), "the search")]
    for _ in range(FORMS):
        other, factor, done = disguised(rng, instance)
        method, *settings = handicapped(rng, other)
        bound, objective = solved(other, method, *settings)
        outcomes.append((bound / factor, objective / factor, f"{method.name} {settings} {done}"))
    bound, _, prover = max(outcomes)
    _, objective, finder = min(outcomes, key=lambda outcome: outcome[1])
    if bound > objective * (1 + AGREEMENT):
        return f"{instance.problem}: {prover} proves {bound}, but {finder} finds {objective}"
    return None
