"""An entry of the table of methods."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from importlib import import_module
from typing import Any

from pickbound.instances.parameters import Parameter


@dataclass(frozen=True)
class Method:
    """`target` is ``module:function`` within pickbound, imported when the method first runs.

    The function takes the instance, the `Run`, and `fixed` and the parameters by name.
    """

    name: str
    target: str
    summary: str
    parameters: tuple[Parameter, ...] = ()
    proves: bool = False
    confirms: bool = False
    """Whether it is the exact method that shares no model with ``auto``."""
    aliases: tuple[str, ...] = ()
    fixed: Mapping[str, Any] = field(default_factory=dict)

    def load(self) -> Callable[..., None]:
        module, function = self.target.split(":")
        return partial(getattr(import_module(f"pickbound.{module}"), function), **self.fixed)


def patience(default: int, what: str = "iterations") -> Parameter:
    return Parameter("patience", default, f"{what} without a better solution before it stops", 1)


WARM_START = Parameter("warm_start", True, "run the heuristic first; false starts cold")


def second(name: str, target: str, summary: str, *parameters: Parameter) -> Method:
    summary = f"{summary}, to confirm the optima of small instances"
    return Method(name, f"confirmation.{target}", summary, parameters, proves=True, confirms=True)
