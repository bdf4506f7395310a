"""Proving a tour shortest: cut and price at the root, drop dear edges, then branch and cut."""

import math

import numpy as np

from pickbound.arrays.routing import nearest_neighbours
from pickbound.bounds.branch_and_cut import BranchAndCut
from pickbound.bounds.tour.cuts import Cut
from pickbound.bounds.tour.problem import TourProblem
from pickbound.bounds.tour.relaxation import TourRelaxation
from pickbound.formulations.tour.edges import Edges
from pickbound.runtime.clock import OutOfTime
from pickbound.runtime.kernels import Floats
from pickbound.runtime.run import HIGHS_LP, Source
from pickbound.solvers.highs import LpSolution

_LP = Source("the LP with cuts", "tour", HIGHS_LP)
_FIRST_NEIGHBOURS = 8
_NEW_EDGES_PER_NODE = 5
_VISIT_PRIORITY = 10.0  # how much rather to branch on a visit than on an edge
_MOST_EDGES = 300_000
_STALLED_ROUNDS = 8
_ROUNDS_BETWEEN_PRICING = 25


class TourProof:
    """For a run that has a tour already. The LPs hold the tours with at least two stops."""

    def __init__(self, problem: TourProblem) -> None:
        self._problem, self._stops, self._run = problem, problem.stops, problem.run
        self._cuts: list[Cut] = []
        self._bound = -math.inf
        self._reduced = np.zeros_like(problem.stops.distances)

    def root(self) -> None:
        """The LP bound over all edges, from an LP that holds only those that price out."""
        stops, run = self._stops, self._run
        nearest = nearest_neighbours(stops.distances, _FIRST_NEIGHBOURS)
        tail, head = np.arange(len(stops)).repeat(nearest.shape[1]), nearest.ravel()
        # An edge longer than a whole tour is never needed, and would spoil the LP's scaling.
        short = stops.distances[tail, head] <= run.objective
        if self._problem.barred is not None:
            short &= ~self._problem.barred[tail, head]
        edges = self._with_best_tour(
            Edges.between(len(stops), stops.symmetric, tail[short], head[short])
        )
        while not run.over:
            relaxation = self._relaxation(edges)
            while True:
                solution, finished = self._cut(relaxation)
                reduced = self._price(relaxation, solution)
                reduced[edges.tail, edges.head] = 0
                wanted = np.flatnonzero(reduced < -1e-13 * run.objective)
                if finished or run.over:
                    break
            if len(wanted) == 0:
                return
            best_first = np.argsort(reduced.ravel()[wanted], kind="stable")
            edges = edges.plus(
                *np.divmod(wanted[best_first[: _NEW_EDGES_PER_NODE * len(stops)]], len(stops))
            )

    def tree(self) -> None:
        while not self._run.over:
            before = self._run.objective
            self._branch()
            if self._run.objective == before:
                return
            self.root()  # with no time left or nothing to prove, this returns at once

    def _branch(self) -> None:
        """Branch and cut on the edges that a shorter tour could use.

        A tour through an edge costs at least the root's bound plus the edge's reduced cost.
        """
        run = self._run
        useful = self._reduced < run.cutoff - self._bound
        useful &= self._stops.distances < run.objective
        if self._bound >= run.cutoff:
            run.prove_for_better(math.inf, _LP)
        elif np.count_nonzero(useful) > _MOST_EDGES:
            raise OutOfTime
        else:
            edges = self._with_best_tour(Edges.where(useful, self._stops.symmetric))
            run.details["edges"] = len(edges.tail)
            relaxation = self._relaxation(edges)
            priority = np.ones(len(relaxation.lp.lower))
            priority[len(edges.tail) :] = _VISIT_PRIORITY
            tree = BranchAndCut(relaxation.lp, relaxation, run, priority)
            tree.search(self._bound, _LP._replace(text="branch and cut"))

    def _with_best_tour(self, edges: Edges) -> Edges:
        cycle = self._problem.feasible_cycle()
        return edges.plus(cycle, np.roll(cycle, -1))

    def _relaxation(self, edges: Edges) -> TourRelaxation:
        relaxation = TourRelaxation(self._problem, edges)
        relaxation.add_cuts(self._cuts)
        return relaxation

    def _cut(self, relaxation: TourRelaxation) -> tuple[LpSolution, bool]:
        """Some rounds of cuts. Also says whether more rounds are pointless."""
        run, bounds = self._run, []
        for _ in range(_ROUNDS_BETWEEN_PRICING):
            solution = relaxation.lp.solve()
            bounds.append(solution.bound)
            if not solution.optimal or solution.bound >= run.cutoff or run.clock.expired:
                return solution, True
            cuts = relaxation.find_cuts(solution.x)
            if not cuts and np.allclose(solution.x, solution.x.round(), rtol=0, atol=1e-6):
                relaxation.accept(solution.x)
            progress = solution.bound - bounds[max(0, len(bounds) - _STALLED_ROUNDS)]
            stalled = len(bounds) >= _STALLED_ROUNDS and progress < 0.01 * (
                run.cutoff - solution.bound
            )
            if not cuts or (stalled and len(cuts[0].teeth)):
                return solution, True
            relaxation.add_cuts(cuts)
            run.count("cuts", len(cuts))
        return solution, False

    def _price(self, relaxation: TourRelaxation, solution: LpSolution) -> Floats:
        """Record the bound over all edges, and keep the cuts that gave it."""
        if math.isinf(solution.bound):
            self._run.fault("an LP that holds a tour is infeasible")
        bound, reduced = relaxation.price(solution)
        if bound > self._bound:
            self._bound, self._reduced = bound, reduced.copy()
            self._run.prove_for_better(bound, _LP)
        duals = relaxation.cut_duals(solution)
        self._cuts = [cut for cut, dual in zip(relaxation.cuts, duals, strict=False) if dual]
        return reduced
