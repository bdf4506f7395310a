"""Shelves with several layers of cells, for picker robots."""

from collections.abc import Collection, Iterator, Sequence
from typing import Any

import numpy as np

from pickbound.instances import fields
from pickbound.instances.errors import InputError, shown
from pickbound.instances.layouts.base import Floats, Layout

_MOST = 100_000  # of shelves, of layers, and of cells in a layer
_ROWS_AT_ONCE = 64


class _Numbers(Collection[str]):
    """The ids "0" up to a last one, without storing them."""

    def __init__(self, last: int) -> None:
        self._last = last

    def __contains__(self, name: object) -> bool:
        digits = isinstance(name, str) and name.isascii() and name.isdecimal() and len(name) < 17
        return digits and str(int(str(name))) == name and int(str(name)) <= self._last

    def __iter__(self) -> Iterator[str]:
        return map(str, range(len(self)))

    def __len__(self) -> int:
        return self._last + 1


class ShelvesLayout(Layout):
    """Parallel shelves. The locations are the cell numbers from "1"; the counter is "0".

    `distance` adds up what is travelled on the floor and what is lifted.

    Parameters
    ----------
    shelves, layers, cells
        How many shelves there are, layers in a shelf, and cells in a layer.
    """

    _keys = ("shelves", "layers", "cells")
    depot = "0"

    def __init__(self, shelves: int, layers: int, cells: int) -> None:
        counts = [
            fields.whole(v, key, 1)
            for key, v in zip(self._keys, (shelves, layers, cells), strict=True)
        ]
        if max(counts) > _MOST:
            raise InputError(f"must be at most {_MOST:,}", self._keys[counts.index(max(counts))])
        self.shelves, self.layers, self.cells = counts
        self._ids = _Numbers(self.shelves * self.layers * self.cells)

    def to_dict(self) -> dict[str, Any]:
        return {"type": "shelves", **{key: getattr(self, key) for key in self._keys}}

    def _require(self, location: str, place: str) -> None:
        if location not in self._ids:
            cause = (
                f"unknown location {shown(location)}; cells run from '1' to '{len(self._ids) - 1}'"
            )
            raise InputError(cause, place)

    def _points(self, locations: Sequence[str]) -> Floats:
        """The rows x, y, z and aisle."""
        number = np.array([int(name) for name in locations], dtype=np.int64)
        shelf, rest = np.divmod(number - 1, self.layers * self.cells)
        layer, position = np.divmod(rest, self.cells)
        points = np.array([shelf + (shelf + 1) // 2, position + 1, layer, shelf // 2], dtype=float)
        points[:, number == 0] = [[1], [-1], [0], [0]]
        return points

    def _between(self, a: Floats, b: Floats) -> tuple[Floats, Floats]:
        (x1, y1, z1, aisle1), (x2, y2, z2, aisle2) = a, b
        around = np.minimum(np.abs(y1) + np.abs(y2), 2 * (self.cells + 1) - y1 - y2)
        floor = np.abs(x1 - x2) + np.where(aisle1 == aisle2, np.abs(y1 - y2), around)
        return floor, np.where((x1 == x2) & (y1 == y2), np.abs(z1 - z2), z1 + z2)

    def _floor_and_lift(self, locations: Sequence[str]) -> tuple[Floats, Floats]:
        """The two distances between all the locations. Each obeys the triangle inequality."""
        points = self._points(locations)
        floor, lift = np.empty((2, len(locations), len(locations)))
        for first in range(0, len(locations), _ROWS_AT_ONCE):
            rows = slice(first, first + _ROWS_AT_ONCE)
            floor[rows], lift[rows] = self._between(points[:, rows, None], points[:, None, :])
        return floor, lift

    def _floor_and_lift_legs(self, locations: Sequence[str]) -> tuple[Floats, Floats]:
        points = self._points(locations)
        return self._between(points[:, :-1], points[:, 1:])

    def _matrix(self, locations: Sequence[str]) -> Floats:
        return np.add(*self._floor_and_lift(locations))

    def _legs(self, locations: Sequence[str]) -> Floats:
        return np.add(*self._floor_and_lift_legs(locations))

    def _path(self, start: str, end: str) -> list[tuple[float, float, float]]:
        (x1, y1, z1, aisle1), (x2, y2, z2, aisle2) = self._points([start, end]).T.tolist()
        if (x1, y1) == (x2, y2):
            return [(x1, y1, z1), (x2, y2, z2)]
        across = (
            max(y1, y2) if aisle1 == aisle2 else 0 if y1 + y2 <= self.cells + 1 else self.cells + 1
        )
        corners = [(x1, y1), (x1, across), (x2, across), (x2, y2)]
        return [(x1, y1, z1), *((x, y, 0) for x, y in corners), (x2, y2, z2)]
