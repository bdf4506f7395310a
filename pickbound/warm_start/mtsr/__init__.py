"""Multi-tote scheduling with a proof."""

import math
from contextlib import suppress

from pickbound.arrays.mtsr.site import (
    RETRIEVE,
    STEPS,
    Site,
    robots_are_scarce,
    site_of,
    time_step,
)
from pickbound.bounds.mtsr import workload
from pickbound.bounds.mtsr.trips import bound_by_trips
from pickbound.heuristics.mtsr.search import Search, improve_for, started
from pickbound.instances.errors import shown
from pickbound.instances.mtsr import MtsrInstance
from pickbound.runtime.clock import OutOfTime
from pickbound.runtime.run import Run
from pickbound.warm_start.mtsr.cold import by_the_furthest_totes, under_rising_horizons
from pickbound.warm_start.mtsr.ladder import Ladder
from pickbound.warm_start.mtsr.solving import fits, solve_whole

_FIRST_EFFORT, _MIP_EFFORT, _LONG_EFFORT = 30, 100, 400

# Shares of the time that is left.
_FIRST_SEARCH, _FIRST_CLIMB, _BEFORE_THE_MODEL = 0.15, 0.25, 0.3
_LONG_SEARCH, _LONG_SEARCH_WITH_NO_RUNG_LEFT = 0.6, 0.85
_TRIPS, _RELAXATIONS = 0.5, 0.25
_MOST_FURTHEST = 6  # totes, before the full model

_MOST_FOR_LADDER, _BEYOND_FEW = 10, 1.25
"""With more totes, and a bound of more round trips, no model raises it in a user's time."""


def auto(instance: MtsrInstance, run: Run) -> None:
    site = _with_plain_bounds(instance, run)
    if run.closed:
        return
    search = started(instance, site, run)
    ladder = Ladder(instance, search, run)
    with run.clock.share(_FIRST_SEARCH):
        improve_for(instance, search, run, _FIRST_EFFORT)
    if robots_are_scarce(site):
        with run.clock.share(_TRIPS):
            bound_by_trips(site, run)
        no_few_are_critical = run.bound > _BEYOND_FEW * workload.round_trip(site)
        if no_few_are_critical and site.totes > _MOST_FOR_LADDER and run.solution is not None:
            _search_to_the_end(instance, search, run)
    with run.clock.share(_FIRST_CLIMB):
        ladder.climb()
    with run.clock.share(_LONG_SEARCH_WITH_NO_RUNG_LEFT if ladder.exhausted else _LONG_SEARCH):
        improve_for(instance, search, run, _LONG_EFFORT)
    ladder.climb()
    ladder.finish()
    solve_whole(instance, site, run, "arcs", run.solution)
    improve_for(instance, search, run, _LONG_EFFORT)  # if no model fits the time that is left


def _search_to_the_end(instance: MtsrInstance, search: Search, run: Run) -> None:
    """If there is an end: else the models must have their turn."""
    while run.clock.remaining < math.inf and run.iterations is None and not run.over:
        improve_for(instance, search, run, _LONG_EFFORT)


def mip(instance: MtsrInstance, run: Run, warm_start: bool, formulation: str) -> None:
    site = _with_plain_bounds(instance, run)
    if not run.over and not fits(site, run):
        instead = "auto" if warm_start else "the model of pairs for the furthest totes"
        run.note(
            f"the full model is too large for its limits or the time, so mip fell back to {instead}"
        )
        if warm_start:
            auto(instance, run)
        else:
            by_the_furthest_totes(site, run, site.totes)
        return
    if warm_start and not run.closed:
        with run.clock.share(_BEFORE_THE_MODEL):
            improve_for(instance, search := started(instance, site, run), run, _MIP_EFFORT)
        if formulation == "pairs":
            with run.clock.share(_RELAXATIONS):
                Ladder(instance, search, run, highs_alone=True).climb()
            with run.clock.share(_BEFORE_THE_MODEL):
                improve_for(instance, search, run, _LONG_EFFORT)
    elif formulation == "pairs":
        with suppress(OutOfTime), run.clock.share(_RELAXATIONS):
            by_the_furthest_totes(site, run, _MOST_FURTHEST)
        if run.start is None:
            under_rising_horizons(instance, site, run)
    start = run.start or run.solution
    if formulation == "pairs":
        solve_whole(instance, site, run, "pairs", start)
        if not run.over:
            run.note("the model of pairs did not settle it, so that of arcs took over")
            start = run.solution
    solve_whole(instance, site, run, "arcs", start)


def _with_plain_bounds(instance: MtsrInstance, run: Run) -> Site:
    site = site_of(instance)
    for i, tote in enumerate(instance.totes):
        step = STEPS * i + RETRIEVE
        if site.earliest[step] > site.deadline[step] and run.solution is None:
            run.refute(f"no robot reaches tote {shown(tote.id)} by its latest time")
            return site
    run.step = time_step(site, instance.robots.speed)
    run.prove(workload.round_trip(site), "the round trip of one tote")
    if site.totes:
        run.prove(workload.station_load(site), "the stations' workload")
        run.prove(workload.robot_load(site), "the robots' workload")
    return site
