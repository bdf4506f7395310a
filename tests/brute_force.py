"""Optima by enumeration. Nothing here uses a solver's code."""

from functools import cache
from itertools import combinations, pairwise, permutations, product
from math import inf

import numpy as np


def shortest_tour(layout, stops):
    if not stops:
        return 0.0
    distances = layout.distance_matrix([layout.depot, *stops, layout.end or layout.depot]).tolist()
    orders = permutations(range(1, len(stops) + 1))
    return min(sum(distances[a][b] for a, b in pairwise([0, *order, -1])) for order in orders)


def routing(instance):
    return shortest_tour(instance.layout, instance.stops)


def ftsp(instance):
    """The best tour over every set of stops that holds the demand."""
    candidates, layout = instance.candidates, instance.layout

    def holds_the_demand(stops):
        rows = [row for row in instance.stock if row.location in (*stops, layout.depot, layout.end)]
        return all(
            sum(row.quantity for row in rows if row.product == name) >= wanted
            for name, wanted in instance.demand.items()
        )

    sets = (
        stops for size in range(len(candidates) + 1) for stops in combinations(candidates, size)
    )
    return min(shortest_tour(instance.layout, stops) for stops in sets if holds_the_demand(stops))


def covering_cycle(distances, is_covered):
    """The shortest cycle from node 0 through any set of nodes that `is_covered` accepts."""
    others = range(1, len(distances))
    sets = (nodes for size in range(len(distances)) for nodes in combinations(others, size))
    orders = (order for nodes in sets if is_covered(nodes) for order in permutations(nodes))
    table = distances.tolist()
    return min(sum(table[a][b] for a, b in pairwise([0, *order, 0])) for order in orders)


def fits(instance, orders):
    load = np.sum([order.size for order in orders], axis=0)
    return np.all(load <= np.multiply(instance.capacity, 1 + 1e-12))


def stops_in(layout, orders):
    return frozenset(pick for order in orders for pick in order.picks) - {layout.depot, layout.end}


def batching(instance, batch_cost=None):
    """The best of all partitions. `batch_cost` takes a set of stops."""
    orders, layout = instance.orders, instance.layout
    route = cache(batch_cost or (lambda stops: shortest_tour(layout, list(stops))))

    def cost(batch):
        own = [orders[k] for k in batch]
        return route(stops_in(layout, own)) if fits(instance, own) else inf

    @cache
    def best(left):
        if not left:
            return 0.0
        mates = (mates for size in range(len(left)) for mates in combinations(left[1:], size))
        options = ((cost((left[0], *m)), tuple(k for k in left[1:] if k not in m)) for m in mates)
        return min(first + best(rest) for first, rest in options if first < inf)

    return best(tuple(range(len(orders))))


def deadlines(instance):
    """Every next batch for every picker. Infinite if there is no solution."""
    layout, (count, travel, setup) = instance.layout, instance.pickers
    route = cache(lambda stops: shortest_tour(layout, list(stops)))

    @cache
    def best(left, pickers, now):
        if not left:
            return 0.0
        least = best(left, pickers - 1, 0.0) if pickers > 1 and now else inf
        for batch in (b for size in range(len(left)) for b in combinations(left, size + 1)):
            if fits(instance, batch):
                time = setup + travel * route(stops_in(layout, batch))
                time += sum(order.pick_time for order in batch)
                if all(o.due is None or now + time <= o.due * (1 + 1e-11) for o in batch):
                    rest = tuple(order for order in left if order not in batch)
                    least = min(least, time + best(rest, pickers, now + time))
        return least

    return best(instance.orders, count, 0.0)


def mprrp(instance):
    """Every sequence of tours, each with every robot and every choice of units and their order."""
    layout, robots = instance.layout, instance.robots
    rows = [row for row in instance.stock if instance.demand.get(row.product)]

    @cache
    def travel(robot, cells):
        walks = (layout._floor_and_lift_legs(["0", *order, "0"]) for order in permutations(cells))
        return min(robot.move * floor.sum() + robot.lift * lift.sum() for floor, lift in walks)

    def wanted(taken, name):
        got = sum(n for n, row in zip(taken, rows, strict=True) if row.product == name)
        return instance.demand[name] - got

    @cache
    def best(taken, working):
        if not any(wanted(taken, name) for name in instance.demand):
            return 0.0
        least = inf
        for more in product(
            *(range(row.quantity - n + 1) for n, row in zip(taken, rows, strict=True))
        ):
            after = tuple(a + b for a, b in zip(taken, more, strict=True))
            if any(more) and all(wanted(after, name) >= 0 for name in instance.demand):
                picks = [(row, n) for n, row in zip(more, rows, strict=True) if n]
                load = sum(instance.weights[row.product] * n for row, n in picks)
                for k, robot in enumerate(robots):
                    if load <= robot.capacity + 1e-9:
                        tour = travel(robot, tuple(row.location for row, _ in picks))
                        least = min(
                            least, tour + robot.wait * (k in working) + best(after, working | {k})
                        )
        return least

    return best((0,) * len(rows), frozenset())
