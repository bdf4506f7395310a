"""The OR-Tools baseline for the family TSP."""

import numpy as np

from pickbound.arrays.ftsp import Cover
from pickbound.instances.ftsp import FtspInstance
from pickbound.runtime.run import Run
from pickbound.solvers.ortools_routing import RoutingSearch


def ortools(instance: FtspInstance, run: Run, patience: int) -> None:
    """Every location is optional, and each product is a dimension that must end at its demand."""
    cover = Cover(instance, reduce=False)
    start = _nearest_useful(cover) if run.solution is None else cover.cycle(run.solution).tolist()
    run.offer(cover.solution(start if cover.families else [0]))
    size = len(cover.stops)
    if not cover.families or size < 3:
        return
    solver = RoutingSearch(cover.stops.distances, run, dimensions=len(cover.families))
    model = solver.model
    for node in range(1, size):
        model.AddDisjunction([solver.manager.NodeToIndex(node)], 0)
    for number, family in enumerate(cover.families):
        amounts = np.zeros(size, dtype=np.int64)
        amounts[family.nodes] = family.amounts
        model.AddVectorDimension(amounts.tolist(), int(amounts.sum()), True, str(number))
        model.GetDimensionOrDie(str(number)).CumulVar(model.End(0)).SetMin(family.need)
    solver.search(patience, lambda routes: run.offer(cover.solution([0, *routes[0]])), [start[1:]])


def _nearest_useful(cover: Cover) -> list[int]:
    """OR-Tools' own first solutions skip every optional node, so they never meet a demand."""
    cycle, visited = [0], np.zeros(len(cover.stops), dtype=np.bool_)
    families = cover.families
    while families:
        useful = np.concatenate([family.nodes for family in families])
        cycle.append(int(useful[cover.stops.distances[cycle[-1], useful].argmin()]))
        visited[cycle[-1]] = True
        left = (
            family.after(visited) if cycle[-1] in family.nodes else family for family in families
        )
        families = [family for family in left if family.need > 0]
    return cycle
