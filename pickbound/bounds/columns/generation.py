"""The column generation loop, with smoothed duals and bounds that hold at every moment."""

import math
from typing import Any, NamedTuple, Protocol

from pickbound.bounds.audit import check_reduced_costs
from pickbound.runtime.kernels import Floats
from pickbound.runtime.run import Run
from pickbound.solvers.highs import GrowingLp, LpPoint

_SMOOTHING = 0.7


class Priced(NamedTuple):
    columns: Any
    """Sized; whatever the master takes."""
    reduced_costs: Floats
    least: float
    """No column at all has a lower reduced cost; minus infinity if the search proves nothing."""


class Master(Protocol):
    lp: GrowingLp

    def add(self, columns: Any, duals: Floats, below: float) -> int:
        """Add those of the columns whose reduced cost is below the limit. Returns how many."""

    def reduced_costs(self, columns: Any, duals: Floats) -> Floats:
        """By the entries that the columns would have in the LP."""

    def held(self, point: LpPoint) -> tuple[Any, Floats]:
        """The priced columns that the point uses, with the LP's own reduced costs for them."""

    def lagrangian_bound(self, duals: Floats, least: float) -> float:
        """A bound on the whole problem from any duals and the least reduced cost under them."""


class Pricer(Protocol):
    efforts: int
    """Efforts run from 0 up to this; the last is exact unless time runs out."""

    def price(self, duals: Floats, effort: int) -> Priced: ...


class Relaxed(NamedTuple):
    """The last solution of the master, and the best bound with the duals that gave it."""

    point: LpPoint
    bound: float
    duals: Floats
    converged: bool


def generate_columns(
    master: Master, pricer: Pricer, run: Run, source: str | None, smooth: bool = True
) -> Relaxed:
    """Add columns until none prices out, the bound reaches the cutoff, or time is up.

    The master's own value is no bound until then; only Lagrangian bounds are reported, under the
    name `source`. Quick pricing is done at a point between the master's duals and the previous
    ones (Wentges, 1997), which damps their swings.
    """
    point = master.lp.solve()
    best = Relaxed(point, -math.inf, point.duals, False)
    centre, effort = None, 0
    while point.optimal and not run.clock.expired:
        duals, smoothed = point.duals, False
        if smooth and centre is not None and effort == 0:
            duals, smoothed = _SMOOTHING * centre + (1 - _SMOOTHING) * duals, True
        priced = pricer.price(duals, effort)
        run.count("pricings")
        if priced.least > -math.inf:
            _audit(master, priced, duals, point, run)
            if (bound := master.lagrangian_bound(duals, priced.least)) > best.bound:
                best = Relaxed(point, bound, duals, False)
                if source is not None:
                    run.prove_for_better(bound, source)
            if bound >= run.cutoff:
                break
        tiny = -master.lp.noise
        if master.add(priced.columns, point.duals, tiny):
            centre, point = duals, master.lp.solve()
            effort = max(0, effort - 1)
        elif smoothed:
            centre = None
        elif effort < pricer.efforts and priced.least < tiny:
            effort += 1
        else:
            return best._replace(point=point, converged=not run.clock.expired)
    return best._replace(point=point)


def _audit(master: Master, priced: Priced, duals: Floats, point: LpPoint, run: Run) -> None:
    """Before a bound rests on them: the pricer agrees with the master, and that with HiGHS."""
    by_master = master.reduced_costs(priced.columns, duals)
    check_reduced_costs(priced.reduced_costs, by_master, duals, run)
    columns, in_lp = master.held(point)
    check_reduced_costs(master.reduced_costs(columns, point.duals), in_lp, point.duals, run)


def cost_beyond_listing(bound: float, gap: float, complete_below: float) -> float:
    """What a solution costs at least if it uses a column that a listing lacks.

    That is the bound plus the column's reduced cost, and all below `complete_below` are listed. If
    that covers the gap to the best solution, no better one needs another column.
    """
    return math.inf if complete_below >= gap else bound + max(complete_below, 0)
