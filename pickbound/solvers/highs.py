"""The one adapter to HiGHS: one thread, the run's deadline, and only bounds that are valid."""

import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import highspy
import numpy as np
from numpy.typing import NDArray

from pickbound.instances.errors import InputError
from pickbound.runtime.clock import Clock
from pickbound.runtime.kernels import Flags, Floats, Ints
from pickbound.solvers.rows import Matrix, Row

if TYPE_CHECKING:  # it imports Pyomo, which is slow and which a master problem does without
    from pickbound.solvers.linear_form import LinearForm

_Status = highspy.HighsModelStatus
_INFEASIBLE = (_Status.kInfeasible, _Status.kUnboundedOrInfeasible)  # no cost here is negative
_STOPPED = (_Status.kTimeLimit, _Status.kInterrupt, _Status.kIterationLimit)

_LARGEST_COST_EXPONENT = 18
"""Costs are scaled up to 2 to this power, so that HiGHS's absolute tolerances suit any unit."""

_ROUNDING = 1e-14
MIP_TOLERANCE = 1e-6
_DEAREST = 2.0**28  # scaled; a master is told no more than this of any cost
_MOST_RESCALINGS = 4
_DUAL, _PRIMAL = 1, 4
_TRIAL_PIVOTS = 40
_NO_LIMIT = 2**31 - 1
_MOST_ENTRIES_FOR_CENTRE = 100_000


class LpSolution(NamedTuple):
    """The outcome of an LP solve. The bound is valid however the solve ended."""

    bound: float  # infinite if the LP is infeasible
    optimal: bool
    x: Floats
    duals: Floats
    reduced_costs: Floats


class LpPoint(NamedTuple):
    """A solution of a `GrowingLp`. Its duals have the signs that their rows allow."""

    value: float
    optimal: bool
    x: Floats
    duals: Floats
    reduced_costs: Floats


def _scale_for(cost: float) -> float:
    """A power of two, which changes no digit."""
    return 2.0 ** min(_LARGEST_COST_EXPONENT - math.frexp(cost)[1], 900)


class _Highs:
    def __init__(self, largest_cost: float, clock: Clock) -> None:
        self.clock = clock
        self._scale = _scale_for(largest_cost)
        self._highs = highspy.Highs()
        self._set(output_flag=False, threads=1)
        self._highs.cbSimplexInterrupt.subscribe(clock.guarded(self._stop_if_expired))

    def basis(self) -> Any:
        return self._highs.getBasis()

    def set_basis(self, basis: Any) -> None:
        self._highs.setBasis(basis)

    def _set(self, **options: Any) -> None:
        for name, value in options.items():
            if self._highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
                raise RuntimeError(f"HiGHS refused the option {name} = {value}")

    def _pass_rows(self, rows: Matrix) -> None:
        count = len(rows.lower)
        starts = np.searchsorted(rows.row, np.arange(count)).astype(np.int32)
        entries = (len(rows.value), starts, rows.column.astype(np.int32), rows.value)
        if (
            self._highs.addRows(count, rows.lower, rows.upper, *entries)
            == highspy.HighsStatus.kError
        ):
            raise RuntimeError("HiGHS refused the rows of a model")

    def _stop_if_expired(self, event: Any) -> None:
        """Being Python code, this also lets the handler for Ctrl-C run while HiGHS works."""
        event.interrupt(self.clock.expired)

    def _run(self) -> Any:
        """The first run fixes the number of threads for all others, until the scheduler is reset.
        So the user's own HiGHS may stand in our way, and we must not stand in its.
        """
        for _ in range(2):
            with self.clock.in_solver():
                failed = self._highs.run() == highspy.HighsStatus.kError
                highspy.Highs.resetGlobalScheduler(True)
            if not failed:
                break
            self._highs.clearSolver()
        return self._highs.getModelStatus()

    def _simplex(self) -> Any:
        status = self._run()
        if status not in (_Status.kOptimal, *_INFEASIBLE, *_STOPPED):
            self._highs.clearSolver()  # numerical trouble, which a fresh basis tends to cure
            status = self._run()
        return status


