"""Cuts on listed trips. They hold for solutions that pick exactly the demand."""

import numpy as np
import scipy.sparse

from pickbound.bounds.mprrp.loads import Stores, rounded_loads
from pickbound.bounds.mprrp.pool import FRACTIONAL, Tallies, Tally, counts
from pickbound.bounds.mprrp.rest import Rest
from pickbound.bounds.odd_sums import odd_sums
from pickbound.runtime.kernels import Floats, Ints, Rng

_VIOLATED = 0.05
_FRACTIONS = ((1, 2), (1, 3), (2, 3), (1, 4), (3, 4))
_ELIMINATIONS = 3
_MOST_HALVED = 12  # rows in a cut
_MOST_CUTS = 30  # of each family, in a round


class Separator:
    """Items are the products and then the cells; no solution picks more of one than its limit."""

    def __init__(self, rest: Rest, rng: Rng) -> None:
        self._rest, self._rng, self._limits = rest, rng, np.append(rest.demand, rest.stock)

    def cuts(self, trips: Ints, x: Floats) -> list[Tally]:
        """For a solution of the LP that makes these trips so many times."""
        rest, products, parts = self._rest, len(self._rest.demand), self._rest.pool.parts[trips]
        picked = np.zeros((len(self._limits), len(x)), dtype=np.int64)
        trip, at = np.nonzero(parts[:, 1:])
        cells = parts[trip, 1 + at]
        np.add.at(picked, (rest.product_of[cells], trip), 1)
        np.add.at(picked, (products + cells, trip), 1)
        families = (
            self._rounded_items(picked, x),
            self._halved_sets(picked, x),
            self._rounded_loads(picked[products:], x),
        )
        return [cut for family in families for cut in self._most_violated(family, parts, x)]

    def _most_violated(self, cuts: list[Tally], parts: Ints, x: Floats) -> list[Tally]:
        table = counts(parts, Tallies.of(cuts, self._rest.parts))
        sides = x @ table
        excess = np.maximum(sides - [c.upper for c in cuts], [c.lower for c in cuts] - sides)
        depth = excess / np.sqrt(1 + (table**2).sum(axis=0))
        chosen: dict[bytes, Tally] = {}
        for k in np.argsort(-depth, kind="stable").tolist():
            if excess[k] > _VIOLATED:
                chosen.setdefault(table[:, k].tobytes(), cuts[k])
        return list(chosen.values())[:_MOST_CUTS]

    def _rounded(self, items: Ints, times: int, divisor: int) -> Tally:
        """A fraction of some items' limits, rounded down on both sides (Chvátal–Gomory)."""
        rest, chosen = self._rest, np.zeros(len(self._limits))
        chosen[items] = times
        weights = np.zeros(self._rest.parts)
        weights[1 : rest.cells] = chosen[rest.product_of[1:]] + chosen[len(rest.demand) + 1 :]
        return Tally(weights, divisor, upper=times * int(self._limits[items].sum()) // divisor)

    def _rounded_items(self, picked: Ints, x: Floats) -> list[Tally]:
        items, cuts = np.flatnonzero(picked.max(axis=1, initial=0) > 1), []
        for times, divisor in _FRACTIONS:
            excess = (times * picked[items] // divisor) @ x - times * self._limits[items] // divisor
            cuts += [self._rounded(k, times, divisor) for k in items[excess > _VIOLATED, None]]
        return cuts

    def _halved_sets(self, picked: Ints, x: Floats) -> list[Tally]:
        slack, split = self._limits - picked @ x, np.abs(x - x.round()) > FRACTIONAL
        items = np.flatnonzero((slack < 1 - 2 * _VIOLATED) & picked[:, split].any(axis=1))
        trips = np.flatnonzero(picked[items].any(axis=0))
        odd, odd_limits, sets = (
            picked[np.ix_(items, trips)] % 2 == 1,
            self._limits[items] % 2 == 1,
            {},
        )
        for _ in range(_ELIMINATIONS):
            order = np.argsort(-x[trips] * self._rng.uniform(0.3, 1, len(trips)))
            for chosen in odd_sums(odd, odd_limits, slack[items], x[trips], order, _MOST_HALVED):
                sets[chosen.tobytes()] = items[chosen]
        return [self._rounded(chosen, 1, 2) for chosen in sets.values()]

    def _rounded_loads(self, picked: Ints, x: Floats) -> list[Tally]:
        rest, cuts = self._rest, []
        stores = Stores(rest.product_of, rest.stock, rest.demand, rest.sizes, picked @ x)
        loads = scipy.sparse.csr_array(picked.T * np.append(rest.sizes, 0)[rest.product_of])
        for counted, over, trips in rounded_loads(
            stores, rest.regions, int(rest.fleet.rooms.max())
        ):
            sides = x @ np.minimum(loads @ counted.T, over)
            for k in np.flatnonzero(sides < (trips - _VIOLATED) * over).tolist():
                weights = np.zeros(rest.parts)
                weights[: rest.cells] = counted[k] * rest.sizes[rest.product_of]
                cuts.append(Tally(weights, 1, over[k], over[k], lower=trips[k]))
        return cuts
