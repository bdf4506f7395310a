"""The family TSP."""

from pickbound.instances.parameters import Parameter
from pickbound.problems.declaration import WARM_START, Method, Problem, Standard, patience

_standard = Standard("ftsp")
_METHODS = (
    _standard.exact(
        "auto",
        "the heuristic, then the network model in one or two blocks and the tour model elsewhere",
    ),
    _standard.exact(
        "mip",
        "one of the three Pyomo models on HiGHS",
        WARM_START,
        Parameter("model", "auto", "which one", choices=("auto", "tour", "network", "floor")),
    ),
    _standard.second("cp-sat", "circuits:ftsp", "a circuit on CP-SAT"),
    _standard.heuristic(
        "ruin and recreate over the choice of locations and their order",
        patience(3000, "iterations for each stop"),
    ),
    _standard.ortools(
        "OR-Tools routing with optional stops and a dimension for each product; ignores the seed"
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
            Parameter(
                "mutated",
                "all",
                "the genes that may move: all (Table 2), or the second half (Algorithm 6)",
                choices=("all", "half"),
            ),
            Parameter(
                "replaced",
                "worst",
                "offspring replace the worst parents, as in the text, or their own",
                choices=("worst", "parents"),
            ),
            Parameter(
                "resequence", True, "put the chosen stops in their best order (Section IV-D)"
            ),
        ),
    ),
    Method(
        "as-listed",
        "heuristics.ftsp.listed:as_listed",
        "a warehouse's practice: each product from the first locations that the stock lists",
        (
            Parameter(
                "walk",
                "listed",
                "in the list's order, or nearest first",
                choices=("listed", "nearest"),
            ),
        ),
    ),
)

PROBLEM = Problem(
    _METHODS,
    formulations={
        "tour": "formulations.ftsp.tour_model",
        "network": "formulations.ftsp.network_values",
    },
    measure="length",
    tables="tables.problems:FTSP",
    pick_list="picking:ftsp_rows",
    picture="plots.maps:tour",
    summary="cli.summaries:ftsp",
    library=(
        {"products": 5, "copies": 3},
        {"products": 8, "copies": 2},
        {"products": 8, "copies": 3, "quantity": 1},
        {"products": 12, "copies": 2},
        {"products": 15, "copies": 3, "overlap": 0.7},
    ),
    warm_up={"products": 5},
)
