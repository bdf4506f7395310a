"""Handing the scheduling models to a solver, in a unit of time that suits its tolerances."""

import math
from collections.abc import Callable
from typing import Any

from pickbound.arrays.mtsr.site import Site, in_units, shortened
from pickbound.arrays.mtsr.timetable import Timetable, solution_of, timetable_of
from pickbound.formulations.mtsr.windows import Windows, safe_horizon
from pickbound.heuristics.mtsr.assembly import widened
from pickbound.instances.base import Solution, judge
from pickbound.instances.mtsr import MtsrInstance
from pickbound.runtime.clock import Clock
from pickbound.runtime.grid import round_up
from pickbound.runtime.kernels import Floats
from pickbound.runtime.run import CP_SAT, HIGHS, Run, Source
from pickbound.solvers.highs import Mip

Builder = Callable[[Site, Windows], Any]

_STEPS_FOR_HIGHS, _STEPS_FOR_CP_SAT = 10**5, 10**9
_HORIZON_EXPONENT = 16
_SOLVER_TOLERANCE = 1e-6
_MOST_VARIABLES = 100_000  # about 1.2 GB in Pyomo and HiGHS
_SECONDS_PER_VARIABLE = 3e-4


class Scaled:
    """A model of the schedules that end by a horizon.

    On a coarse grid the unit is its step, and the makespan a whole number. Otherwise the horizon is
    about 2¹⁶ units, so that HiGHS's absolute tolerance of 10⁻⁶ is below our relative one.
    """

    def __init__(
        self,
        build: Builder,
        site: Site,
        horizon: float,
        step: float,
        clock: Clock,
        most_steps: int = _STEPS_FOR_HIGHS,
    ):
        import pyomo.environ as pyo

        from pickbound.solvers.linear_form import LinearForm

        self.whole = step > 0 and horizon <= most_steps * step
        self.unit = step if self.whole else 2.0 ** (math.frexp(horizon)[1] - _HORIZON_EXPONENT)
        site = in_units(site, self.unit, self.whole)
        last = round_up(horizon / self.unit, 1.0 if self.whole else 0.0)
        self.model = build(site, Windows(site, round(last) if self.whole else last))
        if self.whole:
            self.model.makespan.domain = pyo.NonNegativeIntegers
        self.form = LinearForm(self.model, clock)

    def seconds(self, bound: float) -> float:
        """A solver's bound, less its tolerance: a hair too much would round up a whole step."""
        if self.whole and math.isfinite(bound):
            return math.ceil(bound - 1000 * _SOLVER_TOLERANCE) * self.unit
        return (bound - _SOLVER_TOLERANCE) * self.unit


def relax(
    build: Builder, site: Site, below: float, run: Run, source: str, highs: bool | None
) -> Scaled | None:
    """Prove what a relaxation allows, up to `below`: a time on the grid, or infinity.

    Returns the model if it holds a solution. CP-SAT takes it if the times lie on a grid, unless
    `highs` is true, or is None and the grid is coarse.
    """
    horizon = safe_horizon(site)
    steps = min(below, horizon) / run.step if run.step else math.inf
    highs = steps > _STEPS_FOR_CP_SAT or (steps <= _STEPS_FOR_HIGHS if highs is None else highs)
    if below <= horizon:
        horizon = below - run.step if steps <= _STEPS_FOR_CP_SAT else below
    else:
        below = math.inf
    if Windows(site, horizon).empty:
        report(run, below, Source(source))
        return None
    most_steps = _STEPS_FOR_HIGHS if highs else _STEPS_FOR_CP_SAT
    scaled, found = Scaled(build, site, horizon, run.step, run.clock, most_steps), list[Floats]()
    form, [makespan] = scaled.form, scaled.form.columns([scaled.model.makespan])
    # To know that the relaxation gains nothing, any solution at the present bound will do.
    known = min(run.bound, horizon) / scaled.unit
    form.lower[makespan] = round(known) if scaled.whole else known

    def bounded(bound: float) -> None:
        report(
            run,
            min(scaled.seconds(bound), below),
            Source(f"{solver} on {source}", scaled.model.name, solver),
        )

    if highs or not scaled.whole:
        solver = HIGHS
        Mip(form, run.clock).solve(None, found.append, bounded)
    else:
        from pickbound.solvers.cp_sat import solve_form

        solver = CP_SAT
        solve_form(form, run.clock, found.append, bounded)
    if found:
        form.load(found[-1])
    return scaled if found else None


def fits(site: Site, run: Run) -> bool:
    """Whether the full model can be held, and built in the time left."""
    from pickbound.formulations.mtsr.model import variables

    count = variables(site)
    return count <= _MOST_VARIABLES and run.clock.allows(_SECONDS_PER_VARIABLE * count)


def solve_whole(
    instance: MtsrInstance, site: Site, run: Run, name: str, start: Solution | None
) -> None:
    """A full model of the whole instance, with its windows cut to the start's makespan.

    Where a leg is longer than a path, that of pairs is a relaxation, and its schedules may fail.
    """
    if run.over or not fits(site, run):
        return
    from pickbound.formulations.mtsr import values
    from pickbound.formulations.mtsr.model import arcs_model, pairs_model
    from pickbound.formulations.mtsr.reading import get_timetable
    from pickbound.formulations.mtsr.retiming import retimed

    # The best schedule may lean on the checker's leeway, so its exact times set the horizon.
    known = start or run.solution
    table = known and retimed(site, timetable_of(instance, known))
    if table and not judge(instance, solution_of(instance, table)).valid:
        table = None
    horizon = max(table.start) if table else min(run.objective * (1 + 1e-6), safe_horizon(site))
    build, seen = (arcs_model, site) if name == "arcs" else (pairs_model, shortened(site))
    scaled, x = Scaled(build, seen, horizon, run.step, run.clock), None
    model, form = scaled.model, scaled.form
    if start and table:
        values.set_timetable(model, site, table, scaled.unit, instance._leeway)
        x = form.values()

    def found(x: Floats) -> None:
        form.load(x)
        offer_if_valid(instance, site, get_timetable(model, site, scaled.unit), run)

    def bounded(bound: float) -> None:
        report(run, scaled.seconds(bound), Source(f"HiGHS on the model of {name}", name, HIGHS))

    Mip(form, run.clock).solve(x, found, bounded)
    if not run.over and run.objective < horizon / 2:  # again, with a finer unit and smaller big-Ms
        solve_whole(instance, site, run, name, run.solution)


def offer_if_valid(instance: MtsrInstance, site: Site, table: Timetable, run: Run) -> None:
    """A solver's tolerance can let an overlap pass, and a relaxation may have cut a corner."""
    from pickbound.formulations.mtsr.values import tidied

    table = table._replace(stations=widened(site, table, range(site.totes)))
    solution = tidied(instance, site, solution_of(instance, table))
    if judge(instance, solution).valid:
        run.offer(solution)


def report(run: Run, bound: float, source: Source) -> None:
    if bound == math.inf and run.solution is None:
        run.refute(f"no schedule keeps all latest times and order slots ({source.text})")
    else:
        run.prove(run.objective if bound == math.inf else bound, source)
