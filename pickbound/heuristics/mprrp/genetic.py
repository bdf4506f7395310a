"""GA-MPRRP, as Section 4.2.2 of its paper gives it."""

import numpy as np

from pickbound.heuristics.mprrp.decoding import Judge
from pickbound.heuristics.permutations import order_crossover, order_from_the_front, two_places
from pickbound.instances.mprrp import MprrpInstance
from pickbound.runtime.kernels import Floats, Ints, Rng, kernel
from pickbound.runtime.run import Run


def ga(
    instance: MprrpInstance,
    run: Run,
    population: int,
    crossover: float,
    mutation: float,
    fill: str,
    elite: int,
) -> None:
    judge = Judge(instance, run)
    genes = judge.random(population)
    values = judge.energies(genes)
    for _ in judge.generations():
        children = _offspring(genes, crossover, mutation, fill == "wrap", run.rng)
        genes, values = np.vstack([genes, children]), np.append(values, judge.energies(children))
        chosen = _survivors(values, population, min(elite, population), run.rng)
        genes, values = genes[chosen], values[chosen]


def _survivors(values: Floats, size: int, elite: int, rng: Rng) -> Ints:
    """A roulette by the worst energy less one's own. The elite take random places."""
    wheel = (values.max() - values + 1e-300).cumsum()
    chosen = np.searchsorted(wheel, rng.random(size) * wheel[-1])
    if elite:
        chosen[rng.choice(size, elite, replace=False)] = values.argsort(kind="stable")[:elite]
    return chosen


@kernel
def _offspring(genes: Ints, crossover: float, mutation: float, wrap: bool, rng: Rng) -> Ints:
    """Two children of each pair by two-point order crossover, and then a swap."""
    children, place = genes.copy(), np.empty(genes.shape[1], dtype=np.int64)
    for k in range(0, len(genes) - 1, 2):
        if rng.random() < crossover:
            first, last = two_places(genes.shape[1], rng)
            for own, mate in ((k, k + 1), (k + 1, k)):
                if wrap:
                    order_crossover(children[own], genes[mate], first, last, place)
                else:
                    order_from_the_front(children[own], genes[mate], first, last, place)
    for k in range(len(genes)):
        if rng.random() < mutation:
            a, b = two_places(genes.shape[1], rng)
            children[k, a], children[k, b] = children[k, b], children[k, a]
    return children
