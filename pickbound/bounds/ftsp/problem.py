"""The family TSP, for the proof that `tour.proof` runs."""

import numpy as np
import pyomo.environ as pyo

from pickbound.arrays.ftsp import Cover
from pickbound.bounds.ftsp.family_cuts import family_cuts
from pickbound.bounds.tour.cuts import Cut, Support, blossom_cuts, subtour_cuts
from pickbound.bounds.tour.problem import TourProblem
from pickbound.formulations.ftsp.tour_model import family_model
from pickbound.formulations.tour.edges import Edges
from pickbound.runtime.kernels import Floats, Ints
from pickbound.runtime.run import Run


class FamilyProblem(TourProblem):
    def __init__(self, cover: Cover, run: Run) -> None:
        super().__init__(cover.stops, run)
        self._cover = cover
        self.barred = cover.redundant_pairs()

    def model(self, edges: Edges) -> pyo.ConcreteModel:
        """What the coarse demands let through, the family cuts refuse."""
        families = [family.coarse() for family in self._cover.families]
        return family_model(self.stops.distances, edges, families)

    def find_cuts(self, support: Support, visits: Floats) -> list[Cut]:
        subtours = subtour_cuts(support, visits)
        hints = [cut.inside ^ cut.inside[0] for cut in subtours]
        cuts = subtours + family_cuts(self._cover.families, support, visits, hints)
        return cuts or blossom_cuts(support)

    def offer(self, cycle: list[int]) -> None:
        self.run.offer(self._cover.solution(cycle))

    def feasible_cycle(self) -> Ints:
        if self.run.solution is not None:
            cycle = self._cover.cycle(self.run.solution)
            if len(cycle) > 2 and self._cover.is_covered(cycle):
                return cycle
        return np.arange(len(self.stops))
