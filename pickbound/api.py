"""solve, check, and the files that results go to and come from."""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from os import PathLike
from typing import Any

from pickbound.instances import fields
from pickbound.instances.base import Instance, Solution, Verdict, judge, require_instance
from pickbound.instances.errors import InputError, in_file, inside, shown
from pickbound.instances.formats.files import read_text, write_text
from pickbound.instances.formats.json_text import format_json, parse_json
from pickbound.instances.parameters import settle
from pickbound.problems import find_method, own_iterations, parse_method
from pickbound.runtime.clock import Clock, OutOfTime
from pickbound.runtime.helpers import RunWithHelpers
from pickbound.runtime.result import Progress, Result
from pickbound.runtime.run import Run, Source, Task
from pickbound.runtime.versions import versions

Candidate = Result | Mapping[str, Any]

_MOST_THREADS = 256
_START_SHARE = 1 / 3  # of the time, for a method that gives the start


def solve(
    instance: Instance,
    method: str = "auto",
    time_limit: float | None = 60,
    seed: int = 0,
    *,
    initial: Candidate | str | None = None,
    iterations: int | None = None,
    params: Mapping[str, Any] | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    threads: int = 1,
) -> Result:
    """Solve an instance. Every solution returned has passed the checker.

    A time-out or Ctrl-C returns the best solution so far, with a bound that is still valid;
    ``result.stopped`` says which it was. A second Ctrl-C raises KeyboardInterrupt.

    Parameters
    ----------
    method
        ``auto``, ``mip``, ``heuristic``, ``ortools``, or another from ``pickbound methods``.
        Parameters may follow in brackets, as in ``mip[initial=gro[iterations=50]]``.
    time_limit
        Seconds of wall time, model building included; None for no limit.
    seed
        The same seed gives the same result, unless the time limit cuts a search short.
    initial
        A solution or a result to start from, or a method that is run first for up to a third of the
        time. The answer is never worse. ``mip`` hands it on as it is, and runs no search.
    iterations
        A limit on the iterations of the method's heuristic search.
    params
        The method's own settings, by name.
    on_progress
        Called whenever the objective or the bound improves; with several threads, by any of them,
        one at a time.
    threads
        With more than one, ``auto`` and ``heuristic`` search in the others. The same seed then need
        not give the same solution.

    Raises
    ------
    InputError
        If an argument is not valid, or the method does not apply to the instance.
    """
    require_instance(instance)
    clock = Clock(time_limit := seconds_or_none(time_limit))
    name, given = parse_method(method)
    chosen = find_method(instance.problem, name)
    given = {**given, **fields.mapping(params or {}, "params")}
    if "initial" in given and initial is not None:
        raise InputError("is given twice", "initial")
    initial, iterations = given.pop("initial", initial), own_iterations(given, iterations)
    settings = settle(chosen.parameters, given, f"method {chosen.name}")
    if initial is not None and chosen.name == "mip":
        settings["warm_start"] = False
    seed = fields.whole(seed, "seed")
    iterations = None if iterations is None else fields.whole(iterations, "iterations")
    run = RunWithHelpers(instance, clock, seed, iterations, on_progress)
    run.helpers = thread_count(threads) - 1

    with clock.running(), suppress(OutOfTime):
        began = clock.elapsed
        function, _ = chosen.load(), versions()
        clock.loading += clock.elapsed - began
        run.start = start_from(initial, run, seed, run.offer)
        if (reason := instance._plain_infeasibility()) is not None:
            run.refute(reason)
        else:
            try:
                if run.helpers and chosen.name in ("auto", "heuristic"):
                    run.delegate(
                        partial(_searching, settings if chosen.name == "heuristic" else {})
                    )
                function(instance, run, **settings)
            finally:
                run.dismiss()
    named = {"initial": initial} if isinstance(initial, str) else {}
    return result_of(run, chosen.name, seed, time_limit, settings | named)


def seconds_or_none(time_limit: float | None) -> float | None:
    unlimited = time_limit is None or time_limit == math.inf
    return None if unlimited else fields.non_negative(time_limit, "time limit")


