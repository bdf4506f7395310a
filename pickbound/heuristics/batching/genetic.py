"""The group-coded genetic algorithm of Görener's paper (its Section 4.3).

A chromosome is a permutation. Genes below the number of orders are orders; the others are the
paper's zero genes, which part the tours. Numbering them keeps their count through any crossover.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from pickbound.arrays.batching.costs import Costs, batch_cost, gather
from pickbound.arrays.batching.limits import Limits, has_room, load_cart, load_more
from pickbound.arrays.batching.orders import Orders
from pickbound.heuristics.permutations import order_crossover, partially_matched, two_places
from pickbound.instances.batching import BatchingInstance
from pickbound.runtime.kernels import Floats, Ints, Rng, below, copy_into, inlined, kernel, lean
from pickbound.runtime.run import Run

_GENERATIONS = 100_000
_REPORT_EVERY = 1000  # generations


class _Settings(NamedTuple):
    pmx: bool
    swap: bool
    crossover_rate: float
    mutation_rate: float
    elite: int


class _Cart(NamedTuple):
    sizes: Ints
    capacity: int
    limits: Limits


class _Population(NamedTuple):
    genes: Ints
    lengths: Floats  # NaN until measured


def genetic(
    instance: BatchingInstance,
    run: Run,
    population: int,
    crossover: str,
    mutation: str,
    crossover_rate: float,
    mutation_rate: float,
    spare_zeros: float,
    elite: int,
) -> None:
    orders = Orders(instance)
    if len(orders) < 2:
        run.offer(orders.solution(orders.first_come_first_served()))
        return
    zeros = math.floor(orders.fewest_batches(range(len(orders))) * (1 + spare_zeros) + 1e-9)
    genes = run.rng.permuted(np.tile(np.arange(len(orders) + zeros), (population, 1)), axis=1)
    now, then = (_Population(genes.copy(), np.full(population, np.nan)) for _ in range(2))
    settings = _Settings(
        crossover == "pmx", mutation == "swap", crossover_rate, mutation_rate, elite
    )
    cart, as_routes = _Cart(orders.sizes, orders.capacity, orders.limits), orders.is_vehicle_routing
    measure: Any = _measure_routes if as_routes else _measure_batches
    tables = orders.legs if as_routes else orders.costs
    best, shortest, offered = genes[0], np.inf, np.inf
    generations = _GENERATIONS if run.iterations is None else run.iterations
    for generation in range(generations + 1):
        if generation > 0:
            _breed(now, then, settings, run.rng)
            now, then = then, now
        measure(tables, cart, now)
        if now.lengths[leader := now.lengths.argmin()] < shortest:
            best, shortest = now.genes[leader].copy(), now.lengths[leader]
        last = generation == generations or run.clock.expired
        if last or generation % _REPORT_EVERY == 0:
            run.details["iterations"] = generation
            if shortest < offered:
                offered = shortest
                run.offer(orders.solution(_batches(cart, best), as_listed=as_routes))
        if last:
            break


def _batches(cart: _Cart, genes: Ints) -> list[list[int]]:
    batches, first = [], 0
    while first < len(genes):
        end = _end_of_tour(cart, genes, first)
        batches.append(genes[first:end].tolist())
        first = max(end, first + 1)
    return [batch for batch in batches if batch]


@inlined
def _end_of_tour(cart: _Cart, genes: Ints, first: int) -> int:
    """A tour ends at a zero gene, or where the next order would not fit."""
    load = 0
    load_cart(cart.limits, genes[:0])
    for i in range(first, len(genes)):
        if genes[i] >= len(cart.sizes) or load + cart.sizes[genes[i]] > cart.capacity:
            return i
        if not has_room(cart.limits, genes[i]):
            return i
        load += cart.sizes[genes[i]]
        load_more(cart.limits, genes[i], 1)
    return len(genes)


@lean
def _measure_routes(legs: Floats, cart: _Cart, population: _Population) -> None:
    for k in range(len(population.genes)):
        if np.isnan(population.lengths[k]):
            genes, length, first = population.genes[k], 0.0, 0
            while first < len(genes):
                end, here = _end_of_tour(cart, genes, first), 0
                for i in range(first, end):
                    length, here = length + legs[here, genes[i] + 1], genes[i] + 1
                length, first = length + legs[here, 0], max(end, first + 1)
            population.lengths[k] = length


@kernel
def _measure_batches(costs: Costs, cart: _Cart, population: _Population) -> None:
    mask = costs.masks[0].copy()
    for k in range(len(population.genes)):
        if np.isnan(population.lengths[k]):
            genes, length, first = population.genes[k], 0.0, 0
            while first < len(genes):
                end = _end_of_tour(cart, genes, first)
                if end > first:
                    gather(costs, genes[first:end], mask)
                    length += batch_cost(costs, mask)
                first = max(end, first + 1)
            population.lengths[k] = length


@kernel
def _breed(now: _Population, then: _Population, settings: _Settings, rng: Rng) -> None:
    """Those who are unchanged keep their lengths."""
    place, wheel = np.empty(now.genes.shape[1], dtype=np.int64), _wheel(now.lengths)
    for k in range(len(now.genes)):
        child, elite = then.genes[k], k < settings.elite
        parent = now.lengths.argmin() if elite else _roulette(wheel, rng)
        then.lengths[k] = now.lengths[parent]
        copy_into(child, now.genes[parent])
        if not elite and rng.random() < settings.crossover_rate:
            first, last = two_places(len(child), rng)
            mate = now.genes[_roulette(wheel, rng)]
            if settings.pmx:
                partially_matched(child, mate, first, last, place)
            else:
                order_crossover(child, mate, first, last, place)
            then.lengths[k] = np.nan
        if not elite and rng.random() < settings.mutation_rate:
            first, last = two_places(len(child), rng)
            for step in range(1 if settings.swap else (last - first + 1) // 2):
                child[first + step], child[last - step] = child[last - step], child[first + step]
            then.lengths[k] = np.nan


@kernel
def _wheel(lengths: Floats) -> Floats:
    """Fitness is the longest length in the population less one's own; here it is summed up."""
    wheel, longest, total = np.empty(len(lengths)), max(lengths), 0.0
    for k in range(len(lengths)):
        total += longest - lengths[k]
        wheel[k] = total
    return wheel


@lean
def _roulette(wheel: Floats, rng: Rng) -> int:
    if wheel[-1] <= 0:
        return below(rng, len(wheel))
    spin, passed = rng.random() * wheel[-1], 0
    for total in wheel:
        passed += total <= spin
    return passed
