"""Proving a family TSP in aisles: branch and bound on the network model.

Our own tree is several times quicker here than HiGHS's, which spends its time on cuts at the root.
"""

import numpy as np

from pickbound.arrays.ftsp import Cover
from pickbound.bounds.branch_and_cut import BranchAndCut
from pickbound.formulations.ftsp.network_model import network_for, network_model
from pickbound.formulations.ftsp.network_values import shortest_solution, visited_nodes
from pickbound.runtime.clock import OutOfTime
from pickbound.runtime.kernels import Floats
from pickbound.runtime.run import HIGHS_LP, Run, Source
from pickbound.solvers.highs import Lp
from pickbound.solvers.linear_form import LinearForm
from pickbound.solvers.rows import Row

_SECONDS_PER_ENTRY = 2e-4  # of building, for each location of each family
_SECONDS_PER_ARC = 3e-5
_ARCS_PER_AISLE = (0, 5, 50, 400, 2500)  # by the number of cross aisles


class NetworkProof:
    def __init__(self, cover: Cover, run: Run) -> None:
        self._cover, self._run = cover, run
        network = network_for(cover)
        entries = sum(len(family.nodes) for family in cover.families)
        arcs = network.aisles * _ARCS_PER_AISLE[len(network.lines)]
        if not run.clock.allows(entries * _SECONDS_PER_ENTRY + arcs * _SECONDS_PER_ARC):
            raise OutOfTime
        self._model = network_model(cover, coarse=True)
        self._lp = Lp(LinearForm(self._model, run.clock), run.clock)

    def root(self) -> None:
        self._run.prove_for_better(
            self._lp.solve().bound, Source("the LP of the network model", "network", HIGHS_LP)
        )

    def tree(self) -> None:
        form = self._lp.form
        priority = np.ones(len(form.cost))
        priority[form.columns(self._model.reaches.values())] = 3
        tree = BranchAndCut(self._lp, self, self._run, priority)
        tree.search(
            self._run.bound, Source("branch and bound on the network model", "network", HIGHS_LP)
        )

    def separate(self, x: Floats) -> list[Row]:
        """A walk that holds too little must visit another node of that family."""
        form, model = self._lp.form, self._model
        if np.any(x[form.integer] % 1):
            return []
        form.load(x)
        visited, rows = visited_nodes(model), []
        for nodes, amounts, need in self._cover.families:
            if amounts[there := np.isin(nodes, visited)].sum() < need:
                others = nodes[~there].tolist()
                ways = [model.passes[k] for k in {model.piece_of[node] for node in others}]
                ways += [
                    end[node] for end in (model.from_front, model.from_back) for node in others
                ]
                columns = np.sort(form.columns([*ways, model.stays]))
                rows.append(Row(1, columns, np.ones(len(columns)), np.inf))
        return rows

    def accept(self, x: Floats) -> None:
        self._lp.form.load(x)
        self._run.offer(shortest_solution(self._model, self._cover.instance))
