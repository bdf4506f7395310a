"""The exact methods for the family TSP."""

import numpy as np

from pickbound.arrays.floor import Floor, check_corridors, floor_of, sparse_floor
from pickbound.arrays.ftsp import Cover
from pickbound.bounds.floor.proof import FloorProof
from pickbound.bounds.ftsp.network_proof import NetworkProof
from pickbound.bounds.ftsp.problem import FamilyProblem
from pickbound.bounds.tour.proof import TourProof
from pickbound.formulations.ftsp import network_model
from pickbound.heuristics.ftsp.search import CoverSearch
from pickbound.instances.errors import InputError
from pickbound.instances.ftsp import FtspInstance
from pickbound.runtime.grid import tour_step
from pickbound.runtime.run import Run
from pickbound.warm_start.phases import FLOOR_GAVE_UP, Patience, improver, prove_by_cuts

_MOST_LINES_FOR_AUTO = 2
_MOST_FOR_THE_TOUR_MODEL = 30
_PATIENCE = Patience(first=50, after_root=500, last=20_000)


def auto(instance: FtspInstance, run: Run) -> None:
    mip(instance, run, warm_start=True, model="auto")


def mip(instance: FtspInstance, run: Run, warm_start: bool, model: str) -> None:
    cover = Cover(instance, reduce=True)
    if model == "network":
        network_model.network_for(cover)  # refuses other layouts, however easy the instance
    elif model == "floor":
        check_corridors(instance.layout)
    elif _suits_network(cover) and model == "auto":
        model = "network"
    _start(cover, run)
    if run.over:
        return
    floor = floor_of(instance.layout, cover.stops, False) if model == "floor" else None
    if model == "auto":
        many = len(cover.stops) > _MOST_FOR_THE_TOUR_MODEL
        floor = sparse_floor(instance.layout, cover.stops, False) if many else None
        model = "tour" if floor is None else "floor"
    run.details["model"] = model
    improve = improver(CoverSearch(cover, run) if warm_start else None, run)
    if model == "network":
        prove_by_cuts(lambda: NetworkProof(cover, run), improve, run, _PATIENCE)
        return
    if floor is not None:  # it gives up beside prohibitive corridors
        prove_by_cuts(lambda: _floor_proof(floor, cover, run), improve, run, _PATIENCE)
        if not run.over:
            run.note(FLOOR_GAVE_UP)
    prove_by_cuts(lambda: TourProof(FamilyProblem(cover, run)), improve, run, _PATIENCE)


def _floor_proof(floor: Floor, cover: Cover, run: Run) -> FloorProof:
    return FloorProof(floor, cover.families, lambda cycle: run.offer(cover.solution(cycle)), run)


def _suits_network(cover: Cover) -> bool:
    try:
        return len(network_model.network_for(cover).lines) <= _MOST_LINES_FOR_AUTO
    except InputError:
        return False


def _start(cover: Cover, run: Run) -> None:
    """A first solution and bound. Also tries the tours with fewer than two stops, as LPs do not."""
    distances, nodes = cover.stops.distances, np.arange(len(cover.stops))
    run.step = tour_step(distances)
    run.offer(cover.solution(nodes if cover.families else [0]))
    round_trip = distances[0] + distances[:, 0]
    enough = [
        set(family.nodes[family.amounts == family.need].tolist()) for family in cover.families
    ]
    if alone := set.intersection(*enough) if enough else None:
        run.offer(cover.solution([0, min(sorted(alone), key=round_trip.__getitem__)]))
    if not cover.families or len(nodes) < 3:
        run.prove_for_better(np.inf, "no other tour is left")
    elif cover.instance.layout._metric:
        for family in cover.families:
            order = np.argsort(round_trip[family.nodes])
            furthest = order[np.searchsorted(family.amounts[order].cumsum(), family.need)]
            run.prove(round_trip[family.nodes[furthest]], "the round trip for one product")
    else:
        run.prove(distances[0, 1:].min() + distances[1:, 0].min(), "the legs at the depot")
