"""Multi-tote scheduling with a proof."""

from pickbound.arrays.mtsr.site import RETRIEVE, STEPS, Site, site_of, time_step
from pickbound.bounds import mtsr as workload
from pickbound.heuristics.mtsr.search import improve_for, started
from pickbound.instances.errors import shown
from pickbound.instances.mtsr import MtsrInstance
from pickbound.runtime.run import Run
from pickbound.warm_start.mtsr.ladder import Ladder
from pickbound.warm_start.mtsr.solving import solve_whole

_FIRST_EFFORT, _MIP_EFFORT, _LONG_EFFORT = 30, 100, 400

# Shares of the time that is left.
_FIRST_SEARCH, _FIRST_CLIMB, _BEFORE_THE_MODEL = 0.15, 0.25, 0.3
_LONG_SEARCH, _LONG_SEARCH_WITH_NO_RUNG_LEFT = 0.6, 0.85


def auto(instance: MtsrInstance, run: Run) -> None:
    site = _with_plain_bounds(instance, run)
    if run.closed:
        return
    search = started(instance, site, run)
    ladder = Ladder(instance, search, run)
    with run.clock.share(_FIRST_SEARCH):
        improve_for(instance, search, run, _FIRST_EFFORT)
    with run.clock.share(_FIRST_CLIMB):
        ladder.climb()
    with run.clock.share(_LONG_SEARCH_WITH_NO_RUNG_LEFT if ladder.exhausted else _LONG_SEARCH):
        improve_for(instance, search, run, _LONG_EFFORT)
    ladder.climb()
    ladder.finish()
    solve_whole(instance, site, run, "arcs", warm_start=True)
    improve_for(instance, search, run, _LONG_EFFORT)  # if no model fits the time that is left


def mip(instance: MtsrInstance, run: Run, warm_start: bool, formulation: str) -> None:
    site = _with_plain_bounds(instance, run)
    if warm_start and not run.closed:
        with run.clock.share(_BEFORE_THE_MODEL):
            improve_for(instance, started(instance, site, run), run, _MIP_EFFORT)
    if formulation == "pairs":
        solve_whole(instance, site, run, "pairs", warm_start)
    solve_whole(instance, site, run, "arcs", warm_start)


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
