"""The methods for the family TSP."""

from pickbound.instances.parameters import Parameter
from pickbound.methods.method import WARM_START, Method, patience, second

METHODS = (
    Method(
        "auto",
        "warm_start.ftsp:auto",
        "the heuristic, then the network model in one or two blocks and the tour model elsewhere",
        proves=True,
    ),
    Method(
        "mip",
        "warm_start.ftsp:mip",
        "one of the two Pyomo models on HiGHS",
        (WARM_START, Parameter("model", "auto", "which one", choices=("auto", "tour", "network"))),
        proves=True,
    ),
    second("cp-sat", "circuits:ftsp", "a circuit on CP-SAT"),
    Method(
        "heuristic",
        "heuristics.ftsp.search:heuristic",
        "our search: ruin and recreate over the choice of locations and their order",
        (patience(3000, "iterations for each stop"),),
    ),
    Method(
        "ortools",
        "heuristics.ftsp.baseline:ortools",
        "OR-Tools routing with optional stops and a dimension for each product; ignores the seed",
        (patience(1000, "accepted solutions"),),
    ),
    Method(
        "gro",
        "heuristics.ftsp.gro:gro",
        "the paper's genetic algorithm; 1,000 generations unless iterations says otherwise",
        (
            Parameter("population", 1000, "individuals", 2, 100_000),
            Parameter("tournament", 3, "individuals in a tournament", 1, 1000),
            Parameter("crossover", 0.8, "probability of crossover", 0, 1),
            Parameter("mutation", 0.1, "probability of mutation", 0, 1),
            Parameter(
                "order",
                "shared",
                "the first population has one order of the products, as printed, or one each",
                choices=("shared", "own"),
            ),
        ),
    ),
)
