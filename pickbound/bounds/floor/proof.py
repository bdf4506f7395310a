"""Branch and cut on the floor model."""

from collections.abc import Callable, Sequence

import numpy as np

from pickbound.arrays.floor import Floor
from pickbound.arrays.ftsp import Family
from pickbound.bounds.branch_and_cut import BranchAndCut, Pace
from pickbound.bounds.floor.cuts import FloorCuts
from pickbound.formulations.tour.floor_model import floor_model
from pickbound.runtime.clock import OutOfTime
from pickbound.runtime.kernels import Floats
from pickbound.runtime.run import HIGHS_LP, Run, Source
from pickbound.solvers.highs import Lp
from pickbound.solvers.linear_form import LinearForm
from pickbound.solvers.rows import Row

_SECONDS_PER_ENTRY = 2e-4  # of building, for each corridor and each location of each family
_PACE = Pace(idle=20, rounds=3, rounds_at_root=10)
_TOUCH_PRIORITY, _TWICE_PRIORITY = 1000, 10


class FloorProof:
    """`offer` takes a cycle of nodes that meets all needs."""

    def __init__(
        self,
        floor: Floor,
        families: Sequence[Family],
        offer: Callable[[list[int]], object],
        run: Run,
    ) -> None:
        entries = len(floor.length) + sum(len(family.nodes) for family in families)
        if not run.clock.allows(entries * _SECONDS_PER_ENTRY):
            raise OutOfTime
        self._floor, self._families, self._offer, self._run = floor, families, offer, run
        model = floor_model(floor, [family.coarse() for family in families])
        form = LinearForm(model, run.clock)
        moves = (model.once, model.twice, model.from_front, model.from_back)
        self._moves = [form.columns(each.values()) for each in moves]
        form.drop_dearer_than(run.objective)
        self._cuts = FloorCuts(model, form, run.rng)
        priority = np.ones(len(form.cost))
        priority[form.columns(model.touches.values())] = _TOUCH_PRIORITY
        priority[form.columns(model.twice.values())] = _TWICE_PRIORITY
        self._tree = BranchAndCut(Lp(form, run.clock), self, run, priority, _PACE)

    def root(self) -> None:
        self._tree.root(Source("the LP of the floor model", "floor", HIGHS_LP))

    def tree(self) -> None:
        self._tree.search(
            self._run.bound, Source("branch and cut on the floor model", "floor", HIGHS_LP)
        )

    def separate(self, x: Floats) -> list[Row]:
        return self._cuts.broken_by(x) or self._lacking(x)

    def _lacking(self, x: Floats) -> list[Row]:
        """The model rounds huge quantities. A walk that holds too little must visit more."""
        if np.any(x % 1):
            return []
        visited, rows, (once, twice, front, back) = self._cycle(x), [], self._moves
        for nodes, amounts, need in self._families:
            if amounts[there := np.isin(nodes, visited)].sum() < need:
                spots = sorted({self._floor.spot_of[node] for node in nodes[~there].tolist()})
                corridors = sorted({self._floor.spots[s].corridor for s in spots})
                columns = np.concatenate(
                    [once[corridors], twice[corridors], front[spots], back[spots]]
                )
                rows.append(Row(1, columns, np.ones(len(columns)), np.inf))
        return rows

    def _cycle(self, x: Floats) -> list[int]:
        once, twice, front, back = (x[columns].astype(np.int64) for columns in self._moves)
        return self._floor.cycle(once + 2 * twice, front, back)

    def accept(self, x: Floats) -> None:
        self._offer(self._cycle(x))
