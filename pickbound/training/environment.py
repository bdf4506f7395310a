"""The paper's search as a Gymnasium environment."""

from collections.abc import Sequence
from typing import Any

import gymnasium
import numpy as np
from numpy.typing import NDArray

from pickbound.arrays.mtsr.site import site_of
from pickbound.heuristics.mtsr.alns import ACCEPTED, BETTER, NEW_BEST, REJECTED, Alns
from pickbound.heuristics.mtsr.features import FEATURES, ONE_HOT_WIDTH, observe
from pickbound.heuristics.mtsr.operators import ACTIONS
from pickbound.instances import fields
from pickbound.instances.errors import InputError, shown, unknown
from pickbound.instances.generators import generate
from pickbound.instances.generators.mtsr import CLASSES
from pickbound.instances.mtsr import MtsrInstance
from pickbound.problems import find_method

SIZES = ("I-9", "II-1", "II-3", "II-5", "II-7", "II-9", "IV-1", "IV-3", "IV-5")

_AUTHORS_REWARDS = {NEW_BEST: 5, BETTER: 3, ACCEPTED: 1, REJECTED: 0}
_ACTION_TIMES = ((1.0, 4.7, 2.6), (1.4, 1.5, 1.4), (1.8, 3.0, 2.0))
"""[layer, repair]: measured means, as multiples of the quickest. A stopwatch would make the same
seed train another policy each time."""

State = NDArray[np.float32]


class AlnsEnv(gymnasium.Env):
    """An episode is one search, and a step one of its iterations.

    The state has the 12 features of the paper's Table 4. Action 9l + 3d + r works on layer l
    (orders, totes, robots), destroys by d (random, worst, Shaw) and repairs by r (random, greedy,
    best). The reward is 5 for a new best plan, 3 for a better one, 2 for one that is accepted, and
    1 otherwise.

    Parameters
    ----------
    instances
        Each episode takes one of these: an instance, or the name of a class to generate one from.
    iterations
        An episode has from a quarter of this many to all of them.
    authors
        As in the authors' program: rewards of 5, 3, 1 and 0 with a bonus of up to 1 for a quick
        action, and the last action as 27 flags.
    """

    def __init__(
        self,
        instances: Sequence[str | MtsrInstance] = SIZES,
        iterations: int = 2000,
        authors: bool = False,
    ) -> None:
        self._authors = bool(authors)
        self._instances = list(fields.sequence(instances, "instances"))
        for each in self._instances or [None]:
            if isinstance(each, str) and each not in CLASSES:
                raise InputError(unknown("class", each, CLASSES))
            if not isinstance(each, str) and not (isinstance(each, MtsrInstance) and each.totes):
                raise InputError(f"expected a class or an instance with totes, got {shown(each)}")
            if isinstance(each, MtsrInstance) and (reason := each._plain_infeasibility()):
                raise InputError(f"an instance is infeasible: {reason}")
        self._iterations = fields.whole(iterations, "iterations", least=1)
        defaults = {p.name: p.default for p in find_method("mtsr", "alns").parameters}
        self._settings: dict[str, Any] = {k: defaults[k] for k in ("removal", "heat", "chill")}
        width = ONE_HOT_WIDTH if authors else len(FEATURES)
        self.observation_space = gymnasium.spaces.Box(-1, 1, (width,), np.float32)
        self.action_space = gymnasium.spaces.Discrete(len(ACTIONS))

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[State, dict[str, Any]]:
        super().reset(seed=seed)
        rng = self.np_random
        instance: Any = self._instances[rng.integers(len(self._instances))]
        if isinstance(instance, str):  # seeds far from those that people choose for their tests
            instance = generate("mtsr", int(rng.integers(2**32, 2**48)), size=instance)
        length = int(rng.integers((self._iterations + 3) // 4, self._iterations + 1))
        self._search = Alns(site_of(instance), rng, length, **self._settings)
        return observe(self._search, self._authors), self._info()

    def step(self, action: int) -> tuple[State, float, bool, bool, dict[str, Any]]:
        if not 0 <= int(action) < len(ACTIONS):
            raise InputError(f"must be from 0 to {len(ACTIONS) - 1}, got {action}", "action")
        reward: float = self._search.step(action := int(action))
        if self._authors:
            reward = _AUTHORS_REWARDS[int(reward)] + 1 / _ACTION_TIMES[action // 9][action % 3]
        state = observe(self._search, self._authors)
        return state, float(reward), self._search.progress >= 1, False, self._info()

    def _info(self) -> dict[str, Any]:
        return {"cost": self._search.cost, "best_cost": self._search.best_cost}
