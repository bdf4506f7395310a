"""The column generation loop, with smoothed duals and bounds that hold at every moment."""

import math
from typing import Any, NamedTuple, Protocol

from pickbound.bounds.audit import check_reduced_costs
from pickbound.runtime.kernels import Floats
from pickbound.runtime.run import Run, Source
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
    model: str
    """What a result calls it."""
    cuts: Any
    """Replaced whenever it changes, so that it can be kept with duals."""

    def add(self, columns: Any, duals: Floats, below: float) -> int:
        """Add those of the columns whose reduced cost is below the limit. Returns how many."""

    def reduced_costs(self, columns: Any, duals: Floats) -> Floats:
        """By the entries that the columns would have in the LP."""

    def held(self, point: LpPoint) -> tuple[Any, Floats]:
        """The priced columns that the point uses, with the LP's own reduced costs for them."""

    def cut(self, point: LpPoint, deep: bool) -> int:
        """Add cuts that the point breaks; if `deep`, also those that make pricing harder."""

    def lagrangian_bound(self, duals: Floats, least: float) -> float:
        """A bound on the whole problem from any duals and the least reduced cost under them."""


class Pricer(Protocol):
    stages: int
    """They are tried in turn, from the quickest. The last is exact unless time runs out."""

    def price(self, duals: Floats, cuts: Any, stage: int) -> Priced: ...


class Relaxed(NamedTuple):
    """The last solution of the master, and the best bound with the duals that gave it."""

    point: LpPoint
    bound: float
    duals: Floats
    converged: bool


def generate_columns(
    master: Master,
    pricer: Pricer,
    run: Run,
    source: Source | None,
    smooth: bool = True,
    quick: bool = False,
) -> Relaxed:
    """Add columns until none prices out, the bound reaches the cutoff, or time is up.

    The master's own value is no bound until then; only Lagrangian bounds are reported, under the
    name `source`. Quick pricing is done at a point between the master's duals and the previous
    ones (Wentges, 1997), which damps their swings. With `quick`, only the first stage is used.
    """
    point = master.lp.solve()
    best = Relaxed(point, -math.inf, point.duals, False)
    centre, stage = None, 0
    while point.optimal and not run.clock.expired:
        duals, smoothed = point.duals, False
        if smooth and centre is not None and stage == 0:
            duals, smoothed = _SMOOTHING * centre + (1 - _SMOOTHING) * duals, True
        priced = pricer.price(duals, master.cuts, stage)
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
            stage = max(0, stage - 1)
        elif smoothed:
            centre = None
        elif not quick and stage < pricer.stages - 1 and priced.least < tiny:
            stage += 1
        else:
            return best._replace(point=point, converged=not run.clock.expired)
    return best._replace(point=point)


def _audit(master: Master, priced: Priced, duals: Floats, point: LpPoint, run: Run) -> None:
    """Before a bound rests on them: the pricer agrees with the master, and that with HiGHS."""
    by_master = master.reduced_costs(priced.columns, duals)
    check_reduced_costs(priced.reduced_costs, by_master, duals, run)
    columns, in_lp = master.held(point)
    check_reduced_costs(master.reduced_costs(columns, point.duals), in_lp, point.duals, run)
