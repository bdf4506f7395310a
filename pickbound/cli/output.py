"""What the commands print for people."""

import math
import textwrap
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pickbound import Certificate, Instance, Result, Saving, Verdict
    from pickbound.instances.parameters import Parameter

_STOPPED = {"time_limit": " (time limit reached)", "interrupt": " (interrupted)", None: ""}


def number(value: float | None) -> str:
    return "none" if value is None else f"{value:.12g}"


def percent(gap: float | None) -> str:
    """A gap that is not 0 never reads as 0."""
    if gap is None:
        return "none"
    return f"{100 * gap:.2g}%" if 0 < gap < 1e-4 else f"{gap:.2%}"


def summary(result: "Result") -> str:
    source = f" ({result.bound_source})" if result.bound_source else ""
    rows = [
        ("status", result.status + _STOPPED[result.stopped]),
        *([("reason", result.reason)] if result.reason else []),
        ("objective", number(result.objective)),
        ("bound", number(result.bound) + source),
        ("gap", percent(result.gap)),
        ("method", result.method),
        *(("note", note) for note in result.notes),
        ("seconds", f"{result.seconds:.2f}"),
        *_solution_rows(result),
    ]
    return "\n".join(f"{label:<10} {value}" for label, value in rows)


def _solution_rows(result: "Result") -> Iterator[tuple[str, str]]:
    from pickbound.problems import PROBLEMS
    from pickbound.problems.declaration import resolve

    if "policy_length" in result.details:
        yield "walked", f"{number(result.details['policy_length'])} by the letter of the policy"
    if result.policy not in (None, "optimal"):
        yield "policy", str(result.policy)
    if result.solution is not None:
        yield from resolve(PROBLEMS[result.problem].summary)(result.solution, result)


def printable(text: str) -> str:
    return text if text.isprintable() else repr(text)


def columns(rows: Sequence[Sequence[str]]) -> str:
    """The first column to the left, the others to the right."""
    rows = [list(map(printable, row)) for row in rows]
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    return "\n".join(
        "  ".join([row[0].ljust(first), *map(str.rjust, row[1:], widths)]) for row in rows
    )


def certified(certificate: "Certificate") -> str:
    value = "infeasible" if certificate.status == "infeasible" else number(certificate.objective)
    if certificate.grade == "open":
        value += f", bound {number(certificate.bound)}, gap {percent(certificate.gap)}"
    elif certificate.proof is None:
        value += ", with no proof file"
    return f"{certificate.name:<24} {certificate.grade:<10} {value}"


def saved(saving: "Saving", against: object) -> str:
    other = "the order as listed" if against is None else against
    costs = f"{number(saving.after)} against {number(saving.before)} for {other}"
    return f"{costs}: a saving of {saving.share:.1%}"


def verdict(found: "Verdict", candidate: Any, instance: "Instance") -> str:
    if found.objective is None:
        return f"invalid: {found.reason}"
    text = f"valid: objective {number(found.objective)}"
    if (policy := getattr(instance, "policy", "optimal")) != "optimal":
        text += f" under the {policy} policy"
    claimed = candidate.get("objective")
    if isinstance(claimed, int | float) and abs(claimed) < 1e300:
        agrees = math.isclose(claimed, found.objective)
        text += "" if agrees else f" (the file claims {number(claimed)})"
    return text


def catalogue(problems: list[str]) -> dict[str, Any]:
    from pickbound.instances.generators import GENERATORS
    from pickbound.problems import find_problem

    def described(parameters: "tuple[Parameter, ...]") -> list[dict[str, Any]]:
        keys = ("name", "default", "help", "choices")
        return [{key: getattr(parameter, key) for key in keys} for parameter in parameters]

    return {
        problem: {
            "methods": [
                {
                    "name": method.name,
                    "summary": method.summary,
                    "proves": method.proves,
                    "parameters": described(method.parameters),
                }
                for method in find_problem(problem).methods
            ],
            "generator": described(GENERATORS[problem].PARAMETERS),
        }
        for problem in problems
    }


def catalogue_text(problems: dict[str, Any]) -> str:
    lines = []
    for problem, entry in problems.items():
        lines.append(f"{problem} (* gives a bound)")
        for method in entry["methods"]:
            lines.append(f"  {method['name'] + '*' * method['proves']:<14}{method['summary']}")
            lines += map(_parameter_line, method["parameters"])
        lines.append(f"  pickbound generate {problem}")
        lines += [*map(_parameter_line, entry["generator"]), ""]
    return "\n".join(lines).rstrip()


def _parameter_line(parameter: dict[str, Any]) -> str:
    default = parameter["default"]
    setting = (
        f"{parameter['name']}={str(default).lower() if isinstance(default, bool) else default}"
    )
    choices = f" ({', '.join(parameter['choices'])})" if parameter["choices"] else ""
    text = f"{setting}: {parameter['help']}{choices}"
    return textwrap.fill(text, 100, initial_indent=" " * 18, subsequent_indent=" " * 20)
