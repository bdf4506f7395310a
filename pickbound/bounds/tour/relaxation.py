"""The tour model on some of the edges, as an LP with cuts, and its prices for all other edges."""

from collections.abc import Sequence

import numpy as np

from pickbound.bounds.audit import check_reduced_costs
from pickbound.bounds.tour.cuts import Cut, Support
from pickbound.bounds.tour.problem import TourProblem
from pickbound.formulations.tour.edges import Edges, cycle_of
from pickbound.formulations.tour.model import SECONDS_PER_EDGE
from pickbound.runtime.clock import OutOfTime
from pickbound.runtime.kernels import Floats
from pickbound.solvers.highs import Lp, LpSolution
from pickbound.solvers.linear_form import LinearForm
from pickbound.solvers.rows import Row


class TourRelaxation:
    """Column j of the LP is edge j. If nodes are optional, their visits follow."""

    def __init__(self, problem: TourProblem, edges: Edges) -> None:
        clock = problem.run.clock
        if not clock.allows(SECONDS_PER_EDGE * len(edges.tail)):
            raise OutOfTime
        self._problem, self.edges = problem, edges
        model = problem.model(edges)
        form = LinearForm(model, clock)
        self._optional = len(form.cost) > len(edges.tail)
        ends = (model.degree, model.degree) if edges.symmetric else (model.leave, model.enter)
        self._tail_rows, self._head_rows = (form.rows(rows.values()) for rows in ends)
        self._check_signs(form)
        self._keys = edges.tail * edges.nodes + edges.head
        self.lp = Lp(form, clock)
        self.cuts: list[Cut] = []
        """Those added by `add_cuts`, in the order of their rows."""

    def _check_signs(self, form: LinearForm) -> None:
        """Pricing gives an edge +1 in the rows of its ends. If a node has no edge in the LP, only
        the other side of its row can show that this is so.
        """
        nodes, degree = self.edges.nodes, 1 + self.edges.symmetric
        for rows in (self._tail_rows, self._head_rows):
            other_side = form.matrix.lower[rows]
            if self._optional:
                other_side = -form.coefficients(rows, len(self.edges.tail) + np.arange(nodes))
            if np.any(other_side != degree):
                self._problem.run.fault("a degree row of the tour model has another sign")

    def find_cuts(self, x: Floats) -> list[Cut]:
        count = len(self.edges.tail)
        visits = x[count:] if self._optional else np.ones(self.edges.nodes)
        return self._problem.find_cuts(Support.of(self.edges, x[:count]), visits)

    def add_cuts(self, cuts: Sequence[Cut]) -> None:
        self.lp.add_rows([self._row(cut) for cut in cuts])
        self.cuts += cuts

    def cut_duals(self, solution: LpSolution) -> Floats:
        return solution.duals[len(self.lp.form.matrix.lower) :]

    def _row(self, cut: Cut) -> Row:
        edges = self.edges
        columns = np.flatnonzero(cut.inside[edges.tail] & cut.inside[edges.head])
        if len(cut.teeth):
            keys = np.concatenate([cut.teeth @ (edges.nodes, 1), cut.teeth @ (1, edges.nodes)])
            found = np.searchsorted(self._keys, keys) % len(self._keys)
            columns = np.concatenate([columns, found[self._keys[found] == keys]])
        weights = cut.inside.astype(np.float64)
        weights[cut.nodes] += cut.weights
        if not self._optional:
            return Row(-np.inf, columns, np.ones(len(columns)), weights.sum() + cut.slack)
        nodes = np.flatnonzero(weights)
        values = np.concatenate([np.ones(len(columns)), -weights[nodes]])
        return Row(-np.inf, np.concatenate([columns, len(edges.tail) + nodes]), values, cut.slack)

    def price(self, solution: LpSolution) -> tuple[float, Floats]:
        """A bound on tours over all edges, and the reduced cost of every edge.

        An edge that the LP lacks may be walked once, so if its reduced cost is negative it lowers
        the LP's bound by that much at most. Entries that are no edge, or barred, are infinite.
        """
        edges, duals = self.edges, solution.duals
        reduced = self._problem.stops.distances - duals[self._tail_rows, None]
        reduced -= duals[self._head_rows]
        for cut, dual in zip(self.cuts, self.cut_duals(solution).tolist(), strict=False):
            if dual:
                reduced[np.ix_(cut.inside, cut.inside)] -= dual
                reduced[cut.teeth, cut.teeth[:, ::-1]] -= dual
        in_lp = solution.reduced_costs[: len(edges.tail)]
        check_reduced_costs(reduced[edges.tail, edges.head], in_lp, duals, self._problem.run)
        for node in range(edges.nodes):
            reduced[node, 0 if edges.symmetric else node : node + 1] = np.inf
        if self._problem.barred is not None:
            reduced[self._problem.barred] = np.inf
        reduced[edges.tail, edges.head] = 0
        bound = solution.bound + float(reduced[reduced < 0].sum())
        reduced[edges.tail, edges.head] = in_lp
        return bound, reduced

    def separate(self, x: Floats) -> list[Row]:
        return [self._row(cut) for cut in self.find_cuts(x)]

    def accept(self, x: Floats) -> None:
        used = x[: len(self.edges.tail)] > 0.5
        pairs = zip(self.edges.tail[used].tolist(), self.edges.head[used].tolist(), strict=True)
        self._problem.offer(cycle_of(pairs, self.edges.symmetric))
