"""Bounds and schedules from HiGHS alone, where no search says which totes or horizon matter."""

from contextlib import suppress

from pickbound.arrays.mtsr.site import Site, only
from pickbound.heuristics.mtsr.staged import longest_first
from pickbound.instances.mtsr import MtsrInstance
from pickbound.runtime.clock import OutOfTime
from pickbound.runtime.grid import round_up
from pickbound.runtime.run import Run
from pickbound.warm_start.mtsr.solving import fits, offer_if_valid, relax

_MARGINS = (0.002, 0.02, 0.1, 0.5)  # of a horizon over the bound
_SHARE_OF_A_HORIZON = 0.4


def by_the_furthest_totes(site: Site, run: Run, most: int) -> None:
    """`only` shows that fewer totes need no longer."""
    from pickbound.formulations.mtsr.model import packed_model

    totes, count = longest_first(site).tolist(), 2
    while not run.over and count < min(most, site.totes):
        if not fits(few := only(site, totes[:count]), run):
            return
        source = f"the full model, for the {count} furthest totes"
        relax(packed_model, few, round_up(run.objective, run.step), run, source, highs=True)
        count += (count + 1) // 2


def under_rising_horizons(instance: MtsrInstance, site: Site, run: Run) -> None:
    """Tight windows make the model small. If it has no schedule, its horizon is a bound."""
    from pickbound.formulations.mtsr.model import packed_model
    from pickbound.formulations.mtsr.reading import realised

    for margin in _MARGINS:
        if run.over or run.solution is not None or run.bound <= 0:
            return
        seen, below = only(site, range(site.totes)), round_up(run.bound * (1 + margin), run.step)
        with suppress(OutOfTime), run.clock.share(_SHARE_OF_A_HORIZON):
            solved = relax(packed_model, seen, below, run, "the model of pairs", highs=True)
            if solved and (table := realised(solved.model, seen, solved.unit)):
                offer_if_valid(instance, site, table, run)
