"""The shortest tour in an ``aisles`` layout: from locations to the sweep, and back to a tour."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise

import numpy as np

from pickbound.instances.layouts import AislesLayout
from pickbound.runtime.kernels import Floats
from pickbound.tours.sweep import Corridor, SweepCosts, sweep_tour, with_gates

MOST_LINES = 7
_STATES = (0, 2, 6, 24, 112, 568, 3032, 16768)  # by the number of cross aisles
_MOST_CELLS = 14_000_000
"""Junctions × states. The sweep keeps some 16 bytes for each, and cannot be interrupted."""


def cross_lines(layout: AislesLayout, y: Floats) -> Floats:
    """The heights at which a shortest walk between points at heights `y` may need to cross.

    A wide cross aisle is crossed at its front, at its back, or at the height of a point in it.
    Of the lines between two neighbouring heights, a walk between points in front of them needs
    only the first, one between points behind them only the last, and any other may take either.
    """
    heights = np.unique(y)
    spans = layout.cross_aisles
    within = [heights[(front <= heights) & (heights <= back)] for front, back in spans]
    lines = np.unique(np.concatenate([np.ravel(spans), *within]))
    first_behind = np.searchsorted(lines, heights, side="left")
    last_in_front = np.searchsorted(lines, heights, side="right") - 1
    return lines[np.unique(np.clip([first_behind, last_in_front], 0, len(lines) - 1))]


class AisleTour:
    """The routing problem for some stops of an ``aisles`` layout."""

    def __init__(self, layout: AislesLayout, stops: Sequence[str]) -> None:
        self._depot = layout.depot
        ends = [layout.locations[name] for name in layout._terminals]
        self._gates = ends if len(set(ends)) == 2 and stops else []
        self._stops = stops
        self._ids = sorted([*layout._terminals, *stops], key=layout.locations.__getitem__)
        self._x, self._y = layout._coordinates(self._ids)
        self._lines = cross_lines(layout, self._y)

    @property
    def tractable(self) -> bool:
        """Whether the sweep is quick and small."""
        lines, aisles = len(self._lines), len(np.unique(self._x))
        if aisles == 1:
            return True
        return lines <= MOST_LINES and aisles * lines * _STATES[lines] <= _MOST_CELLS

    def solve(self) -> tuple[float, list[str]]:
        """The least length, and a tour that has it."""
        if not self._stops:
            return 0.0, []
        if self._x[0] == self._x[-1] and not self._gates:
            start, stops = self._ids.index(self._depot), set(self._stops)
            tour = [stop for stop in self._ids[start:] + self._ids[:start] if stop in stops]
            return 2 * float(self._y[-1] - self._y[0]), tour
        order = with_gates(list(self._corridors()), self._gates)
        costs = SweepCosts.of(order, self._depot, [self._stops])
        return sweep_tour(costs, order, costs.masks[0], self._depot, self._stops)

    def _corridors(self) -> Iterator[Corridor]:
        """Aisles without a stop are left out: no distance between two stops depends on them."""
        points = zip(self._x.tolist(), self._y.tolist(), self._ids, strict=True)
        lines, before = self._lines.tolist(), None
        for x, in_aisle in groupby(points, key=lambda point: point[0]):
            if before is not None:
                yield from (Corridor((before, y), (x, y), x - before, []) for y in lines)
            stops, before = [point[1:] for point in in_aisle], x
            outer = min(stops[0][0], lines[0]), max(stops[-1][0], lines[-1])
            heights = sorted({*lines, *outer, *(y for aisle, y in self._gates if aisle == x)})
            first = 0
            for front, back in pairwise(heights * 2 if len(heights) == 1 else heights):
                end = bisect_right(stops, back, key=lambda stop: stop[0])
                within = [(y - front, stop) for y, stop in stops[first:end]]
                yield Corridor((x, front), (x, back), back - front, within)
                first = end
