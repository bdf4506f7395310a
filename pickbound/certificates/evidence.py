"""Solving an instance by two exact methods, and grading what they find."""

from typing import Any

from pickbound.api import solve
from pickbound.instance_sets.certificate import (
    TOLERANCES,
    Certificate,
    contradicts,
    grade_of,
    instance_digest,
    status_of,
)
from pickbound.instances.base import Instance
from pickbound.instances.errors import InputError
from pickbound.problems import PROBLEMS
from pickbound.runtime.result import Result


def examine(name: str, instance: Instance, time_limit: float | None) -> Certificate:
    first = _solved(instance, "auto", time_limit)
    results, evidence = [first], [_evidence(first)]
    second = next(method for method in PROBLEMS[instance.problem].methods if method.confirms)
    if instance._plain_infeasibility() is None:  # else both would only repeat one argument
        try:
            results.append(_solved(instance, second.name, time_limit))
            evidence.append(_evidence(results[-1]))
        except InputError as error:
            empty = {"objective": None, "bound": None, "reason": error.cause}
            evidence.append({"method": second.name, "status": "refused", **empty})
    best = min(results, key=lambda r: float("inf") if r.objective is None else r.objective)
    bounds = [result.bound for result in results if result.bound is not None]
    bound, grade = max(bounds, default=None), grade_of(evidence)
    if contradicts(evidence) or any(result.status == "infeasible" for result in results):
        bound = None
    elif bound is not None and best.objective is not None:
        bound = min(bound, best.objective) if grade == "open" else best.objective
    return Certificate(
        name,
        instance.problem,
        instance_digest(instance),
        grade,
        status_of(grade, best.objective),
        best.objective,
        bound,
        best.solution,
        evidence,
        dict(TOLERANCES),
        first.versions,
    )


def _solved(instance: Instance, method: str, time_limit: float | None) -> Result:
    result = solve(instance, method, time_limit)
    if result.stopped == "interrupt":
        raise KeyboardInterrupt
    return result


def _evidence(result: Result) -> dict[str, Any]:
    keys = ("method", "status", "objective", "bound", "bound_source", "reason")
    return {key: getattr(result, key) for key in keys}
