"""The distances of the four layouts."""

import heapq
import math
from collections import defaultdict
from collections.abc import Callable
from fractions import Fraction
from functools import cache
from itertools import pairwise
from typing import Any

from pickbound.checker.reading import amount, number, only_keys, require, whole

Distance = Callable[[str, str], Fraction]
Point = tuple[Fraction, Fraction]


def distance_in(layout: Any) -> Distance:
    kinds = {"aisles": in_aisles, "graph": in_graph, "matrix": in_matrix}
    return cache(kinds[layout["type"]](layout))


def terminals(layout: Any) -> tuple[str, str]:
    """Where tours start, and where they end."""
    end = layout.get("end")
    return str(layout["depot"]), str(layout["depot"] if end is None else end)


def legs_among(layout: Any, stops: list[str], distance: Distance) -> list[list[Fraction]]:
    """Node 0 is left at the depot, and entered at the end."""
    depot, end = terminals(layout)
    first = [Fraction(0), *(distance(depot, b) for b in stops)]
    return [first, *([distance(a, b) for b in (end, *stops)] for a in stops)]


def cross_aisles(layout: Any) -> list[Point]:
    spans = (each if isinstance(each, list) else [each, each] for each in layout["cross_aisles"])
    return [(number(front), number(back)) for front, back in spans]


def near(a: Fraction, b: Fraction) -> bool:
    return abs(a - b) * 10**9 <= max(abs(a), abs(b))


def point_of(layout: Any, name: str) -> Point:
    """A coordinate that is near a line lies on it."""
    x, y = map(number, layout["locations"][name])
    if near(x, aisle := min(map(number, layout["aisles"]), key=lambda each: abs(each - x))):
        return aisle, y
    heights = [on for a, b in sorted(cross_aisles(layout)) if near(y, on := min(max(y, a), b))]
    require(name in terminals(layout) and heights, f"{name} is in no aisle")
    return x, heights[0]


def in_aisles(layout: Any) -> Distance:
    spans = cross_aisles(only_keys(layout, "type aisles cross_aisles locations depot end"))
    aisles = sorted(set(map(number, layout["aisles"])))
    require(
        not any(near(a, (3 * a + b) / 4) for a, b in pairwise(aisles)), "two aisles are too near"
    )
    point = cache(lambda name: point_of(layout, name))

    def distance(a: str, b: str) -> Fraction:
        (x1, y1), (x2, y2) = point(a), point(b)
        low, high = sorted((y1, y2))
        detour = min(max(Fraction(0), front - high, low - back) for front, back in spans)
        return abs(x1 - x2) + high - low + (0 if x1 == x2 else 2 * detour)

    return distance


def in_graph(layout: Any) -> Distance:
    only_keys(layout, "type edges one_way locations depot end")
    arcs, edges = defaultdict(list), layout.get("edges") or []
    for a, b, length in [*edges, *([b, a, n] for a, b, n in edges), *(layout.get("one_way") or [])]:
        arcs[str(a)].append((str(b), amount(length)))

    @cache
    def reached(origin: str) -> dict[str, Fraction]:  # Dijkstra
        settled, waiting = {}, [(Fraction(0), origin)]
        while waiting:
            way, node = heapq.heappop(waiting)
            if node not in settled:
                settled[node] = way
                for other, length in arcs[node]:
                    heapq.heappush(waiting, (way + length, other))
        return settled

    return lambda a, b: reached(a)[b]


def in_matrix(layout: Any) -> Distance:
    only_keys(layout, "type locations distances depot end")
    row = {str(name): k for k, name in enumerate(layout["locations"])}
    require(len(row) == len(layout["locations"]), "a location stands twice")
    return lambda a, b: Fraction(0) if a == b else amount(layout["distances"][row[a]][row[b]])


def on_shelves(layout: Any, a: str, b: str) -> tuple[int, int]:
    """The distance on the floor, and that up and down. The counter is "0"."""
    only_keys(layout, "type shelves layers cells")
    layers, length = whole(layout["layers"]), whole(layout["cells"])

    def point(name: str) -> tuple[int, int, int, int]:
        shelf, rest = divmod(int(name) - 1, layers * length)
        layer, position = divmod(rest, length)
        return (
            (1, -1, 0, 0)
            if shelf < 0
            else (shelf + (shelf + 1) // 2, position + 1, layer, shelf // 2)
        )

    (x1, y1, z1, aisle1), (x2, y2, z2, aisle2) = point(a), point(b)
    around = min(abs(y1) + abs(y2), 2 * (length + 1) - y1 - y2)
    floor = abs(x1 - x2) + (abs(y1 - y2) if aisle1 == aisle2 else around)
    return floor, abs(z1 - z2) if (x1, y1) == (x2, y2) else z1 + z2


def in_units(table: list[list[Fraction]], unit: int) -> list[list[int]]:
    """`unit` is a common denominator."""
    return [[math.floor(value * unit) for value in row] for row in table]


def shortened(table: list[list[Any]]) -> list[list[Any]]:
    """Each leg as short as any path by the other places (Floyd and Warshall)."""
    for k in range(len(table)):
        table = [
            [min(leg, row[k] + on) for leg, on in zip(row, table[k], strict=True)] for row in table
        ]
    return table
