"""What the commands print for people."""

import math
import textwrap
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pickbound import Certificate, Instance, Result, Saving, Verdict
    from pickbound.instances.parameters import Parameter

_STOPPED = {"time_limit": " (time limit reached)", "interrupt": " (interrupted)", None: ""}
_MOST_SHOWN = 60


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
        ("seconds", f"{result.seconds:.2f}"),
        *_solution_rows(result),
    ]
    return "\n".join(f"{label:<10} {value}" for label, value in rows)


def _solution_rows(result: "Result") -> Iterator[tuple[str, str]]:
    if "policy_length" in result.details:
        yield "walked", f"{number(result.details['policy_length'])} by the letter of the policy"
    if result.policy not in (None, "optimal"):
        yield "policy", str(result.policy)
    solution = result.solution or {}
    if "tour" in solution:
        yield "tour", _listed(solution["tour"])
    for row in result.energy or ():
        parts = ", ".join(f"{part} {row[part]:.6g}" for part in ("moving", "lifting", "waiting"))
        yield f"robot {row['robot']}", f"{row['tours']} tours; {parts}"
    if "stations" in solution:
        yield "stations", _listed([f"{o} at {p}" for o, p in solution["stations"].items()], ", ")
    for robot, tasks in enumerate(solution.get("robots", [])[:_MOST_SHOWN]):
        yield f"robot {robot}", _listed([f"{task['action']} {task['tote']}" for task in tasks])
    for key, (label, describe) in _PARTS.items():
        parts = solution.get(key, [])
        yield from ((label, describe(part)) for part in parts[:_MOST_SHOWN])
        if len(parts) > _MOST_SHOWN:
            yield label, f"... ({len(parts)} in all; see --json)"


_PARTS: dict[str, tuple[str, Callable[[Any], str]]] = {
    "picks": (
        "pick",
        lambda p: f"{p['quantity']} of {_listed([p['product']])} at {_listed([p['location']])}",
    ),
    "tours": (
        "tour",
        lambda t: (
            f"robot {t['robot']}: "
            + _listed([f"{p['quantity']} at {p['location']}" for p in t["picks"]])
        ),
    ),
    "batches": ("batch", lambda batch: _listed(batch["orders"], ", ")),
}


def _listed(ids: list[str], joint: str = " > ") -> str:
    shown = [printable(name) for name in ids[:_MOST_SHOWN]]
    if len(ids) > len(shown):
        shown.append(f"... ({len(ids)} in all; see --json)")
    return joint.join(shown) or "(no stops)"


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
    from pickbound.methods import METHODS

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
                for method in METHODS[problem]
            ],
            "generator": described(GENERATORS[problem][1]),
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