class GrowingLp(_Highs):
    """A master problem: columns from 0 upwards, and rows, that come and go as dense blocks."""

    def __init__(self, largest_cost: float, clock: Clock) -> None:
        super().__init__(largest_cost, clock)
        self._lower, self._upper, self._costs = np.empty(0), np.empty(0), np.empty(0)
        self._set(presolve="off", solver="simplex", simplex_scale_strategy=0)
        self._rows_changed = True

    def add_rows(self, lower: Floats, upper: Floats, values: NDArray[Any]) -> None:
        """`values` is [row, column]."""
        self._pass_rows(Matrix(lower, upper, *_entries(values)))
        self._lower, self._upper = np.append(self._lower, lower), np.append(self._upper, upper)
        self._rows_changed = True

    def add_columns(self, costs: Floats, values: Floats) -> None:
        """`values` is [column, row]."""
        count, (column, row, value) = len(costs), _entries(values)
        starts = np.searchsorted(column, np.arange(count)).astype(np.int32)
        limits = np.zeros(count), np.full(count, np.inf)
        self._costs = np.append(self._costs, costs)
        scaled = np.minimum(costs * self._scale, _DEAREST)
        self._highs.addCols(count, scaled, *limits, len(value), starts, row.astype(np.int32), value)

    def keep_rows(self, kept: Flags) -> None:
        dropped = np.flatnonzero(~kept).astype(np.int32)
        self._highs.deleteRows(len(dropped), dropped)
        self._lower, self._upper = self._lower[kept], self._upper[kept]

    def keep_columns(self, kept: Flags) -> None:
        dropped = np.flatnonzero(~kept).astype(np.int32)
        self._highs.deleteCols(len(dropped), dropped)
        self._costs = self._costs[kept]

    def solve(self) -> LpPoint:
        """New columns leave the basis feasible, which suits the primal simplex; new rows do not."""
        self._set(simplex_strategy=_DUAL if self._rows_changed else _PRIMAL)
        self._rows_changed = False
        optimal = self._simplex() == _Status.kOptimal
        for _ in range(_MOST_RESCALINGS):  # prohibitive costs may have set the scale
            value = (
                self._costs @ np.array(self._highs.getSolution().col_value).round(9)
                if optimal
                else 0
            )
            if value <= 0 or 2**-7 < _scale_for(value) / self._scale < 2**7:
                break
            self._scale, count = _scale_for(value), len(self._costs)
            scaled = np.minimum(self._costs * self._scale, _DEAREST)
            self._highs.changeColsCost(count, np.arange(count, dtype=np.int32), scaled)
            optimal = self._simplex() == _Status.kOptimal
        solution = self._highs.getSolution()
        duals = np.array(solution.row_dual) / self._scale if optimal else np.zeros(len(self._lower))
        duals[~np.isfinite(np.where(duals > 0, self._lower, self._upper))] = 0
        value = self._highs.getObjectiveValue() / self._scale
        capped = self._costs - np.minimum(self._costs, _DEAREST / self._scale)
        reduced_costs = np.array(solution.col_dual) / self._scale + capped
        return LpPoint(value, optimal, np.array(solution.col_value), duals, reduced_costs)

    @property
    def noise(self) -> float:
        """A reduced cost must be more negative than this for the LP to act on it."""
        return MIP_TOLERANCE / self._scale

    def dual_value(self, duals: Floats) -> float:
        """The least that duals · Ax can be for a point within the rows."""
        used = duals != 0
        terms = duals[used] * np.where(duals > 0, self._lower, self._upper)[used]
        return float(terms.sum() - _ROUNDING * np.abs(terms).sum())

    def value_with_only(self, kept: Flags, basis: Any) -> float:
        """An estimate, from a few pivots, of the LP's value without the other columns."""
        others = np.flatnonzero(~kept).astype(np.int32)
        zeros = np.zeros(len(others))
        self._highs.changeColsBounds(len(others), others, zeros, zeros)
        self._set(simplex_strategy=_DUAL, simplex_iteration_limit=_TRIAL_PIVOTS)
        self._run()
        value = self._highs.getObjectiveValue() / self._scale
        self._highs.changeColsBounds(len(others), others, zeros, zeros + np.inf)
        self._set(simplex_iteration_limit=_NO_LIMIT)
        self.set_basis(basis)
        return value

    def values_with_row(self, row: Floats, ranges: Sequence[Sequence[float]]) -> list[float]:
        """Estimates, from a few pivots, of the LP's value with a further row in each range."""
        basis, number, values = self.basis(), len(self._lower), []
        self._pass_rows(Matrix(np.full(1, -np.inf), np.full(1, np.inf), *_entries(row[None])))
        widened = self.basis()
        self._set(simplex_strategy=_DUAL, simplex_iteration_limit=_TRIAL_PIVOTS)
        for lower, upper in ranges:
            self._highs.changeRowBounds(number, lower, upper)
            self.set_basis(widened)
            infeasible = self._run() in _INFEASIBLE
            values.append(math.inf if infeasible else self._highs.getObjectiveValue() / self._scale)
        self._set(simplex_iteration_limit=_NO_LIMIT)
        self._highs.deleteRows(1, np.array([number], dtype=np.int32))
        self.set_basis(basis)
        return values


