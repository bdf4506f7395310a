"""What the instances of all problems share."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

from pickbound.instances import fields
from pickbound.instances.errors import InputError, shown
from pickbound.instances.layouts import Layout, ShelvesLayout
from pickbound.instances.lines import Lines

FORMAT = 1
"""The version of the instance file format."""

Solution = dict[str, Any]
"""A solution is plain JSON data; each problem says which."""


@dataclass(frozen=True)
class Verdict:
    """What the checker found: the cost of a valid solution, or why it is not valid."""

    valid: bool
    objective: float | None
    reason: str | None

    def __bool__(self) -> bool:
        return self.valid


class Instance(ABC):
    """An instance of one of the problems. It is checked when built; do not change it after."""

    problem: ClassVar[str]
    _keys: ClassVar[tuple[str, ...]]
    _optional_keys: ClassVar[tuple[str, ...]] = ()
    _on_shelves: ClassVar[bool] = False
    lines: Lines | None = None
    """What is picked where, if a routing or batching instance was told."""

    def __init__(self, layout: Layout, name: str | None) -> None:
        if not isinstance(layout, Layout):
            raise InputError(f"expected a layout, got {shown(layout)}", "layout")
        if isinstance(layout, ShelvesLayout) != self._on_shelves:
            wanted = "shelves" if self._on_shelves else "aisles, graph or matrix"
            raise InputError(f"{self.problem} needs a layout of type {wanted}", "layout.type")
        self.layout = layout
        self.name = None if name is None else fields.text(name, "name")

    def to_dict(self) -> dict[str, Any]:
        """The instance as its JSON file holds it."""
        lines = {key: list(column) for key, column in (self.lines or {}).items()}
        return self._identity() | ({"lines": lines} if lines else {})

    def _identity(self) -> dict[str, Any]:
        """What makes two instances the same: all but the lines, which change no cost."""
        name = {} if self.name is None else {"name": self.name}
        head = {"format": FORMAT, "problem": self.problem, **name}
        return {**head, "layout": self.layout.to_dict(), **self._data()}

    @abstractmethod
    def _data(self) -> dict[str, Any]:
        """The problem's own keys."""

    @abstractmethod
    def _cost(self, solution: Mapping[str, Any]) -> float:
        """The checker: the solution's cost, or an InputError for the first rule it breaks."""

    @abstractmethod
    def _plain(self, solution: Mapping[str, Any]) -> Solution:
        """A copy of a valid solution in JSON's own types, with strings for ids."""

    def _plain_infeasibility(self) -> str | None:
        """Why there is no solution, where that can be seen without a search."""
        return None

    def _result_fields(self, solution: Solution | None) -> dict[str, Any]:
        """The fields of a `Result` that only this problem fills."""
        return {}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Instance) and self._identity() == other._identity()

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.name or 'without a name'} on {self.layout!r}>"


def judge(instance: Instance, solution: Any) -> Verdict:
    """Run the instance's checker."""
    try:
        return Verdict(True, instance._cost(fields.mapping(solution, "solution")), None)
    except InputError as fault:
        return Verdict(False, None, str(fault))


def require_instance(value: Any) -> None:
    if not isinstance(value, Instance):
        raise InputError(f"expected an instance, such as pickbound.read gives; got {shown(value)}")
