"""A covering LP over a pool of columns, solved roughly, in time that is linear in the pool.

With an entropy term, a column's weight is exp(−reduced cost / heat). The duals are then central,
which suits pricing, and each can be set in turn so that its row is met (Sinkhorn's scaling).
Nothing here is a bound: the duals become one only when a pricing has vouched for them.
"""

from typing import NamedTuple

import numpy as np

from pickbound.runtime.kernels import Flags, Floats, Ints, inlined, kernel, lean, out_of_time
from pickbound.tours.masks import lowest_bit

MOST_CUTS = 63

_OVERSHOOT = 1.5
_SWEEPS_PER_STEP = 2
_EXPONENTS = (-200.0, 100.0)
_LONGEST_STEP = 2.0  # in heats; so the rows of a new column share the fall that it causes


class Duals(NamedTuple):
    """A cut asks for so many columns that cover any of its rows. None of these is negative."""

    of_row: Floats
    of_cut: Floats
    cuts: Ints  # by row: a bit for each cut that has it


@inlined
def reward(duals: Duals, cuts: int) -> float:
    total = 0.0
    while cuts:
        total += duals.of_cut[lowest_bit(cuts)]
        cuts &= cuts - 1
    return total


class SmoothLp:
    """A column lists its rows, each as often as it covers it, and then -1."""

    def __init__(self, demand: Ints, width: int, duals: Floats) -> None:
        self.demand, self.least, self.heat = demand, np.zeros(MOST_CUTS, np.int64), 1.0
        """`least` is by cut."""
        self.duals = Duals(duals, np.zeros(MOST_CUTS), np.zeros(len(demand), np.int64))
        self._tags = np.append(np.random.default_rng(0).integers(2**62, size=len(demand)), 0)
        self.columns, self.costs = np.empty((0, width), np.int64), np.empty(0)
        self._keys = np.empty(0, np.int64)

    def add(self, columns: Ints, costs: Floats) -> int:
        """Returns how many were new."""
        keys, first = np.unique(self._tags[columns].sum(axis=1), return_index=True)
        new = ~np.isin(keys, self._keys, assume_unique=True)
        self.columns = np.vstack([self.columns, columns[first[new]]])
        self.costs = np.append(self.costs, costs[first[new]])
        self._keys = np.append(self._keys, keys[new])
        return int(new.sum())

    def keep(self, kept: Flags) -> None:
        self.columns, self.costs, self._keys = (
            self.columns[kept],
            self.costs[kept],
            self._keys[kept],
        )

    def value(self, duals: Duals) -> float:
        return float(duals.of_row @ self.demand + duals.of_cut @ self.least)

    def reduced_costs(self, duals: Duals) -> Floats:
        return self.costs - worth_of(self.columns, duals)

    @property
    def weights(self) -> Floats:
        uses = _most_uses(self.columns, self.demand)
        return _weigh(self.columns, self.costs, uses, self.duals, self.heat)

    def solve(self, steps: int, rise: float) -> None:
        """No dual rises by more than so many heats: the pool lacks the columns that would stop it.

        Scaling alone creeps along narrow valleys, so each step also goes on in the direction of the
        last, unless that makes things worse.
        """
        rows, cuts, heat = len(self.demand), self.duals.cuts, self.heat
        demand, both = np.append(self.demand, self.least), np.concatenate(self.duals[:2])
        first, column = _by_row(self.columns, cuts)
        ceiling, uses = both + rise * heat, _most_uses(self.columns, self.demand)
        weights, before, streak = _weigh(self.columns, self.costs, uses, self.duals, heat), both, 0
        for step in range(steps):
            if step:
                ahead = (both + streak / (streak + 2) * (both - before)).clip(0, ceiling)
                duals = Duals(ahead[:rows], ahead[rows:], cuts)
                there = _weigh(self.columns, self.costs, uses, duals, heat)
                gain = (demand * (ahead - both)).sum() - heat * (there.sum() - weights.sum())
                before, streak = both, streak + 1 if gain >= 0 else 0
                both, weights = (ahead, there) if streak else (both, weights)
            both = both.copy()
            _scale(first, column, demand, weights, both, ceiling, heat, _SWEEPS_PER_STEP)
        self.duals = Duals(both[:rows], both[rows:], cuts)


