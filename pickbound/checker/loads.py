"""Batching and picker robots. Every load that fits is listed, with its shortest tour."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cache
from itertools import pairwise
from typing import Any, NamedTuple

from pickbound.checker.cycles import MOST_STOPS, by_aisles, by_subsets
from pickbound.checker.distances import (
    cross_aisles,
    distance_in,
    in_units,
    legs_among,
    on_shelves,
    point_of,
    shortened,
    terminals,
)
from pickbound.checker.linear import Programme, Row, Sum, combined
from pickbound.checker.reading import (
    Bound,
    Unknown,
    amount,
    common_denominator,
    index,
    indices,
    only_keys,
    only_parts,
    require,
    whole,
)
from pickbound.checker.tours import Stock, length_of, require_picks, stock_of

MOST_LOADS = 100_000
STOPS_PER_LINE = 2  # of a cross aisle; with many more, the aisle programme is the quicker


class Source(NamedTuple):
    """A cell; or an order, which is the only unit of a product of its own."""

    product: int
    stock: int
    weight: Fraction


class Kind(NamedTuple):
    capacity: Fraction
    vehicles: int
    wait: int  # the cost of each tour beyond one for each vehicle
    tour: Callable[[frozenset[int]], int]  # the least cost, by sources


def room(capacity: Any, weights: Iterable[Fraction]) -> Fraction:
    """Digits beyond a capacity's twelfth may be noise, as in 0.30000000000000004, and a program may
    drop them. If a weight has such, more fits, so that the bound holds either way.
    """
    noisy = any(weight.denominator * amount(capacity) > 10**11 for weight in weights)
    return amount(capacity) * (1 + Fraction(noisy, 10**7))


class Loads(Programme):
    """A variable says how often a kind fetches a load, which lists a source for each unit."""

    sources: list[Source]
    wanted: list[int]  # by product
    kinds: list[Kind]
    further: Sequence[tuple[list[Fraction], Fraction]] = ()
    """A cart's limits after the first: the size of each source, and the capacity."""

    def formulate(self, on_the_way: Callable[[], None] = lambda: None) -> None:
        sources, demand, kinds = self.sources, self.wanted, self.kinds
        self.units: list[dict[int, int]] = [{} for _ in sources]  # by variable
        self.of_kind: list[dict[int, int]] = [{} for _ in kinds]
        for k, kind in enumerate(kinds):
            self.add(k, kind.wait, sum(demand))
        for k, kind in enumerate(kinds):
            for load in self.extended((), kind.capacity):
                on_the_way()
                variable, taken = len(self.costs), Counter(load)
                require(variable < MOST_LOADS, f"more than {MOST_LOADS} loads fit")
                most = min(sources[s].stock // n for s, n in taken.items())
                self.add((k, load), kind.tour(frozenset(load)), most)
                self.of_kind[k][variable] = 1
                for s, n in taken.items():
                    self.units[s][variable] = n
        self.step, held = math.gcd(*self.costs) or 1, Counter[int]()
        for source, loads in zip(sources, self.units, strict=True):
            held[source.product] += source.stock if loads else 0
        self.empty = not demand or any(held[p] < need for p, need in enumerate(demand))
        self.others = math.inf if demand else Fraction(0)

    def bound(self, proof: Any) -> Bound:
        if not self.costs:
            self.formulate()
        return super().bound(proof)

    def extended(self, load: tuple[int, ...], left: Fraction) -> Iterator[tuple[int, ...]]:
        products = [self.sources[s].product for s in load]
        for s in range(max(load, default=0), len(self.sources)):
            product, stock, weight = self.sources[s]
            if (
                weight <= left
                and load.count(s) < stock
                and products.count(product) < self.wanted[product]
                and all(sum(sizes[o] for o in (*load, s)) <= most for sizes, most in self.further)
            ):
                yield (*load, s)
                yield from self.extended((*load, s), left - weight)

    def count(self, name: Any) -> Sum:
        if name[0] == "load":
            return {self.variable[whole(name[1]), tuple(map(whole, name[2]))]: 1}
        if name[0] == "tours":
            return self.of_kind[index(name[1], len(self.kinds))]
        if name[0] == "waits":
            return {index(name[1], len(self.kinds)): 1}
        each = [self.units[s] for s in indices(name[1], len(self.sources))]
        if name[0] == "units":
            return combined(*((1, units) for units in each))
        require(name[0] in ("any", "all"), f"{name} is no count")
        loads = set().union(*each) if name[0] == "any" else set(each[0]).intersection(*each)
        return dict.fromkeys(loads, 1)

    def own_row(self, name: Any) -> Row:
        kind, sources = name[0], self.sources
        if kind == "demand":
            p = index(name[1], len(self.wanted))
            own = [s for s, source in enumerate(sources) if source.product == p]
            return Row(self.count(["units", own]), self.wanted[p], equal=True)
        if kind == "stock":
            s = index(name[1], len(sources))
            return Row(combined((-1, self.units[s])), -sources[s].stock)
        if kind == "waits":
            k = index(name[1], len(self.kinds))
            return Row(combined((1, {k: 1}), (-1, self.of_kind[k])), -self.kinds[k].vehicles)
        # What the other sources cannot give, the set must, and that takes so many of the largest.
        require(kind == "capacity", f"{kind!r} is no kind of row")
        inside, short = indices(name[1], len(sources)), dict(enumerate(self.wanted))
        for s in set(range(len(sources))) - set(inside):
            short[sources[s].product] -= sources[s].stock
        weights = {source.product: source.weight for source in sources}
        weight = sum(weights[p] * n for p, n in short.items() if n > 0)
        largest = max(each.capacity for each in self.kinds)
        loads = [
            (weight, largest),
            *((sum(sizes[o] for o in inside), most) for sizes, most in self.further),
        ]
        tours = max((math.ceil(load / most) for load, most in loads if load), default=0)
        return Row(self.count(["any", inside]), tours)


class Batches(Loads):
    """Orders are numbered as listed."""

    def __init__(self, instance: Any) -> None:
        only_parts(instance, "capacity orders policy")
        if instance.get("policy") not in (None, "optimal"):
            raise Unknown("the checker knows no walking policy")
        layout, orders = (
            instance["layout"],
            [only_keys(o, "id size picks") for o in instance["orders"]],
        )
        self.ends, self.distance = terminals(layout), distance_in(layout)
        self.picks = [{str(pick) for pick in order["picks"]} for order in orders]
        self.order = {str(order["id"]): o for o, order in enumerate(orders)}
        ids = [self.ends[0], *sorted(set().union(*self.picks) - {*self.ends}), self.ends[1]]
        table = legs_among(layout, ids[1:-1], self.distance)
        aisles = layout["type"] == "aisles"
        pairs = [*(point_of(layout, name) for name in ids), *cross_aisles(layout)] if aisles else []
        super().__init__(common_denominator(value for row in [*table, *pairs] for value in row))
        pairs_in_units = [(int(a * self.unit), int(b * self.unit)) for a, b in pairs]
        few, node = (
            by_subsets(in_units(table, self.unit)),
            {name: k % len(table) for k, name in enumerate(ids)},
        )

        few_stops = STOPS_PER_LINE * (1 + len({y for span in pairs[len(ids) :] for y in span}))

        def tour(batch: frozenset[int]) -> int:
            stops = frozenset(node[pick] for o in batch for pick in self.picks[o]) - {0}
            if len(stops) <= min(few_stops, MOST_STOPS) or not aisles:
                return few(stops)
            points = {pairs_in_units[k] for k in (0, *stops, len(table))}
            odd = {pairs_in_units[0]} ^ {pairs_in_units[len(table)]}
            return by_aisles(points, pairs_in_units[len(ids) :], odd)

        rows = [instance["capacity"], *(order["size"] for order in orders)]
        limits = zip(*(row if isinstance(row, list) else [row] for row in rows), strict=True)
        self.limits = [
            (list(map(amount, sizes)), room(most, map(amount, sizes))) for most, *sizes in limits
        ]
        (weights, capacity), *self.further = self.limits
        self.sources = [Source(o, 1, weight) for o, weight in enumerate(weights)]
        self.wanted, self.kinds = [1] * len(orders), [Kind(capacity, len(orders), 0, tour)]

    def cost(self, solution: Any) -> Fraction:
        total, placed = Fraction(0), []
        for batch in solution["batches"]:
            placed += (own := [self.order[str(name)] for name in batch["orders"]])
            require(
                all(sum(sizes[o] for o in own) <= most for sizes, most in self.limits),
                "a batch is too large",
            )
            picks = set().union(*(self.picks[o] for o in own))
            total += length_of(batch["tour"], self.ends, self.distance, picks, picks)
        require(sorted(placed) == list(range(len(self.sources))), "an order is not in one batch")
        return total


class Trips(Loads):
    """Products and then their cells are in the order of their ids. Equal robots are one kind, and
    kinds are in the order of their first robots.
    """

    def __init__(self, instance: Any) -> None:
        only_parts(instance, "weights stock demand robots")
        self.layout, (self.stock, self.demand) = instance["layout"], stock_of(instance)
        self.weights = {product: amount(instance["weights"][product]) for product in self.demand}
        keys = "capacity move lift wait"
        self.robots = [
            tuple(amount(only_keys(r, keys)[key]) for key in keys.split())
            for r in instance["robots"]
        ]
        super().__init__(common_denominator(rate for robot in self.robots for rate in robot[1:]))
        products, sources, ids, kinds = sorted(self.demand), [], ["0"], []
        for p, product in enumerate(products):
            for cell, stock in sorted(self.stock[product].items()):
                sources.append(Source(p, stock, self.weights[product]))
                ids.append(cell)
        for robot, vehicles in Counter(self.robots).items():
            legs = in_units([[self.energy(robot, a, b) for b in ids] for a in ids], self.unit)
            by_nodes = by_subsets(shortened(legs))  # a tour may come to a cell twice
            tour = cache(lambda load, by_nodes=by_nodes: by_nodes(frozenset(s + 1 for s in load)))
            kinds.append(
                Kind(
                    room(robot[0], self.weights.values()), vehicles, int(robot[3] * self.unit), tour
                )
            )
        self.sources, self.wanted, self.kinds = sources, [self.demand[p] for p in products], kinds

    def energy(self, robot: tuple[Fraction, ...], a: str, b: str) -> Fraction:
        floor, lift = on_shelves(self.layout, a, b)
        return robot[1] * floor + robot[2] * lift

    def cost(self, solution: Any) -> Fraction:
        product_at = {cell: product for product, cells in self.stock.items() for cell in cells}
        total, working = Fraction(0), set()
        picked: Stock = defaultdict(Counter)
        for tour in solution["tours"]:
            robot = self.robots[r := index(tour["robot"], len(self.robots))]
            picks = [
                (str(each["location"]), whole(amount(each["quantity"]))) for each in tour["picks"]
            ]
            for cell, quantity in (taken := [pick for pick in picks if pick[1]]):
                picked[product_at[cell]][cell] += quantity
            require(
                sum(self.weights[product_at[c]] * n for c, n in taken)
                <= room(robot[0], self.weights.values()),
                "a tour is too heavy",
            )
            legs = pairwise(["0", *(cell for cell, _ in picks), "0"])
            total += sum(self.energy(robot, a, b) for a, b in legs) + robot[3] * (r in working)
            working.add(r)
        require_picks(picked, self.stock, self.demand)
        return total
