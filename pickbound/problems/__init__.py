"""What each problem brings to the API, the command line, the docs and the tests: a module each."""

import re
from importlib import import_module
from typing import Any

from pickbound.instances.errors import InputError, require_known, shown, unknown
from pickbound.instances.kinds import KINDS
from pickbound.instances.parameters import Parameter
from pickbound.problems.declaration import Method, Problem

PROBLEMS: dict[str, Problem] = {name: import_module(f"{__name__}.{name}").PROBLEM for name in KINDS}

_ITERATIONS = Parameter("iterations", 0, "a limit on the search", most=10**15)


def find_problem(name: str) -> Problem:
    require_known("problem", name, PROBLEMS)
    return PROBLEMS[name]


def find_method(problem: str, name: str) -> Method:
    """Case does not matter, nor whether words are joined by - or _."""
    spelt, methods = _spelt(name), PROBLEMS[problem].methods
    for method in methods:
        if spelt == method.name or spelt in method.aliases:
            return method
    raise InputError(unknown(f"{problem} method", name, [method.name for method in methods]))


def split_outside_brackets(text: str, mark: str = ",") -> list[str]:
    parts, depth = [""], 0
    for char in text:
        depth += (char == "[") - (char == "]")
        if char == mark and depth <= 0:
            parts.append("")
        else:
            parts[-1] += char
    return parts


def parse_method(text: str, place: str = "method") -> tuple[str, dict[str, str]]:
    """``mip[initial=gro[population=50]]`` as its name and its parameters."""
    if "[" not in str(text):
        return text, {}
    if not (match := re.fullmatch(r"([\w-]+)\[(.*)\]", text.strip())):
        raise InputError(f"expected NAME or NAME[PARAM=VALUE,...], got {shown(text)}", place)
    pairs = [part.partition("=") for part in split_outside_brackets(match[2]) if part.strip()]
    return match[1], {name.strip().replace("-", "_"): value.strip() for name, _, value in pairs}


def own_iterations(params: dict[str, Any], otherwise: int | None) -> int | None:
    """Any method takes ``iterations`` among its parameters. This takes it out of them."""
    if "iterations" not in params:
        return otherwise
    return int(_ITERATIONS.parse(params.pop("iterations")))


def names_a_method(text: object) -> bool:
    """Of any problem, with or without parameters."""
    spelt = _spelt(text.partition("[")[0]) if isinstance(text, str) else None
    return any(spelt in (m.name, *m.aliases) for p in PROBLEMS.values() for m in p.methods)


def _spelt(name: str) -> str:
    return str(name).strip().lower().replace("_", "-")
