"""What each problem brings to the API, the command line, the docs and the tests: a module each."""

from importlib import import_module

from pickbound.instances.errors import InputError, require_known, unknown
from pickbound.instances.kinds import KINDS
from pickbound.problems.declaration import Method, Problem

PROBLEMS: dict[str, Problem] = {name: import_module(f"{__name__}.{name}").PROBLEM for name in KINDS}


def find_problem(name: str) -> Problem:
    require_known("problem", name, PROBLEMS)
    return PROBLEMS[name]


def find_method(problem: str, name: str) -> Method:
    """Case does not matter, nor whether words are joined by - or _."""
    spelt, methods = str(name).lower().replace("_", "-"), PROBLEMS[problem].methods
    for method in methods:
        if spelt == method.name or spelt in method.aliases:
            return method
    raise InputError(unknown(f"{problem} method", name, [method.name for method in methods]))
