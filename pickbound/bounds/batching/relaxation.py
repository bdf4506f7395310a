"""The LP of batching at any size: a smooth master over needs, fed by quick pricing."""

import copy
from collections.abc import Iterable

import numpy as np

from pickbound.arrays.batching.needs import Needs
from pickbound.arrays.batching.orders import Batch
from pickbound.bounds.batching.refilling import Prices, refill
from pickbound.bounds.columns.separation import short_sets
from pickbound.bounds.columns.smooth import Duals, SmoothLp
from pickbound.runtime.kernels import Flags, Floats, Ints, kernel
from pickbound.runtime.run import Run

_HEATS = 0.02, 0.0005
_ROUNDS, _FEWEST_ROUNDS = 72, 40  # from one to the other
_CUTS_FROM = 0.4  # of the way
_CUTS_SHARE, _WORTH_CUTTING = 0.35, 5e-4  # of the time left, and of the value
_STEPS, _RISE = 8, 0.003  # of the master in a round; a dual may also rise by one heat
_COOLING_SHARE = 0.9
_FRESH = 0.15  # the share of seeds that are one order alone
_SHOCK = 4.0  # heats of negative reduced cost that the master takes in without harm
_RECOOLING = 0.7
_WARM_UP_HEAT, _WARM_UP_RISE = 0.004, 3.0
_WANTED = 8.0  # heats of reduced cost, below which a column is taken
_COLUMNS_PER_NEED = 20
_FEWEST_SEEDS = 64
_CUTS_PER_ROUND = 4
_MOST_NEEDS_FOR_CUTS = 450
IN_SUPPORT = 1e-3


