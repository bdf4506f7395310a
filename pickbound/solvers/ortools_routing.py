"""What the OR-Tools baselines share: whole-number costs and the guided local search."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from ortools.constraint_solver import pywrapcp, routing_enums_pb2

from pickbound.runtime.clock import OutOfTime
from pickbound.runtime.grid import common_step
from pickbound.runtime.kernels import Floats
from pickbound.runtime.run import Run

_LARGEST_COST = 1e12
_SECONDS_PER_LEG = 1.5e-7  # to hand the matrix over
_YEAR = 365 * 86_400.0

Routes = list[list[int]]


def whole_numbers(costs: Floats) -> list[list[int]]:
    """The costs in a unit that makes them whole, or nearly. OR-Tools reads a float as 0."""
    largest = float(costs.max(initial=0.0))
    unit = max(common_step(costs) or largest / 1e9, largest / _LARGEST_COST) or 1.0
    return np.rint(costs / unit).astype(np.int64).tolist()


def check_time(run: Run, nodes: int, dimensions: int = 0) -> None:
    """Setting up cannot be interrupted, so it is not begun without the time to finish."""
    if not run.clock.allows(nodes * (nodes + 100 * dimensions) * _SECONDS_PER_LEG):
        raise OutOfTime


class RoutingSearch:
    """An OR-Tools routing model. Add to `model`, then call `search`."""

    def __init__(
        self,
        costs: Floats,
        run: Run,
        vehicles: int = 1,
        dimensions: int = 0,
        starts: list[int] | None = None,
    ) -> None:
        """Routes end at node 0, and start there unless `starts` has a node for each vehicle."""
        check_time(run, len(costs), dimensions)
        self._run = run
        ends = [0] * vehicles
        self.manager = pywrapcp.RoutingIndexManager(len(costs), vehicles, starts or ends, ends)
        self.model = pywrapcp.RoutingModel(self.manager)
        transit = self.model.RegisterTransitMatrix(whole_numbers(costs))
        self.model.SetArcCostEvaluatorOfAllVehicles(transit)

    def search(
        self,
        patience: int,
        report: Callable[[Routes], object],
        start: Sequence[Sequence[int]] | None = None,
        most_looks: float = math.inf,
    ) -> None:
        """Call `report` with the nodes of each vehicle, the depot left out, at each new best.

        An iteration is one solution that the search accepts. Where it may find none, `most_looks`
        limits how often it asks, in between two, whether to go on.
        """
        run = self._run
        settings = pywrapcp.DefaultRoutingSearchParameters()
        settings.first_solution_strategy = routing_enums_pb2.FirstSolutionStrategy.PATH_CHEAPEST_ARC
        settings.local_search_metaheuristic = (
            routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
        )
        if run.iterations is not None:
            settings.solution_limit = run.iterations + 1
        best, idle, looks = math.inf, 0, 0

        def at_solution() -> None:
            nonlocal best, idle, looks
            run.count("iterations")
            idle, looks = idle + 1, 0
            if (cost := self.model.CostVar().Min()) < best:
                best, idle = cost, 0
                report(self._routes())

        # The limit is asked all through the search, also when it finds no more solutions.
        def must_stop() -> bool:
            nonlocal looks
            looks += 1
            if looks > most_looks:  # a nested search would not heed the answer
                self.model.CancelSearch()
            return idle >= patience or (looks % 64 == 1 and run.clock.expired)

        self.model.AddAtSolutionCallback(run.clock.guarded(at_solution))
        limit = self.model.solver().CustomLimit(run.clock.guarded(must_stop, instead=True))
        self.model.AddSearchMonitor(limit)
        settings.time_limit.FromMilliseconds(int(1000 * min(run.clock.remaining, _YEAR)) + 1)
        self.model.CloseModelWithParameters(settings)
        indices = [[self.manager.NodeToIndex(int(node)) for node in way] for way in start or ()]
        with run.clock.in_solver():
            first = None if start is None else self.model.ReadAssignmentFromRoutes(indices, True)
            self.model.SolveFromAssignmentWithParameters(first, settings)

    def _routes(self) -> Routes:
        routes: Routes = []
        for vehicle in range(self.model.vehicles()):
            routes.append([])
            index = self.model.NextVar(self.model.Start(vehicle)).Value()
            while not self.model.IsEnd(index):
                routes[-1].append(self.manager.IndexToNode(index))
                index = self.model.NextVar(index).Value()
        return routes
