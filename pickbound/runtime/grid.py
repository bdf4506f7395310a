"""The step between possible objective values, which lets a bound be rounded up."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

TOLERANCE = 1e-10
"""A bound this close to the objective, relative to it, meets it."""

_NOISE = 1e-12
"""The relative error that floating point may have put into a cost."""

_MOST_DECIMALS = 6
_AT_ONCE = 100_000


def common_step(costs: ArrayLike) -> float:
    """The largest decimal that divides all the costs, or 0 if there is none.

    Any sum of the costs is then a multiple of it, give or take `_NOISE` of that sum.
    """
    values = np.asarray(costs, dtype=np.float64).ravel()
    for decimals in range(_MOST_DECIMALS + 1):
        if (divisor := _divisor(values, 10**decimals)) is not None:
            return divisor / 10**decimals
    return 0.0


def tour_step(distances: np.ndarray) -> float:
    """A step that divides the length of every tour from node 0, or 0 if none is known.

    A tour is the round trips to its stops, less a saving d(i, 0) + d(0, j) − d(i, j) for each leg
    between stops. These often share a larger step than the legs: in aisles, twice as large.
    """
    step = common_step(distances)
    if step == 0 or distances.max() > 1e10 * step:
        return step
    outward, homeward = np.rint(distances[0] / step), np.rint(distances[:, 0] / step)
    divisor = 0
    for node, legs in enumerate(distances):  # the diagonal gives the round trips
        savings = homeward[node] + outward - np.rint(legs / step)
        divisor = math.gcd(divisor, int(np.gcd.reduce(savings.astype(np.int64))))
        if divisor == 1:
            break
    return round(step * max(divisor, 1), _MOST_DECIMALS)


def _divisor(values: np.ndarray, scale: int) -> int | None:
    """The greatest common divisor of the scaled values, if all are whole."""
    divisor = 0
    for first in range(0, len(values), _AT_ONCE):
        scaled = values[first : first + _AT_ONCE] * scale
        whole = np.rint(scaled)
        if np.any(np.abs(scaled - whole) > _NOISE * scaled):
            return None
        if divisor != 1:
            exact = whole.max() < 2**53
            divisor = math.gcd(divisor, int(np.gcd.reduce(whole.astype(np.int64))) if exact else 1)
    return divisor


def steps_within(limit: ArrayLike) -> Any:
    """The most whole steps that keep a limit, which is given in steps.

    Rounding each cost to its step may add `_NOISE` to a sum, which must not push it over.
    """
    return np.floor(np.multiply(limit, 1 + 2 * _NOISE))


def round_up(bound: float, step: float) -> float:
    """The least multiple of `step` that the bound allows, leaving room for noise in both."""
    if step <= 0 or not math.isfinite(bound):
        return bound
    multiple = math.ceil(bound * (1 - TOLERANCE) / step) * step
    decimal = round(multiple, _MOST_DECIMALS)  # 0.3 for 0.30000000000000004, but not for a third
    return max(bound, decimal if abs(decimal - multiple) <= _NOISE * multiple else multiple)