def start_from(
    initial: Candidate | str | None, run: Run, seed: int, offer: Callable[[Solution], object]
) -> Solution | None:
    """The checked start. A method gets a run of its own, so only its solutions are passed on."""
    if initial is None:
        return None
    if not isinstance(initial, str):
        offer(solution := initial_solution(run.instance, initial))
        return solution
    name, given = parse_method(initial, "initial")
    with inside("initial"):
        method = find_method(run.instance.problem, name)
        iterations = own_iterations(given, run.iterations)
        settings = settle(method.parameters, given, f"method {method.name}")
    if run.instance._plain_infeasibility() is not None:
        return None

    def pass_on(_: Progress) -> None:
        if own.solution is not None:
            offer(own.solution)

    own = Run(run.instance, run.clock, seed, iterations, pass_on)
    with suppress(OutOfTime), run.clock.share(_START_SHARE):
        method.load()(run.instance, own, **settings)
    if own.solution is None:
        run.note(f"{method.name} found no solution to start from")
    return own.solution


def result_of(
    run: Run, method: str, seed: int, time_limit: float | None, params: dict[str, Any]
) -> Result:
    instance, clock, (seconds, objective, bound) = run.instance, run.clock, run.progress
    cut_short = "interrupt" if clock.interrupted else "time_limit" if clock.ran_out else None
    source = Source("") if bound is None else run.source
    return Result(
        status=run.status,
        objective=objective,
        bound=bound,
        seconds=seconds,
        method=method,
        seed=seed,
        solution=run.solution,
        problem=instance.problem,
        name=instance.name,
        bound_source=source.text or None,
        reason=run.reason,
        stopped=None if run.closed else cut_short,
        time_limit=time_limit,
        iterations=run.iterations,
        params=params,
        trace=tuple(run.trace),
        details=run.details,
        versions=dict(versions()),
        model=source.model,
        solver=source.solver,
        notes=run.notes,
        curve=_curve(run),
        **instance._result_fields(run.solution),
    )


def _curve(run: Run) -> list[list[float]]:
    """Of several points at one iteration, the last is kept."""
    if run.solution is None or run.bound > -math.inf or "iterations" not in run.details:
        return []
    points = dict([*run.curve, (run.details["iterations"], run.objective)])
    return [list(point) for point in points.items()]


def thread_count(threads: int) -> int:
    if not 1 <= (count := fields.whole(threads, "threads")) <= _MOST_THREADS:
        raise InputError(f"must be from 1 to {_MOST_THREADS}, got {count}", "threads")
    return count


def _searching(settings: Mapping[str, Any], run: Run) -> Task:
    """Our own search, again and again from the best solution."""
    method = find_method(run.instance.problem, "heuristic")
    search = partial(
        method.load(), run.instance, run, **settle(method.parameters, settings, "search")
    )

    def task() -> None:
        search()
        while run.iterations is None and not run.over:
            run.catch_up()
            search()

    return task


def check(instance: Instance, solution: Candidate) -> Verdict:
    """Check a solution, or the solution in a result, and compute its cost from the instance."""
    require_instance(instance)
    return judge(instance, _bare(solution))


def initial_solution(
    instance: Instance, initial: Candidate, what: str = "the initial solution"
) -> dict[str, Any]:
    """A checked copy of the solution, in plain data."""
    if initial is not None and _bare(initial) is None:
        raise InputError(f"{what} is missing: the result has none")
    verdict = check(instance, initial)
    if not verdict.valid:
        raise InputError(f"{what} is not valid: {verdict.reason}")
    return instance._plain(_bare(initial))


def _bare(candidate: Any) -> Any:
    if isinstance(candidate, Result):
        return candidate.solution
    if isinstance(candidate, Mapping) and "solution" in candidate:
        return candidate["solution"]
    return candidate


def write(item: Instance | Result, path: str | PathLike[str]) -> None:
    """Write an instance or a result as JSON. A file that was there is replaced whole or kept."""
    if not isinstance(item, Instance | Result):
        raise InputError(f"expected an instance or a result to write, got {shown(item)}")
    write_text(path, format_json(item.to_dict()))


def read_result(path: str | PathLike[str]) -> Result:
    """Read a result that `write` or ``pickbound solve -o`` stored."""
    with in_file(path):
        return Result.from_dict(parse_json(read_text(path)))
