"""The exact methods for picker routing. The search and Pyomo are imported only if needed."""

import numpy as np

from pickbound.arrays.floor import Floor, check_corridors, floor_of, sparse_floor
from pickbound.arrays.ftsp import Family
from pickbound.arrays.routing import Stops
from pickbound.instances.errors import InputError
from pickbound.instances.layouts import AislesLayout
from pickbound.instances.routing import RoutingInstance
from pickbound.runtime.grid import tour_step
from pickbound.runtime.run import Run
from pickbound.tours import held_karp
from pickbound.tours.aisles import MOST_LINES, AisleTour
from pickbound.warm_start.phases import (
    FLOOR_GAVE_UP,
    Effort,
    Improve,
    Patience,
    Proof,
    improver,
    prove_by_cuts,
)

_MOST_FOR_HELD_KARP = 14  # nodes
_MOST_FOR_THE_TOUR_MODEL = 100
_PATIENCE = Patience(first=5, after_root=50, last=1000)
_BEFORE_THE_FLOW_MODEL = Effort(patience=50, share=0.2)


def auto(instance: RoutingInstance, run: Run) -> None:
    if not _by_aisles(instance, run):
        stops = _start(instance, run)
        if len(stops) <= _MOST_FOR_HELD_KARP:
            _by_held_karp(stops, run)
        else:
            many = len(stops) > _MOST_FOR_THE_TOUR_MODEL
            floor = sparse_floor(instance.layout, stops, all_needed=True) if many else None
            _by_cuts(stops, run, True, floor)


def dp(instance: RoutingInstance, run: Run) -> None:
    if not _by_aisles(instance, run):
        cause = f"dp needs an aisles layout with at most {MOST_LINES} cross aisles in use"
        raise InputError(f"{cause} (a wide one counts twice); use auto", "layout")


def mip(instance: RoutingInstance, run: Run, warm_start: bool, subtours: str, model: str) -> None:
    if model == "floor":
        check_corridors(instance.layout)
    stops = _start(instance, run)
    if len(stops) < 3:
        run.prove(run.objective, "there is only one tour")
    elif model == "floor":
        _by_cuts(stops, run, warm_start, floor_of(instance.layout, stops, all_needed=True))
    elif subtours == "cuts":
        _by_cuts(stops, run, warm_start)
    else:
        _by_flow(instance, stops, run, warm_start)


def _by_aisles(instance: RoutingInstance, run: Run) -> bool:
    """Solve by the dynamic programme, if it applies."""
    if not isinstance(instance.layout, AislesLayout):
        return False
    problem = AisleTour(instance.layout, instance.stops)
    if problem.tractable:
        length, tour = problem.solve()
        run.offer({"tour": tour})
        run.prove(length, "dynamic programme over aisles")
    return problem.tractable


def _start(instance: RoutingInstance, run: Run) -> Stops:
    """Give the run a tour and a bound at once, in case there is time for nothing else."""
    stops = Stops(instance.layout, instance.stops, merge=True)
    run.step = tour_step(stops.distances)
    run.offer({"tour": stops.ids(stops.cycle(instance.stops))})
    if len(stops) > 1:
        shortest = [np.partition(row, 1)[1] for row in stops.distances]  # [0] is the diagonal
        run.prove(sum(shortest), "the shortest leg out of each stop")
    return stops


def _by_held_karp(stops: Stops, run: Run) -> None:
    length, cycle = held_karp.shortest_cycle(stops.distances)
    run.offer({"tour": stops.ids(cycle)})
    run.prove(length, "Held–Karp dynamic programme")


def _improver(stops: Stops, run: Run, warm_start: bool) -> Improve:
    from pickbound.heuristics.routing.search import TourSearch

    return improver(TourSearch(stops, run) if warm_start else None, run)


def _by_cuts(stops: Stops, run: Run, warm_start: bool, floor: Floor | None = None) -> None:
    """The floor model gives up beside prohibitive corridors; the tour model leaves those out."""

    def on_the_floor() -> Proof:
        from pickbound.bounds.floor.proof import FloorProof

        assert floor is not None
        one = np.ones(1, dtype=np.int64)
        needs = [Family(spot.nodes[0] * one, one, 1) for spot in floor.spots]
        return FloorProof(floor, needs, lambda cycle: run.offer({"tour": stops.ids(cycle)}), run)

    def make_proof() -> Proof:
        from pickbound.bounds.tour.problem import TourProblem
        from pickbound.bounds.tour.proof import TourProof

        return TourProof(TourProblem(stops, run))

    improve = _improver(stops, run, warm_start)
    if floor is not None:
        prove_by_cuts(on_the_floor, improve, run, _PATIENCE._replace(after_root=_PATIENCE.first))
        if not run.over:
            run.note(FLOOR_GAVE_UP)
    prove_by_cuts(make_proof, improve, run, _PATIENCE)


def _by_flow(instance: RoutingInstance, stops: Stops, run: Run, warm_start: bool) -> None:
    from pickbound.formulations import routing
    from pickbound.warm_start.complete_model import MOST_VARIABLES, solve_model, start_of

    if (size := 2 * len(instance.stops) ** 2) > MOST_VARIABLES:
        raise InputError(
            f"the flow model would have {size:,} variables; use cuts", "parameter subtours"
        )
    _improver(stops, run, warm_start)(_BEFORE_THE_FLOW_MODEL)
    solve_model(routing, lambda: routing.build(instance), run, start_of(run, warm_start), size)
