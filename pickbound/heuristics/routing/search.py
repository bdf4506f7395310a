"""Our own search for picker routing: iterated Lin–Kernighan and Or-opt."""

from collections.abc import Sequence

import numpy as np

from pickbound.arrays.routing import Stops
from pickbound.heuristics.patience import search_patiently
from pickbound.heuristics.routing.construction import nearest_neighbour_cycle
from pickbound.heuristics.tour_moves import Tour, descend, kick, new_tour, restore
from pickbound.instances.layouts import AislesLayout, Layout
from pickbound.instances.routing import RoutingInstance
from pickbound.runtime.kernels import Floats, Ints, Rng, copy_into, lean
from pickbound.runtime.run import Run
from pickbound.tours.aisles import AisleTour

_WANDER = 2.0
"""The search may accept a tour that is longer than the best by up to this many average legs."""

_PATIENCE_FOR_AN_ORDER = 50

# The entries of the lengths that a search keeps.
_CURRENT, _BEST = range(2)


def heuristic(instance: RoutingInstance, run: Run, patience: int) -> None:
    stops = Stops(instance.layout, instance.stops, merge=True)
    TourSearch(stops, run).improve(patience)


def best_order(layout: Layout, ids: Sequence[str], run: Run) -> list[str]:
    """Some stops in their best order: proven among aisles, and elsewhere by our search."""
    if isinstance(layout, AislesLayout) and (problem := AisleTour(layout, ids)).tractable:
        return problem.solve()[1]
    own = Run(RoutingInstance(layout, ids), run.clock)
    own.offer({"tour": list(ids)})
    TourSearch(Stops(layout, ids, merge=True), own).improve(_PATIENCE_FOR_AN_ORDER)
    assert own.solution is not None
    return own.solution["tour"]


class TourSearch:
    """A search that can be resumed. It starts from the run's best tour, if there is one."""

    def __init__(self, stops: Stops, run: Run) -> None:
        self._stops, self._run = stops, run
        if run.solution is None:
            start = nearest_neighbour_cycle(stops.distances)
        else:
            start = stops.cycle(run.solution["tour"])
        self._tour = new_tour(stops.distances, stops.symmetric, start)
        self._lengths = np.full(2, descend(self._tour))
        self._current, self._best = self._tour.cycle.copy(), self._tour.cycle.copy()
        run.offer({"tour": stops.ids(self._best)})

    def improve(self, patience: int) -> None:
        """Kick until `patience` kicks for each stop bring nothing, or a limit is reached."""
        patience *= len(self._stops)
        state = (self._tour, self._current, self._best, self._lengths, self._run.rng)
        if len(self._stops) >= 4:  # else the descent has tried the only other order
            search_patiently(
                self._run,
                patience,
                lambda count, idle: _iterate(*state, count, idle, patience),
                lambda: {"tour": self._stops.ids(self._best)},
            )


@lean
def _iterate(
    tour: Tour,
    current: Ints,
    best: Ints,
    lengths: Floats,
    rng: Rng,
    kicks: int,
    idle: int,
    patience: int,
) -> tuple[int, int]:
    """Returns the kicks made, and how many have been made since the best tour was found."""
    for done in range(kicks):
        if idle >= patience:
            return done, idle
        kick(tour, rng)
        length = descend(tour)
        idle += 1
        if length < lengths[_BEST] * (1 - 1e-12):
            copy_into(best, tour.cycle)
            lengths[_BEST], idle = length, 0
        threshold = lengths[_BEST] * (1 + _WANDER * rng.random() / len(best))
        if length <= max(lengths[_CURRENT], threshold):
            copy_into(current, tour.cycle)
            lengths[_CURRENT] = length
        else:
            restore(tour, current)
    return kicks, idle
