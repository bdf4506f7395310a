"""One run, as a worker process carries it out."""

import inspect
import pickle
import tempfile
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from time import perf_counter
from typing import Any

from pickbound.api import check, initial_solution, solve
from pickbound.instances.base import Instance
from pickbound.instances.errors import InputError
from pickbound.instances.generators import generate
from pickbound.problems import PROBLEMS, find_method, parse_method

Outcome = dict[str, Any]


@dataclass(frozen=True)
class Task:
    instance: Instance
    method: str | None
    params: dict[str, Any]
    files: dict[str, bytes]
    """Parameters that name a file, with its content: the worker may not see that file."""
    function: bytes | None
    solution: Any
    seed: int
    time_limit: float | None
    iterations: int | None


def failure(status: str, message: str, seconds: float | None = None) -> Outcome:
    return {"status": status, "seconds": seconds, "message": message}


@cache
def warm_up(problem: str, method: str | None) -> None:
    """Load libraries and kernels, so that the first run of a worker is not the slowest."""
    if method is not None:
        if find_method(problem, parse_method(method)[0]).proves and (problem, method) != (
            "routing",
            "dp",
        ):
            import pyomo.environ  # noqa: F401
        with suppress(InputError):
            solve(generate(problem, **PROBLEMS[problem].warm_up), method, 0.3, iterations=2)


def carry_out(task: Task) -> Outcome:
    start, seconds = task.solution, 0.0
    if task.function is not None:
        function = unpacked(task.function)
        began = perf_counter()
        start = _call(function, task)
        seconds = perf_counter() - began
    if start is not None and not (verdict := check(task.instance, start)):
        return failure("invalid", str(verdict.reason), seconds)
    if task.method is not None:
        return _solved(task, start, seconds)
    if start is None:
        return failure("unknown", "gave no solution", seconds if task.function else None)
    return {
        "status": "feasible",
        "objective": verdict.objective,
        "seconds": seconds if task.function else None,
        "solution": initial_solution(task.instance, start),
        "trace": [[seconds, verdict.objective, None]] if task.function else [],
    }


@cache
def unpacked(function: bytes) -> Callable[..., Any]:
    return pickle.loads(function)


def _call(function: Callable[..., Any], task: Task) -> Any:
    """The function gets a copy of the instance, and whichever settings it asks for."""
    settings = {"seed": task.seed, "time_limit": task.time_limit, "iterations": task.iterations}
    asked = inspect.signature(function).parameters
    if not any(parameter.kind is parameter.VAR_KEYWORD for parameter in asked.values()):
        settings = {name: value for name, value in settings.items() if name in asked}
    return function(pickle.loads(pickle.dumps(task.instance)), **settings)


def _solved(task: Task, start: Any, spent: float) -> Outcome:
    """The time that a warm start took counts."""
    limit = None if task.time_limit is None else max(0.0, task.time_limit - spent)
    with tempfile.TemporaryDirectory() as scratch:
        params = dict(task.params)
        for name, raw in task.files.items():
            params[name] = Path(scratch) / name
            params[name].write_bytes(raw)
        try:
            result = solve(
                task.instance,
                str(task.method),
                limit,
                task.seed,
                initial=start,
                iterations=task.iterations,
                params=params,
            )
        except InputError as error:
            return failure("refused", str(error))
    said = result.reason or result.bound_source, *result.notes
    kept = {key: getattr(result, key) for key in ("status", "objective", "bound", "solution")}
    return kept | {
        "seconds": spent + result.seconds,
        "message": "; ".join(filter(None, said)) or None,
        **({"curve": result.curve} if result.curve else {}),
        "trace": [[spent + seconds, *values] for seconds, *values in result.trace],
    }
