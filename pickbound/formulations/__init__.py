"""The exact models, in Pyomo. The public functions that build them are in `modelling`."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pickbound.modelling.building import build, get_solution, set_solution
    from pickbound.modelling.solving import solve

__all__ = ["build", "get_solution", "set_solution", "solve"]


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    home = "solving" if name == "solve" else "building"
    return getattr(import_module(f"pickbound.modelling.{home}"), name)


def __dir__() -> list[str]:
    return __all__
