"""Genetic Route Optimisation, as Algorithms 1 to 6 of its paper give it."""

from typing import NamedTuple

import numpy as np

from pickbound.arrays.ftsp import Cover
from pickbound.heuristics.ftsp.route import Problem, Route, copy_route, insert, route_length
from pickbound.instances.ftsp import FtspInstance
from pickbound.runtime.kernels import Floats, Ints, Rng, below, copy_into, kernel, lean, out_of_time
from pickbound.runtime.run import Run

_GENERATIONS = 1000
_PRODUCT, _NODE = range(2)  # the two halves of a gene


class _Settings(NamedTuple):
    tournament: int
    crossover: float
    mutation: float


def gro(
    instance: FtspInstance,
    run: Run,
    population: int,
    tournament: int,
    crossover: float,
    mutation: float,
    order: str,
) -> None:
    cover = Cover(instance, reduce=False)
    if not cover.families:
        run.offer(cover.solution([0]))
        return
    problem, settings = Problem.of(cover), _Settings(tournament, crossover, mutation)
    routes = empty, route = Route.empty(problem), Route.empty(problem)
    genes, fitness = _first_population(cover, population, order, run.rng), np.empty(population)
    best = np.inf
    for generation in range(1 + (_GENERATIONS if run.iterations is None else run.iterations)):
        if generation > 0:
            genes = _breed(genes, fitness, settings, run.rng)
        _evaluate(problem, routes, genes, fitness)
        run.details["iterations"] = generation
        if fitness.min() < best:
            best = fitness.min()
            _decode(problem, empty, route, genes[fitness.argmin()])
            run.offer(cover.solution(route.cycle()))
        if run.clock.expired:
            break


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
    """Visit each gene's location. Make up a short quantity there, and a lost product at the end."""
    copy_route(route, empty)
    for k in range(len(genes)):
        if not route.visits[genes[k, _NODE]]:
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


@kernel
def _breed(genes: Ints, fitness: Floats, settings: _Settings, rng: Rng) -> Ints:
    size, length, half = len(genes), genes.shape[1], genes.shape[1] // 2
    children = np.empty_like(genes)
    # Tournament winners are drawn independently, so neighbours are a random pair (Algorithm 4).
    for child in range(size):
        winner = below(rng, size)
        for _ in range(settings.tournament - 1):
            rival = below(rng, size)
            winner = rival if fitness[rival] < fitness[winner] else winner
        for k in range(length):
            copy_into(children[child, k], genes[winner, k])
    for first in range(0, size - 1, 2):  # half-point crossover (Algorithm 5)
        for k in range(half if rng.random() < settings.crossover else length, length):
            _swap(children[first, k], children[first + 1, k])
    start = max(half - 1, 0)  # the paper counts genes from 1 (Algorithm 6)
    for child in range(size):
        if rng.random() < settings.mutation:
            a, b = start + below(rng, length - start), start + below(rng, length - start)
            _swap(children[child, a], children[child, b])
    return children


@lean
def _swap(a: Ints, b: Ints) -> None:
    for part in (_PRODUCT, _NODE):
        a[part], b[part] = b[part], a[part]
