"""What a solve returns."""

import copy
from dataclasses import asdict, dataclass, field
from typing import Any, Literal, NamedTuple, get_args

from pickbound.instances import fields
from pickbound.instances.base import Solution
from pickbound.instances.errors import InputError, unknown
from pickbound.instances.formats.native import check_format

FORMAT = 1
"""The version of the result file format."""

_LEFT_OUT: tuple[tuple[str, Any], ...] = (
    *(("model", None), ("solver", None)),
    *(("bound_for", "instance"), ("notes", []), ("curve", [])),
)
"""Optional keys, with the values that a file without them has."""

Status = Literal["optimal", "feasible", "infeasible", "unknown"]


def relative_gap(objective: float | None, bound: float | None) -> float | None:
    if objective is None or bound is None:
        return None
    return (objective - bound) / abs(objective) if objective else 0.0


class Progress(NamedTuple):
    """The best objective and bound known at one moment of a solve."""

    seconds: float
    objective: float | None
    bound: float | None

    @property
    def gap(self) -> float | None:
        return relative_gap(self.objective, self.bound)


@dataclass(frozen=True)
class Result:
    """The outcome of `solve`.

    Attributes
    ----------
    status
        ``optimal`` (the bound meets the objective), ``feasible``, ``infeasible`` (proven), or
        ``unknown`` (no solution and no proof).
    objective
        The cost of `solution`, as the checker recomputed it.
    bound
        A lower bound on every solution (see `bound_for`); None if the method gives none.
    seconds
        The wall time of the call.
    bound_source
        The argument that gave the bound.
    reason
        Why the instance is infeasible.
    stopped
        ``time_limit`` or ``interrupt`` if the method was cut short.
    policy
        For batching, the walking rule that the costs are for.
    energy
        For picker robots, each robot's tours and its energy for moving, lifting and waiting.
    trace
        The objective and the bound each time one of them improved.
    details
        Counts that depend on the method, such as nodes searched. Its keys may change.
    versions
        Of pickbound, Python and the libraries.
    model, solver
        What gave the bound; None for a formula, a dynamic programme or a search of our own.
        ``HiGHS LP`` is HiGHS's simplex under our cuts, pricing or branching.
    bound_for
        ``model`` if status and bound are those of a model given to `formulations.solve`, with the
        changes that you made, and so need not hold for the ``instance``.
    notes
        Whatever was done otherwise than asked, such as a start that was set aside.
    curve
        For a search that counts iterations: their number and the objective at each improvement,
        and at the end.
    """

    status: Status
    objective: float | None
    bound: float | None
    seconds: float
    method: str
    seed: int
    solution: Solution | None = field(repr=False)
    problem: str
    name: str | None = None
    bound_source: str | None = None
    reason: str | None = None
    stopped: str | None = None
    policy: str | None = field(default=None, repr=False)
    energy: list[dict[str, Any]] | None = field(default=None, repr=False)
    time_limit: float | None = field(default=None, repr=False)
    iterations: int | None = field(default=None, repr=False)
    params: dict[str, Any] = field(default_factory=dict, repr=False)
    trace: tuple[Progress, ...] = field(default=(), repr=False)
    details: dict[str, Any] = field(default_factory=dict, repr=False)
    versions: dict[str, str] = field(default_factory=dict, repr=False)
    model: str | None = field(default=None, repr=False)
    solver: str | None = field(default=None, repr=False)
    bound_for: Literal["instance", "model"] = field(default="instance", repr=False)
    notes: list[str] = field(default_factory=list)
    curve: list[list[float]] = field(default_factory=list, repr=False)

    @property
    def gap(self) -> float | None:
        """(objective − bound) / objective; 0 when both are 0, None when either is."""
        return relative_gap(self.objective, self.bound)

    def to_dict(self) -> dict[str, Any]:
        """The result as plain JSON data."""
        head = {"format": FORMAT, "status": self.status, "objective": self.objective}
        trace = [point._asdict() for point in self.trace]
        values = {
            key: value for key, value in asdict(self).items() if (key, value) not in _LEFT_OUT
        }
        return {**head, "bound": self.bound, "gap": self.gap, **values, "trace": trace}

    @classmethod
    def from_dict(cls, data: Any) -> "Result":
        """The result that `to_dict` gave `data` for. Its claims are not checked; see `check`."""
        check_format(fields.mapping(data, ""), FORMAT)
        known = list(cls.__dataclass_fields__)
        fields.record(data, "", known[: known.index("name")], [*known, "format", "gap"])
        if data["status"] not in get_args(Status):
            raise InputError(unknown("status", data["status"], get_args(Status)), "status")
        fields.numbers_or_null(data, ("objective", "bound", "seconds"))
        trace = tuple(
            Progress(**fields.record(point, f"trace[{i}]", Progress._fields))
            for i, point in enumerate(fields.sequence(data.get("trace", []), "trace"))
        )
        values = {key: copy.deepcopy(data[key]) for key in known if key in data}
        return cls(**{**values, "trace": trace})
