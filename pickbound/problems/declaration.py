"""How a problem and its methods are declared. Code is named, and imported on first use."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from importlib import import_module
from typing import Any

from pickbound.instances.parameters import Parameter


def resolve(target: str) -> Any:
    """What ``module:name`` stands for within pickbound."""
    module, name = target.split(":")
    return getattr(import_module(f"pickbound.{module}"), name)


@dataclass(frozen=True)
class Method:
    """The `target` function takes the instance, the `Run`, and `fixed` and the parameters."""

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
        return partial(resolve(self.target), **self.fixed)


@dataclass(frozen=True)
class Problem:
    methods: tuple[Method, ...]
    formulations: Mapping[str, str]
    """By name, the default first: modules with `build`, `legend`, `set_` and `get_solution`."""
    measure: str
    """What the objective is called."""
    tables: str
    """The target of its `Needs`: what it takes from a user's tables."""
    pick_list: str
    """The target of `(instance, solution) -> rows`."""
    picture: str
    """The target of `(instance, solution or None) -> figure`."""
    summary: str
    """The target of `(solution, result) -> (label, text) rows`, to print a solution."""
    library: tuple[Mapping[str, Any], ...]
    """The generator's parameters for each class of shipped instances."""
    warm_up: Mapping[str, Any] = field(default_factory=dict)
    """The generator's parameters for an instance that a study's worker loads its kernels on."""
    tours: str | None = None
    """As `picture`, for a map of the tours where that is not one."""


def patience(default: int, what: str = "iterations") -> Parameter:
    return Parameter("patience", default, f"{what} without a better solution before it stops", 1)


WARM_START = Parameter("warm_start", True, "run our search first; with false, none runs")


def effort(default: int, what: str) -> Parameter:
    return Parameter("effort", default, f"length of the cooling, for each pair of {what}", 1)


@dataclass(frozen=True)
class Standard:
    """Makes the methods that problems have in common, whose code is in the same place for each."""

    problem: str

    def exact(self, name: str, summary: str, *parameters: Parameter) -> Method:
        return Method(name, f"warm_start.{self.problem}:{name}", summary, parameters, proves=True)

    def cg(self, summary: str) -> Method:
        target, aliases = f"warm_start.{self.problem}:column_generation", ("column-generation",)
        return Method("cg", target, summary, (WARM_START,), proves=True, aliases=aliases)

    def second(self, name: str, target: str, summary: str, *parameters: Parameter) -> Method:
        target = f"confirmation.{target}"
        summary = f"{summary}, to confirm the optima of small instances"
        return Method(name, target, summary, parameters, proves=True, confirms=True)

    def heuristic(self, summary: str, parameter: Parameter) -> Method:
        target = f"heuristics.{self.problem}.search:heuristic"
        return Method("heuristic", target, f"our search: {summary}", (parameter,))

    def ortools(self, summary: str, solutions: int = 1000) -> Method:
        target = f"heuristics.{self.problem}.baseline:ortools"
        return Method("ortools", target, summary, (patience(solutions, "accepted solutions"),))
