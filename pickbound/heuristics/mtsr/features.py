"""The state of the paper's Table 4, scaled so that one policy serves all sizes and units."""

import math

import numpy as np
from numpy.typing import NDArray

from pickbound.heuristics.mtsr.alns import BETTER, Alns
from pickbound.heuristics.mtsr.operators import ACTIONS

FEATURES = ("ic", "ic*", "it", "gc", "tp", "cs", "nt", "rc", "wc", "us", "bs", "la")


ONE_HOT_WIDTH = len(FEATURES) - 1 + len(ACTIONS)


def observe(search: Alns, one_hot: bool = False) -> NDArray[np.float32]:
    """Each feature lies from −1 to 1. Costs are shares of the longest round trip.

    The last action is one number, or with `one_hot` a flag for each, as in the authors' program.
    """
    least, state = search.round_trip or 1.0, np.zeros(ONE_HOT_WIDTH, np.float32)
    state[: len(FEATURES) - 1] = [
        _squashed(search.cost / least - 1),
        _squashed(search.best_cost / least - 1),
        search.progress,
        _squashed((search.cost - search.best_cost) / least),
        search.temperature / (search.first_temperature or 1.0),
        _squashed(1 - search.cooling_rate),
        search.idle / (search.idle + 100),
        _squashed((search.previous_cost - search.cost) / least),
        search.cost == search.previous_cost,
        not search.unseen,
        search.reward >= BETTER,
    ]
    if one_hot:
        state[len(FEATURES) - 1 + search.action] += search.action >= 0
        return state
    state[len(FEATURES) - 1] = (search.action + 1) / len(ACTIONS)
    return state[: len(FEATURES)]


def _squashed(share: float) -> float:
    """On a logarithmic scale, as a tenth of a percent matters late and a half early."""
    return math.copysign(min(1.0, math.log1p(1000 * abs(share)) / 8), share)
