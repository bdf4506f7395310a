"""Order batching."""

from pickbound.instances.parameters import Parameter
from pickbound.problems.declaration import WARM_START, Method, Problem, Standard, effort

_standard = Standard("batching")
_METHODS = (
    _standard.exact(
        "auto", "the heuristic, column generation with cuts, and branching on the batches of both"
    ),
    _standard.exact(
        "mip",
        "the Pyomo set-partition model on HiGHS, over all batches or those within the gap",
        WARM_START,
    ),
    _standard.cg("column generation with cuts, then branching on the batches within the gap"),
    _standard.second("enumeration", "enumeration:batching", "every partition"),
    _standard.heuristic(
        "exchanges of orders or strings of stops under simulated annealing", effort(1000, "orders")
    ),
    _standard.ortools(
        "OR-Tools routing, with an order's picks tied to one vehicle; ignores the seed"
    ),
    Method(
        "clarke-wright",
        "heuristics.batching.savings:clarke_wright",
        "the parallel savings heuristic",
        aliases=("cw", "savings"),
    ),
    Method(
        "randomised-savings",
        "heuristics.batching.savings:randomised_savings",
        "savings with a random choice among the best; 500 runs unless iterations says otherwise",
        (Parameter("depth", 5, "how many of the best savings to choose from", 1, 10_000),),
        aliases=("rs", "randomized-savings"),
    ),
    Method(
        "ga",
        "heuristics.batching.genetic:genetic",
        "the paper's group-coded genetic algorithm; 100,000 generations unless iterations is given",
        (
            Parameter("population", 50, "individuals; the paper uses 30 and 50", 2, 10_000),
            Parameter("crossover", "ox1", "the crossover", choices=("ox1", "pmx")),
            Parameter("mutation", "inversion", "the mutation", choices=("inversion", "swap")),
            Parameter("crossover_rate", 0.6, "the paper uses 0.6 and 0.9", 0, 1),
            Parameter("mutation_rate", 0.3, "probability of mutation", 0, 1),
            Parameter("spare_zeros", 0.2, "zero genes beyond the fewest tours, as a share", 0, 10),
            Parameter("elite", 1, "1 if the best always survives the roulette", 0, 1),
        ),
    ),
    Method(
        "fcfs",
        "heuristics.batching.savings:first_come_first_served",
        "first come, first served: fill each cart in the order of the list",
    ),
)

PROBLEM = Problem(
    _METHODS,
    formulations={"partition": "bounds.batching.full_model"},
    measure="length",
    tables="tables.problems:BATCHING",
    pick_list="picking:batching_rows",
    picture="plots.maps:batches",
    summary="cli.summaries:batching",
    library=(
        {"orders": 10},
        {"orders": 14},
        {"orders": 8, "picks": 3, "size": 1.1},
        {"orders": 12, "picks": 2, "size": 1.1},
    ),
    warm_up={"orders": 12},
)
