"""The group-coded genetic algorithm of Görener's paper (its Section 4.3).

A chromosome is a permutation. Genes below the number of orders are orders; the others are the
paper's zero genes, which part the tours. Numbering them keeps their count through any crossover.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from pickbound.arrays.batching.costs import Costs, batch_cost, gather
from pickbound.arrays.batching.orders import Orders
from pickbound.heuristics.permutations import order_crossover, partially_matched, two_places
from pickbound.instances.batching import BatchingInstance
from pickbound.runtime.kernels import Floats, Ints, Rng, below, copy_into, kernel, lean
from pickbound.runtime.run import Run

_GENERATIONS = 100_000


class _Settings(NamedTuple):
    pmx: bool
    swap: bool
    crossover_rate: float
    mutation_rate: float


class _Cart(NamedTuple):
    sizes: Ints
    capacity: int


def genetic(
    instance: BatchingInstance,
    run: Run,
    population: int,
    crossover: str,
    mutation: str,
    crossover_rate: float,
    mutation_rate: float,
    spare_zeros: float,
) -> None:
    orders = Orders(instance)
    if len(orders) < 2:
        run.offer(orders.solution(orders.first_come_first_served()))
        return
    zeros = math.floor(orders.fewest_batches(range(len(orders))) * (1 + spare_zeros) + 1e-9)
    genes = run.rng.permuted(np.tile(np.arange(len(orders) + zeros), (population, 1)), axis=1)
    settings = _Settings(crossover == "pmx", mutation == "swap", crossover_rate, mutation_rate)
    cart, as_routes = _Cart(orders.sizes, orders.capacity), orders.is_vehicle_routing
    measure: Any = _measure_routes if as_routes else _measure_batches
    tables = orders.legs if as_routes else orders.costs
    lengths, known = np.empty(population), np.zeros(population, dtype=np.bool_)
    best, offered, generations = (
        genes[0],
        np.inf,
        _GENERATIONS if run.iterations is None else run.iterations,
    )
    for generation in range(generations + 1):
        if generation > 0:
            genes, lengths, known = _breed(genes, lengths, settings, run.rng)
        measure(tables, cart, genes, known, lengths)
        best, run.details["iterations"] = genes[lengths.argmin()], generation
        last = generation == generations or run.clock.expired
        if (last or generation % 1000 == 0) and lengths.min() < offered:
            offered = lengths.min()
            batches = [best[first:end].tolist() for first, end in _tours(cart, best)]
            run.offer(orders.solution(batches, as_listed=as_routes))
        if last:
            break


@kernel
def _tours(cart: _Cart, genes: Ints) -> list[tuple[int, int]]:
    """The stretch of genes of each tour. One also ends where the next order would not fit."""
    tours, first, load = [], 0, 0
    for i in range(len(genes)):
        is_zero = genes[i] >= len(cart.sizes)
        if is_zero or load + cart.sizes[genes[i]] > cart.capacity:
            if i > first:
                tours.append((first, i))
            first, load = i + is_zero, 0
        load += 0 if is_zero else cart.sizes[genes[i]]
    if first < len(genes):
        tours.append((first, len(genes)))
    return tours


@kernel
def _measure_routes(
    legs: Floats, cart: _Cart, genes: Ints, known: np.ndarray, lengths: Floats
) -> None:
    for k in range(len(genes)):
        if not known[k]:
            lengths[k] = 0.0
            for first, end in _tours(cart, genes[k]):
                lengths[k] += legs[0, genes[k, first] + 1] + legs[genes[k, end - 1] + 1, 0]
                for i in range(first + 1, end):
                    lengths[k] += legs[genes[k, i - 1] + 1, genes[k, i] + 1]


@kernel
def _measure_batches(
    costs: Costs, cart: _Cart, genes: Ints, known: np.ndarray, lengths: Floats
) -> None:
    mask = costs.masks[0].copy()
    for k in range(len(genes)):
        if not known[k]:
            lengths[k] = 0.0
            for first, end in _tours(cart, genes[k]):
                gather(costs, genes[k, first:end], mask)
                lengths[k] += batch_cost(costs, mask)


@kernel
def _breed(
    genes: Ints, lengths: Floats, settings: _Settings, rng: Rng
) -> tuple[Ints, Floats, np.ndarray]:
    """The next generation, with the lengths of those who are unchanged. The best one survives."""
    children, new_lengths = np.empty_like(genes), np.empty_like(lengths)
    known, place = np.ones(len(genes), dtype=np.bool_), np.empty(genes.shape[1], dtype=np.int64)
    for k in range(len(genes)):
        parent = _roulette(lengths, rng) if k > 0 else lengths.argmin()
        child, new_lengths[k] = children[k], lengths[parent]
        copy_into(child, genes[parent])
        if k > 0 and rng.random() < settings.crossover_rate:
            first, last = two_places(len(child), rng)
            mate = genes[_roulette(lengths, rng)]
            if settings.pmx:
                partially_matched(child, mate, first, last, place)
            else:
                order_crossover(child, mate, first, last, place)
            known[k] = False
        if k > 0 and rng.random() < settings.mutation_rate:
            first, last = two_places(len(child), rng)
            for step in range(1 if settings.swap else (last - first + 1) // 2):
                child[first + step], child[last - step] = child[last - step], child[first + step]
            known[k] = False
    return children, new_lengths, known


@lean
def _roulette(lengths: Floats, rng: Rng) -> int:
    """Fitness is the longest length in the population less one's own."""
    longest = total = 0.0
    for length in lengths:
        longest, total = max(longest, length), total + length
    spin = rng.random() * (longest * len(lengths) - total)
    for k in range(len(lengths)):
        spin -= longest - lengths[k]
        if spin < 0:
            return k
    return below(rng, len(lengths))
