"""The walking rules for one block, as definitions in plain Python.

See Roodbergen and de Koster, "Routing methods for warehouses with multiple cross aisles" (2001).
"""

import math
from collections.abc import Callable, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

from pickbound.instances.errors import InputError
from pickbound.instances.layouts import AislesLayout, Layout


class Walk(NamedTuple):
    length: float
    tour: list[str]


class Waypoint(NamedTuple):
    x: float
    y: float
    walked: float
    stop: str | None


class _Aisle(NamedTuple):
    x: float
    stops: list[str]  # from the front
    depths: list[float]


class _Visit(NamedTuple):
    """One stay in an aisle. It is left at the end where it was entered, unless it `passes`."""

    x: float
    stops: list[str]  # from the front
    from_back: bool = False
    passes: bool = False


class Block:
    """A layout seen as one block, with depths counted from the depot's cross aisle."""

    def __init__(self, layout: Layout) -> None:
        if not isinstance(layout, AislesLayout) or len(layout.cross_aisles) != 2:
            cause = "walking policies need an aisles layout of one block (two cross aisles)"
            raise InputError(cause, "layout")
        if layout.end is not None:
            raise InputError("walking policies return to the depot, and take no end", "layout.end")
        self.layout = layout
        (_, self._front), (self._back, _) = layout.cross_aisles
        self.length = self._back - self._front
        if self.length <= 0:
            raise InputError("the two cross aisles overlap", "layout.cross_aisles")
        self.depot_x, y = layout.locations[layout.depot]
        if self._front < y < self._back:
            raise InputError("walking policies need the depot outside the aisles", "layout.depot")
        self._from_back = y >= self._back
        self.depot_offset = -self.depth(layout.depot)

    def depth(self, location: str) -> float:
        """From 0 to `length` inside the block; less or more beyond its ends."""
        y = self.layout.locations[location][1]
        return self._back - y if self._from_back else y - self._front

    def walk(self, policy: str, stops: Sequence[str]) -> Walk:
        """The length that the rule walks, and the order in which it reaches the stops."""
        path = self.path(policy, stops)
        return Walk(path[-1].walked, [point.stop for point in path if point.stop is not None])

    def path(self, policy: str, stops: Sequence[str]) -> list[Waypoint]:
        """Every stop and corner, from the depot and back to it."""
        locations = self.layout.locations
        near, far = (self._back, self._front) if self._from_back else (self._front, self._back)
        path = [Waypoint(*locations[self.layout.depot], 0.0, None)]

        def go(x: float, y: float, stop: str | None = None) -> None:
            last = path[-1]
            path.append(Waypoint(x, y, last.walked + abs(x - last.x) + abs(y - last.y), stop))

        if aisles := self._aisles(stops):
            go(self.depot_x, near)
            for visit in (_return if len(aisles) == 1 else POLICIES[policy])(self, aisles):
                go(visit.x, far if visit.from_back else near)
                for stop in visit.stops[:: -1 if visit.from_back else 1]:
                    go(*locations[stop], stop)
                go(visit.x, far if visit.from_back != visit.passes else near)
            go(self.depot_x, near)
            go(path[0].x, path[0].y)
        return path

    def _aisles(self, stops: Sequence[str]) -> list[_Aisle]:
        """What lies beyond an end of the block is fetched from there, so a rule sees it there."""
        placed = sorted((self.layout.locations[stop][0], self.depth(stop), stop) for stop in stops)
        aisles = []
        for x, group in groupby(placed, key=lambda entry: entry[0]):
            _, depths, ids = zip(*group, strict=True)
            aisles.append(_Aisle(x, list(ids), [min(max(d, 0), self.length) for d in depths]))
        return aisles


def _return(_: Block, aisles: list[_Aisle]) -> list[_Visit]:
    """Enter and leave every aisle at the front."""
    return [_Visit(aisle.x, aisle.stops) for aisle in aisles]


def _traversal(_: Block, aisles: list[_Aisle]) -> list[_Visit]:
    """S-shape: pass through every aisle, but enter and leave an odd last one at the front."""
    passed = len(aisles) // 2 * 2
    return [_Visit(aisle.x, aisle.stops, i % 2 == 1, i < passed) for i, aisle in enumerate(aisles)]


def _midpoint(block: Block, aisles: list[_Aisle]) -> list[_Visit]:
    """Serve each half of an aisle from its own end; the very middle counts as the front."""
    middle = block.length / 2 * (1 + 1e-12)
    return _ring(block, aisles, lambda depths: sum(depth <= middle for depth in depths))


def _largest_gap(block: Block, aisles: list[_Aisle]) -> list[_Visit]:
    """Serve an aisle from both ends, and leave its largest gap unwalked."""

    def split(depths: list[float]) -> int:
        gaps = [b - a for a, b in pairwise([0, *depths, block.length])]
        return gaps.index(max(gaps))

    return _ring(block, aisles, split)


def _ring(block: Block, aisles: list[_Aisle], split: Callable[[list[float]], int]) -> list[_Visit]:
    """Pass through the outer aisles. `split` counts an inner one's stops served from the front."""
    first, *inner, last = aisles
    outward, back, homeward = list[_Visit](), list[_Visit](), list[_Visit]()
    for x, stops, depths in inner:
        count = split(depths)
        back.append(_Visit(x, stops[count:], from_back=True))
        (outward if x < block.depot_x else homeward).append(_Visit(x, stops[:count]))
    up, down = _Visit(first.x, first.stops, False, True), _Visit(last.x, last.stops, True, True)
    return [*outward[::-1], up, *back, down, *homeward[::-1]]


def _combined(block: Block, aisles: list[_Aisle]) -> list[_Visit]:
    """Visit each aisle once, from left to right, and choose best whether to pass or turn back."""
    front, back = (0.0, list[_Visit]()), (math.inf, list[_Visit]())  # the best ways to either end
    for x, stops, depths in aisles:
        turn_front = front[0] + 2 * depths[-1], [*front[1], _Visit(x, stops)]
        turn_back = back[0] + 2 * (block.length - depths[0]), [*back[1], _Visit(x, stops, True)]
        up = front[0] + block.length, [*front[1], _Visit(x, stops, False, True)]
        down = back[0] + block.length, [*back[1], _Visit(x, stops, True, True)]
        front, back = min(turn_front, down), min(turn_back, up)
    return front[1]


POLICIES: dict[str, Callable[[Block, list[_Aisle]], list[_Visit]]] = {
    "traversal": _traversal,
    "return": _return,
    "midpoint": _midpoint,
    "largest_gap": _largest_gap,
    "combined": _combined,
}
