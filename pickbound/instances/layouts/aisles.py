"""Parallel aisles joined by cross aisles."""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pickbound.instances import fields
from pickbound.instances.errors import InputError, shown
from pickbound.instances.layouts.base import Floats, Layout

_SNAP = 1e-9
"""A coordinate this close to a line, relative to its size, lies on it: 3 × 5.1 is 15.3."""

_ROWS_AT_ONCE = 128


class AislesLayout(Layout):
    """Aisles that run along y, and cross aisles that run along x.

    Parameters
    ----------
    aisles
        The x of each aisle.
    cross_aisles
        The y of each cross aisle, or ``[front, back]`` for a wide one.
    locations
        ``[x, y]`` by id. A location lies in an aisle, which extends to it if it lies beyond the
        outer cross aisles. The depot and the end may also stand anywhere on a cross aisle.
    depot
        The id of the location where tours start.
    end
        The id of the location where they end, if that is not the depot.
    """

    _keys = ("aisles", "cross_aisles", "locations", "depot")
    _optional_keys = ("end",)

    def __init__(
        self,
        aisles: ArrayLike,
        cross_aisles: Sequence[float | Sequence[float]] | Floats,
        locations: Mapping[str, ArrayLike],
        depot: str,
        end: str | None = None,
    ) -> None:
        self.aisles = _read_aisles(aisles)
        self.cross_aisles = _read_cross_aisles(cross_aisles)
        """``(front, back)`` of each, from the front; the two are equal for a narrow one."""
        self._set_terminals(depot, end)
        given = fields.points(locations, "locations")
        self.locations = {name: self._placed(name, x, y) for name, (x, y) in given.items()}
        self._ids = self.locations
        self._require_terminals()

    def to_dict(self) -> dict[str, Any]:
        plain = fields.plain
        return {
            "type": "aisles",
            "aisles": [plain(x) for x in self.aisles],
            "cross_aisles": [
                plain(front) if front == back else [plain(front), plain(back)]
                for front, back in self.cross_aisles
            ],
            **self._terminal_keys(),
            "locations": {name: [plain(x), plain(y)] for name, (x, y) in self.locations.items()},
        }

    def _placed(self, name: str, x: float, y: float) -> tuple[float, float]:
        """The point, moved onto its line if only rounding keeps it off."""
        i = bisect_left(self.aisles, x)
        aisle = min(self.aisles[max(i - 1, 0) : i + 1], key=lambda other: abs(other - x))
        if _close(x, aisle):
            return aisle, y
        cause = f"x = {x:.12g} is on no aisle (the nearest is at {aisle:.12g})"
        if name in self._terminals:
            for front, back in self.cross_aisles:
                if _close(y, on_it := min(max(y, front), back)):
                    return x, on_it
            cause += f" and y = {y:.12g} is on no cross aisle"
        raise InputError(cause, f"locations[{shown(name)}]")

    def _coordinates(self, locations: Sequence[str]) -> tuple[Floats, Floats]:
        points = np.array([self.locations[name] for name in locations]).reshape(-1, 2)
        return points[:, 0].copy(), points[:, 1].copy()

    def _between(self, x1: Floats, y1: Floats, x2: Floats, y2: Floats) -> Floats:
        low, high = np.minimum(y1, y2), np.maximum(y1, y2)
        detour = np.full(low.shape, np.inf)
        for front, back in self.cross_aisles:
            np.minimum(detour, np.maximum(front - high, low - back), out=detour)
        detour[(detour < 0) | (x1 == x2)] = 0.0
        return np.abs(x1 - x2) + (high - low) + 2 * detour

    def _matrix(self, locations: Sequence[str]) -> Floats:
        x, y = self._coordinates(locations)
        result = np.empty((len(x), len(x)))
        for first in range(0, len(x), _ROWS_AT_ONCE):
            rows = slice(first, first + _ROWS_AT_ONCE)
            result[rows] = self._between(x[rows, None], y[rows, None], x, y)
        return result

    def _legs(self, locations: Sequence[str]) -> Floats:
        x, y = self._coordinates(locations)
        return self._between(x[:-1], y[:-1], x[1:], y[1:])

    def _path(self, start: str, end: str) -> list[tuple[float, float]]:
        (x1, y1), (x2, y2) = self.locations[start], self.locations[end]
        if x1 == x2:
            return [(x1, y1), (x2, y2)]
        # A depot or an end between aisles can only be left and reached along its own cross aisle.
        if x1 not in self.aisles:
            across = y1
        elif x2 not in self.aisles:
            across = y2
        else:
            options = (min(max(y1, front), back) for front, back in self.cross_aisles)
            across = min(options, key=lambda y: abs(y - y1) + abs(y - y2))
        return [(x1, y1), (x1, across), (x2, across), (x2, y2)]


def _close(a: float, b: float) -> bool:
    return abs(a - b) <= _SNAP * max(abs(a), abs(b))


def _read_aisles(value: Any) -> tuple[float, ...]:
    items = fields.sequence(value, "aisles")
    aisles = [fields.number(x, f"aisles[{i}]") for i, x in enumerate(items)]
    if not aisles:
        raise InputError("there must be at least one aisle", "aisles")
    return tuple(sorted(set(aisles)))


def _read_cross_aisles(value: Any) -> tuple[tuple[float, float], ...]:
    spans = set()
    for i, item in enumerate(fields.sequence(value, "cross_aisles")):
        place = f"cross_aisles[{i}]"
        wide = isinstance(item, list | tuple | np.ndarray)
        ends = fields.row(item, place, "front", "back") if wide else (item, item)
        front, back = (fields.number(y, place) for y in ends)
        if front > back:
            raise InputError(f"the front, {front:g}, lies behind the back, {back:g}", place)
        spans.add((front, back))
    if not spans:
        raise InputError("there must be at least one cross aisle", "cross_aisles")
    return tuple(sorted(spans))
