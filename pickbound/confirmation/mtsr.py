"""The method `cp-sat`: a second exact method, which shares no model with the first."""

from pickbound.arrays.mtsr.site import site_of, time_step
from pickbound.confirmation.mtsr_model import IntervalModel
from pickbound.formulations.mtsr.windows import safe_horizon
from pickbound.heuristics.mtsr.search import improve_for, started
from pickbound.instances.base import judge
from pickbound.instances.errors import InputError
from pickbound.instances.mtsr import MtsrInstance
from pickbound.runtime.grid import round_up
from pickbound.runtime.run import CP_SAT, Run, Source
from pickbound.solvers.cp_sat import search
from pickbound.warm_start.mtsr.solving import fits, report

_EFFORT = 100
_MOST_TICKS = 10**12


def cp_sat(instance: MtsrInstance, run: Run, warm_start: bool) -> None:
    site = site_of(instance)
    run.step = tick = time_step(site, instance.robots.speed)
    if warm_start or not site.totes:
        with run.clock.share(0.3):
            improve_for(instance, started(instance, site, run), run, _EFFORT)
    run.prove(0, "no time is negative")
    if run.over or not fits(site, run):
        return
    horizon = min(safe_horizon(site), run.objective)
    if horizon > _MOST_TICKS * tick:
        raise InputError("needs times that are multiples of one decimal step", "method cp-sat")
    ticks = round(round_up(horizon, tick) / tick) if tick else 0
    better = run.solution is not None and horizon == run.objective
    model = IntervalModel(instance, tick or 1.0, ticks - better)
    solver, bound = search(model.model, run.clock)
    # An order that is open for no time needs no slot in this model, though it does by the rules.
    if solver is not None and judge(instance, solution := model.solution(solver)).valid:
        run.offer(solution)
    report(
        run,
        (min(bound, ticks) if better else bound) * (tick or 1.0),
        Source("CP-SAT on the interval model", "intervals", CP_SAT),
    )
