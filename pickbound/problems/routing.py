"""Picker routing."""

from pickbound.instances.parameters import Parameter
from pickbound.problems.declaration import WARM_START, Method, Problem, Standard, patience

_PARTICLES = Parameter("particles", 30, "size of the swarm", 2, 10_000)


def _policy(name: str, policy: str, summary: str, *aliases: str) -> Method:
    target = "heuristics.routing.construction:walking_policy"
    return Method(name, target, summary, aliases=aliases, fixed={"policy": policy})


_standard = Standard("routing")
_METHODS = (
    _standard.exact("auto", "a dynamic programme where one applies, otherwise mip"),
    _standard.exact(
        "dp", "the dynamic programme over aisles (Ratliff–Rosenthal, for up to six blocks)"
    ),
    _standard.exact(
        "mip",
        "the Pyomo model on HiGHS",
        WARM_START,
        Parameter(
            "subtours",
            "cuts",
            "forbid subtours by branch and cut, or by the flow of the complete model",
            choices=("cuts", "flow"),
        ),
        Parameter(
            "model", "tour", "on the stops, or on the floor's graph", choices=("tour", "floor")
        ),
    ),
    _standard.second("cp-sat", "circuits:routing", "a circuit on CP-SAT"),
    _standard.heuristic(
        "Lin–Kernighan and Or-opt moves with double-bridge kicks",
        patience(200, "kicks for each stop"),
    ),
    _standard.ortools("OR-Tools routing: cheapest arc, then guided local search; ignores the seed"),
    Method(
        "pkt-pso",
        "heuristics.routing.pkt_pso:pkt_pso",
        "the paper's Pkt_PSO",
        (
            _PARTICLES,
            Parameter("g", 0.1, "greediness", 0.001, 0.999),
            Parameter("alpha", 0.7, "shape of the quasi-geometric choice", 0.001, 0.999),
            Parameter("beta", 0.2, "probability of aisle-based construction", 0, 1),
            Parameter("gamma", 0.05, "probability of a 2-opt search", 0, 1),
            Parameter(
                "deep",
                "half",
                "of a full-depth one: γ/2 as in the authors' program, γ² or γ²/2 as in the text",
                choices=("half", "square", "half-square"),
            ),
            Parameter("final_search", True, "end with a full-depth search, as that program does"),
            patience(900),
        ),
    ),
    Method(
        "nearest",
        "heuristics.routing.construction:nearest_neighbour",
        "nearest neighbour (the paper's Greedy)",
        aliases=("nearest-neighbour", "nearest-neighbor", "greedy"),
    ),
    Method(
        "two-opt",
        "heuristics.routing.two_opt:two_opt",
        "full-depth 2-opt from a random tour",
        aliases=("2-opt",),
    ),
    Method(
        "pso1",
        "heuristics.routing.swap_pso:swap_pso",
        "the paper's PSO_1: velocities are swap sequences",
        (
            _PARTICLES,
            Parameter("inertia", 1.0, "weight of the old velocity", 0, 1),
            Parameter("personal", 0.2, "weight of the way to the particle's best", 0, 1),
            Parameter("social", 0.4, "weight of the way to the swarm's best", 0, 1),
            patience(900),
        ),
        aliases=("pso-1",),
    ),
    Method(
        "pso2",
        "heuristics.routing.edge_pso:edge_pso",
        "the paper's PSO_2: velocities are edges, accepted by Metropolis's rule",
        (
            _PARTICLES,
            Parameter("w", 0.8, "weight of the greedy velocity", 0, 1),
            Parameter("temperatures", 1000, "length of each particle's cooling list", 1, 10_000),
            patience(900),
        ),
        aliases=("pso-2",),
    ),
    Method(
        "aco",
        "heuristics.routing.ant_colony:ant_colony",
        "the paper's ant colony",
        (
            Parameter("alpha", 1.0, "exponent of the pheromone", 0, 10),
            Parameter("beta", 5.0, "exponent of the inverse distance", 0, 10),
            Parameter("rho", 0.9, "share of the pheromone that does not evaporate", 0, 1),
            Parameter("deposit", 2.0, "pheromone laid on a leg of length 1"),
            patience(1000),
        ),
    ),
    _policy("s-shape", "traversal", "policy: pass through every aisle with a pick", "traversal"),
    _policy("return", "return", "policy: enter and leave each aisle at the front"),
    _policy("midpoint", "midpoint", "policy: serve each half of an aisle from its own end"),
    _policy("largest-gap", "largest_gap", "policy: leave the largest gap of each aisle unwalked"),
    _policy("combined", "combined", "policy: the best mix of passing and returning"),
)

PROBLEM = Problem(
    _METHODS,
    formulations={"tour": "formulations.routing"},
    measure="length",
    tables="tables.problems:ROUTING",
    pick_list="picking:routing_rows",
    picture="plots.maps:tour",
    summary="cli.summaries:routing",
    library=(
        {"layout": "L1", "picks": 15},
        {"layout": "L2", "picks": 20},
        {"layout": "L3", "picks": 25},
        {"layout": "L2", "picks": 30},
    ),
)
