"""Batching for a team of pickers, with due times."""

from pickbound.problems.declaration import WARM_START, Method, Problem, Standard, effort

_standard = Standard("deadlines")
_METHODS = (
    _standard.exact("auto", "the heuristic, the bounds of batching, then rows for the due times"),
    _standard.exact(
        "mip",
        "the Pyomo model of pickers on HiGHS, over all batches or those within the gap",
        WARM_START,
    ),
    _standard.cg("column generation without and with rows for the due times, then that model"),
    _standard.second(
        "enumeration", "enumeration:deadlines", "every share of work for every picker"
    ),
    _standard.heuristic(
        "exchanges of orders under simulated annealing, with a fine for lateness",
        effort(1000, "orders"),
    ),
    _standard.ortools(
        "OR-Tools routing, with a vehicle for each trip of a picker; ignores the seed"
    ),
    Method(
        "edd",
        "heuristics.deadlines.earliest:earliest_due_date",
        "earliest due date: whoever is free fills a cart with the most urgent orders",
        aliases=("earliest-due-date",),
    ),
)

PROBLEM = Problem(
    _METHODS,
    formulations={"pickers": "bounds.deadlines.full_model"},
    measure="time",
    tables="tables.problems:DEADLINES",
    pick_list="picking:deadlines_rows",
    picture="plots.shifts:shifts",
    summary="cli.summaries:deadlines",
    library=(
        {"orders": 8, "capacity": 4},
        {"orders": 10, "capacity": 6},
        {"orders": 11, "capacity": 8, "pickers": 3},
        {"orders": 12, "capacity": 6, "trucks": 5},
    ),
    warm_up={"orders": 12},
    tours="plots.maps:batches",
)
