"""Solutions from the LP: fix the batches that it likes best, solve the rest again, and so on."""

import math

import numpy as np

from pickbound.bounds.batching.relaxation import Relaxation, within
from pickbound.runtime.kernels import Ints
from pickbound.runtime.run import Run

_HEAT = 0.002
_RISE, _FEW_CARTS = 3.0, 30  # with few carts left, the duals jump, and cuts matter
_SEEDS_PER_CART, _FEWEST_SEEDS = 3, 32
_CUT_EVERY = 3  # steps
_STEPS = 12  # of the master, before a choice
_NOISE = 0.1
_CANDIDATES = 4  # for each batch to be fixed


def dive(
    relaxation: Relaxation, run: Run, share: float, rounds: int, budget: float = math.inf
) -> Ints | None:
    """Columns for the relaxation's demand, or None once they seem to cost more than the budget.

    A step prices for so many rounds and fixes a share of the carts, or more if time is short.
    """
    seconds, all_carts = run.clock.remaining, relaxation.carts
    fixed = [relaxation.lp.columns[:0]]
    while True:
        relaxation, shrunk = relaxation.without(fixed[-1])
        lp, carts = relaxation.lp, relaxation.carts
        if not lp.demand.any():
            return np.vstack(fixed)
        _solve(relaxation, shrunk, run, rounds, cuts=len(fixed) % _CUT_EVERY == 0)
        if lp.value(lp.duals) > budget:
            return None
        overdue = carts - all_carts * (1 - run.clock.spent(seconds))
        count = len(lp.costs) if run.clock.expired else max(1, int(share * carts), int(overdue))
        # Dear batches first: the cheap ones that are left over do little harm.
        liking = lp.weights * (1 + lp.costs**2) * run.rng.lognormal(0, _NOISE, len(lp.costs))
        fixed.append(
            _disjoint(lp.columns[np.argsort(-liking)[: _CANDIDATES * count]], lp.demand, count)
        )
        budget -= relaxation.needs.costs(fixed[-1]).sum()


def _solve(relaxation: Relaxation, shrunk: Ints, run: Run, rounds: int, cuts: bool) -> None:
    carts = relaxation.carts
    seeds, rise = (
        max(_FEWEST_SEEDS, int(_SEEDS_PER_CART * carts)),
        _RISE * (1 + _FEW_CARTS / (1 + carts)),
    )
    extra = shrunk[run.rng.integers(len(shrunk), size=seeds // 2)] if len(shrunk) else shrunk
    for k in range(0 if run.clock.expired else rounds):
        relaxation.improve(_HEAT, seeds, rise, extra if k == 0 else None)
        if cuts and k == 0 and carts < _FEW_CARTS:
            relaxation.cut()
    relaxation.lp.solve(_STEPS, _RISE)


def _disjoint(columns: Ints, demand: Ints, most: int) -> Ints:
    left, chosen = demand.copy(), list[Ints]()
    for column in columns:
        if len(chosen) < most and np.array_equal(within(column[None], left)[0], column):
            np.subtract.at(left, column[column >= 0], 1)
            chosen.append(column)
    return np.array(chosen)