@inlined
def cuts_of(column: Ints, cuts: Ints) -> int:
    touched = 0
    for row in column:
        touched |= cuts[row] if row >= 0 else 0
    return touched


@kernel
def worth_of(columns: Ints, duals: Duals) -> Floats:
    worth = np.empty(len(columns))
    for index in range(len(columns)):
        worth[index] = reward(duals, cuts_of(columns[index], duals.cuts))
        for row in columns[index]:
            worth[index] += duals.of_row[row] if row >= 0 else 0.0
    return worth


@kernel
def _weigh(columns: Ints, costs: Floats, uses: Floats, duals: Duals, heat: float) -> Floats:
    weights = worth_of(columns, duals)
    for index in range(len(weights)):
        exponent = (weights[index] - costs[index]) / heat
        weights[index] = uses[index] * np.exp(min(max(exponent, _EXPONENTS[0]), _EXPONENTS[1]))
    return weights


@kernel
def _most_uses(columns: Ints, demand: Ints) -> Floats:
    """With its weight at most this, a column has no negative reduced cost."""
    uses, times = np.full(len(columns), np.inf), np.zeros(len(demand))
    for index in range(len(columns)):
        for row in columns[index]:
            if row >= 0:
                times[row] += 1
                uses[index] = min(uses[index], demand[row] / times[row])
        for row in columns[index]:
            times[row] = 0
    return uses


@kernel
def _by_row(columns: Ints, cuts: Ints) -> tuple[Ints, np.ndarray]:
    """The columns of a row, and then of a cut, are column[first[k] : first[k + 1]], in order."""
    first, column = np.zeros(len(cuts) + MOST_CUTS + 2, np.int64), np.empty(0, np.uint32)
    for placing in (False, True):
        ends = first[1:] if placing else first[2:]
        for index in range(len(columns)):
            for row in columns[index]:
                if row >= 0:
                    _enter(column, ends, row, index)
            touched = cuts_of(columns[index], cuts)
            while touched:
                _enter(column, ends, len(cuts) + lowest_bit(touched), index)
                touched &= touched - 1
        if not placing:
            for k in range(1, len(first)):
                first[k] += first[k - 1]
            column = np.empty(first[-1], np.uint32)
    return first[:-1], column


@inlined
def _enter(column: np.ndarray, ends: Ints, row: int, index: int) -> None:
    if len(column):
        column[ends[row]] = index
    ends[row] += 1


@lean
def _scale(
    first: Ints,
    column: np.ndarray,
    demand: Ints,
    weights: Floats,
    duals: Floats,
    ceiling: Floats,
    heat: float,
    sweeps: int,
) -> None:
    for _ in range(0 if out_of_time() else sweeps):
        for row in range(len(demand)):
            own = column[first[row] : first[row + 1]]
            if demand[row] == 0 or len(own) == 0:
                continue
            covered, times, most = _cover(own, weights, demand[row] > 1)
            step = np.log(demand[row] / covered) / times
            step *= _OVERSHOOT if abs(step) < 1 else 1
            step = max(min(step, _LONGEST_STEP / most), -_LONGEST_STEP / times)
            dual = max(min(duals[row] + heat * step, ceiling[row]), 0.0)
            factor, duals[row] = np.exp((dual - duals[row]) / heat), dual
            for index in own if factor != 1 else own[:0]:
                weights[index] *= factor


@inlined
def _cover(own: np.ndarray, weights: Floats, repeats: bool) -> tuple[float, float, int]:
    """How often the row is covered, and how often by one column: on average, and at most."""
    covered, squares, times, most = 1e-300, 1e-300, 0, 1
    if not repeats:
        for index in own:
            covered += float(weights[index])
        return covered, 1.0, 1
    for k in range(len(own)):
        times = times + 1 if k > 0 and own[k] == own[k - 1] else 1
        covered, most = covered + weights[own[k]], max(most, times)
        squares += (2 * times - 1) * weights[own[k]]
    return covered, squares / covered, most
