"""Multi-tote scheduling."""

from pickbound.instances.parameters import Parameter
from pickbound.problems.declaration import WARM_START, Method, Problem, Standard, effort, patience

_ALNS = (
    Parameter("removal", 0.15, "the largest share of a layer that is destroyed", 0, 1),
    Parameter("heat", 0.005, "first temperature, as a share of the first makespan", 0, 1),
    Parameter("chill", 0.01, "last temperature, as a share of the first", 1e-9, 1),
    patience(10**9),
)

_standard = Standard("mtsr")
_METHODS = (
    _standard.exact("auto", "the heuristic, and a ladder of relaxations on the critical totes"),
    _standard.exact(
        "mip",
        "a full Pyomo model on HiGHS",
        WARM_START,
        Parameter(
            "formulation",
            "pairs",
            "of the robots; arcs follow if pairs do not settle it",
            choices=("pairs", "arcs"),
        ),
    ),
    _standard.second("cp-sat", "mtsr:cp_sat", "circuits and intervals on CP-SAT", WARM_START),
    _standard.heuristic(
        "ruin and recreate over orders, rides and robots' tasks", effort(200, "totes")
    ),
    _standard.ortools(
        "OR-Tools pickup and delivery, with stations fixed beforehand; its search ignores the seed",
        solutions=300,
    ),
    Method(
        "alns",
        "heuristics.mtsr.alns:alns",
        "the paper's three-layer search; 10,000 iterations unless iterations says otherwise",
        (
            Parameter("choice", "adaptive", "of operators", choices=("adaptive", "uniform")),
            *_ALNS,
        ),
    ),
    Method(
        "h-alns",
        "heuristics.mtsr.policy:h_alns",
        "alns, with a trained network to choose the operators",
        (Parameter("policy", "", "a file from pickbound train, if not the shipped one"), *_ALNS),
    ),
    Method(
        "rule-based",
        "heuristics.mtsr.rules:rule_based",
        "the paper's R*: orders, totes and robots each in turn",
        (
            Parameter(
                "loads",
                "one",
                "a tote a trip, as the authors have it, or full",
                choices=("one", "full"),
            ),
        ),
    ),
    Method(
        "greedy",
        "heuristics.mtsr.rules:greedy",
        "the paper's G*: orders, totes and robots each greedily",
        (
            Parameter(
                "reading",
                "authors",
                "their program's, or a stronger one of ours",
                choices=("authors", "balanced"),
            ),
        ),
    ),
)

PROBLEM = Problem(
    _METHODS,
    formulations={
        "arcs": "formulations.mtsr.public_arcs",
        "pairs": "formulations.mtsr.public_pairs",
    },
    measure="makespan",
    tables="tables.problems:MTSR",
    pick_list="picking:mtsr_rows",
    picture="plots.gantt:gantt",
    summary="cli.summaries:mtsr",
    library=(
        {"size": "I-2", "robots": 1},
        {"size": "I-3", "robots": 2, "capacity": 3},
        {"size": "I-3", "orders": 4, "order_slots": 1, "tote_buffer": 2},
        {"size": "I-4", "robots": 4, "stations": 2},
    ),
)
