"""Picker robots."""

from pickbound.instances.parameters import Parameter
from pickbound.problems.declaration import WARM_START, Method, Problem, Standard, effort

_standard = Standard("mprrp")
_METHODS = (
    _standard.exact(
        "auto",
        "the heuristic, column generation with cuts, and a MIP over the tours within the gap",
    ),
    _standard.exact(
        "mip",
        "a Pyomo model on HiGHS; cg if it would be too large",
        WARM_START,
        Parameter("formulation", "trips", "which one", choices=("trips", "flow", "compact")),
    ),
    _standard.cg("auto, with the choice of a cold start"),
    _standard.second("enumeration", "enumeration:mprrp", "every set of tours"),
    _standard.heuristic(
        "ruin and recreate over cells, quantities, tours and robots", effort(1000, "units")
    ),
    _standard.ortools(
        "OR-Tools routing on cells and a robot that are fixed beforehand; ignores the seed"
    ),
    Method(
        "ga",
        "heuristics.mprrp.genetic:ga",
        "the paper's genetic algorithm; 100 generations unless iterations says otherwise",
        (
            Parameter("population", 20, "individuals", 2, 10_000),
            Parameter("crossover", 1.0, "probability of crossover", 0, 1),
            Parameter("mutation", 0.6, "probability of mutation", 0, 1),
            Parameter(
                "fill",
                "front",
                "a child is filled from the front, or from the second cut on",
                choices=("front", "wrap"),
            ),
            Parameter("elite", 1, "the best that always survive the roulette", 0, 10_000),
        ),
    ),
    Method(
        "pso",
        "heuristics.mprrp.swarm:pso",
        "the paper's particle swarm; 100 generations unless iterations says otherwise",
        (
            Parameter("particles", 20, "size of the swarm", 2, 10_000),
            Parameter("c1", 0.7, "weight of the particle's own best", 0.001, 1),
            Parameter("c2", 0.3, "weight of the swarm's best", 0, 1),
            Parameter(
                "update",
                "order",
                "the bests' genes go to the front, to their own places, or there by a coin",
                choices=("order", "places", "coin"),
            ),
        ),
    ),
)

PROBLEM = Problem(
    _METHODS,
    formulations={
        "compact": "formulations.mprrp.compact",
        "flow": "formulations.mprrp.flow",
        "trips": "bounds.mprrp.full_model",
    },
    measure="energy",
    tables="tables.problems:MPRRP",
    pick_list="picking:mprrp_rows",
    picture="plots.shelves:robot_tours",
    summary="cli.summaries:mprrp",
    library=(
        {"products": 4, "shelves": 4, "cells": 5},
        {"products": 5, "robots": 1},
        {"products": 4, "robots": 1, "light_robots": 1},
        {"products": 5, "robots": 2, "layers": 5},
    ),
    warm_up={"products": 3},
)