def _entries(values: NDArray[Any]) -> tuple[Ints, Ints, Floats]:
    major, minor = np.nonzero(values)
    return major, minor, values[major, minor].astype(np.float64)


class _Loaded(_Highs):
    def __init__(self, form: "LinearForm", clock: Clock) -> None:
        super().__init__(float(np.abs(form.cost).max(initial=0.0)), clock)
        self.form = form
        size, none = len(form.cost), np.empty(0, dtype=np.int32)
        starts = np.zeros(size, dtype=np.int32)
        cost = form.cost * self._scale
        self._highs.addCols(size, cost, form.lower, form.upper, 0, starts, none, np.empty(0))
        self._pass_rows(form.matrix)


class Lp(_Loaded):
    """The linear relaxation of a model, kept alive to be changed and solved again."""

    def __init__(self, form: "LinearForm", clock: Clock) -> None:
        super().__init__(form, clock)
        self.matrix = form.matrix
        self.lower, self.upper = form.lower.copy(), form.upper.copy()
        self._set(presolve="off", solver="simplex")
        self._set(simplex_dual_edge_weight_strategy=1)

    def add_rows(self, rows: Sequence[Row]) -> None:
        added = Matrix.of(rows)
        self._pass_rows(added)
        self.matrix = self.matrix.above(added)

    def keep_rows(self, kept: Flags) -> None:
        dropped = np.flatnonzero(~kept).astype(np.int32)
        self._highs.deleteRows(len(dropped), dropped)
        self.matrix = self.matrix.only(kept)

    def set_bounds(self, lower: Floats, upper: Floats) -> None:
        changed = np.flatnonzero((lower != self.lower) | (upper != self.upper)).astype(np.int32)
        self._highs.changeColsBounds(len(changed), changed, lower[changed], upper[changed])
        self.lower, self.upper = lower.copy(), upper.copy()

    def solve(self, pivots: int = _NO_LIMIT) -> LpSolution:
        self._set(simplex_iteration_limit=pivots)
        status = self._simplex()
        solution = self._highs.getSolution()
        x = np.array(solution.col_value) if solution.value_valid else self.lower.copy()
        duals = np.zeros(len(self.matrix.lower))
        if solution.dual_valid and status not in _INFEASIBLE:
            duals = np.array(solution.row_dual) / self._scale
        bound, duals, reduced_costs = self._weak_duality(duals, self.form.cost)
        refuted = status in _INFEASIBLE and self._ray_refutes()
        bound = math.inf if refuted else bound + self.form.offset
        return LpSolution(bound, status == _Status.kOptimal, x, duals, reduced_costs)

    def _ray_refutes(self) -> bool:
        """Multipliers that bound a cost of nothing above 0 show that no point exists (Farkas)."""
        with self.clock.in_solver():
            _, has_ray, ray = self._highs.getDualRay()
            highspy.Highs.resetGlobalScheduler(True)
        return has_ray and self._weak_duality(np.array(ray), 0 * self.form.cost)[0] > 0

    def _weak_duality(self, duals: Floats, cost: Floats) -> tuple[float, Floats, Floats]:
        """The bound that any multipliers give (Neumaier and Shcherbina, 2004).

        For every feasible x, cost · x = duals · Ax + (cost − duals · A) · x, and each term of that
        is at least its value at the better end of its range. So the bound does not rest on
        HiGHS's tolerances, nor on its having finished.
        """
        rows = self.matrix
        side = np.where(duals > 0, rows.lower, rows.upper)
        usable = np.isfinite(side) & np.isfinite(duals)
        duals = np.where(usable, duals, 0.0)
        used = np.bincount(rows.column, duals[rows.row] * rows.value, len(cost))
        reduced_costs = cost - used
        end = np.where(reduced_costs > 0, self.lower, np.where(reduced_costs < 0, self.upper, 0))
        terms = np.concatenate([duals[usable] * side[usable], reduced_costs * end])
        bound = terms.sum() - _ROUNDING * np.abs(terms).sum()
        return float(bound), duals, reduced_costs


