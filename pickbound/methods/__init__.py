"""The one table of methods. The API, the command line, the docs and the tests all read it."""

from pickbound.instances.errors import InputError, unknown
from pickbound.methods import batching, ftsp, mprrp, mtsr, routing
from pickbound.methods.method import Method

__all__ = ["METHODS", "Method", "find"]

METHODS: dict[str, tuple[Method, ...]] = {
    "routing": routing.METHODS,
    "ftsp": ftsp.METHODS,
    "batching": batching.METHODS,
    "mprrp": mprrp.METHODS,
    "mtsr": mtsr.METHODS,
}


def find(problem: str, name: str) -> Method:
    """Case does not matter, nor whether words are joined by - or _."""
    spelt = str(name).lower().replace("_", "-")
    for method in METHODS[problem]:
        if spelt == method.name or spelt in method.aliases:
            return method
    raise InputError(unknown(f"{problem} method", name, [m.name for m in METHODS[problem]]))
