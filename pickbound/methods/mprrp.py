"""The methods for picker robots."""

from pickbound.instances.parameters import Parameter
from pickbound.methods.method import WARM_START, Method, patience, second

METHODS = (
    Method(
        "auto",
        "warm_start.mprrp:auto",
        "the heuristic, column generation with cuts, and a MIP over the tours within the gap",
        proves=True,
    ),
    Method(
        "mip",
        "warm_start.mprrp:mip",
        "the compact Pyomo model on HiGHS; cg if it would be too large",
        (WARM_START,),
        proves=True,
    ),
    Method(
        "cg",
        "warm_start.mprrp:column_generation",
        "auto, with the choice of a cold start",
        (WARM_START,),
        proves=True,
        aliases=("column-generation",),
    ),
    second("enumeration", "enumeration:mprrp", "every set of tours"),
    Method(
        "heuristic",
        "heuristics.mprrp.search:heuristic",
        "our search: ruin and recreate over cells, quantities, tours and robots",
        (Parameter("effort", 1000, "length of the cooling, for each pair of units", 1),),
    ),
    Method(
        "ortools",
        "heuristics.mprrp.baseline:ortools",
        "OR-Tools routing on cells and a robot that are fixed beforehand; ignores the seed",
        (patience(1000, "accepted solutions"),),
    ),
    Method(
        "ga",
        "heuristics.mprrp.evolution:ga",
        "the paper's genetic algorithm; 100 generations unless iterations says otherwise",
        (
            Parameter("population", 20, "individuals", 2, 10_000),
            Parameter("crossover", 1.0, "probability of crossover", 0, 1),
            Parameter("mutation", 0.6, "probability of mutation", 0, 1),
        ),
    ),
    Method(
        "pso",
        "heuristics.mprrp.evolution:pso",
        "the paper's particle swarm; 100 generations unless iterations says otherwise",
        (
            Parameter("particles", 20, "size of the swarm", 2, 10_000),
            Parameter("c1", 0.7, "weight of the particle's own best", 0.001, 1),
            Parameter("c2", 0.3, "weight of the swarm's best", 0, 1),
        ),
    ),
)
