"""A linear Pyomo model as arrays."""

import copy
from collections.abc import Iterable
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn

from pickbound.instances.errors import InputError
from pickbound.runtime.clock import Clock, OutOfTime
from pickbound.runtime.kernels import Flags, Floats, Ints
from pickbound.solvers.rows import Matrix, Row


class LinearForm:
    """Minimise cost · x + offset over the rows. Raises OutOfTime if the clock runs out first."""

    def __init__(self, model: pyo.ConcreteModel, clock: Clock) -> None:
        self.variables = list(model.component_data_objects(pyo.Var))
        self._column = {id(variable): j for j, variable in enumerate(self.variables)}
        [objective] = model.component_data_objects(pyo.Objective, active=True)
        self.offset, priced, costs = self._terms(objective.expr, objective)
        self.constraints = list(model.component_data_objects(pyo.Constraint, active=True))
        self._row = {id(constraint): i for i, constraint in enumerate(self.constraints)}
        rows: list[Row] = []
        for constraint in self.constraints:
            if clock.expired:
                raise OutOfTime
            lower, body, upper = constraint.to_bounded_expression(evaluate_bounds=True)
            constant, columns, values = self._terms(body, constraint)
            lower = -np.inf if lower is None else lower - constant
            upper = np.inf if upper is None else upper - constant
            rows.append(Row(lower, columns, values, upper))
        self.matrix = Matrix.of(rows)
        bounds = [(v.value, v.value) if v.fixed else v.bounds for v in self.variables]
        self.lower = np.array([-np.inf if low is None else low for low, _ in bounds], dtype=float)
        self.upper = np.array([np.inf if up is None else up for _, up in bounds], dtype=float)
        self.integer = np.array([variable.is_integer() for variable in self.variables], dtype=bool)
        self.cost = np.zeros(len(self.variables))
        self.cost[priced] = costs

    def _terms(self, expression: Any, owner: Any) -> tuple[float, list[int], list[float]]:
        terms = generate_standard_repn(expression, quadratic=False)
        if not terms.is_linear():
            raise InputError("is not linear, and only linear models can be solved", owner.name)
        for variable in terms.linear_vars:  # one may belong to a disjunct, or to another model
            if id(variable) not in self._column:
                self._column[id(variable)] = len(self.variables)
                self.variables.append(variable)
        columns = [self._column[id(variable)] for variable in terms.linear_vars]
        return float(terms.constant), columns, list(terms.linear_coefs)

    def columns(self, variables: Iterable[Any]) -> Ints:
        return np.array([self._column[id(variable)] for variable in variables], dtype=np.int64)

    def rows(self, constraints: Iterable[Any]) -> Ints:
        return np.array([self._row[id(each)] for each in constraints], dtype=np.int64)

    def coefficients(self, rows: Ints, columns: Ints) -> Floats:
        """The entry of each row in the column that goes with it."""
        matrix, wanted = self.matrix, np.full(len(self.matrix.lower), -1)
        wanted[rows] = columns
        hits = matrix.value * (matrix.column == wanted[matrix.row])
        return np.bincount(matrix.row, hits, len(wanted))[rows].astype(np.float64)

    def values(self) -> Floats:
        """The values that the Pyomo variables hold; NaN where there is none."""
        return np.array([variable.value for variable in self.variables], dtype=np.float64)

    def load(self, x: Floats) -> None:
        for variable, value in zip(self.variables, x.tolist(), strict=True):
            variable.set_value(value, skip_validation=True)

    def fixed(self, chosen: Flags, x: Floats) -> "LinearForm":
        """A copy in which some columns have their values in x."""
        form = copy.copy(self)
        form.lower, form.upper = np.where(chosen, x, self.lower), np.where(chosen, x, self.upper)
        return form

    @property
    def floor(self) -> float:
        """The least objective that the columns' own ranges allow."""
        used = self.cost != 0
        return self.offset + float(
            self.cost[used] @ np.where(self.cost > 0, self.lower, self.upper)[used]
        )

    def drop_dearer_than(self, objective: float) -> bool:
        """Fix at 0 each whole-number column of which one unit, on top of the floor, costs more.

        No better solution uses such a column. Says if there was any.
        """
        room = objective - min(self.floor, 0.0)
        dear = self.integer & (self.lower == 0) & (self.cost > max(room, 0) * (1 + 1e-9))
        self.upper[dear] = self.cost[dear] = 0
        return bool(dear.any())

    def row_excess(self, x: Floats) -> Floats:
        rows = self.matrix
        activity = np.bincount(rows.row, rows.value * x[rows.column], len(rows.lower))
        return np.maximum(rows.lower - activity, activity - rows.upper)

    def violation(self, x: Floats) -> float:
        """By how much the point breaks a row, a bound or integrality; NaN if it is incomplete."""
        excess = [self.row_excess(x), self.lower - x, x - self.upper]
        return float(np.concatenate([*excess, np.abs(x - x.round())[self.integer]]).max(initial=0))