class Relaxation:
    """A heat is given as a share of the average cost of a batch."""

    def __init__(self, needs: Needs, run: Run) -> None:
        self.needs, self._run = needs, run
        self.shares = needs.alone * (needs.table.sizes / needs.table.capacity)
        """A batch costs at least the average of its orders alone, weighted by their sizes."""
        self.lp = SmoothLp(needs.counts, needs.width, self.shares.copy())
        table = needs.table
        sizes = np.column_stack([table.sizes, table.limits.loads])
        fitting = np.append(table.capacity, table.limits.rooms) // np.maximum(sizes, 1)
        self.copies = np.minimum(
            needs.counts, np.where(sizes > 0, fitting, needs.width).min(axis=1)
        )
        """How many orders of each need fit one cart."""
        for times in (np.ones_like(self.copies), self.copies):
            self.add(
                np.where(
                    np.arange(needs.width) < times[:, None], np.arange(len(needs))[:, None], -1
                )
            )
        self._seeds = _FEWEST_SEEDS
        self._set_cut(0, np.ones(len(needs), dtype=np.bool_))
        self.average = max(1.0, float(np.average(needs.alone, weights=needs.counts)))

    def add(self, columns: Ints) -> None:
        self.lp.add(columns, self.needs.costs(columns).astype(np.float64))

    def seed(self, batches: Iterable[Batch]) -> None:
        self.add(self.needs.columns(batches))

    def state(self) -> tuple[SmoothLp, float]:
        return copy.deepcopy(self.lp), self.average

    def restore(self, state: tuple[SmoothLp, float]) -> None:
        """From a relaxation of the same orders."""
        self.lp, self.average = state

    @property
    def carts(self) -> float:
        return float(self.lp.demand @ (self.needs.table.sizes / self.needs.table.capacity))

    def cool(self, begin: float, end: float, cuts: bool = False) -> None:
        """Go through a part of the way from hot, at 0, to cold, at 1, in the time that is left."""
        clock, (hot, cold), seeds = (
            self._run.clock,
            _HEATS,
            float(max(_FEWEST_SEEDS, len(self.needs))),
        )
        most = seeds
        seconds, progress, rounds = clock.remaining, 0.0, 0
        while progress < 1 and not self._run.over:
            heat, before = hot * (cold / hot) ** (begin + (end - begin) * progress), clock.used
            self.improve(
                heat, int(min(seeds, _FEWEST_SEEDS * 4 ** (rounds + 1))), max(1.0, _RISE / heat)
            )
            if cuts and rounds % 2 == 0:
                self.cut()
            affordable = seconds / (_FEWEST_ROUNDS * (end - begin)) / max(clock.used - before, 1e-9)
            seeds, rounds = min(most, max(_FEWEST_SEEDS, seeds * min(affordable, 2))), rounds + 1
            late = clock.spent(seconds) / _COOLING_SHARE
            progress = max(rounds / (_ROUNDS * (end - begin)), late)
        self._seeds = int(seeds)
        self.lp.solve(2 * _STEPS, 1.0)

    def tighten(self) -> bool:
        """Cool again, with capacity cuts. Says whether they have raised the value."""
        before = self.lp.value(self.lp.duals)
        if len(self.needs) <= _MOST_NEEDS_FOR_CUTS and not self._run.over:
            with self._run.clock.share(_CUTS_SHARE):
                self.cool(_CUTS_FROM, 1, cuts=True)
        return self.lp.value(self.lp.duals) > before * (1 + _WORTH_CUTTING)

    def take_in(self, columns: Ints) -> None:
        """Columns that quick pricing has missed, and others like them."""
        lp, (hot, cold) = self.lp, _HEATS
        self.add(columns)
        worst = -lp.reduced_costs(lp.duals).min() / self.average
        heat, extra = min(worst / _SHOCK, hot / 4), columns[-self._seeds :]
        while len(columns) and not self._run.over:
            heat = max(heat, cold)
            lp.heat = heat * self.average
            lp.solve(_STEPS, 1.0)
            self.improve(heat, self._seeds // 2, max(1.0, _RISE / heat), extra)
            if heat == cold:
                break
            heat, extra = heat * _RECOOLING, extra[:0]
        lp.solve(2 * _STEPS, 1.0)

    def warm_up(self) -> None:
        """After the demand has changed much."""
        self.improve(_WARM_UP_HEAT, _FEWEST_SEEDS, _WARM_UP_RISE)

    def improve(self, heat: float, seeds: int, rise: float, extra: Ints | None = None) -> None:
        """One round, which prices from so many columns. No dual rises by more than `rise` heats."""
        lp, needs, rng = self.lp, self.needs, self._run.rng
        lp.heat = heat * self.average
        lp.solve(_STEPS, rise)
        weights = self._tidy()
        self.average = max(self.average, lp.value(lp.duals) / max(lp.least[0], 1))
        odds = np.sqrt(np.minimum(weights, 1))
        starts = lp.columns[rng.choice(len(odds), seeds, p=odds / odds.sum())]
        starts[: int(_FRESH * len(starts)), 1:] = -1
        starts = starts if extra is None else np.vstack([starts, extra])
        prices = Prices(lp.duals, lp.demand, np.flatnonzero(lp.demand), lp.heat)
        self._run.count("pricings")
        lp.add(
            *refill(needs.plan, needs.lanes, needs.table, prices, starts, _WANTED * lp.heat, rng)
        )

    def _tidy(self) -> Floats:
        """Drop the lightest columns but those of one order. Returns the weights of the others."""
        lp, weights = self.lp, self.lp.weights
        if len(weights) > (
            most := _COLUMNS_PER_NEED * (np.count_nonzero(lp.demand) + _FEWEST_SEEDS)
        ):
            kept = (weights >= np.partition(weights, -most)[-most]) | (lp.columns[:, 1:] < 0).all(
                axis=1
            )
            lp.keep(kept)
            return weights[kept]
        return weights

    def cut(self) -> None:
        """Capacity cuts take the places of those without a dual. The first, on all needs, stays."""
        lp, table = self.lp, self.needs.table
        if np.count_nonzero(lp.demand) > _MOST_NEEDS_FOR_CUTS:
            return
        lp.solve(_STEPS, 1.0)
        used, open_ = (weights := lp.weights) > IN_SUPPORT, np.flatnonzero(lp.demand)
        groups = np.sort(lp.columns[used], axis=1)
        groups[:, 1:][groups[:, 1:] == groups[:, :-1]] = -1
        groups = np.where(groups < 0, -1, np.searchsorted(open_, groups))
        loads = (lp.demand * (table.sizes / table.capacity))[open_]
        sets = short_sets(groups, weights[used], loads, False, _CUTS_PER_ROUND, self._run.rng)
        for cut in (free := 1 + np.flatnonzero(lp.duals.of_cut[1:] == 0)).tolist():
            self._set_cut(cut, np.zeros(len(lp.demand), dtype=np.bool_))
        for cut, inside in zip(free.tolist(), sets, strict=False):
            self._set_cut(cut, np.isin(np.arange(len(lp.demand)), open_[inside]))
            self._run.count("cuts")

    def _set_cut(self, cut: int, inside: Flags) -> None:
        """At least as many batches have one of these needs as they fill carts."""
        lp, table = self.lp, self.needs.table
        lp.duals = lp.duals._replace(
            cuts=lp.duals.cuts & ~(1 << cut) | inside.astype(np.int64) << cut
        )
        pairs = zip(lp.demand[inside].tolist(), table.sizes[inside].tolist(), strict=True)
        by_size = -(-sum(count * size for count, size in pairs) // table.capacity)
        lp.least[cut] = max(by_size, table.limits.carts(lp.demand * inside))

    def without(self, served: Ints) -> tuple["Relaxation", Ints]:
        """A copy for the orders that some columns leave, and the good columns that shrank."""
        rest, weights = copy.copy(self), self.lp.weights
        lp = rest.lp = copy.copy(self.lp)
        lp.demand = lp.demand - np.bincount(served[served >= 0], minlength=len(lp.demand))
        lp.least, lp.duals = lp.least.copy(), Duals._make(map(np.copy, lp.duals))
        for cut in np.flatnonzero(lp.least).tolist():
            rest._set_cut(cut, lp.duals.cuts >> cut & 1 > 0)
        lp.duals.of_cut[lp.least == 0] = 0
        shrunk = within(lp.columns, lp.demand)
        changed = (shrunk != lp.columns).any(axis=1)
        shrunk = shrunk[changed & (shrunk[:, 0] >= 0) & (weights > IN_SUPPORT)]
        lp.keep(~changed)
        rest.add(shrunk)
        return rest, shrunk


@kernel
def within(columns: Ints, demand: Ints) -> Ints:
    """Each column less what it serves beyond the demand."""
    shrunk, left = np.full(columns.shape, -1), demand.copy()
    for index in range(len(columns)):
        size = 0
        for need in columns[index]:
            if need >= 0 and left[need] > 0:
                shrunk[index, size], size = need, size + 1
                left[need] -= 1
        for need in shrunk[index, :size]:
            left[need] += 1
    return shrunk