class Mip(_Loaded):
    """A complete model, solved by HiGHS's own branch and bound."""

    def __init__(
        self,
        form: "LinearForm",
        clock: Clock,
        threads: int = 1,
        log: bool = False,
        presolve: bool = True,
    ) -> None:
        super().__init__(form, clock)
        self._set(threads=threads, output_flag=log)
        if not presolve:
            self._set(presolve="off")

    def solve(
        self,
        start: Floats | None,
        on_solution: Callable[[Floats], object],
        on_bound: Callable[[float], object],
    ) -> bool:
        """Report each better solution and bound. The bound is infinite if there is no solution.

        Says whether the search came to its end.
        """
        highs, form = self._highs, self.form
        integer: Ints = np.flatnonzero(form.integer)
        kinds = np.full(len(integer), highspy.HighsVarType.kInteger)
        highs.changeColsIntegrality(len(integer), integer.astype(np.int32), kinds)
        if start is not None:
            if not form.violation(start) <= MIP_TOLERANCE:  # HiGHS would drop it without a word
                raise RuntimeError("a fault in pickbound: a warm start does not fit its model")
            highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)

        def found(values: Any) -> None:
            x = np.array(values)
            x[integer] = x[integer].round()
            on_solution(x)

        def bounded(scaled: float) -> None:
            if math.isfinite(scaled):
                on_bound((scaled - 5 * MIP_TOLERANCE) / self._scale + form.offset)

        guarded = self.clock.guarded
        highs.cbMipImprovingSolution.subscribe(guarded(lambda e: found(e.data_out.mip_solution)))
        highs.cbMipInterrupt.subscribe(guarded(lambda e: bounded(e.data_out.mip_dual_bound)))
        highs.cbMipInterrupt.subscribe(guarded(self._stop_if_expired))
        # The default gaps would call a worse solution optimal.
        self._set(mip_rel_gap=0.0, mip_abs_gap=0.0, time_limit=self.clock.remaining)
        # HiGHS does not look at the clock while it finds the centre, which takes seconds if large.
        self._set(mip_find_analytic_centre=len(form.matrix.value) <= _MOST_ENTRIES_FOR_CENTRE)
        status = self._run()
        info = highs.getInfo()
        if info.primal_solution_status == highspy.kSolutionStatusFeasible:
            found(highs.getSolution().col_value)
        if status == _Status.kInfeasible or (status in _INFEASIBLE and form.floor > -math.inf):
            on_bound(math.inf)
        elif status in (_Status.kUnbounded, _Status.kUnboundedOrInfeasible):
            raise InputError("has no lower bound, or the model no solution", "the objective")
        elif status in (_Status.kOptimal, *_STOPPED) and info.mip_node_count >= 0:
            bounded(info.mip_dual_bound)
        elif status == _Status.kOptimal:  # no variable is whole
            bounded(info.objective_function_value)
        return status in (_Status.kOptimal, *_INFEASIBLE)
