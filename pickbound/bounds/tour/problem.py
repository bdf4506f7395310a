"""What the proof for tours needs to know about its problem, and the plain case: visit all nodes."""

import numpy as np
import pyomo.environ as pyo

from pickbound.arrays.routing import Stops
from pickbound.bounds.tour.cuts import Cut, Support, blossom_cuts, subtour_cuts
from pickbound.formulations.tour.edges import Edges
from pickbound.formulations.tour.model import tour_model
from pickbound.runtime.kernels import Flags, Floats, Ints
from pickbound.runtime.run import Run


class TourProblem:
    """The run must already hold the best tour with fewer than two stops, if any is feasible."""

    def __init__(self, stops: Stops, run: Run) -> None:
        self.stops, self.run = stops, run
        self.barred: Flags | None = None
        """Edges that can be done without."""

    def model(self, edges: Edges) -> pyo.ConcreteModel:
        return tour_model(self.stops.distances, edges)

    def find_cuts(self, support: Support, visits: Floats) -> list[Cut]:
        return subtour_cuts(support, visits) or blossom_cuts(support)

    def offer(self, cycle: list[int]) -> None:
        self.run.offer({"tour": self.stops.ids(cycle)})

    def feasible_cycle(self) -> Ints:
        """A good tour with at least two stops. Its edges keep every LP feasible."""
        solution = self.run.solution
        return (
            np.arange(len(self.stops)) if solution is None else self.stops.cycle(solution["tour"])
        )
