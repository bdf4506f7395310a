"""Genetic Route Optimisation, as Algorithms 1 to 6 of its paper give it."""

from typing import NamedTuple

import numpy as np

from pickbound.arrays.ftsp import Cover, with_picks
from pickbound.heuristics.ftsp.route import Problem, Route, copy_route, insert, route_length
from pickbound.heuristics.routing.search import best_order
from pickbound.instances.base import Solution
from pickbound.instances.ftsp import FtspInstance
from pickbound.runtime.kernels import Floats, Ints, Rng, below, kernel, lean, out_of_time
from pickbound.runtime.run import Run

_GENERATIONS = 1000
_EVOLUTION_SHARE = 0.97  # of the time
_PRODUCT, _NODE = range(2)  # the two halves of a gene


class _Settings(NamedTuple):
    tournament: int
    crossover: float
    mutation: float
    any_gene: bool
    replace_worst: bool


def gro(
    instance: FtspInstance,
    run: Run,
    population: int,
    tournament: int,
    crossover: float,
    mutation: float,
    order: str,
    mutated: str,
    replaced: str,
    resequence: bool,
) -> None:
    cover = Cover(instance, reduce=False)
    if not cover.families:
        run.offer(cover.solution([0]))
        return
    settings = _Settings(tournament, crossover, mutation, mutated == "all", replaced == "worst")
    with run.clock.share(_EVOLUTION_SHARE):
        evolved = _evolve(
            cover, _first_population(cover, population, order, run.rng), settings, run
        )
    if resequence:  # Section IV-D
        run.offer(with_picks(instance, best_order(instance.layout, evolved["tour"], run)))


def _evolve(cover: Cover, genes: Ints, settings: _Settings, run: Run) -> Solution:
    problem, fitness, best = Problem.of(cover), np.empty(len(genes)), np.inf
    routes = empty, route = Route.empty(problem), Route.empty(problem)
    for generation in range(1 + (_GENERATIONS if run.iterations is None else run.iterations)):
        if generation > 0:
            genes = _breed(genes, fitness, settings, run.rng)
        _evaluate(problem, routes, genes, fitness)
        run.details["iterations"] = generation
        if fitness.min() < best:
            best = fitness.min()
            _decode(problem, empty, route, genes[fitness.argmin()])
            run.offer(solution := cover.solution(route.cycle()))
        if run.clock.expired:
            break
    return solution


def _first_population(cover: Cover, size: int, order: str, rng: Rng) -> Ints:
    """[individual, gene]: a product and a random location that has it (Algorithm 2)."""
    count = len(cover.families)
    if order == "shared":
        products = np.tile(rng.permutation(count), (size, 1))
    else:
        products = rng.permuted(np.tile(np.arange(count), (size, 1)), axis=1)
    nodes = np.column_stack([rng.choice(family.nodes, size) for family in cover.families])
    return np.stack([products, np.take_along_axis(nodes, products, axis=1)], axis=2)


@lean
def _evaluate(problem: Problem, routes: tuple[Route, Route], genes: Ints, fitness: Floats) -> None:
    fitness.fill(np.inf)
    for individual in range(len(genes)):
        _decode(problem, routes[0], routes[1], genes[individual])
        fitness[individual] = route_length(problem, routes[1])
        if individual % 128 == 127 and out_of_time():
            break


@lean
def _decode(problem: Problem, empty: Route, route: Route, genes: Ints) -> None:
    """Visit each gene's location, if its product is still wanted.

    A short quantity is made up there, and a lost product at the end.
    """
    copy_route(route, empty)
    for k in range(len(genes)):
        if route.short[genes[k, _PRODUCT]] > 0 and not route.visits[genes[k, _NODE]]:
            insert(problem, route, genes[k, _NODE], route.size[0])
        _make_up(problem, route, genes[k, _PRODUCT])
    for product in range(len(route.short)):
        _make_up(problem, route, product)


@lean
def _make_up(problem: Problem, route: Route, product: int) -> None:
    """Go on to the nearest location with the product until there is enough of it."""
    table = problem.nodes_of
    while route.short[product] > 0:
        legs, nearest = problem.distances[route.nodes[route.size[0] - 1]], -1
        for node in table.item[table.first[product] : table.first[product + 1]]:
            if not route.visits[node] and (nearest < 0 or legs[node] < legs[nearest]):
                nearest = node
        insert(problem, route, nearest, route.size[0])


def _breed(genes: Ints, fitness: Floats, settings: _Settings, rng: Rng) -> Ints:
    """Offspring take the places of the worst parents, or of their own."""
    parents, places = _tournaments(fitness, settings.tournament, rng), np.arange(len(genes))
    if settings.replace_worst:
        places = np.argsort(-fitness[parents], kind="stable")
    return _next_generation(genes, parents, places, settings, rng)


@kernel
def _next_generation(
    genes: Ints, parents: Ints, places: Ints, settings: _Settings, rng: Rng
) -> Ints:
    size, length, half = len(genes), genes.shape[1], genes.shape[1] // 2
    children, born = np.empty_like(genes), 0
    for k in range(size):
        _cross(children[k], genes[parents[k]], genes[parents[k]], half)
    # Winners are drawn independently, so neighbours are a random pair (Algorithm 5).
    for first in range(0, size - 1, 2):
        if rng.random() < settings.crossover:
            a, b = genes[parents[first]], genes[parents[first + 1]]
            turn = born if settings.replace_worst else first
            _cross(children[places[turn]], a, b, half)
            _cross(children[places[turn + 1]], b, a, half)
            born += 2
    start = 0 if settings.any_gene else max(half - 1, 0)  # Algorithm 6 counts genes from 1
    for child in range(size):
        if rng.random() < settings.mutation:
            i, j = start + below(rng, length - start), start + below(rng, length - start)
            _swap(children[child, i], children[child, j])
    return children


@kernel
def _tournaments(fitness: Floats, rivals: int, rng: Rng) -> Ints:
    """Algorithm 4."""
    winners = np.empty(len(fitness), dtype=np.int64)
    for k in range(len(fitness)):
        winners[k] = below(rng, len(fitness))
        for _ in range(rivals - 1):
            rival = below(rng, len(fitness))
            winners[k] = rival if fitness[rival] < fitness[winners[k]] else winners[k]
    return winners


@lean
def _cross(child: Ints, front: Ints, back: Ints, half: int) -> None:
    for k in range(len(child)):
        for part in (_PRODUCT, _NODE):
            child[k, part] = front[k, part] if k < half else back[k, part]


@lean
def _swap(a: Ints, b: Ints) -> None:
    for part in (_PRODUCT, _NODE):
        a[part], b[part] = b[part], a[part]
