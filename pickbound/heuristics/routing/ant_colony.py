"""The ant colony of the Pkt_PSO paper (its Appendix A.3, after De Santis et al.)."""

import numpy as np

from pickbound.arrays.routing import Stops, cycle_length
from pickbound.heuristics.routing.epochs import keep_if_better, random_bests, run_epochs
from pickbound.instances.routing import RoutingInstance
from pickbound.runtime.kernels import Floats, Ints, Rng, kernel
from pickbound.runtime.run import Run

_FIRST_PHEROMONE = 0.1


def ant_colony(
    instance: RoutingInstance,
    run: Run,
    patience: int,
    alpha: float,
    beta: float,
    rho: float,
    deposit: float,
) -> None:
    """One ant an iteration. Pheromone changes only when an ant finds a new best tour."""
    stops = Stops(instance.layout, instance.stops)
    best = random_bests(stops, run, 1)
    typical = stops.distances.mean() or 1.0
    lengths = np.maximum(stops.distances, 1e-9 * typical)  # a leg of length 0 has no inverse
    visibility = (typical / lengths) ** beta
    pheromone = np.full(lengths.shape, _FIRST_PHEROMONE)
    appeal = pheromone**alpha * visibility

    def epoch(*_: object) -> None:
        cycle = _walk(appeal, run.rng)
        if keep_if_better(best, 0, cycle, cycle_length(stops.distances, cycle)):
            legs = (cycle, np.roll(cycle, -1))
            pheromone[:] *= rho
            pheromone[legs] += deposit / lengths[legs]
            appeal[:] = pheromone**alpha * visibility

    run_epochs(stops, run, best, patience, epoch)


@kernel
def _walk(appeal: Floats, rng: Rng) -> Ints:
    """Draw each next stop with a probability in proportion to the appeal of the leg to it."""
    size = len(appeal)
    cycle = np.arange(size)
    for filled in range(1, size):
        legs, total = appeal[cycle[filled - 1]], 0.0
        for node in cycle[filled:]:
            total += legs[node]
        spin, choice = rng.random() * total - legs[cycle[filled]], filled
        while spin >= 0 and choice < size - 1:
            choice += 1
            spin -= legs[cycle[choice]]
        cycle[filled], cycle[choice] = cycle[choice], cycle[filled]
    return cycle
